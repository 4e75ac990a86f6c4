"""Sobol points in up to 20 dimensions.

For the same generator they are those of `scipy.stats.qmc.Sobol`, which takes half a second to
import. The constants are from S. Joe and F. Y. Kuo, "Constructing Sobol sequences with better
two-dimensional projections", SIAM Journal on Scientific Computing 30(5), 2008.
"""

from functools import cache

import numpy as np

from emtp_lite.core.arrays import Floats, Ints

_BITS = 30
_PLACES = np.arange(_BITS)[::-1]
# For each dimension after the first: a primitive polynomial as bits, and its initial numbers.
_POLYNOMIALS = {
    3: (1,),
    7: (1, 3),
    11: (1, 3, 1),
    13: (1, 1, 1),
    19: (1, 1, 3, 3),
    25: (1, 3, 5, 13),
    37: (1, 1, 5, 5, 17),
    41: (1, 1, 5, 5, 5),
    47: (1, 1, 7, 11, 19),
    55: (1, 1, 5, 1, 1),
    59: (1, 1, 1, 3, 11),
    61: (1, 3, 5, 5, 31),
    67: (1, 3, 3, 9, 7, 49),
    91: (1, 1, 1, 15, 21, 21),
    97: (1, 3, 1, 13, 27, 49),
    103: (1, 1, 1, 15, 7, 5),
    109: (1, 3, 1, 15, 13, 25),
    115: (1, 1, 5, 5, 19, 61),
    131: (1, 3, 7, 11, 23, 15, 103),
}


@cache
def _direction_digits() -> Ints:
    """The binary digits of the direction numbers, as [dimension, digit, number]."""
    rows = [[1] * _BITS]
    for polynomial, initial in _POLYNOMIALS.items():
        numbers, degree = list(initial), len(initial)
        while len(numbers) < _BITS:
            following = numbers[-degree]
            for back in range(1, degree + 1):
                following ^= (polynomial >> (degree - back) & 1) * numbers[-back] << back
            numbers.append(following)
        rows.append(numbers)
    digits: Ints = (np.array(rows) << _PLACES)[:, None, :] >> _PLACES[:, None] & 1
    return digits


class Sobol:
    """With a generator, the points are scrambled by a random linear map and a digital shift."""

    def __init__(self, dimensions: int, generator: np.random.Generator | None = None) -> None:
        digits = _direction_digits()[range(dimensions)]
        self._shift = np.zeros(dimensions, np.int64)
        if generator is not None:
            (own,) = generator.spawn(1)
            shift = own.integers(2, size=(dimensions, _BITS), dtype=np.uint32)
            self._shift = shift @ (1 << _PLACES[::-1])
            mixing = own.integers(2, size=(dimensions, _BITS, _BITS), dtype=np.uint32)
            digits = (np.tril(mixing, -1) + np.eye(_BITS, dtype=np.int64)) @ digits % 2
        self._directions = ((1 << _PLACES) @ digits).T

    def points(self, first: int, count: int) -> Floats:
        """As [point, dimension], in the order of the Gray code."""
        numbers = np.arange(first, first + count)
        gray, points = numbers ^ numbers >> 1, np.tile(self._shift, (count, 1))
        for bit in range(int(first + count).bit_length()):
            points ^= (gray >> bit & 1)[:, None] * self._directions[bit]
        return points / 2.0**_BITS
