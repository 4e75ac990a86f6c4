"""Drawing strokes, a block at a time, for each of the estimators.

A line's draws depend on the seed, its name and the block's number, and on nothing else. So
stations that differ in other ways share their random numbers.
"""

import zlib

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.lightning.populations import Variates, variates
from emtp_lite.risk.sampling.importance import Density
from emtp_lite.risk.sampling.space import (
    FINE_EDGES,
    PEAK_EDGES,
    SCREENED,
    STEEPNESS_EDGES,
    StrokeSpace,
    middles,
)
from emtp_lite.risk.strokes.draws import REPLICATES, Draws
from emtp_lite.substation.phasing import Phasing

BLOCK = 16 * REPLICATES
# Each has its own random numbers. The default estimator's further stages count on from MAIN.
_PLAIN, _LIVES, PILOT, MAIN = range(4)
# The share of screened strokes that the estimator of Safaei and Niasati simulates all the same.
AUDIT_SHARE = 0.02
_MOST_STROKES_A_BLOCK = 1_000_000


def _generator(seed: int, line: str, *purpose: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(line.encode()), *purpose])


def _pick(probabilities: Floats, uniform: Floats) -> tuple[Ints, Floats]:
    """For each row, the entry that a uniform number falls in, and how far along that entry."""
    ends = np.cumsum(probabilities, axis=1)
    position = uniform * ends[:, -1]
    index = (ends <= position[:, None]).sum(axis=1)
    rows = np.arange(len(index))
    return index, np.clip(1 - (ends[rows, index] - position) / probabilities[rows, index], 0, 1)


def _normal_within(edges: Floats, cell: Ints, share: Floats) -> Floats:
    below = ndtr(edges)
    z: Floats = ndtri(below[cell] + share * np.diff(below)[cell])
    return z


def _draws(
    space: StrokeSpace, z: Variates, source: Ints, angles: Floats, rate: Floats, trial: Ints
) -> Draws:
    """`angles` has an independent one for each level."""
    screened = space.regions(source, z["peak"], z["steepness"]) == SCREENED
    angles = Phasing(space.station).angles(angles, space.station.level_number(space.line))
    return Draws(space.population[source], z, space.site[source], angles, rate, trial, screened)


class SobolSampler:
    """Importance sampling with scrambled Sobol points. Each replicate has its own scrambling."""

    trials_a_block = BLOCK

    def __init__(self, space: StrokeSpace, density: Density, seed: int, stage: int) -> None:
        self._space, self._density = space, density
        station = space.station
        levels = station.levels
        own = station.level_number(space.line)
        # The first dimensions are the most even, so the struck level's angle gets the third.
        self._angle_columns = [2 if level == own else 6 + level for level in range(len(levels))]
        self._engines = [
            qmc.Sobol(6 + len(levels), rng=_generator(seed, space.line, stage, replicate))
            for replicate in range(REPLICATES)
        ]

    def _uniforms(self, number: int) -> Floats:
        points = BLOCK // REPLICATES
        for engine in self._engines:
            if engine.num_generated != number * points:
                engine.reset()
                if number:
                    engine.fast_forward(number * points)
        stacked = np.stack([engine.random(points) for engine in self._engines], axis=1)
        return stacked.reshape(BLOCK, -1) + 2.0**-31

    def block(self, number: int) -> Draws:
        space, density, uniforms = self._space, self._density.cells, self._uniforms(number)
        by_peak = density.sum(axis=2)
        # Like sites side by side, since Sobol points gain most where stress varies smoothly.
        order = np.lexsort((space.towers, space.phases, space.population))
        source = order[_pick(np.tile(by_peak.sum(axis=1)[order], (BLOCK, 1)), uniforms[:, 0])[0]]
        peak_cell, along_peak = _pick(by_peak[source], uniforms[:, 1])
        steepness_cell, along_steepness = _pick(density[source, peak_cell], uniforms[:, 3])
        peak = _normal_within(PEAK_EDGES, peak_cell, along_peak)
        steepness = _normal_within(STEEPNESS_EDGES, steepness_cell, along_steepness)
        shifts = np.array([self._density.front_z, self._density.tail_z])[:, source]
        front, tail = others = shifts + ndtri(uniforms[:, 4:6].T)
        z = variates(peak, steepness, front, tail)
        odds = (
            space.probabilities[peak_cell, steepness_cell]
            / density[source, peak_cell, steepness_cell]
        )
        odds *= np.exp((shifts**2 / 2 - shifts * others).sum(axis=0))
        rate = space.rates(peak)[np.arange(BLOCK), source] * odds
        angles = 2 * np.pi * uniforms[:, self._angle_columns]
        draws = _draws(space, z, source, angles, rate, number * BLOCK + np.arange(BLOCK))
        return draws[rate > 0]


class PlainSampler:
    """Plain Monte Carlo sampling, in which every stroke is simulated."""

    trials_a_block = BLOCK

    def __init__(self, space: StrokeSpace, seed: int) -> None:
        self._space, self._seed = space, seed
        rates = space.rates(middles(FINE_EDGES))
        self._yearly = rates * np.diff(ndtr(FINE_EDGES))[:, None]
        self.strokes_a_year = float(self._yearly.sum())

    def natural(self, generator: np.random.Generator, trial: Ints, rate: float) -> Draws:
        count, probabilities = len(trial), self._yearly.ravel() / self.strokes_a_year
        chosen = generator.choice(len(probabilities), count, p=probabilities)
        cell, source = np.divmod(chosen, len(self._space.site))
        z = variates(*generator.standard_normal((count, 4)).T)
        z["peak"] = _normal_within(FINE_EDGES, cell, generator.random(count))
        angles = generator.uniform(0, 2 * np.pi, (count, len(self._space.station.levels)))
        return _draws(self._space, z, source, angles, np.full(count, rate), trial)

    def block(self, number: int) -> Draws:
        generator = _generator(self._seed, self._space.line, _PLAIN, number)
        return self.natural(generator, number * BLOCK + np.arange(BLOCK), self.strokes_a_year)


def lives_a_block(spaces: list[StrokeSpace]) -> int:
    """As many as give the busiest line about a block of strokes to simulate."""
    years = spaces[0].station.study.service_years
    simulated = max(
        np.sum(s.yearly * np.where(s.regions(*s.cells) == SCREENED, AUDIT_SHARE, 1)) for s in spaces
    )
    drawn = max(space.yearly.sum() for space in spaces)
    lives = min(BLOCK / simulated, _MOST_STROKES_A_BLOCK / drawn) / years
    return REPLICATES * max(round(float(lives) / REPLICATES), 1)


class LifeSampler:
    """Whole service lives, after Safaei and Niasati. Strokes beyond the curves are simulated."""

    def __init__(self, space: StrokeSpace, seed: int, lives: int) -> None:
        self._space, self._seed, self.trials_a_block = space, seed, lives
        self._plain = PlainSampler(space, seed)

    def block(self, number: int) -> Draws:
        generator = _generator(self._seed, self._space.line, _LIVES, number)
        years, lives = self._space.station.study.service_years, self.trials_a_block
        counts = generator.poisson(years * self._plain.strokes_a_year, lives)
        life = np.repeat(number * lives + np.arange(lives), counts)
        draws = self._plain.natural(generator, life, 1 / years)
        draws.rate[draws.screened] /= AUDIT_SHARE
        return draws[~draws.screened | (generator.random(len(draws)) < AUDIT_SHARE)]


Sampler = SobolSampler | PlainSampler | LifeSampler
