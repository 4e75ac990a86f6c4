"""Running tasks on several processes of this machine.

Preparing circuits and checking strokes is Python's work, and takes about as long as the kernel.
Threads would wait for each other's turn at it, and processes do not. A process keeps the circuits
that it has prepared, so it gets the further tasks for the same circuit.
"""

from __future__ import annotations

import atexit
import gc
import pickle
import sys
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from emtp_lite.core.cores import may_start_processes, usable_cores
from emtp_lite.core.processes import Process, ProcessLostError

if TYPE_CHECKING:  # `start_workers` comes before the slow imports
    from emtp_lite.risk.strokes.tasks import Arrays, Runner, Task

# Each process takes about 200 MB. Further cores get threads.
_MOST_PROCESSES = 7
_POLL_S = 0.01
# How long a thread that passes a task on waits for one that is busy. Python's default is 5 ms.
_SWITCH_S = 0.5e-3


def _get_ready(threshold: int) -> bool:
    """Returns whether the kernel could be read from the disk."""
    gc.set_threshold(threshold)
    from emtp_lite.risk.strokes.tasks import share_memory
    from emtp_lite.solver.simulator import load_kernels

    share_memory()
    return load_kernels()


class _Worker:
    """Another process, with the circuits that it has. It takes about a second to get ready."""

    def __init__(self) -> None:
        self.process, self.is_ready, self.has_kernels = Process(), False, False
        self.circuits: set[Hashable] = set()
        threading.Thread(target=self._start, daemon=True).start()

    def _start(self) -> None:
        with suppress(ProcessLostError):
            self.has_kernels = self.process.call(partial(_get_ready, gc.get_threshold()[0]))
            self.is_ready = True


_workers: list[_Worker] = []
_own_circuits: set[Hashable] = set()


def start_workers(cores: int | None) -> None:
    """Start what so many cores need, by default all. A command does so before its own imports."""
    count = min((cores or usable_cores()) - 1, _MOST_PROCESSES) * may_start_processes.is_set()
    with suppress(ProcessLostError):
        while len(_workers) < count:
            _workers.append(_Worker())
            sys.setswitchinterval(_SWITCH_S)


def begin_in_workers(function: Callable[[], object]) -> int:
    """Call it in each other process, without waiting. Returns the number of processes in all."""

    def call(worker: _Worker) -> None:
        with suppress(ProcessLostError):
            worker.process.call(function)

    for worker in _workers:
        threading.Thread(target=call, args=(worker,), daemon=True).start()
    return len(_workers) + 1


@atexit.register
def stop_workers() -> None:
    """End the other processes, and so free their memory. They start again if they are needed."""
    while _workers:
        _workers.pop().process.close()
    _own_circuits.clear()


def _run_pickled(task: bytes) -> Arrays:
    arrays: Arrays = pickle.loads(task).run()
    return arrays


class _Queue:
    """The tasks that no one has begun, each with the place for its result."""

    def __init__(self, tasks: Sequence[Task], *, is_shared: bool) -> None:
        # Before any task runs, as that may fill cached properties of objects that they share.
        self._pickled = {id(task): pickle.dumps(task) for task in tasks if is_shared}
        self.results: list[Future[Arrays]] = [Future() for _ in tasks]
        self._waiting = [(t.circuit, t, own) for t, own in zip(tasks, self.results, strict=True)]
        self._lock, self.is_empty = threading.Lock(), threading.Event()

    def _take(self, circuits: set[Hashable]) -> tuple[Task, Future[Arrays]] | None:
        """One for a circuit that this process has, or else that none has, or else the last."""
        with self._lock:
            if self.is_empty.is_set():
                return None
            taken = _own_circuits.union(*(worker.circuits for worker in _workers))
            keys = [key for key, *_ in self._waiting]
            own = (n for n, key in enumerate(keys) if key in circuits)
            free = (n for n, key in enumerate(keys) if key not in taken)
            key, task, result = self._waiting.pop(next(own, next(free, -1)))
            circuits.add(key)
            if not self._waiting:
                self.is_empty.set()
            return task, result

    def work(self, circuits: set[Hashable], run: Callable[[Task], Arrays]) -> None:
        while taken := self._take(circuits):
            task, result = taken
            try:
                result.set_result(run(task))
            except BaseException as error:
                result.set_exception(error)

    def work_elsewhere(self, worker: _Worker) -> None:
        from emtp_lite.solver.kernel.entry import is_loaded

        # If the kernel is not on the disk yet, only this process is to compile it.
        while not (worker.is_ready and (worker.has_kernels or is_loaded())):
            if self.is_empty.wait(_POLL_S):
                return

        def run(task: Task) -> Arrays:
            with suppress(ProcessLostError):
                return worker.process.call(partial(_run_pickled, self._pickled[id(task)]))
            # A worker that was stopped on purpose has no one waiting for its result.
            return task.run() if worker in _workers else {}

        self.work(worker.circuits, run)


def process_runner(cores: int) -> Runner:
    """Runs tasks in this process and in others. If one of those is lost, a thread does its work."""

    from emtp_lite.risk.strokes.tasks import share_memory

    if cores > 1:
        share_memory()

    def run(tasks: Sequence[Task]) -> Iterator[Arrays]:
        if not tasks:
            return
        start_workers(min(cores, len(tasks)))
        others = _workers[: cores - 1]
        queue = _Queue(tasks, is_shared=bool(others))
        with ThreadPoolExecutor(cores) as pool:
            for _ in range(cores - len(others)):
                pool.submit(queue.work, _own_circuits, lambda task: task.run())
            for worker in others:
                pool.submit(queue.work_elsewhere, worker)
            try:
                yield from (result.result() for result in queue.results)
            finally:
                queue.is_empty.set()
                if not all(result.done() for result in queue.results):
                    stop_workers()

    return run
