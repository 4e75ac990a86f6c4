"""Nonlinear resistors, switches and gaps as straight segments of current against voltage."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emtp_lite.circuit.elements import Compensated, CurrentZeroSwitch, Gap, NonlinearResistor
from emtp_lite.circuit.laws import PowerLaw, TableLaw
from emtp_lite.solver.compile.elimination import Floating, null_space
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

_Law = TableLaw | PowerLaw | tuple[float, float]
"""A resistor's law, or the resistances of a switch or gap when it is open and when it is closed."""


@dataclass(frozen=True, eq=False)
class Piecewise:
    """A branch whose current is base_siemens · v in the matrix, plus that of its segment."""

    element: Compensated
    symbol: int
    segments: Table
    base_siemens: float
    start: int
    is_anchored: bool
    resting_segment: int | None  # the one on which it adds nothing to the matrix

    @property
    def stride(self) -> int:
        """Chords of a power law are so many that they are crossed several at a time."""
        is_fine = isinstance(self.element, NonlinearResistor) and len(self.segments) > _FINE
        return _STRIDE if is_fine else 0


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


def _law_of(element: Compensated) -> _Law:
    if isinstance(element, NonlinearResistor):
        return element.law
    if isinstance(element, Gap):
        return math.inf, element.arc_ohm
    if isinstance(element, CurrentZeroSwitch):
        return math.inf, element.on_ohm
    return element.off_ohm, element.on_ohm


@lru_cache(maxsize=256)
def _divided(law: _Law, is_leaky: bool, is_anchored: bool) -> tuple[Table, float, int, int | None]:
    """The `segments`, `base_siemens`, `start` and `resting_segment` of a branch."""
    if isinstance(law, tuple):
        segments, start = np.array([(-UNBOUNDED, UNBOUNDED, 1 / r, 0.0) for r in law], SEGMENT), 0
    else:
        segments = _law_segments(law).copy()
        start = min(int(np.searchsorted(segments["upper"], 0.0)), len(segments) - 1)
    if is_leaky and segments["slope"].min() < _LEAK_SIEMENS / 10:
        segments["slope"] += _LEAK_SIEMENS
        # A solution that needs this leak to carry a real current is no solution.
        segments["lower"][0] = max(segments["lower"][0], -_LEAK_VOLTS)
        segments["upper"][-1] = min(segments["upper"][-1], _LEAK_VOLTS)
    # With its least slope in the matrix, a branch at rest costs the kernel nothing.
    base = max(float(segments["slope"].min()), _ANCHOR_SIEMENS if is_anchored else 0.0)
    segments["slope"] -= base
    segments.flags.writeable = False
    idle = (segments["slope"] == 0) & (segments["offset"] == 0)
    return segments, base, start, int(idle.argmax()) if idle.any() else None


def passes_through_zero(element: Compensated) -> bool:
    """Whether no voltage means no current."""
    if not isinstance(element, NonlinearResistor) or isinstance(element.law, PowerLaw):
        return True
    segments = _law_segments(element.law)
    return bool(segments["offset"][np.searchsorted(segments["upper"], 0.0)] == 0)


class Holding:
    """How well the linear elements of some equations hold the nodes.

    floating: the groups of nodes that they do not hold at all.
    unheld: the branches with an end in such a group.
    weak: those branches, and the ones with an end that only weak links hold.
    """

    def __init__(self, network: Network, equations: Equations) -> None:
        strong = (across for across, ohms in equations.links if ohms < _WEAK_OHM)
        weak = (across for across, ohms in equations.links if not ohms < _WEAK_OHM)
        weakly_held = Floating(null_space(strong, network.nodes.values()))
        self.floating = weakly_held.joined(weak)
        paths = {s: network.across(e.a, e.b) for s, e in network.compensated.items()}
        self.weak = {s for s, across in paths.items() if weakly_held.crossed_by(across)}
        self.unheld = {s for s in self.weak if self.floating.crossed_by(paths[s])}


def add_branches(
    network: Network, equations: Equations, symbols: Iterable[int], weak: set[int], leaky: set[int]
) -> list[Piecewise]:
    """Add these branches to the equations. The `weak` ones get an anchor, the `leaky` a leak."""
    branches = []
    for symbol in symbols:
        element, is_anchored = network.compensated[symbol], symbol in weak
        segments, base, start, rest = _divided(_law_of(element), symbol in leaky, is_anchored)
        across = network.across(element.a, element.b)
        equations.flow(across, across * base + Sum.of(symbol))
        branches.append(Piecewise(element, symbol, segments, base, start, is_anchored, rest))
    return branches
