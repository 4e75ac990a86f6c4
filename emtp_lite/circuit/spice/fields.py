"""Reading one card's words as nodes, values and options."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from emtp_lite.circuit.elements import EARTH
from emtp_lite.circuit.findings import Findings, Mistake, quoted
from emtp_lite.circuit.spice.cards import Card
from emtp_lite.circuit.spice.expressions import evaluate
from emtp_lite.circuit.spice.numbers import Value, read_number, spelling_warning
from emtp_lite.circuit.spice.parameters import Scope

_WORD = re.compile(r"\{[^{}]*\}|'[^']*'|[^\s,(){}'=]+|[{}'=]")


def split_words(text: str) -> list[str]:
    """Spaces, commas and round brackets separate words; braces and quotes hold one together."""
    return _WORD.findall(text)


def node_name(word: str) -> str:
    name = word.lower()
    return EARTH if name == "gnd" else name


@dataclass(frozen=True)
class Context:
    """The deck's top level, or one use of a subcircuit, whose names start with `prefix`."""

    prefix: str
    ports: Mapping[str, str]
    scope: Scope
    models: Mapping[str, tuple[Card, Scope]]
    findings: Findings

    def node(self, word: str) -> str:
        name = node_name(word)
        return name if name == EARTH else self.ports.get(name, self.prefix.lower() + name)


class Fields:
    """A card's words, taken from the left. `usage` is the card's form, shown after a mistake."""

    def __init__(self, card: Card, context: Context, usage: str) -> None:
        self.card, self.context = card, context
        self._usage = usage
        self._ahead = split_words(card.text)[::-1]
        self.name = context.prefix + self._ahead.pop()

    def mistake(self, cause: str) -> Mistake:
        return Mistake(cause, f"Write {self._usage}")

    def warn(self, warning: str) -> None:
        self.context.findings.warn(self.card.place, warning)

    def peek(self) -> str:
        """The next word in lower case, or nothing at the end."""
        return self._ahead[-1].lower() if self._ahead else ""

    def remaining(self) -> int:
        return len(self._ahead)

    def is_at_option(self) -> bool:
        return self._ahead[-2:-1] == ["="]

    def word(self, what: str) -> str:
        if not self._ahead:
            raise self.mistake(f"{what} is missing")
        if self._ahead[-1] in ("{", "}", "'"):
            raise self.mistake(f"a {self._ahead[-1]} has no partner")
        if self.is_at_option() or self._ahead[-1] == "=":
            raise self.mistake(f"{quoted(self._ahead[-1])} stands where {what} should be")
        return self._ahead.pop()

    def skip(self, word: str) -> bool:
        """Take this keyword, and any = after it, if it comes next."""
        if self.peek() != word:
            return False
        self._ahead.pop()
        if self.peek() == "=":
            self._ahead.pop()
        return True

    def nodes(self, count: int) -> list[str]:
        words = [self.word(f"node {number} of {count}") for number in range(1, count + 1)]
        for word in words:
            if word[0] in "{'":
                raise self.mistake(f"the value {quoted(word)} stands where a node should be")
        return [self.context.node(word) for word in words]

    def value(self, what: str, unit: str = "", key: str = "") -> float:
        """A number, a parameter's name, or an expression. `key`= may stand before it."""
        if key and self.is_at_option():
            self.skip(key)
        word = self.word(what)
        if word[0] in "{'" or word.isidentifier():
            return self.checked(evaluate(word, self.context.scope.__getitem__), unit)
        return self.checked(read_number(word), unit)

    def checked(self, value: Value, unit: str) -> float:
        """The number, after a warning about any spelling that is ambiguous in this unit."""
        for spelling in sorted(value.ambiguous):
            if warning := spelling_warning(spelling, unit):
                self.warn(warning)
        for warning in sorted(value.warnings):
            self.warn(warning)
        return value.number

    def options(self, lists: tuple[str, ...] = (), /, **units: str) -> dict[str, float]:
        """The rest of the card as NAME=VALUE, for these names alone."""
        found: dict[str, float] = {}
        while name := self.peek():
            if name not in units:
                cause = "is not supported" if self.is_at_option() else "is not expected"
                raise self.mistake(f"{quoted(self._ahead[-1])} {cause} here")
            if name in found:
                raise self.mistake(f"{name.upper()} is given twice")
            self.skip(name)
            found[name] = self.value(f"the value of {name.upper()}", units[name])
            # A list, as in IC=0,0,0,0, counts as its largest member.
            while name in lists and self.peek() and not self.is_at_option():
                found[name] = max(found[name], self.value(name.upper(), units[name]), key=abs)
        return found

    def finish(self) -> None:
        self.options()
