"""A unit as the text of a unit file."""

import datetime
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from emtp_lite.ageing.unit import Unit
from emtp_lite.io.text import PathLike
from emtp_lite.io.writing import write_atomically


def write_unit(unit: Unit, path: PathLike, comments: list[str]) -> None:
    """The unit's tables as they were given. The comments of its own file are not kept."""
    tables = dict(unit.tables)
    if "catalogue" in tables:
        tables["catalogue"] = [_from(Path(path).resolve().parent, f) for f in tables["catalogue"]]
    lines = [*(f"# {comment}" for comment in comments), *_table(tables, "")]
    write_atomically(path, "\n".join(lines) + "\n")


def _from(folder: Path, file: Path) -> str:
    is_near = file.anchor == folder.anchor  # on Windows, no relative path leads to another drive
    return Path(os.path.relpath(file, folder) if is_near else file).as_posix()


def _table(table: Mapping[str, Any], prefix: str) -> Iterator[str]:
    inner = {key: value for key, value in table.items() if isinstance(value, Mapping)}
    for key, value in table.items():
        if key not in inner and value is not None:
            yield f"{key} = {_value(value)}"
    for key, value in inner.items():
        yield f"\n[{prefix}{key}]"
        yield from _table(value, f"{prefix}{key}.")


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{key} = {_value(each)}" for key, each in value.items() if each is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return json.dumps(value.item() if isinstance(value, np.generic) else value, ensure_ascii=False)
