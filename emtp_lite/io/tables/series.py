"""Time series from tables: in order, each time once, with every gap reported and none filled."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import counted, warn
from emtp_lite.io.spelling import name_key
from emtp_lite.io.tables.reader import Table
from emtp_lite.io.tables.stated_zones import ZONE_KEYS, zone_of_entry
from emtp_lite.io.tables.tags import refuse_mixed
from emtp_lite.io.times.dates import Times, empty_columns, record_times
from emtp_lite.io.times.roles import time_roles
from emtp_lite.io.times.ticks import DAY, HOUR, MINUTE, NO_OFFSET, NO_TIME, duration
from emtp_lite.io.times.zone_names import UnclearZone, meaning, zone_in
from emtp_lite.io.times.zones import (
    find_zone,
    has_skipped_hour,
    never_came,
    shown,
    to_utc,
    zone_changing_at,
)

# A step counts as a gap where most steps are the usual one, and this one is well over it.
_REGULAR_SHARE = 0.5
_GAP_STEPS = 1.5
_FURTHEST_ZONE_MIN = 14 * 60
# Looking up a clock change is slow, and a century has no more of them than this.
_MOST_CHANGES = 200
_IF_NO_SUMMER_TIME = (
    "If the file keeps one time all year, give its offset, such as --timezone +01:00"
)
FOR_ONE_FILE = (
    "Give the zone of this file alone, such as --load-option timezone=+05:30 or "
    "--ambient-option timezone=America/Chicago, or write it so in the header"
)
_AGAINST_THE_HEADER = f"The file's header names this zone, and may be wrong. {FOR_ONE_FILE}"


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Readings against strictly increasing times; NaN where there is no reading.

    dated: False if the year is nominal, as for a typical year or a column with no times.
    missing_rows: how many records are absent from a series with a regular step.
    zone: the standard time of a weather year or an undated record, whose index has no zone.
    is_utc: the file itself says that its times are UTC, and no other zone was given.
    unclear_zone: the file names its zone, but the name is not understood and was not applied.
    """

    frame: pd.DataFrame
    dated: bool
    missing_rows: int
    name: str
    lines: NDArray[np.int32]
    zone: datetime.tzinfo | None = None
    is_utc: bool = False
    stated_zone: str | None = None
    unclear_zone: UnclearZone | None = None

    def place(self, row: int) -> str:
        """`file:line` of a row of the frame."""
        return f"{self.name}:{self.lines[row]}"


def read_series(table: Table, names: Sequence[str], *, force_zone: bool = False) -> TimeSeries:
    """The named columns against the table's times, in one pass over the file.

    A zone that the file's header states is applied, and the times are then shown in
    the zone of the options. With `force_zone`, that zone replaces the stated one.
    """
    zone = find_zone(table.options.timezone) if table.options.timezone else None
    roles = time_roles(table)
    columns = empty_columns(table, roles)
    values = table.readings(names, others=columns)
    times = record_times(table, roles, columns)
    del columns
    refuse_mixed(table, times.clock, values)
    times, stated = (times, None) if force_zone else _with_stated_zone(table, roles, times)
    records = _Records(table, times, values)
    has_offsets = times.offsets_min is not None
    is_utc = not zone and (stated == "UTC" or (has_offsets and not np.any(times.offsets_min)))
    dated = times.dated
    del times  # its arrays are large, and are about to be replaced
    records.drop_untimed()
    records.put_oldest_first()
    meant = meaning(stated, records.clock, zone) if stated else zone if force_zone else None
    if stated and isinstance(meant, datetime.tzinfo) and records.has_reading_skipped_by(meant):
        # The file names a region, but its clock does not go forward with that region's.
        meant = zone or UnclearZone(stated, ())
    unclear, standard = (meant, None) if isinstance(meant, UnclearZone) else (None, meant)
    if unclear and zone:
        cause = f"its zone '{stated}' has several meanings, and {zone} is none of them"
        raise InputError.at(table.name, cause, FOR_ONE_FILE)
    if stated and standard and records.is_local:
        records.move_to_utc(standard, _AGAINST_THE_HEADER)
        zone = zone or standard
    else:
        zone = records.move_to_utc(zone, _IF_NO_SUMMER_TIME)
    records.sort()
    records.merge_duplicates()
    missing_rows = records.report_gaps()
    index = pd.DatetimeIndex(records.clock.view("datetime64[us]"), name="time", copy=False)
    if zone:
        index = index.tz_localize("UTC").tz_convert(zone)
    frame = pd.DataFrame(records.values, index=index, copy=False)
    return TimeSeries(
        frame, dated, missing_rows, table.name, records.lines, standard, is_utc, stated, unclear
    )


def _with_stated_zone(
    table: Table, roles: dict[str, str], times: Times
) -> tuple[Times, str | None]:
    """Offsets on the times themselves come first, and dates alone have no zone."""
    has_offsets = times.offsets_min is not None and NO_OFFSET not in times.offsets_min
    if has_offsets or not (times.clock[times.clock != NO_TIME] % DAY).any():
        return times, None
    texts = [f"{name} {table.unit(name)}" for name in roles.values()]
    if times.offsets_min is None:
        cells = (cell for name in roles.values() for cell in table.sample(name)[:1])
        texts += [cell for cell in cells if re.search(r"[A-Z]{3}\)?$", cell)]
    column = next((name for name in table.names if name_key(name) in ZONE_KEYS), None)
    if (zone := zone_in(" ".join(texts))) or not column:
        return times, zone or table.layout.zone
    labels = pd.Series(table.texts(column))
    zones = {label: zone_of_entry(name_key(column), label) or "" for label in labels.unique()}
    named = [zone for zone in dict.fromkeys(zones.values()) if zone]
    if len(named) < 2:
        return times, named[0] if named else table.layout.zone
    if not all(re.fullmatch(r"UTC|[-+](0\d|1[0-4]):[0-5]\d", zone) for zone in named):
        both = " or ".join(named)
        return times, region if "/" in (region := zone_in(both) or "") and "/" not in both else both
    minutes = {label: _minutes_ahead(zone) for label, zone in zones.items()}
    return replace(times, offsets_min=labels.map(minutes).to_numpy(np.int16)), None


def _minutes_ahead(zone: str) -> int:
    offset = find_zone(zone).utcoffset(None) if zone else None
    return NO_OFFSET if offset is None else offset // datetime.timedelta(minutes=1)


class _Records:
    """The arrays of a series while it is put in order."""

    def __init__(self, table: Table, times: Times, values: dict[str, Floats]) -> None:
        self.table, self.values, self.lines = table, values, table.lines
        self.clock, self.offsets_min = times.clock, times.offsets_min
        # Only a real clock changes: weather years keep standard time throughout.
        self.is_local = times.dated and not table.layout.rows_per_hour

    def place(self, row: int) -> str:
        return f"{self.table.name}:{self.lines[row]}"

    def warn(self, row: int, message: str) -> None:
        warn(self.place(row), f"{message}.")

    def keep(self, rows: Ints | Bools | slice) -> None:
        self.clock = np.ascontiguousarray(self.clock[rows])
        self.lines = self.lines[rows]
        if self.offsets_min is not None:
            self.offsets_min = self.offsets_min[rows]
        for name, column in self.values.items():
            self.values[name] = np.ascontiguousarray(column[rows])

    def drop_untimed(self) -> None:
        is_untimed = self.clock == NO_TIME
        if is_untimed.all():
            raise InputError.at(self.place(0), "no row has a time", "Fill in the time column")
        if is_untimed.any():
            count = counted(int(is_untimed.sum()), "row")
            self.warn(int(is_untimed.argmax()), f"left out {count} with no date or time")
            self.keep(~is_untimed)

    def put_oldest_first(self) -> None:
        if np.sum(self.clock[1:] < self.clock[:-1]) > np.sum(self.clock[1:] > self.clock[:-1]):
            self.keep(slice(None, None, -1))

    def move_to_utc(self, zone: datetime.tzinfo | None, remedy: str) -> datetime.tzinfo | None:
        """Return the zone to show the times in; None if they stay as the file's clock has them."""
        if self.offsets_min is None:
            if not zone or not self.is_local:
                return None
            self._drop_skipped_hour(zone)
            self.clock, self.is_local = to_utc(self.clock, zone, self.place, remedy), False
            return zone
        offsets = self.offsets_min
        has_none = offsets == NO_OFFSET
        if (is_bad := ~has_none & (np.abs(offsets) > _FURTHEST_ZONE_MIN)).any():
            place = self.place(int(is_bad.argmax()))
            raise InputError.at(place, "no zone has this offset from UTC", "Correct the time")
        utc = self.clock - offsets.astype(np.int64) * MINUTE
        if has_none.any():
            rows = np.flatnonzero(has_none)
            if zone is None:
                raise InputError.at(
                    self.place(int(rows[0])),
                    "this time has no offset from UTC, while others have one",
                    "Give --timezone for the times without one",
                )
            utc[rows] = to_utc(
                self.clock[rows], zone, lambda row: self.place(int(rows[row])), remedy
            )
        self.clock, self.offsets_min, self.is_local = utc, None, False
        return zone or datetime.timezone(datetime.timedelta(minutes=int(offsets.min())))

    def _is_empty(self) -> Bools:
        is_empty = np.full(len(self.clock), bool(self.values))
        for column in self.values.values():
            is_empty &= np.isnan(column)
        return is_empty

    def has_reading_skipped_by(self, zone: datetime.tzinfo) -> bool:
        is_as_written = self.is_local and self.offsets_min is None
        return is_as_written and has_skipped_hour(self.clock[~self._is_empty()], zone)

    def _drop_skipped_hour(self, zone: datetime.tzinfo) -> None:
        """Some exports keep empty rows for the hour that the clocks skip."""
        is_empty = self._is_empty()
        if is_empty.any() and not is_empty.all():
            is_empty[is_empty] = never_came(self.clock[is_empty], zone)
            self.keep(~is_empty)

    def sort(self) -> None:
        goes_back = self.clock[1:] < self.clock[:-1]
        if goes_back.any():
            rows = np.flatnonzero(goes_back) + 1
            self._check_clock_change(rows[self.clock[rows - 1] - self.clock[rows] <= HOUR])
            self.warn(int(rows[0]), "the rows are not in order of time, and have been sorted")
            self.keep(np.lexsort((self.lines, self.clock)))

    def merge_duplicates(self) -> None:
        repeats = np.flatnonzero(self.clock[1:] == self.clock[:-1]) + 1
        if not len(repeats):
            return
        self._check_clock_change(repeats)
        rule = self.table.options.duplicates
        rows = np.union1d(repeats - 1, repeats)
        rows = rows[np.argsort(self.lines[rows])]
        groups = pd.DataFrame({n: v[rows] for n, v in self.values.items()}).groupby(
            self.clock[rows]
        )
        differs = (groups.max() > groups.min()).any(axis="columns")
        if rule is None and differs.any():
            clash = rows[self.clock[rows] == differs.index[differs][0]]
            raise InputError.at(
                self.place(int(clash[1])),
                f"{shown(self.clock[clash[0]])} has a different reading on line "
                f"{self.lines[clash[0]]}; the file has {counted(int(differs.sum()), 'such time')}",
                self._remedy_for_duplicates(),
                "--duplicates",
            )
        merged = groups.agg(rule or "first")
        firsts = np.searchsorted(self.clock, merged.index)
        for name, column in self.values.items():
            column[firsts] = merged[name]
        kept = f"the {rule} reading of each is used" if differs.any() else "each is used once"
        self.warn(int(repeats[0]), f"{counted(len(merged), 'time')} given twice or more; {kept}")
        is_kept = np.ones(len(self.clock), bool)
        is_kept[repeats] = False
        self.keep(is_kept)

    def _remedy_for_duplicates(self) -> str:
        remedy = "--duplicates first, last, mean or max"
        if not (self.clock % DAY).any():
            return f"If another column has the hour, give --time-column DATE,HOUR. Or give {remedy}"
        return f"Give {remedy}" + ", or --timezone if the clocks went back" * self.is_local

    def _check_clock_change(self, rows: Ints) -> None:
        """Refuse a doubled hour in a file with no zone, unless the user has said what to do."""
        if not self.is_local or self.table.options.duplicates:
            return
        for row in rows[:_MOST_CHANGES].tolist():
            if zone := zone_changing_at(self.clock[row], back=True):
                raise InputError.at(
                    self.place(row),
                    f"the hour of {shown(self.clock[row])} comes twice, as when clocks go back",
                    f"Give the file's zone, such as --timezone {zone}",
                    "--timezone",
                )

    def report_gaps(self) -> int:
        """Warn of absent records, and return their number."""
        steps = np.diff(self.clock)
        if len(steps) < 3:
            return 0
        sample = np.sort(steps[:: max(len(steps) // 10_000, 1) | 1])
        step = int(sample[(len(sample) - 1) // 2])
        rows = np.flatnonzero(steps > _GAP_STEPS * step)
        if not len(rows) or np.mean(np.abs(sample - step) <= step / 10) <= _REGULAR_SHARE:
            return 0
        missing = int(np.round(steps[rows] / step).sum()) - len(rows)
        longest = int(rows[steps[rows].argmax()])
        message = (
            f"{counted(missing, 'record')} missing from steps of {duration(step)}, in "
            f"{counted(len(rows), 'gap')}; the longest, {duration(steps[longest])}, ends here"
        )
        for row in rows[self.is_local & (steps[rows] == step + HOUR)][:_MOST_CHANGES].tolist():
            if zone := zone_changing_at(self.clock[row] + step, back=False):
                message += (
                    f". If the clocks went forward after {shown(self.clock[row])}, give the "
                    f"file's zone, such as --timezone {zone}"
                )
                break
        self.warn(longest + 1, message)
        return missing
