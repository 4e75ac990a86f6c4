"""One made-up record in many layouts gives one profile, or a refusal that names an option."""

import datetime
import logging

import numpy as np
import openpyxl
import pandas as pd
import pytest

from emtp_lite import Columns, DataFile, InputError, InputWarning, ReadOptions, read_profile

pytestmark = pytest.mark.filterwarnings("ignore::emtp_lite.InputWarning")

STEP = pd.Timedelta(minutes=30)
TIME = pd.date_range("2024-07-15 00:30", periods=96, freq=STEP)
MVA = np.round(7 + 3 * np.sin(np.arange(96) / 7), 2)
HEAT = np.round(25 + 8 * np.sin(np.arange(96) / 9), 1)


@pytest.fixture
def read(write, make_unit):
    def profile(text, ambient=20, options=None, fans=None, **columns):
        unit = make_unit(rating_mva=10, rated_current_a=500, fans=fans)
        path = write("load.csv", text) if isinstance(text, str) else text
        weather = write("weather.csv", ambient) if isinstance(ambient, str) else ambient
        options = ReadOptions(**options or {})
        return read_profile(
            path, unit, ambient=weather, columns=Columns(**columns), options=options
        )

    return profile


def rows(header, row, times=TIME):
    return "\n".join([header, *(row(t, s) for t, s in zip(times, MVA, strict=True))]) + "\n"


def days(header, headings, start="{:%Y-%m-%d}", factor=1, end=""):
    lines = [
        ",".join([start.format(TIME[48 * day]), *(f"{factor * s:g}" for s in values)]) + end
        for day, values in enumerate(MVA.reshape(2, 48))
    ]
    return "\n".join([",".join([header, *headings]) + end, *lines])


def ranged(form, gap, end_form=None):
    return rows("time,load_mva", lambda t, s: f"{t - STEP:{form}}{gap}{t:{end_form or form}},{s}")


CLEAN = rows("time,load_mva", "{},{}".format)
AS_MVA = {"load_unit": "mva"}
LAYOUTS = {
    "clock headings": (days("date", TIME[:48].strftime("%H:%M")), AS_MVA),
    "a range in another zone's name": (
        rows("time,load_mva", lambda t, s: f"{t - STEP:%d.%m.%Y %R} - {t:%d.%m.%Y %R (IST)},{s}"),
        {},
    ),
    "numbered notes": (CLEAN + "\nNotes:\n1,estimated\n2,meter changed\n", {}),
    "range headings": (days("Date", [f"{t - STEP:%H:%M}-{t:%H:%M}" for t in TIME[:48]]), AS_MVA),
    "numbered periods": (days("meter,day", map(str, range(1, 49)), "M7,{:%d.%m.%Y}"), AS_MVA),
    "periods and a total": (
        days("date", [f"HH{n:02}" for n in range(1, 49)], end=",total"),
        AS_MVA,
    ),
    "energy headings": (days("date", [f"kWh_{n}" for n in range(1, 49)], factor=500), {}),
    "a title over days": ("Feeder 7\n\n" + days("date", TIME[:48].strftime("%I:%M %p")), AS_MVA),
    "a unit over days": (
        "Unit: MVA\n"
        + days(
            "postcode,date", TIME[:48].strftime("%H%M").str.replace("0000", "2400"), "2076,{:%F}"
        ),
        {},
    ),
    "numbered feeders": (
        rows(
            "time," + ",".join(f"load_{n}" for n in range(1, 25)),
            lambda t, s: f"{t}" + f",{s}" * 24,
        ),
        AS_MVA | {"load_column": "load_3"},
    ),
    "settlement periods": (
        rows(
            "day,period,load_mva",
            lambda t, s: f"{t - STEP:%F},{(t - TIME[0]) // STEP % 48 + 1},{s}",
        ),
        {"options": {"time_column": "day,period"}},
    ),
    "units under days": (
        days("date", TIME[:48].strftime("%H:%M")).replace("\n", "\n" + ",MVA" * 48 + "\n", 1),
        {},
    ),
    "start - end": (ranged("%Y-%m-%d %H:%M", " - "), {}),
    "start/end": (ranged("%Y-%m-%dT%H:%M:%S", "/"), {}),
    "start to end": (ranged("%d/%m/%Y %H:%M", " to "), {}),
    "date and two clocks": (ranged("%Y-%m-%d %H:%M", "-", "%H:%M"), {}),
    "two clocks, spaced": (ranged("%d.%m.%Y %H:%M:%S", " – ", "%H:%M:%S"), {}),
    "a column of ranges": (
        rows("date,time,load_mva", lambda t, s: f"{t - STEP:%F,%H:%M}-{t:%H:%M},{s}"),
        {},
    ),
    "from and to": (
        rows("date,from,to,load_mva", lambda t, s: f"{t - STEP:%F,%H:%M},{t:%H:%M},{s}"),
        {},
    ),
    "compact": (rows("STAMP,load_mva", "{:%Y%m%d%H%M},{}".format), {}),
    "compact with a colon": (rows("STAMP,load_mva", "{:%Y%m%d%H:%M},{}".format), {}),
    "Chinese dates": (rows("时间,负荷（兆伏安）", "{:%Y年%m月%d日 %H:%M},{}".format), {}),
    "named parts": (
        rows("J,M,T,S,Mi,load_mva", "{:%Y,%m,%d,%H,%M},{}".format),
        {"options": {"time_column": "J,M,T,S,Mi"}},
    ),
    "energy": (rows("time,Energy (kVAh)", lambda t, s: f"{t},{500 * s:g}"), {}),
    "two energies": (rows("time,kWh,kvarh", lambda t, s: f"{t},{400 * s:g},{300 * s:g}"), {}),
    "scaled": (rows("time,S (0.01 MVA)", lambda t, s: f"{t},{100 * s:.0f}"), {}),
    "scaled by option": (
        rows("time,S (x100)", lambda t, s: f"{t},{100 * s:.0f}"),
        AS_MVA | {"load_scale": 0.01},
    ),
    "phases": (rows("time,I_L1 (A),I_L2 (A),I_L3 (A)", lambda t, s: f"{t},1,{50 * s:g},2"), {}),
    "lettered phases": (
        rows("time,current_a,current_b,current_c", lambda t, s: f"{t},1,2,{50 * s:g}"),
        {},
    ),
    "notes": (CLEAN + "\nSource: the utility, July 2024, bay 2\n1) estimated\nPeak,9.99\n", {}),
    "notes with no space": (CLEAN + "Peak load,10.0\nNote,values are means\n", {}),
    "a quality column": (
        rows("time,value,state", lambda t, s: f"{t},{s},{'ok' if t.hour % 5 else 'est'}"),
        AS_MVA,
    ),
    "a tariff column": (
        rows("time,load_mva,tariff", lambda t, s: f"{t},{s},{'high' if s > 8 else 'low'}"),
        {},
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_the_clean_profile(read, name):
    text, keys = LAYOUTS[name]
    profile = read(text, **keys)
    assert profile.time.tolist() == TIME.tolist()
    assert profile.rows.load_pu == pytest.approx(MVA / 10)


@pytest.mark.parametrize(
    "form", ["%m/%d  %H:%M:%S", "%d.%m. %H:%M", "%b %d %H:%M", "%d-%b %H:%M", "%m-%dT%H:%M"]
)
def test_dates_without_a_year_run_through_new_year(read, form):
    times = pd.date_range("2001-12-31 00:30", periods=96, freq=STEP)
    profile = read(rows("time,load_mva", lambda t, s: f"{t:{form}},{s}", times))
    assert profile.time.tolist() == times.tolist()


def tagged(header, row):
    """Current, and seven minutes later the oil."""
    late = pd.Timedelta(minutes=7)
    return rows(
        header,
        lambda t, s: f"{row(t, 'TX1.I', 50 * s, 'A')}\n{row(t + late, 'TX1.OIL', 140, 'degF')}",
    )


HISTORIAN = tagged("Timestamp,TagName,Value,Units", "{},{},{:g},{}".format)
YEAR = pd.date_range("2022-07-01", periods=8760, freq="h")


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (HISTORIAN, {"load_unit": "a"}, "TX1.I, TX1.OIL.*--tag"),
        (
            tagged("time,Messstelle,Wert", lambda t, n, v, _: f"{t},{n},{v:g}"),
            {"load_unit": "a"},
            "--tag",
        ),
        (rows("time,STN,load_mva", "{0},260,{1}\n{0},270,1".format), {}, "260, 270.*--tag"),
        (rows("time,signal_no,load_mva", "{0},101,{1}\n{0},102,1".format), {}, "101, 102.*--tag"),
        (rows("time,trafo,load_mva", "{0},T1,{1}\n{0},T2,1".format), {}, "T1, T2.*--tag"),
        (rows("time,Load (万kW)", "{},{}".format), {}, "not understood.*--load-unit"),
        (rows("time,Power", lambda t, s: f"{t},{s / 3}"), {}, "not given.*--load-unit"),
        (rows("time,Load (Mvar)", "{},{}".format), {}, "not a unit of load"),
        (rows("time,load\n,hectowatt", lambda t, s: f"{t},1"), {}, "hectowatt.*--load-unit"),
        (
            rows("time,a_kw,b_kw", "{},{},1".format),
            {"load_column": ("a_kw", "b_kw")},
            "parts of a total",
        ),
        (days("date", map(str, range(1, 49))), {}, "--load-unit"),
        (
            days("date", map(str, range(1, 51)), end="").replace(
                "\n2024-07-15", "\n2024-07-15,1,1"
            ),
            AS_MVA,
            "beyond the day",
        ),
        (rows("issued,valid,load_mva", "2024-07-14 06:00,{},{}".format), {}, "--time-column"),
        (rows("day,slot,load_mva", "{0:%F},{0:%H%M},{1}".format), {}, "--time-column DATE,HOUR"),
        (
            rows("time,load_mva,ambient (°Ré)", "{},{},20".format),
            {"ambient": None},
            "--temperature-unit",
        ),
        (
            rows("time,load_mva,ambient", lambda t, s: f"{t},{s},{25 * s:.0f}".replace(",1", ",2")),
            {"ambient": None},
            "--ambient-scale",
        ),
        (
            rows("time,load_pu", "{},{}".format),
            {"options": {"drop_spikes": True}},
            "too many to be spikes",
        ),
        (rows("time,load_mva,fans_on", "{},{},2".format), {"fans": {}}, "neither on nor off"),
        (
            "Monat,load_pu\n" + "".join(f"{month},1\n" for month in YEAR.month),
            {},
            "'Monat'.*--time-column",
        ),
        (
            "Zeit,load_pu\n" + "".join(f"{t:%j/%y %Hh},1\n" for t in YEAR),
            {},
            "'Zeit'.*--time-column",
        ),
        (
            "t,load_pu\n" + "".join(f"{t.timestamp():.0f},1\n" for t in YEAR),
            {},
            "'t'.*--time-column",
        ),
        (
            "time,kWh\n" + "".join(f"{t},{n}\n" for n, t in enumerate(YEAR[:200])),
            {},
            "running total",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_not_understood_is_refused(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


def test_tags_stand_for_columns_and_bring_their_units(read):
    profile = read(HISTORIAN, load_column="TX1.I", top_oil_column="tx1.oil")
    assert profile.time.tolist() == TIME.tolist()
    assert profile.rows.load_pu == pytest.approx(MVA / 10)
    assert profile.rows.top_oil_c[1:] == pytest.approx(60)
    stations = rows("time,STN,load_mva", "{0},260,1\n{0},270,{1}".format)
    assert read(stations, options={"tag": ("STN=270",)}).rows.load_pu == pytest.approx(MVA / 10)


def test_energy_follows_a_change_of_step_and_passes_over_gaps(read):
    ends_h = np.cumsum([1.0] * 12 + [0.25] * 24)
    kept = np.delete(np.arange(36), [5, 20, 22])
    lines = [f"{ends_h[row]},{8 if row < 12 else 2}\n" for row in kept]
    assert read("time_h,MVAh\n" + "".join(lines)).rows.load_pu == pytest.approx(0.8)


ZONED_LOAD = rows("time,load_mva", "{}-07:00,{}".format)
IN_UTC = TIME + pd.Timedelta(hours=7)


def weather(header, times=IN_UTC, form="%FT%R"):
    return header + "\n" + "".join(f"{t:{form}},{c}\n" for t, c in zip(times, HEAT, strict=True))


OPEN_METEO = (
    "latitude,longitude,utc_offset_seconds,timezone\n33.1,-111.7,{},{}\n\ntime,temperature_2m"
)


@pytest.mark.parametrize(
    "text",
    [
        weather("time (UTC),ambient_c"),
        weather("Time (GMT+1),ambient_c", IN_UTC + 2 * STEP),
        weather("Time (CET/CEST),ambient_c", IN_UTC + 4 * STEP),
        weather("# All times are in UTC\ntime,ambient_c"),
        weather("Time zone: Asia/Tokyo\ntime,ambient_c", IN_UTC + 18 * STEP),
        weather(OPEN_METEO.format(19800, "Asia/Kolkata"), IN_UTC + 11 * STEP),
        weather(
            "Latitude,Longitude,Time Zone\n33.4,-112,0\nYear,Month,Day,Hour,Minute,Temperature",
            form="%Y,%m,%d,%H,%M",
        ),
    ],
    ids=range(7),
)
def test_a_stated_zone_is_applied(read, text):
    assert read(ZONED_LOAD, text).rows.ambient_c == pytest.approx(HEAT)
    assert read(CLEAN, text, {"timezone": "America/Phoenix"}).rows.ambient_c == pytest.approx(HEAT)


def test_weather_in_utc_beside_a_load_with_no_zone(read, write):
    with pytest.raises(InputError, match=r"load.csv: its times have no zone.*--timezone"):
        read(CLEAN, weather(OPEN_METEO.format(0, "GMT")))
    with pytest.warns(InputWarning, match="same clock"):
        read(CLEAN, weather("time (UTC),ambient_c"))
    mislabelled = write("w.csv", weather("time (UTC),ambient_c", TIME))
    own = DataFile(mislabelled, options=ReadOptions(timezone="-07:00"))
    assert read(ZONED_LOAD, own).rows.ambient_c == pytest.approx(HEAT)


def test_the_zone_of_an_epw_file_is_applied(read, shared):
    epw = shared / "data" / "phoenix.epw"
    in_utc = read(rows("time,load_mva", "{}Z,{}".format, IN_UTC), epw)
    assert in_utc.rows.ambient_c == pytest.approx(read(CLEAN, epw).rows.ambient_c)


def test_daily_extremes_can_be_named_and_scaled(read, write):
    def ambient(header, cells, **columns):
        text = f"date,{header}\n" + "".join(f"2024-07-{day},{cells}\n" for day in range(14, 18))
        return read(
            CLEAN, DataFile(write("w.csv", text), site_deg=(52, 5)), **columns
        ).rows.ambient_c

    with pytest.raises(InputError, match="--ambient-min-column"):
        ambient("TN,TX", "151,302")
    named = {"ambient_min_column": "TN", "ambient_max_column": "TX", "ambient_scale": 0.1}
    assert ambient("TN,TX", "151,302", **named) == pytest.approx(
        ambient("t_min,t_max", "15.1,30.2")
    )


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("gbk", "时间,负荷(MVA)"),
        ("big5", "時間,負載(MVA)"),
        ("cp932", "日時,負荷(MVA)"),
        ("cp949", "일시,부하(MVA)"),
    ],
)
def test_east_asian_code_pages(read, tmp_path, encoding, header):
    (path := tmp_path / "a.csv").write_bytes(rows(header, "{},{}".format).encode(encoding))
    assert read(path, load_column=header.split(",")[1]).rows.load_pu == pytest.approx(MVA / 10)
    path.write_bytes(rows("t,東京(MVA)", "{},{}".format).encode("cp932"))
    with pytest.raises(InputError, match="--encoding"):
        read(path, load_column="東京(MVA)")


def test_workbooks_with_days_in_rows_and_with_formulas(read, tmp_path):
    def saved(lines):
        book = openpyxl.Workbook()
        for line in lines:
            book.active.append(line)
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    header = ["Date", *(t.time() for t in TIME[:48]), "Peak"]
    lines = [
        [datetime.datetime(2024, 7, 15 + n), *day, "=MAX(B2:C2)"]
        for n, day in enumerate(MVA.reshape(2, 48))
    ]
    assert read(saved([header, *lines]), **AS_MVA).rows.load_pu == pytest.approx(MVA / 10)
    for row in (lambda t: [t, "=1+0"], lambda t: ["=A1+1", 1]):
        with pytest.raises(InputError, match="never computed"):
            read(saved([["time", "load_pu"], *map(row, TIME)]))


def test_spikes_are_dropped_by_a_range(read):
    text = "time_h,load_pu,ambient_c\n0,1,20\n1,3,-40\n2,1.2,22\n"
    profile = read(text, None, load_range_pu=(0, 2), ambient_range_c=(-10, 45))
    assert (profile.rows.load_pu[1], profile.rows.ambient_c[1]) == pytest.approx((1.1, 21))


def test_one_line_says_what_was_read(read, caplog):
    with caplog.at_level(logging.INFO, "emtp_lite"):
        read(ZONED_LOAD)
    (line,) = caplog.messages
    assert line.endswith(
        "load.csv: load 'load_mva' in MVA, 0.4 to 1 pu; times from 'time', zone UTC-07:00, "
        "2024-07-15 00:30 to 2024-07-17 00:00, step 30 min, 96 rows"
    )
