"""Insulator strings: flashover, and what weather and pollution do to them."""

import math
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from emtp_lite.circuit.elements import Gap, Inductor, NonlinearResistor, Resistor
from emtp_lite.circuit.laws import LeaderProgression, TableLaw, VoltTime
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.io.config.catalogue import Entry

FlashoverModel = Literal["volt-time", "leader-progression"]
Weather = Literal["thunderstorm", "no-thunderstorm", "fair"]

_STEADY_V_PER_M = 400e3
_IMPULSE_V_PER_M = 710e3
# The ranges in which the volt-time curve and the humidity formula hold. Both are recalled.
_EARLIEST_S, _LATEST_S = 0.5e-6, 16e-6
_LEAST_G_PER_M3, _MOST_G_PER_M3 = 1.0, 20.0
# By Toepler's law, with its recalled constant of 0.005 V·s/m, the voltage across an arc that
# strikes at 600 kV/m falls in about this time. The arc's inductance is recalled too.
ARC_COLLAPSE_S = 100e-9
_ARC_H_PER_M = 1e-6
_DENSITY_AND_SCALE_HEIGHT_M: dict[Weather, tuple[float, float]] = {
    "thunderstorm": (1.0, 8590),
    "no-thunderstorm": (1.025, 9820),
    "fair": (1.030, 8650),
}


class InsulatorType(Entry):
    """One disc of a string, and the constants of a leader that grows along the string."""

    spacing_mm: float = Field(ge=10, le=20_000, description="Length of one disc or unit.")
    creepage_mm: float = Field(gt=0, description="Creepage distance of one disc.")
    form_factor: float = Field(gt=0, description="Integral of dl/(circumference) over a disc.")
    capacitance_pf: float = Field(ge=0, description="Capacitance across one disc.")
    resistance_megohm: float = Field(gt=0, description="Resistance across one clean disc.")
    leader_positive_m2_per_v2_s: float = Field(gt=0, description="k, with the conductor positive.")
    leader_positive_kv_per_m: float = Field(gt=0, description="E0, with the conductor positive.")
    leader_negative_m2_per_v2_s: float = Field(gt=0, description="k, with the conductor negative.")
    leader_negative_kv_per_m: float = Field(gt=0, description="E0, with the conductor negative.")


class PollutionClass(Entry):
    """How polluted a site is, and what that does to a wet string."""

    esdd_mg_per_cm2: float = Field(gt=0, le=10, description="Equivalent salt deposit density.")
    least_creepage_mm_per_kv: float = Field(
        gt=0, description="Least creepage, per kV of the highest phase-to-earth voltage."
    )
    strength_factor: float = Field(
        gt=0, le=1, description="Impulse strength over a clean string's."
    )
    layer_us_per_mg_cm2: float = Field(
        gt=0, description="Conductivity of the wet layer, in microsiemens for each mg/cm2 of ESDD."
    )


@dataclass(frozen=True)
class InsulatorString:
    """`strength` scales the flashover voltage, and `leakage` is the wet layer's law, if any."""

    disc: InsulatorType
    discs: int
    model: FlashoverModel = "volt-time"
    strength: float = 1.0
    leakage: TableLaw | None = None

    @property
    def length_m(self) -> float:
        return self.discs * self.disc.spacing_mm / 1e3

    @property
    def creepage_mm(self) -> float:
        return self.discs * self.disc.creepage_mm

    @property
    def steady_v(self) -> float:
        """The constant term of the volt-time curve. No lower voltage ever flashes over."""
        return _STEADY_V_PER_M * self.length_m * self.strength

    @property
    def criterion(self) -> VoltTime | LeaderProgression:
        """(400 + 710/t^0.75) kV a metre, or a leader; each at `strength` times the voltage."""
        disc, strength = self.disc, self.strength
        if self.model == "volt-time":
            impulse_v = _IMPULSE_V_PER_M * self.length_m * strength
            return VoltTime(self.steady_v, impulse_v, earliest_s=_EARLIEST_S, latest_s=_LATEST_S)
        return LeaderProgression(
            self.length_m,
            disc.leader_positive_m2_per_v2_s / strength**2,
            disc.leader_positive_kv_per_m * 1e3 * strength,
            disc.leader_negative_m2_per_v2_s / strength**2,
            disc.leader_negative_kv_per_m * 1e3 * strength,
        )


def air_density(altitude_m: float, weather: Weather) -> float:
    """The mean relative air density δ at this altitude."""
    at_sea, scale_height_m = _DENSITY_AND_SCALE_HEIGHT_M[weather]
    return at_sea * math.exp(-altitude_m / scale_height_m)


def weather_factor(altitude_m: float, humidity_g_per_m3: float, weather: Weather) -> float:
    """Strength over that in standard air: δ·(1 + 0.0096·(H/δ − 11)), within the formula's range.

    In a thunderstorm the insulators are wet, and then humid air does not make them stronger.
    """
    density = air_density(altitude_m, weather)
    humidity = min(max(humidity_g_per_m3 / density, _LEAST_G_PER_M3), _MOST_G_PER_M3)
    gain = 0.0096 * (humidity - 11)
    return density * (1 + (min(gain, 0) if weather == "thunderstorm" else gain))


def leakage_law(string: InsulatorString, pollution: PollutionClass) -> TableLaw:
    """The wet layer: form factor over layer conductivity, until partial arcs shorten it.

    The arcs are assumed to start at half of 400 kV a metre, and to bridge half the layer at all
    of it.
    """
    layer_s = pollution.esdd_mg_per_cm2 * pollution.layer_us_per_mg_cm2 * 1e-6
    resistance_ohm = string.discs * string.disc.form_factor / layer_s
    steady_v = _STEADY_V_PER_M * string.length_m
    return TableLaw.symmetric(
        (steady_v / 2, steady_v), (steady_v / 2 / resistance_ohm, 2 * steady_v / resistance_ohm)
    )


def add_string(
    wiring: Wiring, name: str, conductor: str, arm: str, string: InsulatorString
) -> None:
    """Hang a conductor from an arm. The gap that flashes over is called `name`."""
    disc, arc = string.disc, f"{name}_arc"
    wiring.add(Gap(name, conductor, arc, string.criterion, collapse_s=ARC_COLLAPSE_S))
    wiring.add(Inductor(f"{name}_l", arc, arm, _ARC_H_PER_M * string.length_m))
    wiring.capacitor(f"{name}_c", conductor, disc.capacitance_pf * 1e-12 / string.discs, arm)
    wiring.add(Resistor(f"{name}_r", conductor, arm, disc.resistance_megohm * 1e6 * string.discs))
    if string.leakage:
        wiring.add(NonlinearResistor(f"{name}_wet", conductor, arm, string.leakage))
