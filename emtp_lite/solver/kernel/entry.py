"""Compiling the kernel, or loading it from the disk, and calling it."""

import hashlib
import logging
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from emtp_lite.core.jit import cached_jit
from emtp_lite.solver.kernel.stepping import run_steps
from emtp_lite.solver.kernel.tables import Drive, Plan, Work

Kernel = Callable[[Plan, Work, Drive], None]

_compiling = threading.Lock()
_compiled: list[Kernel] = []


class _Announcer(event.Listener):  # type: ignore[misc]
    """Speaks once, if Numba has to compile anything."""

    _has_spoken = False

    def on_start(self, _: object) -> None:
        if not self._has_spoken:
            logging.getLogger(__name__).info("Compiling the solver; this happens only once.")
        self._has_spoken = True

    def on_end(self, _: object) -> None:
        pass


def dispatcher() -> Any:
    # Numba's disk cache watches only this file and the closure, so the closure holds the rest.
    files = sorted(Path(__file__).parent.glob("*.py"))
    sources = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    fingerprint = int(sources[:12], 16) + 1

    def kernel(plan: Plan, work: Work, drive: Drive) -> None:
        if fingerprint:
            run_steps(plan, work, drive)

    return cached_jit(kernel, _nrt=False, no_cfunc_wrapper=True)


def advance(plan: Plan, work: Work, drive: Drive) -> None:
    """Take the drive's steps. Every array must be contiguous, as its type is checked only once."""
    with _compiling:
        if not _compiled:
            with event.install_listener("numba:compile", _Announcer()):
                _compiled.append(dispatcher().compile(numba.typeof((plan, work, drive)).types))
    _compiled[0](plan, work, drive)
