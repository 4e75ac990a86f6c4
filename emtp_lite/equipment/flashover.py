"""A path along which an arc can strike: over an insulator, along wood, or through air."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from emtp_lite.circuit.elements import Gap, Inductor
from emtp_lite.circuit.laws import LeaderProgression, VoltTime
from emtp_lite.core.arrays import Floats
from emtp_lite.equipment.wiring import Wiring

FlashoverModel = Literal["volt-time", "leader-progression"]

STEADY_V_PER_M = 400e3
_IMPULSE_V_PER_M = 710e3
# The range in which the volt-time curve holds, recalled.
_EARLIEST_S, _LATEST_S = 0.5e-6, 16e-6
# By Toepler's law, with its recalled constant of 0.005 V·s/m, the voltage across an arc that
# strikes at 600 kV/m falls in about this time. The arc's inductance is recalled too.
ARC_COLLAPSE_S = 100e-9
_ARC_H_PER_M = 1e-6
# The critical flashover voltage (CFO) of a metre of air, positive and negative, recalled.
AIR_CFO_V_PER_M = 560e3, 605e3


@dataclass(frozen=True)
class Leader:
    """The constants of dl/dt = k·u·(u/(length − l) − E0), for one polarity."""

    k_m2_per_v2_s: float
    field_v_per_m: float


# CIGRE's constants for air gaps, posts and long rods, positive and negative, recalled.
AIR_LEADERS = Leader(0.8e-6, 600e3), Leader(1.0e-6, 670e3)


def _standard_impulse() -> tuple[Floats, Floats]:
    """The times and values of a 1.2/50 µs wave with a crest of 1."""
    time_s = np.geomspace(0.05e-6, 150e-6, 800)
    wave = np.exp(-time_s / 68.2e-6) - np.exp(-time_s / 0.405e-6)
    return time_s, wave / wave.max()


@lru_cache(maxsize=64)
def _cfo_v_per_m(leader: Leader | None) -> float:
    """The least 1.2/50 µs crest that bridges a metre: by this leader, or by the volt-time curve."""
    time_s, wave = _standard_impulse()
    if leader is None:
        time_us = 1e6 * time_s.clip(_EARLIEST_S, _LATEST_S)
        return float(np.min((STEADY_V_PER_M + _IMPULSE_V_PER_M / time_us**0.75) / wave))
    low = leader.field_v_per_m
    # The higher crest bridges the gap within 10 µs, however slow the leader is.
    high = 2 * low + (1e5 / leader.k_m2_per_v2_s) ** 0.5
    for _ in range(2):
        crests = np.geomspace(low, high, 64)
        square = np.ones_like(crests)  # of the gap that is left
        for step_s, level in zip(np.diff(time_s), (wave[1:] + wave[:-1]) / 2, strict=True):
            excess = np.maximum(crests * level - leader.field_v_per_m * np.sqrt(square), 0)
            fall = 2 * step_s * leader.k_m2_per_v2_s * crests * level * excess
            square = np.maximum(square - fall, 0)
        first = int(np.argmax(square == 0))
        low, high = crests[first - 1], crests[first]
    return float(high)


@dataclass(frozen=True)
class FlashoverPath:
    """Pairs are for the positive and the negative polarity.

    strength: scales the flashover voltage, for weather and pollution.
    given_cfo_v: in standard air. The model is scaled to reproduce it.
    """

    length_m: float
    model: FlashoverModel
    strength: float = 1.0
    leaders: tuple[Leader, Leader] = AIR_LEADERS
    given_cfo_v: tuple[float, float] | None = None

    @classmethod
    def in_air(cls, length_m: float, model: FlashoverModel, strength: float) -> "FlashoverPath":
        positive, negative = (length_m * own for own in AIR_CFO_V_PER_M)
        return cls(length_m, model, strength, given_cfo_v=(positive, negative))

    def _unscaled_cfo_v(self, polarity: int) -> float:
        leader = None if self.model == "volt-time" else self.leaders[polarity]
        return self.length_m * _cfo_v_per_m(leader)

    @property
    def cfo_v(self) -> tuple[float, float]:
        """In standard air."""
        return self.given_cfo_v or (self._unscaled_cfo_v(0), self._unscaled_cfo_v(1))

    def _scale(self, polarity: int) -> float:
        if self.given_cfo_v is None:
            return self.strength
        # The volt-time curve knows no polarity, and takes the weaker.
        is_curve = self.model == "volt-time"
        cfo_v = min(self.given_cfo_v) if is_curve else self.given_cfo_v[polarity]
        return self.strength * cfo_v / self._unscaled_cfo_v(polarity)

    @property
    def steady_v(self) -> float:
        """The constant term of the volt-time curve. No lower voltage ever flashes over."""
        return STEADY_V_PER_M * self.length_m * min(self._scale(0), self._scale(1))

    @property
    def criterion(self) -> VoltTime | LeaderProgression:
        """(400 + 710/t^0.75) kV a metre, or a leader; each with its voltages scaled."""
        if self.model == "volt-time":
            impulse_v = _IMPULSE_V_PER_M * self.length_m * self._scale(0)
            return VoltTime(self.steady_v, impulse_v, earliest_s=_EARLIEST_S, latest_s=_LATEST_S)
        positive, negative = (
            (own.k_m2_per_v2_s / self._scale(n) ** 2, own.field_v_per_m * self._scale(n))
            for n, own in enumerate(self.leaders)
        )
        return LeaderProgression(self.length_m, *positive, *negative)


def add_arc(wiring: Wiring, name: str, a: str, b: str, path: FlashoverPath) -> None:
    """Add the gap, which is called `name`, and its arc's inductance."""
    wiring.add(Gap(name, a, f"{name}_arc", path.criterion, collapse_s=ARC_COLLAPSE_S))
    wiring.add(Inductor(f"{name}_l", f"{name}_arc", b, _ARC_H_PER_M * path.length_m))
