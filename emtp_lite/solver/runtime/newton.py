"""The direct-current solution of a circuit with very many nonlinear branches or sources.

To direct current a line is a short, so all branches feel each other. The kernel would put them in
one dense block, whose cost grows as the cube of its size. Here the equations stay sparse.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import diags_array, vstack

from emtp_lite.circuit.checks import run_error
from emtp_lite.circuit.elements import NonlinearResistor
from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.solver.compile.piecewise import Piecewise
from emtp_lite.solver.equations.network import Equations, Network
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.kernel.tables import SEGMENT
from emtp_lite.solver.runtime import sparse

_MAX_ITERATIONS = 200
_BISECTIONS = 30
_TOLERANCE = 1e-9


class SparseSolver:
    """Newton's method, with a line search that makes it converge for any rising laws."""

    def __init__(
        self,
        network: Network,
        equations: Equations,
        branches: list[Piecewise],
        readings: Sequence[Sum],
    ) -> None:
        self._branches = branches
        symbols = [*equations.sums, *(branch.symbol for branch in branches)]
        sources = list(network.sources.values())
        rows, read = ([t.terms for t in totals] for totals in (equations.sums.values(), readings))
        self._linear, self._driven = sparse.matrix(rows, symbols), sparse.matrix(rows, sources)
        self._readings = sparse.matrix(read, symbols + sources)
        ends = [network.across(branch.element.a, branch.element.b).terms for branch in branches]
        self._voltages = sparse.matrix(ends, symbols)
        self._currents = sparse.matrix([{branch.symbol: 1.0} for branch in branches], symbols)
        self._segments = np.concatenate([np.empty(0, SEGMENT), *(b.segments for b in branches)])
        counts = np.array([len(branch.segments) for branch in branches], np.int64)
        self._ends = np.cumsum(counts)
        self._firsts = self._ends - counts
        self._is_law = np.array([isinstance(b.element, NonlinearResistor) for b in branches])

    def __call__(self, source_values: Floats, closed: Mapping[str, Bools]) -> Floats:
        """The readings, as [reading, lane]."""
        lanes = source_values.shape[1]
        segments = [closed.get(b.element.name, [b.start] * lanes) for b in self._branches]
        starts = np.array(segments, np.int64).reshape(-1, lanes)
        found: dict[bytes, Floats] = {}
        columns = []
        for values, start in zip(source_values.T, starts.T, strict=True):
            if (key := values.tobytes() + start.tobytes()) not in found:
                solution = self._solve(values, self._firsts + start)
                found[key] = self._readings @ np.concatenate([solution, values])
            columns.append(found[key])
        return np.column_stack(columns)

    def _solve(self, source_values: Floats, start: Ints) -> Floats:
        known = -(self._driven @ source_values)
        x = self._on_segments(start, known)
        for _ in range(_MAX_ITERATIONS):
            target = self._on_segments(self._segments_at(self._voltages @ x, start), known)
            step = target - x
            volts = self._voltages @ target
            if (np.abs(self._voltages @ step) <= _TOLERANCE * np.abs(volts).max(initial=0)).all():
                return target
            x = x + self._best_share(x, step, start) * step
        raise _no_solution()

    def _on_segments(self, numbers: Ints, known: Floats) -> Floats:
        segments = self._segments[numbers]
        laws = self._currents - diags_array(segments["slope"]) @ self._voltages
        found = sparse.solve(
            vstack([self._linear, laws]), np.append(known, segments["offset"])[:, None]
        )
        if found is None:
            raise _no_solution()
        return found[:, 0]

    def _segments_at(self, volts: Floats, start: Ints) -> Ints:
        """Each law's segment at its voltage, by bisection. A switch keeps its own."""
        low, high = self._firsts, self._ends - 1
        while (low < high).any():
            middle = (low + high) // 2
            is_above = (self._segments["upper"][middle] < volts) & (low < high)
            low, high = np.where(is_above, middle + 1, low), np.where(is_above, high, middle)
        return np.where(self._is_law, low, start)

    def _best_share(self, x: Floats, step: Floats, start: Ints) -> float:
        """How much of the step minimises the circuit's co-content, which is convex."""
        volts, rise = self._voltages @ x, self._voltages @ step
        amperes, growth = self._currents @ x, self._currents @ step

        def is_too_far(share: float) -> bool:
            segments = self._segments[self._segments_at(volts + share * rise, start)]
            by_law = segments["slope"] * (volts + share * rise) + segments["offset"]
            return bool(rise @ (by_law - amperes - share * growth) > 0)

        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS if is_too_far(high) else 0):
            middle = (low + high) / 2
            low, high = (low, middle) if is_too_far(middle) else (middle, high)
        return high


def _no_solution() -> Exception:
    remedy = "Let every current rise with its voltage, or start from initial conditions (UIC)"
    return run_error("the circuit", "its operating point cannot be found", remedy)
