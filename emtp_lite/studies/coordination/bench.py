"""Simulating points of sweeps on one station, as one task for each circuit."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.strokes.tasks import Arrays, Case
from emtp_lite.studies.coordination.gauges import Gauge
from emtp_lite.studies.coordination.rounds import Rounds
from emtp_lite.studies.coordination.sweeps import Point, Reading, Stage, Sweep, grouped
from emtp_lite.studies.coordination.tasks import CriticalTask, PeaksTask, SitesTask, TailTask
from emtp_lite.substation.build.model import longest_step_s
from emtp_lite.substation.exposure import far_tower_of
from emtp_lite.substation.station import Station

# The longer steps follow the fine one, so that a finer `step_ns` refines them too.
_MOST_FINE_STEPS: dict[Stage, int] = {"tail": 20, "screen": 5, "fine": 1}
_TAIL_STEP_S = 80e-9

_Fields = tuple[Case, int | None, tuple[tuple[int, str | None], ...], Strokes, Floats]


def _stepped(stage: Stage, sweep: Sweep) -> Stage:
    """The stage whose step the sweep takes."""
    return "tail" if sweep.only and stage == "screen" else stage


class Bench:
    """Each method stores its readings in the sweeps. `step_s` is that of the stage "fine"."""

    def __init__(self, station: Station, step_s: float, gauges: Sequence[Gauge]) -> None:
        self._keys = [gauge.key for gauge in gauges]
        self.station, self.step_s, self.simulations = station, step_s, 0
        self._json, self._far_tower = station.model_dump_json(), cache(self._far_tower_of)
        self._step_s = cache(self._step_of)

    def _far_tower_of(self, line: str, tower: int) -> int | None:
        return far_tower_of(self.station, line, tower)

    def circuit(self, sweep: Sweep) -> tuple[str, str, int | None]:
        return sweep.line, sweep.condition, self._far_tower(sweep.line, sweep.tower)

    def batch(self, stage: Stage, sweep: Sweep) -> object:
        """The same for sweeps whose points can share a group of lanes."""
        return self.circuit(sweep), _stepped(stage, sweep)

    def peaks(self, stage: Stage, points: Iterable[Point]) -> Rounds[None]:
        def task(fields: _Fields, own: Sequence[Point]) -> PeaksTask:
            waits_s = np.array([sweep.wait_at(angle) for sweep, angle in own])
            return PeaksTask(*fields, waits_s, as_tail=_stepped(stage, own[0][0]) == "tail")

        yield from self._read(stage, points, task)

    def tails(
        self, points: Iterable[Point], *, finds_waits: bool = False
    ) -> Rounds[dict[Point, Arrays]]:
        return self._read("tail", points, lambda fields, _: TailTask(*fields, finds_waits))

    def critical_peaks(self, points: Sequence[Point]) -> Rounds[list[float]]:
        """The highest peak in amperes, up to that of each sweep, that flashes no string over."""
        found = yield from self._run("tail", points, lambda fields, _: CriticalTask(*fields))
        return [float(found[point]["peak_a"]) for point in points]

    def _step_of(self, stage: Stage, line: str) -> float:
        """No step may be longer than the travel time of a span."""
        overhead = self.station.lines[line]
        span_m = min(map(overhead.span_to, (0, *map(int, overhead.towers))))
        span_s = 1e-9 * math.floor(1e9 * span_m / LIGHT_M_PER_S)
        longest_s = _TAIL_STEP_S if stage == "tail" else longest_step_s(self.station, line)
        return max(min(_MOST_FINE_STEPS[stage] * self.step_s, longest_s, span_s), self.step_s)

    def _read(
        self,
        stage: Stage,
        points: Iterable[Point],
        make: Callable[[_Fields, Sequence[Point]], SitesTask],
    ) -> Rounds[dict[Point, Arrays]]:
        new = [point for point in dict.fromkeys(points) if point[1] not in point[0].readings[stage]]
        found = yield from self._run(stage, new, make)
        for (sweep, angle), own in found.items():
            times_s = float(own["flashover_s"]), float(own["stop_s"])
            counts = np.array([key in sweep.only for key in self._keys]) if sweep.only else 1
            reading = Reading(counts * own["values"], counts * own["rises"], *times_s)
            sweep.readings[stage][angle] = reading
        return found

    def _run(
        self,
        stage: Stage,
        points: Sequence[Point],
        make: Callable[[_Fields, Sequence[Point]], SitesTask],
    ) -> Rounds[dict[Point, Arrays]]:
        batches, tasks = grouped(points, lambda point: self.batch(stage, point[0])), []
        for own in batches:
            sweeps, angles = zip(*own, strict=True)
            line, condition, far_tower = self.circuit(sweeps[0])
            case = Case(self._json, line, condition, self._step_s(_stepped(stage, sweeps[0]), line))
            sites = tuple((sweep.tower, sweep.phase) for sweep in sweeps)
            strokes = Strokes(*np.hstack([sweep.stroke.columns for sweep in sweeps]))
            tasks.append(make((case, far_tower, sites, strokes, np.array(angles)), own))
        results = yield dict(enumerate(tasks))
        found: dict[Point, Arrays] = {}
        for number, own in enumerate(batches):
            arrays = dict(results[number])
            self.simulations += int(arrays.pop("simulations", len(own)))
            found |= {p: {name: a[row] for name, a in arrays.items()} for row, p in enumerate(own)}
        return found
