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
from emtp_lite.lightning.populations import variates
from emtp_lite.risk.sampling.space import FINE_EDGES, middles
from emtp_lite.risk.strokes.draws import REPLICATES
from emtp_lite.risk.strokes.runner import FARTHEST_Z
from emtp_lite.risk.strokes.tasks import Arrays, Case
from emtp_lite.studies.line.critical import CriticalTask
from emtp_lite.substation.exposure import site_widths
from emtp_lite.substation.station import Station

_KM2_A_METRE_OF_WIDTH = 100 / 1000
_HALVINGS = 9
_POINTS_A_BLOCK = 2
# Steep strokes give most back-flashovers, so their z is drawn from this normal and weighted.
_STEEP_MEAN, _STEEP_SIGMA = 0.5, 1.15


class Exposure:
    """Strokes per 100 km a year to each site: any shield wires, and then the phases."""

    def __init__(self, station: Station, line: str) -> None:
        self._station, self._population = station, station.populations[0]
        phases = len(station.tower_of(line).phases)
        widths_m = site_widths(station, line, self._population.peak_a(middles(FINE_EDGES)))
        self.on_phase = np.arange(widths_m.shape[1]) >= widths_m.shape[1] - phases
        self._cells = (
            station.flash_density * _KM2_A_METRE_OF_WIDTH * widths_m.T * np.diff(ndtr(FINE_EDGES))
        )
        self.strokes: Floats = self._cells.sum(axis=1)

    def peak_ka(self, peak_z: float) -> float | None:
        return self._population.peak_a(peak_z).item() / 1e3 if peak_z < FARTHEST_Z else None

    def reaching_ka(self, site: int) -> float | None:
        struck = np.flatnonzero(self._cells[site])
        return self.peak_ka(FINE_EDGES[struck[-1] + 1]) if len(struck) else 0.0

    def counted_beyond(self, site: int, peak_z: Floats) -> Floats:
        """Of the shield wires' strokes, those that land along the span are not counted."""
        beyond = np.append(np.cumsum(self._cells[site, ::-1])[::-1], 0)
        share = 1 if self.on_phase[site] else self._station.study.span_factor
        return np.asarray(share * np.interp(peak_z, FINE_EDGES, beyond))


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
            steepness, front, tail = ndtri(uniforms[:, 1:]).T
            z = variates(0, steepness * sigma + mean, front, tail)
            angles = 2 * np.pi * uniforms[:, 0]
            for site in self._sites:
                for case in cases.values():
                    yield CriticalTask(case, 0, np.full(len(z), site), z, angles, _HALVINGS)

    def take(self, task: CriticalTask, arrays: Arrays) -> None:
        (mean, sigma), steepness = self._steep, task.z["steepness"]
        weights = sigma * np.exp((((steepness - mean) / sigma) ** 2 - steepness**2) / 2)
        rates = weights * self._exposure.counted_beyond(task.sites[0], arrays["peak_z"])
        self._sums[task.case.condition] += rates.reshape(REPLICATES, -1).sum(axis=1)
