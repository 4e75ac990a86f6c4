"""Top oil, hot spot and loss of life over a recorded or planned history."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from emtp_lite.ageing.common import HOUR_S
from emtp_lite.ageing.inputs.profile import Profile
from emtp_lite.ageing.paper.rates import Standard
from emtp_lite.ageing.thermal.model import heat, starting_state, thermal_model, warn_if_too_hot
from emtp_lite.ageing.unit import Unit
from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.messages import warn


@dataclass(frozen=True)
class ThermalRun:
    """Temperatures at each row's time. `aged_h` is the loss of life up to it.

    `peak_hot_spot_c` is the highest at any step, which an overshoot may put between two rows.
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

    Returns
    -------
    ThermalRun
        `top_oil_c` and `hot_spot_c` at each row's time, their maxima, and `loss_of_life_h` in hours
        at the reference hot spot. `to_frame()` gives a table.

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
    )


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
