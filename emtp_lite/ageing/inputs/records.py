"""One measured quantity against time, and its place in the calendar."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from emtp_lite.ageing.common import DAY_S, HOUR_S, YEAR_DAYS, YEAR_H, YEAR_S
from emtp_lite.ageing.inputs.filling import Heat, filled
from emtp_lite.ageing.inputs.gaps import (
    SHORT_GAP_S,
    Place,
    TimeAxis,
    gap_around_s,
    skipped_rows,
    usual_step_s,
)
from emtp_lite.ageing.inputs.readings import checked_times, in_seconds
from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn
from emtp_lite.io.tables.series import FOR_ONE_FILE
from emtp_lite.io.times.zone_names import UnclearZone

_CELLS_S = (3600, 1800, 900, 600, 300, 60)
_LEAP_DAY_S = 59 * DAY_S
_NEARLY_A_YEAR_DAYS = 358
# Further east or west, the sun is over one and a half hours from UTC.
_NEAR_GREENWICH_DEG = 22.5
# Means over longer steps hide the peak of the day.
COARSEST_STEP_S = 3 * HOUR_S


@dataclass(frozen=True)
class Record:
    """Values that hold over the interval ending at their times; NaN is a gap.

    The year of a record that is not `dated` means nothing. A `built` one is no measurement.

    zone: the standard time of a record whose `time` has no zone, if that is known.
    is_utc: its file keeps UTC, which is then probably not the clock of the site.
    unclear_zone: its file names a zone that could not be applied.
    """

    name: str
    time: pd.DatetimeIndex
    values: Floats
    place: Place
    dated: bool = True
    built: bool = False
    zone: datetime.tzinfo | None = None
    is_utc: bool = False
    longitude_deg: float | None = None
    unclear_zone: UnclearZone | None = None

    @cached_property
    def clock_s(self) -> Floats:
        """Seconds since 1970 on the local clock, without its summer time."""
        offset = self._standard_offset
        seconds = in_seconds(self.time)
        if offset and self.time.tz:
            seconds += offset.total_seconds()
        return seconds

    @property
    def _standard_offset(self) -> datetime.timedelta | None:
        first = self.time[0].to_pydatetime(warn=False)
        first = first.replace(tzinfo=first.tzinfo or self.zone)
        offset = first.utcoffset()
        return None if offset is None else offset - (first.dst() or datetime.timedelta())

    @property
    def is_daily(self) -> bool:
        """Whether the rows are a day or more apart; the day of a clock change may be shorter."""
        return usual_step_s(self.clock_s) > 0.9 * DAY_S

    def on_clock_of(self, other: "Record", zone: datetime.tzinfo | None = None) -> "Record":
        """This record in the standard time of the other, or in `zone` if the other has none.

        If either has no zone, both are taken to keep the same clock.
        """
        theirs = other._standard_offset
        if theirs is None and zone:
            theirs = replace(other, zone=zone)._standard_offset
        ours = self._standard_offset
        if ours is None or theirs is None:
            if _varies_by_hour(self) and _varies_by_hour(other):
                _check_same_clock(self, ours, other)
                _check_same_clock(other, theirs, self)
            # Both are taken to show summer time, if the header of one says so.
            shift = _summer_time(self) - _summer_time(other)
            is_shifted = shift and self.dated and other.dated and not self.is_daily
            return replace(self, time=self.time + shift) if is_shifted else self
        time = self.time if self.time.tz else self.time.tz_localize(datetime.timezone(ours))
        return replace(self, time=time.tz_convert(datetime.timezone(theirs)), is_utc=False)

    def with_absent_rows(self, over_s: float = 0) -> "Record":
        """With rows of NaN in each gap of over `over_s`."""
        axis = TimeAxis(self.time, self.clock_s, self.place).with_absent_rows(over_s)
        if axis.is_own is None:
            return self
        time = pd.DatetimeIndex(axis.index)
        return replace(self, time=time, values=axis.spread(self.values), place=axis.place)

    def with_long_gaps_filled(
        self, what: str, heat: Heat | None = None, *, blind_ends: bool = True
    ) -> "Record":
        """With only the gaps of over three hours filled. See `filled` for the arguments."""
        if np.isnan(self.values).all():
            return self
        whole = self.with_absent_rows(SHORT_GAP_S)
        values = filled(
            whole.clock_s,
            whole.values,
            what,
            whole.place,
            heat=heat,
            only_long=True,
            blind_ends=blind_ends,
        )
        return replace(whole, values=values)

    def on_rows_of(self, other: "Record", *, held: bool = False) -> "Record":
        """The values at the other's times, or NaN where no reading is near.

        They are interpolated between readings; a `held` one lasts until the next.
        """
        if self.time is other.time:
            return replace(other, values=self.values)
        own_s, time_s = self.clock_s, other.clock_s
        before = np.searchsorted(own_s, time_s, side="right") - 1
        after = np.minimum(before + 1, len(own_s) - 1)
        span_s = np.where(after > before, own_s[after] - own_s[before], np.inf)
        is_exact = own_s[before] == time_s
        # A status that is logged only when it changes has no usual step, and no gaps.
        lasts = held and not len(skipped_rows(np.diff(own_s))[1])
        is_near = (before >= 0) & (lasts | (span_s <= max(SHORT_GAP_S, usual_step_s(own_s))))
        values = np.where(
            is_exact | held, self.values[before], np.interp(time_s, own_s, self.values)
        )
        return replace(other, values=np.where(is_exact | is_near, values, np.nan))


def _summer_time(record: Record) -> datetime.timedelta:
    """How far the clock that its header names is ahead of standard time, if it is so throughout."""
    ahead = {time.dst() for time in record.time[[0, len(record.time) // 2, -1]]}
    return (record.zone and len(ahead) == 1 and ahead.pop()) or datetime.timedelta()


def _varies_by_hour(record: Record) -> bool:
    """Otherwise it does not matter whose clock it keeps."""
    values = record.values[~np.isnan(record.values)]
    return bool((values != values[:1]).any()) and not record.is_daily


def _check_same_clock(zoned: Record, offset: datetime.timedelta | None, local: Record) -> None:
    """Refuse or warn if `local`, which has no known zone, may keep another clock than `zoned`."""
    unclear = local.unclear_zone
    if unclear and (
        zoned.unclear_zone not in (None, unclear) or offset not in (None, *unclear.offsets)
    ):
        cause = (
            f"its zone '{unclear.name}' is unknown, has several meanings or does not fit its "
            f"times, so these cannot be matched with those of {zoned.name}"
        )
        raise InputError.at(local.name, cause, FOR_ONE_FILE)
    if not zoned.is_utc:
        return
    cause = f"its times have no zone, and those of {zoned.name} are in UTC"
    remedy = "Give its zone with --timezone, which may be UTC"
    longitude_deg = zoned.longitude_deg or local.longitude_deg or 0.0
    if abs((longitude_deg + 180) % 360 - 180) > _NEAR_GREENWICH_DEG:
        raise InputError.at(local.name, cause, remedy, "--timezone")
    warn(local.name, f"{cause}; both are taken to keep the same clock. {remedy}")


def as_record(values: Any, name: str) -> Record:
    """From a Series indexed by dates, a year of evenly spaced values, or a constant."""

    def place(row: int) -> str:
        return f"{name}, row {row + 1}"

    numbers = np.asarray(values, dtype=float)
    if isinstance(values, pd.Series) and isinstance(values.index, pd.DatetimeIndex):
        checked_times(values.index, place)
        return Record(name, values.index, numbers, place)
    if numbers.ndim == 0:
        return replace(as_record(np.full(YEAR_H, numbers), name), place=lambda _: name)
    if numbers.ndim > 1 or numbers.size == 0 or numbers.size % YEAR_H:
        raise InputError.at(
            name,
            f"{numbers.size} values without times are not a year",
            "Give 8,760 hourly values or a multiple for finer steps, or a Series indexed by dates",
        )
    time = pd.date_range("2001-01-01", "2002-01-01", periods=numbers.size + 1)[1:]
    return Record(name, time, numbers, place, dated=False)


def time_of_year_s(clock_s: Floats) -> Floats:
    """Seconds since 1 January in a year of 365 days: 29 February counts as 1 March."""
    since_s, is_leap = _since_new_year(clock_s)
    return since_s - DAY_S * (is_leap & (since_s >= _LEAP_DAY_S + DAY_S))


def _since_new_year(clock_s: Floats) -> tuple[Floats, Bools]:
    first, last = np.array([clock_s.min() - 1, clock_s.max() + 1]).astype("datetime64[s]")
    one_year = np.timedelta64(1, "Y")
    years = np.arange(first.astype("datetime64[Y]"), last.astype("datetime64[Y]") + 2 * one_year)
    starts_s = years.astype("datetime64[s]").astype(float)
    year = np.searchsorted(starts_s, clock_s, side="right") - 1
    return clock_s - starts_s[year], (np.diff(starts_s) > YEAR_S)[year]


def whole_years(record: Record, what: str, *, quiet: bool = False) -> Floats:
    """The record as [year, cell], from 1 January, in equal cells of a minute to an hour.

    A cell holds the root mean square of a load, and the mean of anything else. Leap days are left
    out. A short record is repeated, and of a long one the latest whole years are used.
    A `quiet` record has the times of one that has already been warned of.
    """
    record = record.with_absent_rows()
    edges_s = np.concatenate([record.clock_s[:1] - usual_step_s(record.clock_s), record.clock_s])
    values = filled(record.clock_s, record.values, what, record.place)
    offsets_s = edges_s - edges_s[0]
    cell_s = next((cell for cell in _CELLS_S if not (offsets_s % cell).any()), _CELLS_S[-1])
    grid_s = cell_s * np.arange(max(1, offsets_s[-1] // cell_s) + 1)
    if not np.array_equal(grid_s, offsets_s):
        power = 2 if what == "load" else 1
        total = np.concatenate([[0], np.cumsum(values**power * np.diff(offsets_s))])
        ends_s = np.minimum(grid_s, offsets_s[-1])
        values = (np.diff(np.interp(ends_s, offsets_s, total)) / np.diff(ends_s)) ** (1 / power)
    middles_s = edges_s[0] + grid_s[:-1] + cell_s / 2
    per_day = DAY_S // cell_s
    per_year = YEAR_DAYS * per_day
    if len(values) >= _NEARLY_A_YEAR_DAYS * per_day:
        since_s, is_leap = _since_new_year(middles_s)
        kept = ~is_leap | (since_s < _LEAP_DAY_S) | (since_s >= _LEAP_DAY_S + DAY_S)
        values, middles_s = values[kept], middles_s[kept]
    days = len(values) / per_day
    years = max(1, int((days + YEAR_DAYS - _NEARLY_A_YEAR_DAYS) // YEAR_DAYS))
    unused = max(0, len(values) - years * per_year)
    if not quiet:
        warn_if_coarse(record, what)
        _warn_if_not_whole(record.name, what, days, unused / per_day)
    cycle = values[unused:]
    if len(cycle) > per_day:
        cycle = cycle[: len(cycle) // per_day * per_day]
    first_cell = int(time_of_year_s(middles_s[unused : unused + 1])[0] // cell_s)
    return np.roll(np.resize(cycle, (years, per_year)), first_cell, axis=1)


def _warn_if_not_whole(name: str, what: str, days: float, unused_days: float) -> None:
    if days < _NEARLY_A_YEAR_DAYS - 1:
        warn(
            name,
            f"the {what} covers only {days:.3g} days, which were repeated to make a year; "
            "if they miss the hottest season, the ageing is too low",
        )
    elif unused_days > YEAR_DAYS - _NEARLY_A_YEAR_DAYS:
        left_out = f"its first {unused_days:.0f} days were left out"
        warn(name, f"the {what} is not a whole number of years; {left_out}")


def warn_if_coarse(record: Record, what: str) -> None:
    step_s = usual_step_s(record.clock_s)
    if step_s > COARSEST_STEP_S and np.ptp(record.values) != 0:
        warn(
            record.name,
            f"the {what} has one value in {step_s / HOUR_S:g} h; if those are means, "
            "they hide the daily peak and the ageing is too low",
        )


class Ambient(NamedTuple):
    """`is_filled` where a long gap was filled; `is_borrowed` where another year had to serve."""

    values_c: Floats
    is_filled: Bools
    is_borrowed: Bools


def ambient_at(record: Record, clock_s: Floats) -> Ambient:
    """The ambient at other times. Outside the record, it is that date's highest in the record."""
    own_s = record.clock_s[~np.isnan(record.values)]
    if not len(own_s):
        raise InputError.at(record.name, "the ambient has no readings", "Check the column")
    reach_s = max(usual_step_s(record.clock_s), HOUR_S)
    is_outside = (clock_s < record.clock_s[0] - reach_s) | (clock_s > record.clock_s[-1] + reach_s)
    is_borrowed = is_outside | (not record.dated)
    gap_s = gap_around_s(own_s, clock_s.clip(*record.clock_s[[0, -1]]))
    is_filled = ~is_borrowed & (gap_s > max(SHORT_GAP_S, 1.5 * reach_s))
    whole = record.with_long_gaps_filled("ambient") if is_filled.any() else record
    known = ~np.isnan(whole.values)
    values = np.interp(clock_s, whole.clock_s[known], whole.values[known])
    if is_borrowed.any():
        typical = whole_years(whole, "ambient").max(axis=0)
        cells = time_of_year_s(clock_s[is_borrowed] - 1) * (len(typical) / YEAR_S)
        values[is_borrowed] = typical[cells.astype(int)]
    return Ambient(values, is_filled, is_borrowed)
