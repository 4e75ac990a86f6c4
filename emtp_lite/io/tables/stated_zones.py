"""Where a table states its time zone: above its header, with its times, or in a column."""

import re
from collections.abc import Mapping, Sequence

from emtp_lite.io.spelling import ascii_figures, name_key
from emtp_lite.io.tables.number_cells import parse_number
from emtp_lite.io.times.zone_names import is_local, offset_zone, zone_in

_ZONE_WORDS = "timezone tz tzcd timestandard timereference zeitzone tijdzone fuseauhoraire"
_ZONE_WORDS += " zonahoraria часовойпояс 时区 時區 タイムゾーン"
_OFFSET_WORDS = ("utcoffset", "gmtoffset", "timezoneoffset", "tzoffset")
_IN_HOURS = {"": 1, "h": 1, "hours": 1, "min": 1 / 60, "minutes": 1 / 60, "seconds": 1 / 3600}
# The names of a zone's entry or column, each with the size in hours of a number there.
ZONE_KEYS = dict.fromkeys(map(name_key, _ZONE_WORDS.split()), 1.0)
ZONE_KEYS |= {word + unit: hours for word in _OFFSET_WORDS for unit, hours in _IN_HOURS.items()}

_EXPORT = r"(?:export|creat|generation|generated|download)\w*"
_OF_THE_EXPORT = re.compile(rf"(?i)(?:date|time) (?:of )?{_EXPORT}|{_EXPORT} (?:date|time)\b")
_OF_THE_TIMES = r"(?i)(?:times?|dates?|stamps?)\b"
_BEFORE_A_ZONE = r"(?i)(?:\b(?:in|are|is)|(?:times?|stamps?|zone):?|\()\s*(?=([^(),;]+))"


def zone_of_entry(key: str, text: str) -> str | None:
    """The zone in an entry such as `utc_offset: -7`; its text, if that is not understood."""
    text = ascii_figures(text).strip()
    is_clock_form = ZONE_KEYS[key] == 1 and re.fullmatch(r"[-+]\d{3,4}|[-+]?\d\d?:\d\d", text)
    if is_clock_form:
        return zone_in(f"UTC{'+' * text[0].isdigit()}{text}")
    if number := parse_number(text):
        return offset_zone(number.value * ZONE_KEYS[key]) if number.value else "UTC"
    return zone_in(text) or (text if re.search(r"\w", text) and not is_local(text) else None)


def zone_above(facts: Mapping[str, str], lines: Sequence[str]) -> str | None:
    """The zone in the entries above a header, or else in a sentence there."""
    zones = {key: zone_of_entry(key, facts[key]) for key in ZONE_KEYS if key in facts}
    # Open-Meteo keeps one offset throughout a file, even where it names a zone with summer time.
    if (offset := zones.get("utcoffsetseconds")) and zones.get("timezone") != "UTC":
        return "+00:00" if offset == "UTC" and "timezone" in zones else offset
    return next(filter(None, (*zones.values(), *map(_zone_in_sentence, lines))), None)


def _zone_in_sentence(line: str) -> str | None:
    """As in `All times are in UTC`. In `the WEST substation`, the word is no zone."""
    if _OF_THE_EXPORT.search(line):
        return None
    if not (subject := re.search(_OF_THE_TIMES, line)):
        title = re.search(r"(?i)(?:hourly|data)\b.*\(((?:utc|gmt)[^()]*)\)", line)
        return zone_in(title[1]) if title else None
    rest = re.sub(r"(?i)\bnot (in )?\S+", "", line[subject.start() :])
    for name in re.findall(_BEFORE_A_ZONE, rest):
        name = name.strip(" .")
        is_whole = re.fullmatch(r"\S+(?: time| zone)*|(?:[A-Z]\w+ )+[Tt]ime|(?i:utc|gmt)\b.*", name)
        if is_whole and (not name.islower() or name in ("utc", "gmt")) and (zone := zone_in(name)):
            return zone
    return None
