"""How a record's readings at each hour of the day change over the year."""

import numpy as np

from emtp_lite.ageing.common import DAY_S, HOUR_S, YEAR_DAYS, YEAR_S
from emtp_lite.core.arrays import Floats

# Curves of one and of two waves a year; the second shows a sharp summer, or a peak in two seasons.
# Each is used where its variance is at most this many times that of one day's reading. The limit
# is lower for two waves, which swing widely where there are no readings.
_MOST_LEVERAGE = {1: 1.0, 2: 0.1}
_FEWEST_DAYS = 28
# In a shorter record, growth cannot be told from the season.
_TREND_S = 1.25 * YEAR_S


def seasonal_rise(time_s: Floats, values: Floats, at_s: Floats, from_s: Floats) -> Floats:
    """By how much the season is higher at each time than at two others, `from_s` [2, time].

    Curves are fitted to the readings at that hour of the day, and the highest rise counts. The
    season is never taken to dip below the straight line between the two other times. The rise is
    NaN where the readings do not determine it. Times count from the start of the record.
    """
    known = ~np.isnan(values)
    hours, row_hour = np.unique(time_s[known] // HOUR_S, return_inverse=True)
    means = np.bincount(row_hour, values[known]) / np.bincount(row_hour)
    has_trend = bool(np.ptp(hours) * HOUR_S > _TREND_S)
    hour_of_day = at_s % DAY_S // HOUR_S
    apart_s = from_s[1] - from_s[0]
    share = (at_s - from_s[0]) / np.where(apart_s > 0, apart_s, np.inf)
    rise = np.full_like(from_s, np.nan)
    for hour in np.unique(hour_of_day):
        own, rows = hours % 24 == hour, np.flatnonzero(hour_of_day == hour)
        if own.sum() < _FEWEST_DAYS:
            continue
        for waves, most_leverage in _MOST_LEVERAGE.items():
            fitted, here, there = (
                _terms(seconds, waves, has_trend)
                for seconds in (hours[own] * HOUR_S, at_s[rows], from_s[:, rows])
            )
            inverse = np.linalg.pinv(fitted)
            # Without the first reading, a constant record has no rise, even from rounding.
            weights = inverse @ (means[own] - means[own][0])
            ends = there @ weights
            level = np.maximum(here @ weights, ends[0] + share[rows] * (ends[1] - ends[0]))
            leverage = np.sum(here @ (inverse @ inverse.T) * here, axis=1)
            found = np.where(leverage <= most_leverage, level - ends, np.nan)
            rise[:, rows] = np.fmax(rise[:, rows], found)
    return rise


def growth(time_s: Floats, load: Floats, at_s: Floats, from_s: Floats) -> Floats:
    """The factor, at least 1, by which a load has grown to each time from another, years away.

    It compares the days within half a year of the one time with the same days around the other.
    """
    known = ~np.isnan(load)
    day = (time_s[known] // DAY_S).astype(np.int64)
    counts = np.bincount(day, minlength=int(time_s[-1] // DAY_S) + 1)
    means = np.bincount(day, load[known], len(counts)) / np.maximum(counts, 1)
    lags, factors = np.round((at_s - from_s) / DAY_S).astype(np.int64), np.ones_like(at_s)
    for lag in np.unique(lags):
        others = np.pad(means, abs(lag))[abs(lag) - lag :][: len(means)]
        # A unit that is out of service says nothing of growth.
        both = (means > 0) & (others > 0)
        rows = lags == lag
        days = (at_s[rows] // DAY_S).astype(np.int64)
        first, last = (np.clip(days + way * YEAR_DAYS // 2, 0, len(means)) for way in (-1, 1))
        totals = np.pad(np.cumsum([both, both * means, both * others], axis=1), ((0, 0), (1, 0)))
        pairs, now, then = totals[:, last] - totals[:, first]
        factors[rows] = np.divide(now, then, out=factors[rows], where=pairs >= _FEWEST_DAYS)
    return np.maximum(factors, 1)


def _terms(time_s: Floats, waves: int, has_trend: bool) -> Floats:
    years = time_s[..., None] / YEAR_S
    angles = 2 * np.pi * years * np.arange(1, waves + 1)
    return np.concatenate([years ** np.arange(1 + has_trend), np.cos(angles), np.sin(angles)], -1)
