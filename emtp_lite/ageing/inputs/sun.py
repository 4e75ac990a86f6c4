"""Hourly ambient from each day's minimum and maximum, and the sun at the site."""

import numpy as np
import pandas as pd

from emtp_lite.core.arrays import Floats

# Assumed shape: the warmest moment comes this share of the day's length after solar noon,
# and the night's excess over the coming minimum falls by e to this power.
_PEAK_LAG = 0.22
_NIGHT_DECAY = 2.2
# Polar day and night keep a daily cycle, as their recorded extremes do.
_DAYLIGHT_H = (4.0, 20.0)
# Where the sun's centre is when its edge appears, refraction included.
_SUNRISE_DEG = -0.833


def sunrise_and_sunset_h(
    day_of_year: Floats, latitude_deg: float, longitude_deg: float, utc_offset_h: float
) -> tuple[Floats, Floats]:
    """Clock hours, from Spencer's series for the declination and the equation of time."""
    angle = 2 * np.pi * (day_of_year - 1) / 365
    cos, sin = (function(np.multiply.outer([1, 2, 3], angle)) for function in (np.cos, np.sin))
    declination = (
        0.006918
        + np.dot([-0.399912, -0.006758, -0.002697], cos)
        + np.dot([0.070257, 0.000907, 0.00148], sin)
    )
    sun_ahead_rad = (
        0.000075 + np.dot([0.001868, -0.014615, 0], cos) - np.dot([0.032077, 0.040849, 0], sin)
    )
    clock_ahead_h = (utc_offset_h - longitude_deg / 15 + 12) % 24 - 12
    noon_h = 12 + clock_ahead_h - np.degrees(sun_ahead_rad) / 15
    latitude, horizon = np.radians(latitude_deg), np.radians(_SUNRISE_DEG)
    cosine = (np.sin(horizon) - np.sin(latitude) * np.sin(declination)) / (
        np.cos(latitude) * np.cos(declination)
    )
    daylight_h = np.clip(2 * np.degrees(np.arccos(np.clip(cosine, -1, 1))) / 15, *_DAYLIGHT_H)
    return noon_h - daylight_h / 2, noon_h + daylight_h / 2


def ambient_from_extremes(
    minimum_c: "pd.Series[float]",
    maximum_c: "pd.Series[float]",
    latitude_deg: float,
    longitude_deg: float,
    utc_offset_h: float | None = None,
) -> "pd.Series[float]":
    """Hour-ending ambient for the days that index the extremes; NaN around a day without them.

    A sine rises from the minimum at sunrise through the maximum, and from sunset an exponential
    falls to the next minimum. The clock is that of the longitude unless `utc_offset_h` is given.
    """
    given = pd.DatetimeIndex(minimum_c.index).normalize()
    days = pd.date_range(given[0], given[-1], freq="D")
    # One more day at each end, for the night before the first sunrise and after the last sunset.
    low, high = (
        np.pad(extreme.set_axis(given).reindex(days).to_numpy(dtype=float), 1, mode="edge")
        for extreme in (minimum_c, maximum_c)
    )
    offset_h = round(longitude_deg / 15) if utc_offset_h is None else utc_offset_h
    day_of_year = np.pad(days.day_of_year.to_numpy(dtype=float), 1, mode="edge")
    midnight_h = 24 * np.arange(-1, len(days) + 1)
    rise, fall = (
        midnight_h + hour
        for hour in sunrise_and_sunset_h(day_of_year, latitude_deg, longitude_deg, offset_h)
    )
    hours = np.arange(24 * len(days)) + 0.5
    day = np.clip(np.searchsorted(rise, hours) - 1, 0, len(days))
    daylight = np.minimum((hours - rise[day]) / (fall - rise)[day], 1)
    by_day = low[day] + (high - low)[day] * np.sin(np.pi / 2 * daylight / (0.5 + _PEAK_LAG))
    night = np.maximum((hours - fall[day]) / (rise[day + 1] - fall[day]), 0)
    cooled = np.expm1(-_NIGHT_DECAY * night) / np.expm1(-_NIGHT_DECAY)
    values = np.where(night > 0, by_day + cooled * (low[day + 1] - by_day), by_day)
    return pd.Series(values, pd.date_range(days[0], periods=len(hours) + 1, freq="h")[1:])
