"""A study's units of work. Each is a pure function of its fields, so it can run anywhere."""

import hashlib
import math
import threading
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, is_dataclass, replace
from functools import lru_cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.arrays import Ints
from emtp_lite.core.cores import usable_cores
from emtp_lite.core.version import __version__
from emtp_lite.risk.strokes.draws import Draws
from emtp_lite.risk.strokes.runner import StrokeRunner
from emtp_lite.substation.build.model import build_model
from emtp_lite.substation.exposure import far_towers, line_sites
from emtp_lite.substation.station import Station

Arrays = dict[str, NDArray[Any]]
Name = TypeVar("Name")

_MOST_STROKES_A_TASK = 256
# Prepared circuits are kept for the next round of strokes up to this size, so that a study of any
# station stays near 1 GB on two cores. Further cores get further memory.
_CIRCUIT_MEGABYTES = 480


class Task(ABC):
    """The base of frozen dataclasses whose fields decide what `run` returns."""

    @property
    def key(self) -> str:
        """The same for two tasks only if they give the same arrays."""
        digest = hashlib.sha256(f"{__version__} {type(self).__name__}".encode())
        for part in _contents(self):
            digest.update(hashlib.sha256(part).digest())
        return digest.hexdigest()

    @property
    def circuit(self) -> Hashable:
        """The same for tasks that are quicker in one process, as they prepare the same circuit."""
        return getattr(self, "case", None), 0

    @abstractmethod
    def run(self) -> Arrays: ...


def _contents(value: object) -> Iterator[bytes]:
    if is_dataclass(value):
        yield from (part for field in vars(value).values() for part in _contents(field))
    else:
        yield value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()


@dataclass(frozen=True)
class Case:
    """A station as JSON, the line that is struck, the condition and the time step."""

    station_json: str
    line: str
    condition: str
    step_s: float


@lru_cache(maxsize=16)
def _station(text: str) -> Station:
    return Station.model_validate_json(text)


def new_runner(case: Case, far_tower: int | None, *, shortcuts: bool = True) -> StrokeRunner:
    """For a circuit that is needed only once, and so should not displace those that are kept."""
    station = _station(case.station_json)
    build = partial(build_model, station, case.line, case.condition, far_tower=far_tower)
    return StrokeRunner(build, case.step_s, shortcuts=shortcuts)


class _Runners:
    """Those that were used last, as far as their circuits fit into so many `megabytes`."""

    def __init__(self, megabytes: float) -> None:
        self.megabytes, self._lock = megabytes, threading.Lock()
        self._kept: OrderedDict[tuple[Case, int | None, bool], StrokeRunner] = OrderedDict()

    def get(
        self, case: Case, far_tower: int | None = None, *, shortcuts: bool = True
    ) -> StrokeRunner:
        """For strokes to the line's near towers, or else to this far one."""
        if (runner := self._kept.get(key := (case, far_tower, shortcuts))) is None:
            runner = new_runner(case, far_tower, shortcuts=shortcuts)
        with self._lock:
            self._kept.pop(key, None)
            used = sum(own.megabytes for own in self._kept.values())
            while self._kept and used > self.megabytes:
                used -= self._kept.popitem(last=False)[1].megabytes
            self._kept[key] = runner
        return runner

    def forget(self) -> None:
        with self._lock:
            self._kept.clear()


_runners = _Runners(_CIRCUIT_MEGABYTES)
runner_for = _runners.get


def forget_runners() -> None:
    """Free the circuits that this process has compiled."""
    _runners.forget()


def share_memory() -> None:
    """Let this process keep half as many circuits, since other processes keep the rest."""
    _runners.megabytes = _CIRCUIT_MEGABYTES / 2


@dataclass(frozen=True, eq=False)
class DrawsTask(Task):
    """Simulates each stroke on the circuit that has its site. Every array has a row a stroke."""

    case: Case
    draws: Draws

    @property
    def circuit(self) -> Hashable:
        towers = far_towers(_station(self.case.station_json), self.case.line)[self.draws.site]
        return self.case, int(towers.max(initial=0))

    def run(self) -> Arrays:
        station, line = _station(self.case.station_json), self.case.line
        sites, parts, done = line_sites(station, line), [], []
        towers = far_towers(station, line)[self.draws.site]
        for tower in np.unique(towers).tolist():
            runner = runner_for(self.case, tower or None)
            done.append(rows := np.flatnonzero(towers == tower))
            numbers = np.array([runner.model.site_number(sites[n]) for n in self.draws.site[rows]])
            parts.append(self.run_on(runner, replace(self.draws[rows], site=numbers), rows))
        back = np.argsort(np.concatenate(done))
        return {name: np.concatenate([part[name] for part in parts])[back] for name in parts[0]}

    @abstractmethod
    def run_on(self, runner: StrokeRunner, draws: Draws, rows: Ints) -> Arrays:
        """For these `rows` of the task's strokes. Their `draws` count the sites of this circuit."""


def batches(station: Station, line: str, draws: Draws) -> list[Ints]:
    """The rows of each task. Strokes on one circuit, and of like length, go together."""
    towers, found = far_towers(station, line)[draws.site], []
    order = np.lexsort((draws.z["tail"], draws.population))
    for tower in np.unique(towers)[::-1]:
        rows = order[towers[order] == tower]
        found += np.array_split(rows, math.ceil(len(rows) / _MOST_STROKES_A_TASK))
    return found or [order]


Runner = Callable[[Sequence[Task]], Iterable[Arrays]]
"""Runs tasks, and gives what each returns, in their order."""


def local_runner(workers: int | None = None) -> Runner:
    """Runs tasks on threads of this process, by default one a core."""

    def run(tasks: Sequence[Task]) -> Iterator[Arrays]:
        with ThreadPoolExecutor(workers or usable_cores()) as pool:
            yield from pool.map(lambda task: task.run(), tasks)

    return run


@dataclass(frozen=True)
class Progress:
    """Tasks `done` of the `total` known so far. `precision` is None until there is one."""

    stage: str
    done: int
    total: int
    precision: float | None


Watcher = Callable[[Progress], None] | None


@dataclass
class Dispatcher:
    """Runs tasks under names that the caller chooses, and reports the progress."""

    runner: Runner
    watcher: Watcher = None
    precision: float | None = None
    done: int = 0

    def run(self, stage: str, tasks: Mapping[Name, Task]) -> dict[Name, Arrays]:
        """What each task returned, under its name."""
        total, results = self.done + len(tasks), {}
        report = self.watcher or (lambda _: None)
        report(Progress(stage, self.done, total, self.precision))
        for name, arrays in zip(tasks, self.runner(list(tasks.values())), strict=True):
            results[name] = arrays
            self.done += 1
            report(Progress(stage, self.done, total, self.precision))
        return results
