import datetime

import pandas as pd
import pytest

from emtp_lite.io.times.calendars import solar_hijri


def table(*times, header="time"):
    return f"{header};load\n" + "".join(f"{time};{n}\n" for n, time in enumerate(times))


def stamps(series):
    return series.frame.index.astype(str).tolist()


@pytest.mark.parametrize(
    "cell",
    [
        "2025-07-14T13:05",
        "2025/7/14 13:05:00.000",
        "14/07/2025 13:05",
        "7/14/2025 1:05 PM",
        "7/14/25 1:05:00 p.m.",
        "14.07.2025. 13.05",
        "14-Jul-25 13:05",
        "Monday, July 14th, 2025 at 1:05pm",
        "20250714T130500",
        "202507141305",
        "45852.5451388889",
        "۲۰۲۵-۰۷-۱۴ ۱۳:۰۵",
        "۱۴۰۴/۰۴/۲۳ ۱:۰۵ ب.ظ",
    ],
)
def test_one_time_written_in_many_ways(series_of, cell):
    assert stamps(series_of(table(cell))[0]) == ["2025-07-14 13:05:00"]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Date;Time", "31/12/2024;11:00 PM", "01/01/2025;12:00 AM"),
        ("Time;Date", "23:00;2024-12-31 00:00:00", "24:00;2024-12-31 00:00:00"),
        ("date;time", "2024-12-31;23:00", ";24:00"),
        ("date;hour", "20241231;23", "20241231;24"),
        ("date;time", "2024-12-31;2300", "2025-01-01;0000"),
        ("Year;Month;Day;Hour;Minute", "2024;12;31;23;0", "2025;1;1;0;0"),
        ("YEAR;DOY;HR", "2024;366;23", "2025;1;0"),
        ("تاریخ;ساعت", "۱۴۰۳/۱۰/۱۱;۲۳:۰۰", "۱۴۰۳/۱۰/۱۱;۲۴:۰۰"),
        ("stamp", "2024-12-31 23:00", "2025-01-01"),
    ],
)
def test_midnight_and_separate_columns(series_of, header, first, second):
    series, _ = series_of(table(first, second, header=header))
    assert stamps(series) == ["2024-12-31 23:00:00", "2025-01-01 00:00:00"]
    assert list(series.frame) == ["load"]


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("time_min", (0, 90)),
        ("Time (h)", (0, "1,5")),
        ("t_s", (0, 5400)),
        ("time", ("23:00", "0:30")),
    ],
)
def test_elapsed_time(series_of, header, times):
    series, _ = series_of(table(*times, header=header))
    assert series.frame.index[1] - series.frame.index[0] == pd.Timedelta(minutes=90)
    assert not series.dated


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("03/04/2025 10:00", "03/04/2025 11:00"), "--date-order dmy or --date-order mdy"),
        (("01/01/2025", "01/02/2025", "01/03/2025"), ":3: 01/02/2025 could be"),
        (("13/04/2025", "14/04/2025", "04/15/2025"), ":4: there is no date 04/15/2025"),
        (("2025-02-28", "2025-02-29"), ":3: there is no date 2025-02-29"),
        (("2025-02-27 10:00", "2025-02-28 10:00", "2025-02-28 24:30"), ":4: '2025-02-28 24:30'"),
        (("2025-02-27", "2025-02-28", "soon"), ":4: 'soon'"),
        (("2025-02-27 10:00Z", "2025-02-27 11:00"), ":3: this time has no offset"),
        (("25-07-01", "25-07-02", "25-07-20"), "--date-order dmy or --date-order ymd"),
        (("03/04  01:00:00", "03/04  02:00:00"), "--date-order dmy or --date-order mdy"),
        ((2024071522, 2024071523, 2024071577), ":4: 2024071577 in 'time' is not a date"),
        ((0, 3, 6), "time_min"),
    ],
)
def test_doubtful_or_impossible_times_are_refused(refusal, cells, message):
    assert message in refusal(table(*cells))


def test_date_order_by_option_or_by_running_through_midnight(series_of):
    assert stamps(series_of(table("03/04/2025"), date_order="mdy")[0]) == ["2025-03-04"]
    assert stamps(series_of(table("03/04/25"), date_order="ymd")[0]) == ["2003-04-25"]
    for next_day, month in (("04/04/2025", 4), ("03/05/2025", 3)):
        series, said = series_of(table("03/04/2025 22:00", "03/04/2025 23:00", f"{next_day} 0:00"))
        assert set(series.frame.index.month) == {month}
        assert "--date-order" in said


@pytest.mark.parametrize(
    ("iranian", "gregorian"),
    [
        ((1357, 11, 22), "1979-02-11"),
        ((1399, 12, 30), "2021-03-20"),
        ((1403, 1, 1), "2024-03-20"),
        ((1403, 12, 30), "2025-03-20"),
        ((1404, 7, 1), "2025-09-23"),
    ],
)
def test_known_days_of_the_iranian_calendar(iranian, gregorian):
    assert solar_hijri(*iranian) == datetime.date.fromisoformat(gregorian)


def test_a_common_iranian_year_has_no_leap_day(refusal):
    assert "no date 1402-12-30" in refusal(table("1402/12/30"))


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("step", ["15min", "1h"])
@pytest.mark.parametrize("written", ["local", "offset", "interval end"])
@pytest.mark.parametrize(
    ("zone", "night"),
    [
        ("Europe/Belgrade", "2025-10-25 18:00"),
        ("Europe/Belgrade", "2025-03-29 18:00"),
        ("Europe/Dublin", "2025-10-25 18:00"),
        ("Asia/Tehran", "2021-09-21 18:00"),
    ],
)
def test_a_clock_change_gives_even_steps(series_of, zone, night, written, step, newest_first):
    times = pd.date_range(night, periods=48, freq=step, tz=zone)
    cells = {
        "local": times.tz_localize(None),
        "offset": times,
        "interval end": (times - pd.Timedelta(step)).tz_localize(None) + pd.Timedelta(step),
    }[written]
    lines = table(*cells).splitlines()
    text = "\n".join(lines[:1] + lines[1:][:: -1 if newest_first else 1])
    series, said = series_of(text, timezone=None if written == "offset" else zone.lower())
    assert (series.frame.index == times).all()
    assert series.frame["load"].tolist() == list(range(48))
    assert not said


def test_a_clock_change_without_a_zone_asks_for_one(series_of, refusal):
    def night(start, step):
        times = pd.date_range(start, periods=20, freq=step, tz="Europe/Paris").tz_localize(None)
        return "time,load\n" + "".join(f"{time},1\n" for time in times)

    for step in ("1h", "15min"):
        assert "--timezone Europe/Berlin" in refusal(night("2025-10-26", step))
        assert "--timezone Europe/Berlin" in series_of(night("2025-03-30", step))[1]


def test_a_wrong_zone_is_refused(refusal, series_of):
    text = table("2025-03-30 01:30", "2025-03-30 02:30")
    assert ":3: there was no 2025-03-30 02:30" in refusal(text, timezone="Europe/Paris")
    assert "'Asia/Tehran'" in refusal(text, timezone="Tehran")
    assert stamps(series_of(text, timezone="UTC+3:30")[0])[0] == "2025-03-30 01:30:00+03:30"


TWICE = "time,load\n2025-07-01,1\n2025-07-02,4\n2025-07-02,6\n2025-07-02,2\n2025-07-03,3\n"


@pytest.mark.parametrize(("rule", "kept"), [("first", 4), ("last", 2), ("mean", 4), ("max", 6)])
def test_two_readings_for_one_time_need_a_rule(series_of, refusal, rule, kept):
    assert ":4: 2025-07-02 00:00:00 has a different reading on line 3" in refusal(TWICE)
    series, said = series_of(TWICE, duplicates=rule)
    assert series.frame["load"].tolist() == [1, kept, 3]
    assert rule in said


def test_overlapping_exports_are_joined(series_of):
    text = "time,load\n2025-07-02,2\n2025-07-03,3\n2025-07-04,4\n"
    series, said = series_of(text + "time,load\n2025-07-01,1\n2025-07-02,2\n")
    assert series.frame["load"].tolist() == [1, 2, 3, 4]
    assert "sorted" in said and "each is used once" in said
    assert series.place(0).endswith(":6")


def test_absent_records_are_counted(series_of):
    times = pd.date_range("2025-07-01", periods=30, freq="10min").delete([5, 6, 7, 20])
    series, said = series_of(table(*times, ""))
    assert series.missing_rows == 4
    assert ":7: 4 records missing from steps of 10 min, in 2 gaps; the longest, 40 min" in said
    assert "left out 1 row with no date" in said


def test_names_under_a_merged_header_cell(series_of):
    text = "Timestamp,Transformer 1,\n,Load,Oil\n,pu,°C\n2025-07-01,0.5,60\n2025-07-02,0.6,61\n"
    assert series_of(text)[0].frame.iloc[1].to_dict() == {"Load": 0.6, "Oil": 61}


def test_the_time_column_can_be_named(series_of):
    text = table("2025-07-01;2025-07-02;10:00", header="start;end;at")
    assert stamps(series_of(text, time_column="End,at")[0]) == ["2025-07-02 10:00:00"]
