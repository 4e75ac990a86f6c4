"""Finding the states in which the switches agree with their controls at the start."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from emtp_lite.circuit.elements import ControlledSwitch
from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.solver.equations.network import Network
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.kernel.tables import AT_THRESHOLD, AT_ZERO, LANES

States = dict[str, Bools]
Urges = Mapping[str, Floats]
"""For each switch and lane: zero if it may stay as it is, and else how far it is overdriven."""

_ROUNDS_A_SWITCH = 20


class Controls:
    """The voltage-controlled switches. Their `readings` are the voltages of their control nodes."""

    def __init__(self, network: Network) -> None:
        self.switches = [s for s in network.compensated.values() if isinstance(s, ControlledSwitch)]
        self.readings: list[Sum] = [network.across(n) for s in self.switches for n in s.nodes[2:]]

    def urges(self, volts: Floats, closed: States, timed: Collection[str]) -> dict[str, Floats]:
        found = {}
        for switch, a, b in zip(self.switches, volts[::2], volts[1::2], strict=True):
            if switch.name not in timed:
                sense = np.where(closed[switch.name], -1, 1)
                excess = sense * (a - b - switch.threshold_v) - switch.hysteresis_v
                is_over = excess > AT_THRESHOLD[0] * (np.abs(a) + np.abs(b)) + AT_ZERO[0]
                band_v = abs(switch.threshold_v) + switch.hysteresis_v
                found[switch.name] = np.where(is_over, excess / (band_v or 1), 0.0)
        return found


def settle(urges_at: Callable[[States], Urges], closed: States) -> tuple[States, list[str]]:
    """The states, and the switches that keep changing if no states are consistent.

    The most overdriven switch operates first, since the others may then no longer need to.
    """
    seen: dict[bytes, int] = {}
    changed: list[str] = []
    while True:
        urges = urges_at(closed)
        table = np.array(list(urges.values())).reshape(-1, LANES)
        if not table.any():
            return closed, []
        key = b"".join(closed[name].tobytes() for name in urges)
        if key in seen or len(seen) > _ROUNDS_A_SWITCH * len(urges):
            return closed, list(dict.fromkeys(changed[seen.get(key, 0) :]))
        seen[key] = len(changed)
        closed = dict(closed)
        for row, name in enumerate(urges):
            if (lanes := (table[row] > 0) & (table.argmax(axis=0) == row)).any():
                closed[name] = closed[name] ^ lanes
                changed.append(name)
