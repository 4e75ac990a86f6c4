"""A circuit as equations: those of a time step, and beside them those of direct current."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from emtp_lite.circuit.elements import EARTH, Compensated
from emtp_lite.circuit.lines import Corona
from emtp_lite.core.arrays import Floats
from emtp_lite.solver.equations.sums import Sum

# Below this, a conductance would swamp the others at its nodes, so its current is an unknown.
_SMALL_OHM = 1e-2


class Equations:
    """One sum for each unknown, all of which must be zero. A node's is its current law."""

    def __init__(self, nodes: Iterable[int]) -> None:
        self.sums = {node: Sum() for node in nodes}
        self.links: list[tuple[Sum, float]] = []

    def flow(self, across: Sum, current: Sum) -> None:
        """Let a current pass between the nodes whose voltages make up `across`."""
        for node, share in across.terms.items():
            self.sums[node].add(share, current)

    def link(self, across: Sum, resistance_ohm: float, emf: Sum, unknown: int) -> Sum:
        """A branch with across = resistance · current + emf. Returns its current."""
        self.links.append((across, resistance_ohm))
        if resistance_ohm < _SMALL_OHM:
            current = Sum.of(unknown)
            self.sums[unknown] = across - emf
            self.sums[unknown].add(-resistance_ohm, current)
        else:
            current = across * (1 / resistance_ohm)
            current.add(-1 / resistance_ohm, emf)
        self.flow(across, current)
        return current

    def inductive(self, across: Sum, current: Sum, ohms: float, unknown: int) -> Sum:
        """A coupled branch whose `current` changes. Returns the change, and leaves out its drops.

        The unknown is that change times the branch's own `ohms`. It is in volts like the others,
        which leads to sound pivots, and the large drops of the whole currents need not cancel.
        """
        self.links.append((across, 0.0))
        self.sums[unknown], change = across.copy(), Sum({unknown: 1 / max(ohms, _SMALL_OHM)})
        self.flow(across, current + change)
        return change

    def copy(self) -> "Equations":
        twin = Equations(())
        twin.sums = {unknown: total.copy() for unknown, total in self.sums.items()}
        twin.links = list(self.links)
        return twin


@dataclass(slots=True)
class State:
    """A stored quantity. A solution takes it half a step on, to `after`."""

    symbol: int
    steady: Sum
    initial: float = 0.0
    inductive_ohm: float = 0.0
    after: Sum = field(default_factory=Sum)


@dataclass(slots=True)
class Delay:
    """`symbol` is what `sent` was `delay_s` ago.

    If `is_lossless`, it and its neighbour in the list are the two ways along one conductor, and
    `sent` is only the voltage at the end that sends.
    """

    symbol: int
    delay_s: float
    steady: Sum
    sent: Sum = field(default_factory=Sum)
    is_lossless: bool = False


class Short(NamedTuple):
    """A branch with no resistance to direct current. Loops of them start with no flux."""

    name: str
    across: Sum
    flux: Sum
    emf: Sum


@dataclass(frozen=True, eq=False)
class CoronaPoint:
    """A filter on the waves that enter `delays`, for the corona along a light time of `travel_s`.

    A conductor's voltage is the sum of its symbols in `waves` and `opposites`. Cutting a deficit
    from the wave on conductor k takes coupling[j, k] times as much from conductor j, and adds
    to_modes[m, k] times as much to what delay m sends.
    """

    laws: list[Corona]
    travel_s: float
    waves: list[int]
    opposites: list[int]
    coupling: Floats
    to_modes: Floats
    delays: list[Delay]


class Network:
    """What elements add their equations to."""

    def __init__(self, nodes: Iterable[str], step_s: float) -> None:
        self.step_s = step_s
        self._symbols = itertools.count()
        self.owners: dict[int, str] = {}
        self.nodes = {node: self.symbol(f"node {node}") for node in nodes}
        self.transient = Equations(self.nodes.values())
        self.steady = Equations(self.nodes.values())
        self.definitions: dict[int, Sum] = {}
        self.kept_symbols: set[int] = set()
        self.corona_points: list[CoronaPoint] = []
        self.arc_currents: dict[str, int] = {}
        self.states: list[State] = []
        self.delays: list[Delay] = []
        self.sources: dict[str, int] = {}
        self.compensated: dict[int, Compensated] = {}
        self.currents: dict[str, Sum] = {}
        self.shorts: dict[int, Short] = {}
        # Paths, with the charge that is stored along them or the current that is forced.
        self.charges: list[tuple[Sum, Sum]] = []
        self.injections: list[tuple[Sum, Sum]] = []

    def symbol(self, owner: str | None = None) -> int:
        symbol = next(self._symbols)
        if owner is not None:
            self.owners[symbol] = owner
        return symbol

    def across(self, a: str, b: str = EARTH) -> Sum:
        if a == b:
            return Sum()
        terms = {} if a == EARTH else {self.nodes[a]: 1.0}
        if b != EARTH:
            terms[self.nodes[b]] = -1.0
        return Sum(terms)

    def shared(self, total: Sum) -> Sum:
        """The same value, worked out once a step however often it is used."""
        symbol = self.symbol()
        self.definitions[symbol] = total
        return Sum.of(symbol)

    def expanded(self, total: Sum) -> Sum:
        """The same value, with no shared one in it."""
        shared = total.terms.keys() & self.definitions.keys()
        return total.substituted({s: self.expanded(self.definitions[s]) for s in sorted(shared)})

    def kept(self, total: Sum) -> int:
        """The symbol of a value that the kernel reads, and that must therefore have a slot."""
        (symbol,) = self.shared(total).terms
        self.kept_symbols.add(symbol)
        return symbol

    def state(self, steady: Sum, initial: float = 0.0) -> State:
        self.states.append(State(self.symbol(), steady, initial))
        return self.states[-1]

    def delay(self, delay_s: float, steady: Sum) -> Delay:
        self.delays.append(Delay(self.symbol(), delay_s, steady))
        return self.delays[-1]

    def lossless(self, delay_s: float, ends: tuple[Sum, Sum], drop: Sum) -> tuple[Sum, Sum]:
        """The waves that arrive at two ends. `drop` is the direct current times the impedance."""
        self.delays += [
            Delay(self.symbol(), delay_s, ends[0] - drop, ends[1], is_lossless=True),
            Delay(self.symbol(), delay_s, ends[1] + drop, ends[0], is_lossless=True),
        ]
        return Sum.of(self.delays[-2].symbol), Sum.of(self.delays[-1].symbol)

    def source(self, name: str) -> Sum:
        self.sources[name] = self.symbol()
        return Sum.of(self.sources[name])

    def short(self, name: str, across: Sum, henries: float, emf: Sum) -> int:
        """Add a short to the direct-current equations, and return its current's symbol."""
        current = self.symbol(name)
        self.steady.link(across, 0.0, emf, current)
        self.shorts[current] = Short(name, across, Sum.of(current) * henries, emf)
        return current
