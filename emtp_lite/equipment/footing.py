"""A tower's earth, whose resistance falls as the soil ionises."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emtp_lite.circuit.elements import EARTH, Inductor, NonlinearResistor, Resistor
from emtp_lite.circuit.laws import TableLaw
from emtp_lite.equipment.curves import table_law
from emtp_lite.equipment.lines.constants import MU0_H_PER_M
from emtp_lite.equipment.wiring import Wiring

_EPSILON0_F_PER_M = 8.8541878e-12
_LARGEST_CURRENT_A = 1e6
_TOLERANCE = 0.01


@dataclass(frozen=True)
class Footing:
    """An inductance in series with a resistance and a capacitance in parallel."""

    resistance_ohm: float
    inductance_h: float = 0.0
    capacitance_f: float = 0.0


def driven_rod(
    length_m: float, radius_m: float, resistivity_ohm_m: float, relative_permittivity: float
) -> Footing:
    """With g = ln(4l/a) − 1: R0 = ρ·g/(2πl), L = μ0·l·g/(2π) and C = 2πε·l/g (Sunde)."""
    shape = math.log(4 * length_m / radius_m) - 1
    return Footing(
        resistivity_ohm_m * shape / (2 * math.pi * length_m),
        MU0_H_PER_M * length_m * shape / (2 * math.pi),
        2 * math.pi * _EPSILON0_F_PER_M * relative_permittivity * length_m / shape,
    )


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


def add_footing(wiring: Wiring, base: str, footing: Footing, ionisation_a: float | None) -> None:
    """Earth the node `base`. With no `ionisation_a` the resistance is fixed."""
    soil = base
    if footing.inductance_h:
        soil = f"{base}_soil"
        wiring.add(Inductor(f"{base}_l", base, soil, footing.inductance_h))
    wiring.capacitor(f"{base}_c", soil, footing.capacitance_f)
    if ionisation_a is None:
        wiring.add(Resistor(f"{base}_r", soil, EARTH, footing.resistance_ohm))
    else:
        law = ionising_law(footing.resistance_ohm, ionisation_a)
        wiring.add(NonlinearResistor(f"{base}_r", soil, EARTH, law))
