"""What load and weather do to one transformer, on the time axis of a lifetime."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from emtp_lite.ageing.inputs.sources import LoadSource, Source, read_history
from emtp_lite.ageing.paper.life import estimate_life
from emtp_lite.ageing.reliability import estimate_reliability, wear_out_assumptions
from emtp_lite.ageing.unit import Unit, load_unit
from emtp_lite.ageing.unit_keys import Growth
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.messages import warn
from emtp_lite.substation.station import Station

# Of the time axis: every quarter of a year over a service life of 30 years.
_INTERVALS = 120
_LOADING = Growth.model_fields.keys() - {"horizon_years"}


@dataclass(frozen=True, eq=False)
class ThermalHistory:
    """Each array follows `years`. `strength_pu` is the impulse strength over the BIL.

    paper_life_years: when DP reaches `end_dp`, or None beyond the unit's horizon.
    """

    years: Floats
    dp: Floats
    wear_out: Floats
    strength_pu: Floats
    end_dp: float
    paper_life_years: float | None
    notes: tuple[str, ...]


def thermal_history(
    unit: Unit,
    load: LoadSource,
    ambient: "Source | None",
    *,
    years: float,
    strength: Mapping[float, float] | None = None,
) -> ThermalHistory:
    """Age a unit for so many years. `strength` maps DP to impulse strength over the BIL.

    `load` and `ambient` are files, Series indexed by dates, 8,760 hourly values or constants.
    """
    curve = dict(sorted((strength or {}).items()))
    if problems := _problems(unit, years, curve):
        raise InputError(problems)
    history = read_history(unit, load, ambient, shape_only=scales_its_load(unit))
    life = estimate_life(unit, history)
    # Later years would only cost time, and warn of heat that is not asked about.
    keys = unit.reliability.model_copy(update={"horizon_years": math.ceil(years)})
    reliability = estimate_reliability(replace(unit, reliability=keys), history)
    ages = np.linspace(0, years, _INTERVALS + 1)
    dp = life.dp_at(ages)
    notes = [
        "Thermal risk is wear-out, which follows the hot spot and not DP. Random failures are "
        "left out, since field statistics count lightning among them"
    ]
    if not curve:
        notes.append("Age costs no impulse strength, since no curve of it against DP was given")
    elif dp.min() < min(curve):
        held = f"DP falls to {dp.min():.0f}, but the strength is held at that of DP {min(curve):g}"
        warn(unit.place, held)
        notes.append(held)
    if any(getattr(unit.life, key) != getattr(unit.reliability, key) for key in _LOADING):
        notes.append(
            "[life] and [reliability] differ in load, so DP and wear-out see different ones"
        )
    if life.life_years is not None and life.life_years < years:
        notes.append(
            f"The paper is spent after {life.life_years:.1f} years. From then on DP and the "
            "strength are held, so later figures flatter the unit"
        )
    for name, used in {"DP": life.assumptions, "Wear-out": wear_out_assumptions(unit)}.items():
        notes += [f"{name} rests on {'; '.join(used)}"] if used else []
    return ThermalHistory(
        years=ages,
        dp=dp,
        wear_out=reliability.failure_probability(ages, with_random=False),
        strength_pu=np.interp(dp, list(curve), list(curve.values())) if curve else np.ones_like(dp),
        end_dp=life.end_dp,
        paper_life_years=life.life_years,
        notes=tuple(notes),
    )


def scales_its_load(unit: Unit) -> bool:
    """Whether only the shape of its load record is used, so that the record may be in any unit."""
    return None not in (unit.life.peak_load_pu, unit.reliability.peak_load_pu)


def _problems(unit: Unit, years: float, curve: Mapping[float, float]) -> list[Problem]:
    problems = [
        Problem("strength", f"{pu:g} at DP {dp:g} is out of range", "Give per unit of the BIL")
        for dp, pu in curve.items()
        if not (0 < dp <= 3000 and 0 < pu <= 2)
    ]
    horizon = min(unit.life.horizon_years, unit.reliability.horizon_years)
    if not 0 < years < math.inf:
        problems.append(Problem("years", f"it is {years:g}", "Give a time above zero"))
    elif years > horizon:
        cause = f"the unit is followed for {horizon} years, and {years:g} are asked for"
        problems.append(Problem(unit.place, cause, "Raise horizon_years in [life]"))
    return problems


def thermal_histories(station: Station) -> dict[str, ThermalHistory]:
    """Those of the transformers with an `ageing` table, over the service life."""
    histories, problems = {}, list[Problem]()
    for name, transformer in station.transformers.items():
        if (ageing := transformer.ageing) is None:
            continue
        try:
            histories[name] = thermal_history(
                load_unit(ageing.unit_file),
                ageing.load_file,
                ageing.ambient_file,
                years=station.study.service_years,
                strength=ageing.strength,
            )
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
    return histories
