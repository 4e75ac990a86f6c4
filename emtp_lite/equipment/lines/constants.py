"""The constants per metre of parallel wires above a uniform earth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError, Problem

Complexes = NDArray[np.complexfloating]

LIGHT_M_PER_S = 299_792_458.0
MU0_H_PER_M = 4e-7 * math.pi
_PERFECT_OHM_PER_M = 1e-12


@dataclass(frozen=True)
class Wire:
    """A conductor of an overhead line, or a regular bundle of subconductors.

    Parameters
    ----------
    x_m : float
        Horizontal position, in m.
    height_m : float
        Mean height over the span, in m.
    radius_m : float
        Radius of one subconductor, in m.
    resistance_ohm_per_m : float, default 0
        DC resistance of one subconductor, in Ω/m.
    subconductors : int, default 1
        Their number.
    spacing_m : float, default 0
        Distance between neighbouring subconductors, in m.

    Examples
    --------
    >>> import emtp_lite as el
    >>> twin = el.Wire(6, 20, 0.0158, 5.5e-5, subconductors=2, spacing_m=0.45)
    >>> round(twin.equivalent_radius_m, 4)
    0.0843
    """

    x_m: float
    height_m: float
    radius_m: float
    resistance_ohm_per_m: float = 0.0
    subconductors: int = 1
    spacing_m: float = 0.0

    @property
    def bundle_radius_m(self) -> float:
        """The radius of the circle through the subconductors' centres."""
        count = self.subconductors
        return self.spacing_m / (2 * math.sin(math.pi / count)) if count > 1 else 0.0

    @property
    def equivalent_radius_m(self) -> float:
        """The radius of the one conductor that has the bundle's capacitance."""
        count = self.subconductors
        return math.pow(count * self.radius_m * self.bundle_radius_m ** (count - 1), 1 / count)


def mean_height_m(tower_height_m: float, sag_m: float) -> float:
    """The mean height of a wire that hangs as a parabola over level ground."""
    return tower_height_m - 2 / 3 * sag_m


def wire_problems(wires: Sequence[Wire], place: str) -> list[Problem]:
    """Everything that makes this geometry impossible. Wires are numbered from 1."""
    faults = [] if wires else [("there are no wires", "Give at least one")]
    sound = {}
    for number, wire in enumerate(wires, 1):
        outer_m = wire.bundle_radius_m + wire.radius_m
        if not all(map(math.isfinite, vars(wire).values())):
            fault = "has a value that is not a finite number", "Correct it"
        elif wire.radius_m <= 0 or wire.subconductors < 1:
            fault = "has no metal", "Give a radius above zero and at least one subconductor"
        elif wire.resistance_ohm_per_m < 0:
            fault = "has a negative resistance", "Give zero or more"
        elif wire.subconductors > 1 and wire.spacing_m <= 2 * wire.radius_m:
            fault = "has subconductors that touch", "Give a spacing greater than their diameter"
        elif wire.height_m <= outer_m:
            fault = "touches the earth", "Check its height, sag and radius"
        else:
            sound[number] = wire.x_m, wire.height_m, outer_m
            continue
        faults.append((f"wire {number} {fault[0]}", fault[1]))
    for (i, first), (j, second) in combinations(sound.items(), 2):
        if math.dist(first[:2], second[:2]) <= first[2] + second[2]:
            faults.append((f"wires {i} and {j} touch", "Check their positions and radii"))
    return [Problem(place, *fault) for fault in faults]


def surge_impedance(wires: Sequence[Wire]) -> Floats:
    """The lossless matrix in ohms: 60·ln(distance to the image / distance to the wire)."""
    if problems := wire_problems(wires, "span"):
        raise InputError(problems)
    x, height = _positions(wires)
    direct = np.hypot(x - x.T, height - height.T)
    np.fill_diagonal(direct, [wire.equivalent_radius_m for wire in wires])
    logarithm: Floats = np.log(np.hypot(x - x.T, height + height.T) / direct)
    return MU0_H_PER_M * LIGHT_M_PER_S / (2 * math.pi) * logarithm


def loss_impedance(wires: Sequence[Wire], resistivity_ohm_m: float, s: Complexes) -> Complexes:
    """What earth and metal add to the lossless series impedance: [s, wire, wire] in Ω/m."""
    impedance = earth_impedance(wires, resistivity_ohm_m, s)
    for k, wire in enumerate(wires):
        impedance[:, k, k] += internal_impedance(wire, s)
    return impedance


def earth_impedance(wires: Sequence[Wire], resistivity_ohm_m: float, s: Complexes) -> Complexes:
    """Carson's integral, (s·μ0/π)·∫ exp(−(hi + hj)·λ)·cos(xij·λ) / (λ + √(λ² + s·μ0/ρ)) dλ."""
    x, height = _positions(wires)
    # The cosine is two exponentials. Turning each one's path in the complex plane damps its
    # oscillation, so that one grid serves wires at any distance apart.
    image, pairs = np.unique(height + height.T + 1j * np.abs(x - x.T), return_inverse=True)
    step = 0.2
    grid = np.exp(np.arange(-22, 4.5, step))
    total = np.zeros((len(s), len(image)), dtype=complex)
    earth = (s * MU0_H_PER_M / resistivity_ohm_m)[:, None]
    for k, distance in enumerate(image):
        for pole in distance, distance.conjugate():
            path = grid / abs(pole) * np.exp(-0.3j * np.angle(pole))
            total[:, k] += 1 / (path + np.sqrt(path**2 + earth)) @ (np.exp(-pole * path) * path)
    total *= (s * MU0_H_PER_M * step / (2 * math.pi))[:, None]
    return total[:, pairs.reshape(len(wires), len(wires))]


def internal_impedance(wire: Wire, s: Complexes) -> Complexes:
    """Skin effect in solid, round, non-magnetic subconductors of the wire's DC resistance."""
    from scipy.special import ive  # slow to import, and lossless spans never come here

    if wire.resistance_ohm_per_m < _PERFECT_OHM_PER_M:
        return np.zeros_like(s)
    depths = np.sqrt(s * MU0_H_PER_M / (math.pi * wire.resistance_ohm_per_m))
    ratio: Complexes = depths / 2 * np.asarray(ive(0, depths) / ive(1, depths), dtype=complex)
    return wire.resistance_ohm_per_m / wire.subconductors * ratio


def _positions(wires: Sequence[Wire]) -> tuple[Floats, Floats]:
    return np.array([[w.x_m] for w in wires]), np.array([[w.height_m] for w in wires])
