"""Confidence intervals of a least-squares fit whose residuals are correlated in time."""

import numpy as np
from scipy.special import stdtrit

from emtp_lite.core.arrays import Floats

CONFIDENCE = 0.95
# No thermometer is better than this, so a perfect fit does not prove a constant by itself.
_LEAST_ERROR_K = 0.05
_BLOCKS = 10
# Keeps the normal equations solvable, and gives a parameter with no effect a huge variance.
_RIDGE = 1e-9


def half_widths(jacobian: Floats, residuals: Floats) -> Floats:
    """Half the interval of each parameter, by the wider of two estimates.

    1. The usual covariance, with the number of readings reduced by (1 - r) / (1 + r) for the
       correlation r of neighbouring residuals.
    2. The cluster-robust (sandwich) covariance over ten consecutive blocks. This covers errors
       that last for weeks, and fails alone if one block holds all the information.
    """
    count, size = jacobian.shape
    inverse = np.linalg.inv(jacobian.T @ jacobian + _RIDGE * np.eye(size))
    variance = max(float(residuals @ residuals) / (count - size), _LEAST_ERROR_K**2)
    correlation = np.clip(residuals[1:] @ residuals[:-1] / (count * variance), 0, 1 - 2 / count)
    share = (1 - correlation) / (1 + correlation)
    quantile = (1 + CONFIDENCE) / 2
    usual = np.sqrt(np.abs(np.diag(inverse)) * variance / share)
    usual *= stdtrit(max(count * share - size, 2), quantile)
    blocks = np.array_split(jacobian * residuals[:, None], _BLOCKS)
    shifts = np.array([block.sum(axis=0) for block in blocks]) @ inverse
    robust = np.sqrt((shifts**2).sum(axis=0) * _BLOCKS / (_BLOCKS - 1))
    return np.asarray(np.maximum(usual, robust * stdtrit(_BLOCKS - 1, quantile)))
