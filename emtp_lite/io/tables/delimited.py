"""Text tables: finding what separates the cells, and reading them a block at a time."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, chain, islice, pairwise
from typing import TextIO

import numpy as np

from emtp_lite.core.errors import InputError
from emtp_lite.io.tables.layout import HEAD_ROWS, Layout, Row, is_value
from emtp_lite.io.tables.number_cells import is_blank
from emtp_lite.io.tables.records import MAX_ROWS, MAX_TABLE_BYTES, Block, tidy
from emtp_lite.io.text import PathLike, check_file, find_encoding, open_text

MAX_LINE = 100_000
_BLOCK = 1 << 19
_MOST_LINES_IN_A_CELL = 100
# A separator's merit is the share of cells that it makes readable. A header of the same width
# adds this much, and so does being a sign and not a space.
_BONUS = 0.3

_OTHER_ENCODING = "give --encoding, such as cp1251, gbk, big5, cp932 or cp949"

_ONE_COLUMN = ""
_SIGNS = ("\t", ";", "|", "؛", "،", ",")
# Spaces separate cells everywhere; or everywhere but within a time; or only where they are doubled.
_SPACES = (r"\s+", r"(?<![\d\s])\s+|\s+(?!\s|\d\d?:\d\d|[AaPp][Mm]\b)", r"\s\s+")


class DelimitedText:
    """A text table, read afresh for each pass so that its size does not matter."""

    def __init__(self, path: PathLike, encoding: str | None) -> None:
        check_file(path, MAX_TABLE_BYTES)
        self.name = str(path)
        self._encoding = find_encoding(path, encoding, _OTHER_ENCODING)
        self.code_page = None if encoding or self._encoding.startswith("utf") else self._encoding
        with open_text(path, self._encoding) as stream:
            texts = self._texts(stream)
            opening = "".join(islice(texts, 2))
            counts = accumulate(text.count("\n") for text in chain([opening], texts))
            if any(count > MAX_ROWS for count in counts):
                raise InputError.at(
                    self.name,
                    f"the file has more than the limit of {MAX_ROWS:,} rows",
                    "Average the records over longer steps, or split the file",
                )
        lines = opening.split("\n")
        filled = list(islice((line for line in lines if line.strip(" \t,;")), HEAD_ROWS))
        declared = re.fullmatch(r'"?sep=([^\w" ])"?', filled[0] if filled else "", re.IGNORECASE)
        self.delimiter = declared[1] if declared else _find_delimiter(filled)
        if declared:
            lines[lines.index(filled[0])] = ""
        self.head = list(islice((row for row in self._rows(lines, 1) if any(row.cells)), HEAD_ROWS))

    def blocks(self, layout: Layout) -> Iterator[Block]:
        with open_text(self.name, self._encoding) as stream:
            for _ in range(layout.first_line - 1):
                stream.readline()
            line = layout.first_line
            for text, following in pairwise(chain(filter(None, self._texts(stream)), [""])):
                count = text.count("\n")
                # The last block is where totals and notes are.
                if following and (columns := self._plain_columns(text, count, layout)):
                    yield Block(np.arange(line, line + count, dtype=np.int32), columns)
                else:
                    yield from tidy(self._rows(text.split("\n"), line), layout, self.name)
                line += count

    def _texts(self, stream: TextIO) -> Iterator[str]:
        """Pieces of whole lines, cut outside quotes."""
        while text := stream.read(_BLOCK):
            text += stream.readline(MAX_LINE)
            if len(text) - text.rfind("\n", 0, -1) > MAX_LINE:
                raise InputError.at(
                    self.name,
                    f"a line is longer than the limit of {MAX_LINE:,} characters",
                    "Give a table with one record to a line",
                )
            if '"' in text and text.count('"') % 2:
                for _ in range(_MOST_LINES_IN_A_CELL):
                    text += (line := stream.readline(MAX_LINE))
                    if line.count('"') % 2:
                        break
            yield text.replace("\ufeff", "").rstrip("\x1a\0")

    def _plain_columns(self, text: str, count: int, layout: Layout) -> list[list[str]] | None:
        """The quick way, for a block in which every line is a full record without quotes."""
        if self.delimiter in _SPACES or '"' in text or "#" in text:
            return None
        sign = self.delimiter or "\0"
        # With each line end as a cell of its own, one split shows whether all rows are as wide.
        cells = text.replace("\n", f"{sign}\n{sign}").split(sign)[:-1]
        stride = len(cells) // max(count, 1)
        width = len(layout.names)
        if stride <= width or cells[stride - 1 :: stride] != ["\n"] * count:
            return None
        columns = [cells[index::stride] for index in range(stride - 1)]
        openers = ["", *(heading[0] for heading in layout.headings)]
        if any(opener in columns[0] for opener in openers) or any(map(any, columns[width:])):
            return None
        return columns[:width]

    def _rows(self, lines: list[str], first_line: int) -> Iterator[Row]:
        line = first_line
        try:
            for cells, lines_read in _split(lines, self.delimiter):
                if first_line + lines_read > line + 1:
                    rests = (cell.partition("\n")[2] for cell in cells)
                    if max(rest.count(self.delimiter) for rest in rests) >= max(len(cells) - 1, 1):
                        raise csv.Error  # the cell has swallowed a whole record
                    cells = [cell.replace("\n", " ") for cell in cells]
                yield Row(line, list(map(str.strip, cells)))
                line = first_line + lines_read
        except csv.Error:
            raise InputError.at(
                f"{self.name}:{line}", "a quote opens here and is not closed", "Close or remove it"
            ) from None


def _split(lines: list[str], delimiter: str) -> Iterator[tuple[list[str], int]]:
    """Each row's cells, and how many lines have been read by then."""
    if delimiter in _SPACES:
        for count, line in enumerate(lines, 1):
            yield [cell.strip('"') for cell in re.split(delimiter, line.strip())], count
        return
    # The last line stands for the end, so that a quote left open is seen to swallow it.
    reader = csv.reader(
        (f"{line}\n" for line in [*lines, ""]), delimiter=delimiter or "\0", skipinitialspace=True
    )
    for cells in reader:
        if cells and reader.line_num > len(lines):
            raise csv.Error
        yield cells, reader.line_num


def _find_delimiter(lines: list[str]) -> str:
    """The one that gives rows of one width, with the most cells that are numbers or times."""
    if not lines:
        return _ONE_COLUMN
    # Notes under a table have few digits, and say nothing of its separator.
    records = [index for index, line in enumerate(lines) if re.match(r'[\s"]*\d{2}.*\d', line)]
    lines = lines[: records[-1] + 1] if len(records) > 1 else lines
    later = lines[len(lines) // 2 :][-30:] if len(lines) > 20 else lines
    candidates = [sign for sign in _SIGNS if sum(sign in line for line in later) >= len(later) / 3]
    if "," in candidates and _has_decimal_commas(lines):
        candidates.remove(",")
    if candidates in ([], [","]):  # commas may be decimal marks in columns set apart by spaces
        candidates += [_ONE_COLUMN, *_SPACES]
    return max(candidates, key=lambda sign: _merit(later, lines, sign))


def _merit(later: list[str], lines: list[str], delimiter: str) -> float:
    def rows(lines: list[str]) -> list[list[str]]:
        if delimiter in _SPACES:
            return [cells for cells, _ in _split(lines, delimiter)]
        return [next(csv.reader([line[:MAX_LINE]], delimiter=delimiter or "\0")) for line in lines]

    widths = Counter(map(len, rows(later)))
    width = max(widths, key=lambda width: (widths[width], width))
    records = [row[:50] for row in rows(later) if any(map(is_value, row[:50]))]
    cells = [cell for row in records for cell in row if not is_blank(cell)]
    share = sum(map(is_value, cells)) / len(cells) if cells else 0.0
    has_header = any(len(row) == width and not any(map(is_value, row)) for row in rows(lines[:20]))
    is_sign = delimiter in _SIGNS and width > 1
    return share * len(records) / len(later) + _BONUS * ((has_header and width > 1) + is_sign)


def _has_decimal_commas(lines: list[str]) -> bool:
    """Whether lines such as `0,81` are one column. Two have a header, or rise as curves do."""
    start = next((index for index, line in enumerate(lines) if is_value(line)), len(lines))
    if start == len(lines) or (start and "," in lines[start - 1]):
        return False
    if 2 * sum(map(is_value, lines[start:])) <= len(lines[start:]):
        return False
    wholes = [re.match(r"\s*(-?\d+),", line) for line in lines[start:]]
    rises = all(a and b and int(a[1]) < int(b[1]) for a, b in pairwise(wholes))
    return bool(start) or not rises
