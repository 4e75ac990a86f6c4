"""The two kinds of file that a study stores: versioned JSON, and arrays without pickles.

A key that is added later needs a default that keeps the old behaviour. Any other change raises
FORMAT and brings code that converts the old one.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from emtp_lite.core.errors import InputError
from emtp_lite.core.version import __version__
from emtp_lite.io.text import unreadable
from emtp_lite.io.writing import write_atomically
from emtp_lite.risk.strokes.tasks import Arrays

FORMAT = 1
AFRESH = "Give another folder, or run the study with --overwrite to replace it"


@dataclass(frozen=True)
class Document:
    """A stored JSON object."""

    path: Path
    content: Mapping[str, Any]

    def get(self, key: str, kind: Any) -> Any:
        """The value under this key, as that type."""
        if key not in self.content:
            raise self._damaged(f"'{key}' is missing")
        try:
            return TypeAdapter(kind).validate_json(json.dumps(self.content[key]))
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, (key, *first["loc"])))
            raise self._damaged(f"{place}: {first['msg']}") from error

    def _damaged(self, fault: str) -> InputError:
        version = self.content.get("version", __version__)
        if version == __version__:
            return InputError.at(str(self.path), f"it has been altered ({fault})", AFRESH)
        cause = f"emtp-lite {version} wrote it, and {__version__} cannot read it ({fault})"
        return InputError.at(str(self.path), cause, f"Open it with emtp-lite {version}")


def write_document(path: Path, content: Mapping[str, object]) -> None:
    """Write ASCII, which any script reads whatever its code page. Infinity becomes text."""
    whole = {"format": FORMAT, "version": __version__, **content}
    plain = json.loads(to_json(whole, inf_nan_mode="strings", fallback=np.generic.item))
    members = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in plain.items())
    write_atomically(path, "{\n" + ",\n".join(members) + "\n}\n")


def read_document(path: Path) -> Document:
    try:
        content = json.loads(read_bytes(path))
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise InputError.at(str(path), f"it is not valid JSON ({error})", AFRESH) from error
    number = content.get("format") if isinstance(content, dict) else None
    if not isinstance(number, int) or number < 1:
        raise InputError.at(str(path), "emtp-lite did not write it", AFRESH)
    if number > FORMAT:
        cause = f"it is in format {number}, and emtp-lite {__version__} reads up to {FORMAT}"
        raise InputError.at(str(path), cause, "Install a newer emtp-lite")
    return Document(path, content)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error


def pack(arrays: Mapping[str, Any]) -> bytes:
    """The content of an .npz file."""
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    return stream.getvalue()


def unpack(content: bytes) -> Arrays | None:
    """The arrays of an .npz file, or None if it is damaged or holds a pickle."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            arrays = {
                name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)))
                for name in archive.namelist()
            }
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError):
        return None
    # Checksums cover the arrays but not the list of them, whose length the last record repeats.
    return arrays if len(arrays) == int.from_bytes(content[-12:-10], "little") else None
