"""Top oil, hot spot and loss of life over a recorded or planned history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from emtp_lite.ageing.common import HOUR_S, WINDINGS
from emtp_lite.ageing.inputs.profile import Profile
from emtp_lite.ageing.paper.rates import Standard
from emtp_lite.ageing.thermal.kernel import Model, Rows, State
from emtp_lite.ageing.thermal.limits import HIGHEST_LIMIT_C, LONG_TIME_EMERGENCY, NORMAL_CYCLIC
from emtp_lite.ageing.thermal.model import (
    check_fans,
    heat,
    starting_state,
    thermal_model,
    warn_if_one_load,
    warn_if_too_hot,
)
from emtp_lite.ageing.unit import Unit
from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.messages import warn


@dataclass(frozen=True)
class ThermalRun:
    """Temperatures at each row's time. `aged_h` is the loss of life up to it.

    `peak_hot_spot_c` is the highest at any step, which an overshoot may put between two rows.
    The hours above each limit count every step too. Of three windings, `hot_spot_c` and `load_pu`
    are the highest at each time, and `winding_hot_spots_c` has each winding's own.
    """

    standard: Standard
    time: "pd.Index[Any]"
    load_pu: Floats
    ambient_c: Floats | None
    top_oil_c: Floats
    hot_spot_c: Floats
    fans_on: Bools | None
    aged_h: Floats
    duration_h: float
    peak_hot_spot_c: float
    top_oil_measured: bool
    hours_above_hot_spot: Mapping[float, float] = field(default_factory=dict)
    hours_above_top_oil: Mapping[float, float] = field(default_factory=dict)
    winding_hot_spots_c: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def max_top_oil_c(self) -> float:
        return float(self.top_oil_c.max())

    @property
    def max_hot_spot_c(self) -> float:
        return float(self.hot_spot_c.max())

    @property
    def loss_of_life_h(self) -> float:
        """Hours at the paper's reference hot spot that would age it as much."""
        return float(self.aged_h[-1])

    def to_frame(self) -> pd.DataFrame:
        columns = {
            "time": self.time,
            "top_oil_c": self.top_oil_c,
            "hot_spot_c": self.hot_spot_c,
            "load_pu": self.load_pu,
            "ambient_c": self.ambient_c,
            "loss_of_life_h": self.aged_h,
            "fans_on": None if self.fans_on is None else self.fans_on.astype(int),
            **{f"hot_spot_{name}_c": data for name, data in self.winding_hot_spots_c.items()},
        }
        return pd.DataFrame({name: data for name, data in columns.items() if data is not None})


def run_thermal(
    unit: Unit,
    profile: Profile,
    *,
    integrator: Literal["exact", "euler"] = "exact",
    initial_top_oil_c: float | None = None,
    initial_hot_spot_c: float | None = None,
    step_s: float | None = None,
    hot_spot_limits_c: Sequence[float] | None = None,
    top_oil_limits_c: Sequence[float] | None = None,
) -> ThermalRun:
    """Top oil, hot spot and loss of life over a profile.

    The model is IEC 60076-7, or IEEE C57.91 clause 7 if the unit says so.

    Parameters
    ----------
    unit : Unit
        The transformer, from `load_unit`.
    profile : Profile
        Load and temperature against time.
    integrator : {"exact", "euler"}, default "exact"
        The exact exponential update, or the forward Euler update of the standard's example.
    initial_top_oil_c, initial_hot_spot_c : float, optional
        Temperatures at the start, in °C. By default, the steady state of the first row.
    step_s : float, optional
        The longest step within a row, in s; by default a minute. After each step the ageing is
        summed and the fans are checked.
    hot_spot_limits_c, top_oil_limits_c : sequence of float, optional
        Temperatures in °C, above which the hours are counted. By default, the limits of normal
        cyclic and long-time emergency loading, and for the hot spot also the paper's reference.

    Returns
    -------
    ThermalRun
        `top_oil_c` and `hot_spot_c` at each row's time, their maxima, and `loss_of_life_h` in hours
        at the reference hot spot. `hours_above_hot_spot` and `hours_above_top_oil` map each limit
        to the hours above it. `to_frame()` gives a table.

    References
    ----------
    IEC 60076-7:2018, Loading guide for mineral-oil-immersed power transformers.

    IEEE C57.91, Guide for loading mineral-oil-immersed transformers, clause 7.

    Examples
    --------
    >>> import emtp_lite as el
    >>> plate = {"cooling": "ONAN", "paper": "kraft", "loss_ratio": 6}
    >>> plate |= {"top_oil_rise_k": 52, "hot_spot_gradient_k": 26}
    >>> unit = el.load_unit({"transformer": plate})
    >>> run = el.run_thermal(unit, el.Profile([0, 86400], load_pu=1, ambient_c=20))
    >>> round(run.max_hot_spot_c), round(run.loss_of_life_h)
    (98, 24)
    """
    _check_options(integrator, initial_top_oil_c, initial_hot_spot_c, step_s)
    standard = unit.transformer.model or "iec"
    model = thermal_model(unit, standard, euler=integrator == "euler", step_s=step_s)
    rows = profile.rows
    if model.euler and step_s is None and rows.duration_s.max() > model.longest_step_s:
        warn(
            profile.place(int(rows.duration_s.argmax())),
            f"Euler's method needs steps of at most {model.longest_step_s / 60:g} min, "
            "half the shortest time constant; longer rows were cut into such steps",
        )
    start = starting_state(model, rows, initial_top_oil_c, initial_hot_spot_c)
    if start.h1_k < start.h2_k:
        cause = f"it is below the top oil of {start.oil_c:.1f} C"
        raise InputError.at("initial hot spot", cause, "Raise it, or give the initial top oil too")
    if initial_top_oil_c is not None and len(rows.top_oil_c):
        rows = rows._replace(top_oil_c=np.concatenate([[initial_top_oil_c], rows.top_oil_c[1:]]))
    check_fans(unit, rows)
    warn_if_one_load(unit, rows.windings_pu)
    return run_from(unit, model, start, rows, profile, hot_spot_limits_c, top_oil_limits_c)


def run_from(
    unit: Unit,
    model: Model,
    start: State,
    rows: Rows,
    profile: Profile,
    hot_spot_limits_c: Sequence[float] | None,
    top_oil_limits_c: Sequence[float] | None,
) -> ThermalRun:
    """Run the rows, which have the times of the profile, from a given state."""
    standard = unit.transformer.model or "iec"
    reference_c = unit.paper.reference_c if standard == "iec" else unit.paper.ieee_reference_c
    usual = NORMAL_CYCLIC, LONG_TIME_EMERGENCY
    hot_spots = _limits(hot_spot_limits_c, [reference_c, *(each.hot_spot_c for each in usual)])
    top_oils = _limits(top_oil_limits_c, [each.top_oil_c for each in usual])
    limits_c = [(limit, 0.0) for limit in hot_spots] + [(limit, 1.0) for limit in top_oils]
    model = model._replace(limits_c=np.array(limits_c).reshape(-1, 2))
    trace, _, peak_c = heat(model, start, rows, [unit.paper.relative_ageing(standard)])
    aged_h = np.cumsum(trace.exposure_h[0], out=trace.exposure_h[0])
    hottest = profile.place(int(trace.hot_spot_c.argmax()))
    if not np.isfinite(aged_h[-1]):
        cause = f"a hot spot of {peak_c:.0f} C is far beyond the model's range"
        raise InputError.at(hottest, cause, "Check the load, the rises and the exponents")
    warn_if_too_hot(hottest, peak_c, "here")
    return ThermalRun(
        standard=standard,
        time=profile.time,
        load_pu=rows.load_pu,
        ambient_c=rows.ambient_c if profile.has_ambient else None,
        top_oil_c=trace.top_oil_c,
        hot_spot_c=trace.hot_spot_c,
        fans_on=trace.fans_on if unit.fans else None,
        aged_h=aged_h,
        duration_h=float(rows.duration_s.sum()) / HOUR_S,
        peak_hot_spot_c=peak_c,
        top_oil_measured=bool(np.isfinite(rows.top_oil_c).any()),
        hours_above_hot_spot=dict(zip(hot_spots, trace.above_h.tolist(), strict=False)),
        hours_above_top_oil=dict(
            zip(top_oils, trace.above_h[len(hot_spots) :].tolist(), strict=True)
        ),
        winding_hot_spots_c=dict(zip(WINDINGS, trace.windings_c, strict=False)),
    )


def _limits(given: Sequence[float] | None, usual: list[float]) -> list[float]:
    limits = sorted({float(limit) for limit in (usual if given is None else given)})
    if not all(0 < limit <= HIGHEST_LIMIT_C for limit in limits):
        cause = "a temperature limit is out of range"
        raise InputError.at("limits", cause, f"Give 0 to {HIGHEST_LIMIT_C} C")
    return limits


def _check_options(
    integrator: str, top_oil_c: float | None, hot_spot_c: float | None, step_s: float | None
) -> None:
    problems = [
        Problem(f"initial {what}", f"{value:g} C is not credible", "Give -60 to 200, in Celsius")
        for what, value in (("top oil", top_oil_c), ("hot spot", hot_spot_c))
        if value is not None and not -60 <= value <= 200
    ]
    if integrator not in ("exact", "euler"):
        problems.append(Problem("integrator", f"'{integrator}' is unknown", "Use exact or euler"))
    if step_s is not None and not 1 <= step_s < np.inf:
        problems.append(Problem("step_s", f"{step_s:g} s is not usable", "Give a second or more"))
    if problems:
        raise InputError(problems)
