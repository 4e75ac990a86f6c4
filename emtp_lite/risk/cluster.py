"""Running a study's tasks on a Dask cluster."""

import asyncio
import logging
import pickle
import platform
import re
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from emtp_lite.core.cores import may_start_processes, usable_cores
from emtp_lite.core.errors import InputError
from emtp_lite.risk.build import build_name
from emtp_lite.risk.strokes.tasks import Arrays, Runner, Task, local_runner
from emtp_lite.risk.strokes.workers import process_runner

CONNECT_S = 4.0
FIRST_WORKER_S = 5.0
# Long enough for a supervisor to start a dead worker again.
NO_WORKERS_S = 60.0
# A busy scheduler answers late, but not this late.
ANSWER_S = 20.0
_POLL_S = 1.0
_SAME_INSTALL = "Match the versions: install the same emtp-lite on every worker, and restart them"
_SAME_DASK = "Match the versions of Python, dask and distributed on every machine"


@contextmanager
def open_runner(scheduler: str | None = None, workers: int | None = None) -> Iterator[Runner]:
    """Runs tasks on the Dask scheduler at this address, or else on so many cores here."""
    if workers is not None and workers < 1:
        raise InputError.at("workers", f"it is {workers}", "Give 1 or more")
    if scheduler is None:
        cores = workers or usable_cores()
        yield (process_runner if may_start_processes.is_set() else local_runner)(cores)
        return
    if workers is not None:
        cause = "it counts cores on this machine, but a scheduler was given too"
        raise InputError.at("workers", cause, "Leave it out, and use `dask worker --nthreads`")
    for name in ("distributed.client", "distributed.batched"):
        logging.getLogger(name).addFilter(_is_news)
    client, mismatch = _connect(scheduler)
    try:
        yield _Cluster(client, f"scheduler {scheduler}", mismatch).run
    finally:
        with suppress(TimeoutError):
            client.close(timeout=CONNECT_S)


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs tracebacks on losing its scheduler, which say no more than our error does."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, asyncio.CancelledError | OSError)


def _mismatch(peers: dict[str, Any]) -> str:
    """The first way in which the versions that these report differ from those here, if any."""
    ours = {name: version(name) for name in ("dask", "distributed")}
    ours["python"] = platform.python_version()
    for peer, versions in peers.items():
        for name, here in ours.items():
            there = str(versions.get("packages", {}).get(name) or here)
            if there.split(".")[:2] != here.split(".")[:2]:
                return f"{peer} has {name} {there}, and this machine has {here}"
    return ""


def _connect(address: str) -> tuple[Any, str]:
    """A client, and any mismatch of versions. Dask often works in spite of one."""
    place = f"scheduler {address}"
    parts = re.fullmatch(r"(?:(?:tcp|tls)://)?[^/\s]+:([0-9]{1,5})", address)
    if not parts or not 0 < int(parts[1]) < 2**16:
        raise InputError.at(place, "this is not an address", "Write it as tcp://HOST:8786")
    try:
        import distributed
    except ImportError as error:
        remedy = 'Install the extra `cluster`: pip install ".[cluster]" in the source folder'
        raise InputError.at(place, "Dask is not installed", remedy) from error
    dask: Any = distributed

    peers: dict[str, Any] = {}

    async def identity() -> Any:
        security = dask.Security().get_connection_args("client")
        async with dask.rpc(address, connection_args=security, timeout=CONNECT_S) as peer:
            found = await peer.identity()
            if found["type"] == "Scheduler":
                peers["the scheduler"] = await peer.versions()
                # A worker that is busy or gone must not hold up the start.
                with suppress(Exception):
                    asked = peer.broadcast(msg={"op": "versions"}, on_error="ignore")
                    answers = await asyncio.wait_for(asked, CONNECT_S / 4)
                    peers.update({f"worker {name}": answer for name, answer in answers.items()})
            return found

    try:
        # A Client would wait for ever on a port that is open but silent. The thread is for
        # notebooks, whose own event loop is already running.
        with ThreadPoolExecutor(1) as pool:
            found = pool.submit(asyncio.run, asyncio.wait_for(identity(), CONNECT_S)).result()
        if found["type"] == "Scheduler":
            if mismatch := _mismatch(peers):
                logging.getLogger(__name__).warning("Dask: %s. %s.", mismatch, _SAME_DASK)
            return dask.Client(address, timeout=CONNECT_S, set_as_default=False), mismatch
        cause = f"this is a Dask {found['type'].lower()}"
    except OSError:
        cause = f"no Dask scheduler answered within {CONNECT_S:g} s"
    except Exception as error:  # Another program's reply can fail in any way.
        cause = f"no Dask scheduler could be reached there ({type(error).__name__}: {error})"
    if mismatch := _mismatch(peers):
        raise InputError.at(place, f"the connection failed, and {mismatch}", _SAME_DASK)
    raise InputError.at(
        place,
        cause,
        "Start one with `dask scheduler` and give the address that it prints, or leave the "
        "scheduler out to run on this machine. If one runs there, match its versions of Dask",
    )


def run_on_worker(build: str, task: bytes) -> Arrays | str:
    """The task's arrays, or this install's name if it is not the one that was asked for.

    Other releases call this, so its name and arguments must stay.
    """
    if build != build_name():
        return build_name()
    arrays: Arrays = pickle.loads(task).run()
    return arrays


@dataclass(frozen=True)
class _Call:
    """Runs where it is unpickled. The scheduler sees only bytes, and so needs no emtp-lite."""

    task: Task

    def __reduce__(self) -> tuple[object, tuple[str, bytes]]:
        return run_on_worker, (build_name(), pickle.dumps(self.task))


class _Cluster:
    def __init__(self, client: Any, place: str, mismatch: str) -> None:
        self._client, self._place, self._mismatch = client, place, mismatch
        self._await_workers(FIRST_WORKER_S)

    def _error(self, cause: str, remedy: str) -> InputError:
        """A mismatch of versions is the likeliest cause of any failure."""
        if self._mismatch:
            cause, remedy = f"{cause}, and {self._mismatch}", _SAME_DASK
        return InputError.at(self._place, cause, remedy)

    def _has_workers(self) -> bool:
        # A scheduler that is frozen keeps its connections open, so only a time limit shows it.
        try:
            return bool(self._client.sync(self._client.scheduler.ncores, callback_timeout=ANSWER_S))
        except TimeoutError:
            cause = f"it has not answered for {ANSWER_S:g} s"
            raise self._error(cause, "Restart it, and run the same command again") from None

    def _await_workers(self, timeout_s: float) -> None:
        deadline = time.monotonic() + timeout_s
        while not self._has_workers():
            if time.monotonic() > deadline:
                raise self._error(
                    f"it has had no workers for {timeout_s:g} s",
                    "Start some with `dask worker ADDRESS`, and run the same command again",
                )
            time.sleep(_POLL_S / 10)

    def run(self, tasks: Sequence[Task]) -> Iterator[Arrays]:
        from distributed import KilledWorker

        # Dask drops the work of a future that nothing refers to, so an interruption cancels it.
        futures: deque[Any] = deque()
        try:
            for number, task in enumerate(tasks):
                call, key = pickle.dumps(_Call(task)), f"strokes-{uuid.uuid4().hex}"
                futures.append(self._client.submit(pickle.loads, call, key=key, priority=-number))
            while futures:
                yield self._arrays(futures.popleft())
        except KilledWorker as error:
            cause = "one batch was running on each of several workers as they died"
            raise self._error(cause, "See the workers' logs and memory") from error
        except InputError:
            raise
        except Exception as error:
            is_lost = isinstance(error, CancelledError | OSError)
            if not is_lost and self._client.status == "running":
                if self._mismatch:
                    raise self._error(f"a batch failed ({error!r})", _SAME_DASK) from error
                raise
            remedy = "Check that it is running, and run the same command again"
            raise self._error("the connection was lost", remedy) from error
        finally:
            futures.clear()

    def _arrays(self, future: Any) -> Arrays:
        while True:
            try:
                answer: Arrays | str = future.result(timeout=_POLL_S)
            except TimeoutError:
                self._await_workers(NO_WORKERS_S)
                continue
            except ImportError as error:
                cause = f"a worker cannot load emtp-lite ({error})"
                raise InputError.at(self._place, cause, _SAME_INSTALL) from error
            if isinstance(answer, str):
                cause = f"a worker has emtp-lite {answer}, and this is {build_name()}"
                raise InputError.at(self._place, cause, _SAME_INSTALL)
            return answer
