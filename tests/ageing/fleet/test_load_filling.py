import numpy as np
import pandas as pd
import pytest

from emtp_lite.ageing.fleet.load_filling import daily_shape, fill_years, seasonal_shape
from emtp_lite.ageing.inputs.records import as_record

ENDS = pd.date_range("2019-01-01", "2020-01-01", freq="15min")[1:]
MIDDLES = ENDS - pd.Timedelta(minutes=7.5)
OVER_DAY = np.interp(
    MIDDLES.hour + (MIDDLES.minute + 0.5) / 60, [6, 9, 17, 24], [0.84, 1.22, 1.22, 0.69]
)
TRUTH = pd.Series(0.3 * (1.5 - 0.7 * np.sin(np.pi * MIDDLES.day_of_year / 365)) * OVER_DAY, ENDS)


def test_the_papers_shapes():
    assert seasonal_shape(np.array([0, 182.5, 365]), 365) == pytest.approx([1.5, 0.8, 1.5])
    assert daily_shape(np.array([3, 7.5, 12, 24])) == pytest.approx([0.84, 1.03, 1.22, 0.69])


def test_a_summer_of_readings_gives_the_winter():
    [year] = fill_years(as_record(TRUTH["2019-06":"2019-08"], "load"), daily_maxima=False)
    assert year.load_pu == pytest.approx(TRUTH.to_numpy())
    assert year.measured.mean() == pytest.approx(92 / 365)


def test_readings_are_kept_as_they_are():
    readings = TRUTH.copy()
    readings.iloc[1000] = 1.4
    [year] = fill_years(as_record(readings[:-3000], "load"), daily_maxima=False)
    assert year.load_pu[1000] == pytest.approx(1.4)
    assert year.load_pu[-3000:] == pytest.approx(TRUTH.iloc[-3000:].to_numpy(), rel=1e-3)


def test_empty_months_at_an_end_take_the_shapes_if_nothing_shows_their_season():
    [year] = fill_years(as_record(TRUTH.where(MIDDLES.isin(MIDDLES[20000:21000])), "load"), False)
    assert year.load_pu == pytest.approx(TRUTH.to_numpy())


def test_a_few_readings_a_day_stand_only_for_their_hour():
    [year] = fill_years(as_record(TRUTH[ENDS.minute == 0].iloc[3::12], "load"), daily_maxima=False)
    assert year.measured.mean() == pytest.approx(2 / 24)
    assert year.load_pu == pytest.approx(TRUTH.to_numpy())


def test_daily_maxima_fix_their_days_and_scale_the_rest():
    maxima = TRUTH.groupby(MIDDLES.normalize()).max()["2019-03":"2019-04"]
    [year] = fill_years(as_record(maxima, "load"), daily_maxima=True)
    assert year.load_pu == pytest.approx(TRUTH.to_numpy())
    assert not year.measured.any()


def test_each_year_has_its_own_scale_and_a_stray_reading_makes_none():
    time = pd.date_range("2019-01-01", "2021-01-01", freq="h")
    load = pd.Series(np.where(time > "2020-01-01", 0.8, 0.4), time)
    years = fill_years(as_record(load, "load"), daily_maxima=False)
    assert [(year.year, len(year.load_pu) / 96) for year in years] == [(2019, 365), (2020, 366)]
    assert [year.load_pu.mean() for year in years] == pytest.approx([0.4, 0.8])
