"""What ngspice needs in order to find a written deck's operating point.

Its equations are singular at a node that only capacitors reach, and round a loop of inductors or
lossless lines. It then starts from wrong voltages, with no more than a note.
"""

import math
from collections.abc import Iterable

from emtp_lite.circuit.circuit import Circuit, Element
from emtp_lite.circuit.elements import (
    EARTH,
    Capacitor,
    Coupling,
    CurrentSource,
    Gap,
    Inductor,
    Resistor,
    Switch,
)
from emtp_lite.circuit.lines import Line, Multiconductor

_IMPEDANCE_SHARE = 1e-5
# What is added makes time constants of this many times the run.
_TIME_CONSTANT_IN_RUNS = 1e4


class Shorts:
    """Groups of nodes that are joined at direct current."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self._parents: dict[str, str] = {}
        for a, b in pairs:
            self._join(a, b)

    def are_joined(self, a: str, b: str) -> bool:
        return self._root(a) == self._root(b)

    def is_closed_by(self, a: str, a_return: str, b: str, b_return: str) -> bool:
        """Add a line, which holds its two ports at one voltage. Were they held so already?"""
        for one, other in (((a, b), (a_return, b_return)), ((a, a_return), (b, b_return))):
            if self.are_joined(*one) and self.are_joined(*other):
                return True
            if self.are_joined(*one) or self.are_joined(*other):
                self._join(*one)
                self._join(*other)
                break
        return False

    def _join(self, a: str, b: str) -> None:
        self._parents[self._root(a)] = self._root(b)

    def _root(self, node: str) -> str:
        while (parent := self._parents.get(node, node)) != node:
            self._parents[node] = self._parents.get(parent, parent)
            node = parent
        return node


def loop_resistance_ohm(element: Inductor | Line, stop_s: float) -> float:
    """A resistance in series that fixes the current round a loop, and is too small to matter."""
    if isinstance(element, Line):
        return _IMPEDANCE_SHARE * abs(element.impedance_ohm)
    return element.inductance_h / (_TIME_CONSTANT_IN_RUNS * stop_s)


def leakage_resistors(circuit: Circuit, stop_s: float) -> list[Resistor]:
    """A resistor across each capacitor at a node that only capacitors reach.

    All have one time constant, far longer than the run, so they divide a steady voltage just as
    the capacitors do.
    """
    groups = Shorts(path for element in circuit for path in _dc_paths(element))
    return [
        Resistor(f"{c.name} leak", c.a, c.b, _TIME_CONSTANT_IN_RUNS * stop_s / c.capacitance_f)
        for c in circuit
        if isinstance(c, Capacitor) and c.capacitance_f
        if not all(groups.are_joined(node, EARTH) for node in c.nodes)
    ]


def _dc_paths(element: Element) -> list[tuple[str, str]]:
    if isinstance(element, Multiconductor):
        return list(zip(element.a, element.b, strict=True))
    if isinstance(element, Line):
        return [(element.a, element.b), (element.a_return, element.b_return)]
    is_open = isinstance(element, Switch) and not element.closed and element.off_ohm == math.inf
    if is_open or isinstance(element, Capacitor | Coupling | CurrentSource | Gap):
        return []
    return [(element.a, element.b)]
