"""Sobol indices, and how far knowing some inputs would narrow a range.

A function here takes uniform numbers as [draw, input], and returns a value for each draw.
"""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from emtp_lite.core.arrays import Floats

Function = Callable[[Floats], Floats]

_DRAWS, _MANY_INPUTS = 2**12, 40
_OUTCOMES = 8


def uniform_draws(inputs: int, count: int, seed: int) -> Floats:
    from scipy.stats import qmc  # slow to import

    return np.asarray(qmc.Sobol(inputs, rng=np.random.default_rng(seed)).random(count))


def variance_shares(function: Function, inputs: int, seed: int) -> tuple[Floats, Floats]:
    """Each input's first-order index, and its total index, which adds its interactions."""
    from scipy.stats import sobol_indices  # slow to import

    count = _DRAWS if inputs <= _MANY_INPUTS else _DRAWS // 4
    first, second = np.split(uniform_draws(2 * inputs, count, seed), 2, axis=1)
    mixed = [function(np.where(np.arange(inputs) == n, second, first)) for n in range(inputs)]
    values: dict[Literal["f_A", "f_B", "f_AB"], Floats] = {
        "f_A": function(first)[None],
        "f_B": function(second)[None],
        "f_AB": np.array(mixed)[:, None],
    }
    if np.ptp(values["f_A"]) < 1e-9:
        return np.zeros(inputs), np.zeros(inputs)
    if inputs == 1:  # which SciPy cannot take
        return np.ones(1), np.ones(1)
    found = sobol_indices(func=values, n=count)
    total = np.clip(np.reshape(found.total_order, inputs), 0, 1)
    # No input explains more by itself than with its interactions.
    return np.clip(np.reshape(found.first_order, inputs), 0, total), total


def width(values: Floats) -> float:
    """From the 5th to the 95th percentile."""
    return float(np.ptp(np.quantile(values, [0.05, 0.95])))


def width_if_known(function: Function, draws: Floats, known: Sequence[int]) -> float:
    """The mean `width` once these inputs are known, over what they may turn out to be."""
    widths = []
    for outcome in draws[:_OUTCOMES]:
        fixed = draws.copy()
        fixed[:, known] = outcome[list(known)]
        widths.append(width(function(fixed)))
    return float(np.mean(widths))
