"""The state in which runs begin."""

import threading
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import Gap
from emtp_lite.circuit.laws import VoltTime
from emtp_lite.core.arrays import Floats
from emtp_lite.solver.compile.assembly import Assembly, System, assemble
from emtp_lite.solver.compile.piecewise import Holding, add_branches, passes_through_zero
from emtp_lite.solver.compile.readings import with_readings
from emtp_lite.solver.equations.companions import build_network
from emtp_lite.solver.equations.network import Network
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.solver.runtime.group import Group
from emtp_lite.solver.runtime.settling import Controls, States, Urges, settle
from emtp_lite.solver.runtime.steady import OperatingPoint

# The share of a step in which a circuit that is not at rest shows its first slopes.
_INSTANT = 1e-5


@dataclass(frozen=True, eq=False)
class Start:
    """As [item, lane]. The states are those of half a step before t = 0."""

    states: Floats
    waves: Floats
    closed: States
    is_steady: bool = False


class Initialiser:
    """Starts from the operating point, or from the capacitors' and inductors' own values."""

    def __init__(
        self, circuit: Circuit, network: Network, leaky: set[int], from_initial_conditions: bool
    ) -> None:
        self._circuit, self._network, self._leaky = circuit, network, leaky
        self._point = None if from_initial_conditions else OperatingPoint(circuit, network, leaky)
        self._controls = Controls(network)
        self._gaps = [gap for gap in circuit if isinstance(gap, Gap)]
        self._lock = threading.Lock()
        self._last: dict[bytes, Start] = {}

    @cached_property
    def _instant(self) -> Assembly:
        network = build_network(self._circuit, _INSTANT * self._network.step_s)
        weak = Holding(network, network.transient).weak
        branches = add_branches(network, network.transient, network.compensated, weak, self._leaky)
        readings = [network.across(gap.a, gap.b) for gap in self._gaps] + Controls(network).readings
        kept = {symbol for total in readings for symbol in total.terms}
        system = System(network.transient, branches, network.states, network.delays, kept)
        return with_readings(assemble(network, system), network, readings)

    def _held(self, start: Start, source_values: Floats, closed: States, steps: int) -> Group:
        group = Group(self._instant, self._circuit, source_values, closed)
        group.states[:] = start.states
        group.fill_lines(start.waves)
        group.hold(steps, damped=True)
        return group

    def _with_initial_slopes(
        self, start: Start, source_values: Floats, timed: Collection[str]
    ) -> Start:
        """Let values that conflict jump, and trace the slopes that remain half a step back."""

        def urges_at(closed: States) -> Urges:
            first, later = (self._held(start, source_values, closed, n).readings for n in (1, 2))
            urges = self._controls.urges(first[len(self._gaps) :], closed, timed)
            # A gap fires here only on a spike, such as that of a current with no other path.
            for gap, spike, rest in zip(self._gaps, np.abs(first), np.abs(later), strict=False):
                excess = spike / _short_time_strength_v(gap, self._network.step_s) - 1
                urges[gap.name] = np.maximum(excess, 0) * (spike > 2 * rest) * ~closed[gap.name]
            return urges

        closed = start.closed | {gap.name: np.zeros(LANES, bool) for gap in self._gaps}
        if self._gaps or self._controls.switches:
            closed, _ = settle(urges_at, closed)  # the run itself reports a switch that chatters
        group = self._held(start, source_values, closed, 2)
        return Start(group.states + group.half_steps * (1 - 1 / _INSTANT), start.waves, closed)

    def start(self, source_values: Floats, closed: States, timed: Collection[str]) -> Start:
        """The `timed` switches keep their states. Groups often start alike, so it is cached."""
        key = source_values.tobytes() + b"".join(states.tobytes() for states in closed.values())
        with self._lock:
            if key not in self._last:
                self._last = {key: self._solve(source_values, closed, timed)}
            return self._last[key]

    def _solve(self, source_values: Floats, closed: States, timed: Collection[str]) -> Start:
        network = self._network
        if self._point is None:
            states = np.outer([state.initial for state in network.states], np.ones(LANES))
            start = Start(states, np.zeros((len(network.delays), LANES)), closed)
            is_moving = states.any() or source_values.any() or bool(self._controls.switches)
            is_moving |= not all(map(passes_through_zero, network.compensated.values()))
        else:
            levels, closed, is_moving = self._point.solve(source_values, closed, timed)
            start = Start(
                levels[: len(network.states)], levels[len(network.states) :], closed, True
            )
        return self._with_initial_slopes(start, source_values, timed) if is_moving else start


def _short_time_strength_v(gap: Gap, step_s: float) -> float:
    """The voltage at which a gap breaks down within about half a step, as in the kernel."""
    law = gap.criterion
    if isinstance(law, VoltTime):
        elapsed_us = 1e6 * min(max(step_s / 2, law.earliest_s), law.latest_s)
        return float(law.steady_v + law.impulse_v / elapsed_us**0.75)
    rate = law.positive_k_m2_per_v2_s * step_s
    return float(law.length_m * (law.positive_field_v_per_m + rate**-0.5))
