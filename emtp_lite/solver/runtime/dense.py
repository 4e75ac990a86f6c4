"""The direct-current solution of a circuit of ordinary size.

To direct current a line is a short, so nearly every voltage depends on every source and branch.
So the linear part is one dense matrix, and the kernel only finds the currents of the branches.
"""

from collections.abc import Sequence

import numpy as np

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import EARTH
from emtp_lite.core.arrays import Floats
from emtp_lite.core.products import product
from emtp_lite.solver.compile.assembly import assemble_branches, solution_steps
from emtp_lite.solver.compile.elimination import response_matrix
from emtp_lite.solver.compile.piecewise import Piecewise
from emtp_lite.solver.equations.network import Equations, Network
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.runtime.group import Group
from emtp_lite.solver.runtime.settling import States


def _sums(keys: Sequence[int], matrix: Floats, symbols: Sequence[int]) -> dict[int, Sum]:
    """The rows of a matrix whose columns belong to these symbols."""
    return {
        key: Sum({symbol: factor for symbol, factor in zip(symbols, row, strict=True) if factor})
        for key, row in zip(keys, matrix.tolist(), strict=True)
    }


class DenseSolver:
    def __init__(
        self,
        circuit: Circuit,
        network: Network,
        equations: Equations,
        branches: list[Piecewise],
        readings: Sequence[Sum],
    ) -> None:
        sources, currents = list(network.sources.values()), [b.symbol for b in branches]
        ends = [(branch.element.a, branch.element.b) for branch in branches]
        nodes = list({network.nodes[node] for pair in ends for node in pair if node != EARTH})
        totals = [*map(Sum.of, nodes), *(network.across(*pair) for pair in ends), *readings]
        matrix = response_matrix(solution_steps(network, equations), sources + currents, totals)
        voltages, rises, self._readings = np.split(matrix, [len(nodes), len(nodes) + len(ends)])
        self._readings = np.ascontiguousarray(self._readings)
        self._circuit = circuit
        self._assembly = assemble_branches(
            network,
            branches,
            _sums(nodes, voltages[:, : len(sources)], sources),
            _sums(currents, rises[:, len(sources) :], currents),
        )
        self._currents = np.array([self._assembly.slots[own] for own in currents], np.int64)

    def __call__(self, source_values: Floats, closed: States) -> Floats:
        """The readings, as [reading, lane]."""
        group = Group(self._assembly, self._circuit, source_values, closed)
        group.hold(1, damped=False)
        return product(self._readings, np.concatenate([source_values, group.x[self._currents]]))
