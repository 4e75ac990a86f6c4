"""The strokes that can hit one line, as cells of source and peak.

A source is one population at one site. The peak is given as z, the standard normal number of
`Variates`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.core.sobol import Sobol
from emtp_lite.lightning.populations import StrokePopulation, Variates, mixed_strokes, variates
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.strokes.draws import Draws, Flashes
from emtp_lite.risk.strokes.limiting import MARGIN, STEEPNESS_Z
from emtp_lite.risk.strokes.runner import FARTHEST_Z
from emtp_lite.substation.exposure import line_sites, site_rates
from emtp_lite.substation.station import Station

PEAK_EDGES = np.linspace(-FARTHEST_Z, FARTHEST_Z, 66)
FINE_EDGES = np.linspace(-FARTHEST_Z, FARTHEST_Z, 5201)
# Strokes to a tower's top short of its limiting curve, those beyond it, and those to a phase.
SCREENED, BEYOND, ON_PHASE = range(3)
# Candidates are drawn with normal laws that are this much wider, to reach rare steep strokes.
_WIDER = {"steepness": 1.5, "front": 1.4, "tail": 1.3}
_POINTS_A_CELL = 16


def middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def normal_within(edges: Floats, cell: Ints, share: Floats) -> Floats:
    """The z that has this share of its cell's probability below it."""
    below = ndtr(edges)
    return np.asarray(ndtri(below[cell] + share * np.diff(below)[cell]))


def source_rates(station: Station, line: str, peak_z: Floats) -> Floats:
    """Strokes a year if all had this peak, as [peak, source].

    A stroke that follows another's channel lands where that one did, whatever its own peak.
    """
    return np.hstack(
        [
            np.tile(each.share * flash_rates(station, line, each.follows), (len(peak_z), 1))
            if each.follows
            else each.share * site_rates(station, line, each.peak_a(peak_z))
            for each in station.populations
        ]
    )


def flash_rates(station: Station, line: str, population: StrokePopulation) -> Floats:
    """Flashes a year to each site, if all flashes began with a stroke of this population."""
    rates = site_rates(station, line, population.peak_a(middles(FINE_EDGES)))
    return np.asarray(np.einsum("p,ps->s", np.diff(ndtr(FINE_EDGES)), rates))


def line_flashes(station: Station, line: str) -> Flashes | None:
    for number, population in enumerate(populations := station.populations):
        if first := population.follows:
            rates = tuple((first.share * flash_rates(station, line, first)).tolist())
            numbers = populations.index(first), number
            return Flashes(numbers, rates, station.study.strokes_per_flash)
    return None


def strokes_a_year(station: Station, line: str) -> float:
    """N, the integral of the rate over all of a line's sources."""
    rates = source_rates(station, line, middles(FINE_EDGES)).sum(axis=1)
    return float(np.sum(rates * np.diff(ndtr(FINE_EDGES))))


@dataclass(frozen=True, eq=False)
class Candidates:
    """Strokes that may be drawn.

    angle: that of the struck level's operating voltage, in radians.
    logarithms: [5, stroke], of the peak, front, steepness, time to half value and distance.
    """

    source: Ints
    z: Variates
    angle: Floats
    strokes: Strokes
    logarithms: Floats

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, rows: Bools | Ints) -> "Candidates":
        own = self.source[rows], self.z[rows], self.angle[rows], self.strokes[rows]
        return Candidates(*own, self.logarithms[:, rows])


@cache
def _even_points(count: int) -> Floats:
    return Sobol(5).points(0, count)


class StrokeSpace:
    """`limits` has those of a `LimitTask` for each population."""

    def __init__(self, station: Station, line: str, limits: Sequence[Floats]) -> None:
        self.station, self.line = station, line
        self.sites, self.flashes = line_sites(station, line), line_flashes(station, line)
        sources = np.arange(len(limits) * len(self.sites))
        self.population, self.site = np.divmod(sources, len(self.sites))
        sites = [self.sites[number] for number in self.site]
        # Struck towers are counted from 0 here, without the gaps between the far ones.
        _, self.towers = np.unique([site.tower for site in sites], return_inverse=True)
        phases = [None, *dict.fromkeys(site.phase for site in sites if site.phase)]
        self.phases = np.array([phases.index(site.phase) for site in sites])
        self.lags = np.radians([120 * "abc".index((site.phase or "a")[0]) for site in sites])
        self.distances_m = np.array([site.distance_m for site in sites])
        self._curves = np.zeros((len(sources), len(STEEPNESS_Z)))
        for top in np.flatnonzero(self.phases == 0):
            curves = limits[self.population[top]]
            self._curves[top] = curves[min(self.towers[top], len(curves) - 1)]  # far is like last
        sigmas = np.array([each.statistics.peak_sigma for each in station.populations])
        self._margin_z = math.log(MARGIN) / sigmas[self.population]
        self.probabilities = np.diff(ndtr(PEAK_EDGES))
        # The highest rate in each cell, so that no cell that can be struck is left out.
        rates = self.rates(np.linspace(-FARTHEST_Z, FARTHEST_Z, 4 * len(self.probabilities) + 1))
        highest = np.max([rates[shift::4][: len(self.probabilities)] for shift in range(5)], axis=0)
        self.yearly: Floats = highest.T * self.probabilities

    def rates(self, peak_z: Floats) -> Floats:
        return source_rates(self.station, self.line, peak_z)

    def candidates(self, source: Ints, z: Variates, angle: Floats) -> Candidates:
        strokes = mixed_strokes(self.station.populations, self.population[source], z)
        sizes = strokes.peak_a, strokes.front_s, strokes.steepness_a_per_s, strokes.half_s
        return Candidates(source, z, angle, strokes, np.log([*sizes, self.distances_m[source]]))

    def of_draws(self, draws: Draws) -> Candidates:
        angle = draws.angles[:, self.station.level_number(self.line)]
        return self.candidates(draws.population * len(self.sites) + draws.site, draws.z, angle)

    def spread(
        self, source: Ints, cell: Ints, shifts: Floats, count: int
    ) -> tuple[Candidates, Floats]:
        """So many strokes in each of these cells, and their weights as [cell, stroke].

        They are Sobol points, moved by each cell's five uniform `shifts`. So a weighted mean
        over them is an unbiased estimate of the mean over the cell.
        """
        uniforms = (_even_points(count) + shifts[:, None]).reshape(-1, 5).T % 1
        wider = np.array([*_WIDER.values()])[:, None]
        normals = ndtri(uniforms[:3].clip(1e-9, 1 - 1e-9))
        weights = np.prod(wider * np.exp((1 - wider**2) * normals**2 / 2), axis=0)
        peak = normal_within(PEAK_EDGES, np.repeat(cell, count), uniforms[3])
        z, angle = variates(peak, *(wider * normals)), 2 * np.pi * uniforms[4]
        return self.candidates(np.repeat(source, count), z, angle), weights.reshape(-1, count)

    def yearly_sums(self, score: Callable[[Candidates], Floats]) -> Floats:
        """Roughly, the sum of a score over a year's strokes in each cell, as [source, peak].

        Several scores, as [kind, stroke], give [kind, source, peak].
        """
        strokes, weights = _grid(self)
        kinds = (scores := score(strokes)).shape[:-1]
        sums = np.tile(self.yearly, (*kinds, 1, 1))
        sums[..., self.yearly > 0] *= (scores.reshape(*kinds, *weights.shape) * weights).mean(-1)
        return sums

    def excess(self, source: Ints, z: Variates) -> Floats:
        """How far a peak's z is beyond its tower's curve."""
        place = np.interp(z["steepness"], STEEPNESS_Z, np.arange(len(STEEPNESS_Z)))
        left = np.minimum(place.astype(int), len(STEEPNESS_Z) - 2)
        low, high = self._curves[source, left], self._curves[source, left + 1]
        # The curve says nothing of strokes steeper than its last point.
        steeper = np.maximum(z["steepness"] - STEEPNESS_Z[-1], 0)
        return np.asarray(z["peak"] - low - (place - left) * (high - low) + steeper)

    def regions(self, source: Ints, z: Variates) -> Ints:
        is_short = self.excess(source, z) < self._margin_z[source]
        return np.where(self.phases[source] == 0, np.where(is_short, SCREENED, BEYOND), ON_PHASE)


@lru_cache(maxsize=3)
def _grid(space: StrokeSpace) -> tuple[Candidates, Floats]:
    """It is large, and used only while one line's density is fitted."""
    source, cell = np.nonzero(space.yearly)
    shifts = np.random.default_rng(0).random((len(source), 5))
    return space.spread(source, cell, shifts, _POINTS_A_CELL)
