"""Named values: .param cards, and the parameters of subcircuits."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from emtp_lite.circuit.findings import Findings, Mistake, Place, quoted, suggest
from emtp_lite.circuit.spice.expressions import evaluate, parse
from emtp_lite.circuit.spice.numbers import Value

_ASSIGNED = re.compile(r"(?<![^\s,:(])([^\W\d]\w*)\s*=(?!=)")


@dataclass(frozen=True)
class Formula:
    text: str
    place: Place


def split_assignments(text: str, place: Place) -> tuple[str, dict[str, Formula]]:
    """What stands before the first NAME=VALUE, and those pairs."""
    head, *rest = _ASSIGNED.split(text)
    pairs = zip(rest[::2], rest[1::2], strict=True)
    formulas = {name.lower(): Formula(value.strip().rstrip(","), place) for name, value in pairs}
    return head, formulas


class Scope:
    """The parameters of a deck or of one use of a subcircuit, over those of its caller.

    As in ngspice, their order does not matter, and a formula that names its own parameter
    means the caller's.
    """

    def __init__(
        self, formulas: Mapping[str, Formula], caller: "Scope | None", findings: Findings
    ) -> None:
        self._formulas = formulas
        self._caller = caller
        self._values: dict[str, Value] = {}
        self._failures: dict[str, Mistake] = {}
        for name in formulas:
            with findings.at(formulas[name].place):
                self._resolve(name)

    def __contains__(self, name: str) -> bool:
        return name in self._formulas or (self._caller is not None and name in self._caller)

    def __getitem__(self, name: str) -> Value:
        if name in self._failures:
            raise self._failures[name].with_traceback(None)
        if name in self._values:
            return self._values[name]
        if self._caller is not None and name in self._caller:
            return self._caller[name]
        if name == "pi":
            return Value(math.pi)
        if name == "time":
            raise Mistake("this value cannot depend on time", "Use a B card, as in B1 a 0 V=...")
        remedy = suggest(name, self._names(), "Define it with .param")
        raise Mistake(f"no parameter is named {quoted(name)}", remedy)

    def _names(self) -> Iterator[str]:
        yield from self._values
        if self._caller is not None:
            yield from self._caller._names()

    def _needs(self, name: str) -> Iterator[str]:
        for step in parse(self._formulas[name].text):
            is_inherited = step.word == name and self._caller is not None and name in self._caller
            if step.kind == "name" and step.word in self._formulas and not is_inherited:
                yield step.word

    def _resolve(self, first: str) -> None:
        """Depth first without recursion, so that a chain of parameters may be of any length."""
        if first in self._values or first in self._failures:
            return
        waiting = {first: self._needs(first)}
        path = [first]
        try:
            while path:
                needed = next(waiting[path[-1]], None)
                if needed is None:
                    self._values[path[-1]] = evaluate(
                        self._formulas[path[-1]].text, self.__getitem__
                    )
                    del waiting[path.pop()]
                elif needed in waiting:
                    circle = " -> ".join([*path[path.index(needed) :][:10], needed])
                    raise Mistake(
                        f"the parameter {needed} is recursive: {circle}",
                        "Give one of them a value that does not depend on the others",
                    )
                elif needed not in self._values and needed not in self._failures:
                    waiting[needed] = self._needs(needed)
                    path.append(needed)
        except Mistake as mistake:
            mistake.place = mistake.place or self._formulas[path[-1]].place
            self._failures.update(dict.fromkeys(path, mistake))
            raise
