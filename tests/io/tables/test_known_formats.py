import numpy as np
import pandas as pd
import pytest

from emtp_lite.io.tables.layout import Site
from emtp_lite.io.tables.reader import read_table

HOURS = pd.date_range("2001-01-01 01:00", periods=8760, freq="h")


def epw(records, per_hour=1):
    head = "LOCATION,Somewhere,-,IRN,x,1,36.9,54.9,3.5,140\nCOMMENTS 1,made up\n"
    head += f"DATA PERIODS,1,{per_hour},Data,Sunday, 1/ 1,12/31\n"
    return head + "".join(
        f"{when},60,?9,{c}" + ",0" * 14 + ",2.5" + ",0" * 13 + "\n" for when, c in records
    )


def test_a_typical_year_is_put_in_one_year(series_of, save):
    text = epw([("1988,1,31,23", 5), ("1988,1,31,24", 99.9), ("1975,2,1,1", 70)])
    series, said = series_of(text, ["ambient_c", "wind_speed_m_s"])
    assert (series.frame.index == HOURS[742:745]).all()
    np.testing.assert_equal(series.frame.to_numpy(), [[5, 2.5], [np.nan, 2.5], [70, 2.5]])
    assert "1 of 99.9" in said and not series.dated
    assert read_table(save(text)).site == Site(36.9, 54.9, 3.5)


def test_an_actual_year_keeps_its_dates_and_its_half_hours(series_of):
    series, _ = series_of(epw([("2019,1,1,1", 5), ("2019,1,1,1", 6)], per_hour=2), ["ambient_c"])
    assert series.frame.index.astype(str).tolist() == ["2019-01-01 00:30:00", "2019-01-01 01:00:00"]


POWER = """\
-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Dates (month/day/year): 02/28/2020 through 03/01/2020 in LST
Location: Latitude  -33.9   Longitude -70.6
The value for missing source data that cannot be computed: -999
Parameter(s):
T2M_MAX     MERRA-2 Temperature at 2 Meters Maximum (C)
-END HEADER-
{},T2M_MAX,T2M_MIN,WS2M,WS10M
{},28.5,12.1,1,2
{},-999.0,11.0,1,3
{},27.0,10.5,1,4
"""


@pytest.mark.parametrize(
    "dates",
    [
        ("YEAR,MO,DY", "2020,2,28", "2020,2,29", "2020,3,1"),
        ("YEAR,DOY", "2020,59", "2020,60", "2020,61"),
    ],
)
def test_nasa_power_daily(series_of, save, dates):
    text = POWER.format(*dates)
    series, said = series_of(text, ["ambient_max_c", "ambient_min_c", "wind_speed_m_s"])
    assert (series.frame.index == pd.date_range("2020-02-28", periods=3)).all()
    np.testing.assert_equal(series.frame.to_numpy()[1], [np.nan, 11, 3])
    assert "1 of -999" in said
    assert read_table(save(text)).site == Site(-33.9, -70.6)


def test_a_bare_year(series_of, refusal):
    values = [f"{n % 97 / 100}".replace(".", ",") for n in range(8760)]
    series, _ = series_of("\n".join(values))
    assert (series.frame.index == HOURS).all()
    assert series.frame.iloc[98, 0] == 0.01

    series, said = series_of("\n".join([*values[:50], "", *values[51:]]))
    assert (series.frame.index == HOURS.delete(50)).all()
    assert "1 record missing" in said

    assert np.isnan(series_of("\n".join(["NaN", *values[1:]]))[0].frame.iloc[0, 0])
    assert ":2: 'oops'" in refusal("\n".join([values[0], "oops", *values[2:]]))
    assert "8,760 rows, not 8,759" in refusal("\n".join(values[1:]))
    series, _ = series_of("\n".join(values[:4]), step_min=15)
    assert series.frame.index[-1] == HOURS[0]


@pytest.mark.parametrize(
    ("file", "name", "skipped", "column", "first"),
    [
        ("phoenix.epw", "ambient_c", 8, 6, "2001-01-01 01:00"),
        ("phoenix.epw", "wind_speed_m_s", 8, 21, "2001-01-01 01:00"),
        ("phoenix.tmy3", "ambient_c", 2, 31, "2001-01-01 01:00"),
        ("phoenix_apartment_load.dat", "column_1", 0, 0, "2001-01-01 01:00"),
        ("phoenix_office_load.dat", "column_1", 0, 0, "2001-01-01 01:00"),
        ("wind_2010.csv", "wind_speed_80", 2, 6, "2010-01-01 00:00+01:00"),
        ("wind_2010.csv", "temperature_2", 2, 2, "2010-01-01 00:00+01:00"),
    ],
)
def test_real_years_agree_with_numpy(shared, series_of, file, name, skipped, column, first):
    path = shared / "data" / file
    series, said = series_of(path, [name])
    expected = np.loadtxt(path, delimiter=",", skiprows=skipped, usecols=column)
    np.testing.assert_array_equal(series.frame[name], expected)
    assert (series.frame.index == pd.date_range(first, periods=8760, freq="h")).all()
    assert not said


def test_a_real_tide_gauge(shared, series_of):
    path = shared / "data" / "tide_1998.dtf"
    series, said = series_of(path, ["height_m"])
    seconds, heights, flags = np.loadtxt(path, usecols=(0, 5, 6)).T
    np.testing.assert_equal(
        series.frame["height_m"].to_numpy(), np.where(flags == 2, np.nan, heights)
    )
    assert ((series.frame.index - pd.Timestamp("1998")).total_seconds() == seconds).all()
    assert "10 flagged as bad" in said


def test_a_real_logger_and_a_real_curve(shared, series_of):
    series, _ = series_of(shared / "data" / "campbell_logger.csv", ["t2m_c", "Spd80mN"])
    assert series.frame.loc["2016-01-09 15:30"].tolist() == [0.711, 8.37]
    assert (len(series.frame), series.missing_rows) == (188, 7)
    path = shared / "data" / "v164_power_curve.csv"
    expected = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)
    np.testing.assert_array_equal(read_table(path).numbers("power_w"), expected)
