"""A study's units of work. Each is a pure function of its fields, so it can run anywhere."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

from numpy.typing import NDArray

from emtp_lite.core.arrays import Floats
from emtp_lite.core.version import __version__
from emtp_lite.risk.strokes.draws import Draws
from emtp_lite.risk.strokes.limiting import search_limits
from emtp_lite.risk.strokes.simulation import LineSimulator, Window
from emtp_lite.solver.simulator import usable_cores
from emtp_lite.substation.station import Station

Arrays = dict[str, NDArray[Any]]


class Task(Protocol):
    @property
    def key(self) -> str:
        """The same for two tasks only if they give the same arrays."""

    def run(self) -> Arrays: ...


@dataclass(frozen=True)
class Case:
    """A station as JSON, the line that is struck, the condition and the time step."""

    station_json: str
    line: str
    condition: str
    step_s: float


@lru_cache(maxsize=64)
def simulator_for(case: Case) -> LineSimulator:
    station = Station.model_validate_json(case.station_json)
    return LineSimulator(station, case.line, case.condition, case.step_s)


def digest(description: object, arrays: Iterable[NDArray[Any]] = ()) -> str:
    hashed = hashlib.sha256(repr((__version__, description)).encode())
    for array in arrays:
        hashed.update(array.tobytes())
    return hashed.hexdigest()


@dataclass(frozen=True)
class LimitTask:
    """Finds the limiting curves of a line's towers."""

    case: Case

    @property
    def key(self) -> str:
        return digest(self)

    def run(self) -> Arrays:
        return {"limits": search_limits(simulator_for(self.case))}


@dataclass(frozen=True, eq=False)
class StrokeTask:
    """Simulates strokes. The arguments are those of `LineSimulator.outcomes`."""

    case: Case
    draws: Draws
    slack: Floats
    window: Window

    @property
    def key(self) -> str:
        return digest((self.case, self.window), [*self.draws.arrays().values(), self.slack])

    def run(self) -> Arrays:
        return simulator_for(self.case).outcomes(self.draws, self.slack, self.window).arrays()


Runner = Callable[[Sequence[Task]], Iterable[Arrays]]
"""Runs tasks, and gives what each returns, in their order."""


def local_runner(workers: int | None = None) -> Runner:
    """Runs tasks on threads of this process, by default one a core."""

    def run(tasks: Sequence[Task]) -> Iterator[Arrays]:
        with ThreadPoolExecutor(workers or usable_cores()) as pool:
            yield from pool.map(lambda task: task.run(), tasks)

    return run
