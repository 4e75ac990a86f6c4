"""A tower's earth: a rod or a measured resistance, which may ionise, or a counterpoise."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import assert_never

import numpy as np

from emtp_lite.circuit.elements import EARTH, Inductor, NonlinearResistor, Resistor
from emtp_lite.circuit.laws import TableLaw
from emtp_lite.equipment.counterpoise import EPSILON0_F_PER_M, Counterpoise, counterpoise_sections
from emtp_lite.equipment.curves import table_law
from emtp_lite.equipment.foster import add_sections
from emtp_lite.equipment.lines.constants import MU0_H_PER_M
from emtp_lite.equipment.wiring import Wiring

_LARGEST_CURRENT_A = 1e6
_TOLERANCE = 0.01


@dataclass(frozen=True)
class MeasuredFooting:
    """A footing of unknown form, with the resistance that was measured at a low current."""

    resistance_ohm: float


@dataclass(frozen=True)
class DrivenRod:
    length_m: float
    radius_m: float
    relative_permittivity: float

    def impedance(self, resistivity_ohm_m: float) -> tuple[float, float, float]:
        """With g = ln(4l/a) − 1: R0 = ρ·g/(2πl), L = μ0·l·g/(2π) and C = 2πε·l/g (Sunde)."""
        shape = math.log(4 * self.length_m / self.radius_m) - 1
        return (
            resistivity_ohm_m * shape / (2 * math.pi * self.length_m),
            MU0_H_PER_M * self.length_m * shape / (2 * math.pi),
            2 * math.pi * EPSILON0_F_PER_M * self.relative_permittivity * self.length_m / shape,
        )


Footing = MeasuredFooting | DrivenRod | Counterpoise


def footing_name(footing: Footing) -> str:
    """In a few words."""
    match footing:
        case MeasuredFooting(resistance_ohm):
            return f"{resistance_ohm:g} ohm"
        case DrivenRod():
            return f"{footing.length_m:.3g} m rod"
        case Counterpoise():
            return f"{footing.wires} x {footing.length_m:g} m counterpoise"
    assert_never(footing)


def ionisation_current_a(
    resistance_ohm: float, resistivity_ohm_m: float, field_v_per_m: float
) -> float:
    """Ig = E·ρ/(2π·R0²), the current at which the soil's field reaches E."""
    return field_v_per_m * resistivity_ohm_m / (2 * math.pi * resistance_ohm**2)


@lru_cache(maxsize=256)
def ionising_law(resistance_ohm: float, ionisation_a: float) -> TableLaw:
    """R = R0/√(1 + |i|/Ig), within 1 % up to 1 MA."""
    currents = np.geomspace(min(ionisation_a / 25, _LARGEST_CURRENT_A / 2), _LARGEST_CURRENT_A, 100)
    voltages = resistance_ohm * currents / np.sqrt(1 + currents / ionisation_a)
    # Chords sag below the curve, so lifting them by half the sag halves the error.
    return table_law(voltages * (1 + _TOLERANCE), currents, 2 * _TOLERANCE / (1 + _TOLERANCE))


def add_footing(
    wiring: Wiring, base: str, footing: Footing, soil_ohm_m: float, breakdown_v_per_m: float | None
) -> None:
    """Earth the node `base`. With no breakdown field, the soil does not ionise."""
    match footing:
        case MeasuredFooting(resistance_ohm):
            soil = base
        case DrivenRod():
            soil = f"{base}_soil"
            resistance_ohm, inductance_h, capacitance_f = footing.impedance(soil_ohm_m)
            wiring.add(Inductor(f"{base}_l", base, soil, inductance_h))
            wiring.capacitor(f"{base}_c", soil, capacitance_f)
        case Counterpoise():
            add_sections(wiring, f"{base}_wires", base, counterpoise_sections(footing, soil_ohm_m))
            return
        case _:
            assert_never(footing)
    if breakdown_v_per_m is None:
        wiring.add(Resistor(f"{base}_r", soil, EARTH, resistance_ohm))
    else:
        limit_a = ionisation_current_a(resistance_ohm, soil_ohm_m, breakdown_v_per_m)
        law = ionising_law(resistance_ohm, limit_a)
        wiring.add(NonlinearResistor(f"{base}_r", soil, EARTH, law))
