"""The least standard BIL that meets a risk target. A BIL only scales K, so nothing is simulated."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq

from emtp_lite.core.errors import InputError
from emtp_lite.equipment.standard_levels import standard_bils_kv
from emtp_lite.risk.results import StudyResult
from emtp_lite.studies.alternatives.targets import (
    Limit,
    Outcome,
    Target,
    Trial,
    chosen_windings,
    winding_sides,
)

_SEARCHED_KV = (1.0, 1e5)


def check_bils(values_kv: Sequence[float] | None) -> None:
    if values_kv is not None and not (len(values_kv) and all(10 <= v <= 5000 for v in values_kv)):
        raise InputError.at("BILs", f"they are {list(values_kv)}", "Give values of 10 to 5000 kV")


def least_bil(
    result: StudyResult,
    risk: float,
    *,
    transformer: str | None = None,
    winding: str | None = None,
    condition: str | None = None,
    values_kv: Sequence[float] | None = None,
) -> tuple[Limit, ...]:
    """Find each winding's least BIL that meets a risk target. Nothing is simulated.

    Parameters
    ----------
    result : StudyResult
        A finished study.
    risk : float
        The target: a winding's probability of failure in the service life.
    transformer : str, optional
        The transformer. The default is all of them.
    winding : str, optional
        "hv", "lv", "tv", or a voltage in kV such as "230". The default is all of them.
    condition : {"clean", "polluted"}, optional
        The condition that must meet the target. By default, both must.
    values_kv : sequence of float, optional
        The BILs to choose from, in kV. The default is the standard ones for the winding's Um.

    Returns
    -------
    tuple of Limit
        For each winding, `value` is the BIL in kV, or None if none meets the target.

    References
    ----------
    IEC 60071-1, for the standard BILs. They are recalled, and were not checked against it.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> station = el.load_station("minimal", quick)
    >>> el.least_bil(el.study(station, precision=0.5), 0.01, winding="hv")[0].value
    850.0
    """
    target = Target(risk, condition)
    check_bils(values_kv)
    numbers = chosen_windings(result.station, transformer, winding)
    return tuple(_limit(result, number, target, values_kv) for number in numbers)


def _limit(
    result: StudyResult, number: int, target: Target, values_kv: Sequence[float] | None
) -> Limit:
    station, evidence, own = result.station, result.evidence, result.evidence.windings[number]
    name, side = winding_sides(station)[number]

    def trial(bil_kv: float) -> Trial:
        windings = list(evidence.windings)
        windings[number] = dataclasses.replace(own, bil_v=bil_kv * 1e3)
        scaled = dataclasses.replace(evidence, windings=tuple(windings))
        return target.trial(
            bil_kv, {c: scaled.winding_estimate(c, number) for c in target.conditions}
        )

    kind = "given BIL"
    if values_kv is None:
        um_kv = station.level_of(station.transformers[name].windings[side].bus).um_kv
        values_kv = standard_bils_kv(um_kv)
        kind = f"standard BIL for Um {um_kv:g} kV"
    trials = tuple(trial(float(value)) for value in sorted(set(values_kv)))
    value = next((each.value for each in trials if each.meets), None)
    outcome: Outcome = "none" if value is None else "all" if trials[0].meets else "found"
    verdict = {
        "none": f"No {kind} meets the target.",
        "all": f"Every {kind} meets the target, down to {trials[0].value:g} kV.",
        "found": f"The least {kind} that meets the target is {value or 0:g} kV.",
    }[outcome]
    if len(trials) == 1 and value:
        verdict = f"The only {kind}, {value:g} kV, meets the target."
    if needed_kv := _needed_kv(trial, target):
        verdict += f" Lightning alone calls for {math.ceil(needed_kv)} kV."
    if undecided := [f"{each.value:g}" for each in trials if target.is_undecided(each)]:
        verdict += f" A finer precision may admit {' or '.join(undecided)} kV."
    which = name, side, own.winding_kv, "bil_kv", target.risk, own.bil_v / 1e3
    return Limit(*which, outcome, value, trials, verdict, result.notes)


def _needed_kv(trial: Callable[[float], Trial], target: Target) -> float | None:
    """The BIL, standard or not, at which the target is just met."""

    def excess(log_kv: float) -> float:
        return trial(math.exp(log_kv)).ci95[1] - target.risk

    low, high = np.log(_SEARCHED_KV)
    return math.exp(brentq(excess, low, high)) if excess(low) > 0 > excess(high) else None
