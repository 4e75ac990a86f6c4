"""Keeping each finished batch, so that it is never simulated twice."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from emtp_lite.io.writing import write_atomically
from emtp_lite.risk.strokes.tasks import Arrays, Runner, Task
from emtp_lite.studies.storage.formats import pack, read_bytes, unpack


def saved_batches(folder: Path) -> list[Path]:
    return list(folder.glob("*.npz"))


def saving_runner(folder: Path, runner: Runner) -> Runner:
    """Hands `runner` only the tasks that have no sound file under their key, and saves those."""

    def run(tasks: Sequence[Task]) -> Iterator[Arrays]:
        # Half of the key is ample, and Windows allows a path only 260 characters.
        paths = [folder / f"{task.key[:32]}.npz" for task in tasks]
        found = [unpack(read_bytes(path)) if path.is_file() else None for path in paths]
        fresh = iter(runner([task for task, old in zip(tasks, found, strict=True) if not old]))
        try:
            for path, arrays in zip(paths, found, strict=True):
                if not arrays:
                    write_atomically(path, pack(arrays := next(fresh)))
                yield arrays
        finally:
            # A traceback would keep the runner alive, and it would work through its whole queue.
            del fresh

    return run
