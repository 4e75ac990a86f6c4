"""The strokes that can hit one line, as cells of site, peak and steepness.

Peak and steepness are in scores: the independent standard normal numbers of `StrokeStatistics`.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import ndtr

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.risk.strokes.limiting import FARTHEST_SCORE, MARGIN, STEEPNESS_SCORES
from emtp_lite.substation.exposure import line_sites, site_rates
from emtp_lite.substation.station import Station

PEAK_EDGES = np.linspace(-FARTHEST_SCORE, FARTHEST_SCORE, 131)
STEEPNESS_EDGES = np.linspace(-5.5, 5.5, 23)
# Strokes to a tower's top short of its limiting curve, those beyond it, and those to a phase.
SCREENED, BEYOND, ON_PHASE = REGIONS = range(3)


def _middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def _rates(station: Station, line: str, peak_scores: Floats) -> Floats:
    normals = np.column_stack([peak_scores, np.zeros((len(peak_scores), 3))])
    return site_rates(station, line, station.statistics.strokes(normals).peak_a)


def strokes_a_year(station: Station, line: str) -> float:
    """N, the integral of the rate over all of a line's sites."""
    rates = _rates(station, line, _middles(PEAK_EDGES)).sum(axis=1)
    return float(np.sum(rates * np.diff(ndtr(PEAK_EDGES))))


class StrokeSpace:
    """`limits` are those of `search_limits`, for each condition. The weakest counts."""

    def __init__(self, station: Station, line: str, limits: Iterable[Floats]) -> None:
        self.station, self.line = station, line
        self.sites = line_sites(station, line)
        self.towers = np.array([site.tower - 1 for site in self.sites])
        phases = [None, *dict.fromkeys(site.phase for site in self.sites if site.phase)]
        self.phases = np.array([phases.index(site.phase) for site in self.sites])
        self._limits = np.min(list(limits), axis=0)
        self._margin = math.log(MARGIN) / station.statistics.peak_sigma
        grids = np.arange(len(self.sites)), _middles(PEAK_EDGES), _middles(STEEPNESS_EDGES)
        site, peak, steepness = np.meshgrid(*grids, indexing="ij")
        self.cells = site.astype(np.int64), peak.astype(float), steepness.astype(float)
        self.chances = np.outer(np.diff(ndtr(PEAK_EDGES)), np.diff(ndtr(STEEPNESS_EDGES)))
        # The highest rate in each cell, so that no cell that can be struck is left out.
        at_edges, at_middles = self.rates(PEAK_EDGES), self.rates(grids[1])
        highest = np.max([at_edges[1:], at_edges[:-1], at_middles], axis=0)
        self.yearly: Floats = highest.T[:, :, None] * self.chances

    def rates(self, peak_scores: Floats) -> Floats:
        """Strokes a year if all had this peak, as [peak, site]."""
        return _rates(self.station, self.line, peak_scores)

    def excess(self, site: Ints, peak: Floats, steepness: Floats) -> Floats:
        """How far a peak's score is beyond its tower's curve. On a phase, the score itself."""
        excess = np.array(peak, float)
        for tower, scores in enumerate(self._limits):
            rows = (self.towers[site] == tower) & (self.phases[site] == 0)
            limit = np.interp(steepness[rows], STEEPNESS_SCORES, scores)
            # The curve says nothing of strokes steeper than its last point.
            excess[rows] -= limit - np.maximum(steepness[rows] - STEEPNESS_SCORES[-1], 0)
        return excess

    def regions(self, site: Ints, peak: Floats, steepness: Floats) -> Ints:
        on_top = np.where(self.excess(site, peak, steepness) < self._margin, SCREENED, BEYOND)
        return np.where(self.phases[site] == 0, on_top, ON_PHASE)
