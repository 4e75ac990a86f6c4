"""Records that give no year, or a mixture of years, placed in a nominal one."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emtp_lite.core.arrays import Ints
from emtp_lite.io.times.ticks import DAY, NO_TIME, NO_YEAR

NOMINAL_YEAR = 2001
NOMINAL_LEAP_YEAR = 2004
# A step back by more than this is the turn of the year.
_NEW_YEAR_STEP = 300 * DAY
# With fewer days, two records from different years may follow each other by coincidence.
_FEWEST_TYPICAL_DAYS = 45

Dates = NDArray[np.int32]


def year_start(year: int = NOMINAL_YEAR) -> int:
    return int(np.datetime64(str(year), "us").astype(np.int64))


def lacks_year(dates: Dates) -> bool:
    """Whether every packed date was written without a year."""
    return bool(dates.any() and np.all((dates // 10**4 % 10**4 == NO_YEAR) | (dates == 0)))


def in_nominal_year(dates: Dates) -> Dates:
    """Packed dates with their years replaced. Day and month may be in either order."""
    year = NOMINAL_LEAP_YEAR if np.isin(dates % 10**4, (229, 2902)).any() else NOMINAL_YEAR
    return np.where(dates == 0, 0, dates + (year - dates // 10**4 % 10**4) * 10**4).astype(np.int32)


def is_actual_year(dates: Dates) -> bool:
    """Whether the packed dates of an EPW or TMY3 file are those of real, whole years."""
    years, month_day = dates // 10**4 % 10**4, dates % 10**4
    changes = np.flatnonzero(np.diff(years)) + 1
    skips_leap_day = not np.any(month_day == 229) and years[0] % 4 == 0
    return bool(np.all(month_day[changes] == 101) and not skips_leap_day and years[0] > 1800)


def as_typical_year(midnights: Ints) -> Ints | None:
    """The days in a nominal year, if they are months of different years that make up one."""
    starts = np.concatenate([[0], np.flatnonzero(midnights[1:] != midnights[:-1]) + 1])
    real = np.unique(midnights[starts])
    real = real[real != NO_TIME]
    if not _FEWEST_TYPICAL_DAYS <= len(real) <= 366 + 12 or np.diff(real).max() < 28 * DAY:
        return None
    days = pd.DatetimeIndex(real.view("datetime64[us]"))
    year = NOMINAL_LEAP_YEAR if ((days.month == 2) & (days.day == 29)).any() else NOMINAL_YEAR
    nominal = year_start(year) + DAY * np.array(
        [d.replace(year=year).day_of_year - 1 for d in days]
    )
    distinct = np.unique(nominal)
    # A month may end on the first midnight of the next, which is then there twice.
    if np.diff(distinct).max() > DAY or len(real) - len(distinct) > days.month.nunique():
        return None
    moved = nominal[np.searchsorted(real, midnights).clip(max=len(real) - 1)]
    return np.where(midnights == NO_TIME, NO_TIME, moved)


def through_new_year(midnights: Ints) -> Ints:
    """Days of one nominal year, with the January after a December moved to the next."""
    rows = np.flatnonzero(midnights != NO_TIME)
    days = midnights[rows]
    steps = np.diff(days, prepend=days[:1])
    direction = -1 if np.sum(steps < 0) > np.sum(steps > 0) + 1 else 1
    turns = direction * steps < -_NEW_YEAR_STEP
    if not turns.any() or np.any((direction * steps < 0) & ~turns):
        return midnights
    years = direction * np.cumsum(turns)
    leap_day = days == year_start(NOMINAL_LEAP_YEAR) + 59 * DAY
    years -= years[leap_day.argmax()] if leap_day.any() else years.min()
    midnights[rows] += years * DAY * (365 + leap_day.any())
    return midnights
