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
# A temperature within that accuracy of a limit is on it, and not above.
_ON_THE_LIMIT_K = 0.001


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
    """In IEC 60076-7 the oil lags behind the ambient; in IEEE C57.91 only its rise lags.

    With three windings, each has a row in `windings`: its share of the load loss, its gradient,
    and the lag of its h1 with the fans off and on. With two, that array is empty.
    `limits_c` has rows of a temperature, and of 1 if it is for the top oil or 0 for the hot spot.
    """

    fans_off: Mode
    fans_on: Mode
    thermostat: Thermostat
    oil_lags_ambient: bool
    euler: bool
    longest_step_s: float
    ambient_surcharge_k: float
    windings: Floats
    limits_c: Floats


class State(NamedTuple):
    """The hot spot is oil + h1 - h2. Of three windings, h1 and h2 are those of the hottest."""

    oil_c: float
    h1_k: float
    h2_k: float
    ambient_c: float
    fans_on: bool
    windings_k: Floats


class Rows(NamedTuple):
    """What holds over each interval.

    `top_oil_c` and `fans_on` are empty, or NaN where they were not recorded. `windings_pu` is
    empty, or the load of each winding [winding, row].
    """

    duration_s: Floats
    load_pu: Floats
    ambient_c: Floats
    top_oil_c: Floats
    fans_on: Floats = np.empty(0)
    windings_pu: Floats = np.empty((0, 0))


class Trace(NamedTuple):
    """Temperatures at the end of each interval, and each law's integral over it [law, row].

    `windings_c` has each winding's hot spot, and `above_h` the whole time above each limit.
    """

    top_oil_c: Floats
    hot_spot_c: Floats
    fans_on: Bools
    exposure_h: Floats
    windings_c: Floats
    above_h: Floats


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
def _half_step_decay(lag_s: float, step_s: float, euler: bool) -> float:
    """Under Euler's method the root, so that two half steps make exactly one step."""
    return math.sqrt(1 - step_s / lag_s) if euler else math.exp(-step_s / 2 / lag_s)


@cached_jit
def _half_step_decays(mode: Mode, step_s: float, euler: bool) -> Triple:
    oil_s, h1_s, h2_s = mode.lags_s
    return (
        _half_step_decay(oil_s, step_s, euler),
        _half_step_decay(h1_s, step_s, euler),
        _half_step_decay(h2_s, step_s, euler),
    )


@cached_jit
def _prepare_windings(model: Model, loads_pu: Floats, step_s: float, terms: Floats) -> None:
    """Fill `terms` [fans, winding] with the ends of h1 and h2 in one row, and the decay of h1."""
    for fans_on, mode in enumerate((model.fans_off, model.fans_on)):
        for index, load_pu in enumerate(loads_pu):
            gradient = (
                model.windings[index, 1] * (load_pu / mode.rating_pu) ** mode.winding_exponent
            )
            terms[fans_on, index, 0] = gradient * mode.k21
            terms[fans_on, index, 1] = gradient * (mode.k21 - 1)
            lag_s = model.windings[index, 2 + fans_on]
            terms[fans_on, index, 2] = _half_step_decay(lag_s, step_s, model.euler)


@cached_jit
def _advance_windings(
    states: Floats, terms: Floats, fans: int, decay_h2: float
) -> tuple[float, float]:
    """Half a step for h1 and h2 of every winding. Returns those of the hottest."""
    h1, h2 = -math.inf, 0.0
    for index in range(len(states)):
        h1_end, h2_end = terms[fans, index, 0], terms[fans, index, 1]
        states[index, 0] = h1_end + (states[index, 0] - h1_end) * terms[fans, index, 2]
        states[index, 1] = h2_end + (states[index, 1] - h2_end) * decay_h2
        if states[index, 0] - states[index, 1] > h1 - h2:
            h1, h2 = states[index, 0], states[index, 1]
    return h1, h2


@cached_jit
def _share_above(first_c: float, last_c: float, limit_c: float) -> float:
    """The share of a step that a straight line spends above the limit."""
    low, high = min(first_c, last_c), max(first_c, last_c)
    if high <= limit_c + _ON_THE_LIMIT_K:
        return 0.0
    return 1.0 if low >= limit_c else (high - limit_c) / (high - low)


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
def _rises(
    table: Floats, off: Mode, on: Mode, fans_on: bool, load_pu: float
) -> tuple[float, float]:
    position = load_pu * _POINTS_PER_PU
    if not _LIGHTEST_LOAD <= position < _LOADS:
        return steady_rises(on if fans_on else off, load_pu)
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
    model: Model,
    state: State,
    rows: Rows,
    laws: Floats,
    trace: Trace,
    windings_pu: Floats | None,
    limits_c: Floats | None,
) -> tuple[State, float]:
    """Fill `trace`, and return the last state and the highest hot spot at any step.

    A row is cut into equal steps of at most `longest_step_s`. After each the fans may switch,
    and each row of `laws` (a HeatLaw) is integrated over it by Simpson's rule, or by its last
    value under Euler's method, as the standard's example does. With three windings,
    `rows.load_pu` is the load that gives the oil the same losses.

    `windings_pu` and `limits_c` are those of the rows and the model, or None if they are empty.
    Numba then compiles a version without them, which is a third quicker.
    """
    oil, h1, h2, ambient, fans_on, windings_k = state
    durations_s, loads_pu, ambients_c, measured_c, recorded_fans, _ = rows
    top_oil_c, hot_spot_c, fans_were_on, exposure_h, windings_c, above_h = trace
    thermostat = model.thermostat
    windings_k, terms = windings_k.copy(), np.empty((2, len(windings_k), 3))
    lowest_limit_c = math.inf if limits_c is None else limits_c[:, 0].min()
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
        is_recorded = len(recorded_fans) > 0 and not math.isnan(recorded_fans[row])
        if windings_pu is not None:
            _prepare_windings(model, windings_pu[:, row], step_s, terms)
        if is_recorded:
            fans_on = recorded_fans[row] > 0.5
        for _ in range(steps):
            rise, gradient = _rises(
                rise_table, model.fans_off, model.fans_on, fans_on, loads_pu[row]
            )
            oil_end = ambient + model.ambient_surcharge_k + rise
            h1_end = gradient * (model.fans_on.k21 if fans_on else model.fans_off.k21)
            h2_end = h1_end - gradient
            decay_oil, decay_h1, decay_h2 = decays[1] if fans_on else decays[0]
            first = middle = last = oil + h1 - h2
            first_oil = oil
            for _ in range(2):
                oil = oil + oil_slope if is_measured else oil_end + (oil - oil_end) * decay_oil
                if windings_pu is not None:
                    h1, h2 = _advance_windings(windings_k, terms, int(fans_on), decay_h2)
                else:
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
            if limits_c is not None:
                is_near = max(first, last, first_oil, oil) > lowest_limit_c
                for limit in range(len(limits_c) * is_near):
                    ends = (first_oil, oil) if limits_c[limit, 1] else (first, last)
                    share = _share_above(ends[0], ends[1], limits_c[limit, 0])
                    above_h[limit] += share * step_s * (1 / HOUR_S)
            fans_were_on[row] = fans_on
            if is_recorded:
                continue
            if fans_on:
                fans_on = oil >= thermostat.stop_top_oil_c or last >= thermostat.stop_hot_spot_c
            else:
                fans_on = oil > thermostat.start_top_oil_c or last > thermostat.start_hot_spot_c
        top_oil_c[row], hot_spot_c[row] = oil, oil + h1 - h2
        if windings_pu is not None:
            for index in range(len(windings_k)):
                windings_c[index, row] = oil + windings_k[index, 0] - windings_k[index, 1]
    return State(oil, h1, h2, ambient, fans_on, windings_k), peak
