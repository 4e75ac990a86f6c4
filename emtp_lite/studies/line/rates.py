"""Flashovers per 100 km a year, from the critical peaks of random strokes.

Steepness, front, tail and point on wave are drawn, and the critical peak is found for each draw.
The strokes beyond that peak are then an integral over the exposed width, with no more sampling.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.polynomial import Polynomial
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
    """Flashes per 100 km a year to each site: any shield wires, and then the phases.

    flashes: [population, site]. Subsequent strokes have none of their own.
    """

    def __init__(self, station: Station, line: str) -> None:
        self.station, peak_z = station, middles(FINE_EDGES)
        widths_m = np.array(
            [
                each.share * site_widths(station, line, each.peak_a(peak_z)).T * (not each.follows)
                for each in station.populations
            ]
        )
        sites, phases = widths_m.shape[1], len(station.tower_of(line).phases)
        self.on_phase = np.arange(sites) >= sites - phases
        density = station.flash_density * _KM2_A_METRE_OF_WIDTH
        self._cells = density * widths_m * np.diff(ndtr(FINE_EDGES))
        self.flashes: Floats = self._cells.sum(axis=2)

    def peak_ka(self, peak_z: float) -> float | None:
        """Of a negative first stroke."""
        first = self.station.populations[0]
        return first.peak_a(peak_z).item() / 1e3 if peak_z < FARTHEST_Z else None

    def reaching_ka(self, site: int) -> float | None:
        struck = np.flatnonzero(self._cells[0, site])
        return self.peak_ka(FINE_EDGES[struck[-1] + 1]) if len(struck) else 0.0

    def share_beyond(self, population: int, site: int, peak_z: Floats) -> Floats:
        """The share of this population's strokes to the site that have a higher peak."""
        if self.station.populations[population].follows:
            return np.asarray(ndtr(-peak_z))
        beyond = np.append(np.cumsum(self._cells[population, site, ::-1])[::-1], 0)
        return np.asarray(np.interp(peak_z, FINE_EDGES, beyond) / (beyond[0] or 1))

    def flashovers(self, shares: Floats) -> Floats:
        """Flashovers by each population, from the shares[population, site] that flash over.

        A flash counts once, so a subsequent stroke counts only if all before it have held. Of the
        shield wires' flashes, those that land along the span are not counted.
        """
        study, populations = self.station.study, self.station.populations
        counted = self.flashes * np.where(self.on_phase, 1, study.span_factor)
        rates = counted * shares
        for number, population in enumerate(populations):
            if population.follows:
                first = populations.index(population.follows)
                all_hold = Polynomial(study.strokes_per_flash)(1 - shares[number])
                rates[number] = (counted[first] - rates[first]) * np.maximum(1 - all_hold, 0)
        return np.asarray(rates.sum(axis=1))


class CauseRate:
    """The rate from flashes to the phases, or else to the shield wires, from ever more blocks."""

    def __init__(self, exposure: Exposure, on_phase: bool, seed: int) -> None:
        self._exposure, self._populations = exposure, len(exposure.flashes)
        self._sites = np.flatnonzero((exposure.on_phase == on_phase) & exposure.flashes.any(axis=0))
        self._steep = (0.0, 1.0) if on_phase else (_STEEP_MEAN, _STEEP_SIGMA)
        self._engines = [
            [
                qmc.Sobol(4, rng=np.random.default_rng([seed, n, *[kind] * bool(kind)]))
                for n in range(REPLICATES)
            ]
            for kind in range(self._populations)
        ]
        self._blocks = np.zeros(self._populations, np.int64)
        self._sums = {c: np.zeros((REPLICATES, *exposure.flashes.shape)) for c in CONDITIONS}

    def replicates(self, condition: str) -> Floats:
        """As [population, replicate]. The rate is not linear in the shares, so these are the
        jackknife's pseudo-values."""
        shares = self._sums[condition] / (self._blocks[:, None] * _POINTS_A_BLOCK)
        left_out = (shares.sum(axis=0) - shares) / (REPLICATES - 1)
        whole = self._exposure.flashovers(shares.mean(axis=0))
        parts = np.array([*map(self._exposure.flashovers, left_out)])
        return np.asarray(whole[:, None] + (REPLICATES - 1) * (parts.mean(axis=0) - parts).T)

    def noisiest(self) -> int:
        """The population that widens the interval most."""
        return int(np.max([self.replicates(c).var(axis=1) for c in CONDITIONS], axis=0).argmax())

    def next_simulations(self, population: int) -> int:
        strokes = max(int(self._blocks[population]), 1) * _POINTS_A_BLOCK * REPLICATES
        return strokes * len(self._sites) * len(CONDITIONS) * _HALVINGS

    def double(self, population: int, cases: Mapping[str, Case]) -> Iterator[CriticalTask]:
        """The tasks of as many blocks again, each of which must then be taken."""
        mean, sigma = self._steep
        for _ in range(max(self._blocks[population], 1)):
            self._blocks[population] += 1
            points = [engine.random(_POINTS_A_BLOCK) for engine in self._engines[population]]
            uniforms = np.concatenate(points) + 2.0**-31
            steepness, front, tail = ndtri(uniforms[:, 1:]).T
            z, angles = (
                variates(0, steepness * sigma + mean, front, tail),
                2 * np.pi * uniforms[:, 0],
            )
            for site in self._sites:
                for case in cases.values():
                    yield CriticalTask(
                        case, population, np.full(len(z), site), z, angles, _HALVINGS
                    )

    def take(self, task: CriticalTask, arrays: Arrays) -> None:
        (mean, sigma), steepness, site = self._steep, task.z["steepness"], task.sites[0]
        weights = sigma * np.exp((((steepness - mean) / sigma) ** 2 - steepness**2) / 2)
        shares = weights * self._exposure.share_beyond(task.population, site, arrays["peak_z"])
        sums = self._sums[task.case.condition]
        sums[:, task.population, site] += shares.reshape(REPLICATES, -1).sum(axis=1)
