"""A study from start to finish: the limiting curves, a pilot, and strokes until it is precise."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from emtp_lite.core.arrays import Ints
from emtp_lite.risk.results import Evidence, StudyResult
from emtp_lite.risk.sampling.allocation import growth_needed, next_blocks, variance_parts
from emtp_lite.risk.sampling.samplers import (
    MAIN,
    lives_a_block,
)
from emtp_lite.risk.sampling.station_sampler import StruckLine, Subject
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strokes.draws import Outcomes
from emtp_lite.risk.strokes.tasks import (
    Arrays,
    LimitTask,
    Runner,
    Task,
    local_runner,
)
from emtp_lite.risk.summary import summarise, worst_precision
from emtp_lite.substation.build.model import longest_step_s
from emtp_lite.substation.station import Station

# A line that would need this many times its strokes is better off with a density fitted to them.
_WORTH_RELEARNING = 6
_MOST_RELEARNING = 2


@dataclass(frozen=True)
class Progress:
    """Tasks `done` of the `total` known so far. `precision` is None until there is one."""

    stage: str
    done: int
    total: int
    precision: float | None


class _Study:
    def __init__(
        self,
        stations: Sequence[Station],
        settings: Settings,
        runner: Runner,
        progress: Callable[[Progress], None],
    ) -> None:
        self._settings, self._runner, self._progress = settings, runner, progress
        steps_s: dict[str, float] = {}
        for station in stations:
            for line in station.struck_lines:
                own_s = (
                    settings.step_ns / 1e9 if settings.step_ns else longest_step_s(station, line)
                )
                steps_s[line] = min(own_s, steps_s.get(line, own_s))
        self._names = list(steps_s)
        self._subjects = [Subject(station, settings, steps_s) for station in stations]
        self._done = self._relearned = 0
        self._precision: float | None = None

    def _run(self, stage: str, tasks: Sequence[Task]) -> Iterator[Arrays]:
        total, results = self._done + len(tasks), []
        self._progress(Progress(stage, self._done, total, self._precision))
        for arrays in self._runner(tasks):
            results.append(arrays)
            self._done += 1
            self._progress(Progress(stage, self._done, total, self._precision))
        return iter(results)

    def _prepare(self) -> None:
        subjects = self._subjects
        cases = [case for s in subjects for cases in s.cases for case in cases.values()]
        results = self._run("limiting curves", [LimitTask(case) for case in cases])
        for subject in subjects:
            subject.take_limits(results)
        self._share_densities()
        pilot = [task for subject in subjects for task in subject.pilot_tasks()]
        tasks, results = iter(pilot), self._run("pilot", pilot)
        for subject in subjects:
            subject.take_pilot(tasks, results)
        self._begin_lines()

    def _begin_lines(self) -> None:
        self._share_densities()
        lives = lives_a_block([line.space for subject in self._subjects for line in subject.lines])
        for subject in self._subjects:
            subject.choose_samplers(lives, MAIN + self._relearned)

    def _share_densities(self) -> None:
        """Let the same line of every station get the very same strokes."""
        alike: dict[object, list[StruckLine]] = {}
        for subject in self._subjects:
            for line in (line for line in subject.lines if not line.draws):
                alike.setdefault((line.space.line, line.density.shape), []).append(line)
        for lines in alike.values():
            mean = np.mean([line.density for line in lines], axis=0)
            for line in lines:
                line.density = mean

    def _more_blocks(self, blocks: Ints, evidences: list[Evidence]) -> Ints:
        spent = max(subject.simulations for subject in self._subjects)
        strokes = spent - min(subject.preparation for subject in self._subjects)
        affordable = int((self._settings.max_simulations - spent) * blocks.sum() / max(strokes, 1))
        parts = []
        for evidence in evidences:
            own = variance_parts(evidence)
            parts.append(np.zeros((len(own), len(blocks))))
            parts[-1][:, [self._names.index(sample.line) for sample in evidence.samples]] = own
        variances, precision = np.concatenate(parts), self._settings.precision
        if self._settings.estimator == "paper":
            # A life takes in every line, so they grow together.
            together = variances.sum(axis=1, keepdims=True)
            count = next_blocks(together, blocks[:1], precision, affordable // len(blocks))
            return np.repeat(count, len(blocks))
        wanted = next_blocks(variances, blocks, precision, affordable)
        far_off = growth_needed(variances, precision) > _WORTH_RELEARNING
        can_afford = affordable >= _WORTH_RELEARNING * blocks.sum()
        may_relearn = self._settings.estimator == "sobol" and self._relearned < _MOST_RELEARNING
        if may_relearn and can_afford and far_off.any():
            self._relearned += 1
            for subject in self._subjects:
                subject.learn_anew({self._names[line] for line in np.flatnonzero(far_off)})
            self._begin_lines()
            wanted = np.maximum(wanted, blocks + far_off)
        return wanted

    def results(self) -> list[StudyResult]:
        self._prepare()
        blocks = np.zeros(len(self._names), np.int64)
        wanted = blocks + (2 if self._settings.precision < 0.1 else 1)
        while wanted.sum() > blocks.sum():
            blocks, counts = wanted, dict(zip(self._names, wanted.tolist(), strict=True))
            work = [pair for subject in self._subjects for pair in subject.extend(counts)]
            # The slowest first, so that no core is left waiting for one at the end.
            work.sort(key=lambda pair: pair[0].case.step_s)
            results = self._run("strokes", [task for task, _ in work])
            for (_, outcomes), arrays in zip(work, results, strict=True):
                outcomes.append(Outcomes(**arrays))
            evidences = [subject.evidence() for subject in self._subjects]
            self._precision = max(map(worst_precision, evidences))
            if self._precision > self._settings.precision:
                wanted = self._more_blocks(blocks, evidences)
        return [
            summarise(evidence, subject.curves, subject.preparation, subject.notes)
            for subject, evidence in zip(self._subjects, evidences, strict=True)
        ]


def run_studies(
    stations: Sequence[Station],
    settings: Settings,
    runner: Runner | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> list[StudyResult]:
    """Study alternatives of one station, clean and polluted, all on the same strokes."""
    return _Study(
        stations, settings, runner or local_runner(), progress or (lambda _: None)
    ).results()
