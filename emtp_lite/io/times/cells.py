"""Dates and clock times as they are written, in any mixture of forms.

Cells that differ only in their digits have the same shape. Each shape is matched once, and the
digits of all its cells are then read by position, which is as quick as a fixed format.
"""

import re
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.arrays import Bools, Ints
from emtp_lite.io.spelling import ascii_figures
from emtp_lite.io.tables.number_cells import is_blank
from emtp_lite.io.times.ticks import DAY, HOUR, MINUTE, NO_CLOCK, NO_OFFSET, NO_YEAR, SECOND
from emtp_lite.io.times.zone_names import AFTER_A_TIME


class Form(IntEnum):
    """How much a date's spelling says about its order. See `pack_date`."""

    CERTAIN = 1
    YEAR_LAST = 2
    YEAR_LAST_DOTTED = 3
    SHORT = 4
    SHORT_DOTTED = 5


_MONTH_NAMES = (
    "jan",
    "feb fev",
    "mar mrz m?r",
    "apr avr abr",
    "may mai maj",
    "jun juin",
    "jul juil",
    "aug avg ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez dic",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WORDS = {"ق.ظ": "am", "ب.ظ": "pm", "ص": "am", "م": "pm"}
_WORDS |= {"年": "-", "月": "-", "日": " ", "～": "~"}

_MONTH = "(?:" + "|".join(map(re.escape, _MONTHS)) + ")[a-z]*"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +)?"
_DATE = (
    rf"(?P<a>0000|00?|{_MONTH})(?:st|nd|rd|th)?(?P<gap>[-/., ]+)"
    rf"(?P<b>00?|{_MONTH})(?:st|nd|rd|th)?[-/., ]+(?P<c>0000|00?(?!:))(?!0)\.?"
)
# Day and month alone must not look like a number or a clock time, unless a clock time follows.
_DAY_AND_MONTH = (
    rf"(?=00[-/]00 *$|00?\.00?\.|.*[a-z]{{3}}|.*0[ t]+00?:00)"
    rf"(?P<a>00?|{_MONTH})(?P<gap>[-/.]|(?<=[a-z]) | (?=[a-z]))(?P<b>00?|{_MONTH})\.?(?=[ t]|$)"
)
_PACKED_DATE = r"(?P<a>0000)(?P<b>00)(?P<c>00)(?=[t :_]|00:00)"
_SECONDS = r"(?P<s>00)(?:[.,:](?P<fraction>0+))?"
_HALF_AND_ZONE = (
    r" *(?:(?P<half>[ap])\.? ?m\.?)?"
    rf" *\(?(?P<zone>{'|'.join(AFTER_A_TIME)})? *"
    r"(?:(?P<sign>[-+~]) ?(?P<zone_h>00?)(?::?(?P<zone_m>00)(?::00)?)?)?\)?"
)
_THEN_CLOCK = (
    rf"(?:(?:t|[-,_: ]+| at )(?P<h>00?)(?:[:.h]?(?P<m>00)(?:[:.]?{_SECONDS})?)?{_HALF_AND_ZONE})?"
)
_SHAPES = [
    re.compile(f" *'?{pattern} *")
    for pattern in (
        _WEEKDAY + _DATE + _THEN_CLOCK,
        _PACKED_DATE + _THEN_CLOCK,
        _PACKED_DATE + r"(?P<h>00):(?P<m>00)(?P<s>)(?P<fraction>)" + _HALF_AND_ZONE,
        rf"(?P<h>0{{1,6}})(?::(?P<m>00)(?::{_SECONDS})?|(?= *[ap])){_HALF_AND_ZONE}",
        _WEEKDAY + _DAY_AND_MONTH + _THEN_CLOCK,
    )
]
_BETWEEN_START_AND_END = re.compile(r" ?[-~/] ?| to | bis ")
_LONGEST_CELL = 80
_LONGEST_INTERVAL = 6 * HOUR
_TO_SHAPE = bytes.maketrans(b"123456789\t", b"000000000 ")


def pack_date(form: Form, year: Ints, first: Ints, second: Ints) -> Ints:
    """A date as one integer, fYYYYaabb, with the month before the day if that is certain."""
    return form * 10**8 + year * 10**4 + first * 100 + second


def is_time(cell: str) -> bool:
    """Whether the cell has the shape of a date, a clock time or both."""
    return _match(_ascii(cell).translate(_TO_SHAPE)) is not None


class TimeColumn:
    """Gathers a column block by block, keeping each cell as three integers.

    unreadable: the rows that hold something else, with its text.
    """

    def __init__(self) -> None:
        self.unreadable: list[tuple[int, str]] = []
        self._dates, self._clocks, self._offsets = bytearray(), bytearray(), bytearray()

    @property
    def dates(self) -> NDArray[np.int32]:
        """As `pack_date` gives them; zero where there is none."""
        return np.frombuffer(self._dates, np.int32)

    @property
    def clocks(self) -> Ints:
        """Microseconds since midnight, or NO_CLOCK."""
        return np.frombuffer(self._clocks, np.int64)

    @property
    def offsets_min(self) -> NDArray[np.int16]:
        """Minutes ahead of UTC, or NO_OFFSET."""
        return np.frombuffer(self._offsets, np.int16)

    def ends_of_intervals(self) -> None:
        """Read `13:00-13:15` as the end of an interval, if the seeming offsets follow the clock."""
        rows = np.flatnonzero(self.offsets_min != NO_OFFSET)
        ends = -self.offsets_min[rows].astype(np.int64) * MINUTE
        if len(rows) and ends.min() >= 0 and np.ptp(ends) > 0:
            lengths = (ends - self.clocks[rows]) % DAY
            if lengths.max() <= _LONGEST_INTERVAL and np.median(lengths) > 0:
                self.clocks[rows] += lengths
                self.offsets_min[rows] = NO_OFFSET

    def add(self, cells: Sequence[str]) -> None:
        text = _ascii("\n".join(cells) + "\n")
        letters = np.frombuffer(text, np.uint8)
        starts = np.concatenate([[0], np.flatnonzero(letters == ord("\n"))[:-1] + 1])
        dates = np.zeros(len(cells), np.int32)
        clocks = np.full(len(cells), NO_CLOCK, np.int64)
        offsets = np.full(len(cells), NO_OFFSET, np.int16)
        is_bad = np.zeros(len(cells), bool)
        for shape, rows in _rows_by_shape(text, len(cells)).items():
            if match := _match(shape):
                fields = _Fields(match, letters, starts[rows])
                dates[rows], offsets[rows] = fields.dates(), fields.offsets_min()
                clocks[rows], is_bad[rows] = fields.clocks()
            else:
                is_bad[rows] = [not is_blank(cells[row]) for row in rows.tolist()]
        first_row = len(self._dates) // 4
        self.unreadable += [
            (first_row + row, cells[row].strip()) for row in np.flatnonzero(is_bad).tolist()
        ]
        self._dates += dates.tobytes()
        self._clocks += clocks.tobytes()
        self._offsets += offsets.tobytes()


def _ascii(text: str) -> bytes:
    if not text.isascii():
        text = ascii_figures(text)
        for word, plain in _WORDS.items():
            text = text.replace(word, plain)
    return text.encode("ascii", "replace").lower()


def _rows_by_shape(text: bytes, count: int) -> dict[bytes, Ints]:
    shapes = text.translate(_TO_SHAPE)
    first = shapes[: shapes.index(b"\n") + 1]
    if len(shapes) == len(first) * count and shapes == first * count:
        return {first[:-1]: np.arange(count)}
    rows: dict[bytes, list[int]] = {}
    for row, shape in enumerate(shapes.split(b"\n")[:-1]):
        rows.setdefault(shape, []).append(row)
    return {shape: np.array(these) for shape, these in rows.items()}


def _match(shape: bytes) -> re.Match[str] | None:
    if len(shape) > _LONGEST_CELL:
        return None
    text = shape.decode()
    if whole := _match_part(text, 0, len(text)):
        return whole
    for gap in _BETWEEN_START_AND_END.finditer(text):
        # An interval counts by its end. One that ends in a clock time alone looks like an offset
        # from UTC, and is recognised by its values: see `ends_of_intervals`.
        start, end = _match_part(text, 0, gap.start()), _match_part(text, gap.end(), len(text))
        if start and end and start.re is end.re and start["h"] and end["h"]:
            return end
    return None


def _match_part(text: str, start: int, end: int) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text, start, end) for pattern in _SHAPES)), None)


class _Fields:
    """The numbers in all the cells of one shape."""

    def __init__(self, match: re.Match[str], letters: NDArray[np.uint8], starts: Ints) -> None:
        self._match, self._letters, self._starts = match, letters, starts
        self._shape = match.groupdict("")

    def _number(self, field: str) -> Ints:
        shape = self._shape[field]
        number = np.zeros(len(self._starts), np.int64)
        if shape and shape[0] != "0":
            return number + next(n for name, n in _MONTHS.items() if shape.startswith(name))
        for position in range(*self._match.span(field))[:6]:
            number = number * 10 + (self._letters[self._starts + position] - ord("0"))
        return number

    def dates(self) -> Ints | int:
        if "a" not in self._shape:
            return 0
        a, b = map(self._number, "ab")
        c = self._number("c") if "c" in self._shape else np.full_like(a, NO_YEAR)
        if self._shape["a"] == "0000":
            return pack_date(Form.CERTAIN, a, b, np.minimum(c, 99))
        if self._shape["a"][0] != "0":
            return pack_date(Form.CERTAIN, c, a, b)
        if self._shape["b"][0] != "0":
            return pack_date(Form.CERTAIN, c, b, a)
        form = Form.YEAR_LAST if self._shape.get("c", "0000") == "0000" else Form.SHORT
        return pack_date(Form(form + self._shape["gap"].startswith(".")), c, a, b)

    def clocks(self) -> tuple[Ints | int, Bools | bool]:
        """Each time of day, and whether it is impossible."""
        if not self._shape["h"]:
            return NO_CLOCK, False
        hours, minutes, seconds = map(self._number, "hms")
        is_bad = (minutes > 59) | (seconds > 60)
        if half := self._shape["half"]:
            is_bad |= (hours > 12) & (half == "a") | (hours > 23)
            hours = hours % 12 + 12 * (half == "p")
        fraction = self._number("fraction") * 10 ** max(6 - len(self._shape["fraction"]), 0)
        clocks = hours * HOUR + minutes * MINUTE + seconds * SECOND + fraction
        return clocks, is_bad | (clocks > DAY) & ("a" in self._shape)

    def offsets_min(self) -> Ints | int:
        if not self._shape["sign"]:
            minutes_ahead = AFTER_A_TIME.get(self._shape["zone"])
            return NO_OFFSET if minutes_ahead is None else minutes_ahead
        minutes = self._number("zone_h") * 60 + self._number("zone_m")
        return minutes if self._shape["sign"] == "+" else -minutes
