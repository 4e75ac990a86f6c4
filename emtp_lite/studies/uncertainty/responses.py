"""Measuring how each input moves the risks, with the others at their medians."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from emtp_lite.core.errors import InputError
from emtp_lite.risk.results import StudyResult
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strokes.tasks import Dispatcher, Progress, Runner, Watcher
from emtp_lite.risk.study import run_studies
from emtp_lite.studies.uncertainty import reach
from emtp_lite.studies.uncertainty.coverage import weakest_station
from emtp_lite.studies.uncertainty.inputs import UncertainInput, Value, station_at
from emtp_lite.studies.uncertainty.plan import Plan, Trial, choose_plan, trials_of
from emtp_lite.studies.uncertainty.replay import Replay
from emtp_lite.studies.uncertainty.totals import Assessor, Totals
from emtp_lite.substation.build.model import longest_step_s
from emtp_lite.substation.station import Station

_CHECKS = 3
# At this precision, a study of one line may take so many simulations.
_SIMULATIONS_A_LINE, _AT_PRECISION = 4500, 0.2


@dataclass(frozen=True, eq=False)
class Response:
    """The `totals` at some values, and those of the median station from like strokes."""

    values: dict[str, Value]
    totals: Totals
    reference: Totals
    is_outer: bool = False


@dataclass(frozen=True, eq=False)
class Measurements:
    """responses: each has one input away from its median.
    checks: each has all the simulated inputs drawn at once.
    """

    study: StudyResult
    plan: Plan
    median: Totals
    responses: list[Response]
    checks: list[Response]
    simulations: int


class Experiment:
    """All that is simulated. Making one checks the inputs, and simulates nothing."""

    def __init__(
        self,
        station: Station,
        inputs: Sequence[UncertainInput],
        settings: Settings,
        effort: float,
        mtbf_years: float,
    ) -> None:
        self._station, self._inputs, self._mtbf_years = station, inputs, mtbf_years
        self._median = median = station_at(station, inputs, {})
        self._plan = plan = choose_plan(median, inputs, effort)
        self._trials = trials_of(station, inputs, median, plan)
        lines = median.struck_lines
        most = _SIMULATIONS_A_LINE * len(lines) * max(_AT_PRECISION / plan.precision, 1)
        self._settings = replace(settings, precision=plan.precision, max_simulations=round(most))
        self._steps_s = {line: settings.step_s or longest_step_s(median, line) for line in lines}

    def run(self, runner: Runner, progress: Watcher) -> Measurements:
        def study(name: str, *stations: Station) -> list[StudyResult]:
            def tell(now: Progress) -> None:
                assert progress
                progress(replace(now, stage=f"{name}: {now.stage}"))

            return run_studies(stations, self._settings, runner, progress and tell)

        median, dispatcher = self._median, Dispatcher(runner, progress)
        weakest = weakest_station(
            self._station, self._inputs, median, self._trials, self._steps_s, dispatcher
        )
        studies = study("medians", median, *filter(None, [weakest]))
        samples = studies[0].evidence.samples
        totals = self._assessor(median).totals(samples)
        responses, checks, simulations = self._replay(studies, dispatcher)
        for trial in self._trials:
            if trial.method == "rescaled":
                own = [reach.reweighted(sample, median, trial.station) for sample in samples]
            elif trial.method == "studied":
                studies += study(f"{trial.input.key} = {trial.value}", trial.station)
                own = list(studies[-1].evidence.samples)
            else:
                continue
            found = self._assessor(trial.station).totals(own)
            responses.append(Response(_values(trial), found, totals, trial.is_outer))
        simulations += sum(own.simulations for own in studies)
        return Measurements(studies[0], self._plan, totals, responses, checks, simulations)

    def _assessor(self, station: Station) -> Assessor:
        return Assessor(station, self._mtbf_years)

    def _replay(
        self, studies: Sequence[StudyResult], dispatcher: Dispatcher
    ) -> tuple[list[Response], list[Response], int]:
        """The responses of the simulated trials, the checks, and the number of simulations."""
        trials = [trial for trial in self._trials if trial.method == "simulated"]
        if not trials:
            return [], [], 0
        median, lines = self._median, self._median.struck_lines
        a_line = sum(reach.only_line(t.input.keys) in (None, n) for t in trials for n in lines)
        count = self._plan.strokes(math.ceil(a_line / len(lines)), len(lines))
        replay = Replay([own.evidence for own in studies], self._plan, count, self._mtbf_years)
        drawn = self._drawn(trials)
        runs = [(median, None), *((t.station, t) for t in trials), *((s, None) for _, s in drawn)]
        assessors = [self._assessor(station) for station, _ in runs]
        tasks = {
            (number, part): task
            for number, (_, trial) in enumerate(runs)
            for part, task in replay.tasks(assessors[number], replay.parts(trial)).items()
        }
        done = dispatcher.run("inputs", tasks)
        results = [
            {part: done[n, part] for n, part in done if n == own} for own in range(len(runs))
        ]
        totals = []
        for (station, trial), assessor, own in zip(runs, assessors, results, strict=True):
            only = trial is not None and reach.is_of_pollution(trial.input.keys)
            samples = replay.samples(station, own, results[0], polluted_only=only)
            totals.append(assessor.totals(samples))
        reference, rest = totals[0], iter(totals[1:])
        return (
            [Response(_values(t), next(rest), reference, t.is_outer) for t in trials],
            [Response(values, next(rest), reference) for values, _ in drawn],
            sum(len(task.draws) for task in tasks.values()),
        )

    def _drawn(self, trials: Sequence[Trial]) -> list[tuple[dict[str, Value], Station]]:
        """A Latin hypercube of the simulated inputs, if there are several."""
        from scipy.stats import qmc  # slow to import

        studied = {trial.input for trial in self._trials if trial.method == "studied"}
        inputs = [own for own in dict.fromkeys(t.input for t in trials) if own not in studied]
        if len(inputs) < 2:
            return []
        cube = qmc.LatinHypercube(len(inputs), rng=np.random.default_rng(self._settings.seed))
        drawn = []
        for row in np.clip(cube.random(_CHECKS), 0.01, 0.99):
            values = {own.key: own.value(p) for own, p in zip(inputs, row, strict=True)}
            with suppress(InputError):
                station = station_at(self._station, self._inputs, values)
                if reach.shares_strokes(self._median, station):
                    drawn.append((values, station))
        return drawn


def _values(trial: Trial) -> dict[str, Value]:
    return {trial.input.key: trial.value}
