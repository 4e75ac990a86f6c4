"""The state in which runs begin."""

import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.solver.compile.assembly import Assembly, System, assemble
from emtp_lite.solver.compile.piecewise import add_branches
from emtp_lite.solver.equations.companions import build_network
from emtp_lite.solver.equations.network import Network
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.solver.runtime.group import Group
from emtp_lite.solver.runtime.steady import OperatingPoint

# The share of a step in which a circuit that is not at rest shows its first slopes.
_INSTANT = 1e-5


@dataclass(frozen=True, eq=False)
class Start:
    """As [item, lane]. The states are those of half a step before t = 0."""

    states: Floats
    waves: Floats
    closed: dict[str, Bools]


class Initialiser:
    """Starts from the operating point, or from the capacitors' and inductors' own values."""

    def __init__(
        self, circuit: Circuit, network: Network, leaky: set[int], from_initial_conditions: bool
    ) -> None:
        self._circuit, self._network, self._leaky = circuit, network, leaky
        self._point = None if from_initial_conditions else OperatingPoint(circuit, network, leaky)
        self._lock = threading.Lock()
        self._last: dict[bytes, Start] = {}

    @cached_property
    def _instant(self) -> Assembly:
        network = build_network(self._circuit, _INSTANT * self._network.step_s)
        branches = add_branches(network, network.transient, network.compensated, self._leaky)
        system = System(network.transient, branches, network.states, network.delays)
        return assemble(network, system)

    def _with_initial_slopes(self, start: Start, source_values: Floats) -> Start:
        """Let values that conflict jump, and trace the slopes that remain half a step back."""
        group = Group(self._instant, self._circuit, source_values, start.closed)
        group.states[:] = start.states
        group.fill_lines(start.waves)
        group.hold(2, damped=True)
        before, after = group.states, group.x[group.compiled.after]
        states = after - (after - before) / _INSTANT
        return Start(states, start.waves, start.closed | group.switch_states())

    def start(self, source_values: Floats, closed: dict[str, Bools]) -> Start:
        """The groups of a sweep often start alike, so the last answer is kept."""
        key = source_values.tobytes() + b"".join(states.tobytes() for states in closed.values())
        with self._lock:
            if key not in self._last:
                self._last = {key: self._solve(source_values, closed)}
            return self._last[key]

    def _solve(self, source_values: Floats, closed: dict[str, Bools]) -> Start:
        network = self._network
        if self._point is None:
            states = np.outer([state.initial for state in network.states], np.ones(LANES))
            given = Start(states, np.zeros((len(network.delays), LANES)), closed)
            return self._with_initial_slopes(given, source_values)
        levels, closed, charging = self._point.solve(source_values, closed)
        steady = Start(levels[: len(network.states)], levels[len(network.states) :], closed)
        return self._with_initial_slopes(steady, source_values) if charging else steady
