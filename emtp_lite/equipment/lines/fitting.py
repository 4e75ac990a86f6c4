"""Fitting J. Marti's line model, with as few real poles as keep each mode accurate and passive.

Both functions are written as (value at DC) − Σ gain·s/(s + pole). The propagation's value at DC is
held at 1, so that a span neither drops nor leaks an operating voltage.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import NonlinearConstraint, least_squares, minimize

from emtp_lite.circuit.lines import DispersiveMode, Mode, Rational
from emtp_lite.core.arrays import Floats
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S, Complexes
from emtp_lite.equipment.lines.modes import Modes

MAX_POLES = 12
_S = 2j * math.pi * np.geomspace(1e3, 1e8, 51)
# Errors may grow outside this band: a surge is over too soon, or is not steep enough, to show them.
_BAND_PER_S = 2 * math.pi * 4e3, 2 * math.pi * 2.5e6
_ROLL_OFF = np.abs((1 + _BAND_PER_S[0] / _S) * (1 + _S / _BAND_PER_S[1]) ** 2)
_POLE_RANGE_PER_S = 1e3, 1e9
# Passivity is checked from far below the slowest pole to far above the fastest.
_EVERY_OMEGA = np.geomspace(1, 1e13, 1301)
# It is enforced at every tenth of those frequencies, with this much to spare for the rest.
_MARGIN = 0.005
_ADMITTANCE_ERROR = 0.01
_PROPAGATION_ERROR_PER_KM = 0.01
_PROPAGATION_ERROR_RANGE = 0.003, 0.008
# Where a span is electrically short, this share of γ·length holds its inductance and capacitance.
_EXPONENT_ERROR = 0.025


@dataclass(frozen=True, eq=False)
class _Fit:
    """(level − Σ gains·s/(s + poles))·exp(−s·lag_s)."""

    level: float
    gains: Floats
    poles: Floats
    lag_s: float = 0.0

    def drop(self, s: Complexes) -> Complexes:
        return _high_passes(s, self.poles) @ self.gains

    def zeros(self) -> Floats:
        """The rates at which the function vanishes, as the poles are those at which it blows up."""
        residues = self.gains * self.poles / (self.level - self.gains.sum())
        rates: Floats = np.abs(np.linalg.eigvals(np.diag(self.poles) + residues))
        return rates

    def error(self, target: Complexes, allowed: Floats) -> float:
        """The worst error in the band, as a multiple of what is allowed."""
        fitted = (self.level - self.drop(_S)) * np.exp(-_S * self.lag_s)
        return float(np.max(np.abs(fitted - target) / allowed))

    def rational(self, scale: float = 1.0) -> Rational:
        constant = float(scale * (self.level - self.gains.sum()))
        return Rational(constant, tuple((scale * self.gains).tolist()), tuple(self.poles.tolist()))


@lru_cache(maxsize=1024)
def fitted_modes(modes: Modes, length_m: float) -> tuple[Mode | DispersiveMode, ...] | None:
    """Every mode of a span of this length, or None if one of them can't be fitted."""
    fitted = []
    for (slowness, admittance), ohms in zip(_admittances(modes), modes.lossless_ohm, strict=True):
        propagation = admittance and _propagation(slowness, admittance, length_m)
        if admittance is None or propagation is None:
            return None
        lossless_ohm = float(ohms)
        delay_s = length_m / LIGHT_M_PER_S + propagation.lag_s
        fitted.append(
            DispersiveMode(admittance.rational(1 / lossless_ohm), propagation.rational(), delay_s)
            if admittance.poles.size or propagation.poles.size
            else Mode(lossless_ohm / admittance.level, delay_s)
        )
    return tuple(fitted)


@lru_cache(maxsize=256)
def _admittances(modes: Modes) -> list[tuple[Complexes, _Fit | None]]:
    """Each mode's surge impedance over its lossless one, and the fit of the inverse of that."""
    fits = []
    for slowness in np.sqrt(modes.series_ratio(_S)):
        target = 1 / slowness
        allowed = _ADMITTANCE_ERROR * np.abs(target) * _ROLL_OFF
        good = (
            fit
            for fit in _fits(target, allowed, np.empty(0), None)
            if fit.error(target, allowed) <= 1
            and np.all((fit.level - fit.drop(1j * _EVERY_OMEGA)).real > 0)
        )
        fits.append((slowness, next(good, None)))
    return fits


def _propagation(slowness: Complexes, admittance: _Fit, length_m: float) -> _Fit | None:
    light_s = length_m / LIGHT_M_PER_S
    target = np.exp(-_S * light_s * (slowness - 1))
    absolute = np.clip(_PROPAGATION_ERROR_PER_KM * length_m / 1e3, *_PROPAGATION_ERROR_RANGE)
    allowed = np.minimum(absolute, _EXPONENT_ERROR * np.abs(_S * light_s * slowness)) * _ROLL_OFF
    # No more can be taken out as pure delay than the fastest wave that still arrives has.
    arrives = np.flatnonzero(np.abs(target) > allowed)
    max_lag_s = light_s * (slowness[arrives.max(initial=0)].real - 1)
    # γ = s·C/Y, so the admittance's slow zeros are poles here. Without them the line gives power.
    zeros = admittance.zeros()
    shared = zeros[zeros * light_s < 0.5]
    for fit in _fits(target, allowed, shared, max(max_lag_s, 1e-9 * light_s)):
        if fit.error(target, allowed) <= 1:
            passive = _made_passive(fit, admittance, light_s, target, allowed)
            if passive and passive.error(target, allowed) <= 1:
                return passive
    return None


def _high_passes(s: Complexes, poles: Floats) -> Complexes:
    return s[:, None] / (s[:, None] + poles)


def _stacked(values: Complexes, allowed: Floats) -> Floats:
    """Weighted rows of real parts above weighted rows of imaginary parts."""
    weighted = (values.T / allowed).T
    return np.concatenate([weighted.real, weighted.imag])


def _fits(
    target: Complexes, allowed: Floats, fixed: Floats, max_lag_s: float | None
) -> Iterator[_Fit]:
    """Fits with the fixed poles and 0, 1, 2... more."""
    omega = _S.imag
    matters = omega[np.abs(target) > allowed]
    fast = min(matters.max(initial=omega[0]), 1e7 if max_lag_s is None else 1e8)
    slow = min(fixed.max(initial=omega[0]), fast / 10)
    for count in range(MAX_POLES + 1 - len(fixed)):
        start = np.geomspace(slow, fast, 2 * count + 1)[1::2]
        yield _least_squares(target, allowed, fixed, start, max_lag_s)


def _least_squares(
    target: Complexes, allowed: Floats, fixed: Floats, start: Floats, max_lag_s: float | None
) -> _Fit:
    """Variable projection: the search is over poles and lag, and gains follow by linear algebra.

    An admittance has no lag and a free level. A propagation has a lag, and a level of 1.
    """
    free_level, lag_unit_s = max_lag_s is None, max_lag_s or 0.0

    @lru_cache(maxsize=1)
    def solve(point: tuple[float, ...]) -> tuple[_Fit, Floats, Floats]:
        poles, lag_s = np.append(fixed, np.exp(point[:-1])), point[-1] * lag_unit_s
        passes, wanted = _high_passes(_S, poles), target * np.exp(_S * lag_s)
        columns = np.column_stack([-passes, np.ones_like(_S)]) if free_level else -passes
        basis = _stacked(columns, allowed)
        goal = _stacked(wanted if free_level else wanted - 1, allowed)
        # A slight ridge keeps close poles from cancelling each other with huge gains.
        ridged = np.vstack([basis, 0.05 * np.eye(basis.shape[1])])
        inverse = np.linalg.pinv(ridged)[:, : len(goal)]
        solved = inverse @ goal
        fit = _Fit(float(solved[-1]) if free_level else 1.0, solved[: len(poles)], poles, lag_s)
        by_pole = (passes * (1 - passes) * fit.gains)[:, len(fixed) :]
        slopes = _stacked(np.column_stack([by_pole, -_S * wanted * lag_unit_s]), allowed)
        return fit, basis @ solved - goal, slopes - basis @ (inverse @ slopes)

    def residuals(point: Floats) -> Floats:
        return solve(tuple(point.tolist()))[1]

    def jacobian(point: Floats) -> Floats:
        return solve(tuple(point.tolist()))[2]

    lowest, highest = np.log(_POLE_RANGE_PER_S)
    best = least_squares(
        residuals,
        np.append(np.log(start), 0.3),
        jacobian,
        bounds=([lowest] * len(start) + [0], [highest] * len(start) + [1]),
        ftol=3e-3,
        max_nfev=40,
    )
    return solve(tuple(best.x.tolist()))[0]


def _passivity_margin(
    propagation: _Fit, admittance: _Fit, light_s: float, omega: Floats, safety: float
) -> Floats:
    """Not negative where the mode is passive.

    With h = H·exp(−s·delay), the two-port's eigenvalues are Y·(1 ∓ h)/(1 ± h). Their real parts
    are positive if 1 − |h|² ≥ 2·|Im h|·|tan(arg Y)|. Beyond a quarter wave |h| stands in for
    |Im h|, so that no resonance can fall between the frequencies that are looked at.
    """
    drop, y = propagation.drop(1j * omega), admittance.level - admittance.drop(1j * omega)
    phase = omega * (light_s + propagation.lag_s) + np.abs(np.angle(1 - drop))
    needed = 2 * np.abs(1 - drop) * np.sin(np.minimum(phase, math.pi / 2)) * np.abs(y.imag / y.real)
    spare: Floats = 2 * drop.real - np.abs(drop) ** 2 - safety * needed
    return spare


def _made_passive(
    fit: _Fit, admittance: _Fit, light_s: float, target: Complexes, allowed: Floats
) -> _Fit | None:
    """The propagation with the least change of gains that makes the mode passive, if any does."""

    def is_passive(propagation: _Fit) -> bool:
        margin = _passivity_margin(propagation, admittance, light_s, _EVERY_OMEGA, 1)
        return bool(np.all(margin >= 0))

    if is_passive(fit):
        return fit
    if not fit.poles.size:
        return None
    omega = _EVERY_OMEGA[::10]
    scale = np.minimum(omega * light_s, 1) * np.minimum(omega / fit.poles.min(), 1)
    scale *= _EXPONENT_ERROR
    # In these coordinates the squared error grows as the squared length of the change.
    to_gains = np.linalg.pinv(np.linalg.qr(_stacked(_high_passes(_S, fit.poles), allowed)).R)

    def changed(change: Floats) -> _Fit:
        return replace(fit, gains=fit.gains + to_gains @ change)

    def spare(change: Floats) -> Floats:
        loss = _passivity_margin(changed(change), admittance, light_s, omega, 1 + _MARGIN)
        return np.asarray(loss / scale - _MARGIN, dtype=float)

    def cost(change: Floats) -> float:
        return float(change @ change / 2)

    best = minimize(
        cost,
        np.zeros(fit.poles.size),
        method="SLSQP",
        constraints=NonlinearConstraint(spare, 0, np.inf),
        options={"maxiter": 20, "ftol": 1e-4},
    )
    passive = changed(best.x)
    return passive if is_passive(passive) else None
