"""The one way in for tables: text with any separator, workbooks, and weather and tide files."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.messages import counted, warn
from emtp_lite.io.spelling import name_key, suggest
from emtp_lite.io.tables.day_rows import unrolled
from emtp_lite.io.tables.delimited import DelimitedText
from emtp_lite.io.tables.known_formats import known_layout
from emtp_lite.io.tables.layout import Layout, Site, find_layout, spellings
from emtp_lite.io.tables.number_cells import (
    UNCOMPUTED,
    NumberColumn,
    is_blank,
    parse_number,
    proven_marks,
    remove_sentinels,
)
from emtp_lite.io.tables.options import NO_OPTIONS, ReadOptions
from emtp_lite.io.tables.preamble import with_preamble
from emtp_lite.io.tables.records import MAX_COLUMNS, Block, Source
from emtp_lite.io.tables.workbook import Worksheet, is_workbook
from emtp_lite.io.text import PathLike
from emtp_lite.io.times.cells import TimeColumn

Gaps = Literal["warn", "quiet", "refuse"]

# A table of up to so many cells is kept as text, and is not read again for each pass.
_KEPT_CELLS = 500_000
# The most bad cells of a column that an error lists.
_SHOWN = 10
_MARKS = {"point": ".", "comma": ",", None: ""}


def read_table(
    path: PathLike, options: ReadOptions = NO_OPTIONS, *, expected: Iterable[str] = ()
) -> "Table":
    """Open a table. The `expected` column names help to find its header row and its sheet."""
    expected = tuple(expected)
    source: Source
    if is_workbook(path):
        source = Worksheet(path, options.sheet, expected)
    else:
        source = DelimitedText(path, options.encoding)
    if not source.head:
        raise InputError.at(source.name, "the file is empty", "Give a table with some rows")
    if max(len(row.cells) for row in source.head) > MAX_COLUMNS:
        raise InputError.at(
            source.name,
            f"the table has more than the limit of {MAX_COLUMNS:,} columns",
            "Put each record on a row of its own",
        )
    layout = known_layout(source.head)
    if not layout and (by_day := unrolled(source)):
        source, layout = by_day, by_day.layout
    layout = layout or find_layout(source.head, expected)
    return Table(source, with_preamble(layout, source.head), options)


class Table:
    """Named columns, converted when asked for. A large file is never held in memory as text.

    scales: by column, the factor on its numbers.
    roles: the columns that tell the time, once they have been found.
    states: the columns in which words such as on and off stand for 1 and 0.
    unit_may_be_name: its unit is a letter from a column "Unit", which may name a transformer.
    remarks: doubts that were settled in reading it, for the line that says what was read.
    """

    def __init__(self, source: Source, layout: Layout, options: ReadOptions) -> None:
        self.name = source.name
        self.names = layout.names
        self.has_header = layout.has_header
        self.site: Site | None = layout.site
        self.layout = layout
        self.options = options
        self.scales = dict(layout.scales)
        self.roles: dict[str, str] | None = None
        self.states: set[str] = set()
        self.unit_may_be_name = False
        self.remarks: list[str] = []
        self._source = source
        self._labels: dict[int, str] = {}
        self._kept: list[Block] | None = None
        self._lines: NDArray[np.int32] | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def lines(self) -> NDArray[np.int32]:
        """The line of each record in the file."""
        if self._lines is None:
            self.gather([])
        assert self._lines is not None
        return self._lines

    @property
    def is_selection(self) -> bool:
        return bool(self._labels)

    def where(self, name: str, label: str) -> "Table":
        """The table of those rows that have this label in this column."""
        table = Table(self._source, self.layout, self.options)
        table.roles = self.roles
        table._labels = self._labels | {self._index(name): label}
        return table

    def place(self, row: int) -> str:
        """`file:line` of a record; the first is row 0."""
        return f"{self.name}:{self.lines[row]}"

    def find(self, *aliases: str) -> str | None:
        """The column that the first possible alias names, whatever its case, spaces and unit."""
        for alias in aliases:
            key = name_key(alias)
            found = (
                [name for name in self.names if name == alias]
                or [name for name in self.names if key and name_key(name) == key]
                or [n for n, keys in zip(self.names, self._spellings, strict=True) if key in keys]
            )
            if len(found) > 1:
                raise InputError.at(
                    self.name,
                    f"'{alias}' could be any of the columns {', '.join(found)}",
                    "Name the column in full, or give each its own name",
                )
            if found:
                return found[0]
        return None

    def require(self, *aliases: str, option: str = "") -> str:
        """As `find`, but a table without the column is an error, which mentions `option`.

        The `kind` of a problem that an option settles is that option.
        """
        if found := self.find(*aliases):
            return found
        remedy = f"Add or rename a column; it has {', '.join(self.names[:40])}"
        if option:
            remedy = f"Name one with {option}. {suggest(aliases[0], self.names)}"
        if self._source.code_page and not "".join(self.names).isascii():
            remedy += f". If the headings are not in {self._source.code_page}, give --encoding"
        raise InputError.at(self.name, f"there is no column '{aliases[0]}'", remedy, option)

    def unit(self, name: str) -> str:
        """The unit in the header or the unit row, spelt as in `units`; empty if there is none."""
        return self.layout.units[self._index(name)]

    def sample(self, name: str) -> list[str]:
        """The column's first cells that are not blank, without reading the whole file."""
        index = self._index(name)
        return [
            row[index] for row in self._opening if index < len(row) and not is_blank(row[index])
        ]

    def holds_numbers(self, name: str) -> bool:
        """Whether most of the column's first cells are numbers."""
        cells = self.sample(name)
        return 2 * sum(c == UNCOMPUTED or bool(parse_number(c)) for c in cells) > len(cells)

    def texts(self, name: str) -> list[str]:
        """The column's cells as written, with single plain spaces between words."""
        index = self._index(name)
        cells = (cell for block in self._blocks() for cell in block.columns[index])
        texts = [sys.intern(" ".join(cell.split())) for cell in cells]
        if UNCOMPUTED in texts:
            raise InputError([_unreadable(self.place(texts.index(UNCOMPUTED)), name, UNCOMPUTED)])
        return texts

    def numbers(self, name: str, *, gaps: Gaps = "warn") -> Floats:
        """The column's values, with NaN for gaps and sentinels.

        Both are counted in a warning; if `gaps` is "quiet" only sentinels are, and if it is
        "refuse" either is an error.
        """
        return self.readings([name], gaps=gaps)[name]

    def readings(
        self,
        names: Sequence[str],
        *,
        gaps: Gaps = "warn",
        others: Mapping[str, NumberColumn | TimeColumn] | None = None,
    ) -> dict[str, Floats]:
        """As `numbers` for several columns, in one pass that also fills the `others`."""
        columns = {name: self.number_column(is_state=name in self.states) for name in names}
        flags = {self.layout.bad_flag[0]: self.number_column()} if self.layout.bad_flag else {}
        self.gather([*(others or {}).items(), *columns.items(), *flags.items()])
        readings = {name: self.settled(name, column) for name, column in columns.items()}
        problems = []
        for name, values in readings.items():
            causes = self._remove_non_readings(name, values, flags, count_empty=gaps != "quiet")
            if (scale := self.scales.get(name, 1.0)) != 1:
                values /= 1 / scale  # 191 / 10 is nearer to 19.1 than 191 * 0.1 is
            if causes and gaps == "refuse":
                problems += [
                    Problem(self.place(row), f"'{name}' has no value", "Fill it, or remove the row")
                    for row in np.flatnonzero(np.isnan(values))[:_SHOWN].tolist()
                ]
            elif causes:
                is_gap = np.isnan(values)
                share = f"{is_gap.sum():,} of {counted(len(values), 'row')} ({', '.join(causes)})"
                self._warn(int(is_gap.argmax()), f"'{name}' has no reading in {share}")
        if problems:
            raise InputError(problems)
        return readings

    def number_column(self, *, is_state: bool = False) -> NumberColumn:
        """An empty column for `gather` to fill."""
        return NumberColumn(self.options.missing, _MARKS[self.options.decimal], is_state=is_state)

    def gather(
        self, columns: Sequence[tuple[str, NumberColumn | TimeColumn]], *, refuse: bool = True
    ) -> None:
        """Fill the named columns in one pass, and `refuse` the cells that cannot be read."""
        indices = [self._index(name) for name, _ in columns]
        lines = bytearray()
        for block in self._blocks():
            lines += block.lines.tobytes()
            for index, (_, column) in zip(indices, columns, strict=True):
                column.add(block.columns[index])
            if refuse and any(len(column.unreadable) > _SHOWN for _, column in columns):
                break
        line_numbers = np.frombuffer(lines, np.int32)
        unreadable = sorted(
            (row, name, cell, isinstance(column, TimeColumn), count == _SHOWN)
            for name, column in columns
            for count, (row, cell) in enumerate(column.unreadable[: _SHOWN + 1])
        )
        if uncomputed := [found for found in unreadable if found[2] == UNCOMPUTED]:
            unreadable = uncomputed[:1]
        if unreadable and refuse:
            raise InputError(
                _unreadable(f"{self.name}:{line_numbers[row]}", name, cell, is_time, is_last)
                for row, name, cell, is_time, is_last in unreadable
            )
        if not lines:
            raise InputError.at(self.name, "the table has no records", "Add rows under the header")
        self._lines = line_numbers

    def settled(self, name: str, column: NumberColumn) -> Floats:
        """A gathered column's values, once its decimal mark and its cells' units are decided."""
        values = column.values
        for mark, blocks in column.ambiguous.items():
            rows = np.concatenate(blocks)
            if self._decimal_mark(name, column, mark, int(rows[0])) != mark:
                values[rows] = np.round(values[rows] * 1000)
        for unit, blocks in column.units.items():
            rows = np.concatenate(blocks)
            if unit == "pct" and self.unit(name) in ("pu", ""):
                values[rows] /= 100
                if not self.unit(name):
                    self._warn(int(rows[0]), f"'{name}' has percent signs, so 50% is read as 0.5")
            elif unit != self.unit(name):
                raise InputError.at(
                    self.place(int(rows[0])),
                    f"a cell of '{name}' has the unit '{unit}', but the header does not",
                    "Give the column one unit, in its header",
                )
        return values

    def _decimal_mark(self, name: str, column: NumberColumn, seen: str, row: int) -> str:
        marks = {_MARKS[self.options.decimal]} - {""} or column.marks or self._opening_marks
        if len(marks) == 1:
            return next(iter(marks))
        if not marks and seen == "." and self._source.delimiter not in (";", "؛", None):
            if self._source.delimiter == "\t":
                self._warn(
                    row, f"dots in '{name}' are read as decimal; if not, give --decimal comma"
                )
            return seen
        value = float(column.values[row])
        written = f"{value:.3f}".replace(".", seen)
        raise InputError.at(
            self.place(row),
            f"{written} in '{name}' could be {value:g} or {value * 1000:g}",
            "Give --decimal point or --decimal comma",
            "--decimal",
        )

    def _remove_non_readings(
        self,
        name: str,
        values: Floats,
        flags: Mapping[str, NumberColumn],
        *,
        count_empty: bool,
    ) -> list[str]:
        """Put NaN in their place, and say how many there are of each kind."""
        counts = {"empty or marked so": int(np.isnan(values).sum()) * count_empty}
        missing = (*self.options.missing, self.layout.missing.get(name, ""))
        counts |= {f"of {value:g}": n for value, n in remove_sentinels(values, missing).items()}
        if self.layout.bad_flag and name not in flags:
            is_bad = flags[self.layout.bad_flag[0]].values == self.layout.bad_flag[1]
            counts["flagged as bad"] = int((is_bad & ~np.isnan(values)).sum())
            values[is_bad] = np.nan
        return [f"{count:,} {cause}" for cause, count in counts.items() if count]

    def _warn(self, row: int, message: str) -> None:
        warn(self.place(row), f"{message}.")

    def _index(self, name: str) -> int:
        return self.names.index(name if self.names.count(name) == 1 else self.require(name))

    @cached_property
    def _spellings(self) -> list[set[str]]:
        return list(map(spellings, self.names, self.layout.units))

    @cached_property
    def _opening(self) -> list[list[str]]:
        return [row.cells for row in self._source.head if row.line >= self.layout.first_line]

    @cached_property
    def _opening_marks(self) -> set[str]:
        return proven_marks(cell for row in self._opening for cell in row)

    def _blocks(self) -> Iterator[Block]:
        if self._kept is not None:
            yield from self._kept
            return
        kept: list[Block] = []
        cells = 0
        for block in self._source.blocks(self.layout):
            for index, label in self._labels.items():
                has_label = [" ".join(cell.split()) == label for cell in block.columns[index]]
                columns = [list(compress(column, has_label)) for column in block.columns]
                block = Block(block.lines[has_label], columns)
            if not len(block.lines):
                continue
            cells += len(block.lines) * len(block.columns)
            kept = [*kept, block] if cells <= _KEPT_CELLS else []
            yield block
        if cells <= _KEPT_CELLS:
            self._kept = kept


def _unreadable(
    place: str, name: str, cell: str, is_time: bool = False, is_last: bool = False
) -> Problem:
    if cell == UNCOMPUTED:
        cause = f"'{name}' has formulas whose values were never computed, first here"
        return Problem(place, cause, "Open the workbook in a spreadsheet, recalculate and save it")
    if is_last:
        return Problem(place, f"'{name}' has more such cells from here on", "Check the column")
    cell = cell[:40]
    if is_time:
        remedy = "Write it like 2025-07-01 13:30"
        return Problem(place, f"'{cell}' in '{name}' is not a date or a time", remedy)
    remedy = f'Correct it, or give --missing "{cell}" if it means that there is no reading'
    return Problem(place, f"'{cell}' in '{name}' is not a number", remedy)
