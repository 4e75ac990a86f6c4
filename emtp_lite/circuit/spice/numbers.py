"""SPICE numbers: digits, a scale factor, and letters that are ignored."""

import math
import re
from typing import NamedTuple

from emtp_lite.circuit.findings import Mistake, quoted

_NUMBER = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[eEdD]([-+]?[0-9]{1,9}))?(.*)")
_POWERS = {"t": 12, "g": 9, "k": 3, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12, "f": -15}
_MIL_M = 25.4e-6


class Value(NamedTuple):
    """A number, with the spellings behind it that may not mean what their writer thought."""

    number: float
    ambiguous: frozenset[str] = frozenset()
    warnings: frozenset[str] = frozenset()

    @classmethod
    def made_from(cls, number: float, parts: "list[Value]", warning: str = "") -> "Value":
        ambiguous = sorted({spelling for part in parts for spelling in part.ambiguous})
        warnings = sorted({warning, *(text for part in parts for text in part.warnings)} - {""})
        return cls(number, frozenset(ambiguous[:3]), frozenset(warnings[:3]))


def read_number(word: str, *, in_expression: bool = False) -> Value:
    """The number as ngspice scales it. In a parameter expression it has no `mil`."""
    match = _NUMBER.fullmatch(word.replace("\u2212", "-"))
    if not match:
        raise Mistake(f"{quoted(word)} is not a number", "Write it as 4700, 4.7e3 or 4.7k")
    digits, exponent, suffix = match.groups()
    if suffix and not suffix.replace("°", "d").isalpha():
        remedy = "Write it as 4700, 4.7e3 or 4.7k, and put any arithmetic in {braces}"
        if coded := re.fullmatch(r"(\d+)([^\W\d]+)(\d+)", word):
            remedy = f"SPICE would drop the last digits: write {coded[1]}.{coded[3]}{coded[2]}"
        raise Mistake(f"{quoted(word)} is not a number", remedy)
    letters = suffix.lower()
    power = 6 if letters.startswith("meg") else _POWERS.get(letters[:1], 0)
    factor = 1.0
    if letters.startswith("mil") and not in_expression:
        power, factor = 0, _MIL_M
    number = float(f"{digits}e{int(exponent or 0) + power}") * factor
    if not math.isfinite(number):
        raise Mistake(f"{quoted(word)} is too large a number", "Check its exponent")
    is_ambiguous = (
        (power == -3 and (suffix[0] == "M" or letters == "mhz"))
        or suffix == "F"
        or letters.startswith("μ")
    )
    return Value(number, frozenset([word])) if is_ambiguous else Value(number)


def spelling_warning(word: str, unit: str) -> str | None:
    """What to say about a ambiguous spelling, when it gives a quantity in this unit."""
    suffix = _NUMBER.findall(word.replace("\u2212", "-"))[0][2]
    digits = word.removesuffix(suffix)
    if suffix.lower().startswith("μ"):
        return f"{word} is read as micro, but ngspice ignores this Greek letter. Write {digits}u"
    if suffix == "F":
        farads = f"{word} is femto in SPICE, not farads. For farads write {digits}"
        return farads if unit == "F" else None
    # Old decks are all capitals, so 5M is an ordinary time, current, inductance or capacitance.
    if unit in ("ohm", "V", "Hz"):
        return f"{word} is milli in SPICE, not mega. For mega write {digits}Meg; else {digits}m"
    return None
