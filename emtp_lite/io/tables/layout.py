"""Finding the header, the units and the first record among a table's opening rows."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from emtp_lite.io.spelling import name_key
from emtp_lite.io.tables.number_cells import UNCOMPUTED, is_blank, parse_number
from emtp_lite.io.tables.units import is_known, split_unit, stated_scale, stated_unit
from emtp_lite.io.times.cells import is_time

HEAD_ROWS = 200

_USUAL_NAMES = {"time", "date", "timestamp", "datetime", "year"}
_WORDS_FOR_TIME = set(map(name_key, ("zeit", "datum", "vreme", "tijd", "fecha", "زمان", "时间")))


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Site:
    """Where a weather file was recorded; north and east are positive."""

    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float | None = None


@dataclass(frozen=True)
class Layout:
    """Where the records are and what their columns mean.

    headings: the rows from the header to the first record, which may recur in joined exports.
    starts_with_value: the first column holds times or numbers, so a word there is a note.
    missing: the format's own sentinels, by column.
    bad_flag: a column, and the value in it that condemns the row's readings.
    rows_per_hour: set for a weather year, whose months may come from different years.
    zone: the time zone that the file states, spelt as for --timezone.
    scales: by column, the size of its unit where that is stated as a fraction, such as 0.1 C.
    day_columns: the headings of the times of day, in a table that had one row for each day.
    notes: the lines of words above the header, joined by those among the records as they are read.
    """

    names: tuple[str, ...]
    units: tuple[str, ...]
    first_line: int
    has_header: bool = True
    headings: tuple[list[str], ...] = ()
    starts_with_value: bool = True
    missing: Mapping[str, str] = field(default_factory=dict)
    bad_flag: tuple[str, float] | None = None
    rows_per_hour: int | None = None
    site: Site | None = None
    zone: str | None = None
    scales: Mapping[str, float] = field(default_factory=dict)
    day_columns: tuple[str, ...] = ()
    notes: dict[str, None] = field(default_factory=dict, compare=False)


@lru_cache(maxsize=4096)
def is_value(cell: str) -> bool:
    """Whether the cell is a number, a date or a time."""
    return parse_number(cell) is not None or is_time(cell) or cell == UNCOMPUTED


def spellings(name: str, unit: str = "") -> set[str]:
    """The keys under which a column may be asked for: with its unit, and without."""
    stem, own_unit = split_unit(name)
    return {name_key(name), name_key(stem) + (unit or own_unit), name_key(stem)} - {""}


def find_layout(head: Sequence[Row], expected: Iterable[str]) -> Layout:
    """The layout of a table in no known format, from its first rows that are not empty."""
    wanted = {name_key(name) for name in expected} | _USUAL_NAMES
    head = _without_footnotes(head)
    kinds = _Kinds(head)
    start = next((i for i in range(len(head)) if kinds.starts_records(head[i : i + 3])), len(head))

    def merit(index: int) -> tuple[int, bool, int, int]:
        words = {cell for cell in head[index].cells if _is_word(cell)}
        matches = sum(bool(spellings(word) & wanted) for word in words)
        return matches, not _is_unit_row(head[index].cells), len(words), index

    candidates = [
        index
        for index in range(start)
        if kinds.may_be_header(head[index].cells)
        # Words straight after a record are a damaged record, unless they are the names we want.
        and (merit(index)[0] or not index or not kinds.starts_records(head[index - 1 : index]))
    ]
    if not kinds.values:
        at = max(range(len(head)), key=lambda index: (*merit(index)[:3], -index))
    elif candidates:
        at = [row.cells for row in head].index(head[max(candidates, key=merit)].cells)
    elif merit(0)[0]:
        at = 0
    else:
        return _without_header(head, kinds)
    return _under_header(head[at:], kinds)


def _without_footnotes(head: Sequence[Row]) -> Sequence[Row]:
    """In a short time series, the notes under it would count as a large share of its rows."""
    timed = [index for index, row in enumerate(head) if is_time(row.cells[0])]
    return head[: timed[-1] + 1] if len(timed) > 1 else head


class _Kinds:
    """Which columns hold values (numbers or times), and which hold times, in the later rows."""

    def __init__(self, head: Sequence[Row]) -> None:
        later = head[len(head) // 2 :] if len(head) > 6 else head
        columns: dict[int, list[str]] = {}
        for row in later:
            for index, cell in enumerate(row.cells):
                if not is_blank(cell):
                    columns.setdefault(index, []).append(cell)
        self.values = sorted(
            index
            for index, cells in columns.items()
            if 2 * sum(map(is_value, cells)) >= len(cells) or is_value(cells[-1])
        )
        self.times = [index for index in self.values if any(map(is_time, columns[index][:9]))]

    def _of_values(self, cells: list[str]) -> list[str]:
        return [cells[index] for index in self.values if index < len(cells)]

    def has_values(self, cells: list[str]) -> bool:
        return any(map(is_value, self._of_values(cells)))

    def may_be_header(self, cells: list[str]) -> bool:
        words = sum(map(_is_word, self._of_values(cells)))
        if any(is_time(cell) for cell in cells):
            return False
        return 2 * words > len(self.values) or (
            2 * words == len(self.values) and not self.has_values(cells)
        )

    def starts_records(self, rows: Sequence[Row]) -> bool:
        own = self._of_values(rows[0].cells)
        return (
            2 * sum(map(is_value, own)) >= len(self.values)
            and not any(map(_is_word, own))
            and not any(self.may_be_header(row.cells) for row in rows[1:])
        )

    def continues_header(self, cells: list[str], has_twins: bool) -> bool:
        """Whether this is a rule, a row of units or a logger's remarks, and not a patchy record."""
        if all(re.fullmatch(r"[-=_:+ ]*", cell) for cell in cells):
            return True
        is_untimed = 0 in self.times and not re.search(r"\d", cells[0])
        if self.has_values(cells):
            return has_twins and is_untimed and _is_word(cells[0])
        return is_untimed or _is_unit_row(self._of_values(cells))


def _without_header(head: Sequence[Row], kinds: _Kinds) -> Layout:
    first = next(
        index
        for index, (_, cells) in enumerate(head)
        if kinds.has_values(cells) or (is_blank(cells[0]) and re.search(r"\w", cells[0]))
    )
    width = Counter(len(_trimmed(row.cells)) for row in head[first:]).most_common(1)[0][0]
    width = max(width, kinds.values[-1] + 1)
    return Layout(
        numbered([""] * width),
        ("",) * width,
        head[first].line,
        has_header=False,
        starts_with_value=0 in kinds.values,
    )


def _under_header(rows: Sequence[Row], kinds: _Kinds) -> Layout:
    names = _trimmed(rows[0].cells)
    if len(rows[0].cells) > len(names):  # values under empty headers are columns all the same
        names += [""] * (max(kinds.values, default=0) + 1 - len(names))
    below: list[list[str]] = [[] for _ in names]
    twins = {name for name, count in Counter(names).items() if count > 1 and name}
    end = 1
    while end < len(rows) and kinds.continues_header(rows[end].cells, bool(twins) and end == 1):
        cells = rows[end].cells[: len(names)]
        is_unit_row = _is_unit_row(cells)
        # Under a merged cell such as "Transformer 1", the next row has the real names.
        has_names = not is_unit_row and any(map(_is_word, cells[1:])) and "" in names[1:]
        # The headings again, perhaps in another language.
        is_repeat = name_key(cells[0]) in _WORDS_FOR_TIME and not any(
            is_known(stated_unit(cell)) or cell.startswith(("(", "[")) for cell in cells
        )
        for index, cell in enumerate(cells):
            is_name = has_names or is_repeat or (names[index] in twins and not is_unit_row)
            if _is_word(cell) and not is_name:
                below[index].append(cell)
            if cell and names[index] in twins:
                names[index] += f"_{cell}"
            elif cell and has_names:
                names[index] = cell
        end += 1
    return Layout(
        numbered(names),
        tuple(map(_unit, names, below)),
        rows[end - 1].line + 1 if end == len(rows) else rows[end].line,
        headings=tuple(row.cells for row in rows[:end]),
        scales={
            name: min(map(stated_scale, [name, *(f"({cell})" for cell in cells)]))
            for name, cells in zip(numbered(names), below, strict=True)
        },
        starts_with_value=0 in kinds.values,
    )


def _unit(name: str, below: list[str]) -> str:
    """A known unit under the name, or else one in it. Other words there may be an unknown one."""
    units = [*(stated_unit(cell.strip("()[]")) for cell in below), split_unit(name)[1]]
    return next(filter(is_known, units), "") or next(filter(None, units), "")


def numbered(names: list[str]) -> tuple[str, ...]:
    return tuple(name or f"column_{number}" for number, name in enumerate(names, 1))


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _is_word(cell: str) -> bool:
    return not is_blank(cell) and not is_value(cell)


def _is_unit_row(cells: list[str]) -> bool:
    words = [cell for cell in cells if _is_word(cell)]
    units = [
        word for word in words if is_known(stated_unit(word)) or re.fullmatch(r"[(\[].*[)\]]", word)
    ]
    return bool(units) and 2 * len(units) >= len(words) - 1
