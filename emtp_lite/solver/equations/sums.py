"""Linear expressions, in which the equations of a circuit are written."""

from collections.abc import Iterable, Mapping


class Sum:
    """Σ factor · symbol. A symbol is a number that stands for a voltage, current or state."""

    __slots__ = ("terms",)

    def __init__(self, terms: Mapping[int, float] | None = None) -> None:
        self.terms = dict(terms or {})

    @classmethod
    def of(cls, symbol: int) -> "Sum":
        return cls({symbol: 1.0})

    @classmethod
    def weighted(cls, parts: Iterable[tuple[float, "Sum"]]) -> "Sum":
        total = cls()
        for factor, part in parts:
            total.add(factor, part)
        return total

    def add(self, factor: float, other: "Sum") -> None:
        """Add a multiple of another sum, in place."""
        for symbol, weight in other.terms.items():
            total = self.terms.get(symbol, 0.0) + factor * weight
            if total:
                self.terms[symbol] = total
            else:
                self.terms.pop(symbol, None)

    def substituted(self, meanings: Mapping[int, "Sum"]) -> "Sum":
        """With each symbol that has a meaning replaced by it."""
        total = Sum({s: factor for s, factor in self.terms.items() if s not in meanings})
        for symbol, factor in self.terms.items():
            if symbol in meanings:
                total.add(factor, meanings[symbol])
        return total

    def response(self, responses: Mapping[int, "Sum"]) -> "Sum":
        """How the sum moves, given how some of its symbols move. The others stand still."""
        return Sum.weighted((f, responses[s]) for s, f in self.terms.items() if s in responses)

    def __add__(self, other: "Sum") -> "Sum":
        return Sum.weighted([(1.0, self), (1.0, other)])

    def __sub__(self, other: "Sum") -> "Sum":
        return Sum.weighted([(1.0, self), (-1.0, other)])

    def __mul__(self, factor: float) -> "Sum":
        return Sum.weighted([(factor, self)])

    def __len__(self) -> int:
        return len(self.terms)
