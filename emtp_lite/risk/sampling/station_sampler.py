"""One station within a study: what has been learnt about it, and simulated for it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.risk.results import Evidence
from emtp_lite.risk.sampling.importance import broad_density, fitted_density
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
from emtp_lite.risk.strokes import limiting
from emtp_lite.risk.strokes.draws import Draws, LineSample, Outcomes
from emtp_lite.risk.strokes.simulation import Window, stress_law, windings_of
from emtp_lite.risk.strokes.tasks import (
    Arrays,
    Case,
    StrokeTask,
    simulator_for,
)
from emtp_lite.substation.station import Station


@dataclass(eq=False)
class StruckLine:
    """One line, its blocks of strokes so far, and in `lessons` the earlier ones that shaped its
    density: their draws, and each one's chance of failing each winding."""

    cases: dict[str, Case]
    space: StrokeSpace
    density: Floats
    lessons: list[tuple[Draws, Floats]] = field(default_factory=list)
    draws: list[Draws] = field(default_factory=list)
    outcomes: dict[str, list[Outcomes]] = field(default_factory=lambda: {c: [] for c in CONDITIONS})
    sampler: Sampler = field(init=False)

    def sample(self) -> LineSample:
        outcomes = {condition: Outcomes.joined(parts) for condition, parts in self.outcomes.items()}
        step_s, trials = self.cases["clean"].step_s, len(self.draws) * self.sampler.trials_a_block
        draws = Draws.joined(self.draws)
        return LineSample(self.space.line, step_s, self.space.sites, trials, draws, outcomes)


class Subject:
    """One station of a study."""

    def __init__(self, station: Station, settings: Settings, steps_s: dict[str, float]) -> None:
        self.station, self.settings = station, settings
        text = station.model_dump_json()
        self.cases = [
            {condition: Case(text, line, condition, steps_s[line]) for condition in CONDITIONS}
            for line in station.struck_lines
        ]
        models = [simulator_for(cases["clean"]).model for cases in self.cases]
        self.windings = windings_of(models[0])
        self.notes = [note for model in models for note in model.notes]
        self.constants = np.array([stress_law(station).constant(w) for w in self.windings])
        self.lines: list[StruckLine] = []
        self.curves: list[limiting.LimitingCurve] = []
        self.yearly_failures = np.zeros(len(self.windings))
        self.preparation = 0

    def take_limits(self, results: Iterator[Arrays]) -> None:
        fronts = len(limiting.front_scores(self.station))
        for name, cases in zip(self.station.struck_lines, self.cases, strict=True):
            limits = {condition: next(results)["limits"] for condition in cases}
            for condition, scores in limits.items():
                self.curves += limiting.curves(self.station, name, condition, scores)
                self.preparation += scores.size * limiting.HALVINGS * fronts
            space = StrokeSpace(self.station, name, limits.values())
            self.lines.append(StruckLine(cases, space, broad_density(space)))

    def pilot_tasks(self) -> list[StrokeTask]:
        """A block for each line and condition. One density serves both conditions."""
        tasks = []
        for line in self.lines:
            sampler = SobolSampler(line.space, line.density, self.settings.seed, PILOT)
            for number, case in enumerate(line.cases.values()):
                draws = sampler.block(number)
                briefly = np.full((len(draws), len(self.windings)), np.inf)
                tasks.append(StrokeTask(case, draws, briefly, Window.of(self.settings)))
        return tasks

    def _chances(self, stress: Floats) -> Floats:
        chances: Floats = -np.expm1(-stress * self.constants)
        return chances

    def take_pilot(self, tasks: Iterator[StrokeTask], results: Iterator[Arrays]) -> None:
        for line in self.lines:
            for _ in line.cases:
                line.lessons.append((next(tasks).draws, self._chances(next(results)["stress"])))
                self.preparation += len(line.lessons[-1][0])
        self._fit(self.lines)

    def learn_anew(self, names: Collection[str]) -> None:
        """Spend these lines' strokes on a better density, and begin them again."""
        lines = [line for line in self.lines if line.space.line in names]
        for line in lines:
            for draws, *outcomes in zip(line.draws, *line.outcomes.values(), strict=True):
                chances = np.mean([self._chances(outcome.stress) for outcome in outcomes], axis=0)
                line.lessons.append((draws, chances))
                self.preparation += len(outcomes) * len(draws)
            line.draws, line.outcomes = [], {condition: [] for condition in CONDITIONS}
        self._fit(lines)

    def _fit(self, lines: list[StruckLine]) -> None:
        self.yearly_failures = np.zeros(len(self.windings))
        for line in self.lines:
            for draws, chances in line.lessons:
                yearly = draws.rate / (BLOCK * len(line.lessons))
                self.yearly_failures += (yearly[:, None] * chances).sum(axis=0)
        scale = np.where(self.yearly_failures > 0, self.yearly_failures, 1)
        for line in lines:
            draws = Draws.joined([draws for draws, _ in line.lessons])
            relative = np.concatenate([chances for _, chances in line.lessons]) / scale
            line.density = fitted_density(line.space, draws, np.sqrt((relative**2).sum(axis=1)))

    def choose_samplers(self, lives: int, stage: int) -> None:
        """For the lines that have no strokes yet."""
        seed = self.settings.seed
        for line in (line for line in self.lines if not line.draws):
            if self.settings.estimator == "paper":
                line.sampler = LifeSampler(line.space, seed, lives)
            elif self.settings.estimator == "plain":
                line.sampler = PlainSampler(line.space, seed)
            else:
                line.sampler = SobolSampler(line.space, line.density, seed, stage)

    def _slack(self, draws: Draws, trials: int) -> Floats:
        """Stresses that would together make up the pilot's risk, as [stroke, winding].

        The few audited strokes get a fifth of it, as their faint stress goes on for long.
        """
        audited = max(int(draws.screened.sum()), 1)
        shares = np.where(draws.screened, 0.2 / audited, 0.8 / max(len(draws) - audited, 1))
        chances = np.outer(shares * trials / draws.rate, self.yearly_failures / len(self.lines))
        stresses: Floats = chances / self.constants
        return stresses

    def extend(self, blocks: dict[str, int]) -> Iterator[tuple[StrokeTask, list[Outcomes]]]:
        """The tasks that bring each line up to so many blocks, and where their outcomes go."""
        for line in self.lines:
            for number in range(len(line.draws), blocks[line.space.line]):
                line.draws.append(draws := line.sampler.block(number))
                slack = self._slack(draws, line.sampler.trials_a_block)
                for condition, case in line.cases.items():
                    task = StrokeTask(case, draws, slack, Window.of(self.settings))
                    yield task, line.outcomes[condition]

    def evidence(self) -> Evidence:
        samples = tuple(line.sample() for line in self.lines)
        return Evidence(self.station, self.settings, self.windings, samples)

    @property
    def simulations(self) -> int:
        strokes = sum(len(draws) for line in self.lines for draws in line.draws)
        return self.preparation + len(CONDITIONS) * strokes
