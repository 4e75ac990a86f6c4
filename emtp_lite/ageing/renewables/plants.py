"""Wind, tidal-stream and tidal-barrage plants: from the resource to power and current."""

from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from emtp_lite.ageing.unit_keys import AnyCase
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InvalidValue
from emtp_lite.io.config.toml import Schema

SEA_WATER_KG_PER_M3 = 1025.0
GRAVITY_M_PER_S2 = 9.81

Voltage = Annotated[Literal["follows-speed", "constant"], AnyCase]


class Turbine(Schema):
    """Power goes as the cube of the speed from cut-in to rated, or follows a tabulated curve."""

    resource: ClassVar[str] = "speed_m_s"

    rated_mw: PositiveFloat = Field(description="Rated power.")
    cut_in_m_s: NonNegativeFloat = Field(description="No power below this speed.")
    rated_m_s: PositiveFloat = Field(description="Rated power from this speed on.")
    cut_out_m_s: PositiveFloat | None = Field(None, description="No power above this speed.")
    voltage: Voltage = Field("follows-speed", description="The generator's, below rated speed.")
    curve_file: str | None = Field(None, description="A table of speed and power.")
    curve_m_s: tuple[NonNegativeFloat, ...] = Field((), description="Or its speeds here.")
    curve_mw: tuple[NonNegativeFloat, ...] = Field((), description="And its powers.")

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        if not self.cut_in_m_s < self.rated_m_s < (self.cut_out_m_s or np.inf):
            raise InvalidValue(
                "the speeds are out of order", "Give cut-in, rated and cut-out, rising"
            )
        if len(self.curve_m_s) != len(self.curve_mw) or len(self.curve_mw) == 1:
            raise InvalidValue(
                "the curve is incomplete", "Give a power at each of two speeds or more"
            )
        if any(slower >= faster for slower, faster in pairwise(self.curve_m_s)):
            raise InvalidValue("the curve's speeds do not rise", "List each once, slowest first")
        if self.curve_mw and not 0.5 <= max(self.curve_mw) / self.rated_mw <= 1.5:
            raise InvalidValue(
                f"the curve peaks at {max(self.curve_mw):g} MW, but rated_mw is {self.rated_mw:g}",
                "Check rated_mw, and the unit of the curve's power",
            )
        return self

    @property
    def highest_resource(self) -> float:
        """Where a plot of the rate ends: well past the last speed at which anything changes."""
        return 1.2 * max((self.cut_out_m_s or 1.4 * self.rated_m_s, *self.curve_m_s))

    def power_mw(self, speed_m_s: Floats) -> Floats:
        """A tabulated curve stands for cut-in too, and is level from its last point to cut-out."""
        if self.curve_mw:
            power = np.interp(speed_m_s, self.curve_m_s, self.curve_mw, left=0)
        else:
            power = self.rated_mw * np.minimum(speed_m_s / self.rated_m_s, 1) ** 3
            power = np.where(speed_m_s < self.cut_in_m_s, 0, power)
        return np.where(speed_m_s > (self.cut_out_m_s or np.inf), 0, power)

    def current_pu(self, speed_m_s: Floats) -> Floats:
        """In units of the plant's rated current."""
        power_pu: Floats = self.power_mw(speed_m_s) / self.rated_mw
        if self.voltage == "constant":
            return power_pu
        voltage_pu = np.minimum(speed_m_s / self.rated_m_s, 1)
        return np.asarray(power_pu / np.where(voltage_pu > 0, voltage_pu, np.inf))


class Wind(Turbine):
    """The defaults are the 8 MW turbine of Alesaadi, Ghafouri and Ghanbarian."""

    kind: Literal["wind"] = "wind"
    rated_mw: PositiveFloat = 8
    cut_in_m_s: NonNegativeFloat = 4
    rated_m_s: PositiveFloat = 12
    cut_out_m_s: PositiveFloat | None = 25


class TidalStream(Turbine):
    """The defaults are the 2 MW turbine of Alesaadi et al., in an assumed stream."""

    kind: Literal["tidal-stream"] = "tidal-stream"
    rated_mw: PositiveFloat = 2
    cut_in_m_s: NonNegativeFloat = 1
    rated_m_s: PositiveFloat = 2.5
    spring_m_s: PositiveFloat = Field(3.2, description="Peak speed at spring tides, with no file.")
    neap_m_s: NonNegativeFloat = Field(1.8, description="Peak speed at neap tides, with no file.")


class Barrage(Schema):
    """Generation on the ebb at a constant flow, so that current goes as the head.

    Alesaadi et al. give only the least head; the other defaults are assumed.
    """

    resource: ClassVar[str] = "head_m"

    kind: Literal["tidal-barrage"] = "tidal-barrage"
    rated_mw: PositiveFloat = Field(10, description="The flow is throttled to keep to this.")
    least_head_m: NonNegativeFloat = Field(1, description="No power below this head.")
    efficiency: float = Field(0.9, gt=0, le=1, description="Of turbine and generator.")
    flow_m3_s: PositiveFloat = Field(300, description="Through the turbines.")
    basin_km2: PositiveFloat = Field(3, description="Area of the basin.")
    basin_lowest_m: float = Field(-1, description="Lowest level, from mean sea level.")
    basin_highest_m: float = Field(3, description="Highest level, from mean sea level.")
    spring_range_m: PositiveFloat = Field(7, description="Spring tides, with no file.")
    neap_range_m: NonNegativeFloat = Field(4, description="Neap tides, with no file.")

    @model_validator(mode="after")
    def _levels_rise(self) -> Self:
        if self.basin_lowest_m >= self.basin_highest_m:
            raise InvalidValue("the basin has no room", "Put basin_highest_m above basin_lowest_m")
        return self

    @property
    def _mw_per_m(self) -> float:
        return 1e-6 * self.efficiency * SEA_WATER_KG_PER_M3 * GRAVITY_M_PER_S2 * self.flow_m3_s

    @property
    def highest_resource(self) -> float:
        """Where a plot of the rate ends: well past the rated head."""
        return 1.4 * max(self.rated_mw / self._mw_per_m, self.least_head_m)

    def power_mw(self, head_m: Floats) -> Floats:
        power = np.minimum(self._mw_per_m * head_m, self.rated_mw)
        return np.where(head_m < self.least_head_m, 0, power)

    def current_pu(self, head_m: Floats) -> Floats:
        return self.power_mw(head_m) / self.rated_mw

    def operate(self, sea_m: Floats, step_s: float) -> tuple[Floats, Floats]:
        """The basin's level after each step, and the share of the step spent generating.

        The sluices are taken as wide enough for the basin to follow the rising sea.
        """
        fall_m = self.flow_m3_s * step_s / (1e6 * self.basin_km2)
        rated_head_m = self.rated_mw / self._mw_per_m
        lowest_m, highest_m, least_m = self.basin_lowest_m, self.basin_highest_m, self.least_head_m
        level_m, levels, running = lowest_m, [], []
        for sea in sea_m.tolist():
            level_m = max(level_m, min(sea, highest_m))
            room_m = level_m - max(lowest_m, sea + least_m)
            share = 0.0
            if room_m > 0:
                full_m = fall_m * min(1, rated_head_m / (level_m - sea))
                share = min(1, room_m / full_m)
                level_m -= share * full_m
            levels.append(level_m)
            running.append(share)
        return np.array(levels), np.array(running)


Plant = Wind | TidalStream | Barrage
PLANTS: dict[str, type[Plant]] = {
    "wind": Wind,
    "tidal-stream": TidalStream,
    "tidal-barrage": Barrage,
}
