"""Finding the gaps of a record: empty cells and absent rows. `filling` fills them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from emtp_lite.ageing.common import DAY_S, HOUR_S
from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.core.errors import InputError

Place = Callable[[int], str]

SHORT_GAP_S = 3 * HOUR_S
# A record is regular if this share of its steps is within a tenth of the usual one. In such a
# record, a step of over one and a half usual ones means that rows are absent.
_REGULAR_SHARE = 0.8
_GAP_STEPS = 1.5
# In any other record, a step is a gap if it is over a day and over this many usual ones.
_IRREGULAR_GAP_STEPS = 10
# Beyond this many absent rows, and beyond the record's own length, a date is probably mistyped.
_MOST_ABSENT_ROWS = 2_000_000


def gap_around_s(time_s: Floats, at_s: Floats) -> Floats:
    """The interval between the times around each other time: 0 at one of them, infinite outside."""
    around = np.concatenate([[-np.inf], time_s, [np.inf]])
    before, after = (np.searchsorted(time_s, at_s, side) for side in ("right", "left"))
    return np.asarray(around[after + 1] - around[before])


def neighbours(missing: Bools, gaps: Ints) -> tuple[Ints, Ints]:
    """For each gap the reading before and the one after; at either end, that end's row."""
    known = np.flatnonzero(~missing)
    padded = np.concatenate([[0], known, [len(missing) - 1]])
    following = np.searchsorted(known, gaps)
    return padded[following], padded[following + 1]


def usual_step_s(time_s: Floats) -> float:
    """The median interval; an hour for a single row."""
    if len(time_s) < 2:
        return float(HOUR_S)
    return float(np.quantile(np.diff(time_s), 0.5, method="lower"))


def skipped_rows(steps: Floats) -> tuple[float, Ints]:
    """From a record's steps, the usual one and the rows that follow gaps."""
    if len(steps) == 0 or steps.max() < _GAP_STEPS * steps.min():
        return 0.0, np.empty(0, np.int64)
    step = float(np.quantile(steps, 0.5, method="lower"))
    is_regular = np.mean(np.abs(steps - step) < 0.1 * step) >= _REGULAR_SHARE
    longest = _GAP_STEPS * step if is_regular else max(DAY_S, _IRREGULAR_GAP_STEPS * step)
    return step, np.flatnonzero(steps > longest) + 1


@dataclass(frozen=True)
class TimeAxis:
    """A record's times, as an index and in seconds. `is_own` is False for a row that was absent."""

    index: "pd.Index[Any]"
    seconds: Floats
    place: Place
    is_own: Bools | None = None

    def with_absent_rows(self, over_s: float) -> "TimeAxis":
        """With rows at the usual step in each gap of over `over_s`."""
        time_s = self.seconds
        step_s, ends = skipped_rows(np.diff(time_s))
        ends = ends[time_s[ends] - time_s[ends - 1] > over_s]
        if not len(ends):
            return self
        counts = np.ones(len(time_s), np.int64)
        counts[ends - 1] = np.round((time_s[ends] - time_s[ends - 1]) / step_s)
        if counts.sum() - len(time_s) > max(_MOST_ABSENT_ROWS, len(time_s)):
            cause = (
                f"a gap of {counts.max() * step_s / DAY_S:,.0f} days ends here, too long to fill"
            )
            remedy = "Check the date, or split the record"
            raise InputError.at(self.place(int(counts.argmax()) + 1), cause, remedy)
        rows = np.repeat(np.arange(len(time_s)), counts)
        later_s = step_s * (np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows])
        is_seconds = pd.api.types.is_numeric_dtype(self.index)
        later: Any = later_s if is_seconds else pd.to_timedelta(later_s, unit="s")
        is_own = later_s == 0
        return TimeAxis(
            (self.index[rows] + later).rename("time"),
            time_s[rows] + later_s,
            lambda row: self.place(int(rows[row] + (not is_own[row]))),
            is_own,
        )

    def spread(self, values: Floats) -> Floats:
        """The values of the record's own rows, with NaN in the rows that were absent."""
        if self.is_own is None:
            return values
        result = np.full(len(self.is_own), np.nan)
        result[self.is_own] = values
        return result


def bridged(time_s: Floats, values: Floats, rows: Bools) -> Floats:
    """The values with these rows on a straight line across a short gap, and NaN in a long one."""
    result = np.where(rows, np.nan, values)
    known = ~np.isnan(result)
    gaps = np.flatnonzero(rows)
    before, after = neighbours(~known, gaps)
    span_s = time_s[after] - time_s[before]
    gaps = gaps[known[before] & known[after] & (span_s <= SHORT_GAP_S)]
    if len(gaps):
        result[gaps] = np.interp(time_s[gaps], time_s[known], result[known])
    return result
