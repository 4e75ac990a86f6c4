"""The highest constant load that keeps a transformer within limits on temperature and ageing."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from emtp_lite.ageing.common import HOUR_S
from emtp_lite.ageing.inputs.profile import Profile
from emtp_lite.ageing.inputs.readings import HIGHEST_LOAD_PU
from emtp_lite.ageing.inputs.records import Record, warn_if_coarse
from emtp_lite.ageing.inputs.sources import Source, ambient_record
from emtp_lite.ageing.thermal.kernel import Model, Rows, State
from emtp_lite.ageing.thermal.limits import HIGHEST_LIMIT_C, LONG_TIME_EMERGENCY, NORMAL_CYCLIC
from emtp_lite.ageing.thermal.model import STEP_S, heat, starting_state, thermal_model
from emtp_lite.ageing.thermal.run import ThermalRun, run_from
from emtp_lite.ageing.unit import Unit
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError, InputWarning, Problem
from emtp_lite.io.messages import warn

_TOLERANCE_PU = 1e-4
# Times that differ by less than this differ by rounding.
_INSTANT_S = 1e-3
# Under a constant ambient, a continuous load is followed for this long, so that fans can cycle.
_STEADY_H = 48
_LONGEST_H = 8760
_ROWS_DRAWN = 240
# So many of a weather record's hottest periods are tried by each of two measures of heat.
_PERIODS_TRIED = 12
# The loading guide's limit on current in normal cyclic loading, for units up to 100 MVA.
_USUAL_CURRENT_PU = 1.5
_NAMES = {"hot_spot_c": "hot spot", "top_oil_c": "top oil", "ageing_rate": "ageing rate"}


@dataclass(frozen=True)
class Rating:
    """The permissible load, and the `run` at that load. `hours` is None for a continuous one.

    limits: the limit on each of `hot_spot_c`, `top_oil_c` and, if there is one, `ageing_rate`.
    limited_by: the one of those that is reached.
    start: when the worst period of a weather record starts.
    normal_life_load_pu: the continuous load at which the mean ageing rate is 1 or less.
    """

    load_pu: float
    load_mva: float | None
    hours: float | None
    preload_pu: float | None
    limits: dict[str, float]
    limited_by: str
    start: pd.Timestamp | None
    normal_life_load_pu: float | None
    run: ThermalRun
    assumptions: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.run.to_frame()


def permissible_load(
    unit: Unit,
    ambient: Source,
    *,
    hours: float | None = None,
    preload_pu: float | None = None,
    hot_spot_c: float | None = None,
    top_oil_c: float | None = None,
    loss_of_life_h: float | None = None,
    ageing_rate: float | None = None,
) -> Rating:
    """The highest constant load that stays within the limits, for some hours or for ever.

    Under a weather record, a continuous load runs through all of it, and an emergency load falls
    in its worst period.

    Parameters
    ----------
    unit : Unit
        The transformer, from `load_unit`.
    ambient : float, path, DataFile, pandas.Series or array
        Ambient in °C: a constant, a weather file, a Series indexed by dates or 8,760 hourly values.
    hours : float, optional
        How long an emergency load lasts, in h. Without it, the load is continuous.
    preload_pu : float, optional
        The steady load before an emergency, in per unit; by default 1.
    hot_spot_c, top_oil_c : float, optional
        The limits, in °C. By default 120 and 105 for a continuous load, and 140 and 115 for an
        emergency.
    loss_of_life_h : float, optional
        A limit on the loss of life during an emergency, in hours at the reference hot spot.
    ageing_rate : float, optional
        A limit on the mean relative ageing rate.

    Returns
    -------
    Rating
        `load_pu`; `limited_by`, which names the limit that is reached; and `run`, which has the
        temperatures at that load.

    References
    ----------
    IEC 60076-7:2018, Loading guide for mineral-oil-immersed power transformers.

    Examples
    --------
    >>> import emtp_lite as el
    >>> plate = {"cooling": "ONAN", "paper": "kraft", "loss_ratio": 6}
    >>> plate |= {"top_oil_rise_k": 52, "hot_spot_gradient_k": 26}
    >>> unit = el.load_unit({"transformer": plate})
    >>> round(el.permissible_load(unit, 20, hot_spot_c=98).load_pu, 2)
    1.0
    >>> emergency = el.permissible_load(unit, 30, preload_pu=0.7, hours=2)
    >>> emergency.limited_by, round(emergency.run.peak_hot_spot_c)
    ('hot_spot_c', 140)
    """
    _check(hours, preload_pu, hot_spot_c, top_oil_c, loss_of_life_h, ageing_rate)
    usual = LONG_TIME_EMERGENCY if hours else NORMAL_CYCLIC
    given = {"hot_spot_c": hot_spot_c, "top_oil_c": top_oil_c}
    limits = {key: float(given[key] or default) for key, default in usual._asdict().items()}
    if rates := [*filter(None, [ageing_rate, loss_of_life_h and hours and loss_of_life_h / hours])]:
        limits["ageing_rate"] = float(min(rates))
    notes = [f"{key} = {limits[key]:g} (default)" for key in given if given[key] is None]
    if hours and preload_pu is None:
        preload_pu = 1.0
        notes.append("preload_pu = 1 (default)")
    weather = ambient_record(ambient)
    is_constant = bool(np.ptp(weather.values) == 0)
    model = thermal_model(unit, unit.transformer.model or "iec")
    search = _Search(unit, model, limits, preload_pu)
    periods = search.periods(_ambient_profile(weather, is_constant, hours), hours)
    load_pu, worst = search.highest_load(periods)
    limited_by = search.exceeded(worst, load_pu + 2 * _TOLERANCE_PU) or "hot_spot_c"
    normal_pu = None
    if not hours and "ageing_rate" not in limits:
        normal = search._replace(limits=limits | {"ageing_rate": 1.0})
        normal_pu = 0.0 if normal.exceeded(worst, 0) else normal.highest_load(periods)[0]
    if unit.windings:
        notes.append("all three windings carry this load, each in its own per unit")
    notes.append("bushings, tap changers and cables are not checked, and may allow less")
    if load_pu > _USUAL_CURRENT_PU:
        warn(unit.place, f"{load_pu:.2f} pu may be above the loading guide's limit on current")
    rows = worst.rows(load_pu, preload_pu)
    start = worst.start or starting_state(model, rows)
    rating_mva = None if unit.windings else unit.transformer.rating_mva
    return Rating(
        load_pu=load_pu,
        load_mva=rating_mva and rating_mva * load_pu,
        hours=hours,
        preload_pu=preload_pu,
        limits=limits,
        limited_by=limited_by,
        start=worst.profile.time[0] if hours and not is_constant else None,
        normal_life_load_pu=normal_pu,
        run=run_from(
            unit, model, start, rows, worst.profile, [limits["hot_spot_c"]], [limits["top_oil_c"]]
        ),
        assumptions=tuple(notes),
    )


def _check(
    hours: float | None,
    preload_pu: float | None,
    hot_spot_c: float | None,
    top_oil_c: float | None,
    loss_of_life_h: float | None,
    ageing_rate: float | None,
) -> None:
    highest = {
        "--hours": (hours, _LONGEST_H),
        "--hot-spot-c": (hot_spot_c, HIGHEST_LIMIT_C),
        "--top-oil-c": (top_oil_c, HIGHEST_LIMIT_C),
        "--loss-of-life-h": (loss_of_life_h, 1e6),
        "--ageing-rate": (ageing_rate, 1e6),
    }
    problems = [
        Problem(option, f"{value:g} is out of range", f"Give more than 0, up to {top:,.0f}")
        for option, (value, top) in highest.items()
        if value is not None and not 0 < value <= top
    ]
    if preload_pu is not None and not 0 <= preload_pu <= HIGHEST_LOAD_PU:
        problems.append(
            Problem("--preload", f"{preload_pu:g} is out of range", "Give it in per unit")
        )
    for option, value in {"--preload": preload_pu, "--loss-of-life-h": loss_of_life_h}.items():
        if value is not None and hours is None:
            remedy = "Give --hours too. For a continuous load, limit the ageing with --ageing-rate"
            problems.append(Problem(option, "it belongs to an emergency load", remedy))
    if problems:
        raise InputError(problems)


def _row_times_s(hours: float) -> Floats:
    """Rows of whole minutes, so that the fans are checked when `thermal` would check them."""
    end_s = hours * HOUR_S
    row_s = STEP_S * math.ceil(end_s / STEP_S / _ROWS_DRAWN)
    return np.append(np.arange(0, max(end_s - _INSTANT_S, end_s / 2), row_s), end_s)


def _ambient_profile(weather: Record, is_constant: bool, hours: float | None) -> Profile:
    if is_constant:
        time_s = _row_times_s(hours or _STEADY_H)
        return Profile(time_s, 0, weather.values[0], place=weather.place)
    warn_if_coarse(weather, "ambient")
    profile = Profile(weather.time, 0, weather.values, place=weather.place)
    if (length_h := profile.rows.duration_s.sum() / HOUR_S) < (hours or 1):
        cause = f"the weather covers only {length_h:g} h"
        raise InputError.at(weather.name, cause, "Give a longer record, or a constant ambient")
    return profile


class _Period(NamedTuple):
    """The ambient while the load lasts. With no `start`, that load has long been on."""

    profile: Profile
    start: State | None

    def rows(self, load_pu: float, preload_pu: float | None) -> Rows:
        loads = np.full(len(self.profile.time), float(load_pu))
        loads[0] = load_pu if preload_pu is None else preload_pu  # the first row has no length
        return self.profile.rows._replace(load_pu=loads)


class _Search(NamedTuple):
    unit: Unit
    model: Model
    limits: dict[str, float]
    preload_pu: float | None

    def periods(self, weather: Profile, hours: float | None) -> list[_Period]:
        """The periods in which the load might be least, each with its state after the preload."""
        if hours is None or self.preload_pu is None:
            return [_Period(weather, None)]
        rows = weather.rows._replace(load_pu=np.full(len(weather.time), float(self.preload_pu)))
        time_s, periods = np.cumsum(rows.duration_s), []
        state, done = starting_state(self.model, rows), 0
        for first in self._hottest_starts(rows, time_s, hours * HOUR_S):
            before = Rows(*(column[..., done : first + 1] for column in rows))
            state, done = heat(self.model, state, before, [])[1], first + 1
            since_s = time_s[first:] - time_s[first]
            ends_s = np.union1d(_row_times_s(hours), since_s[since_s < hours * HOUR_S - _INSTANT_S])
            ambient_c = rows.ambient_c[first + np.searchsorted(since_s, ends_s - _INSTANT_S)]
            time: Any = ends_s
            if isinstance(weather.time, pd.DatetimeIndex):
                time = weather.time[first] + pd.to_timedelta(ends_s, unit="s")
            with warnings.catch_warnings():  # the whole record has been warned of
                warnings.simplefilter("ignore", InputWarning)
                periods.append(_Period(Profile(time, 0, ambient_c, place=weather.place), state))
        return periods

    def _hottest_starts(self, rows: Rows, time_s: Floats, length_s: float) -> list[int]:
        """Rows at which to start, by the oil at the end and by the ageing on the way.

        With the cooling fixed, the weather's share of a temperature does not depend on the load,
        so one run under the preload ranks all the periods.
        """
        starts = np.flatnonzero(time_s + length_s <= time_s[-1] + _INSTANT_S)
        rows = rows._replace(fans_on=np.ones_like(time_s))
        law = self.unit.paper.relative_ageing(self.unit.transformer.model or "iec")
        trace = heat(self.model, starting_state(self.model, rows), rows, [law])[0]
        aged_h, ends_s = np.cumsum(trace.exposure_h[0]), time_s[starts] + length_s
        measures = (
            np.interp(ends_s, time_s, trace.top_oil_c),
            np.interp(ends_s, time_s, aged_h) - aged_h[starts],
        )
        return sorted(
            {int(i) for measure in measures for i in np.argsort(-measure)[:_PERIODS_TRIED]}
        )

    def exceeded(self, period: _Period, load_pu: float) -> str | None:
        """The first limit that this load exceeds."""
        rows = period.rows(load_pu, self.preload_pu)
        law = self.unit.paper.relative_ageing(self.unit.transformer.model or "iec")
        start = period.start or starting_state(self.model, rows)
        trace, _, peak_c = heat(self.model, start, rows, [law])
        reached = {
            "hot_spot_c": peak_c,
            "top_oil_c": trace.top_oil_c.max(),
            "ageing_rate": trace.exposure_h.sum() * HOUR_S / rows.duration_s.sum(),
        }
        return next((key for key, limit in self.limits.items() if not reached[key] <= limit), None)

    def highest_load(self, periods: list[_Period]) -> tuple[float, _Period]:
        """By bisection, in each period that does not allow the load found so far."""
        load_pu, worst = HIGHEST_LOAD_PU, None
        for period in periods:
            if not self.exceeded(period, load_pu):
                continue
            if key := self.exceeded(period, 0):
                after = "even with no load" if period.start is None else "because of the preload"
                cause = f"the {_NAMES[key]} is over its limit of {self.limits[key]:g} {after}"
                raise InputError.at(
                    self.unit.place, cause, "Check the limits, the ambient and the preload"
                )
            low, high, worst = 0.0, load_pu, period
            while high - low > _TOLERANCE_PU:
                middle = (low + high) / 2
                low, high = (low, middle) if self.exceeded(period, middle) else (middle, high)
            load_pu = low
        if worst is None:
            cause = (
                f"no limit is reached up to {HIGHEST_LOAD_PU:g} pu, where the model no longer holds"
            )
            raise InputError.at(self.unit.place, cause, "Give a longer time, or lower limits")
        return load_pu, worst
