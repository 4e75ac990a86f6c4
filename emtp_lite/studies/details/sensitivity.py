"""How the polluted risk depends on the strength that a polluted string is taken to keep.

A subset of the study's strokes is simulated at other factors. It estimates only the change from
what the same strokes gave in the study, so most of the sampling error cancels.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.risk.estimates import (
    Estimate,
    Interval,
    by_replicate,
    failure_probabilities,
    stroke_probabilities,
)
from emtp_lite.risk.flashes import once_a_flash
from emtp_lite.risk.results import StrokeSamples, StudyResult
from emtp_lite.risk.strokes.draws import Draws, LineSample
from emtp_lite.risk.strokes.runner import StrokeRunner
from emtp_lite.risk.strokes.stop_rules import Window
from emtp_lite.risk.strokes.stress import StrokeTask
from emtp_lite.risk.strokes.tasks import Arrays, runner_for
from emtp_lite.studies.details.subsets import as_shares, case_of, circuits_in, subsets
from emtp_lite.substation.build.model import build_model
from emtp_lite.substation.station import Station

# Strokes were screened at 0.85 of the limiting curves, so few are known for much weaker strings.
_WEAKEST = 0.88
_LEAST_GAP = 0.015
# Each factor needs a group of runs on each line, so with more lines there is one factor less.
_MANY_LINES = 6
# Only a small correction is estimated, so a far tower that adds little can often be left out.
_FEWEST_A_CIRCUIT, _FEWEST_AT_FULL_STRENGTH = 32, 64
# Shares of the simulations. At full strength only the leakage differs from the clean study, and
# it seldom matters.
_FULL_STRENGTH_SHARE, _OTHER_SHARE = 0.14, 0.43
# The weights by which strokes are chosen: for their part in a risk, and for their change with
# pollution. Strokes that did not flash over matter if the strings get weaker. Every stroke keeps
# a small weight, so that the estimate has no bias.
_RISK_WEIGHT, _CHANGE_WEIGHT, _LEAST_WEIGHT = 0.4, 0.6, 0.05
_HELD_WEIGHT_IF_WEAKER, _HELD_WEIGHT_IF_STRONGER = 0.5, 0.03


@dataclass(frozen=True)
class Sensitivity:
    """A winding's polluted risk at one strength factor, and its ratio to the clean risk."""

    transformer: str
    winding_kv: float
    strength_factor: float
    risk: float
    ci95: Interval
    ratio: float | None
    ratio_ci95: Interval | None


def _with_factor(station: Station, factor: float) -> Station:
    site = station.site.model_copy(update={"strength_factor": factor})
    return station.model_copy(update={"site": site})


@dataclass(frozen=True, eq=False)
class FactorTask(StrokeTask):
    """The strokes at another strength `factor`, on the study's compiled circuits if possible."""

    factor: float

    def run_on(self, runner: StrokeRunner, draws: Draws, rows: Ints) -> Arrays:
        case, far_tower = self.case, runner.model.far_tower
        station = _with_factor(runner.model.station, self.factor)
        model = build_model(station, case.line, case.condition, case.step_s, far_tower=far_tower)
        changed = runner.for_other_strings(model) or runner_for(
            replace(case, station_json=station.model_dump_json()), far_tower
        )
        return super().run_on(changed, draws, rows)


def _stands_service(station: Station) -> bool:
    return all(
        station.string_of(name, "polluted").steady_v > station.level_of(line.bus).crest_v
        for name, line in station.lines.items()
    )


def other_factors(station: Station) -> list[float]:
    """No loss of strength, half the station's loss, and a greater loss."""
    own = station.strength_factor
    factors = [1.0, round((1 + own) / 2, 2), max(round(_WEAKEST * own, 2), 0.1)]
    if len(station.struck_lines) > _MANY_LINES:
        del factors[1]
    elif 1 - own < 2 * _LEAST_GAP:
        factors[1] = round((own + factors[2]) / 2, 2)
    return [
        factor
        for factor in factors
        if abs(factor - own) >= _LEAST_GAP and _stands_service(_with_factor(station, factor))
    ]


def _few_circuits(station: Station, factor: float) -> tuple[Callable[[LineSample], Ints], int]:
    """The last arguments of `subsets`, which never leaves out the circuit with the number 0.

    At full strength the correction is next to nothing, so a few of many lines can stand for all.
    """
    circuit_of = circuits_in(station)
    if factor == 1 and len(station.struck_lines) > _MANY_LINES:
        return lambda sample: circuit_of(sample) + 1, _FEWEST_AT_FULL_STRENGTH
    return circuit_of, _FEWEST_A_CIRCUIT


class SensitivityStudy:
    """Run its `tasks`, and give their results to `points`."""

    def __init__(self, result: StudyResult, simulations: int) -> None:
        self._result, self._evidence = result, result.evidence
        evidence, station = result.evidence, result.station
        self._constants = evidence.winding_constants
        self._chosen: dict[float, list[LineSample]] = {}
        self.tasks: dict[tuple[float, str], StrokeTask] = {}
        if not evidence.windings:
            return
        clean, polluted = (self._yearly_failures(evidence, condition) for condition in CONDITIONS)
        harmless = polluted.sum(axis=1) / np.sum(self._constants, axis=0)
        for factor in other_factors(station):
            count = simulations * (_FULL_STRENGTH_SHARE if factor == 1 else _OTHER_SHARE)
            weights = self._weights(clean, polluted, factor)
            few = _few_circuits(station, factor)
            chosen = subsets(evidence.samples, weights, round(count), evidence.settings.seed, *few)
            self._chosen[factor] = [sample for sample in chosen if len(sample.draws)]
            for sample in self._chosen[factor]:
                case = case_of(station, sample, "polluted")
                floor = np.outer(1 / (count * sample.yearly), harmless)
                window = Window.of(evidence.settings)
                self.tasks[factor, sample.line] = FactorTask(
                    case, sample.draws, floor, window, factor
                )

    def _yearly_failures(self, evidence: StrokeSamples, condition: str) -> Floats:
        """As [winding, stroke of any line]."""
        return np.hstack(
            [
                [s.yearly * failure_probabilities(s, condition, k) for k in self._constants]
                for s in evidence.samples
            ]
        )

    def _weights(self, clean: Floats, polluted: Floats, factor: float) -> Floats:
        """Strokes that count, strokes that pollution changed, and those that may yet flash."""
        samples = self._evidence.samples
        scale = (clean + polluted).sum(axis=1, keepdims=True)
        scale[scale == 0] = 1
        counting, changed = (
            np.sqrt(((part / scale) ** 2).sum(axis=0))
            for part in (clean + polluted, clean - polluted)
        )
        held = np.concatenate([~s.outcomes["polluted"].flashed & ~s.on_phase for s in samples])
        is_weaker = factor < self._evidence.station.strength_factor
        return (
            _RISK_WEIGHT * as_shares(counting)
            + _CHANGE_WEIGHT * as_shares(changed)
            + (_HELD_WEIGHT_IF_WEAKER if is_weaker else _HELD_WEIGHT_IF_STRONGER)
            * as_shares(1.0 * held)
            + _LEAST_WEIGHT / len(held)
        )

    def points(self, results: Mapping[object, Arrays]) -> list[Sensitivity]:
        """By winding, and then by falling factor. The station's own is the study's result."""
        stresses = {
            f: [results[f, s.line]["stress"] for s in own] for f, own in self._chosen.items()
        }
        result, points = self._result, []
        polluted = [risk for risk in result.risks if risk.condition == "polluted"]
        for constants, risk, ratio in zip(self._constants, polluted, result.ratios, strict=True):
            winding = ratio.transformer, ratio.winding_kv or 0
            own = result.station.strength_factor
            found = [Sensitivity(*winding, own, risk.risk, risk.ci95, ratio.ratio, ratio.ci95)]
            for factor, stress in stresses.items():
                estimate, clean = self._estimates(constants, factor, stress)
                over = estimate.over(clean) or (None, None)
                found.append(Sensitivity(*winding, factor, *estimate.risk, *over))
            points += sorted(found, key=lambda point: -point.strength_factor)
        return points

    def _estimates(
        self, constants: Floats, factor: float, stresses: list[Floats]
    ) -> tuple[Estimate, Estimate]:
        """At this factor, and clean."""
        station, samples = self._evidence.station, self._evidence.samples
        own = station.strength_factor
        cleanness = max(factor - own, 0) / (1 - own) if own < 1 else 0.0

        def expected(sample: LineSample) -> Floats:
            clean, polluted = (failure_probabilities(sample, c, constants) for c in CONDITIONS)
            return polluted + cleanness * (clean - polluted)

        yearly = np.sum([by_replicate(sample, expected(sample)) for sample in samples], axis=0)
        for sample, stress in zip(self._chosen[factor], stresses, strict=True):
            probabilities = once_a_flash(sample, stroke_probabilities(stress, constants))
            yearly += by_replicate(sample, probabilities - expected(sample))
        yearly -= min(yearly.mean(), 0)
        clean = [by_replicate(s, failure_probabilities(s, "clean", constants)) for s in samples]
        years = station.study.service_years
        return Estimate(years * yearly), Estimate(years * np.sum(clean, axis=0))
