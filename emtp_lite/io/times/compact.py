"""Dates and times written as one number, such as 20240715 or 2024071513."""

import numpy as np

from emtp_lite.core.arrays import Bools, Floats, Ints

# Ten digits that start with a Solar Hijri year are also Unix seconds of 2009 to 2017. A few of
# those can pass for dates, and so many cannot.
_FEWEST_HIJRI_HOURS = 24


def compact_digits(values: Floats) -> tuple[Ints, Bools]:
    """Each number as YYYYMMDDhhmmss, and whether it is such a time."""
    known = values[~np.isnan(values)]
    length = len(str(int(np.sort(known[:999])[len(known[:999]) // 2]))) if len(known) else 0
    if length not in (8, 10, 12, 14):
        return np.zeros(len(values), np.int64), np.zeros(len(values), bool)
    digits = np.nan_to_num(values).clip(0, 10**length).astype(np.int64) * 10 ** (14 - length)
    year, month, day, hour, minute = (
        digits // 10**10,
        *(digits // 10**n % 100 for n in (8, 6, 4, 2)),
    )
    is_hijri = (year >= 1250) & (year < 1500) & (length != 10 or len(known) >= _FEWEST_HIJRI_HOURS)
    is_date = (is_hijri | ((year >= 1800) & (year < 2260))) & (month >= 1) & (month <= 12)
    is_time = (day >= 1) & (day <= 31) & (hour <= 24) & (minute < 60) & (values % 1 == 0)
    return digits, is_date & is_time


def is_compact(values: Floats) -> bool:
    """Whether most of the numbers are such times."""
    return bool(2 * compact_digits(values)[1].sum() > np.sum(~np.isnan(values)))
