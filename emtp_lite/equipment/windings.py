"""A transformer's transfer by its turns ratio, through its leakage inductance.

Each of three limbs is an ideal transformer, and its coils are joined as the vector group says.
The operating voltage is frozen, and a coil would short it as direct current. So a Norton source
across each winding's resistance holds that voltage, and only a surge's change is transferred.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from emtp_lite.circuit.elements import EARTH, Coupling, Inductor, Resistor
from emtp_lite.core.arrays import Floats
from emtp_lite.equipment.tower import PHASES
from emtp_lite.equipment.vector_group import Connection
from emtp_lite.equipment.wiring import Wiring

# The quality factor of a winding's ringing. It gives a first swing of 1.7 times a step (assumed).
QUALITY = 5.0
# The core's inductance over the leakage inductance. It is large enough to have no effect.
_MAGNETISING = 500.0
# Each winding has this share of the leakage inductance within the coupling of its coils. With far
# less, ngspice cannot solve the exported circuit.
_IN_COUPLING = 0.01
_COUPLING = 1 - _IN_COUPLING / _MAGNETISING
# The leakage inductance over one winding's resistance, for an X/R of about 50 (assumed).
_RESISTIVE_S = 0.3


@dataclass(frozen=True)
class WindingTerminals:
    """`capacitance_f` is what one terminal has to earth and to the other windings."""

    nodes: Sequence[str]
    nominal_v: float
    connection: Connection
    capacitance_f: float


@dataclass(frozen=True)
class Offset:
    """A source from `a` to `b` must drive what `siemens` draw at the operating voltages of the
    three phases of this `winding`."""

    name: str
    a: str
    b: str
    winding: int
    siemens: Floats


def leakage_shares(hv_lv: float, hv_tv: float, lv_tv: float) -> tuple[float, float, float]:
    """Each winding's branch of the star equivalent of three short-circuit impedances.

    A middle winding's is often slightly negative. It is then zero, and `hv_lv` is kept exactly.
    """
    low = min(max((hv_lv + lv_tv - hv_tv) / 2, 0), hv_lv)
    return hv_lv - low, low, max((hv_tv + lv_tv - hv_lv) / 2, 0)


def _limb(hour: int, phase: int) -> tuple[int, bool]:
    """The limb whose voltage lags that of limb `phase` by an even `hour`, and if it is reversed."""
    is_reversed = hour % 4 == 2
    return (phase + (hour - 6 * is_reversed) // 4) % 3, is_reversed


def _coils(connection: Connection, hour: int) -> list[tuple[int, float]]:
    """Each coil of one phase: its hour, and its voltage over that from the phase to neutral."""
    if connection.kind == "delta":
        return [(hour - 1, 3**0.5)]
    if connection.kind == "zigzag":
        return [(hour - 1, 3**-0.5), (hour + 1, 3**-0.5)]
    return [(hour, 1.0)]


def add_windings(
    wiring: Wiring,
    name: str,
    windings: Sequence[WindingTerminals],
    leakages_s_per_va: Sequence[float],
) -> list[Offset]:
    """Add two or three windings, from high to low. Returns the sources that energising needs.

    A winding's leakage inductance is its entry in `leakages_s_per_va` times its voltage squared.
    """
    main = leakages_s_per_va[0] + leakages_s_per_va[1]
    outside = [max(leakages_s_per_va[0] - 2 * _IN_COUPLING * main, 0), *leakages_s_per_va[1:]]
    limbs: list[list[str]] = [[], [], []]
    offsets = []
    first_hour = int(windings[0].connection.kind in ("delta", "zigzag"))
    for number, (winding, own) in enumerate(zip(windings, outside, strict=False)):
        connection, square = winding.connection, winding.nominal_v**2
        # An autotransformer's windings share their neutral, and so are joined galvanically.
        shared = 0 if connection.kind == "auto" else number
        neutral = EARTH if windings[shared].connection.is_earthed else f"{name}_neutral{shared}"
        is_delta = connection.kind == "delta"
        branch = 3 * square if is_delta else square
        ringing = windings[max(number, 1)]
        ringing_h = (main if number < 2 else own) * ringing.nominal_v**2
        damping_s = math.sqrt(ringing_h * ringing.capacitance_f) / QUALITY
        for phase, label in enumerate(PHASES):
            stem = f"{name}_{label}_w{number}"
            terminal, node = winding.nodes[phase], f"{stem}_held"
            wiring.add(Resistor(f"{stem}_copper", terminal, node, main * branch / _RESISTIVE_S))
            across = np.eye(3)[phase] - is_delta * np.eye(3)[(phase + 1) % 3]
            siemens = across * _RESISTIVE_S / (main * branch)
            offsets.append(Offset(f"{stem}_feed", node, terminal, number, siemens))
            if own:
                ends = node, (node := f"{stem}_core")
                wiring.add(Inductor(f"{stem}_l", *ends, own * branch))
                wiring.add(Resistor(f"{stem}_r", *ends, own * branch / damping_s))
            coils = _coils(connection, first_hour + connection.clock)
            last = winding.nodes[(phase + 1) % 3] if is_delta else neutral
            joints = [node, *[f"{stem}_joint"] * (len(coils) - 1), last]
            for k, (hour, turns) in enumerate(coils):
                limb, is_reversed = _limb(hour, phase)
                a, b = joints[k + is_reversed], joints[k + 1 - is_reversed]
                limbs[limb].append(coil := f"{stem}_coil{k}")
                wiring.add(Inductor(coil, a, b, _MAGNETISING * main * square * turns**2))
    for limb, on_limb in enumerate(limbs):
        for k, pair in enumerate(combinations(on_limb, 2)):
            wiring.add(Coupling(f"{name}_limb{limb}_k{k}", *pair, _COUPLING))
    return offsets
