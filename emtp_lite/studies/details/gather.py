"""All that a report needs beyond a study's own result."""

import math
from dataclasses import dataclass, field

from emtp_lite.core.errors import InputError
from emtp_lite.risk.results import Risk, StudyResult
from emtp_lite.risk.strokes.stress import StrokeTask
from emtp_lite.risk.strokes.tasks import Dispatcher, Runner, local_runner
from emtp_lite.studies.coordination.arresters import (
    ArresterDuty,
    DutyStrokes,
    arrester_duties,
    simulate_duties,
)
from emtp_lite.studies.coordination.creepage import Creepage, creepages
from emtp_lite.studies.coordination.plant import PlantMargin, study_margins
from emtp_lite.studies.details.key_strokes import KeyStroke, KeyStrokes
from emtp_lite.studies.details.metering import WaveformTask
from emtp_lite.studies.details.sensitivity import Sensitivity, SensitivityStudy

DEFAULT_MTBF_YEARS = 400.0
# The strength factors get this share of a study's simulations, so their cost follows its own.
_SHARE = 0.0375
_FEWEST_SIMULATIONS = 320
_AGES = 30


@dataclass(frozen=True)
class RiskByYear:
    """A whole transformer's probability of having failed by each of the `years`."""

    transformer: str
    condition: str
    years: tuple[float, ...]
    risk: tuple[float, ...]


@dataclass(frozen=True)
class Details:
    """Margins and duties are at `mtbf_years`. `simulations` are those run for the details alone."""

    mtbf_years: float
    simulations: int
    plant: tuple[PlantMargin, ...]
    arresters: tuple[ArresterDuty, ...]
    creepage: tuple[Creepage, ...]
    sensitivity: tuple[Sensitivity, ...]
    strokes: tuple[KeyStroke, ...] = field(repr=False)
    by_year: tuple[RiskByYear, ...] = field(repr=False)


def check_mtbf(mtbf_years: float) -> None:
    if not 1 <= mtbf_years <= 1e6:
        raise InputError.at("mtbf years", f"it is {mtbf_years:g}", "Give 1 to 1,000,000 years")


def _by_year(risk: Risk, service_years: float) -> RiskByYear:
    """Strokes come at a steady rate, so survival falls exponentially."""
    parts = [number / _AGES for number in range(_AGES + 1)]
    log_survival = math.log1p(-min(risk.risk, 1 - 1e-16))
    return RiskByYear(
        risk.transformer,
        risk.condition,
        tuple(round(part * service_years, 9) for part in parts),
        tuple(abs(math.expm1(part * log_survival)) for part in parts),
    )


def margins_and_duties(
    result: StudyResult, duties: DutyStrokes, mtbf_years: float
) -> tuple[tuple[PlantMargin, ...], tuple[ArresterDuty, ...]]:
    plant = tuple(study_margins(result.evidence, mtbf_years))
    return plant, tuple(arrester_duties(result.station, duties, mtbf_years))


def study_details(
    result: StudyResult,
    *,
    mtbf_years: float = DEFAULT_MTBF_YEARS,
    runner: Runner | None = None,
    duties: DutyStrokes | None = None,
) -> Details:
    """Work out margins from a study's strokes, and simulate a few of them again for the rest."""
    check_mtbf(mtbf_years)
    evidence, station = result.evidence, result.station
    dispatcher = Dispatcher(runner or local_runner())
    duties = duties or simulate_duties(evidence, dispatcher)
    simulations = max(round(_SHARE * result.simulations), _FEWEST_SIMULATIONS)
    sensitivity, key = SensitivityStudy(result, simulations), KeyStrokes(result)
    tasks: dict[object, StrokeTask | WaveformTask] = dict(
        (*sensitivity.tasks.items(), *key.tasks.items())
    )
    results = dispatcher.run("details", tasks)
    plant, arresters = margins_and_duties(result, duties, mtbf_years)
    return Details(
        mtbf_years=mtbf_years,
        simulations=duties.simulations + sum(len(task.draws) for task in tasks.values()),
        plant=plant,
        arresters=arresters,
        creepage=tuple(creepages(station)),
        sensitivity=tuple(sensitivity.points(results)),
        strokes=tuple(key.strokes(results)),
        by_year=tuple(_by_year(r, station.study.service_years) for r in result.transformer_risks),
    )
