"""The IEEE arrester model, fitted to a datasheet's residual voltages."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.equipment.curves import corners

# IEEE Working Group 3.4.11's two curves, recalled, in units of U10/1.6.
_KA = (0.01, 0.1, 1, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20)
_A0 = (1.40, 1.54, 1.68, 1.74, 1.80, 1.82, 1.87, 1.90, 1.93, 1.97, 2.00, 2.05, 2.10)
_A1 = (1.23, 1.36, 1.43, 1.48, 1.50, 1.53, 1.55, 1.56, 1.58, 1.59, 1.60, 1.61)
_PIVOT = 1.36
_TOP_A = 100e3
_TOP_RISE = 0.3
_LEAKAGE_A = 1e-3

L0_H_PER_M, R0_OHM_PER_M, C_F_M = 0.2e-6, 100.0, 100e-12
_L1_H_PER_M, R1_OHM_PER_M = 15e-6, 65.0

_LIGHTNING_CREST_S = 3 * 3.911e-6
_SWITCHING_CREST_S = 4.5 * _LIGHTNING_CREST_S
_STEEP_CREST_S = _LIGHTNING_CREST_S / 8
_STEPS_TO_CREST = 30
# How firmly scale, L1, spread and top slope keep to the IEEE's values. The spread of the curves
# is no part of its procedure, so it moves only for a datasheet that the other three cannot fit.
# The last is for A0's height over A1, which moves only if there is a steep-front residual.
_STIFFNESS = np.array([0.0, 0.003, 0.05, 0.01, 0.01])

Tests = tuple[tuple[float, float], ...]
"""Currents, each with its residual voltage."""


@dataclass(frozen=True)
class Residual:
    """One `test` of a datasheet, "8/20 us", "switching" or "steep front", and the model's value."""

    test: str
    current_a: float
    datasheet_v: float
    model_v: float

    @property
    def miss(self) -> float:
        return self.model_v / self.datasheet_v - 1


@dataclass(frozen=True)
class Points:
    voltages_v: Floats
    currents_a: Floats


@dataclass(frozen=True)
class Fit:
    """The two blocks, the filter between them, and how they meet the datasheet."""

    a0: Points
    a1: Points
    l1_h: float
    residuals: tuple[Residual, ...] = ()

    @property
    def miss(self) -> float:
        return max(abs(residual.miss) for residual in self.residuals)


def impulse(time_s: Floats, crest_s: float = _LIGHTNING_CREST_S) -> Floats:
    """The test current t³·exp(−t/τ) with a crest of 1. By default it is the 8/20 µs wave."""
    return (time_s / crest_s) ** 3 * np.exp(3 * (1 - time_s / crest_s))


def _thinned(kiloamperes: tuple[float, ...], units: tuple[float, ...]) -> tuple[Floats, Floats]:
    voltages, currents = np.array(units), np.array(kiloamperes) * 1e3
    kept = corners(voltages, currents, tolerance=0.012)
    return voltages[kept], currents[kept]


def _residual_v(fit: Fit, height_m: float, peak_a: float, crest_s: float) -> float:
    """The crest voltage under a test current, which divides between the blocks step by step."""
    v0, i0, v1, i1 = (
        np.concatenate([-half[::-1], half])
        for block in (fit.a0, fit.a1)
        for half in (block.voltages_v, block.currents_a)
    )
    # A block's table stops at _TOP_A, and np.interp would hold its voltage level beyond.
    for voltages, currents in (v0, i0), (v1, i1):
        voltages[-1] += 100 * (voltages[-1] - voltages[-2])
        currents[-1] += 100 * (currents[-1] - currents[-2])
    step_s = crest_s / _STEPS_TO_CREST
    inductor_s = 2 / 3 * step_s / fit.l1_h
    filter_ohm = 1 / (inductor_s + 1 / (R1_OHM_PER_M * height_m))
    currents = peak_a * impulse(np.arange(_STEPS_TO_CREST + 2, dtype=np.float64) * step_s, crest_s)
    drops_v = L0_H_PER_M * height_m * np.gradient(currents, step_s)
    highest_v = inductor_a = earlier_a = 0.0
    for current, drop_v in zip(currents.tolist(), drops_v.tolist(), strict=True):
        # Second-order backward differences, since a trapezium would ring at the blocks' knees.
        history_a = (4 * inductor_a - earlier_a) / 3
        shares = np.sort(np.concatenate([i1, current - i0]))
        across_v = np.interp(shares, i1, v1) + filter_ohm * (shares - history_a)
        share = np.interp(0, across_v - np.interp(current - shares, i0, v0), shares)
        earlier_a = inductor_a
        inductor_a = history_a + inductor_s * filter_ohm * float(share - history_a)
        highest_v = max(highest_v, float(np.interp(current - share, i0, v0)) + drop_v)
    return highest_v


@lru_cache(maxsize=64)
def fit_arrester(
    rated_v: float,
    height_m: float,
    lightning: Tests,
    switching: Tests,
    steep: Tests = (),
) -> Fit:
    """Fit the curves' scale, L1 and the slope above 20 kA to residuals given as (A, V).

    `height_m` is the height over the number of columns. The switching residuals mainly fix the
    scale, the 8/20 µs ones fix L1, and the highest of them fixes the slope. A steep front passes
    through A0 alone, and so fixes its height.
    """
    shapes = _thinned(_KA, _A0), _thinned(_KA[1:], _A1)
    unit_v = switching[-1][1] / np.interp(switching[-1][0], *shapes[1][::-1])
    tests = [("8/20 us", *point, _LIGHTNING_CREST_S) for point in lightning]
    tests += [("switching", *point, _SWITCHING_CREST_S) for point in switching]
    tests += [("steep front", *point, _STEEP_CREST_S) for point in steep]
    free = 5 if steep else 4

    def model(logs: Floats) -> Fit:
        scale, filtering, spread, slope, lift = np.exp(np.pad(logs, (0, 5 - free)))
        blocks = []
        for (units, currents), height in zip(shapes, (lift, 1.0), strict=True):
            voltages = height * unit_v * scale * _PIVOT * (units / _PIVOT) ** spread
            knee_v = min(2**0.5 * rated_v * units[0] / _A1[0], 0.95 * voltages[0])
            top_v = voltages[-1] * (1 + _TOP_RISE * slope)
            blocks.append(
                Points(np.r_[knee_v, voltages, top_v], np.r_[_LEAKAGE_A, currents, _TOP_A])
            )
        return Fit(blocks[0], blocks[1], float(_L1_H_PER_M * height_m * filtering))

    def errors(logs: Floats) -> Floats:
        fit = model(logs)
        misses = [_residual_v(fit, height_m, i, crest_s) / v - 1 for _, i, v, crest_s in tests]
        return np.concatenate([misses, _STIFFNESS[:free] * logs])

    # Gauss-Newton by hand: importing scipy.optimize takes several times as long as the fit.
    logs = np.zeros(free)
    error = errors(logs)
    for _ in range(20):
        slopes = np.column_stack([(errors(logs + 0.01 * e) - error) / 0.01 for e in np.eye(free)])
        move = np.linalg.lstsq(slopes, -error)[0]
        move /= max(1.0, np.abs(move).max())
        for _ in range(4):
            trial = errors(logs + move)
            if trial @ trial < error @ error:
                break
            move /= 2
        else:
            break
        gain = np.linalg.norm(error) - np.linalg.norm(trial)
        logs, error = logs + move, trial
        if gain < 1e-3:
            break
    fit = model(logs)
    residuals = tuple(
        Residual(test, current_a, volts, volts * (1 + float(miss)))
        for (test, current_a, volts, _), miss in zip(tests, error, strict=False)
    )
    return Fit(fit.a0, fit.a1, fit.l1_h, residuals)
