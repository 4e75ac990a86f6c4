"""The compiled thermal core: three first-order states, fans, and ageing integrated on the way."""

import math
from typing import NamedTuple

import numpy as np

from emtp_lite.ageing.common import HOUR_S
from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.core.jit import cached_jit

Triple = tuple[float, float, float]

# Powers and exponentials would take most of the time, so they are interpolated in tables: to
# within 0.001 K, and 1e-5 of a rate. Beyond a table's ends they are computed.
_POINTS_PER_PU, _POINTS_PER_K = 1024, 32
_LIGHTEST_LOAD, _LOADS = 16, 2 * _POINTS_PER_PU
_HOT_SPOTS = 200 * _POINTS_PER_K


class Mode(NamedTuple):
    """The constants of one state of the cooling. `lags_s` are for the oil, h1 and h2."""

    rating_pu: float
    oil_rise_k: float
    gradient_k: float
    loss_ratio: float
    oil_exponent: float
    winding_exponent: float
    k21: float
    lags_s: Triple


class Thermostat(NamedTuple):
    start_top_oil_c: float
    stop_top_oil_c: float
    start_hot_spot_c: float
    stop_hot_spot_c: float


class Model(NamedTuple):
    """In IEC 60076-7 the oil lags behind the ambient; in IEEE C57.91 only its rise lags."""

    fans_off: Mode
    fans_on: Mode
    thermostat: Thermostat
    oil_lags_ambient: bool
    euler: bool
    longest_step_s: float


class State(NamedTuple):
    """The hot spot is oil + h1 - h2."""

    oil_c: float
    h1_k: float
    h2_k: float
    ambient_c: float
    fans_on: bool


class Rows(NamedTuple):
    """What holds over each interval. `top_oil_c` is empty, or NaN where it was not measured."""

    duration_s: Floats
    load_pu: Floats
    ambient_c: Floats
    top_oil_c: Floats


class Trace(NamedTuple):
    """Temperatures at the end of each interval, and each law's integral over it [law, row]."""

    top_oil_c: Floats
    hot_spot_c: Floats
    fans_on: Bools
    exposure_h: Floats


@cached_jit
def steady_rises(mode: Mode, load_pu: float) -> tuple[float, float]:
    """Top oil over ambient, and hot spot over top oil, in K."""
    load = load_pu / mode.rating_pu
    losses = (1 + mode.loss_ratio * load * load) / (1 + mode.loss_ratio)
    return (
        mode.oil_rise_k * losses**mode.oil_exponent,
        mode.gradient_k * load**mode.winding_exponent,
    )


@cached_jit
def _half_step_decays(mode: Mode, step_s: float, euler: bool) -> Triple:
    oil_s, h1_s, h2_s = mode.lags_s
    if euler:  # the roots, so that two half steps make exactly one step of Euler's
        return (
            math.sqrt(1 - step_s / oil_s),
            math.sqrt(1 - step_s / h1_s),
            math.sqrt(1 - step_s / h2_s),
        )
    half_s = step_s / 2
    return math.exp(-half_s / oil_s), math.exp(-half_s / h1_s), math.exp(-half_s / h2_s)


@cached_jit
def _exact_rate(laws: Floats, law: int, hot_spot_c: float) -> float:
    arrhenius = laws[law, 2] / (hot_spot_c + laws[law, 3])
    return math.exp(laws[law, 0] + laws[law, 1] * hot_spot_c - arrhenius)


@cached_jit
def _tabulate(model: Model, laws: Floats) -> tuple[Floats, Floats]:
    """The rises [fans, load, 2] and the rates [law, hot spot]."""
    rises, rates = np.empty((2, _LOADS + 1, 2)), np.empty((len(laws), _HOT_SPOTS + 1))
    for fans_on, mode in enumerate((model.fans_off, model.fans_on)):
        for point in range(_LOADS + 1):
            rise, gradient = steady_rises(mode, point / _POINTS_PER_PU)
            rises[fans_on, point, 0], rises[fans_on, point, 1] = rise, gradient
    for law in range(len(laws)):
        for point in range(_HOT_SPOTS + 1):
            rates[law, point] = _exact_rate(laws, law, point / _POINTS_PER_K)
    return rises, rates


@cached_jit
def _rises(table: Floats, model: Model, fans_on: bool, load_pu: float) -> tuple[float, float]:
    position = load_pu * _POINTS_PER_PU
    if not _LIGHTEST_LOAD <= position < _LOADS:
        return steady_rises(model.fans_on if fans_on else model.fans_off, load_pu)
    fans, low = np.uint32(fans_on), np.uint32(position)
    high, share = np.uint32(low + 1), position - low
    return (
        table[fans, low, 0] + share * (table[fans, high, 0] - table[fans, low, 0]),
        table[fans, low, 1] + share * (table[fans, high, 1] - table[fans, low, 1]),
    )


@cached_jit
def _rate(table: Floats, laws: Floats, law: int, hot_spot_c: float) -> float:
    position = hot_spot_c * _POINTS_PER_K
    if not 0 <= position < _HOT_SPOTS:
        return _exact_rate(laws, law, hot_spot_c)
    low = np.uint32(position)
    below, above = table[law, low], table[law, np.uint32(low + 1)]
    return float(below + (position - low) * (above - below))


@cached_jit
def advance(
    model: Model, state: State, rows: Rows, laws: Floats, trace: Trace
) -> tuple[State, float]:
    """Fill `trace`, and return the last state and the highest hot spot at any step.

    A row is cut into equal steps of at most `longest_step_s`. After each the fans may switch,
    and each row of `laws` (a HeatLaw) is integrated over it by Simpson's rule, or by its last
    value under Euler's method, as the standard's example does.
    """
    oil, h1, h2, ambient, fans_on = state
    durations_s, loads_pu, ambients_c, measured_c = rows
    top_oil_c, hot_spot_c, fans_were_on, exposure_h = trace
    thermostat = model.thermostat
    rise_table, rate_table = _tabulate(model, laws)
    peak = oil + h1 - h2
    duration_s, steps, step_s = math.nan, 1, 0.0
    decays = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
    for row in range(len(durations_s)):
        if durations_s[row] != duration_s:
            duration_s = durations_s[row]
            steps = max(1, math.ceil(duration_s / model.longest_step_s - 1e-9))
            step_s = duration_s / steps
            decays = (
                _half_step_decays(model.fans_off, step_s, model.euler),
                _half_step_decays(model.fans_on, step_s, model.euler),
            )
        is_measured = len(measured_c) > 0 and not math.isnan(measured_c[row])
        oil_slope = (measured_c[row] - oil) / (2 * steps) if is_measured else 0.0
        if not (model.oil_lags_ambient or is_measured):
            oil += ambients_c[row] - ambient
        ambient = ambients_c[row]
        for _ in range(steps):
            rise, gradient = _rises(rise_table, model, fans_on, loads_pu[row])
            oil_end = ambient + rise
            h1_end = gradient * (model.fans_on.k21 if fans_on else model.fans_off.k21)
            h2_end = h1_end - gradient
            decay_oil, decay_h1, decay_h2 = decays[1] if fans_on else decays[0]
            first = middle = last = oil + h1 - h2
            for _ in range(2):
                oil = oil + oil_slope if is_measured else oil_end + (oil - oil_end) * decay_oil
                h1 = h1_end + (h1 - h1_end) * decay_h1
                h2 = h2_end + (h2 - h2_end) * decay_h2
                middle, last = last, oil + h1 - h2
            for law in range(len(laws)):
                mean = _rate(rate_table, laws, law, last)
                if not model.euler:
                    mean += _rate(rate_table, laws, law, first)
                    mean = (mean + 4 * _rate(rate_table, laws, law, middle)) * (1 / 6)
                exposure_h[law, row] += mean * step_s * (1 / HOUR_S)
            peak = max(peak, last)
            fans_were_on[row] = fans_on
            if fans_on:
                fans_on = oil >= thermostat.stop_top_oil_c or last >= thermostat.stop_hot_spot_c
            else:
                fans_on = oil > thermostat.start_top_oil_c or last > thermostat.start_hot_spot_c
        top_oil_c[row], hot_spot_c[row] = oil, oil + h1 - h2
    return State(oil, h1, h2, ambient, fans_on), peak
