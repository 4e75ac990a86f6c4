"""Nonlinear resistors, switches and gaps as straight segments of current against voltage."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emtp_lite.circuit.elements import Compensated, CurrentZeroSwitch, Gap, NonlinearResistor
from emtp_lite.circuit.laws import PowerLaw, TableLaw
from emtp_lite.solver.compile.elimination import Floating
from emtp_lite.solver.equations.network import Equations, Network
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.kernel.tables import SEGMENT, UNBOUNDED, Table

POWER_LAW_TOLERANCE = 5e-4
_POWER_LAW_AMPERES = (1e-12, 1e30)
_POWER_LAW_VOLTS = (1e-12, 1e15)
# A law with over _FINE segments may cross _STRIDE of them in one Newton step.
_FINE, _STRIDE = 200, 16
# Compensation loses digits at a node that only weaker links hold. So a conductance is put into
# the matrix there, and the branch's current takes it out again.
_WEAK_OHM = 1e7
_ANCHOR_SIEMENS = 1e-4
# A node that nothing else holds gets this leak through its open branches, as in SPICE.
_LEAK_SIEMENS = 1e-12
_LEAK_VOLTS = 1e9


@dataclass(frozen=True, eq=False)
class Piecewise:
    """A branch whose current is base_siemens · v in the matrix, plus that of its segment."""

    element: Compensated
    symbol: int
    segments: Table
    base_siemens: float
    start: int
    is_anchored: bool

    @property
    def stride(self) -> int:
        """Chords of a power law are so many that they are crossed several at a time."""
        is_fine = isinstance(self.element, NonlinearResistor) and len(self.segments) > _FINE
        return _STRIDE if is_fine else 0

    @property
    def resting_segment(self) -> int | None:
        """The segment on which the branch adds nothing to the matrix, if it has one."""
        idle = (self.segments["slope"] == 0) & (self.segments["offset"] == 0)
        return int(idle.argmax()) if idle.any() else None


def _segments(volts: Iterable[float], amperes: Iterable[float]) -> Table:
    v, i = np.fromiter(volts, float), np.fromiter(amperes, float)
    segments = np.zeros(len(v) - 1, SEGMENT)
    # Widened by a hair, so that a resting voltage of zero lies on a segment that ends there.
    segments["lower"], segments["upper"] = v[:-1] - 1e-60, v[1:] + 1e-60
    segments["slope"] = np.diff(i) / np.diff(v)
    segments["offset"] = (i[:-1] * v[1:] - i[1:] * v[:-1]) / np.diff(v)
    return segments


def _power_segments(law: PowerLaw) -> Table:
    """Chords so short that the current is within POWER_LAW_TOLERANCE of the law's."""
    exponent = law.exponent
    reach = (np.log(_POWER_LAW_AMPERES) - math.log(law.current_a)) / exponent
    bounds = np.log(_POWER_LAW_VOLTS) - math.log(law.voltage_v)
    high = max(min(reach[1], bounds[1]), bounds[0] + 1)
    low = min(max(reach[0], bounds[0]), high - 1 / max(exponent, 1))
    spacing = math.sqrt(8 * POWER_LAW_TOLERANCE / max(abs(exponent * (exponent - 1)), 0.02))
    logs = np.linspace(low, high, min(math.ceil((high - low) / spacing), 5000) + 1)
    v = law.voltage_v * np.exp(logs)
    i = np.exp(np.minimum(exponent * logs + math.log(law.current_a), 300))
    return _segments([*-v[::-1], *v], [*-i[::-1], *i])


@lru_cache(maxsize=64)
def _law_segments(law: TableLaw | PowerLaw) -> Table:
    if isinstance(law, PowerLaw):
        return _power_segments(law)
    segments = _segments(law.voltages_v, law.currents_a)
    segments["lower"][0], segments["upper"][-1] = -UNBOUNDED, UNBOUNDED
    return segments


def _own_segments(element: Compensated) -> Table:
    """A law's segments in order of voltage, or else the open and the closed state."""
    if isinstance(element, NonlinearResistor):
        return _law_segments(element.law).copy()
    if isinstance(element, Gap):
        ohms = math.inf, element.arc_ohm
    elif isinstance(element, CurrentZeroSwitch):
        ohms = math.inf, element.on_ohm
    else:
        ohms = element.off_ohm, element.on_ohm
    return np.array([(-UNBOUNDED, UNBOUNDED, 1 / r, 0.0) for r in ohms], SEGMENT)


def passes_through_zero(element: Compensated) -> bool:
    """Whether no voltage means no current."""
    if not isinstance(element, NonlinearResistor) or isinstance(element.law, PowerLaw):
        return True
    segments = _law_segments(element.law)
    return bool(segments["offset"][np.searchsorted(segments["upper"], 0.0)] == 0)


def add_branches(
    network: Network, equations: Equations, symbols: Collection[int], leaky: set[int]
) -> list[Piecewise]:
    """Add the branches with these symbols to the equations. The `leaky` ones get a leak."""
    strong = (across for across, ohms in equations.links if ohms < _WEAK_OHM)
    weakly_held = Floating(strong, network.nodes.values()) if symbols else None
    branches = []
    for symbol in symbols:
        element = network.compensated[symbol]
        across, segments = network.across(element.a, element.b), _own_segments(element)
        start = 0
        if isinstance(element, NonlinearResistor):
            start = min(int(np.searchsorted(segments["upper"], 0.0)), len(segments) - 1)
        if symbol in leaky and segments["slope"].min() < _LEAK_SIEMENS / 10:
            segments["slope"] += _LEAK_SIEMENS
            # A solution that needs this leak to carry a real current is no solution.
            segments["lower"][0] = max(segments["lower"][0], -_LEAK_VOLTS)
            segments["upper"][-1] = min(segments["upper"][-1], _LEAK_VOLTS)
        # With its least slope in the matrix, a branch at rest costs the kernel nothing.
        base = max(float(segments["slope"].min()), 0.0)
        is_anchored = bool(weakly_held and weakly_held.crossed_by(across))
        if is_anchored:
            base = max(base, _ANCHOR_SIEMENS)
        segments["slope"] -= base
        equations.flow(across, across * base + Sum.of(symbol))
        branches.append(Piecewise(element, symbol, segments, base, start, is_anchored))
    return branches


def unheld_branches(network: Network, equations: Equations) -> set[int]:
    """The branches with an end that the linear elements do not hold."""
    if not network.compensated:
        return set()
    floating = Floating((across for across, _ in equations.links), network.nodes.values())
    return {
        symbol
        for symbol, element in network.compensated.items()
        if floating.crossed_by(network.across(element.a, element.b))
    }
