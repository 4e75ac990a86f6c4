"""Time zones, and the doubled and the missing hour of a clock change."""

import datetime
import re
import zoneinfo
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from emtp_lite.core.arrays import Bools, Ints
from emtp_lite.core.errors import InputError
from emtp_lite.io.spelling import name_key, nearest
from emtp_lite.io.times.ticks import HOUR, NO_TIME

# One zone for each of the rules that most of the world's clocks change, or changed, by.
_TYPICAL_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "Asia/Tehran",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Santiago",
    "America/Sao_Paulo",
    "Africa/Cairo",
    "Asia/Jerusalem",
)


def find_zone(name: str) -> datetime.tzinfo:
    """A zone by its IANA name in any letter case, or a fixed offset such as +03:30."""
    offset = re.fullmatch(r"(?:UTC|GMT)?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", name.upper())
    if offset:
        ahead = datetime.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return datetime.timezone(-ahead if offset[1] == "-" else ahead)
    zones = zone_names()
    if name.lower() not in zones:
        cities = [z for z in zones.values() if name_key(z.rpartition("/")[2]) == name_key(name)]
        remedy = "Use a name such as Europe/Belgrade or UTC, or an offset such as +03:30"
        if meant := cities[0] if cities else nearest(name, zones.values()):
            remedy = f"Use '{meant}' if that is what you meant"
        raise InputError.at("--timezone", f"there is no time zone '{name}'", remedy)
    return zoneinfo.ZoneInfo(zones[name.lower()])


@cache
def zone_names() -> dict[str, str]:
    """The IANA names, by their spelling in lower case."""
    return {zone.lower(): zone for zone in sorted(zoneinfo.available_timezones())}


def shown(clock: int) -> str:
    """A time in microseconds from 1970, for a message."""
    return str(pd.Timestamp(int(clock), unit="us"))


def to_utc(clock: Ints, zone: datetime.tzinfo, place: Callable[[int], str], remedy: str) -> Ints:
    """Local times, oldest first, as UTC. Their order tells a doubled hour's two passes apart."""
    utc = _localised(clock, zone)
    if _faults(utc):
        # Meters often stamp the interval that ends at a change with the time before the change.
        by_interval_end = _localised(clock - 1, zone)
        if _faults(by_interval_end) < _faults(utc):
            utc = np.where(by_interval_end == NO_TIME, NO_TIME, by_interval_end + 1)
    if (is_skipped := utc == NO_TIME).any():
        row = int(is_skipped.argmax())
        raise InputError.at(
            place(row),
            f"there was no {shown(clock[row])} in {zone}, as the clocks went forward",
            remedy,
            "--timezone",
        )
    return utc


def never_came(clock: Ints, zone: datetime.tzinfo) -> Bools:
    """Which local times, or the moments just before them, the clocks went forward over."""
    return np.asarray(
        (_localised(clock, zone) == NO_TIME) | (_localised(clock - 1, zone) == NO_TIME)
    )


def has_skipped_hour(clock: Ints, zone: datetime.tzinfo) -> bool:
    """Whether the times run through an hour that the zone's clocks skip, by either stamping."""
    return zone.utcoffset(None) is None and all(
        NO_TIME in _localised(clock - end, zone) for end in (0, 1)
    )


def zone_changing_at(clock: int, *, back: bool) -> str | None:
    """A zone whose clocks went back over this local time, or forward over it."""
    for name in _TYPICAL_ZONES:
        for near in (clock, clock - 1):
            moment = datetime.datetime(1970, 1, 1, tzinfo=zoneinfo.ZoneInfo(name))
            moment += datetime.timedelta(microseconds=int(near))
            before, after = (moment.replace(fold=fold).utcoffset() for fold in (0, 1))
            if before is not None and after is not None and before != after:
                return name if (before > after) == back else None
    return None


def irregular_steps(clock: Ints, zone: datetime.tzinfo) -> int:
    """How many steps differ from the usual one, if these are local times of the zone."""
    if len(clock) < 2:
        return 0
    usual = np.quantile(np.diff(clock), 0.5, method="lower")
    # A stamp may also be that of the interval which ends at it.
    return min(int(np.sum(np.diff(_localised(clock - end, zone)) != usual)) for end in (0, 1))


def _faults(utc: Ints) -> int:
    return int(np.sum(utc == NO_TIME) + np.sum(utc[1:] <= utc[:-1]))


def _localised(clock: Ints, zone: datetime.tzinfo) -> Ints:
    def localise(these: Ints, is_summer: bool | None) -> Ints:
        times = pd.DatetimeIndex(these.view("datetime64[us]"), copy=False)
        which = "NaT" if is_summer is None else np.full(len(these), is_summer)
        aware = times.tz_localize(zone, ambiguous=which, nonexistent="NaT")  # type: ignore[arg-type]
        return aware.tz_convert(None).to_numpy(copy=True).view(np.int64)

    utc = localise(clock, None)
    rows = np.flatnonzero(utc == NO_TIME)
    passes = np.sort([localise(clock[rows], True), localise(clock[rows], False)], axis=0)
    for night in np.split(
        np.arange(len(rows)), np.flatnonzero(abs(np.diff(clock[rows])) > HOUR) + 1
    ):
        utc[rows[night]] = passes[_pass_numbers(clock[rows[night]]), night]
    return utc


def _pass_numbers(clock: Ints) -> Ints:
    """0 for the first pass through a doubled hour, and 1 for the second."""
    steps = np.diff(clock, prepend=clock[:1] - 1)
    if (steps < 0).any():
        return np.asarray(np.maximum.accumulate(steps < 0), np.int64)
    return np.asarray(steps == 0, np.int64)  # hourly records, or a file sorted by its local times
