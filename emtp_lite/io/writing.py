"""Writing files whole or not at all, and CSV that is safe to open in a spreadsheet."""

import csv
import io
import os
import platform
import re
import time
import uuid
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from emtp_lite.core.errors import InputError
from emtp_lite.io.text import PathLike

_ROWS_AT_ONCE = 20_000
_FORMULA_SIGN = r"[\s\"]*[=+\-@＝＋－＠]"
_FORMULA = re.compile(rf"{_FORMULA_SIGN}|[\t\r\n]")
# A spreadsheet that splits on semicolons or tabs starts a new cell here, in spite of any quotes.
_INNER_FORMULA = re.compile(rf"(?<=[;\t\r\n])(?={_FORMULA_SIGN})")
_NUMBER = re.compile(r"[-+]?[0-9]+\.?[0-9]*([eE][-+]?[0-9]+)?")

_MACHINE = f"{zlib.crc32(ascii(platform.node()).encode()):08x}"
_TEMPORARY = re.compile(r"\.(?:([0-9a-f]{8})-([0-9]{1,9})-)?[0-9a-f]{32}\.tmp")
# No write pauses for this long, so the file's writer is gone, on whichever machine it ran.
_ABANDONED_S = 3600


@contextmanager
def open_atomically(path: PathLike) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only once all of it is on disk."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".{_MACHINE}-{os.getpid()}-{uuid.uuid4().hex}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError.at(str(path), "this is a folder or a device", "Give a file's name")
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(target.parent)
        with temporary.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(target)
    except OSError as error:
        raise InputError.at(
            str(path),
            f"the file cannot be written ({error.strerror or error})",
            "Check the folder and the free space, and close any program that holds the file open",
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _remove_abandoned(folder: Path) -> None:
    """A process that is killed cannot remove its temporary file, so the next writer does."""
    for path in folder.glob(".*.tmp"):
        if match := _TEMPORARY.fullmatch(path.name):
            with suppress(OSError):
                is_old = time.time() - path.stat().st_mtime > _ABANDONED_S
                if is_old or (match[1] == _MACHINE and _has_ended(int(match[2]))):
                    path.unlink()


def _has_ended(process: int) -> bool:
    try:
        if os.name == "posix":  # elsewhere, this would do more than ask
            os.kill(process, 0)
    except ProcessLookupError:
        return True
    return False


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write text as UTF-8, or bytes. After any failure, an earlier file is still intact."""
    with open_atomically(path) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


def write_csv(path: PathLike, columns: Mapping[str, Any]) -> None:
    """Write lists, arrays or pandas columns of one length, numbers with all their digits.

    None and NaN become empty cells. Text that a spreadsheet would run as a formula gets a leading
    apostrophe. A file with any text beyond ASCII gets the byte-order mark that Excel needs.
    """
    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        raise ValueError(f"columns differ in length: {sorted(lengths)}")
    texts = [columns, *(column for column in columns.values() if _kind(column) not in "fiubM")]
    is_ascii = all(str(cell).isascii() for column in texts for cell in column)
    with open_atomically(path) as stream:
        stream.write(b"" if is_ascii else "\ufeff".encode())
        stream.write(_lines([[_cell(name)] for name in columns]))
        for start in range(0, max(lengths, default=0), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            stream.write(_lines([_cells(getattr(c, "iloc", c)[rows]) for c in columns.values()]))


def _kind(column: object) -> str:
    return str(getattr(getattr(column, "dtype", None), "kind", "O"))


def _lines(columns: list[list[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(zip(*columns, strict=True))
    return text.getvalue().encode()


def _cells(column: Any) -> list[object]:
    if _kind(column) == "M":
        stamps = column.astype(str).tolist()
        return [re.sub(r"\.0+$|NaT", "", _text(stamp)).replace("T", " ") for stamp in stamps]
    values = column.tolist() if hasattr(column, "tolist") else column
    if _kind(column) == "f":
        return [value if value == value else "" for value in values]
    return list(map(_cell, values))


def _text(value: object) -> str:
    text = str(value)
    return "" if value is None or (text in ("nan", "NaT", "<NA>") and text is not value) else text


def _cell(value: object) -> str:
    text = _text(value)
    if not isinstance(value, str) or _NUMBER.fullmatch(text):
        return text
    return "'" * bool(_FORMULA.match(text)) + _INNER_FORMULA.sub("'", text)
