"""The losses of a three-winding unit, winding by winding."""

from itertools import combinations

import numpy as np

from emtp_lite.ageing.unit_keys import Losses, Windings
from emtp_lite.core.arrays import Floats


def winding_losses_kw(windings: Windings, losses: Losses) -> Floats:
    """Each winding's load loss at its own rating, from the star equivalent of the three pairs.

    A pair's loss is the sum of its two windings' losses, and each goes as its load squared. One
    may be negative, as a branch of a star equivalent may.
    """
    ratings = [winding.rating_mva for _, winding in windings]
    shares = np.zeros((3, 3))
    for row, pair in enumerate(combinations(range(3), 2)):
        for index in pair:
            shares[row, index] = (min(ratings[each] for each in pair) / ratings[index]) ** 2
    return np.asarray(
        np.linalg.solve(shares, [losses.hv_mv_kw, losses.hv_lv_kw, losses.mv_lv_kw]), float
    )
