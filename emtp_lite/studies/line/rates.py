"""Flashovers per 100 km a year, from the critical peaks of random strokes.

Steepness, front, tail and power angle are drawn, and the critical peak is found for each draw.
The strokes beyond that peak are then an integral over the exposed width, with no more sampling.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from emtp_lite.core.arrays import Floats
from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.risk.strokes.draws import REPLICATES
from emtp_lite.risk.strokes.limiting import FARTHEST_SCORE
from emtp_lite.risk.strokes.tasks import Arrays, Case
from emtp_lite.studies.line.critical import CriticalTask
from emtp_lite.substation.exposure import wire_widths
from emtp_lite.substation.station import Station

_EDGES = np.linspace(-FARTHEST_SCORE, FARTHEST_SCORE, 5201)
_KM2_A_METRE_OF_WIDTH = 100 / 1000
_HALVINGS = 9
_POINTS_A_BLOCK = 2
# Steep strokes give most back-flashovers, so their score is drawn from this normal and weighted.
_STEEP_MEAN, _STEEP_SIGMA = 0.5, 1.15


class Exposure:
    """Strokes per 100 km a year to each site: any shield wires, and then the phases."""

    def __init__(self, station: Station, line: str) -> None:
        self._station, phases = station, len(station.tower_of(line).phases)
        widths_m = wire_widths(station, line, self.peak_a((_EDGES[1:] + _EDGES[:-1]) / 2))
        self.on_phase = np.ones(phases, bool)
        if widths_m.shape[1] > phases:
            widths_m = np.column_stack([widths_m[:, phases:].sum(axis=1), widths_m[:, :phases]])
            self.on_phase = np.append(False, self.on_phase)
        self._cells = (
            station.flash_density * _KM2_A_METRE_OF_WIDTH * widths_m.T * np.diff(ndtr(_EDGES))
        )
        self.strokes: Floats = self._cells.sum(axis=1)

    def peak_a(self, scores: Floats) -> Floats:
        normals = np.column_stack([scores, np.zeros((len(scores), 3))])
        return self._station.statistics.strokes(normals).peak_a

    def peak_ka(self, score: float) -> float | None:
        return self.peak_a(np.array([score])).item() / 1e3 if score < FARTHEST_SCORE else None

    def reaching_ka(self, site: int) -> float | None:
        struck = np.flatnonzero(self._cells[site])
        return self.peak_ka(_EDGES[struck[-1] + 1]) if len(struck) else 0.0

    def counted_beyond(self, site: int, scores: Floats) -> Floats:
        """Of the shield wires' strokes, those that land along the span are not counted."""
        beyond = np.append(np.cumsum(self._cells[site, ::-1])[::-1], 0)
        share = 1 if self.on_phase[site] else self._station.study.span_factor
        return np.asarray(share * np.interp(scores, _EDGES, beyond))


class CauseRate:
    """The rate from strokes to the phases, or else to the shield wires, from ever more blocks."""

    def __init__(self, exposure: Exposure, on_phase: bool, seed: int) -> None:
        self._exposure, self._blocks = exposure, 0
        self._sites = np.flatnonzero((exposure.on_phase == on_phase) & (exposure.strokes > 0))
        self._steep = (0.0, 1.0) if on_phase else (_STEEP_MEAN, _STEEP_SIGMA)
        self._engines = [
            qmc.Sobol(4, rng=np.random.default_rng([seed, number])) for number in range(REPLICATES)
        ]
        self._sums = {condition: np.zeros(REPLICATES) for condition in CONDITIONS}

    def replicates(self, condition: str) -> Floats:
        return self._sums[condition] / (self._blocks * _POINTS_A_BLOCK)

    @property
    def next_simulations(self) -> int:
        strokes = max(self._blocks, 1) * _POINTS_A_BLOCK * REPLICATES * len(self._sites)
        return strokes * len(CONDITIONS) * _HALVINGS

    def double(self, cases: Mapping[str, Case]) -> Iterator[CriticalTask]:
        """The tasks of as many blocks again, each of which must then be taken."""
        mean, sigma = self._steep
        for _ in range(max(self._blocks, 1)):
            self._blocks += 1
            points = [engine.random(_POINTS_A_BLOCK) for engine in self._engines]
            uniforms = np.concatenate(points) + 2.0**-31
            shapes = ndtri(uniforms[:, 1:]) * (sigma, 1, 1) + (mean, 0, 0)
            angles = 2 * np.pi * uniforms[:, 0]
            for site in self._sites:
                for case in cases.values():
                    yield CriticalTask(case, np.full(len(angles), site), shapes, angles, _HALVINGS)

    def take(self, task: CriticalTask, arrays: Arrays) -> None:
        (mean, sigma), steepness = self._steep, task.shapes[:, 0]
        weights = sigma * np.exp((((steepness - mean) / sigma) ** 2 - steepness**2) / 2)
        rates = weights * self._exposure.counted_beyond(task.sites[0], arrays["scores"])
        self._sums[task.case.condition] += rates.reshape(REPLICATES, -1).sum(axis=1)
