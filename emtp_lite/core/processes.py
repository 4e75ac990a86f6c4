"""Further Python processes, which call functions for this one.

They are started afresh and not forked, so they work alike on every operating system. They end when
this process does, because their input then ends.
"""

import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

Result = TypeVar("Result")

_PROGRAM = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)


class ProcessLostError(Exception):
    """The process could not be started, or it ended before it answered."""


class Process:
    """One call at a time. Functions and their results must be such that they can be pickled."""

    def __init__(self) -> None:
        self._calling = threading.Lock()
        pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
        try:
            # With -P, no file in the user's folder can take the place of a standard module.
            command = [sys.executable, "-P", "-c", _PROGRAM]
            self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **pipes)
            self._send(sys.path)
        except OSError as error:
            raise ProcessLostError from error

    def _send(self, value: object) -> None:
        assert self._process.stdin
        self._process.stdin.write(pickle.dumps(value))
        self._process.stdin.flush()

    def call(self, function: Callable[[], Result]) -> Result:
        """Its warnings and its exception are raised here."""
        assert self._process.stdout
        try:
            with self._calling:
                self._send(function)
                result, error, caught = pickle.load(self._process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as lost:
            raise ProcessLostError from lost
        for warning in caught:
            warnings.warn(warning, stacklevel=2)
        if error:
            raise error
        return result  # type: ignore[no-any-return]

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in self._process.stdin, self._process.stdout:
            with suppress(OSError):
                assert pipe
                pipe.close()


def serve() -> None:
    """Answer calls for as long as they come."""
    # Nothing that a function prints may get among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        function, result, error = pickle.load(sys.stdin.buffer), None, None
        with warnings.catch_warnings(record=True) as caught:
            try:
                result = function()
            except Exception as raised:
                error = raised
        answers.write(pickle.dumps((result, error, [own.message for own in caught])))
        answers.flush()
