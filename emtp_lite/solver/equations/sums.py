"""Linear expressions, in which the equations of a circuit are written."""

from collections.abc import Iterable, Mapping, Set


class Sum:
    """Σ factor · symbol. A symbol is a number that stands for a voltage, current or state."""

    __slots__ = ("terms",)

    def __init__(self, terms: dict[int, float] | None = None) -> None:
        """It takes the dictionary over, and may change it."""
        self.terms = {} if terms is None else terms

    @classmethod
    def of(cls, symbol: int) -> "Sum":
        return cls({symbol: 1.0})

    @classmethod
    def weighted(cls, parts: Iterable[tuple[float, "Sum"]]) -> "Sum":
        total = cls()
        for factor, part in parts:
            total.add(factor, part)
        return total

    def copy(self) -> "Sum":
        return Sum(self.terms.copy())

    def add(self, factor: float, other: "Sum") -> None:
        """Add a multiple of another sum, in place."""
        terms = self.terms
        for symbol, weight in other.terms.items():
            if total := terms[symbol] + factor * weight if symbol in terms else factor * weight:
                terms[symbol] = total
            else:
                terms.pop(symbol, None)

    def without(self, symbols: Set[int]) -> "Sum":
        """With these symbols at zero. If it has none of them, it is not copied."""
        if symbols.isdisjoint(self.terms):
            return self
        return Sum({s: factor for s, factor in self.terms.items() if s not in symbols})

    def substituted(self, meanings: Mapping[int, "Sum"]) -> "Sum":
        """With each symbol that has a meaning replaced by it. No meaning may hold such a one."""
        total = self.copy()
        for symbol, factor in self.terms.items():
            if symbol in meanings:
                del total.terms[symbol]
                total.add(factor, meanings[symbol])
        return total

    def response(self, responses: Mapping[int, "Sum"]) -> "Sum":
        """How the sum moves, given how some of its symbols move. The others stand still."""
        total = Sum()
        for symbol, factor in self.terms.items():
            if symbol in responses:
                total.add(factor, responses[symbol])
        return total

    def __add__(self, other: "Sum") -> "Sum":
        total = Sum(self.terms.copy())
        total.add(1.0, other)
        return total

    def __sub__(self, other: "Sum") -> "Sum":
        total = Sum(self.terms.copy())
        total.add(-1.0, other)
        return total

    def __mul__(self, factor: float) -> "Sum":
        return Sum({s: product for s, weight in self.terms.items() if (product := factor * weight)})

    def __len__(self) -> int:
        return len(self.terms)
