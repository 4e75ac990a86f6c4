"""Fitting J. Marti's line model, with as few real poles as keep each mode accurate and passive.

Both functions are written as (value at DC) − Σ gain·s/(s + pole). The propagation's value at DC is
held at 1, so that a span neither drops nor leaks an operating voltage.
"""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from emtp_lite.circuit.lines import DispersiveMode, Mode, Rational
from emtp_lite.core.arrays import Floats
from emtp_lite.core.least_squares import least_distance, levenberg_marquardt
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
# A slight ridge keeps close poles from cancelling each other with huge gains.
_RIDGE = 0.05
_NEAR_MISS = 1.1
_PASSIVITY_ROUNDS = 20

_fitting = threading.Lock()


@dataclass(frozen=True, eq=False)
class _Fit:
    """(level − Σ gains·s/(s + poles))·exp(−s·lag_s)."""

    level: float
    gains: Floats
    poles: Floats
    lag_s: float = 0.0

    def drop(self, s: Complexes) -> Complexes:
        return self.gains @ _high_passes(s, self.poles)

    def zeros(self) -> Floats:
        """The rates at which the function vanishes, as the poles are those at which it blows up."""
        residues = self.gains * self.poles / (self.level - self.gains.sum())
        rates: Floats = np.abs(np.linalg.eigvals(np.diag(self.poles) + residues))
        return rates

    def errors(self, target: Complexes, allowed: Floats) -> Floats:
        """The errors in the band, as multiples of what is allowed."""
        fitted = (self.level - self.drop(_S)) * np.exp(-_S * self.lag_s)
        errors: Floats = np.abs(fitted - target) / allowed
        return errors

    def rational(self, scale: float = 1.0) -> Rational:
        constant = float(scale * (self.level - self.gains.sum()))
        return Rational(constant, tuple((scale * self.gains).tolist()), tuple(self.poles.tolist()))


def fitted_modes(modes: Modes, length_m: float) -> tuple[Mode | DispersiveMode, ...] | None:
    """Every mode of a span of this length, or None if one of them can't be fitted."""
    with _fitting:  # or else two threads would often make the same fit
        return _fitted_modes(modes, length_m)


@lru_cache(maxsize=1024)
def _fitted_modes(modes: Modes, length_m: float) -> tuple[Mode | DispersiveMode, ...] | None:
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
            if np.all((fit.level - fit.drop(1j * _EVERY_OMEGA)).real > 0)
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
        passive = _made_passive(fit, admittance, light_s, allowed)
        if passive and passive.errors(target, allowed).max() <= 1:
            return passive
    return None


def _high_passes(s: Complexes, poles: Floats) -> Complexes:
    """As [pole, s]."""
    return s / (s + poles[:, None])


def _weighted(values: Complexes, allowed: Floats) -> Floats:
    """Real and imaginary parts side by side, as multiples of what is allowed."""
    return (values * (1 / allowed)).view(float)


def _fits(
    target: Complexes, allowed: Floats, fixed: Floats, max_lag_s: float | None
) -> Iterator[_Fit]:
    """The accurate ones among the fits with the fixed poles and 0, 1, 2... more."""
    omega = _S.imag
    matters = omega[np.abs(target) > allowed]
    fast = min(matters.max(initial=omega[0]), 1e7 if max_lag_s is None else 1e8)
    slow = min(fixed.max(initial=omega[0]), fast / 10)
    for count in range(MAX_POLES + 1 - len(fixed)):
        start = slow * (fast / slow) ** ((np.arange(count) + 0.5) / max(count, 1))
        fit = _least_squares(target, allowed, fixed, start, max_lag_s)
        if 1 < (errors := fit.errors(target, allowed)).max() < _NEAR_MISS:
            # More weight on the worst errors may save a pole, and so a state in every step.
            stricter = allowed / np.sqrt(np.maximum(errors, 0.5))
            fit = _least_squares(target, stricter, fixed, fit.poles[len(fixed) :], max_lag_s)
        if fit.errors(target, allowed).max() <= 1:
            yield fit


def _least_squares(
    target: Complexes, allowed: Floats, fixed: Floats, start: Floats, max_lag_s: float | None
) -> _Fit:
    """Variable projection: the search is over poles and lag, and gains follow by linear algebra.

    An admittance has no lag and a free level. A propagation has a lag, and a level of 1.
    """
    free_level, lag_unit_s = max_lag_s is None, max_lag_s or 0.0

    ridge = _RIDGE**2 * np.eye(len(fixed) + len(start) + free_level)

    def solve(point: Floats) -> tuple[_Fit, Floats, Floats]:
        poles, lag_s = np.concatenate([fixed, np.exp(point[:-1])]), point[-1] * lag_unit_s
        passes, wanted = _high_passes(_S, poles), target * np.exp(_S * lag_s)
        basis = _weighted(
            np.vstack([-passes, np.ones(len(_S))]) if free_level else -passes, allowed
        )
        goal = _weighted(wanted if free_level else wanted - 1, allowed)
        inverse = np.linalg.inv(basis @ basis.T + ridge) @ basis
        solved = inverse @ goal
        fit = _Fit(float(solved[-1]) if free_level else 1.0, solved[: len(poles)], poles, lag_s)
        by_pole = (passes * (1 - passes) * fit.gains[:, None])[len(fixed) :]
        slopes = _weighted(np.concatenate([by_pole, [-lag_unit_s * _S * wanted]]), allowed)
        return fit, solved @ basis - goal, slopes - slopes @ inverse.T @ basis

    lowest, highest = np.log(_POLE_RANGE_PER_S)
    bounds = np.array([lowest] * len(start) + [0]), np.array([highest] * len(start) + [1])
    first = np.clip(np.append(np.log(start), 0.3), *bounds)
    return solve(levenberg_marquardt(lambda point: solve(point)[1:], first, bounds, _least_gain))[0]


def _least_gain(cost: float) -> float:
    """A fit whose mean squared error stays far above what is allowed is not worth refining."""
    return max(3e-3 * cost, 0.1 * (cost - len(_S)))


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


def _made_passive(fit: _Fit, admittance: _Fit, light_s: float, allowed: Floats) -> _Fit | None:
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
    basis = _weighted(_high_passes(_S, fit.poles), allowed)
    to_gains = np.linalg.pinv(np.linalg.qr(basis.T).R)

    def spare(change: Floats) -> Floats:
        changed = replace(fit, gains=fit.gains + change @ to_gains.T)
        loss = _passivity_margin(changed, admittance, light_s, omega, 1 + _MARGIN)
        return np.asarray(loss / scale - _MARGIN, dtype=float)

    # The margin is nearly linear in the gains, so each round solves for its tangents.
    change, nudge = np.zeros(fit.poles.size), 1e-6
    for _ in range(_PASSIVITY_ROUNDS):
        now = spare(change)
        slopes = (spare(change + nudge * np.eye(len(change))) - now).T / nudge
        if (better := least_distance(slopes, slopes @ change - now)) is None:
            return None
        change, moved = better, np.linalg.norm(better - change)
        if moved < 0.01 * np.linalg.norm(change):
            break
    passive = replace(fit, gains=fit.gains + to_gains @ change)
    return passive if is_passive(passive) else None
