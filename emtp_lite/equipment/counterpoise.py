"""Buried wires in soil that conducts better at lightning frequencies."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.arrays import Floats
from emtp_lite.equipment.foster import Section, fit_sections
from emtp_lite.equipment.lines.constants import MU0_H_PER_M

EPSILON0_F_PER_M = 8.8541878e-12

# From a stroke's tail to the front of a subsequent stroke.
_FITTED_HZ = np.geomspace(300, 1.5e6, 45)
_SEGMENTS = 100


def soil_admittivity(resistivity_ohm_m: float, frequency_hz: Floats) -> NDArray[np.complex128]:
    """σ + jωε in S/m, by Alipio and Visacro's law with its mean constants."""
    low_s_per_m = 1 / resistivity_ohm_m
    gain = 1.26 * (1e3 * low_s_per_m) ** -0.73 * (frequency_hz / 1e6) ** 0.54
    displacement = 2j * np.pi * frequency_hz * 12 * EPSILON0_F_PER_M
    return np.asarray(low_s_per_m * (1 + gain * (1 + 1j * math.tan(0.27 * np.pi))) + displacement)


@dataclass(frozen=True)
class Counterpoise:
    """Wires that leave a square base at 45°, and then run along the line, half of them each way.

    length_m: of each wire.
    spacing_m: between the outer wires, where they run along the line.
    """

    wires: int
    length_m: float
    radius_m: float
    depth_m: float
    spacing_m: float = 20.0
    base_m: float = 6.0

    def _routes(self) -> Floats:
        """The ends of each wire's segments, as [wire, point, (along, across)]."""
        run_m, routes = np.linspace(0, self.length_m, _SEGMENTS + 1), []
        for way, count in (1, (self.wires + 1) // 2), (-1, self.wires // 2):
            for side in np.linspace(-1, 1, count) if count > 1 else np.zeros(count):
                shift_m = side * (self.spacing_m - self.base_m) / 2
                slant_m = np.minimum(run_m, abs(shift_m) * 2**0.5)
                along_m = self.base_m / 2 + slant_m / 2**0.5 + run_m - slant_m
                across_m = side * self.base_m / 2 + np.sign(shift_m) * slant_m / 2**0.5
                routes.append(np.column_stack([way * along_m, across_m]))
        return np.array(routes)

    def _shape_factors(self) -> tuple[float, float]:
        """Sunde's N for a wire's leakage and for its inductance, with the other wires' shares.

        A wire's own is ln(2l/√(2dr)) − 1 if it is long. The others add their mean potential.
        """
        slender = self.length_m / math.sqrt(2 * self.depth_m * self.radius_m)
        own = math.asinh(slender) - math.hypot(1, 1 / slender) + 1 / slender
        routes = self._routes()
        middles = ((routes[:, 1:] + routes[:, :-1]) / 2).reshape(-1, 2)
        steps = np.diff(routes, axis=1).reshape(-1, 2)
        step_m, wire = self.length_m / _SEGMENTS, np.repeat(np.arange(self.wires), _SEGMENTS)
        apart_m = np.linalg.norm(middles[:, None] - middles, axis=2).clip(step_m / 2)
        with_image = (1 / apart_m + 1 / np.hypot(apart_m, 2 * self.depth_m)) / 2
        mutual = with_image * (wire[:, None] != wire) / (2 * self.length_m * self.wires)
        aligned = np.einsum("ik,jk->ij", steps, steps)
        return own + float(mutual.sum()) * step_m**2, own + float((mutual * aligned).sum())

    def impedance_ohm(
        self, resistivity_ohm_m: float, frequency_hz: Floats
    ) -> NDArray[np.complex128]:
        """Each wire is a lossy line with an open end."""
        leakage, inductive = self._shape_factors()
        series = 1j * frequency_hz * MU0_H_PER_M * inductive
        shunt = np.pi * soil_admittivity(resistivity_ohm_m, frequency_hz) / leakage
        propagation = np.sqrt(series * shunt)
        return np.asarray(propagation / shunt / np.tanh(propagation * self.length_m) / self.wires)


@lru_cache(maxsize=256)
def counterpoise_sections(footing: Counterpoise, resistivity_ohm_m: float) -> tuple[Section, ...]:
    """A small passive network with the counterpoise's impedance."""
    return fit_sections(_FITTED_HZ, footing.impedance_ohm(resistivity_ohm_m, _FITTED_HZ))
