"""However a file states its zone, its times are the same instants."""

import pandas as pd
import pytest

from emtp_lite.io.tables.options import ReadOptions
from emtp_lite.io.tables.reader import read_table
from emtp_lite.io.tables.series import read_series

pytestmark = pytest.mark.filterwarnings("ignore::emtp_lite.InputWarning")

JULY = pd.date_range("2023-07-14", periods=30, freq="h", tz="UTC")
AUTUMN = pd.date_range("2023-10-28", "2023-11-06", freq="h", tz="UTC")


@pytest.fixture
def read(tmp_path):
    def series(header, times, form="%F %R", **options):
        rows = "".join(f"{time:{form}},{row}\n" for row, time in enumerate(times))
        (tmp_path / "a.csv").write_text(f"{header},value\n{rows}", encoding="utf-8")
        return read_series(read_table(tmp_path / "a.csv", ReadOptions(**options)), ["value"])

    return series


@pytest.mark.parametrize(
    ("header", "hours_ahead"),
    [
        ("Time (UTC+5.5)", 5.5),
        ("Time (UTC+530)", 5.5),
        ("Time (+0800)", 8),
        ("Time (Etc/GMT+5)", -5),
        ("Time (Canada/Pacific)", -7),
        ("Time (America/New_York UTC-5)", -4),
        ("Time (Eastern Standard Time)", -5),
        ("Time (Australian Eastern Standard Time)", 10),
        ("Time (北京时间)", 8),
        ("DateTimeUTC", 0),
        ("time_utc_minus_5", -5),
        ("datetime_ept", -4),
        ("Times are in local time (UTC+2)\ntime", 2),
        ("# Timestamps: UTC\ntime", 0),
        ("All times UTC\ntime", 0),
        ("# Times in Europe/Berlin\ntime", 2),
        ("Station 7 hourly data (UTC)\ntime", 0),
        ("# Station: X, Time zone: UTC+9\ntime", 9),
        ("Zeitzone: MEZ\ntime", 1),
        ("Time zone: -0500\ntime", -5),
        ("UTC offset: +05:30\ntime", 5.5),
        ("utc_offset_minutes: 330\ntime", 5.5),
        ("Time zone: (UTC+01:00) Amsterdam, Berlin\ntime", 2),
    ],
)
def test_a_zone_in_a_heading_or_above_it(read, header, hours_ahead):
    found = read(header, JULY + pd.Timedelta(hours=hours_ahead))
    assert found.frame.index.tolist() == JULY.tolist()


@pytest.mark.parametrize(
    "header",
    [
        "Time (local not UTC)",
        "Time (Local Standard Time)",
        "Date/Time",
        "Times are local, not in UTC\ntime",
        "Date of export is 2023-08-01 in UTC\ntime",
        "Dates for the unit in WEST substation\ntime",
    ],
)
def test_words_that_state_no_zone(read, header):
    assert read(header, JULY).stated_zone is None


@pytest.mark.parametrize(
    ("header", "zone", "form"),
    [
        ("time,tz", "America/New_York", "%F %R,%Z"),
        ("time,utc_offset", "Europe/Athens", "%F %R,%z"),
        ("time,timezone", "Asia/Tokyo", "%F %R,Asia/Tokyo"),
        ("time", "America/New_York", "%F %R %Z"),
        ("time", "Europe/Berlin", "%F %R (CET/CEST)"),
        ("Time (UTC+1)", "Europe/Berlin", "%F %R"),
    ],
)
def test_a_zone_in_the_rows_through_a_clock_change(read, header, zone, form):
    assert read(header, AUTUMN.tz_convert(zone), form).frame.index.tolist() == AUTUMN.tolist()


def test_gmt_may_stand_for_the_british_clock(read):
    found = read("Time (GMT)", AUTUMN.tz_convert("Europe/London"), timezone="Europe/London")
    assert found.frame.index.tolist() == AUTUMN.tolist()


@pytest.mark.parametrize("zone", ["Europe/Berlin", "UTC+1/+2", "Fiji Standard Time"])
def test_a_zone_that_does_not_fit_or_is_not_understood_is_not_applied(read, zone):
    times = pd.date_range("2023-03-25", periods=72, freq="h")
    found = read(f"Time ({zone})", times)
    assert found.unclear_zone
    assert found.frame.index.tolist() == times.tolist()
