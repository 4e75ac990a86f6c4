"""Finding what would make a circuit unsolvable, and naming the culprit."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import assert_never

import numpy as np

from emtp_lite.circuit.circuit import Circuit, Element
from emtp_lite.circuit.elements import (
    EARTH,
    Branch,
    Capacitor,
    Coupling,
    CurrentSource,
    Inductor,
    VoltageSource,
)
from emtp_lite.circuit.lines import CoupledLine, Line, ModalLine, Multiconductor, PiSection
from emtp_lite.circuit.values import LARGEST, SMALLEST, value_faults
from emtp_lite.core.errors import InputError, Problem

MAX_COUPLED_INDUCTORS = 500
WHOLE_RUN = "whole-run"
"""The kind of a problem that concerns a whole run, and no element by itself."""
CHATTER = "chatter"
"""The kind of a problem with a switch that keeps changing over."""
_LISTED = 6
_REPORTED = 50


def run_error(place: str, cause: str, remedy: str) -> InputError:
    return InputError.at(place, cause, remedy, WHOLE_RUN)


def line_delays(element: Element) -> list[float]:
    """The delay of each wave that an element carries."""
    match element:
        case ModalLine():
            return [delay_s for section in element.sections for delay_s in section.delays_s]
        case CoupledLine():
            return [element.delay_s] * len(element.a)
        case Line():
            return [element.delay_s]
        case Branch() | Coupling() | PiSection():
            return []
    assert_never(element)


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def groups(pairs: Iterable[tuple[str, str]]) -> list[dict[str, str]]:
    """Connected groups, each as the neighbour through which every member was reached.

    networkx would do this, but importing it takes longer than a whole simulation.
    """
    neighbours = defaultdict(list)
    for a, b in pairs:
        neighbours[a].append(b)
        neighbours[b].append(a)
    found = []
    seen: set[str] = set()
    for root in neighbours:
        if root not in seen:
            group, queue = {root: root}, [root]
            for member in queue:
                for other in neighbours[member]:
                    if other not in group:
                        group[other] = member
                        queue.append(other)
            seen.update(group)
            found.append(group)
    return found


def _paths(element: Element) -> list[tuple[str, str]]:
    """The pairs of nodes whose voltages an element ties together."""
    match element:
        case Line():
            return [(element.a, element.a_return), (element.b, element.b_return)]
        case PiSection():
            ends = list(zip(element.a, element.b, strict=True))
            earthed = (pair for k, pair in enumerate(ends) if element.capacitance_f[k][k])
            return ends + [(a, EARTH) for a, _ in earthed]
        case Multiconductor():
            return [(node, EARTH) for node in element.nodes]
        case Coupling() | CurrentSource() | Capacitor(capacitance_f=0):
            return []
        case Branch():
            return [(element.a, element.b)]
    assert_never(element)


def islands(circuit: Circuit) -> list[list[str]]:
    """The groups of nodes that have no path to earth."""
    pairs = [(node, node) for node in circuit.nodes] + [p for e in circuit for p in _paths(e)]
    return [list(group) for group in groups(pairs) if EARTH not in group]


def _islands(circuit: Circuit) -> Iterator[Problem]:
    if not (found := islands(circuit)):
        return
    first_user = {node: e.name for e in reversed(list(circuit)) for node in e.nodes}
    for group in found:
        subject = ("nodes {} have" if len(group) > 1 else "node {} has").format(_listed(group))
        yield Problem(
            circuit.place(first_user[group[0]]),
            f"{subject} no path to earth",
            "Connect this island to node 0, through a large resistance if necessary",
        )


def _source_loops(circuit: Circuit) -> Iterator[Problem]:
    sources = [element for element in circuit if isinstance(element, VoltageSource)]
    parent = {n: up for group in groups((s.a, s.b) for s in sources) for n, up in group.items()}
    tree: dict[str, str] = {}
    closing = []
    for source in sources:
        ends = ((source.a, source.b), (source.b, source.a))
        child = next((a for a, b in ends if a != b and parent[a] == b and a not in tree), None)
        if child is None:
            closing.append(source)
        else:
            tree[child] = source.name
    for source in closing[:_REPORTED]:
        loop: set[str] = set()
        for node in source.nodes:
            while node in tree:
                loop ^= {tree[node]}
                node = parent[node]
        yield Problem(
            circuit.place(source.name),
            f"it closes a loop of voltage sources with {_listed(sorted(loop)) or 'itself'}",
            "Remove one, or put a resistance in the loop",
        )


def _couplings(circuit: Circuit) -> Iterator[Problem]:
    sound = []
    for coupling in (element for element in circuit if isinstance(element, Coupling)):
        pair = {coupling.first, coupling.second}
        if len(pair) == 2 and all(n in circuit and isinstance(circuit[n], Inductor) for n in pair):
            sound.append(coupling)
        else:
            cause = f"{coupling.first} and {coupling.second} are not two inductors of the circuit"
            yield Problem(circuit.place(coupling.name), cause, "Name two different inductors")
    coupled = groups((coupling.first, coupling.second) for coupling in sound)
    group_of = {name: number for number, group in enumerate(coupled) for name in group}
    members = defaultdict(list)
    for coupling in sound:
        members[group_of[coupling.first]].append(coupling)
    for number, couplings in members.items():
        place = circuit.place(couplings[0].name)
        index = {name: k for k, name in enumerate(coupled[number])}
        if len(index) > MAX_COUPLED_INDUCTORS:
            cause = f"it is one of over {MAX_COUPLED_INDUCTORS} inductors that are coupled together"
            yield Problem(place, cause, "Couple fewer")
            continue
        matrix = np.eye(len(index)) / 2
        for coupling in couplings:
            matrix[index[coupling.first], index[coupling.second]] += coupling.coefficient
        if np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix + matrix.T).min() < -1e-9:
            cause = f"the couplings of {_listed(index)} would together create energy"
            yield Problem(place, cause, "Make their coefficients smaller or more alike")


def _short_lines(circuit: Circuit, step_s: float) -> Iterator[Problem]:
    delays = {
        e.name: min(own)
        for e in circuit
        if (own := line_delays(e)) and SMALLEST <= min(own) <= LARGEST
    }
    largest_s = _rounded_down(min(delays.values(), default=step_s))
    for name, delay_s in delays.items():
        if delay_s / step_s < 1 - 1e-9:
            cause = f"its delay of {delay_s:.6g} s is shorter than the step of {step_s:.6g} s"
            remedy = f"Use a step of at most {largest_s:.6g} s, or lump the line"
            yield Problem(circuit.place(name), cause, remedy)


def _rounded_down(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 5)
    return math.floor(value / unit * (1 + 1e-12)) * unit


def check_circuit(circuit: Circuit, step_s: float) -> None:
    """Raise an InputError with every problem that would stop the circuit at this step."""
    if not SMALLEST <= step_s <= LARGEST:
        raise run_error(
            "the time step", f"it is {step_s:g} s", f"Give one of at least {SMALLEST:g} s"
        )
    problems = [
        Problem(circuit.place(element.name), cause, remedy)
        for element in circuit
        for cause, remedy in value_faults(element)
    ]
    problems += [*_islands(circuit), *_source_loops(circuit), *_couplings(circuit)]
    problems += _short_lines(circuit, step_s)
    if problems:
        raise InputError(problems[:_REPORTED])
