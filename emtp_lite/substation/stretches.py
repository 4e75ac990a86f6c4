"""Which towers of a line are struck, and the stretch of line that each one stands for."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np

from emtp_lite.core.least_squares import nonnegative_least_squares
from emtp_lite.substation.description.lines import OverheadLine
from emtp_lite.substation.description.settings import MAX_TOWERS

# Far towers are about a factor of e apart, and at least so many.
_FEWEST_FAR_TOWERS = 3
# The laws n^-p, and those that fall by so many factors of e along the line.
_POWERS, _DECAYS = np.array([0, 0, 0, 0.5, 1, 2, 3]), np.array([1, 3, 10])


@dataclass(frozen=True)
class Stretch:
    """The strokes from `start_m` to `end_m` along the line are simulated at `tower`.

    A near tower is part of the station's full circuit. A far one has a circuit of its own.
    """

    tower: int
    start_m: float
    end_m: float
    is_far: bool = False


def distance_m(line: OverheadLine, tower: float) -> float:
    """From the gantry to this tower, which may be a fraction if it lies between like spans."""
    exceptions = (int(number) for number in line.towers if int(number) <= tower)
    return tower * line.span_m + sum(line.span_to(number) - line.span_m for number in exceptions)


def last_exception(line: OverheadLine) -> int:
    """The last tower that differs from the others, as far out as towers are modelled singly."""
    return max((int(number) for number in line.towers if int(number) < MAX_TOWERS), default=0)


def struck_stretches(line: OverheadLine, towers_struck: int) -> list[Stretch]:
    """A tower collects half of each span beside it.

    A line with a length is covered from end to end. Its towers are then near ones up to the one
    after its last exception, so that the far towers are all alike.
    """

    def midspan_m(tower: int) -> float:
        return distance_m(line, tower) + line.span_to(tower + 1) / 2

    if line.length_km is None:
        return [Stretch(n, midspan_m(n - 1), midspan_m(n)) for n in range(1, towers_struck + 1)]
    length_m, near = 1e3 * line.length_km, max(towers_struck, last_exception(line) + 1)
    stretches = [Stretch(1, 0.0, min(midspan_m(1), length_m))]
    for tower in range(2, near + 1):
        if (start_m := stretches[-1].end_m) < length_m:
            stretches.append(Stretch(tower, start_m, min(midspan_m(tower), length_m)))
    if (start_m := stretches[-1].end_m) < length_m:
        towers, spans = far_quadrature(near, (length_m - start_m) / line.span_m)
        ends_m = [*accumulate((line.span_m * own for own in spans[:-1]), initial=start_m), length_m]
        stretches += map(Stretch, towers, ends_m, ends_m[1:], [True] * len(towers))
    return stretches


@lru_cache(maxsize=256)
def far_quadrature(last_near: int, spans: float) -> tuple[list[int], list[float]]:
    """A few towers that stand for so many spans beyond `last_near`, and the spans of each.

    The risk from a tower falls smoothly with its number n, as a power of n or exponentially. So
    the towers are the Gauss-Legendre points in ln n, and their weights are fitted to give the sum
    over all towers for a range of such laws.
    """
    numbers = np.arange(last_near + 1, last_near + math.ceil(spans) + 1)
    counted = np.minimum(spans - np.arange(len(numbers)), 1)
    low, high = np.log([last_near + 0.5, numbers[-1] + 0.5])
    points, _ = np.polynomial.legendre.leggauss(max(math.ceil(high - low), _FEWEST_FAR_TOWERS))
    towers = np.unique(np.rint(np.exp(low + (high - low) * (points + 1) / 2)).astype(int))
    laws = np.vstack(
        [numbers ** -_POWERS[:, None], np.exp(-np.outer(_DECAYS / spans, numbers - numbers[0]))]
    )
    laws /= (laws @ counted)[:, None]
    weights = nonnegative_least_squares(laws[:, towers - numbers[0]], np.ones(len(laws)))
    used = weights > 1e-9 * spans
    return towers[used].tolist(), (weights[used] * spans / weights[used].sum()).tolist()
