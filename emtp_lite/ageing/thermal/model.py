"""From a unit to the kernel's constants and starting state, and one run of the kernel."""

import math
from collections.abc import Sequence

import numpy as np

from emtp_lite.ageing.paper.rates import HeatLaw, Standard
from emtp_lite.ageing.thermal import kernel
from emtp_lite.ageing.thermal.cooling import Cooling
from emtp_lite.ageing.thermal.kernel import Mode, Model, Rows, State, Thermostat, Trace
from emtp_lite.ageing.unit import Unit
from emtp_lite.ageing.unit_keys import Transformer
from emtp_lite.io.messages import warn

STEP_S = 60.0
HOTTEST_MODELLED_C = 180.0
_ALWAYS_ON = Thermostat(-math.inf, -math.inf, -math.inf, -math.inf)


def thermal_model(
    unit: Unit, standard: Standard, *, euler: bool = False, step_s: float | None = None
) -> Model:
    """Steps default to a minute; Euler's, to half the shortest lag, as IEC 60076-7 asks."""
    plate, fans = unit.transformer, unit.fans
    constants = _constants(unit.cooling, standard)
    constants |= {key: value for key, value in plate if key in constants and value is not None}
    forced = natural = _mode(plate, constants, standard, 1.0)
    thermostat = _ALWAYS_ON
    if fans:
        natural = _mode(plate, _constants(unit.natural, standard), standard, fans.rating_without_pu)
        thermostat = Thermostat(*(float(getattr(fans, key)) for key in Thermostat._fields))
    stable_s = min(*forced.lags_s, *natural.lags_s) / 2
    longest_s = min(step_s or math.inf, stable_s) if euler else step_s or min(STEP_S, stable_s)
    return Model(natural, forced, thermostat, standard == "iec", euler, float(longest_s))


def _constants(cooling: Cooling, standard: Standard) -> dict[str, float]:
    """Those constants of a cooling mode that a unit file can replace."""
    constants: dict[str, float] = cooling.model_dump(include=set(Transformer.model_fields))
    if standard == "ieee":
        constants |= {"oil_exponent": cooling.ieee_n, "winding_exponent": 2 * cooling.ieee_m}
    return constants


def _mode(
    plate: Transformer, constants: dict[str, float], standard: Standard, rating_pu: float
) -> Mode:
    # Clause 7 of the IEEE guide is the IEC model with no overshoot and plain time constants.
    k11, k21, k22 = (constants[k] if standard == "iec" else 1.0 for k in ("k11", "k21", "k22"))
    oil_s = 60 * constants["oil_time_constant_min"]
    winding_s = 60 * constants["winding_time_constant_min"]
    return Mode(
        rating_pu=float(rating_pu),
        oil_rise_k=plate.top_oil_rise_k,
        gradient_k=plate.hot_spot_gradient_k,
        # The losses at a given current do not depend on the fans.
        loss_ratio=plate.loss_ratio * rating_pu**2,
        oil_exponent=constants["oil_exponent"],
        winding_exponent=constants["winding_exponent"],
        k21=k21,
        lags_s=(k11 * oil_s, k22 * winding_s, oil_s / k22),
    )


def starting_state(
    model: Model, rows: Rows, top_oil_c: float | None = None, hot_spot_c: float | None = None
) -> State:
    """The steady state of the first row, but for the temperatures that are given or measured."""
    load_pu, ambient_c = float(rows.load_pu[0]), float(rows.ambient_c[0])
    if top_oil_c is None and len(rows.top_oil_c) and not math.isnan(rows.top_oil_c[0]):
        top_oil_c = rows.top_oil_c[0]
    thermostat = model.thermostat
    for fans_on, mode in ((False, model.fans_off), (True, model.fans_on)):
        rise, gradient = kernel.steady_rises(mode, load_pu)
        oil = ambient_c + rise if top_oil_c is None else float(top_oil_c)
        if hot_spot_c is not None:
            gradient = hot_spot_c - oil
        state = State(oil, mode.k21 * gradient, (mode.k21 - 1) * gradient, ambient_c, fans_on)
        if oil <= thermostat.start_top_oil_c and oil + gradient <= thermostat.start_hot_spot_c:
            break
    return state


def heat(
    model: Model, state: State, rows: Rows, laws: Sequence[HeatLaw]
) -> tuple[Trace, State, float]:
    """The trace, the state to go on from, and the highest hot spot within the rows."""
    count = len(rows.duration_s)
    trace = Trace(
        np.empty(count), np.empty(count), np.empty(count, bool), np.zeros((len(laws), count))
    )
    # One kind of array, contiguous and read-only, so that one compiled version serves all callers.
    rows = Rows(*(np.ascontiguousarray(column, float).view() for column in rows))
    for column in rows:
        column.flags.writeable = False
    state, peak_c = kernel.advance(model, state, rows, np.array(laws, dtype=float), trace)
    return trace, state, peak_c


def warn_if_too_hot(place: str, peak_c: float, when: str) -> None:
    if peak_c > HOTTEST_MODELLED_C:
        warn(
            place,
            f"the hot spot reaches {peak_c:.0f} C {when}, beyond the {HOTTEST_MODELLED_C:.0f} C "
            "to which the loading guides' models hold; check the load and its unit",
        )
