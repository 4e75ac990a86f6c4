"""Numbers and names as a report writes them."""

import math
import unicodedata
from collections.abc import Iterable, Sequence

from emtp_lite.core.rounding import margin_percent, required_percent
from emtp_lite.studies.details.merging import Item

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LEFT_TO_RIGHT = "\u200e"


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_RAISED)}"


def scientific(value: float, digits: int = 3) -> str:
    """As 2.64×10⁻⁵."""
    if not value:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}×{power_of_ten(int(exponent))}"


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, with a power of ten only if it is very large or small."""
    rounded = float(f"{value:.{digits}g}")
    if not 0.001 <= abs(rounded) < 1e7:
        return scientific(value, digits)
    return f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def bound(value: float, *, is_upper: bool) -> str:
    """To two digits, rounded outwards so that it is still a bound."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return number(unit * (math.ceil if is_upper else math.floor)(round(value / unit, 9)), 2)


def span(values: Sequence[float]) -> str:
    """As "1.14 to 1.22"."""
    return " to ".join(dict.fromkeys(number(value) for value in (min(values), max(values))))


def percent(share: float, *, signed: bool = False) -> str:
    return f"{round(100 * share):{'+' * signed},}\u00a0%".replace("-", "−")


def margin_text(margin: float, safety_factor: float, *, signed: bool = False) -> str:
    """With a decimal if a whole number would be on the wrong side of the required margin."""
    text = margin_percent(margin, safety_factor)
    text = f"{float(text):{'+' * signed},.{int('.' in text)}f}"
    return f"{text}\u00a0%".replace("-", "−")


def required_text(safety_factor: float) -> str:
    return f"{required_percent(safety_factor):g}\u00a0%"


def years(count: float) -> str:
    return "1 year" if count == 1 else f"{count:,.10g} years"


def named(name: str) -> str:
    """A user's name, which if written from right to left leaves what follows it in place."""
    is_reversed = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in name)
    return f"{_LEFT_TO_RIGHT}{name}{_LEFT_TO_RIGHT}" if is_reversed else name


def shortened(name: str, most: int = 22) -> str:
    """For a plot. Both ends are kept, since names often differ only at one."""
    name, half = " ".join(name.split()), (most - 1) // 2
    return named(name if len(name) <= most else f"{name[:half]}…{name[-half:]}")


def winding_name(transformer: str, winding_kv: float) -> str:
    return f"{named(transformer)} {winding_kv:g}\u00a0kV"


def plant_name(item: Item, buses: Sequence[str] = ()) -> str:
    """With the `buses` that share its row."""
    names = [named(bus) for bus in ([item.name] * (item.kind == "bus") + [*buses])]
    parts = [f"bus{'es' * (len(names) > 1)} {', '.join(names)}"] if names else []
    if item.kind == "transformer":
        parts.insert(0, winding_name(item.name, item.nominal_kv))
    elif item.kind != "bus":
        parts.insert(0, f"{'arrester ' * (item.kind == 'arrester')}{named(item.name)}")
    return "; ".join(parts)


def sentence(note: str) -> str:
    return f"{note.rstrip('.')}."


def listed(names: Iterable[str], most: int | None = 8) -> str:
    """As "A, B and C", or "A, B and 7 more"."""
    items = list(dict.fromkeys(names))
    if most and len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
