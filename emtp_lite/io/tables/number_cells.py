"""Numbers as people and spreadsheets write them, and the marks that stand for no reading."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.io.spelling import ascii_figures
from emtp_lite.io.tables.units import known_unit

_NO_READING = re.compile(
    r"[-—?*._/]*|[-+]?(nan|inf)|nat|n[./]?[ad]\.?|<na>|null|none|nil|missing|no data|\\n"
    r"|#(n/a|nv|value!|div/0!|ref!|num!|name\?|null!|#+)",
    re.IGNORECASE,
)
_DIGITS_AND_REST = re.compile(
    r"([-+]?) ?([0-9.,' ]*[0-9][.,]?)(?:[eE]([-+]?[0-9]+))? ?([^0-9]{0,12})"
)
_DECIMAL = re.compile(r"([0-9]*)(?:([.,])([0-9]*))?")
_GROUPED = re.compile(
    r"([1-9][0-9]{0,2}(?:([.,' ])[0-9]{3})(?:\2[0-9]{3})*|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})"
    r"(?:(?!\2)([.,])([0-9]*))?"
)
# What a workbook's cell reads as, if it has a formula and no value.
UNCOMPUTED = "=?"
_STATES = dict.fromkeys(("on", "true", "yes", "running", "onaf"), 1.0)
_STATES |= dict.fromkeys(("off", "false", "no", "stopped", "onan"), 0.0)
_OTHER_MARK = {".": ",", ",": "."}

# Nobody measures exactly these.
_SENTINELS = (-999, -999.9, -999.99, -999.25, -9999, -9999.9, -9999.99, -99999, -999999, -32768)
# These can be readings, so they count as sentinels only far beyond the rest of their column.
_SUSPECTS = (-99, -99.9, -99.99, -6999, -7999, 99.9, 999, 999.9, 9999, 9999.9, 99999, 999999)
_SUSPECTS_OF_16_BITS = (-32767, 32767, 65535)
_FAR_BEYOND = 1.5


class Number(NamedTuple):
    """One cell's value.

    mark: the decimal mark that the cell shows or implies, if any.
    is_ambiguous: the mark could also separate thousands, as in 1,234. It is taken as decimal.
    unit: what was written after the number.
    """

    value: float
    mark: str = ""
    is_ambiguous: bool = False
    unit: str = ""


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or a usual way to say that there is no reading."""
    return bool(_NO_READING.fullmatch(ascii_figures(cell).strip()))


def parse_number(cell: str) -> Number | None:
    """The number in a cell, or None if it holds anything else."""
    text = ascii_figures(cell).strip().removeprefix("'")
    if re.fullmatch(r"-?[۰-۹]+/[۰-۹]+", cell.strip()):  # the Persian decimal stroke
        return Number(float(text.replace("/", ".")))
    if text.endswith("-"):  # as in ledgers, and in text typed from right to left
        text = "-" + text[:-1]
    parts = _DIGITS_AND_REST.fullmatch(text)
    if not parts:
        return None
    sign, digits, exponent, suffix = parts.groups("")
    unit = known_unit(suffix)
    if suffix and not unit:
        return None
    is_ambiguous = False
    if plain := _DECIMAL.fullmatch(digits):
        whole, mark, fraction = plain.groups("")
        is_ambiguous = bool(_GROUPED.fullmatch(digits)) and not exponent and "٫" not in cell
    elif grouped := _GROUPED.fullmatch(digits):
        whole, separator, mark, fraction = grouped.groups("")
        whole, mark = re.sub(r"[^0-9]", "", whole), mark or _OTHER_MARK.get(separator, "")
    else:
        return None
    return Number(float(f"{sign}{whole}.{fraction}e{exponent or 0}"), mark, is_ambiguous, unit)


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    numbers = filter(None, map(parse_number, set(cells)))
    return {number.mark for number in numbers if number.mark and not number.is_ambiguous}


class NumberColumn:
    """Gathers a column block by block, keeping the values but not their text.

    marks: the decimal marks proven so far.
    ambiguous, units: for each ambiguous mark and each unit in the cells, the rows that have it.
    unreadable: the rows that hold something else, with its text.
    is_state: words such as on and off stand for 1 and 0.
    """

    def __init__(self, missing: Iterable[str], mark: str, *, is_state: bool = False) -> None:
        self.marks = {mark} - {""}
        self.ambiguous: dict[str, list[Ints]] = {}
        self.units: dict[str, list[Ints]] = {}
        self.unreadable: list[tuple[int, str]] = []
        self._missing = {word.strip().casefold() for word in missing}
        self._words = _STATES if is_state else {}
        self._values = bytearray()

    @property
    def values(self) -> Floats:
        return np.frombuffer(self._values)

    def add(self, cells: Sequence[str]) -> None:
        values = self._plain(cells)
        if values is None:
            values = self._cell_by_cell(cells)
        values[np.isinf(values)] = np.nan
        self._values += values.tobytes()

    def _plain(self, cells: Sequence[str]) -> Floats | None:
        """The quick way, for a block that has nothing but numbers with the proven mark."""
        text = "\n".join(cells)
        mark = next(iter(self.marks)) if len(self.marks) == 1 else ""
        if text.encode().translate(None, f"0123456789eE+-\n {mark}".encode()):
            return None
        if mark == ",":
            cells = text.replace(",", ".").split("\n")
        try:
            return np.array([cell or "nan" for cell in cells] if "" in cells else cells, float)
        except ValueError:
            return None

    def _cell_by_cell(self, cells: Sequence[str]) -> Floats:
        distinct = {cell: index for index, cell in enumerate(dict.fromkeys(cells))}
        which = np.fromiter(map(distinct.__getitem__, cells), np.intp, len(cells))
        numbers = [parse_number(cell) or self._word(cell) for cell in distinct]
        first_row = len(self._values) // 8
        for row in np.flatnonzero(np.array([number is None for number in numbers])[which]).tolist():
            self.unreadable.append((first_row + row, cells[row].strip()))
        known = [number or Number(math.nan) for number in numbers]
        self.marks |= {n.mark for n in known if n.mark and not n.is_ambiguous}
        for rows, labels in (
            (self.ambiguous, [n.mark if n.is_ambiguous else "" for n in known]),
            (self.units, [n.unit for n in known]),
        ):
            for label in set(labels) - {""}:
                has_label = (np.array(labels) == label)[which]
                rows.setdefault(label, []).append(first_row + np.flatnonzero(has_label))
        return np.array([number.value for number in known])[which]

    def _word(self, cell: str) -> Number | None:
        word = cell.strip().casefold()
        if word in self._words:
            return Number(self._words[word])
        return Number(math.nan) if is_blank(cell) or word in self._missing else None


def remove_sentinels(values: Floats, missing: Iterable[str]) -> dict[float, int]:
    """Put NaN in place of numbers that stand for no reading, and count each kind."""
    declared = [number.value for number in map(parse_number, missing) if number]
    certain = np.isin(values, [*_SENTINELS, *declared]) | (np.abs(values) >= 1e30)
    suspect = np.isin(values, _SUSPECTS + _SUSPECTS_OF_16_BITS)
    ordinary = ~(certain | suspect | np.isnan(values))
    if suspect.any() and ordinary.any():
        low = _FAR_BEYOND * values.min(where=ordinary, initial=0)
        high = _FAR_BEYOND * values.max(where=ordinary, initial=0)
        certain |= suspect & ((values < low) | (values > high))
    kinds, counts = np.unique(values[certain], return_counts=True)
    values[certain] = np.nan
    return dict(zip(kinds.tolist(), counts.tolist(), strict=True))
