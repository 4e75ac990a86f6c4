"""From strokes to flashes.

A negative flash has a first stroke and perhaps subsequent ones, all to the same place. They are
simulated separately, since their parameters are independent. This module puts them together, so
that a flash counts once and what its strokes do adds up. Strokes are matched within a place: one
tower's top, or that tower's phases.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from numpy.polynomial.polynomial import polyval

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.risk.strokes.draws import LineSample


@dataclass(frozen=True)
class _Place:
    """The rows of its first and its subsequent strokes, and how many of each come in a year."""

    first: Ints
    subsequent: Ints
    flashes_a_year: float
    subsequent_a_year: float


_known_places: WeakKeyDictionary[LineSample, list[_Place]] = WeakKeyDictionary()


def _places(sample: LineSample) -> list[_Place]:
    """They are asked for again for every item of plant."""
    if sample not in _known_places:
        _known_places[sample] = list(_find_places(sample))
    return _known_places[sample]


def _find_places(sample: LineSample) -> Iterator[_Place]:
    if sample.flashes is None:
        return
    flashes, draws = sample.flashes, sample.draws
    _, of_site = np.unique([2 * s.tower + bool(s.phase) for s in sample.sites], return_inverse=True)
    mean_count = float(np.arange(len(flashes.strokes_per_flash)) @ flashes.strokes_per_flash)
    for place, rate in enumerate(np.bincount(of_site, flashes.a_year).tolist()):
        rows = np.flatnonzero(of_site[draws.site] == place)
        first, subsequent = (rows[draws.population[rows] == n] for n in flashes.populations)
        if rate and len(subsequent):
            yield _Place(first, subsequent, rate, mean_count * rate)


@lru_cache(maxsize=16)
def _count_laws(strokes_per_flash: tuple[float, ...]) -> tuple[Floats, Floats, Floats]:
    """The coefficients of three polynomials.

    G(x): if x is true of one subsequent stroke with that probability, of all in a flash.
    G'(x) / G'(1): the same for the others in a subsequent stroke's flash, which likely has many.
    (1 − G(x)) / (1 − x), over its value at 1. This form stays exact for x near 1.
    """
    law = np.array(strokes_per_flash, float)
    slope, quotient = (np.arange(len(law)) * law)[1:], np.cumsum(law[::-1])[-2::-1]
    return law, slope / slope.sum(), quotient / quotient.sum()


def once_a_flash(sample: LineSample, probabilities: Floats) -> Floats:
    """Strokes' probabilities of failure, lowered so that no flash destroys a winding twice.

    If first strokes fail it with a mean probability a, and subsequent ones with b, a flash does
    with a + (1 − a)·(1 − G(1 − b)). That is what adding their stress gives.
    """
    counted, yearly = probabilities.copy(), sample.yearly * probabilities
    if sample.flashes is None:
        return counted
    *_, over_b = _count_laws(sample.flashes.strokes_per_flash)
    for place in _places(sample):
        a = min(yearly[place.first].sum() / place.flashes_a_year, 1)
        b = min(yearly[place.subsequent].sum() / place.subsequent_a_year, 1)
        counted[place.subsequent] *= (1 - a) * polyval(1 - b, over_b)
    return counted


class _Distribution:
    """The values of some strokes, with the share of all such strokes that is above each."""

    def __init__(self, values: Floats, shares: Floats) -> None:
        order = np.argsort(-values, kind="stable")
        self._falling = np.append(values[order], 0)
        self._above = np.minimum(np.append(0, np.cumsum(shares[order])), 1)

    def below(self, values: Floats) -> Floats:
        return np.asarray(1 - self._above[np.searchsorted(-self._falling[:-1], -values)])

    def quantile(self, below: Floats) -> Floats:
        return np.asarray(self._falling[np.searchsorted(self._above[1:], 1 - below, "right")])


def flash_maxima(sample: LineSample, values: Floats) -> Floats:
    """The flashes a year in which each stroke has the highest value.

    With these rates in place of the strokes' own, a flash exceeds a level only once.
    """
    return _flashes(sample, values, None)[0]


def flash_sums(sample: LineSample, values: Floats, seed: int) -> tuple[Floats, Floats]:
    """The rates of `flash_maxima`, and for each stroke the sum over one such flash.

    The flash's other strokes are drawn from those of the same place that have a lower value.
    """
    return _flashes(sample, values, np.random.default_rng(seed))


def _flashes(
    sample: LineSample, values: Floats, generator: np.random.Generator | None
) -> tuple[Floats, Floats]:
    yearly, sums = sample.yearly, values.astype(float)
    if sample.flashes is None:
        return yearly, sums
    rates, (law, of_subsequent, _) = yearly.copy(), _count_laws(sample.flashes.strokes_per_flash)
    for place in _places(sample):
        first = _Distribution(values[place.first], yearly[place.first] / place.flashes_a_year)
        later = _Distribution(
            values[place.subsequent], yearly[place.subsequent] / place.subsequent_a_year
        )
        for rows, others in (place.first, law), (place.subsequent, of_subsequent):
            below = later.below(values[rows])
            first_below = first.below(values[rows]) if rows is place.subsequent else None
            rates[rows] *= polyval(below, others) * (1 if first_below is None else first_below)
            if generator is None:
                continue
            counts = np.arange(len(others))
            weights = np.cumsum(others * below[:, None] ** counts, axis=1)
            count = (weights < generator.random((len(rows), 1)) * weights[:, -1:]).sum(axis=1)
            drawn = later.quantile(below[:, None] * generator.random(weights.shape))
            sums[rows] += (drawn * (counts < count[:, None])).sum(axis=1)
            if first_below is not None:
                sums[rows] += first.quantile(first_below * generator.random(len(rows)))
    return rates, sums
