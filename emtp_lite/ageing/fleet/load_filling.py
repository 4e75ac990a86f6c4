"""A whole year of load from part of one, by the shapes that Radakovic et al. found in Serbia."""

import calendar
from typing import NamedTuple

import numpy as np

from emtp_lite.ageing.common import DAY_S, HOUR_S
from emtp_lite.ageing.inputs.gaps import usual_step_s
from emtp_lite.ageing.inputs.readings import in_seconds
from emtp_lite.ageing.inputs.records import Record
from emtp_lite.core.arrays import Bools, Floats

CELL_S = 900
_CELLS_A_DAY = DAY_S // CELL_S
_DAY_HOURS, _DAY_LEVELS = (0, 6, 9, 17, 24), (0.84, 0.84, 1.22, 1.22, 0.69)
# A year with readings on fewer days takes its scale from the whole record.
_DAYS_FOR_OWN_SCALE = 28


class FilledYear(NamedTuple):
    """Quarter-hours by their ends, with the load in each and whether it was read."""

    year: int
    clock_s: Floats
    load_pu: Floats
    measured: Bools


def seasonal_shape(day: Floats, days_in_year: int) -> Floats:
    """The daily mean, highest at New Year, in units of their yearly reference."""
    return np.asarray(1.5 - 0.7 * np.sin(np.pi * day / days_in_year))


def daily_shape(hour: Floats) -> Floats:
    """The load in units of the day's mean."""
    return np.asarray(np.interp(hour, _DAY_HOURS, _DAY_LEVELS))


def fill_years(load: Record, daily_maxima: bool) -> list[FilledYear]:
    """Each calendar year with readings on two days or more, completed.

    Long gaps in the record are filled as in every command, and the rest of the year by the shapes.
    These are scaled to the mean of the readings. A day's maximum fixes that day's plateau.
    """
    found = [
        _year(load, year, daily_maxima) for year in range(load.time[0].year, load.time[-1].year + 1)
    ]
    found = [year for year in found if year.days]
    found = [year for year in found if year.days >= 2] or found
    years, whole = [], load.with_long_gaps_filled("load", blind_ends=False)
    for year in found:
        basis = [year] if year.days >= _DAYS_FOR_OWN_SCALE else found
        scale = sum(np.nansum(other.known) for other in basis) / sum(
            other.shape[~np.isnan(other.known)].sum() for other in basis
        )
        missing = np.isnan(year.known)
        nearby = _year(whole, year.year, daily_maxima).known
        load_pu = np.where(np.isnan(nearby), scale * year.shape, nearby)
        years.append(FilledYear(year.year, year.clock_s, load_pu, ~missing & (not daily_maxima)))
    return years


class _Year(NamedTuple):
    year: int
    clock_s: Floats
    shape: Floats
    known: Floats
    days: int


def _year(load: Record, year: int, daily_maxima: bool) -> _Year:
    days = 365 + calendar.isleap(year)
    start_s = calendar.timegm((year, 1, 1, 0, 0, 0))
    cells = np.arange(days * _CELLS_A_DAY)
    clock_s = start_s + CELL_S * (cells + 1.0)
    day = cells // _CELLS_A_DAY
    over_day = daily_shape((cells % _CELLS_A_DAY + 0.5) * CELL_S / HOUR_S)
    if daily_maxima:
        # A maximum belongs to the date on the wall clock.
        read_on = ((in_seconds(load.time.tz_localize(None)) - start_s) // DAY_S).astype(int)
        inside = (read_on >= 0) & (read_on < days)
        maxima = np.full(days, np.nan)
        np.fmax.at(maxima, read_on[inside], load.values[inside])
        known = maxima[day] * over_day / max(_DAY_LEVELS)
    else:
        known = np.sqrt(cell_means(load.clock_s, load.values**2, clock_s))
    shape = seasonal_shape((day + 1).astype(float), days) * over_day
    return _Year(year, clock_s, shape, known, len(np.unique(day[~np.isnan(known)])))


def cell_means(time_s: Floats, values: Floats, ends_s: Floats) -> Floats:
    """The mean of the readings over each quarter-hour, or NaN if they cover under half of it.

    A reading holds back to the one before, but for no longer than the usual step, kept between
    a quarter of an hour and an hour.
    """
    longest_s = np.clip(usual_step_s(time_s), CELL_S, HOUR_S)
    held_s = np.minimum(np.diff(time_s, prepend=-np.inf), longest_s)
    missing = np.isnan(values)
    edges_s = np.column_stack([time_s - held_s, time_s]).ravel()
    grid_s = np.concatenate([ends_s[:1] - CELL_S, ends_s])

    def integral(rate: Floats) -> Floats:
        added = np.column_stack([np.zeros_like(rate), np.where(missing, 0, rate * held_s)])
        return np.asarray(np.diff(np.interp(grid_s, edges_s, np.cumsum(added))))

    covered_s = integral(np.ones_like(values))
    return np.where(covered_s >= CELL_S / 2, integral(values) / np.maximum(covered_s, 1), np.nan)
