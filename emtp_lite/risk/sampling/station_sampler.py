"""One station within a study: what has been learnt about it, and simulated for it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.risk.estimates import NEGLIGIBLE_RISK
from emtp_lite.risk.results import StrokeSamples
from emtp_lite.risk.sampling.importance import Density, broad_density, fitted_density
from emtp_lite.risk.sampling.samplers import (
    BLOCK,
    PILOT,
    LifeSampler,
    PlainSampler,
    Sampler,
    SobolSampler,
)
from emtp_lite.risk.sampling.space import StrokeSpace
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strength import stress_law, windings_of
from emtp_lite.risk.strokes import limiting
from emtp_lite.risk.strokes.draws import Draws, LineSample, Outcomes
from emtp_lite.risk.strokes.stop_rules import Window
from emtp_lite.risk.strokes.stress import StrokeTask
from emtp_lite.risk.strokes.tasks import Arrays, Case, batches, runner_for
from emtp_lite.substation.station import Station

TaskName = tuple[str, str, int]
"""The line, the condition, and the number of the block or of the population."""

# The audited strokes are few, and their faint stress goes on for long.
_AUDIT_SHARE_OF_FLOOR = 0.2
# The pilot only shapes a density, so it may leave out this share of a stroke's stress.
_PILOT_TOLERANCE = 0.5


@dataclass(eq=False)
class StruckLine:
    """One line, and its blocks of strokes so far.

    pilot_samples: the earlier strokes that shaped its density, with the probability that each
        of them fails each winding.
    pending: the rows of its newest strokes that each task has.
    """

    space: StrokeSpace
    density: Density
    pilot_samples: list[tuple[Draws, Floats]] = field(default_factory=list)
    pilot_trials: int = 0
    draws: list[Draws] = field(default_factory=list)
    outcomes: dict[str, list[Outcomes]] = field(default_factory=lambda: {c: [] for c in CONDITIONS})
    pending: list[Ints] = field(default_factory=list)
    sampler: Sampler = field(init=False)


class StationSampler:
    """Each stage has a method that makes its tasks, and one that takes their results by name."""

    def __init__(self, station: Station, settings: Settings, steps_s: dict[str, float]) -> None:
        self.station, self.settings, self._steps_s = station, settings, steps_s
        self._json, self._window = station.model_dump_json(), Window.of(settings)
        models = [runner_for(self._case(line, "clean")).model for line in station.struck_lines]
        self.windings = windings_of(models[0])
        self.notes = [note for model in models for note in model.notes]
        self.constants = np.array([stress_law(station).constant(w) for w in self.windings])
        self.lines: dict[str, StruckLine] = {}
        self.curves: list[limiting.LimitingCurve] = []
        self._negligible = NEGLIGIBLE_RISK / station.study.service_years
        self.yearly_failures = np.full(len(self.windings), self._negligible)
        self.preparation = 0

    def _case(self, line: str, condition: str) -> Case:
        return Case(self._json, line, condition, self._steps_s[line])

    def limit_tasks(self) -> dict[TaskName, limiting.LimitTask]:
        return {
            (line, condition, number): limiting.LimitTask(self._case(line, condition), number)
            for line in self.station.struck_lines
            for condition in CONDITIONS
            for number in range(len(self.station.populations))
        }

    def take_limits(self, results: Mapping[TaskName, Arrays]) -> None:
        """Strokes are screened by the curves of the weaker condition."""
        populations = self.station.populations
        for (line, condition, number), arrays in results.items():
            fronts = len(limiting.fronts_z(populations[number]))
            self.preparation += arrays["limits"].size * limiting.HALVINGS * fronts
            if number == 0:
                self.curves += limiting.curves(populations[0], line, condition, arrays["limits"])
        for line in self.station.struck_lines:
            weaker = [
                np.min([results[line, c, number]["limits"] for c in CONDITIONS], axis=0)
                for number in range(len(populations))
            ]
            space = StrokeSpace(self.station, line, weaker)
            self.lines[line] = StruckLine(space, broad_density(space))

    def pilot_tasks(self) -> dict[TaskName, StrokeTask]:
        """One density serves both conditions, so each gets strokes of its own.

        A station with no winding needs no pilot, and keeps the broad density.
        """
        tasks, window = {}, Window(_PILOT_TOLERANCE)
        for name, line in self.lines.items() if self.windings else ():
            sampler = SobolSampler(line.space, line.density, self.settings.seed, PILOT)
            for first, condition in enumerate(CONDITIONS):
                blocks = range(first, self._pilot_blocks, len(CONDITIONS))
                draws = Draws.joined([sampler.block(number) for number in blocks])
                floor = self._stress_floor(draws, BLOCK * len(blocks))
                floor[draws.screened] = np.inf
                for number, rows in enumerate(batches(self.station, name, draws)):
                    task = StrokeTask(self._case(name, condition), draws[rows], floor[rows], window)
                    tasks[name, condition, number] = task
        return tasks

    @property
    def _pilot_blocks(self) -> int:
        return len(CONDITIONS) * min(len(self.station.populations), 2)

    def _probabilities(self, stress: Floats) -> Floats:
        return np.asarray(-np.expm1(-stress * self.constants))

    def take_pilot(
        self, tasks: Mapping[TaskName, StrokeTask], results: Mapping[TaskName, Arrays]
    ) -> None:
        for name, task in tasks.items():
            sample = task.draws, self._probabilities(results[name]["stress"])
            self.lines[task.case.line].pilot_samples.append(sample)
            self.preparation += len(task.draws)
        for line in self.lines.values():
            line.pilot_trials = BLOCK * self._pilot_blocks
        self._fit(self.lines if self.windings else ())

    def refit(self, names: Collection[str]) -> None:
        """Spend these lines' strokes on a better density, and begin them again."""
        names = [name for name in self.lines if name in names and self.windings]
        for line in (self.lines[name] for name in names):
            stresses = [Outcomes.joined(parts).stress for parts in line.outcomes.values()]
            mean = np.mean([self._probabilities(stress) for stress in stresses], axis=0)
            line.pilot_samples.append((Draws.joined(line.draws), mean))
            line.pilot_trials += BLOCK * len(line.draws)
            self.preparation += len(stresses) * len(mean)
            line.draws, line.outcomes = [], {condition: [] for condition in CONDITIONS}
        self._fit(names)

    def _fit(self, names: Collection[str]) -> None:
        self.yearly_failures = np.zeros(len(self.windings))
        for line in self.lines.values():
            for draws, probabilities in line.pilot_samples:
                yearly = draws.rate / line.pilot_trials
                self.yearly_failures += (yearly[:, None] * probabilities).sum(axis=0)
        self.yearly_failures = scale = np.maximum(self.yearly_failures, self._negligible)
        for line in (self.lines[name] for name in names):
            draws = Draws.joined([draws for draws, _ in line.pilot_samples])
            relative = np.concatenate([each for _, each in line.pilot_samples]) / scale
            line.density = fitted_density(line.space, draws, np.sqrt((relative**2).sum(axis=1)))

    def choose_samplers(self, lives: int, stage: int) -> None:
        """For the lines that have no strokes yet."""
        seed = self.settings.seed
        for line in (line for line in self.lines.values() if not line.draws):
            if self.settings.estimator == "paper":
                line.sampler = LifeSampler(line.space, seed, lives)
            elif self.settings.estimator == "plain":
                line.sampler = PlainSampler(line.space, seed)
            else:
                line.sampler = SobolSampler(line.space, line.density, seed, stage)

    def _stress_floor(self, draws: Draws, trials: int) -> Floats:
        """Stresses that would together make up the pilot's risk, as [stroke, winding]."""
        audited, part = max(int(draws.screened.sum()), 1), _AUDIT_SHARE_OF_FLOOR
        shares = np.where(draws.screened, part / audited, (1 - part) / max(len(draws) - audited, 1))
        yearly = self.yearly_failures / len(self.lines)
        return np.asarray(np.outer(shares * trials / draws.rate, yearly) / self.constants)

    def stroke_tasks(self, blocks: Mapping[str, int]) -> dict[TaskName, StrokeTask]:
        """The tasks that bring each line up to so many blocks."""
        tasks = {}
        for name, line in self.lines.items():
            first = len(line.draws)
            line.draws += map(line.sampler.block, range(first, blocks[name]))
            if not (new := line.draws[first:]):
                continue
            draws, trials = Draws.joined(new), line.sampler.trials_a_block
            floor = np.concatenate([self._stress_floor(block, trials) for block in new])
            line.pending = batches(self.station, name, draws)
            for (number, rows), condition in product(enumerate(line.pending), CONDITIONS):
                case = self._case(name, condition)
                task = StrokeTask(case, draws[rows], floor[rows], self._window)
                tasks[name, condition, number] = task
        return tasks

    def take_strokes(self, results: Mapping[TaskName, Arrays]) -> None:
        for name, line in self.lines.items():
            for condition in CONDITIONS if line.pending else ():
                parts = [Outcomes(**results[name, condition, n]) for n in range(len(line.pending))]
                back = np.argsort(np.concatenate(line.pending))
                line.outcomes[condition].append(Outcomes.joined(parts)[back])
            line.pending = []

    def samples(self) -> StrokeSamples:
        samples = tuple(
            LineSample(
                line=name,
                step_s=self._steps_s[name],
                sites=line.space.sites,
                trials=len(line.draws) * line.sampler.trials_a_block,
                draws=Draws.joined(line.draws),
                outcomes={c: Outcomes.joined(parts) for c, parts in line.outcomes.items()},
                flashes=line.space.flashes,
            )
            for name, line in self.lines.items()
        )
        return StrokeSamples(self.station, self.settings, self.windings, samples)

    @property
    def simulations(self) -> int:
        strokes = sum(len(draws) for line in self.lines.values() for draws in line.draws)
        return self.preparation + len(CONDITIONS) * strokes
