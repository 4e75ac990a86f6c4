"""The direct-current operating point: inductors and lines as shorts, capacitors open.

Where that leaves something open, the circuit is taken to have been energised slowly from rest:
a group of nodes behind capacitors holds no net charge, and a loop of shorts holds no flux.
"""

import math
from itertools import compress

import numpy as np

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import ControlledSwitch, Gap, Switch
from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.core.errors import InputError
from emtp_lite.solver.compile.assembly import Assembly, System, assemble
from emtp_lite.solver.compile.elimination import Floating, null_space, transposed
from emtp_lite.solver.compile.piecewise import add_branches, passes_through_zero, unheld_branches
from emtp_lite.solver.equations.network import Network
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.solver.runtime.group import Group

# Each round lets every controlled switch answer to those of the round before.
_SWITCHING_ROUNDS = 4


class OperatingPoint:
    def __init__(self, circuit: Circuit, network: Network, leaky: set[int]) -> None:
        self._circuit, self._network = circuit, network
        self._source_numbers = {symbol: n for n, symbol in enumerate(network.sources.values())}
        self._unheld = unheld_branches(network, network.steady)
        # Whether these are closed decides which nodes float, and so the form of the equations.
        self._deciding: dict[str, int] = {}
        self._conducting: list[int] = []
        for symbol, element in network.compensated.items():
            is_ideal = isinstance(element, Switch) and math.isinf(element.off_ohm)
            if is_ideal and symbol in self._unheld and symbol not in leaky:
                self._deciding[element.name] = symbol
            elif symbol in leaky or not isinstance(element, Gap):
                self._conducting.append(symbol)
        incidence = transposed({current: short.across for current, short in network.shorts.items()})
        self._loops = null_space(incidence.values(), network.shorts.keys())
        emfs = {current: short.emf for current, short in network.shorts.items()}
        self._loop_emfs = [(loop, loop.response(emfs)) for loop in self._loops.values()]
        self._rests_at_zero = all(map(passes_through_zero, network.compensated.values()))
        self._assemblies: dict[tuple[bool, ...], tuple[Assembly, list[Sum]]] = {}

    def _assemble(self, pattern: tuple[bool, ...]) -> tuple[Assembly, list[Sum]]:
        """The compiled equations, and the net currents that sources force into floating groups."""
        network = self._network
        symbols = [*self._conducting, *compress(self._deciding.values(), pattern)]
        equations = network.steady.copy()
        branches = add_branches(network, equations, symbols, self._unheld)
        paths = [across for across, _ in equations.links]
        paths += [network.across(branch.element.a, branch.element.b) for branch in branches]
        floating = Floating(paths, network.nodes.values())
        charges, forced = ({group: Sum() for group in floating.groups} for _ in range(2))
        for totals, flows in ((charges, network.charges), (forced, network.injections)):
            for across, amount in flows:
                for group, share in floating.crossed_by(across).items():
                    totals[group].add(share, amount)
        equations.sums |= charges
        fluxes = {current: short.flux for current, short in network.shorts.items()}
        for current, loop in self._loops.items():
            equations.sums[current] = loop.response(fluxes)
        readings = [item.steady for item in network.states] + [d.steady for d in network.delays]
        assembly = assemble(network, System(equations, branches, readings=readings))
        return assembly, [total for total in forced.values() if total]

    def _is_nonzero(self, total: Sum, source_values: Floats) -> Bools:
        parts = [f * source_values[self._source_numbers[s]] for s, f in total.terms.items()]
        nonzero: Bools = np.abs(np.sum(parts, axis=0)) > 1e-9 * np.abs(parts).sum(axis=0) + 1e-12
        return nonzero

    def _refuse_shorted_sources(self, source_values: Floats) -> None:
        for loop, emf in self._loop_emfs:
            if emf and self._is_nonzero(emf, source_values).any():
                shorts = [self._network.shorts[current] for current in loop.terms]
                source = next(short.name for short in shorts if short.emf)
                others = list(dict.fromkeys(s.name for s in shorts if s.name != source))
                raise InputError.at(
                    self._circuit.place(source),
                    f"it has a voltage at t = 0 and is shorted through {', '.join(others[:8])}, "
                    "so there is no operating point",
                    "Add resistance to the loop, or start from initial conditions (UIC in a deck)",
                )

    def _states_at_zero(self, closed: dict[str, Bools]) -> dict[str, Bools]:
        return {
            s.name: (closed[s.name] & (s.threshold_v <= s.hysteresis_v))
            | (s.threshold_v < -s.hysteresis_v)
            for s in self._network.compensated.values()
            if isinstance(s, ControlledSwitch)
        }

    def solve(
        self, source_values: Floats, closed: dict[str, Bools]
    ) -> tuple[Floats, dict[str, Bools], bool]:
        """The states and then the waves; the switches; and whether anything is left charging."""
        self._refuse_shorted_sources(source_values)
        network = self._network
        levels = np.zeros((len(network.states) + len(network.delays), LANES))
        if self._rests_at_zero and not source_values.any():
            return levels, closed | self._states_at_zero(closed), False
        patterns = [tuple(bool(closed[name][n]) for name in self._deciding) for n in range(LANES)]
        settled, charging = dict(closed), False
        for pattern in dict.fromkeys(patterns):
            if pattern not in self._assemblies:
                self._assemblies[pattern] = self._assemble(pattern)
            assembly, forced = self._assemblies[pattern]
            lanes = np.array([own == pattern for own in patterns])
            alike = np.where(lanes, np.arange(LANES), lanes.argmax())
            values = source_values[:, alike]
            states = closed if lanes.all() else {name: own[alike] for name, own in closed.items()}
            group = Group(assembly, self._circuit, values, states)
            controlled = any(isinstance(b.element, ControlledSwitch) for b in assembly.branches)
            group.hold(_SWITCHING_ROUNDS if controlled else 1, damped=False)
            levels[:, lanes] = group.x[assembly.reading_slots][:, lanes]
            for name, state in group.switch_states().items():
                settled[name] = np.where(lanes, state, settled[name])
            charging |= any(self._is_nonzero(total, values).any() for total in forced)
        return levels, settled, charging
