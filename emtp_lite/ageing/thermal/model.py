"""From a unit to the kernel's constants and starting state, and one run of the kernel."""

import math
from collections.abc import Sequence, Sized

import numpy as np

from emtp_lite.ageing.paper.rates import HeatLaw, Standard
from emtp_lite.ageing.thermal import kernel
from emtp_lite.ageing.thermal.cooling import Cooling
from emtp_lite.ageing.thermal.kernel import Mode, Model, Rows, State, Thermostat, Trace
from emtp_lite.ageing.thermal.windings import winding_losses_kw
from emtp_lite.ageing.unit import Unit
from emtp_lite.ageing.unit_keys import Transformer
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn

STEP_S = 60.0
HOTTEST_MODELLED_C = 180.0
_ALWAYS_ON = Thermostat(-math.inf, -math.inf, -math.inf, -math.inf)


def thermal_model(
    unit: Unit, standard: Standard, *, euler: bool = False, step_s: float | None = None
) -> Model:
    """Steps default to a minute; Euler's, to half the shortest lag, as IEC 60076-7 asks."""
    plate, fans = unit.transformer, unit.fans
    constants = unit_constants(unit, standard)
    forced = natural = _mode(unit, constants, standard, 1.0)
    thermostat = _ALWAYS_ON
    if fans:
        natural = _mode(unit, _constants(unit.natural, standard), standard, fans.rating_without_pu)
        thermostat = Thermostat(*(float(getattr(fans, key)) for key in Thermostat._fields))
    windings = _windings(unit, natural, forced, constants["winding_time_constant_min"])
    stable_s = min(*forced.lags_s, *natural.lags_s, *windings[:, 2:].ravel()) / 2
    longest_s = min(step_s or math.inf, stable_s) if euler else step_s or min(STEP_S, stable_s)
    return Model(
        fans_off=natural,
        fans_on=forced,
        thermostat=thermostat,
        oil_lags_ambient=standard == "iec",
        euler=euler,
        longest_step_s=float(longest_s),
        ambient_surcharge_k=float(plate.ambient_surcharge_k),
        windings=windings,
        limits_c=np.empty((0, 2)),
    )


def _windings(unit: Unit, natural: Mode, forced: Mode, usual_min: float) -> Floats:
    """The rows of `Model.windings`. With the fans off, every winding has ONAN's time constant."""
    if not (unit.windings and unit.losses):
        return np.empty((0, 4))
    losses_kw = winding_losses_kw(unit.windings, unit.losses)
    rows = []
    for (_, winding), share in zip(unit.windings, losses_kw / losses_kw.sum(), strict=True):
        lag_s = forced.lags_s[1] * (winding.winding_time_constant_min or usual_min) / usual_min
        rows.append(
            [share, winding.hot_spot_gradient_k, natural.lags_s[1] if unit.fans else lag_s, lag_s]
        )
    return np.array(rows)


def unit_constants(unit: Unit, standard: Standard) -> dict[str, float]:
    """Those of its cooling mode, but for the ones that its own file gives."""
    constants = _constants(unit.cooling, standard)
    own = {key: value for key, value in unit.transformer if key in constants and value is not None}
    return constants | own


def _constants(cooling: Cooling, standard: Standard) -> dict[str, float]:
    """Those constants of a cooling mode that a unit file can replace."""
    constants: dict[str, float] = cooling.model_dump(include=set(Transformer.model_fields))
    if standard == "ieee":
        constants |= {"oil_exponent": cooling.ieee_n, "winding_exponent": 2 * cooling.ieee_m}
    return constants


def _mode(unit: Unit, constants: dict[str, float], standard: Standard, rating_pu: float) -> Mode:
    plate, losses = unit.transformer, unit.losses
    rise_k = plate.top_oil_rise_k + plate.top_oil_surcharge_k
    if losses and losses.heat_run_kw:
        rated_kw = losses.no_load_kw * (1 + plate.loss_ratio)
        rise_k *= (rated_kw / losses.heat_run_kw) ** constants["oil_exponent"]
    # Clause 7 of the IEEE guide is the IEC model with no overshoot and plain time constants.
    k11, k21, k22 = (constants[k] if standard == "iec" else 1.0 for k in ("k11", "k21", "k22"))
    oil_s = 60 * constants["oil_time_constant_min"]
    winding_s = 60 * constants["winding_time_constant_min"]
    return Mode(
        rating_pu=float(rating_pu),
        oil_rise_k=rise_k,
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
    first = _for_windings(model, Rows(*(column[..., :1] for column in rows)))
    load_pu, ambient_c = float(first.load_pu[0]), float(rows.ambient_c[0])
    if top_oil_c is None and len(rows.top_oil_c) and not math.isnan(rows.top_oil_c[0]):
        top_oil_c = rows.top_oil_c[0]
    thermostat = model.thermostat
    choices = [False, True]
    if len(rows.fans_on) and not math.isnan(rows.fans_on[0]):
        choices = [bool(rows.fans_on[0] > 0.5)]
    for fans_on in choices:
        mode = model.fans_on if fans_on else model.fans_off
        rise, gradient = kernel.steady_rises(mode, load_pu)
        oil = (
            ambient_c + model.ambient_surcharge_k + rise if top_oil_c is None else float(top_oil_c)
        )
        gradients = np.empty(0)
        if len(model.windings):
            loads = first.windings_pu[:, 0] / mode.rating_pu
            gradients = model.windings[:, 1] * loads**mode.winding_exponent
            gradient = float(gradients.max())
        if hot_spot_c is not None:  # the windings keep their proportions
            shares = gradients / gradient if gradient else np.ones_like(gradients)
            gradient = hot_spot_c - oil
            gradients = gradient * shares
        factors = (mode.k21, mode.k21 - 1)
        h1_k, h2_k = (factor * gradient for factor in factors)
        state = State(oil, h1_k, h2_k, ambient_c, fans_on, np.outer(gradients, factors))
        if oil <= thermostat.start_top_oil_c and oil + gradient <= thermostat.start_hot_spot_c:
            break
    return state


def heat(
    model: Model, state: State, rows: Rows, laws: Sequence[HeatLaw]
) -> tuple[Trace, State, float]:
    """The trace, the state to go on from, and the highest hot spot within the rows."""
    count = len(rows.duration_s)
    trace = Trace(
        top_oil_c=np.empty(count),
        hot_spot_c=np.empty(count),
        fans_on=np.empty(count, bool),
        exposure_h=np.zeros((len(laws), count)),
        windings_c=np.empty((len(model.windings), count)),
        above_h=np.zeros(len(model.limits_c)),
    )
    # One kind of array, contiguous and read-only, so that one compiled version serves all callers.
    rows = Rows(
        *(np.ascontiguousarray(column, float).view() for column in _for_windings(model, rows))
    )
    for column in rows:
        column.flags.writeable = False
    optional = (each if len(each) else None for each in (rows.windings_pu, model.limits_c))
    table = np.array(laws, dtype=float).reshape(-1, len(HeatLaw._fields))
    state, peak_c = kernel.advance(model, state, rows, table, trace, *optional)
    return trace, state, peak_c


def _for_windings(model: Model, rows: Rows) -> Rows:
    """With the load that heats the oil as the three windings do. One load stands for all three."""
    if not len(model.windings):
        if len(rows.windings_pu):
            cause = "three loads are given, but the unit has two windings"
            raise InputError.at("load", cause, "Give one load, or add [windings] to the unit")
        return rows
    if not len(rows.windings_pu):
        return rows._replace(windings_pu=np.tile(rows.load_pu, (len(model.windings), 1)))
    return rows._replace(load_pu=np.sqrt((model.windings[:, 0] @ rows.windings_pu**2).clip(min=0)))


def check_fans(unit: Unit, rows: Rows) -> None:
    if len(rows.fans_on) and not unit.fans:
        cause = "a fan status is given, but the unit has no fans that switch"
        raise InputError.at(unit.place, cause, "Add a [fans] table")


def warn_if_one_load(unit: Unit, windings: Sized) -> None:
    if unit.windings and not len(windings):
        warn(
            unit.place,
            "one load is given, so all three windings carry it, each in its own per unit",
        )


def warn_if_too_hot(place: str, peak_c: float, when: str) -> None:
    if peak_c > HOTTEST_MODELLED_C:
        warn(
            place,
            f"the hot spot reaches {peak_c:.0f} C {when}, beyond the {HOTTEST_MODELLED_C:.0f} C "
            "to which the loading guides' models hold; check the load and its unit",
        )
