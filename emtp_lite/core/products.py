"""Matrix products on the caller's thread.

A BLAS shares a large product among threads. Those keep the other cores spinning long afterwards,
and their number can change the rounding. It leaves small products alone.
"""

import numpy as np

from emtp_lite.core.arrays import Floats

_MOST_MULTIPLICATIONS = 200_000


def product(left: Floats, right: Floats) -> Floats:
    """`left @ right`, in pieces along the longest of its three dimensions."""
    (rows, inner), columns = left.shape, right.shape[1]
    longest = max(rows, inner, columns, 1)
    size = max(_MOST_MULTIPLICATIONS * longest // max(rows * inner * columns, 1), 1)
    pieces = [slice(first, first + size) for first in range(0, longest, size)]
    if longest == inner:
        return np.asarray(sum(left[:, own] @ right[own] for own in pieces))
    if longest == rows:
        return np.vstack([left[own] @ right for own in pieces])
    return np.hstack([left @ right[:, own] for own in pieces])
