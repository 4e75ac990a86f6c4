"""Least squares for a few unknowns.

SciPy has all of these. But importing them takes longer than a study spends in them, and for so few
unknowns most of their time is overhead.
"""

from collections.abc import Callable

import numpy as np

from emtp_lite.core.arrays import Floats

_MOST_EVALUATIONS = 40
_FIRST_DAMPING = 0.01
_ROUNDING = 1e-12


def levenberg_marquardt(
    errors_at: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    bounds: tuple[Floats, Floats],
    least_gain: Callable[[float], float],
) -> Floats:
    """Lower the cost, which is the sum of squared errors, until a step gains under `least_gain`.

    That is a function of the cost. `errors_at` gives the errors, and their slopes as
    [unknown, error]. The unknowns must have like scales. The damping follows Nielsen's rule.
    """
    point, (errors, slopes) = start, errors_at(start)
    cost = float(errors @ errors)
    damping, growth = _FIRST_DAMPING * cost, 2.0
    for _ in range(_MOST_EVALUATIONS):
        downhill = -(slopes @ errors)
        is_free = point != np.where(downhill > 0, bounds[1], bounds[0])
        curvature = slopes @ slopes.T * is_free * is_free[:, None]
        if not (downhill := downhill * is_free).any():
            break
        step = np.linalg.solve(curvature + damping * np.eye(len(point)), downhill)
        if step @ (2 * downhill - curvature @ step) < least_gain(cost) / 10:
            break
        trial = np.minimum(np.maximum(point + step, bounds[0]), bounds[1])
        trial_errors, trial_slopes = errors_at(trial)
        step, gain = trial - point, cost - float(trial_errors @ trial_errors)
        expected = float(step @ (2 * downhill - curvature @ step))
        if not (gain > 0 and expected > 0):
            damping, growth = max(damping, _FIRST_DAMPING * cost) * growth * 2, growth * 2
            continue
        point, errors, slopes, cost = trial, trial_errors, trial_slopes, cost - gain
        if gain < least_gain(cost) and gain > expected / 4:
            break
        damping, growth = damping * max(1 / 3, 1 - (2 * gain / expected - 1) ** 3), 2.0
    return point


def nonnegative_least_squares(matrix: Floats, wanted: Floats) -> Floats:
    """The x ≥ 0 that brings matrix·x nearest to `wanted`, by Lawson and Hanson's method."""
    x = np.zeros(matrix.shape[1])
    rounding = _ROUNDING * np.linalg.norm(matrix, axis=0) * np.linalg.norm(wanted)
    for _ in range(3 * len(x)):
        pull = np.where(x > 0, 0, (wanted - matrix @ x) @ matrix - rounding)
        if pull.max() <= 0:
            break
        is_used = x > 0
        is_used[pull.argmax()] = True
        while True:
            best = np.zeros_like(x)
            best[is_used] = np.linalg.lstsq(matrix[:, is_used], wanted)[0]
            if not len(negative := np.flatnonzero(best < 0)):
                break
            # Go towards it until the first unknown falls to zero, and leave that one out.
            shares = x[negative] / (x - best)[negative]
            x = np.maximum(x + shares.min() * (best - x), 0)
            is_used[negative[shares.argmin()]] = False
        x = best
    return x


def least_distance(matrix: Floats, least: Floats) -> Floats | None:
    """The shortest x with matrix·x ≥ least, or None if there is none. It is Lawson and Hanson's."""
    dual = np.vstack([matrix.T, least])
    wanted = np.eye(len(dual))[-1]
    error = dual @ nonnegative_least_squares(dual, wanted) - wanted
    return error[:-1] / -error[-1] if error[-1] < -_ROUNDING else None
