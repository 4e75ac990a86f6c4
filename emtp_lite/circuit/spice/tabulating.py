"""A nonlinear resistor's formula as a table."""

from collections.abc import Callable

import numpy as np

from emtp_lite.circuit.findings import Mistake
from emtp_lite.core.arrays import Floats

# The error allowed in the result. A varistor's current is far more sensitive than its voltage.
_TOLERANCES = {"V": 5e-4, "A": 5e-5}
_SMALLEST, _LARGEST = 1e-9, 1e9
_HALVINGS = 25
_MOST_POINTS = 20_000
# A law cannot be vertical, so a voltage that stays level rises by this share.
_LEAST_RISE = 1e-10


def tabulated(
    formula: Callable[[Floats], Floats], unit: str
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Rising arguments in this unit, V or A, and the formula's values, close enough for chords."""

    def bounded(x: Floats) -> Floats:
        return np.clip(formula(x), -_LARGEST, _LARGEST)

    sizes = np.geomspace(_SMALLEST, _LARGEST, 73)
    x = np.concatenate([-sizes[::-1], [0.0] if np.isfinite(formula(np.zeros(1))) else [], sizes])
    for _ in range(_HALVINGS):
        y, middles = bounded(x), (x[1:] + x[:-1]) / 2
        _check_rising(x, y, unit)
        errors = np.abs(bounded(middles) - (y[1:] + y[:-1]) / 2)
        allowed = _TOLERANCES[unit] * np.abs(y[1:] + y[:-1]) / 2 + _SMALLEST
        is_coarse = (errors > allowed) & (np.abs(middles) > _SMALLEST)
        if not is_coarse.any() or len(x) > _MOST_POINTS:
            break
        x = np.union1d(x, middles[is_coarse])
    x = x[np.abs(bounded(x)) < _LARGEST]
    if len(x) < 2:
        raise Mistake(f"the formula is nowhere below {_LARGEST:g}", "Check its constants")
    y = np.maximum.accumulate(bounded(x))
    slopes = np.diff(y) / np.diff(x)
    is_corner = np.concatenate([[True], np.abs(np.diff(slopes)) > 1e-9 * slopes[1:], [True]])
    x, y = x[is_corner], y[is_corner]
    if unit == "A":
        y = y + _LEAST_RISE * (np.abs(y).max() + 1) * np.asinh(x / _SMALLEST)
    return tuple(x.tolist()), tuple(y.tolist())


def _check_rising(x: Floats, y: Floats, unit: str) -> None:
    is_wrong = ~(np.diff(y) >= -1e-9 * np.abs(y[1:]))
    if is_wrong.any():
        wrong = x[1:][is_wrong]
        raise Mistake(
            f"the formula falls or has no value near {wrong[len(wrong) // 2]:.3g} {unit}, but a "
            "nonlinear resistor's current must rise with its voltage",
            "Let it cover both signs: pwr(x,n) keeps the sign of x, but pow(x,n) and x^n drop it",
        )
