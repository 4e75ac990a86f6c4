"""The stress index V^m·T^a, and the Weibull law that turns it into a probability of failure.

Stress is in per unit of a winding's operating crest to earth, and in seconds. The method is
that of Safaei and Niasati, Journal of Modeling in Engineering 22(76), 2024.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.substation.build.model import StationModel
from emtp_lite.substation.station import Station

# Insulation fails with this probability at BIL / WITHSTAND_SHARE.
CALIBRATION_FAILURE = 0.1
WITHSTAND_SHARE = 0.7
# The power-frequency test: an hour at 1.5 pu, a minute at V2, and another hour at 1.5 pu.
TEST_PU, TEST_HOUR_S, TEST_MINUTE_S = 1.5, 3600.0, 60.0
# The time constants of a 1.2/50 µs double-exponential impulse.
_TAIL_S, _FRONT_S = 68.2e-6, 0.405e-6


@dataclass(frozen=True)
class Winding:
    transformer: str
    winding_kv: float
    base_v: float
    bil_v: float


@dataclass(frozen=True)
class StressLaw:
    """P = 1 − exp(−K·V^m·T^a), with m the `voltage_exponent` and a the `time_exponent`."""

    voltage_exponent: float
    time_exponent: float

    @property
    def power(self) -> float:
        """n in the stress of a waveform, (∫|v|^n dt)^a, which is V^m·T^a for a flat pulse."""
        return self.voltage_exponent / self.time_exponent

    @cached_property
    def impulse_s(self) -> float:
        """How long a flat pulse must last to stress as much as a 1.2/50 µs impulse."""
        time_s = np.geomspace(1e-10, 50 * _TAIL_S, 20_000)
        wave = np.exp(-time_s / _TAIL_S) - np.exp(-time_s / _FRONT_S)
        return float(np.trapezoid((wave / wave.max()) ** self.power, time_s))

    def stress(self, integrals: Floats) -> Floats:
        """From ∫|v|^n dt as [terminal, run] to the stress as [winding, run]. The phases add."""
        by_phase = np.maximum(integrals, 0) ** self.time_exponent
        total: Floats = by_phase.reshape(-1, 3, integrals.shape[1]).sum(axis=1)
        return total

    def constant(self, winding: Winding, duration_s: float | None = None) -> float:
        """K, for a withstand that lasts `duration_s`, or by default for one impulse."""
        level_pu = winding.bil_v / WITHSTAND_SHARE / winding.base_v
        stress = (
            level_pu**self.voltage_exponent * (duration_s or self.impulse_s) ** self.time_exponent
        )
        return float(-math.log1p(-CALIBRATION_FAILURE) / stress)

    def beyond_test_hours(self, life_stress: Floats) -> Floats:
        """What a life's stress exceeds that of the test's two hours by, or zero."""
        hours = 2 * TEST_PU**self.voltage_exponent * TEST_HOUR_S**self.time_exponent
        return np.maximum(life_stress - float(hours), 0)

    def voltage_pu(self, stress: float, duration_s: float) -> float:
        """The level voltage that gives this stress in this time."""
        return float((stress / duration_s**self.time_exponent) ** (1 / self.voltage_exponent))

    def test_voltage_pu(self, life_stress: float, reliability: float, duration_s: float) -> float:
        """The voltage at which one unit in ten may fail, for this reliability in service."""
        ratio = math.log1p(-CALIBRATION_FAILURE) / math.log(reliability)
        return self.voltage_pu(life_stress * ratio, duration_s)


_laws = lru_cache(maxsize=16)(StressLaw)  # each works out its `impulse_s` only once


def stress_law(station: Station) -> StressLaw:
    return _laws(station.study.voltage_exponent, station.study.time_exponent)


def windings_of(model: StationModel) -> tuple[Winding, ...]:
    firsts = (terminal for terminal in model.terminals if terminal.phase == "a")
    return tuple(Winding(t.transformer, t.winding_kv, t.base_v, t.bil_v) for t in firsts)
