"""The one rule by which every command fills the gaps of a load, a temperature or a speed.

A missing value takes the highest of the nearest comparable readings before and after its gap:

1. In a gap of up to three hours, those next to the gap.
2. Up to four days, those at the same time of day.
3. In a longer gap, those at the same time of the week, moved by the change of season since.
4. In a gap of over a month, the same with a cycle of four weeks. Those at the same time of the
   year count too, with a load's growth.

Real readings are copied because a smooth curve has no hot days, and those cause most ageing.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emtp_lite.ageing.common import DAY_S, HOUR_S
from emtp_lite.ageing.inputs.gaps import SHORT_GAP_S, Place, neighbours, usual_step_s
from emtp_lite.ageing.inputs.season import growth, seasonal_rise
from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn

Heat = Callable[[Floats], Floats]

_WEEK_S = 7 * DAY_S
# A year of whole weeks keeps the day of the week.
_YEAR_S = 52 * _WEEK_S
# Around a longer gap, the nearest days may both be days of rest.
_FEW_DAYS_S = 4 * DAY_S
# A longer gap can hide a season.
_MONTH_S = 30 * DAY_S
_NO_ROW = -1


class _Estimates(NamedTuple):
    """For each missing row: its value, the length of its gap, and what shows its season."""

    rows: Ints
    values: Floats
    span_s: Floats
    has_curve: Bools
    has_other_year: Bools

    @property
    def is_blind(self) -> Bools:
        return (self.span_s > _MONTH_S) & ~self.has_curve & ~self.has_other_year


def filled(
    time_s: Floats,
    values: Floats,
    what: str,
    place: Place,
    *,
    heat: Heat | None = None,
    only_long: bool = False,
    blind_ends: bool = True,
) -> Floats:
    """The values with each NaN replaced on the hot side, and a warning that counts them.

    heat: ranks readings of which the highest is not the hottest. These are copied unchanged.
    only_long: gaps of up to three hours stay.
    blind_ends: if False, months before the first reading or after the last stay where the record
        does not show their season.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    if missing.all():
        raise InputError.at(place(0), f"the {what} has no readings", "Check the column")
    found = _estimates(time_s - time_s[0], values, heat, grows=what.endswith("load"))
    is_wanted = (found.span_s > SHORT_GAP_S) | (not only_long)
    if not blind_ends:
        first, last = np.flatnonzero(~missing)[[0, -1]]
        is_wanted &= ~found.is_blind | ((first < found.rows) & (found.rows < last))
    if not is_wanted.any():
        return values
    found = _Estimates._make(column[is_wanted] for column in found)
    count = f"the {what} is missing in {len(found.rows)} of {len(values)} rows, first here"
    warn(place(int(found.rows[0])), f"{count}; {_how_filled(found)}")
    result = values.copy()
    result[found.rows] = found.values
    return result


def _how_filled(found: _Estimates) -> str:
    how = "each took the higher of the nearest readings"
    how += " (in a gap of over 3 h, those at that time of day)"
    if not (is_months := found.span_s > _MONTH_S).any():
        return how
    if found.is_blind.any():
        season = "its season is not known. If it hides a hotter one, the result is too low"
    elif found.has_other_year[is_months].all():
        season = "follows the same dates in the record's other years"
    else:
        season = (
            "follows the season that the other months show. If it hides a peak that they do not "
            "show, the result is too low"
        )
    return f"{how}. The longest gap lasts {found.span_s.max() / DAY_S:.0f} days, and {season}"


def _estimates(time_s: Floats, values: Floats, heat: Heat | None, *, grows: bool) -> _Estimates:
    missing = np.isnan(values)
    gaps = np.flatnonzero(missing)
    edges = np.array(neighbours(missing, gaps))
    span_s = time_s[edges[1]] - time_s[edges[0]]

    def a_period_away(period_s: int, over_s: int) -> Ints:
        rows = np.full_like(edges, _NO_ROW)
        if (is_long := span_s > over_s).any():
            rows[:, is_long] = _at_same_phase(time_s, missing, gaps[is_long], period_s)
        return rows

    days, years = a_period_away(DAY_S, SHORT_GAP_S), a_period_away(_YEAR_S, _MONTH_S)
    near = np.where((days != _NO_ROW).any(axis=0), days, np.where(missing[edges], _NO_ROW, edges))
    # Over months, one unusual week must not stand for all of them.
    for weeks in a_period_away(_WEEK_S, _FEW_DAYS_S), a_period_away(4 * _WEEK_S, _MONTH_S):
        is_near = (weeks != _NO_ROW) & (np.abs(time_s[weeks] - time_s[edges]) <= _MONTH_S)
        near = np.where(is_near, weeks, near)
    near = np.where(near == _NO_ROW, near[::-1], near)  # one side may have to serve for both

    from_near, has_curve = values[near], np.zeros(len(gaps), bool)
    if not heat and (moves := span_s > _FEW_DAYS_S).any():
        rise = seasonal_rise(time_s, values, time_s[gaps[moves]], time_s[near[:, moves]])
        from_near[:, moves] += np.nan_to_num(rise)
        has_curve[moves] = ~np.isnan(rise[0])
    from_years = np.where(years == _NO_ROW, np.nan, values[years])
    if grows and (found := years != _NO_ROW).any():
        at_s = np.broadcast_to(time_s[gaps], years.shape)[found]
        from_years[found] *= growth(time_s, values, at_s, time_s[years[found]])
    options = np.maximum([*from_near, *from_years], np.nanmin(values))
    ranks = np.where(np.isnan(options), np.nan, heat(np.nan_to_num(options))) if heat else options
    hottest = options[np.nanargmax(ranks, axis=0), np.arange(len(gaps))]
    return _Estimates(gaps, hottest, span_s, has_curve, (years != _NO_ROW).any(axis=0))


def _at_same_phase(time_s: Floats, missing: Bools, gaps: Ints, period_s: int) -> Ints:
    """[2, gap]: the nearest readings that lie whole periods before and after, or `_NO_ROW`."""
    step_s = min(usual_step_s(time_s), HOUR_S)
    slot = ((time_s + step_s / 2) % period_s // step_s).astype(np.int64)
    order = np.argsort(slot, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    rows = order[np.array(neighbours(missing[order], rank[gaps]))]
    return np.where((slot[rows] == slot[gaps]) & ~missing[rows], rows, _NO_ROW)
