"""The direct-current operating point: inductors and lines as shorts, capacitors open.

Where that leaves something open, the circuit is taken to have been energised slowly from rest:
a group of nodes behind capacitors holds no net charge, and a loop of shorts holds no flux.
"""

import math
from collections.abc import Callable, Collection
from itertools import compress

import numpy as np

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import CurrentZeroSwitch, Gap, Switch
from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.core.errors import InputError
from emtp_lite.solver.compile.blocks import MAX_BLOCK
from emtp_lite.solver.compile.elimination import null_space, transposed
from emtp_lite.solver.compile.piecewise import Holding, add_branches, passes_through_zero
from emtp_lite.solver.equations.network import Network
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.solver.runtime.collector import collector_paused
from emtp_lite.solver.runtime.dense import DenseSolver
from emtp_lite.solver.runtime.settling import Controls, States, Urges, settle

Solver = Callable[[Floats, States], Floats]
"""Gives the readings, as [reading, lane], for the sources' values and the switches' states."""

_MAX_DENSE_ENTRIES = 10_000_000


class OperatingPoint:
    def __init__(self, circuit: Circuit, network: Network, leaky: set[int]) -> None:
        self._circuit, self._network = circuit, network
        self._source_numbers = {symbol: n for n, symbol in enumerate(network.sources.values())}
        self._held = Holding(network, network.steady)
        # Whether these are closed decides which nodes float, and so the form of the equations.
        self._deciding: dict[str, int] = {}
        self._conducting: list[int] = []
        for symbol, element in network.compensated.items():
            is_ideal = isinstance(element, CurrentZeroSwitch) or (
                isinstance(element, Switch) and math.isinf(element.off_ohm)
            )
            if is_ideal and symbol in self._held.unheld and symbol not in leaky:
                self._deciding[element.name] = symbol
            elif symbol in leaky or not isinstance(element, Gap):
                self._conducting.append(symbol)
        incidence = transposed({current: short.across for current, short in network.shorts.items()})
        self._loops = null_space(incidence.values(), network.shorts.keys())
        emfs = {current: short.emf for current, short in network.shorts.items()}
        self._loop_emfs = [(loop, loop.response(emfs)) for loop in self._loops.values()]
        self._rests_at_zero = all(map(passes_through_zero, network.compensated.values()))
        self._controls = Controls(network)
        # All the poles of a filter, and most sections of a line, start from the same value.
        readings = [item.steady for item in network.states] + [d.steady for d in network.delays]
        readings += self._controls.readings
        places: dict[Sum, int] = {}
        self._places = np.array([places.setdefault(r, len(places)) for r in readings], np.int64)
        self._distinct = list(places)
        self._solvers: dict[tuple[bool, ...], tuple[Solver, list[Sum]]] = {}

    @collector_paused()
    def _assemble(self, pattern: tuple[bool, ...]) -> tuple[Solver, list[Sum]]:
        """A solver, and the net currents that sources force into floating groups."""
        network, held = self._network, self._held
        symbols = [*self._conducting, *compress(self._deciding.values(), pattern)]
        equations = network.steady.copy()
        branches = add_branches(network, equations, symbols, held.weak, held.unheld)
        floating = held.floating.joined(network.across(b.element.a, b.element.b) for b in branches)
        charges, forced = ({group: Sum() for group in floating.groups} for _ in range(2))
        for totals, flows in ((charges, network.charges), (forced, network.injections)):
            for across, amount in flows if floating.groups else ():
                for group, share in floating.crossed_by(across).items():
                    totals[group].add(share, amount)
        equations.sums |= charges
        fluxes = {current: short.flux for current, short in network.shorts.items()}
        for current, loop in self._loops.items():
            equations.sums[current] = loop.response(fluxes)
        readings = self._distinct
        solver: Solver
        entries = (len(equations.sums) + len(readings)) * (len(network.sources) + len(branches))
        if len(branches) > MAX_BLOCK or entries > _MAX_DENSE_ENTRIES:
            from emtp_lite.solver.runtime.newton import SparseSolver  # SciPy is slow to import

            solver = SparseSolver(network, equations, branches, readings)
        else:
            solver = DenseSolver(self._circuit, network, equations, branches, readings)
        return solver, [total for total in forced.values() if total]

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

    def solve(
        self, source_values: Floats, closed: States, timed: Collection[str]
    ) -> tuple[Floats, States, bool]:
        """The states and then the waves; the switches; and whether anything is left charging."""
        self._refuse_shorted_sources(source_values)
        count = len(self._network.states) + len(self._network.delays)
        readings, charging = np.zeros((count + len(self._controls.readings), LANES)), False

        def urges_at(states: States) -> Urges:
            nonlocal charging
            if source_values.any() or not self._rests_at_zero:
                charging = self._read(readings, source_values, states)
            return self._controls.urges(readings[count:], states, timed)

        closed, restless = settle(urges_at, closed)
        if restless:
            raise InputError.at(
                self._circuit.place(restless[0]),
                "it has no consistent state at t = 0, so the circuit has no operating point",
                "Start from initial conditions (UIC in a deck), or let the sources rise from zero",
            )
        return readings[:count], closed, charging

    def _read(self, readings: Floats, source_values: Floats, closed: States) -> bool:
        """Fill in the readings, and return whether anything is left charging."""
        deciding = np.reshape([closed[name] for name in self._deciding], (-1, LANES))
        patterns = list(map(tuple, deciding.T.tolist()))
        charging = False
        for pattern in dict.fromkeys(patterns):
            if pattern not in self._solvers:
                self._solvers[pattern] = self._assemble(pattern)
            solver, forced = self._solvers[pattern]
            lanes = np.array([own == pattern for own in patterns])
            alike = np.where(lanes, np.arange(LANES), lanes.argmax())
            values = source_values[:, alike]
            states = closed if lanes.all() else {name: own[alike] for name, own in closed.items()}
            columns = slice(None) if lanes.all() else lanes  # a slice is several times as quick
            readings[:, columns] = solver(values, states)[:, columns].take(self._places, axis=0)
            charging |= any(self._is_nonzero(total, values).any() for total in forced)
        return charging
