import numpy as np
import pandas as pd
import pytest

from emtp_lite.ageing.inputs.records import ambient_at, as_record, whole_years
from emtp_lite.core.errors import InputError, InputWarning


def hourly(first, last, value):
    time = pd.date_range(first, last, freq="h")[1:]
    return pd.Series(np.asarray(value(time - pd.Timedelta(minutes=30)), dtype=float), time)


def years(series, what="ambient"):
    return whole_years(as_record(series, what), what)


def test_a_leap_day_is_left_out_and_the_dates_keep_their_place():
    cells = years(hourly("2023-07-01", "2025-07-01", lambda time: time.month))
    months = pd.date_range("2001-01-01", periods=8760, freq="h").month
    assert cells.shape == (2, 8760)
    assert (cells == months.to_numpy()).all()


def test_summer_time_does_not_shift_the_day():
    series = hourly("2022-07-01", "2023-07-01", lambda time: time.hour)
    local = series.tz_localize("+01:00").tz_convert("Europe/Belgrade")
    assert (years(local) == years(series)).all()


def test_a_short_record_is_repeated_with_a_warning():
    with pytest.warns(InputWarning, match="covers only 1.25 days"):
        cells = years(hourly("2023-05-01", "2023-05-02 06:00", lambda time: time.hour))
    assert (cells[0] == np.arange(8760) % 24).all()


def test_of_a_year_and_a_half_the_last_year_is_used():
    with pytest.warns(InputWarning, match="first 184 days were left out"):
        assert (years(hourly("2021-07-01", "2023-01-01", lambda time: time.year)) == 2022).all()


def test_skipped_rows_are_filled_like_empty_ones():
    series = hourly("2023-01-01", "2024-01-01", lambda time: time.hour)
    with pytest.warns(InputWarning, match="row 1001: the ambient is missing in 700 of 8760"):
        assert (years(series.drop(series.index[1000:1700])) == years(series)).all()


def test_load_finer_than_a_minute_keeps_its_losses():
    time = pd.date_range("2023-01-01 00:00:30", periods=2880, freq="30s")
    with pytest.warns(InputWarning, match="covers only 1 days"):
        cells = years(pd.Series(np.arange(2880) % 2, time), "load")
    assert np.allclose(cells, np.sqrt(0.5))


def test_daily_means_are_named():
    with pytest.warns(InputWarning, match="one value in 24 h"):
        years(pd.Series(np.arange(365.0), pd.date_range("2023-01-02", periods=365)))


def test_ambient_is_borrowed_from_the_same_date():
    record = as_record(hourly("2022-01-01", "2023-01-01", lambda time: time.month), "ambient")
    asked = np.array(["2022-03-10", "2024-03-01T05", "2019-12-31T12"], dtype="datetime64[s]")
    values, _, borrowed = ambient_at(record, asked.astype(float))
    assert (values.tolist(), borrowed.tolist()) == ([3, 3, 12], [False, True, True])


def test_values_without_times_must_be_a_year():
    with pytest.raises(InputError, match="100 values without times"):
        as_record(np.ones(100), "load")
