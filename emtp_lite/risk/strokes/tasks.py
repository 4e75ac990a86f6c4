"""A study's units of work. Each is a pure function of its fields, so it can run anywhere."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, is_dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.version import __version__
from emtp_lite.risk.strokes.runner import StrokeRunner
from emtp_lite.solver.simulator import usable_cores
from emtp_lite.substation.build.model import build_model
from emtp_lite.substation.station import Station

Arrays = dict[str, NDArray[Any]]
Name = TypeVar("Name")


class Task(ABC):
    """The base of frozen dataclasses whose fields decide what `run` returns."""

    @property
    def key(self) -> str:
        """The same for two tasks only if they give the same arrays."""
        digest = hashlib.sha256(f"{__version__} {type(self).__name__}".encode())
        for part in _contents(self):
            digest.update(hashlib.sha256(part).digest())
        return digest.hexdigest()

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


@lru_cache(maxsize=64)
def runner_for(case: Case) -> StrokeRunner:
    station = Station.model_validate_json(case.station_json)
    return StrokeRunner(build_model(station, case.line, case.condition, case.step_s), case.step_s)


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
