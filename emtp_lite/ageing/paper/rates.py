"""How fast paper ages: with temperature alone, and with moisture and oxygen."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, model_validator

from emtp_lite.ageing.common import ZERO_C_IN_K
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InvalidValue
from emtp_lite.io.config.catalogue import Entry
from emtp_lite.io.config.toml import Schema
from emtp_lite.io.messages import warn

Standard = Literal["iec", "ieee"]
Oxygen = Literal["low", "medium", "high"]
Moisture = Annotated[float, Field(ge=0, le=15)]
Cubic = tuple[float, float, float, float]

GAS_CONSTANT_KJ = 8.314e-3
IEEE_B_K = 15_000.0
# The loading guides write "+ 273", and their printed results follow from that.
GUIDE_ZERO_C_IN_K = 273.0
REFERENCE_MOISTURE_PCT = 0.5
# Paper holds no more water than this, and further out the cubics turn down.
SATURATED_PCT = 20.0


class HeatLaw(NamedTuple):
    """A rate of exp(constant + slope * t - activation / (t + zero)), at t degrees Celsius."""

    constant: float
    slope_per_k: float
    activation_k: float
    zero_c_in_k: float

    def __call__(self, hot_spot_c: ArrayLike) -> Floats:
        heat = np.asarray(hot_spot_c, dtype=float)
        arrhenius = self.activation_k / (heat + self.zero_c_in_k)
        return np.asarray(np.exp(self.constant + self.slope_per_k * heat - arrhenius))


def arrhenius(activation_k: float, reference_c: float) -> HeatLaw:
    """The Arrhenius law that is 1 at `reference_c`."""
    constant = activation_k / (reference_c + GUIDE_ZERO_C_IN_K)
    return HeatLaw(constant, 0.0, activation_k, GUIDE_ZERO_C_IN_K)


class MoistureTable(Schema):
    """The factor A against moisture, at one activation energy."""

    activation_kj_per_mol: float = Field(ge=20, le=300, description="Activation energy E.")
    moisture_pct: tuple[Moisture, ...] = Field(min_length=1, description="Rising moistures.")
    a_per_h: tuple[PositiveFloat, ...] = Field(description="A at each moisture.")

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if len(self.moisture_pct) != len(self.a_per_h):
            raise InvalidValue("moisture_pct and a_per_h differ in length", "Give one A a moisture")
        if any(drier >= wetter for drier, wetter in pairwise(self.moisture_pct)):
            raise InvalidValue("moisture_pct does not rise", "List each once, driest first")
        if any(drier > wetter for drier, wetter in pairwise(self.a_per_h)):
            raise InvalidValue("A falls with moisture", "Wetter paper ages faster: check the order")
        return self

    def factor(self, moisture_pct: Floats) -> Floats:
        """ln A is linear between the points and beyond the wettest, and level below the driest."""
        points, logs = self.moisture_pct, np.log(self.a_per_h)
        slope = (logs[-1] - logs[-2]) / (points[-1] - points[-2]) if len(points) > 1 else 0.0
        beyond = np.clip(moisture_pct, points[-1], SATURATED_PCT) - points[-1]
        return np.asarray(np.exp(np.interp(moisture_pct, points, logs) + slope * beyond))

    def heat_law(self) -> HeatLaw:
        return HeatLaw(0.0, 0.0, self.activation_kj_per_mol / GAS_CONSTANT_KJ, GUIDE_ZERO_C_IN_K)


class Cubics(Schema):
    """a, b, c and d of A = a w^3 + b w^2 + c w + d, at each level of oxygen."""

    low: Cubic
    medium: Cubic
    high: Cubic


class Paper(Entry):
    """The ageing constants of one kind of paper."""

    also_called: tuple[str, ...] = Field((), description="Other names for this entry.")
    reference_c: float = Field(gt=0, le=250, description="Hot spot of unit ageing in IEC 60076-7.")
    doubling_k: float | None = Field(
        None, ge=3, description="Rise that doubles the ageing; without it, IEEE's Arrhenius law."
    )
    ieee_reference_c: float = Field(gt=0, le=250, description="The same in IEEE C57.91.")
    cubic_activation_kj_per_mol: float = Field(ge=20, le=300, description="E of the cubic fits.")
    cubic_moisture_range_pct: tuple[Moisture, Moisture] = Field(description="Where they hold.")
    cubic: Cubics = Field(description="A against moisture, at each level of oxygen.")
    air_free: MoistureTable = Field(description="Annex A, free from air.")
    with_air: MoistureTable = Field(description="Annex A, with air.")

    @model_validator(mode="after")
    def _never_grows_younger(self) -> Self:
        moisture = np.linspace(self.cubic_moisture_range_pct[0], SATURATED_PCT, 400)
        for oxygen, cubic in self.cubic:
            if np.polyval(cubic, moisture).min() <= 0:
                raise InvalidValue(
                    f"the {oxygen} cubic turns negative", "Check its signs and range"
                )
        return self

    def relative_ageing(self, model: Standard) -> HeatLaw:
        """V of IEC 60076-7, or the ageing acceleration factor of IEEE C57.91."""
        if model == "ieee":
            return arrhenius(IEEE_B_K, self.ieee_reference_c)
        if self.doubling_k is None:
            return arrhenius(IEEE_B_K, self.reference_c)
        slope = math.log(2) / self.doubling_k
        return HeatLaw(-slope * self.reference_c, slope, 0.0, GUIDE_ZERO_C_IN_K)


@dataclass(frozen=True)
class Kinetics:
    """Growth of 1/DP: the fastest of a few mechanisms, each A(moisture) times a law of heat.

    Heat and moisture are kept apart, so that one thermal run serves any moisture history.
    """

    heat_laws: tuple[HeatLaw, ...]
    factors: tuple[Callable[[Floats], Floats], ...]
    moisture_range_pct: tuple[float, float]

    def scission(self, exposure_h: Floats, moisture_pct: ArrayLike) -> Floats:
        """The growth of 1/DP, from each law's integral over time (the first axis)."""
        moisture = np.asarray(moisture_pct, dtype=float)
        rates = [a(moisture) * hours for a, hours in zip(self.factors, exposure_h, strict=True)]
        return np.asarray(np.max(rates, axis=0))

    def rate_per_h(self, hot_spot_c: ArrayLike, moisture_pct: ArrayLike) -> Floats:
        """The growth of 1/DP in an hour of constant conditions."""
        return self.scission(np.array([law(hot_spot_c) for law in self.heat_laws]), moisture_pct)

    def warn_outside_range(self, place: str, moisture_pct: ArrayLike) -> None:
        driest, wettest = self.moisture_range_pct
        moisture = np.asarray(moisture_pct, dtype=float)
        span = f"the ageing law's range of {driest:g} to {wettest:g} %"
        if moisture.min() < driest - 1e-9:
            held = f"such paper is aged as at {driest:g} %"
            warn(place, f"moisture of {moisture.min():.3g} % is below {span}; {held}")
        if moisture.max() > wettest + 1e-9:
            reached = f"moisture reaches {moisture.max():.3g} %"
            warn(place, f"{reached}, above {span}; the law is extrapolated")


def cubic_kinetics(paper: Paper, oxygen: Oxygen) -> Kinetics:
    """The fits of Ariannik and Razi-Kazemi. Below their range, where some turn negative, level."""
    cubic: Cubic = getattr(paper.cubic, oxygen)
    driest = paper.cubic_moisture_range_pct[0]

    def factor(moisture_pct: Floats) -> Floats:
        return np.asarray(np.polyval(cubic, np.clip(moisture_pct, driest, SATURATED_PCT)))

    law = HeatLaw(0.0, 0.0, paper.cubic_activation_kj_per_mol / GAS_CONSTANT_KJ, ZERO_C_IN_K)
    return Kinetics((law,), (factor,), paper.cubic_moisture_range_pct)


def annex_kinetics(paper: Paper, oxygen: Oxygen, own: MoistureTable | None = None) -> Kinetics:
    """Annex A of IEC 60076-7:2018, with the user's `own` table in place of the air-free one.

    Low oxygen counts as free from air. With air, wet paper takes the faster of the two rates.
    """
    tables = [own or paper.air_free] + ([] if oxygen == "low" else [paper.with_air])
    return Kinetics(
        tuple(table.heat_law() for table in tables),
        tuple(table.factor for table in tables),
        (tables[0].moisture_pct[0], tables[0].moisture_pct[-1]),
    )


def reference_rate_per_h(paper: Paper) -> float:
    """Annex A's unit of ageing: air-free paper with 0.5 % moisture at the reference hot spot."""
    kinetics = annex_kinetics(paper, "low")
    return float(kinetics.rate_per_h(paper.reference_c, REFERENCE_MOISTURE_PCT))


def dp_from_furan(furan_ppm: float) -> float:
    """DP = (1.51 - log10(2-FAL in ppm)) / 0.0035, a fit to Kraft paper."""
    return (1.51 - math.log10(furan_ppm)) / 0.0035
