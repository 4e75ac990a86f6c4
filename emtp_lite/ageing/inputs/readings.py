"""Checks on times, loads and temperatures."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emtp_lite.ageing.common import YEAR_S, ZERO_C_IN_K
from emtp_lite.ageing.inputs.columns import Range
from emtp_lite.ageing.inputs.gaps import Place, bridged
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn

HIGHEST_LOAD_PU = 5.0
LONGEST_RECORD_YEARS = 200
CREDIBLE = {"load": (0.0, HIGHEST_LOAD_PU), "ambient": (-90.0, 80.0), "top oil": (-60.0, 200.0)}
LIGHTEST_PEAK_PU = 0.01
_HOTTEST_WEATHER_C = 60.0
_IF_FAULTY = "If the sensor is faulty, give --drop-spikes"


class Spikes(NamedTuple):
    """Readings outside this range are to be dropped. `time_s` has the time of each reading."""

    credible: Range
    time_s: Floats


def without_spikes(values: Floats, spikes: Spikes | None, what: str, place: Place) -> Floats:
    """Dropped readings are interpolated over up to three hours, and otherwise leave a gap."""
    if spikes is None:
        return values
    low, high = spikes.credible
    outside = (values < low) | (values > high)
    if not outside.any():
        return values
    first = place(int(outside.argmax()))
    found = (
        f"the {what} is outside {low:g} to {high:g} in {outside.sum():,} of {len(values):,} rows"
    )
    if 2 * outside.sum() > np.sum(~np.isnan(values)):
        raise InputError.at(
            first, f"{found}, too many to be spikes", "Check its unit and the range"
        )
    warn(first, f"{found}, first here; they were dropped, and interpolated over up to 3 h")
    return bridged(spikes.time_s, values, outside)


def checked_load(load_pu: ArrayLike, place: Place, spikes: Spikes | None = None) -> Floats:
    """The load without its sign, which heat does not see. NaN stays."""
    load = without_spikes(np.abs(np.asarray(load_pu, dtype=float)), spikes, "load", place)
    peak = np.fmax.reduce(load, initial=0.0, axis=None)
    if peak > HIGHEST_LOAD_PU:
        row = int(np.argmax(load > HIGHEST_LOAD_PU))
        raise InputError.at(
            place(row),
            f"a load of {load[row]:g} per unit is not credible; it may be in percent or A",
            f"Give its unit with --load-unit (pct, a, mva...) and check the rating. {_IF_FAULTY}",
            "--load-unit",
        )
    if 0 < peak < LIGHTEST_PEAK_PU:
        warn(
            place(int(np.nanargmax(load))),
            f"the load peaks at only {peak:.2g} per unit; to scale it, set peak_load_pu",
        )
    return load


def seems_kelvin(values: Floats, what: str) -> bool:
    return bool(np.inf > np.fmin.reduce(values, initial=np.inf) > CREDIBLE[what][0] + ZERO_C_IN_K)


def checked_temperature(
    values: ArrayLike, what: str, place: Place, unit: str = "", spikes: Spikes | None = None
) -> Floats:
    """`what`, "ambient" or "top oil", in Celsius. Unmarked kelvin is recognised. NaN stays."""
    heat = np.asarray(values, dtype=float)
    lowest, highest = CREDIBLE[what]
    scale = f"--{what.replace(' ', '-')}-scale 0.1"
    remedy = f"Give Fahrenheit or kelvin with --temperature-unit f or k, or tenths with {scale}"
    if unit == "f":
        heat = (heat - 32) / 1.8
    elif unit == "k":
        heat = heat - ZERO_C_IN_K
    elif seems_kelvin(heat, what):
        warn(place(0), f"the {what} is evidently in kelvin, and was converted to Celsius")
        heat = heat - ZERO_C_IN_K
    heat = without_spikes(heat, spikes, what, place)
    if (outside := (heat < lowest) | (heat > highest)).any():
        row = int(np.argmax(outside))
        cause = f"{heat[row]:g} C is not a credible {what}"
        raise InputError.at(place(row), cause, f"{remedy}. {_IF_FAULTY}", "--temperature-unit")
    if what == "ambient" and not unit and (hot := heat > _HOTTEST_WEATHER_C).any():
        row = int(np.argmax(hot))
        warn(place(row), f"an ambient of {heat[row]:g} C is too hot for weather; it may be in F")
    return heat


def checked_fans(values: ArrayLike, place: Place) -> Floats:
    """1 where the fans ran, 0 where they did not, and NaN where that is not known."""
    status = np.asarray(values, dtype=float)
    if (odd := ~np.isin(status, (0, 1)) & ~np.isnan(status)).any():
        cause = f"a fan status of {status[odd][0]:g} is neither on nor off"
        remedy = "Use 1 and 0, or on and off; or ignore the column with --fans-column none"
        raise InputError.at(place(int(odd.argmax())), cause, remedy, "--fans-column")
    return status


def in_seconds(time: pd.DatetimeIndex | pd.TimedeltaIndex) -> Floats:
    """Dates count from 1970, in UTC if they have a zone."""
    ticks_per_s = np.timedelta64(1, "s") / np.timedelta64(1, time.unit)
    seconds: Floats = np.asarray(time.view("int64")) / ticks_per_s
    seconds[time.isna()] = np.nan
    return seconds


def checked_times(time: Any, place: Place) -> "tuple[pd.Index[Any], Floats]":
    """The times as an index and in seconds, refused unless they rise."""
    index = pd.Index(time, name="time")
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        seconds = in_seconds(index)
    elif pd.api.types.is_numeric_dtype(index):
        seconds = index.to_numpy(dtype=float)
    elif len(index):
        raise InputError.at(place(0), "the times are text", "Give dates, or seconds")
    if len(index) == 0:
        raise InputError.at(place(0), "there are no rows", "Give at least one")
    is_bad = ~np.isfinite(seconds)
    is_bad[1:] |= seconds[1:] <= seconds[:-1]
    if is_bad.any():
        cause = "this time is missing, or not later than the one before"
        raise InputError.at(
            place(int(np.argmax(is_bad))), cause, "Sort the rows, and give each time once"
        )
    if seconds[-1] - seconds[0] > LONGEST_RECORD_YEARS * YEAR_S:
        cause = f"the record spans over {LONGEST_RECORD_YEARS} years"
        raise InputError.at(place(len(index) - 1), cause, "Check its first and last dates")
    return index, seconds
