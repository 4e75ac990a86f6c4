"""What all simulators of one circuit at one time step share, whatever each of them measures."""

from collections.abc import Iterable
from weakref import WeakValueDictionary

from emtp_lite.circuit.checks import check_circuit
from emtp_lite.circuit.circuit import Circuit
from emtp_lite.solver.compile.assembly import Assembly, System, assemble
from emtp_lite.solver.compile.piecewise import Holding, add_branches
from emtp_lite.solver.equations.companions import build_network
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.runtime import limits
from emtp_lite.solver.runtime.start import Initialiser


class Prepared:
    """A checked copy of the circuit, its equations, and how its runs start."""

    def __init__(self, circuit: Circuit, step_s: float, from_initial_conditions: bool) -> None:
        limits.check_size(circuit)
        check_circuit(circuit, step_s)
        limits.check_stored_waves(circuit, step_s)
        self.circuit = circuit.copy()
        self.network = network = build_network(self.circuit, step_s)
        held = Holding(network, network.transient)
        leaky = held.unheld
        self.branches = add_branches(
            network, network.transient, network.compensated, held.weak, leaky
        )
        self.initialiser = Initialiser(self.circuit, network, leaky, from_initial_conditions)
        self._starts_steady = not from_initial_conditions
        self._assemblies: dict[frozenset[int], Assembly] = {}

    def assembly(self, readings: Iterable[Sum]) -> Assembly:
        """One that keeps every node's voltage, and the currents that these readings need."""
        network, symbols = self.network, {symbol for own in readings for symbol in own.terms}
        kept = frozenset({*network.nodes.values()} | (symbols & network.transient.sums.keys()))
        if kept not in self._assemblies:
            system = System(
                network.transient,
                self.branches,
                network.states,
                network.delays,
                kept,
                is_transient=True,
                starts_steady=self._starts_steady,
            )
            self._assemblies[kept] = assemble(network, system)
        return self._assemblies[kept]


_in_use: WeakValueDictionary[tuple[Circuit, int, float, bool], Prepared] = WeakValueDictionary()


def prepared(circuit: Circuit, step_s: float, from_initial_conditions: bool) -> Prepared:
    """The same one again for as long as a simulator holds it, unless the circuit has changed."""
    # Elements can only be added, so their number tells of any change.
    key = circuit, len(circuit), step_s, from_initial_conditions
    if (found := _in_use.get(key)) is None:
        found = _in_use[key] = Prepared(circuit, step_s, from_initial_conditions)
    return found
