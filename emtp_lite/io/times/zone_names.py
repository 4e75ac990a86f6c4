"""The names by which a file's header states its time zone, and what each can mean."""

import datetime
import re
import zoneinfo
from typing import NamedTuple

import numpy as np

from emtp_lite.core.arrays import Ints
from emtp_lite.io.spelling import ascii_figures, name_key
from emtp_lite.io.times.zones import find_zone, irregular_steps, zone_names

# Hours with minutes, as in +05:30, +0530 and +530, or with a fraction, as in +5.5.
_OFFSET = r"([-+]) ?(\d\d?)(?::?(\d\d)|[.,](\d+))?(?!\d)"
_UTC = rf"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?{_OFFSET})?"

# The offsets from UTC, in hours, that each abbreviation commonly stands for. [recalled]
_OFFSETS_H: dict[str, tuple[float, ...]] = {
    name: offsets
    for offsets, names in {
        (-10,): "HST",
        (-9,): "AKST",
        (-8,): "AKDT",
        (-7,): "MST PDT",
        (-6,): "MDT",
        (-5,): "EST",
        (-4,): "EDT",
        (-3,): "BRT",
        (0,): "WET",
        (1,): "CET MEZ WEST WAT",
        (2,): "CEST MESZ EET SAST CAT",
        (3,): "EEST MSK EAT",
        (3.5,): "IRST",
        (4.5,): "IRDT",
        (5,): "PKT",
        (5.75,): "NPT",
        (7,): "ICT WIB",
        (8,): "AWST HKT SGT WITA",
        (9,): "JST KST",
        (9.5,): "ACST",
        (10,): "AEST",
        (11,): "AEDT",
        (12,): "NZST",
        (13,): "NZDT",
        (-8, 8): "PST",
        (-6, -5, 8): "CST",
        (-5, -4): "CDT",
        (-4, 3): "AST",
        (1, 6): "BST",
        (1, 2, 5.5): "IST",
        (-2, 4): "GST",
    }.items()
    for name in names.split()
}
# A region's standard and summer time. People often write the first for the clock all year.
_REGIONS = {
    ("CET", "CEST"): "Europe/Berlin",
    ("MEZ", "MESZ"): "Europe/Berlin",
    ("EET", "EEST"): "Europe/Athens",
    ("WET", "WEST"): "Europe/Lisbon",
    ("GMT", "BST"): "Europe/London",
    ("EST", "EDT"): "America/New_York",
    ("CST", "CDT"): "America/Chicago",
    ("MST", "MDT"): "America/Denver",
    ("PST", "PDT"): "America/Los_Angeles",
    ("AKST", "AKDT"): "America/Anchorage",
    ("AEST", "AEDT"): "Australia/Sydney",
    ("ACST", "ACDT"): "Australia/Adelaide",
    ("NZST", "NZDT"): "Pacific/Auckland",
    ("IRST", "IRDT"): "Asia/Tehran",
}
# Names in words. The first that fits counts.
_IN_WORDS = {
    "universal time|greenwich mean|zulu|世界时|世界時": "UTC",
    "central european summer": "CEST",
    "central european": "CET",
    "eastern european summer": "EEST",
    "eastern european": "EET",
    "australian eastern standard": "AEST",
    "(?<!n )eastern standard": "EST",
    "(?<!n )eastern daylight": "EDT",
    r"(?<!n )eastern (prevailing )?time|\bept\b": "America/New_York",
    "mountain standard": "MST",
    "mountain (prevailing )?time": "America/Denver",
    "pacific daylight": "PDT",
    "pacific (prevailing )?time": "America/Los_Angeles",
    "beijing time|china standard|北京时间": "+08:00",
    "japan standard|日本時間|日本標準時": "JST",
    "indian? standard": "+05:30",
    r"moscow time|\bмск\b": "MSK",
}
_LOCAL = re.compile(r"local|\b(LST|LT|DST|none|unknown|n/a)\b", re.IGNORECASE)
_AREAS = "Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US"
_UNKNOWN = re.compile(
    rf"(?<=[(\[])[A-Z]{{1,4}}T(?=[)\]])|(?:{_AREAS})(?:/[A-Z][\w-]+)+"
    r"|(?!Time|Date)[A-Z][a-z]+ (?:Standard|Daylight|Summer|Prevailing) Time|Central Time"
)
# What may follow a time in its cell, with its minutes ahead of UTC if those are certain.
AFTER_A_TIME: dict[str, int | None] = {
    **dict.fromkeys("/".join(pair).lower() for pair in _REGIONS),
    **dict.fromkeys(("z", "utc", "gmt"), 0),
    **{name.lower(): None if h[1:] else round(60 * h[0]) for name, h in _OFFSETS_H.items()},
}


class UnclearZone(NamedTuple):
    """A zone's name that has several meanings, or none that is known here."""

    name: str
    offsets: tuple[datetime.timedelta, ...]


def zone_in(text: str) -> str | None:
    """The zone that a heading such as `Time (UTC+1)` names: as for --timezone, or abbreviated.

    A name that is not understood is returned as it stands.
    """
    text = re.sub(r"(?i)\bnot (in )?\S+", "", ascii_figures(text))
    for name in re.findall(r"[A-Za-z]+(?:/[\w+-]+)+", text):
        if name.lower() in zone_names():
            return zone_names()[name.lower()]
    spaced = re.sub(r"_|(?<=[a-z]{2})(?=[A-Z]{3})", " ", text)
    spaced = re.sub(r"(?i)\bminus\b", "-", re.sub(r"(?i)\bplus\b", "+", spaced))
    words = [word.upper() for word in re.findall(r"[A-Za-z]+", spaced) if not word.istitle()]
    for pair, region in _REGIONS.items():
        if set(pair) <= set(words) or name_key("".join(pair)) in name_key(text):
            return region
    in_words = next((z for each, z in _IN_WORDS.items() if re.search(each, spaced.lower())), None)
    # A region says more than the offset beside it, which is that of its standard time.
    if in_words and "/" in in_words:
        return in_words
    if offset := _city_after_offset(text) or _offset_in(spaced):
        return offset
    unknown = (name for name in _UNKNOWN.findall(text) if not is_local(name))
    return in_words or next((word for word in words if word in _OFFSETS_H), next(unknown, None))


def _offset_in(text: str) -> str | None:
    """Several offsets, as in `UTC+1/+2`, are returned as a name that is not understood."""
    found = re.findall(_UTC, text, re.IGNORECASE)
    found += re.findall(rf"(?<=\d)/{_OFFSET}", text) if found else []
    found = found or re.findall(rf"(?:^|[(\[])(?=.\d\d:?\d\d){_OFFSET}(?:$|[)\]])", text)
    offsets = dict.fromkeys(
        offset_zone(int(f"{sign}1") * (float(f"{hours}.{part}") + int(minutes or 0) / 60))
        for sign, hours, minutes, part in found
        if sign
    )
    return " or ".join(offsets) or ("UTC" if found or re.search(r"^Z$|\(Z\)", text) else None)


def _city_after_offset(text: str) -> str:
    """The zone of a name as Windows writes it: `(UTC+01:00) Amsterdam, Berlin`."""
    if not (found := re.search(r"\((?:UTC|GMT)[-+]\d\d:\d\d\) (.+)", text)):
        return ""
    zones = (zone for zone in zone_names().values() if re.match(f"({_AREAS})/", zone))
    cities = {name_key(zone.rpartition("/")[2]): zone for zone in zones}
    return next(filter(None, (cities.get(name_key(city)) for city in found[1].split(","))), "")


def offset_zone(hours: float) -> str:
    minutes = round(abs(hours) * 60)
    return f"{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"


def is_local(name: str) -> bool:
    """Whether this says only that the times are those of the site."""
    return bool(_LOCAL.search(name))


def meaning(name: str, clock: Ints, given: datetime.tzinfo | None) -> datetime.tzinfo | UnclearZone:
    """The zone that a header's name stands for, with these times and the zone of the options."""
    if "/" in name and name.lower() in zone_names():
        return find_zone(name)
    if name == "UTC" or re.fullmatch(r"[-+](0\d|1[0-4]):[0-5]\d", name):
        # People also write the offset of standard time for a clock that has summer time.
        fixed = find_zone(name)
        usual = () if name == "UTC" else map(zoneinfo.ZoneInfo, _REGIONS.values())
        others = (given,) if given else usual
        alike = (zone for zone in others if min(_seasons(zone, clock)) == fixed.utcoffset(None))
        return _most_regular(clock, fixed, *alike)
    offsets = tuple(datetime.timedelta(hours=hours) for hours in _OFFSETS_H.get(name, ()))
    if given:
        fitting = [offset for offset in _seasons(given, clock) if offset in offsets]
        if fitting:
            return _most_regular(clock, given, datetime.timezone(fitting[0]))
        if not offsets:
            return given
    if len(offsets) != 1:
        return UnclearZone(name, offsets)
    regions = (zoneinfo.ZoneInfo(region) for pair, region in _REGIONS.items() if name in pair)
    return _most_regular(clock, datetime.timezone(offsets[0]), *regions)


def _seasons(zone: datetime.tzinfo, clock: Ints) -> list[datetime.timedelta]:
    """The zone's offsets in January and July of the record's first year."""
    year = int(np.datetime64(int(clock[0]), "us").astype("datetime64[Y]").astype(int)) + 1970
    days = (datetime.datetime(year, month, 15) for month in (1, 7))
    return [zone.utcoffset(day) or datetime.timedelta() for day in days]


def _most_regular(clock: Ints, *zones: datetime.tzinfo) -> datetime.tzinfo:
    """The first zone, unless the times show that their clock changed as that of another does."""
    if len(zones) == 1 or not irregular_steps(clock, zones[0]):
        return zones[0]
    return min(zones, key=lambda zone: irregular_steps(clock, zone))
