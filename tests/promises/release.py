"""Gathers the facts of the installed code, and freezes those of a release.

Run `python -m tests.promises.release FOLDER` with the release first on the module path.
"""

import contextlib
import sys
import tempfile
import warnings
from pathlib import Path

import emtp_lite
from tests.promises import commands, library
from tests.promises.inputs import write_inputs

# In this order, since `results` reads the study that `outputs` leaves.
PARTS = {
    "arguments": library.arguments,
    "options": commands.options,
    "outputs": commands.outputs,
    "results": library.results,
}


@contextlib.contextmanager
def working_in(folder):
    with contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", emtp_lite.InputWarning)
        yield


def read_facts(file):
    return {tuple(line.split(": ", 1)) for line in file.read_text(encoding="utf-8").splitlines()}


def freeze(target):
    target.mkdir()
    with tempfile.TemporaryDirectory() as folder, working_in(folder):
        write_inputs()
        for name, gather in PARTS.items():
            lines = [f"{path}: {statement}\n" for path, statement in sorted(set(gather()))]
            (target / f"{name}.txt").write_text("".join(lines), encoding="utf-8")


if __name__ == "__main__":
    freeze(Path(sys.argv[1]).resolve())
