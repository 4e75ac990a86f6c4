"""Finding a file that a deck names, though the deck was written on another machine."""

import os
from contextlib import suppress
from pathlib import Path


def find_beside(written: str, folder: Path) -> Path:
    """The path as written if there is such a file, or else that name in `folder`, in any case."""
    path = folder / os.path.expanduser(written.replace("\\", "/"))  # noqa: PTH111, never raises
    with suppress(OSError, ValueError):
        if not path.exists():
            alike = [file for file in folder.iterdir() if file.name.lower() == path.name.lower()]
            exact = [file for file in alike if file.name == path.name]
            if exact or len(alike) == 1:
                return (exact or alike)[0]
    is_foreign = written[1:2] == ":" and os.name != "nt"
    return folder / path.name if is_foreign else path
