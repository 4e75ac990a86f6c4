"""Safaei and Niasati's calibration, which sets a life's stress against a power-frequency test."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.risk.strength import TEST_MINUTE_S, StressLaw, Winding

_MOST_LIVES = 2048
_MOST_RESAMPLED = 2_000_000
_LIVES_A_STROKE = 4


@dataclass(frozen=True)
class ProofVoltage:
    """The crest at which one unit in ten may fail a test, for `reliability` in service."""

    reliability: float
    impulse_kv: float
    one_minute_kv: float


@dataclass(frozen=True)
class ServiceStress:
    """One winding's life, in the terms of Safaei and Niasati.

    stress: the mean over lives of Σ V^m·T^a, in per unit and seconds.
    v2_kv: the one-minute crest that, with the test's two hours, gives that stress. It is None
        if the two hours already cover it.
    lives_beyond_test: the share of resampled lives that they don't cover.
    one_minute_risk: the risk if BIL / 0.7 is withstood for a minute, not for one impulse.
    """

    transformer: str
    winding_kv: float
    condition: str
    stress: float
    v2_kv: float | None
    lives_beyond_test: float
    one_minute_risk: float
    test_voltages: tuple[ProofVoltage, ...]


class Lives:
    """Service lives, resampled from strokes of which a life has `expected` each."""

    def __init__(self, expected: Floats, seed: int) -> None:
        self.expected, total = expected, float(expected.sum())
        generator = np.random.default_rng(seed)
        self._count = int(np.clip(_MOST_RESAMPLED / max(total, 1), 16, _MOST_LIVES))
        self._life = np.repeat(np.arange(self._count), generator.poisson(total, self._count))
        self._stroke = np.zeros(0, np.int64)
        if total:
            self._stroke = generator.choice(len(expected), len(self._life), p=expected / total)
        self.partners = generator.integers(self._count, size=(_LIVES_A_STROKE, len(expected)))

    def sums(self, stress: Floats) -> Floats:
        return np.bincount(self._life, stress[self._stroke], self._count).astype(float)


def one_minute_risk(law: StressLaw, winding: Winding, lives: Lives, stress: Floats) -> float:
    """The mean over lives of P(V2).

    Rare strokes decide it, and resampled lives seldom hold one. But for Poisson arrivals,
    E[P(S)] = Σ expected·s·E[P(S + s) / (S + s)], which adds every stroke to some lives.
    """
    with_stroke = np.maximum(lives.sums(stress)[lives.partners] + stress, 1e-300)
    probability = -np.expm1(
        -law.constant(winding, TEST_MINUTE_S) * law.beyond_test_hours(with_stroke)
    )
    return min(
        float(np.sum(lives.expected * stress * (probability / with_stroke).mean(axis=0))), 1.0
    )


def service_stress(
    law: StressLaw,
    winding: Winding,
    condition: str,
    lives: Lives,
    stress: Floats,
    reliabilities: Sequence[float],
) -> ServiceStress:
    mean, kilovolts = float(np.sum(lives.expected * stress)), winding.base_v / 1e3
    beyond = float(law.beyond_test_hours(np.array(mean)))
    return ServiceStress(
        winding.transformer,
        winding.winding_kv,
        condition,
        stress=mean,
        v2_kv=kilovolts * law.voltage_pu(beyond, TEST_MINUTE_S) if beyond else None,
        lives_beyond_test=float(np.mean(law.beyond_test_hours(lives.sums(stress)) > 0)),
        one_minute_risk=one_minute_risk(law, winding, lives, stress),
        test_voltages=tuple(
            ProofVoltage(
                reliability,
                kilovolts * law.test_voltage_pu(mean, reliability, law.impulse_s),
                kilovolts * law.test_voltage_pu(mean, reliability, TEST_MINUTE_S),
            )
            for reliability in reliabilities
        ),
    )
