import numpy as np
import pytest

from emtp_lite.core.errors import InputError, InputWarning
from emtp_lite.io.tables import delimited
from emtp_lite.io.tables.number_cells import parse_number
from emtp_lite.io.tables.options import ReadOptions
from emtp_lite.io.tables.reader import read_table
from emtp_lite.io.times.dates import read_dates

pytestmark = pytest.mark.filterwarnings("ignore:.*notes or totals")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *((cell, 1234567.5) for cell in ("1,234,567.5", "1.234.567,5", "12,34,567.5")),
        *((cell, 1234.5) for cell in ("1 234,5", "1\u202f234,5", "1'234.5", "۱٬۲۳۴٫۵", "1,2345E3")),
        *((cell, -0.5) for cell in ("-.5", "−0,5", "0.5-", "-۰/۵", "'-0.5", "-0.5 MW")),
        *((cell, None) for cell in ("1.2.3", "12,34.5", "1/2", "1_0", "5 cats", "<5", "-5-", "1e")),
    ],
)
def test_numbers_as_people_write_them(cell, value):
    number = parse_number(cell)
    assert (number and number.value) == value


@pytest.mark.parametrize(
    "text",
    [
        "current_a,voltage_kv\n1,550.5\n1000,650\n20000,800\n",
        "current_a,voltage_kv,\n1,550.5,\n1000,650,\n20000,800,",
        'Current (A),Voltage [kV]\n1,"550,5"\n"1.000",650\n20 000,800\n',
        "Type 3; 8/20 us\nRated;336\n\nCURRENT A; Voltage kV\n1;550,5\n;\n1.000;650\n20.000;800",
        "sep=|\ncurrent|voltage\nA|kV\n1|550.5\n1,000|650\n20,000|800\nTotal|21001\n",
        "# a curve\ncurrent_a   voltage_kv\n---------   ----\n    1  550,5\n 1000  650\n2e4 800\n",
        "Current (A)    Voltage (kV)\n1    550.5\n1000    650\n20000    800\n",
        "\t\t\n\tcurrent_a\tvoltage_kv\n\t1\t550.5\n\t1000\t650\n\t20000\t800\n",
        "current_a,voltage_kv\n1,550.5\ncurrent_a,voltage_kv\n1 000 A,650 kV\n20000,800\nThe end\n",
        "current_a؛voltage_kv\n۱؛۵۵۰٫۵\n۱۰۰۰؛۶۵۰\n۲۰٬۰۰۰؛۸۰۰\n",
    ],
)
def test_one_curve_saved_in_many_ways(save, text):
    table = read_table(save(text))
    assert table.numbers("current_a").tolist() == [1, 1000, 20000]
    assert table.numbers("voltage_kv").tolist() == [550.5, 650, 800]
    assert table.unit("voltage") == "kv"


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1,550\n10,600\n100,650\n", [[1, 10, 100], [550, 600, 650]]),
        ("0.5 550\n10 600\n100 650\n", [[0.5, 10, 100], [550, 600, 650]]),
        ("0,5\n0,75\n1,25\n", [[0.5, 0.75, 1.25]]),
        ("Load in kW\n0,5\n1,75\n2\n", [[0.5, 1.75, 2]]),
        ("1.234\n2.345\n", [[1.234, 2.345]]),
    ],
)
def test_bare_columns(save, text, columns):
    table = read_table(save(text))
    assert [table.numbers(name).tolist() for name in table.names] == columns


FLEET = """\
Fleet of 2024,,,,
نام,Cooling,Rating (MVA),Sampled,Notes
#1,ONAN,,,
"T2, north",ONAF,40,15.03.2024,"dried; see
report"
ترانس\xa0۳,OD,250,2023-11-02,5" valve
T4,,,,
"""


def test_a_patchy_fleet_table_loses_no_row(save):
    table = read_table(save(FLEET))
    assert table.texts("نام") == ["#1", "T2, north", "ترانس ۳", "T4"]
    np.testing.assert_equal(table.numbers("rating_mva", gaps="quiet"), [np.nan, 40, 250, np.nan])
    dates = read_dates(table, "sampled").astype("datetime64[D]").astype(str)
    assert dates.tolist() == ["NaT", "2024-03-15", "2023-11-02", "NaT"]
    assert table.lines.tolist() == [3, 4, 6, 7]
    with pytest.raises(InputError, match=r":3: .*no value(.|\n)*:7: "):
        table.numbers("rating_mva", gaps="refuse")


@pytest.mark.parametrize("first", ["A,,", "T1,OD,", "T1,C,n/a"])
def test_a_first_record_without_figures_is_not_taken_for_units(save, first):
    table = read_table(save(f"unit,cooling,rating\n{first}\nT2,ONAN,40\n"))
    assert len(table) == 2


def test_a_doubtful_mark_needs_the_option(save):
    path = save("unit;rating\na;1.250\nb;630\n")
    with pytest.raises(InputError, match=r":2: 1.250 in 'rating' could be 1.25 or 1250.*--decimal"):
        read_table(path).numbers("rating")
    assert read_table(path, ReadOptions(decimal="comma")).numbers("rating")[0] == 1250
    assert read_table(path, ReadOptions(decimal="point")).numbers("rating")[0] == 1.25


def test_gaps_and_sentinels_are_counted_and_never_read(save):
    cells = ["20", "-999", "", "#N/A", "−999,0", "9999", "21", "NAN", "Bad", "-1", "1e38"]
    path = save("n;x\n" + "".join(f"{n};{cell}\n" for n, cell in enumerate(cells)))
    with pytest.raises(InputError, match=r":10: 'Bad' in 'x' is not a number.*--missing"):
        read_table(path).numbers("x")
    with pytest.warns(InputWarning, match=r":3: .* 9 of 11 rows \(4 empty.*2 of -999, 1 of -1, "):
        values = read_table(path, ReadOptions(missing=("bad", "-1"))).numbers("x")
    assert values[~np.isnan(values)].tolist() == [20, 21]


def test_nines_among_like_readings_are_readings(save):
    table = read_table(save("oil_c,p_mw,i_a\n95,-80,900\n99.9,-99,999\n"))
    assert [table.numbers(name)[1] for name in table.names] == [99.9, -99, 999]


def test_percent_signs_follow_the_header(save):
    table = read_table(save("load_pu,moisture_pct,load_mw\n85%,2 %,3 kW\n"))
    assert [table.numbers(name)[0] for name in table.names[:2]] == [0.85, 2]
    with pytest.raises(InputError, match="unit 'kw'"):
        table.numbers("load_mw")


def test_a_name_is_never_matched_to_the_wrong_column(save):
    table = read_table(save("ambient_min,Load (MW),Load (A),x,x\n1,2,3,4,5\n"))
    assert table.find("ambient") is None
    assert table.find("load_pu", "load_a") == "Load (A)"
    for name in ("load", "x"):
        with pytest.raises(InputError, match="could be any of"):
            table.numbers(name)
    with pytest.raises(InputError, match="--oil-column"):
        table.require("oil_c", option="--oil-column")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no records"),
        ("a,b\n1,2\n3,4\n5,6,5\n7,8\n", ":4: the row has 3 cells"),
        ('a,b,c\n1,2,x\n3,4,"open\n5,6,y\n', ":3: a quote"),
        ('a,b,c\n1,2,x\n3,4,"open\n5,6,"y"\n7,8,z\n', ":3: a quote"),
        ("a,b\n1,oops\n3,4\n5,6\n", ":2: 'oops'"),
        ("a,b\n" + "1," * 60_000, "longer than the limit"),
        ("a,b\n" + "1," * 3000, "2,000 columns"),
    ],
    ids=range(8),
)
def test_broken_tables_are_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read_table(save(text)).numbers("b")


def test_the_limits_hold_thirty_years_of_minutes_and_refuse_more(save, monkeypatch):
    rows = 30 * 366 * 1440
    assert rows < delimited.MAX_ROWS
    assert rows * 200 < delimited.MAX_TABLE_BYTES
    monkeypatch.setattr(delimited, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="limit of 100 rows"):
        read_table(save("1\n" * 101))
    monkeypatch.setattr(delimited, "MAX_TABLE_BYTES", 10)
    with pytest.raises(InputError, match="the limit is"):
        read_table(save("1\n" * 10))


def test_options_are_checked():
    with pytest.raises(InputError) as error:
        ReadOptions(decimal=",", step_min=0, missing="bad")
    assert len(error.value.problems) == 3
