"""Names and digits as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable

from emtp_lite.core.errors import InputError

_SIGNS = str.maketrans(
    {
        **dict.fromkeys("−–‐‑", "-"),
        **dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " "),
        **dict.fromkeys("\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\ufeff"),
        **dict.fromkeys("\u2066\u2067\u2068\u2069"),
        **dict.fromkeys("٬’", "'"),
        **dict(zip("٫．，：／－＋٪", "..,:/-+%", strict=True)),
    }
)
_OTHER_DIGIT = re.compile(r"(?![0-9])\d")
_ARABIC_AS_PERSIAN = str.maketrans("يىك", "ییک")


def ascii_figures(text: str) -> str:
    """The text with the digits, signs and spaces of any script as ASCII."""
    if text.isascii():
        return text
    return _OTHER_DIGIT.sub(lambda digit: str(int(digit[0])), text.translate(_SIGNS))


def name_key(name: str) -> str:
    """What is left of a name without case or punctuation: `Load (pu)` matches `load_pu`."""
    folded = unicodedata.normalize("NFKC", ascii_figures(name)).casefold()
    return re.sub(r"[\W_]+", "", folded.translate(_ARABIC_AS_PERSIAN).replace("%", "pct"))


def choose(name: str, known: Collection[str], noun: str, *, place: str) -> str:
    """The known name that is meant, whatever its case and punctuation."""
    alike = [option for option in known if name_key(option) == name_key(name)]
    if name not in known and len(alike) != 1:
        raise InputError.at(place, f"there is no {noun} named '{name}'", suggest(name, known))
    return name if name in known else alike[0]


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that was probably meant, if any is close."""
    by_key = {name_key(option): option for option in known}
    key = name_key(name)
    close = difflib.get_close_matches(key, by_key, n=1, cutoff=0.7)
    close = close or [other for other in by_key if len(key) > 2 and other.startswith(key)]
    return by_key[close[0]] if close else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the list of them."""
    options = list({name_key(option): option for option in known}.values())
    if (meant := nearest(name, options)) is not None:
        return f"Use '{meant}' if that is what you meant"
    if not options:
        return "Remove it"
    return f"Use one of: {', '.join(options[:40])}" + (" and others" if options[40:] else "")
