"""Coupled wires as independent modes, through one real matrix."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.arrays import Floats
from emtp_lite.equipment.lines.constants import (
    LIGHT_M_PER_S,
    Complexes,
    Wire,
    loss_impedance,
    surge_impedance,
)

# A quarter period is a first stroke's front, about 5 µs. The customary 500 kHz damps such strokes
# far more than the exact line does, which errs on the unsafe side.
SURGE_FREQUENCY_HZ = 50e3
# Coupling that is left between modes shows on wave fronts, so it is made to vanish up here.
_TRANSFORM_FREQUENCY_HZ = 2.5e6


@dataclass(frozen=True)
class Shields:
    """The last `count` wires of a line. All along it they are earthed, or else joined together."""

    count: int = 0
    is_earthed: bool = False

    @property
    def removed(self) -> int:
        """How many fewer conductors there are than wires."""
        return self.count if self.is_earthed else max(self.count - 1, 0)

    def reduced(self, impedance: NDArray[Any]) -> NDArray[Any]:
        """The impedance matrices of those conductors, by Kron's reduction."""
        if not self.removed:
            return impedance
        joins = np.eye(impedance.shape[-1])[:, : -self.removed]
        joins[-self.removed :, -1] = not self.is_earthed
        reduced: NDArray[Any] = np.linalg.inv(joins.T @ np.linalg.inv(impedance) @ joins)
        return reduced


@dataclass(frozen=True)
class Modes:
    """`transform` is as in `ModalLine`, a column to a mode, with the earth mode first."""

    wires: tuple[Wire, ...]
    resistivity_ohm_m: float
    shields: Shields
    transform: Floats = field(compare=False)
    lossless_ohm: Floats = field(compare=False)

    def series_ratio(self, s: Complexes) -> Complexes:
        """Each mode's series impedance over what it would be without losses: [mode, s].

        With w its square root, the mode's surge impedance is w·lossless_ohm, and its propagation
        constant is w·s/c.
        """
        loss = _reduced_loss(self.wires, self.resistivity_ohm_m, self.shields, s)
        modal = np.einsum("im,sij,jm->ms", self.transform, loss, self.transform)
        ratio: Complexes = 1 + modal * LIGHT_M_PER_S / np.outer(self.lossless_ohm, s)
        return ratio

    @cached_property
    def at_surge_frequency(self) -> tuple[Floats, Floats, Floats]:
        """Each mode's √(L/C) in Ω, speed in m/s and resistance in Ω/m."""
        omega = 2 * math.pi * SURGE_FREQUENCY_HZ
        ratio = self.series_ratio(np.array([1j * omega]))[:, 0]
        slowness = np.sqrt(np.maximum(ratio.real, 1))
        resistance = np.abs(ratio.imag) * omega * self.lossless_ohm / LIGHT_M_PER_S
        return self.lossless_ohm * slowness, LIGHT_M_PER_S / slowness, resistance


def _reduced_loss(
    wires: tuple[Wire, ...], resistivity_ohm_m: float, shields: Shields, s: Complexes
) -> Complexes:
    loss = loss_impedance(wires, resistivity_ohm_m, s)
    if not shields.removed:
        return loss
    lossless = s[:, None, None] / LIGHT_M_PER_S * surge_impedance(wires)
    reduced: Complexes = shields.reduced(lossless + loss) - shields.reduced(lossless)
    return reduced


@lru_cache(maxsize=256)
def line_modes(wires: tuple[Wire, ...], resistivity_ohm_m: float, shields: Shields) -> Modes:
    """The modes that uncouple the capacitances exactly, and the resistances at one frequency."""
    surge = shields.reduced(surge_impedance(wires))
    s = np.array([2j * math.pi * _TRANSFORM_FREQUENCY_HZ])
    resistance = _reduced_loss(wires, resistivity_ohm_m, shields, s)[0].real
    whiten = np.linalg.inv(np.linalg.cholesky(surge))
    transform = whiten.T @ np.linalg.eigh(whiten @ resistance @ whiten.T).eigenvectors[:, ::-1]
    transform /= np.linalg.norm(transform, axis=0)
    lossless_ohm = np.diag(transform.T @ surge @ transform)
    return Modes(wires, resistivity_ohm_m, shields, transform, lossless_ohm)
