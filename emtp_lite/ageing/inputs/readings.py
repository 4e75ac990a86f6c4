"""Checks on loads and temperatures, and the filling of missing ones."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from emtp_lite.ageing.common import DAY_S, HOUR_S, ZERO_C_IN_K
from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn

Place = Callable[[int], str]

HIGHEST_LOAD_PU = 5.0
_LIGHTEST_PEAK_PU = 0.01
_LIMITS_C = {"ambient": (-90.0, 80.0), "top oil": (-60.0, 200.0)}
_HOTTEST_WEATHER_C = 60.0
_SHORT_GAP_S = 3 * HOUR_S
# A record is regular if this share of its steps is within a tenth of the usual one. In such a
# record, a step of over one and a half usual ones means that rows are absent.
_REGULAR_SHARE = 0.8
_GAP_STEPS = 1.5


def checked_load(load_pu: ArrayLike, place: Place) -> Floats:
    """The load without its sign, which heat does not see. NaN stays."""
    load: Floats = np.abs(np.asarray(load_pu, dtype=float))
    peak = np.fmax.reduce(load, initial=0.0)
    if peak > HIGHEST_LOAD_PU:
        row = int(np.argmax(load > HIGHEST_LOAD_PU))
        raise InputError.at(
            place(row),
            f"a load of {load[row]:g} per unit is not credible; is it in percent, amperes or MVA",
            "Give its unit with --load-unit (pct, a, mva...) and check the rating, "
            "or mark a faulty reading with --missing",
            "--load-unit",
        )
    if 0 < peak < _LIGHTEST_PEAK_PU:
        warn(
            place(int(np.nanargmax(load))),
            f"the load peaks at only {peak:.2g} per unit; if it is a shape, set peak_load_pu",
        )
    return load


def checked_temperature(values: ArrayLike, what: str, place: Place, unit: str = "") -> Floats:
    """`what`, "ambient" or "top oil", in Celsius. Unmarked kelvin is recognised. NaN stays."""
    heat = np.asarray(values, dtype=float)
    lowest, highest = _LIMITS_C[what]
    if unit == "f":
        heat = (heat - 32) / 1.8
    elif unit == "k":
        heat = heat - ZERO_C_IN_K
    elif np.inf > np.fmin.reduce(heat, initial=np.inf) > lowest + ZERO_C_IN_K:
        warn(place(0), f"the {what} is evidently in kelvin, and was converted to Celsius")
        heat = heat - ZERO_C_IN_K
    if (outside := (heat < lowest) | (heat > highest)).any():
        row = int(np.argmax(outside))
        raise InputError.at(
            place(row),
            f"{heat[row]:g} C is not a credible {what}",
            "Give Fahrenheit or kelvin with --temperature-unit f or k, "
            "or mark a faulty reading with --missing",
            "--temperature-unit",
        )
    if what == "ambient" and not unit and (hot := heat > _HOTTEST_WEATHER_C).any():
        row = int(np.argmax(hot))
        warn(place(row), f"an ambient of {heat[row]:g} C is hotter than any weather; Fahrenheit?")
    return heat


def filled(time_s: Floats, values: Floats, what: str, place: Place) -> Floats:
    """The values with each NaN replaced on the hot side, and a warning that counts them.

    A gap of up to three hours takes the higher of the readings around it. A longer one, which
    may hide the daily peak, takes the higher reading at that time on the nearest days around it.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    if missing.all():
        raise InputError.at(place(0), f"the {what} has no readings", "Check the column")
    gaps = np.flatnonzero(missing)
    before, after = _neighbours(missing, gaps)
    result = values.copy()
    result[gaps] = np.fmax(values[before], values[after])
    if len(long := gaps[time_s[after] - time_s[before] > _SHORT_GAP_S]):
        slot = (time_s % DAY_S // min(usual_step_s(time_s), HOUR_S)).astype(np.int32)
        order = np.argsort(slot, kind="stable")
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        days = order[np.array(_neighbours(missing[order], rank[long]))]
        alike = np.fmax.reduce(np.where(slot[days] == slot[long], values[days], np.nan))
        result[long] = np.where(np.isnan(alike), result[long], alike)
    warn(
        place(int(gaps[0])),
        f"the {what} is missing in {len(gaps)} of {len(values)} rows, first here; each took the "
        "higher of the nearest readings (in a gap of over 3 h, those at that time of day)",
    )
    return result


def _neighbours(missing: Bools, gaps: Ints) -> tuple[Ints, Ints]:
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
    """From a record's steps, the usual one and, if it is regular, the rows that follow gaps."""
    if len(steps) == 0 or steps.max() < _GAP_STEPS * steps.min():
        return 0.0, np.empty(0, np.intp)
    step = float(np.quantile(steps, 0.5, method="lower"))
    is_regular = np.mean(np.abs(steps - step) < 0.1 * step) >= _REGULAR_SHARE
    return step, np.flatnonzero(is_regular & (steps > _GAP_STEPS * step)) + 1
