"""A study from start to finish: the limiting curves, a pilot, and strokes until it is precise."""

from collections.abc import Mapping, Sequence

import numpy as np

from emtp_lite.core.arrays import Ints
from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.risk.results import StrokeSamples, StudyResult
from emtp_lite.risk.sampling.allocation import growth_needed, next_blocks, variance_parts
from emtp_lite.risk.sampling.importance import Density
from emtp_lite.risk.sampling.samplers import BLOCK, MAIN, lives_a_block
from emtp_lite.risk.sampling.station_sampler import StationSampler, StruckLine, TaskName
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strokes.limiting import LimitTask
from emtp_lite.risk.strokes.stress import StrokeTask
from emtp_lite.risk.strokes.tasks import Arrays, Dispatcher, Runner, Watcher, local_runner
from emtp_lite.risk.summary import summarise, worst_precision
from emtp_lite.substation.build.model import longest_step_s
from emtp_lite.substation.station import Station

# A line that would need this many times its strokes is better off with a density fitted to them.
_WORTH_REFITTING = 6
_MOST_REFITS = 2
# With no risk to refine, each line gets this many blocks over the precision, within these bounds.
_FIXED_EFFORT, _FIXED_BLOCKS = 0.8, (2, 64)


class _Study:
    def __init__(
        self, stations: Sequence[Station], settings: Settings, dispatcher: Dispatcher
    ) -> None:
        self._settings, self._dispatcher, self._refits = settings, dispatcher, 0
        steps_s: dict[str, float] = {}
        for station in stations:
            for line in station.struck_lines:
                own_s = settings.step_s or longest_step_s(station, line)
                steps_s[line] = min(own_s, steps_s.get(line, own_s))
        self._names = list(steps_s)
        self._samplers = [StationSampler(station, settings, steps_s) for station in stations]

    def _run(
        self, stage: str, tasks: Mapping[StationSampler, Mapping[TaskName, LimitTask | StrokeTask]]
    ) -> dict[StationSampler, dict[TaskName, Arrays]]:
        """The tasks of all stations together."""
        every = {(owner, name): task for owner, own in tasks.items() for name, task in own.items()}
        # The slowest first, so that no core is left waiting for one at the end.
        ordered = dict(sorted(every.items(), key=lambda item: item[1].case.step_s))
        results = self._dispatcher.run(stage, ordered)
        return {owner: {name: results[owner, name] for name in own} for owner, own in tasks.items()}

    def _prepare(self) -> None:
        tasks = {sampler: sampler.limit_tasks() for sampler in self._samplers}
        for sampler, results in self._run("limiting curves", tasks).items():
            sampler.take_limits(results)
        self._share_densities()
        pilot = {sampler: sampler.pilot_tasks() for sampler in self._samplers}
        for sampler, results in self._run("pilot", pilot).items():
            sampler.take_pilot(pilot[sampler], results)
        self._begin_lines()

    def _lines(self) -> list[StruckLine]:
        return [line for sampler in self._samplers for line in sampler.lines.values()]

    def _begin_lines(self) -> None:
        self._share_densities()
        lives = lives_a_block([line.space for line in self._lines()])
        for sampler in self._samplers:
            sampler.choose_samplers(lives, MAIN + self._refits)

    def _share_densities(self) -> None:
        """Let the same line of every station get the very same strokes."""
        alike: dict[object, list[StruckLine]] = {}
        for line in (line for line in self._lines() if not line.draws):
            alike.setdefault((line.space.line, line.density.cells.shape), []).append(line)
        for lines in alike.values():
            mean = Density.mean([line.density for line in lines])
            for line in lines:
                line.density = mean

    def _more_blocks(self, blocks: Ints, evidences: list[StrokeSamples]) -> Ints:
        spent = max(sampler.simulations for sampler in self._samplers)
        strokes = spent - min(sampler.preparation for sampler in self._samplers)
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
        far_off = growth_needed(variances, precision) > _WORTH_REFITTING
        can_afford = affordable >= _WORTH_REFITTING * blocks.sum()
        may_refit = self._settings.estimator == "sobol" and self._refits < _MOST_REFITS
        if may_refit and can_afford and far_off.any():
            self._refits += 1
            for sampler in self._samplers:
                sampler.refit({self._names[line] for line in np.flatnonzero(far_off)})
            self._begin_lines()
            wanted = np.maximum(wanted, blocks + far_off)
        return wanted

    def _first_blocks(self) -> int:
        settings = self._settings
        if all(sampler.windings for sampler in self._samplers):
            return 2 if settings.precision < 0.1 else 1
        affordable = settings.max_simulations // (BLOCK * len(CONDITIONS) * len(self._names))
        return int(np.clip(min(_FIXED_EFFORT / settings.precision, affordable), *_FIXED_BLOCKS))

    def results(self) -> list[StudyResult]:
        self._prepare()
        blocks = np.zeros(len(self._names), np.int64)
        wanted = blocks + self._first_blocks()
        while wanted.sum() > blocks.sum():
            blocks, counts = wanted, dict(zip(self._names, wanted.tolist(), strict=True))
            tasks = {sampler: sampler.stroke_tasks(counts) for sampler in self._samplers}
            for sampler, results in self._run("strokes", tasks).items():
                sampler.take_strokes(results)
            evidences = [sampler.samples() for sampler in self._samplers]
            self._dispatcher.precision = reached = max(map(worst_precision, evidences))
            if reached > self._settings.precision:
                wanted = self._more_blocks(blocks, evidences)
        return [
            summarise(evidence, sampler.curves, sampler.preparation, sampler.notes)
            for sampler, evidence in zip(self._samplers, evidences, strict=True)
        ]


def run_studies(
    stations: Sequence[Station],
    settings: Settings,
    runner: Runner | None = None,
    progress: Watcher = None,
) -> list[StudyResult]:
    """Study alternatives of one station, clean and polluted, all on the same strokes."""
    return _Study(stations, settings, Dispatcher(runner or local_runner(), progress)).results()
