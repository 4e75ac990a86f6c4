"""The files of points that PWL FILE names."""

import re
from pathlib import Path

from emtp_lite.circuit.findings import Mistake, Place, quoted
from emtp_lite.circuit.spice.cards import read_beside
from emtp_lite.circuit.spice.numbers import read_number

_COMMENT = ("*", "#", ";", "//")
_STARTS_AS_NUMBER = re.compile(r"""["']?[-+\u2212]?[.,]?\d""")
_USAGE = "Give a time in seconds and a value on each line"


def read_points(written: str, folder: Path) -> list[tuple[float, float]]:
    """Pairs of time and value. Lines of text may stand above them. +TIME counts from the last."""
    path, text = read_beside(written, folder, "read")
    lines = [
        (number, line.strip().rstrip(",;"))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(" \t,;") and not line.lstrip().startswith(_COMMENT)
    ]
    first = next((n for n, (_, line) in enumerate(lines) if _STARTS_AS_NUMBER.match(line)), None)
    if first is None:
        raise Mistake(f"{path} has no points", _USAGE)
    for number, line in lines[:first]:
        if re.search(r"(?i)[(\[_ ]([mµμunp]s|k[va]|m[va])\b", line):
            cause = f"the heading {quoted(line)} gives a unit with a prefix, which would be ignored"
            raise Mistake(cause, "Give seconds, and volts or amperes", Place(str(path), number))
    rows = [(number, _words(line)) for number, line in lines[first:]]
    # Instruments write a sign before every number, and mean no relative time by it.
    is_signed = rows[0][1][0].startswith(("+", "-"))
    points: list[tuple[float, float]] = []
    for number, words in rows:
        try:
            if len(words) % 2 or (len(words) > 2 and len(rows) > 1):
                raise Mistake(f"this line has {len(words)} column(s)", _USAGE)
            for time, value in zip(words[::2], words[1::2], strict=True):
                since_s = points[-1][0] if time.startswith("+") and not is_signed else 0.0
                points.append((since_s + read_number(time).number, read_number(value).number))
        except Mistake as mistake:
            raise Mistake(mistake.cause, mistake.remedy, Place(str(path), number)) from None
    return points


def _words(line: str) -> list[str]:
    """A comma separates columns, unless a semicolon or a tab does. Then it is a decimal comma."""
    line = line.replace('"', "")
    if ";" in line or re.search(r"\d *\t", line):
        return [word.strip().replace(",", ".") for word in re.split(r"[;\t]+", line)]
    return re.findall(r"[^\s,]+", line) or [line]
