"""Compiling the kernel, or loading it from the disk, and calling it."""

import hashlib
import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event

from emtp_lite.core.cores import usable_cores
from emtp_lite.core.jit import cached_jit
from emtp_lite.core.processes import Process, ProcessLostError
from emtp_lite.solver.kernel.references import reference
from emtp_lite.solver.kernel.stepping import run_steps
from emtp_lite.solver.kernel.tables import (
    LANES,
    CompiledCircuit,
    LaneState,
    StepInputs,
    in_single_precision,
)

Kernel = Callable[[CompiledCircuit, LaneState, StepInputs], None]

_compiling = threading.Lock()
_compiled: dict[int, Kernel] = {}  # by the bytes of a number


class _OnCompiling(event.Listener):  # type: ignore[misc]
    """Acts once, if Numba has to compile anything."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._actions = [action]

    def on_start(self, _: object) -> None:
        if self._actions:
            self._actions.pop()()

    def on_end(self, _: object) -> None:
        pass


class NotCompiledError(Exception):
    """The kernel is not on the disk, and may not be compiled here."""


def without_compiling() -> AbstractContextManager[None]:
    def refuse() -> None:
        raise NotCompiledError

    return event.install_listener("numba:compile", _OnCompiling(refuse))  # type: ignore[no-any-return]


def dispatcher() -> Any:
    # Numba's disk cache watches only this file and the closure, so the closure holds the rest.
    files = sorted(Path(__file__).parent.glob("*.py"))
    sources = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    fingerprint = int(sources[:12], 16) + 1

    def kernel(circuit: CompiledCircuit, state: LaneState, inputs: StepInputs) -> None:
        if fingerprint:
            run_steps(reference(circuit), reference(state), reference(inputs))

    return cached_jit(kernel, _nrt=False, no_cfunc_wrapper=True)


def _single_signature(circuit: CompiledCircuit, state: LaneState, inputs: StepInputs) -> Any:
    rows, tables = np.zeros((0, LANES), "f4"), np.zeros((0, 0, LANES), "f4")
    state = state._replace(x=rows, history=rows, saved_states=rows)
    inputs = inputs._replace(varied=tables, recording=tables)
    return numba.typeof((in_single_precision(circuit), state, inputs)).types


def _compile(signature: Any) -> None:
    dispatcher().compile(signature)


def _compile_elsewhere(signature: Any) -> None:
    """Put a kernel on the disk from another process. If that fails, it is compiled when needed."""
    with suppress(ProcessLostError), closing(Process()) as process:
        process.call(partial(_compile, signature))


def _loaded(circuit: CompiledCircuit, state: LaneState, inputs: StepInputs) -> Kernel:
    """While the kernel is compiled for double precision, a spare core compiles it for single."""
    with ThreadPoolExecutor(1) as pool:

        def on_compiling() -> None:
            logging.getLogger(__name__).info("Compiling the solver; this happens only once.")
            if state.x.itemsize == 8 and usable_cores() > 1:
                pool.submit(_compile_elsewhere, _single_signature(circuit, state, inputs))

        with event.install_listener("numba:compile", _OnCompiling(on_compiling)):
            kernel: Kernel = dispatcher().compile(numba.typeof((circuit, state, inputs)).types)
    return kernel


def advance(circuit: CompiledCircuit, state: LaneState, inputs: StepInputs) -> None:
    """Take some steps. Every array must be contiguous, as its type is checked only once."""
    size = state.x.itemsize
    with _compiling:
        if size not in _compiled:
            _compiled[size] = _loaded(circuit, state, inputs)
    _compiled[size](circuit, state, inputs)


def is_loaded() -> bool:
    """Whether the kernel has been compiled, or read from the disk, in this process."""
    return bool(_compiled)
