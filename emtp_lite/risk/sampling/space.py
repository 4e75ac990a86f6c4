"""The strokes that can hit one line, as cells of source, peak and steepness.

A source is one population at one site. Peak and steepness are given as z, the standard normal
numbers of `Variates`.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.lightning.populations import StrokePopulation
from emtp_lite.risk.strokes.draws import Draws, Flashes
from emtp_lite.risk.strokes.limiting import MARGIN, STEEPNESS_Z
from emtp_lite.risk.strokes.runner import FARTHEST_Z
from emtp_lite.substation.exposure import line_sites, site_rates
from emtp_lite.substation.station import Station

PEAK_EDGES = np.linspace(-FARTHEST_Z, FARTHEST_Z, 131)
FINE_EDGES = np.linspace(-FARTHEST_Z, FARTHEST_Z, 5201)
STEEPNESS_EDGES = np.linspace(-5.5, 5.5, 23)
# Strokes to a tower's top short of its limiting curve, those beyond it, and those to a phase.
SCREENED, BEYOND, ON_PHASE = REGIONS = range(3)


def middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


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
    rates = source_rates(station, line, middles(PEAK_EDGES)).sum(axis=1)
    return float(np.sum(rates * np.diff(ndtr(PEAK_EDGES))))


class StrokeSpace:
    """`limits` has those of a `LimitTask` for each population."""

    def __init__(self, station: Station, line: str, limits: Sequence[Floats]) -> None:
        self.station, self.line, self._limits = station, line, limits
        self.sites, self.flashes = line_sites(station, line), line_flashes(station, line)
        sources = np.arange(len(limits) * len(self.sites))
        self.population, self.site = np.divmod(sources, len(self.sites))
        # Struck towers are counted from 0 here, without the gaps between the far ones.
        _, towers = np.unique([site.tower for site in self.sites], return_inverse=True)
        self.towers = towers[self.site]
        phases = [None, *dict.fromkeys(site.phase for site in self.sites if site.phase)]
        self.phases = np.array([phases.index(site.phase) for site in self.sites])[self.site]
        sigmas = np.array([each.statistics.peak_sigma for each in station.populations])
        self._margin_z = math.log(MARGIN) / sigmas[self.population]
        grids = sources, middles(PEAK_EDGES), middles(STEEPNESS_EDGES)
        source, peak, steepness = np.meshgrid(*grids, indexing="ij")
        self.cells = source.astype(np.int64), peak.astype(float), steepness.astype(float)
        self.probabilities = np.outer(np.diff(ndtr(PEAK_EDGES)), np.diff(ndtr(STEEPNESS_EDGES)))
        # The highest rate in each cell, so that no cell that can be struck is left out.
        at_edges, at_middles = self.rates(PEAK_EDGES), self.rates(grids[1])
        highest = np.max([at_edges[1:], at_edges[:-1], at_middles], axis=0)
        self.yearly: Floats = highest.T[:, :, None] * self.probabilities

    def rates(self, peak_z: Floats) -> Floats:
        return source_rates(self.station, self.line, peak_z)

    def points(self, draws: Draws) -> tuple[Ints, Floats, Floats]:
        """The source, peak and steepness of each stroke, like `cells`."""
        return (
            draws.population * len(self.sites) + draws.site,
            draws.z["peak"],
            draws.z["steepness"],
        )

    def excess(self, source: Ints, peak: Floats, steepness: Floats) -> Floats:
        """How far a peak's z is beyond its tower's curve. On a phase, it is z itself."""
        excess = np.array(peak, float)
        for top in np.flatnonzero(self.phases == 0):
            rows, curves = source == top, self._limits[self.population[top]]
            curve = curves[min(self.towers[top], len(curves) - 1)]  # far towers are like the last
            limit = np.interp(steepness[rows], STEEPNESS_Z, curve)
            # The curve says nothing of strokes steeper than its last point.
            excess[rows] -= limit - np.maximum(steepness[rows] - STEEPNESS_Z[-1], 0)
        return excess

    def regions(self, source: Ints, peak: Floats, steepness: Floats) -> Ints:
        is_short = self.excess(source, peak, steepness) < self._margin_z[source]
        return np.where(self.phases[source] == 0, np.where(is_short, SCREENED, BEYOND), ON_PHASE)
