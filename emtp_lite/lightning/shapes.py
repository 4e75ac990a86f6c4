"""From a stroke's parameters to the constants of each current shape.

The CIGRE shape follows all four parameters. The others have one constant fewer: they follow the
peak, the front time and the time to half value, and their steepness is what results.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal, get_args

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.lightning.strokes import Strokes

Shape = Literal["cigre", "heidler", "double-exponential", "ramp"]
SHAPES: tuple[Shape, ...] = get_args(Shape)

HEIDLER_EXPONENT = 5
LEAST_STEEPNESS_RATIO = 1.01
# Time to half value over front time. The smooth shapes cannot fall much sooner than this.
_LEAST_TAIL_RATIO = {"heidler": 2.2, "double-exponential": 3.5, "ramp": 2.0}


@dataclass(frozen=True, eq=False)
class Constants:
    """`rows` is [constant, stroke], in the order in which the shape's formula unpacks them."""

    rows: Floats
    crest_s: Floats


def feasible(shape: Shape, strokes: Strokes) -> Strokes:
    """The strokes, with any steepness or tail that is too small for the shape raised to suit."""
    if shape not in SHAPES:
        cause = f"there is no current shape {shape!r}"
        raise InputError.at("stroke", cause, f"Choose from {', '.join(SHAPES)}")
    peak, front, steepness = strokes.peak_a, strokes.front_s, strokes.steepness_a_per_s
    if shape == "cigre":
        steepness = np.maximum(steepness, LEAST_STEEPNESS_RATIO * peak / front)
        least_half = 2 * _knee_s(front, steepness * front / peak)
    else:
        least_half = _LEAST_TAIL_RATIO[shape] * front
    return Strokes(peak, front, steepness, np.maximum(strokes.half_s, least_half), strokes.polarity)


def constants(shape: Shape, strokes: Strokes) -> Constants:
    """The constants of each stroke, once it has been made `feasible`."""
    strokes = feasible(shape, strokes)
    if shape == "cigre":
        return _cigre(strokes)
    if shape == "ramp":
        peak, front = strokes.peak_a, strokes.front_s
        fall = 0.5 * peak / (strokes.half_s - front)
        return Constants(np.array([peak, front, peak / front, fall]), front)
    return _smooth(shape, strokes)


def _knee_s(front_s: Floats, ratio: Floats) -> Floats:
    """When the CIGRE current reaches 90 % of its peak, at its steepest."""
    return 1.8 * front_s * ratio**2 / (1 + ratio**2)


def _cigre(strokes: Strokes) -> Constants:
    peak, steepness = strokes.peak_a, strokes.steepness_a_per_s
    ratio = steepness * strokes.front_s / peak
    power = 1 + 2 * (ratio - 1) * (2 + 1 / ratio)
    knee = _knee_s(strokes.front_s, ratio)
    linear = (0.9 * power * peak / knee - steepness) / (power - 1)
    concave = (steepness * knee - 0.9 * peak) / (power - 1)
    slow_rate = math.log(2) / (strokes.half_s - knee)
    fast_rate = 10 * steepness / peak
    slow = (steepness + 0.9 * peak * fast_rate) / (fast_rate - slow_rate)
    fast = slow - 0.9 * peak
    crest = knee + np.log(fast * fast_rate / (slow * slow_rate)) / (fast_rate - slow_rate)
    rows = [knee, np.log(knee), power, linear, concave, slow, slow_rate, fast, fast_rate]
    return Constants(np.array(rows), crest)


def _smooth(shape: Shape, strokes: Strokes) -> Constants:
    log_tail_ratio, *columns = _smooth_table(shape)
    wanted = np.log(strokes.half_s / strokes.front_s)
    decay, front, crest = (np.exp(np.interp(wanted, log_tail_ratio, log)) for log in columns)
    rise_rate = front / strokes.front_s
    height = _unit_current(shape, crest, decay)
    rows = [strokes.peak_a / height, rise_rate, decay * rise_rate]
    return Constants(np.array(rows), crest / rise_rate)


def _unit_current(shape: Shape, time: Floats, decay: Floats) -> Floats:
    """A smooth shape, with time in units of its rise constant."""
    rise = 1 / (1 + time**-HEIDLER_EXPONENT) if shape == "heidler" else -np.expm1(-time)
    current: Floats = rise * np.exp(-decay * time)
    return current


@cache
def _smooth_table(shape: Shape) -> Floats:
    """Logarithms of tail ratio (rising), decay rate, front time and crest time, as four rows.

    As in impulse testing, the tail is timed from the virtual origin: where the line through the
    30 % and 90 % points meets zero.
    """
    decay = np.geomspace(3, 1e-8, 1200)

    def current(time: Floats) -> Floats:
        return _unit_current(shape, time, decay)

    early, late = np.full_like(decay, 1e-4), 100 / decay
    if shape == "heidler":
        n = HEIDLER_EXPONENT
        crest = _bisect(lambda time: decay * time * (1 + time**n), n, early, late)
    else:
        crest = np.log1p(1 / decay)
    height = current(crest)
    t30, t90 = (_bisect(current, share * height, early, crest) for share in (0.3, 0.9))
    front = (t90 - t30) / 0.6
    half = _bisect(current, 0.5 * height, late, crest) - (t30 - 0.3 * front)
    return np.log([half / front, decay, front, crest])


def _bisect(
    function: Callable[[Floats], Floats], level: Floats | float, below: Floats, above: Floats
) -> Floats:
    """Where the function crosses `level`, between positive points below and above that level."""
    for _ in range(40):
        middle = np.sqrt(below * above)
        under = function(middle) < level
        below, above = np.where(under, middle, below), np.where(under, above, middle)
    return above
