"""A table's records in blocks, without the empty rows, notes and totals that lie among them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.messages import counted, warn
from emtp_lite.io.tables.layout import Layout, Row, is_value
from emtp_lite.io.times.cells import is_time

MAX_TABLE_BYTES = 4_000_000_000
MAX_ROWS = 32_000_000
MAX_COLUMNS = 2_000

_TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "average", "avg", "mean", "count"}
_TOTALS |= {"min", "max", "minimum", "maximum", "جمع", "مجموع", "میانگین", "ukupno"}


class Block(NamedTuple):
    """Some records: the line of each, and their cells column by column."""

    lines: NDArray[np.int32]
    columns: Sequence[Sequence[str]]


class Source(Protocol):
    """A text file or a worksheet.

    name: how messages refer to it.
    head: its first rows that are not empty.
    delimiter: what separates its cells; None in a worksheet.
    code_page: its encoding, if that had to be guessed.
    """

    name: str
    code_page: str | None
    head: list[Row]

    @property
    def delimiter(self) -> str | None: ...

    def blocks(self, layout: Layout) -> Iterator[Block]: ...


def tidy(rows: Iterable[Row], layout: Layout, name: str) -> Iterator[Block]:
    """The records among `rows` as one block, or no block if there are none."""
    width = len(layout.names)
    lines, records, left_out, too_long = [], [], [], []
    rows = [row for row in rows if any(row.cells)]
    footnotes = _footnotes(rows, layout)
    for line, cells in rows[: len(rows) - len(footnotes)]:
        filled = len(cells) - cells.count("")
        if cells in layout.headings:
            continue
        if _is_note(cells, filled, layout):
            left_out.append(Row(line, cells))
        elif any(cells[width:]):
            too_long.append(Row(line, cells))
        else:
            lines.append(line)
            records.append(cells if len(cells) == width else (cells + [""] * width)[:width])
    if too_long:
        raise InputError(
            Problem(
                f"{name}:{line}",
                f"the row has {len(cells)} cells, but the table has {width} columns",
                "Name every column, and put quotes around a cell that holds the separator, "
                "such as a number with a decimal comma",
            )
            for line, cells in too_long[:10]
        )
    layout.notes.update((", ".join(filter(None, row.cells)), None) for row in left_out + footnotes)
    if notes := [row for row in left_out + footnotes if not row.cells[0].startswith("#")]:
        left = f"left out {counted(len(notes), 'row')} of notes or totals"
        first = next(filter(None, notes[0].cells))[:40]
        warn(f"{name}:{notes[0].line}", f"{left}, starting with '{first}'.")
    if records:
        yield Block(np.array(lines, np.int32), list(zip(*records, strict=True)))


def _footnotes(rows: list[Row], layout: Layout) -> list[Row]:
    """The rows of words under the last record, unless they could be damaged records."""
    if not layout.starts_with_value or len(layout.names) < 2:
        return []
    # Under times, a number such as 1 starts a numbered note.
    starts_record = is_time if rows and is_time(rows[0].cells[0]) else is_value
    last = next(
        (i for i in reversed(range(len(rows))) if starts_record(rows[i].cells[0])), len(rows)
    )
    for index in range(last + 1, len(rows)):
        line, cells = rows[index]
        has_values = any(map(is_value, cells))
        is_set_apart = line > rows[index - 1].line + 1
        is_sentence = bool(re.search(r"[^\W\d]{2}(:| [^\W\d]{2})", cells[0]))
        if (
            cells[0]
            and cells not in layout.headings
            and (is_set_apart or is_sentence or not has_values)
        ):
            return rows[index:]
    return []


def _is_note(cells: list[str], filled: int, layout: Layout) -> bool:
    first = cells[0]
    if first.startswith("#"):
        return first[1:2] in ("", " ") or (len(cells) == 1 and not first.isupper())
    if (first or next(filter(None, cells))).lower().rstrip(":") in _TOTALS:
        return True
    is_alone = filled == 1 and first != "" and len(layout.names) > 1
    return is_alone and (layout.starts_with_value or len(cells) == 1) and not is_value(first)
