"""Excel workbooks, as the text that each cell would have in a tidy CSV."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

from emtp_lite.core.errors import InputError
from emtp_lite.io.spelling import choose, name_key
from emtp_lite.io.tables.layout import HEAD_ROWS, Layout, Row, is_value, spellings
from emtp_lite.io.tables.number_cells import UNCOMPUTED
from emtp_lite.io.tables.records import MAX_COLUMNS, MAX_TABLE_BYTES, Block, tidy
from emtp_lite.io.text import PathLike, check_file, unreadable

MAX_UNPACKED_BYTES = 1_000_000_000
_EXCEL_ROWS = 1 << 20
_ROWS_AT_ONCE = 10_000
_SAVE_AGAIN = "Save it as an .xlsx workbook without a password, or as CSV"


def is_workbook(path: PathLike) -> bool:
    """Whether the file is a zip archive, as workbooks are, whatever its name."""
    check_file(path, MAX_TABLE_BYTES)
    try:
        with Path(path).open("rb") as stream:
            signature = stream.read(4)
    except OSError as error:
        raise unreadable(path, error) from None
    if signature == b"\xd0\xcf\x11\xe0":
        raise InputError.at(str(path), "this is an old .xls or a locked workbook", _SAVE_AGAIN)
    return signature == b"PK\x03\x04"


class Worksheet:
    """The sheet that was asked for, or else the only one that can be meant."""

    delimiter = None
    code_page: str | None = None

    def __init__(self, path: PathLike, sheet: str | None, expected: Iterable[str]) -> None:
        self._path = path
        with _open(path) as book:
            titles = [sheet.title for sheet in book.values.worksheets]
            heads = {title: _quietly(islice(_rows(book, title), HEAD_ROWS)) for title in titles}
        self._title = _choose(heads, sheet, expected, str(path))
        self.name = f"{path}[{self._title}]"
        self.head = heads[self._title]

    def blocks(self, layout: Layout) -> Iterator[Block]:
        for rows in self._records(layout.first_line):
            yield from tidy(rows, layout, self.name)

    def _records(self, first_line: int) -> Iterator[list[Row]]:
        with _open(self._path) as book:
            rows = (row for row in _rows(book, self._title) if row.line >= first_line)
            while some := _quietly(islice(rows, _ROWS_AT_ONCE)):
                yield some


def _choose(
    heads: dict[str, list[Row]], sheet: str | None, expected: Iterable[str], place: str
) -> str:
    titles = list(heads)
    if sheet is not None:
        numbered = {str(n): title for n, title in enumerate(titles, 1) if str(n) not in titles}
        return numbered.get(sheet) or choose(sheet, titles, "sheet", place=place)
    wanted = {name_key(name) for name in expected}

    def merit(title: str) -> tuple[bool, bool, bool]:
        cells = {cell for row in heads[title][:30] for cell in row.cells}
        has_values = any(map(is_value, cells))
        return has_values, any(spellings(cell) & wanted for cell in cells), bool(cells)

    best = [title for title in titles if merit(title) == max(map(merit, titles))]
    if len(best) != 1 and (not best or heads[best[0]]):
        raise InputError.at(
            place,
            f"the table could be on any of the sheets {', '.join(best)}",
            "Name one with --sheet",
            "--sheet",
        )
    return best[0]


class _Book(NamedTuple):
    """The stored values, and the same cells as formulas if the workbook has any.

    is_stale: it asks to be recalculated, as programs do that store 0 for every formula.
    """

    values: Any
    formulas: Any
    is_stale: bool


def _mentions(archive: zipfile.ZipFile, folder: str, pattern: bytes) -> bool:
    for name in archive.namelist():
        if name.startswith(folder):
            with archive.open(name) as member:
                text = b""
                while more := member.read(1 << 20):
                    if re.search(pattern, text := text[-40:] + more):
                        return True
    return False


@contextmanager
def _open(path: PathLike) -> Iterator[_Book]:
    import openpyxl

    try:
        with Path(path).open("rb") as stream:
            archive = zipfile.ZipFile(stream)
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > MAX_UNPACKED_BYTES:
                raise InputError.at(
                    str(path),
                    f"the workbook unpacks to {unpacked / 1e6:,.0f} MB; "
                    f"the limit is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB",
                    "Save the sheet as CSV",
                )
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")
                values, formulas = openpyxl.load_workbook(stream, True, data_only=True), None
                if _mentions(archive, "xl/worksheets/", rb"<(\w+:)?f[ >/]"):
                    formulas = openpyxl.load_workbook(stream, True)
            is_stale = _mentions(archive, "xl/workbook.xml", rb'fullCalcOnLoad="(1|true)"')
            yield _Book(values, formulas, is_stale)
    except InputError:
        raise
    except Exception as error:  # a damaged archive or its XML can fail in any way
        raise InputError.at(
            str(path), f"this is not a workbook that can be read ({error})", _SAVE_AGAIN
        ) from error


def _quietly(rows: Iterable[Row]) -> list[Row]:
    """Read rows without openpyxl's remarks on styles and extensions, which do not touch values."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        return list(rows)


def _cells(book: Any, title: str) -> Iterable[Sequence[Any]]:
    sheet = book[title]
    sheet.reset_dimensions()  # other programs often record them wrongly
    return (row[: MAX_COLUMNS + 1] for row in islice(sheet.iter_rows(), _EXCEL_ROWS))


def _rows(book: _Book, title: str) -> Iterator[Row]:
    formulas = _cells(book.formulas, title) if book.formulas else repeat(())
    for line, (row, written) in enumerate(
        zip(_cells(book.values, title), formulas, strict=False), 1
    ):
        cells = [_text(cell) for cell in row]
        for index, (cell, formula) in enumerate(zip(row, written, strict=False)):
            # A formula that gives an empty text has no value either, but it has a type.
            is_empty = cell.value is None and cell.data_type == "n"
            if formula.data_type == "f" and (is_empty or (book.is_stale and cell.value == 0)):
                cells[index] = UNCOMPUTED
        if any(cells):
            yield Row(line, cells + [""] * (len(cells) == 1))


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        is_percent = "%" in re.sub(r'".*?"|\\.', "", cell.number_format or "")
        text = f"{value * 100:.15g}" if is_percent else repr(value)
        # A stored 1.234 is never ambiguous, as the same text in a CSV can be.
        return text + "0" * (text[-4:-3] == "." and "e" not in text) + "%" * is_percent
    if isinstance(value, datetime.datetime) and value.date() <= datetime.date(1900, 1, 1):
        value -= datetime.datetime(1899, 12, 31)  # how Excel keeps 24:00
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime):
        # Times filled down by adding a step drift by milliseconds.
        nearest = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
        value = nearest if abs(nearest - value).total_seconds() < 0.01 else value
    return " ".join(str(value).split())
