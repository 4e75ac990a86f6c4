"""The alternating steady state, from the equations of a time step.

Every quantity is a phasor that turns by z = exp(jωΔt) in a step. Since these are the equations
that the run goes on to use, it starts with no transient, whatever the step.
"""

import cmath
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from emtp_lite.circuit.checks import run_error
from emtp_lite.core.arrays import Bools
from emtp_lite.solver.compile.assembly import whole_steps
from emtp_lite.solver.compile.piecewise import Piecewise
from emtp_lite.solver.equations.network import Network
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.solver.runtime import sparse
from emtp_lite.solver.runtime.sparse import Array


@dataclass(frozen=True, eq=False)
class Oscillation:
    """The phasors of one frequency, as [item, lane]. They turn by `radians` in a step."""

    radians: float
    states: Array
    arriving: Array
    sent: Array


def steady_oscillation(
    network: Network,
    branches: list[Piecewise],
    frequency_hz: float,
    sources: Array,
    closed: Mapping[str, Bools],
) -> Oscillation:
    """`sources` has each one's phasor, as [source, lane]. A nonlinear resistor is as at 0 V."""
    radians = 2 * np.pi * frequency_hz * network.step_s
    z = cmath.exp(1j * radians)
    rows: dict[int, Mapping[int, complex]] = {s: t.terms for s, t in network.transient.sums.items()}
    rows |= {symbol: _row(symbol, 1, total) for symbol, total in network.definitions.items()}
    # By the trapezoidal rule, a state's next value is twice `after` less its present one.
    rows |= {s.symbol: _row(s.symbol, (1 + z) / 2, s.after) for s in network.states}
    advances = []
    for delay in network.delays:
        whole, fraction = whole_steps(delay.delay_s, network.step_s)
        advances.append(cmath.exp(1j * radians * whole) / (1 - fraction + fraction / z))
    pairs = iter([delay for delay in network.delays if delay.is_lossless])
    opposite = {
        a.symbol: b.symbol for pair in zip(pairs, pairs, strict=True) for a, b in (pair, pair[::-1])
    }
    for delay, advance in zip(network.delays, advances, strict=True):
        sent = delay.sent * 2 - Sum.of(opposite[delay.symbol]) if delay.is_lossless else delay.sent
        rows[delay.symbol] = _row(delay.symbol, advance, sent)

    segments = np.array([closed.get(b.element.name, [b.start] * LANES) for b in branches], int)
    segments = segments.reshape(-1, LANES)
    symbols = [*rows, *(branch.symbol for branch in branches)]
    solution = np.zeros((len(symbols), LANES), complex)
    for pattern in dict.fromkeys(map(tuple, segments.T.tolist())):
        for branch, segment in zip(branches, pattern, strict=True):
            across = network.across(branch.element.a, branch.element.b)
            rows[branch.symbol] = _row(branch.symbol, 1, across * branch.segments["slope"][segment])
        lanes = np.equal(segments.T, pattern).all(axis=1)
        known = (
            sparse.matrix(list(rows.values()), list(network.sources.values())) @ sources[:, lanes]
        )
        found = sparse.solve(sparse.matrix(list(rows.values()), symbols).astype(complex), -known)
        if found is None:
            cause = f"it has no steady state at {frequency_hz:g} Hz"
            raise run_error(
                "the circuit", cause, "Add losses to whatever resonates or shorts a source"
            )
        solution[:, lanes] = found
    place = {symbol: number for number, symbol in enumerate(symbols)}
    states, arriving = (
        solution[[place[i.symbol] for i in items]] for items in (network.states, network.delays)
    )
    return Oscillation(radians, states, arriving, arriving * np.array(advances)[:, None])


def _row(symbol: int, factor: complex, total: Sum) -> dict[int, complex]:
    """The equation factor · symbol = total."""
    row: dict[int, complex] = {other: -weight for other, weight in total.terms.items()}
    row[symbol] = row.get(symbol, 0) + factor
    return row
