"""Tables with one row for each day and a column for each time, unrolled to one row a reading."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from emtp_lite.core.errors import InputError
from emtp_lite.io.spelling import ascii_figures, name_key
from emtp_lite.io.tables.layout import Layout, Row, is_value, numbered
from emtp_lite.io.tables.number_cells import is_blank
from emtp_lite.io.tables.records import Block, Source
from emtp_lite.io.tables.units import known_unit, split_unit, stated_unit

CLOCK_COLUMN, VALUE_COLUMN = "time of day", "value"

_DAY_MIN = 1440
_FEWEST_TIMES = 4
_NUMBERED_PERIODS = (24, 48, 96, 144, 288)
# Numbered columns with another name, such as TR1 to TR24, need not be times.
_PERIOD_WORDS = {"", "h", "he", "hh", "hr", "hour", "hourending", "period", "p", "sp", "interval"}
_PERIOD_WORDS |= {
    "q",
    "qh",
    "v",
    "value",
    "load",
    "stunde",
    "uur",
    "hora",
    "ساعت",
    "时",
    "点",
    "時",
    "시",
}
_CLOCK = r"(\d\d?)(?:[:.h](\d\d)(?::00)?|(?= ?[ap]m)) ?([ap]m)?"


class Unrolled:
    """A source whose rows are the day's other cells, a time of day, and the reading then."""

    def __init__(self, source: Source, at: int, columns: range, minutes: list[int]) -> None:
        self.name, self.delimiter, self.code_page = source.name, source.delimiter, source.code_page
        self._source, self._columns = source, columns
        self._clocks = [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes]
        header, days = source.head[at].cells, source.head[at + 1 :]
        names, headings = numbered(header), [header]
        unit = _unit_below(days[0], columns.start)
        if unit is not None:
            headings, days = [header, days[0].cells], days[1:]
        starts_with_value = is_value(days[0].cells[0])
        self._wide = Layout(names, (), days[0].line, True, tuple(headings), starts_with_value)
        # An extra column, such as a 25th hour, has no place in the day.
        stem = _stem(header[columns[0]])
        later = range(columns.stop, len(header))
        self._extra = [i for i in later if re.search(r"\d", header[i]) and _stem(header[i]) == stem]
        self.head = source.head[:at] + [
            Row(line, [*cells[: columns.start], clock, value])
            for line, cells in days
            if any(map(is_value, cells[: columns.start]))
            for clock, value in zip(self._clocks[:2], cells[columns.start :], strict=False)
        ]
        if unit is None and stem not in _PERIOD_WORDS:
            words = re.sub(r"[\d:]+", "", header[columns[0]]).strip(" _-")
            unit = (known_unit(stem) if len(stem) > 1 else "") or split_unit(words)[1]
        self.layout = replace(
            self._wide,
            names=(*names[: columns.start], CLOCK_COLUMN, VALUE_COLUMN),
            units=("",) * (columns.start + 1) + (unit or "",),
            day_columns=names[columns.start : columns.stop],
        )

    def blocks(self, layout: Layout) -> Iterator[Block]:
        count = len(self._columns)
        for lines, columns in self._source.blocks(self._wide):
            for index in self._extra:
                if used := [row for row, cell in enumerate(columns[index]) if not is_blank(cell)]:
                    raise InputError.at(
                        f"{self.name}:{lines[used[0]]}",
                        f"'{self._wide.names[index]}' has a reading beyond the day's {count}",
                        "Remove that column, or give a file with one row for each reading",
                    )
            others = [
                [c for c in cells for _ in range(count)] for cells in columns[: self._columns.start]
            ]
            days = zip(*(columns[index] for index in self._columns), strict=True)
            values = [cell for day in days for cell in day]
            yield Block(np.repeat(lines, count), [*others, self._clocks * len(lines), values])


def unrolled(source: Source) -> Unrolled | None:
    """The source unrolled, if a header's columns are times that divide the day evenly."""
    for at, (row, below) in enumerate(pairwise(source.head[:30])):
        start = 0
        for stem, group in groupby(row.cells, _stem_or_none):
            cells = list(group)
            is_time_like = stem is not None and len(cells) >= _FEWEST_TIMES
            first = at + 1 + (is_time_like and _unit_below(below, start) is not None)
            days = source.head[first : first + 1] if is_time_like else []
            is_dated = bool(days) and any(map(is_value, days[0].cells[:start]))
            is_header = is_dated and not any(map(is_value, row.cells[:start]))
            minutes = _minutes(cells, stem) if stem is not None and is_header else None
            if minutes and not _has_time_of_day(source.head[at : at + 5], start):
                return Unrolled(source, at, range(start, start + len(minutes)), minutes)
            start += len(cells)
    return None


def _unit_below(row: Row, start: int) -> str | None:
    """The unit, if this is a row of units and not the first day."""
    cells = row.cells[start : start + 1]
    is_units = cells and not is_blank(cells[0]) and not any(map(is_value, row.cells))
    return stated_unit(cells[0].strip("()[]")) if is_units else None


def _has_time_of_day(rows: Sequence[Row], width: int) -> bool:
    """Whether the first columns have one already, so that the numbered ones are not times."""
    if {name_key(cell) for cell in rows[0].cells[:width]} & {"hour", "hr", "hh", "hourending"}:
        return True
    texts = (ascii_figures(cell) for row in rows[1:] for cell in row.cells[:width])
    return len({clock for text in texts for clock in re.findall(r"\d\d?:\d\d", text)[:1]}) > 1


def _stem(cell: str) -> str:
    return re.sub(r"\d", "", name_key(re.sub(_CLOCK, "", ascii_figures(cell).lower())))


def _stem_or_none(cell: str) -> str | None:
    return _stem(cell) if re.search(r"\d", cell) else None


def _minutes(cells: Sequence[str], stem: str) -> list[int] | None:
    """The time of each column. That of a numbered period, or of a range, is its end."""
    texts = [ascii_figures(cell).lower() for cell in cells]
    clocks = [
        re.findall(_CLOCK, text) or re.findall(r"(?<!\d)(\d\d)(\d\d)()(?!\d)", text)
        for text in texts
    ]
    if all(clocks):
        minutes = [_of_clock(*found[-1]) for found in clocks]
        minutes[-1] = minutes[-1] or _DAY_MIN
        steps = {later - earlier for earlier, later in pairwise(minutes)}
        is_even = len(minutes) >= _FEWEST_TIMES and steps == {_DAY_MIN / len(minutes)}
        return minutes if is_even and minutes[-1] <= _DAY_MIN else None
    numbers = [int(re.findall(r"\d+", text)[-1]) for text in texts]
    # Up to an hour of further periods may follow, for the day on which the clocks go back.
    count = next((n for n in _NUMBERED_PERIODS if n <= len(numbers) <= n + n // 24), 0)
    is_counted = numbers[0] in (0, 1) and numbers == list(
        range(numbers[0], numbers[0] + len(cells))
    )
    if count and is_counted and (stem in _PERIOD_WORDS or (len(stem) > 1 and known_unit(stem))):
        return [number * _DAY_MIN // count for number in numbers[:count]]
    return None


def _of_clock(hour: str, minute: str, half: str) -> int:
    return 60 * (int(hour) % 12 + 12 * (half == "pm") if half else int(hour)) + int(minute or 0)
