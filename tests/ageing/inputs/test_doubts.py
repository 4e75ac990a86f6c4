"""A doubt that cannot change the result is settled and reported. Any other is refused."""

import logging

import numpy as np
import pandas as pd
import pytest

import emtp_lite as el

pytestmark = pytest.mark.filterwarnings("ignore::emtp_lite.InputWarning")

TIME = pd.date_range("2024-07-15", periods=72, freq="h")
DAY = np.sin((np.arange(72) - 9) * np.pi / 12)
LOAD, HEAT = np.round(0.8 + 0.3 * DAY, 3), np.round(25 + 6 * DAY)
PHASES = np.resize(list("ABC"), 72)


def table(header, *columns, time=TIME, form="%F %R"):
    rows = zip(time.strftime(form), *columns, strict=True)
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.fixture
def read(write, make_unit, caplog):
    caplog.set_level(logging.INFO, "emtp_lite")

    def rows(text, ambient=None, mva=10, **options):
        unit = make_unit(rating_mva=mva, rated_current_a=500)
        ambient = write("weather.csv", ambient) if isinstance(ambient, str) else ambient
        path, options = write("load.csv", text), el.ReadOptions(**options)
        return el.read_profile(path, unit, ambient=ambient, options=options).rows

    return rows


@pytest.mark.parametrize(
    "text", ["Novi Sad", "station A", "north side", "TR2", "2024", "10-min mean", "Nis, °C", "°"]
)
def test_a_bracket_that_is_plainly_no_unit(read, text):
    assert read(table(f'time,load_pu,"ambient ({text})"', LOAD, HEAT)).ambient_c == pytest.approx(
        HEAT
    )


@pytest.mark.parametrize("text", ["Rankine", "Zehntel", "raw", "zorgs", "x10", "°C, Thousandths"])
def test_a_bracket_that_may_be_a_unit(read, text):
    with pytest.raises(el.InputError, match="--temperature-unit"):
        read(table(f'time,load_pu,"ambient ({text})"', LOAD, HEAT))


def test_power_with_no_unit_is_per_unit_only_if_nothing_else_is_likely(read, caplog):
    assert read(table("time,Power", LOAD), 20).load_pu == pytest.approx(LOAD)
    assert "'Power' with no unit, taken as pu" in caplog.text
    for load, mva in (LOAD, 1.6), (3 * LOAD, 100):
        with pytest.raises(el.InputError, match="--load-unit"):
            read(table("time,Power", load), 20, mva)


def test_whole_numbers_are_kelvin_unless_they_change_as_tenths_do(read, caplog):
    found = read(table("time,load_pu,ambient", LOAD, HEAT + 273)).ambient_c
    assert found == pytest.approx(HEAT - 0.15)
    assert "taken as K" in caplog.text
    with pytest.raises(el.InputError, match="--ambient-scale"):
        read(table("time,load_pu,ambient", LOAD, 4 * HEAT + 180))


def test_labels_that_take_turns_are_joined_only_if_they_form_one_curve(read, caplog):
    assert read(table("time,phase,load_pu", PHASES, LOAD), 20).load_pu == pytest.approx(LOAD)
    assert "labels in 'phase' are not told apart" in caplog.text
    with pytest.raises(el.InputError, match="--tag"):
        read(table("time,phase,load_pu", PHASES, LOAD * np.resize([1, 0.9, 0.95], 72)), 20)
    each = np.outer(LOAD, [0.5, 1, 0.8]).ravel()
    text = table("time,phase,load_pu", np.tile(PHASES, 3), each, time=TIME.repeat(3))
    assert read(text, 20, duplicates="max").load_pu == pytest.approx(LOAD)


def in_utc(hours_ahead):
    return table("time,ambient_c", HEAT, time=TIME - pd.Timedelta(hours=hours_ahead), form="%FT%RZ")


@pytest.mark.parametrize(
    ("header", "hours_ahead", "zone"),
    [
        ("Time (EST)", -5, None),
        ("time_cet", 1, None),
        ("Time (CET)", 2, "Europe/Belgrade"),
        ("Time (PST/PDT)", -7, None),
        ("Time [Asia/Tokyo]", 9, None),
        ("Time zone: JST\ntime", 9, None),
        ("# All times are in AEST\ntime", 10, None),
        ("Time (IST)", 5.5, "Asia/Kolkata"),
    ],
)
def test_a_zone_with_one_meaning_is_applied(read, header, hours_ahead, zone):
    found = read(table(f"{header},load_pu", LOAD), in_utc(hours_ahead), timezone=zone)
    assert found.ambient_c == pytest.approx(HEAT)


@pytest.mark.parametrize("header", ["Time (IST)", "Time (XYZT)", "Time zone: Mars\ntime"])
def test_any_other_zone_is_refused_only_where_it_matters(read, caplog, header):
    text = table(f"{header},load_pu", LOAD)
    assert read(text, table("time,ambient_c", HEAT)).ambient_c == pytest.approx(HEAT)
    assert "not understood and not applied" in caplog.text
    with pytest.raises(el.InputError, match="--load-option timezone"):
        read(text, in_utc(0))


@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("zone", ["Europe/Berlin", "+01:00"])
def test_the_times_show_whether_cet_includes_summer_time(read, start, zone):
    time = pd.date_range(start, periods=72, freq="h", tz=zone)
    weather = table("time,ambient_c", HEAT, time=time.tz_convert("UTC"), form="%FT%RZ")
    found = read(table("Time (CET),load_pu", LOAD, time=time), weather)
    assert found.ambient_c == pytest.approx(HEAT)


def test_a_file_with_no_zone_keeps_the_summer_time_of_the_other(read):
    for load, weather in ("Time (CET/CEST)", "time"), ("time", "Time (CET/CEST)"):
        found = read(table(f"{load},load_pu", LOAD), table(f"{weather},ambient_c", HEAT))
        assert found.ambient_c == pytest.approx(HEAT)


@pytest.mark.parametrize(
    "text", ["Москва", "Αθήνα", "环境温度", "北京", "تهران", "St. Louis", "度"]
)
def test_a_name_in_another_script_is_no_unit(read, text):
    found = read(table(f"time,load_pu,ambient ({text})", LOAD, HEAT))
    assert found.ambient_c == pytest.approx(HEAT)


@pytest.mark.parametrize(
    "text", ["Реомюр", "列氏", "十分之一度", "ケルビン", "دهم درجه", "ฟาเรนไฮต์"]
)
def test_a_scale_in_another_script_is_refused(read, text):
    with pytest.raises(el.InputError, match="--temperature-unit"):
        read(table(f"time,load_pu,ambient ({text})", LOAD, HEAT))


@pytest.mark.parametrize(
    "name", ["TR 2", "Alpha", "tx_north", "Трансформатор", "主变", "B", "A", "W"]
)
def test_a_column_of_units_may_name_the_transformer(read, name):
    assert read(table("time,unit,value", [name] * 72, LOAD), 20).load_pu == pytest.approx(LOAD)


def test_a_column_of_units_may_hold_a_unit(read):
    assert read(table("time,unit,value", ["A"] * 72, 500 * LOAD), 20).load_pu == pytest.approx(LOAD)
    for unit in ("Megavatios", "zorgs", "BTU", "J/s"):
        with pytest.raises(el.InputError, match="--load-unit"):
            read(table("time,unit,value", [unit] * 72, LOAD), 20)


def counted_year(heading, cell):
    return f"{heading},load_pu\n" + "".join(f"{cell(row)},{row % 2}\n" for row in range(8760))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("x", lambda row: row + 2),
        ("RECORD", lambda row: row + 50_001),
        ("id", "R{:05}".format),
        ("weekday", lambda row: (row // 24 + 5) % 7 + 1),
        ("total_kwh", lambda row: 1000 + row),
    ],
)
def test_a_counter_does_not_tell_the_time(read, heading, cell):
    assert read(counted_year(heading, cell), 20).load_pu.tolist() == [0, 1] * 4380


def test_the_hour_of_the_year_does(read):
    with pytest.raises(el.InputError, match="'Stunde' seems to tell the time"):
        read(counted_year("Stunde", lambda row: row + 4345), 20)


def test_the_time_of_an_export_is_not_that_of_the_readings(read):
    found = read(table("Zeit,load_pu,exported", LOAD, ["2024-08-01 10:00"] * 72), 20)
    assert found.duration_s.sum() == 71 * 3600


def test_the_file_may_show_that_a_power_is_per_unit(read):
    percent = table("time,Power", [f"{100 * load:.1f}%" for load in LOAD])
    for text in percent, "# Values in per unit\n" + table("time,Power,other", LOAD, HEAT):
        assert read(text, 20, 1.6).load_pu == pytest.approx(LOAD)


def test_a_unit_in_a_note_is_applied_or_asked_for(read):
    load = table("time,load", 2 * LOAD)
    assert read(f"All values in MVA\n{load}", 20, 2).load_pu == pytest.approx(LOAD)
    with pytest.raises(el.InputError, match=r"a note in the file names MVA.*--load-unit"):
        read(f"{load}\n\nNote: the load is in MVA\n", 20, 2)
    with pytest.raises(el.InputError, match=r"a note in the file names F.*--temperature-unit"):
        read(table("time,load_pu,ambient", LOAD, HEAT) + "\nTemperatures in degrees Fahrenheit\n")


def test_the_mark_of_phase_a_is_not_amperes(read):
    with pytest.raises(el.InputError, match=r"marks a phase.*--load-unit"):
        read(table("time,load_a,load_b,load_c", LOAD, LOAD, LOAD), 20)


def test_month_day_and_hour_are_not_a_count_of_days(read):
    with pytest.raises(el.InputError, match="numbers that are not dates"):
        read(table("time,load_pu", LOAD, form="%m%d%H"), 20)
