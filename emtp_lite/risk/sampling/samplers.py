"""Drawing strokes, a block at a time, for each of the estimators.

A line's draws depend on the seed, its name and the block's number, and on nothing else. So
stations that differ in other ways share their random numbers.
"""

import zlib
from functools import partial

import numpy as np
from scipy.special import ndtr

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.core.sobol import Sobol
from emtp_lite.lightning.populations import Variates, variates
from emtp_lite.risk.sampling.importance import Density
from emtp_lite.risk.sampling.space import (
    FINE_EDGES,
    SCREENED,
    Candidates,
    StrokeSpace,
    middles,
    normal_within,
)
from emtp_lite.risk.strokes.draws import REPLICATES, Draws
from emtp_lite.substation.phasing import Phasing

BLOCK = 16 * REPLICATES
# Each has its own random numbers. A line that begins again counts on from MAIN.
_PLAIN, _LIVES, PILOT, MAIN = range(4)
# The share of screened strokes that the estimator of Safaei and Niasati simulates all the same.
AUDIT_SHARE = 0.02
_MOST_STROKES_A_BLOCK = 1_000_000
_CANDIDATES_A_STROKE = 64


def _generator(seed: int, line: str, *purpose: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(line.encode()), *purpose])


def _pick(probabilities: Floats, uniform: Floats) -> Ints:
    """For each row, the entry that a uniform number falls in."""
    ends = np.cumsum(probabilities, axis=1)
    return np.asarray((ends <= (uniform * ends[:, -1])[:, None]).sum(axis=1))


def _draws(
    space: StrokeSpace, z: Variates, source: Ints, angles: Floats, rate: Floats, trial: Ints
) -> Draws:
    """`angles` has an independent one for each level."""
    screened = space.regions(source, z) == SCREENED
    angles = Phasing(space.station).angles(angles, space.station.level_number(space.line))
    return Draws(space.population[source], z, space.site[source], angles, rate, trial, screened)


class SobolSampler:
    """Importance sampling with scrambled Sobol points. Each replicate has its own scrambling.

    A point picks a source and a range of the peak. It then picks one of some candidates in that
    cell, by their scores. The `density` may be changed between blocks, since each block is an
    unbiased estimate by itself.
    """

    trials_a_block = BLOCK

    def __init__(self, space: StrokeSpace, density: Density, seed: int, stage: int) -> None:
        self._space, self.density, self._stage = space, density, stage
        self._engines = [
            Sobol(8 + len(space.station.levels), _generator(seed, space.line, stage, number))
            for number in range(REPLICATES)
        ]

    def _uniforms(self, number: int) -> Floats:
        points = BLOCK // REPLICATES
        stacked = np.stack([own.points(number * points, points) for own in self._engines], axis=1)
        return stacked.reshape(BLOCK, -1) + 2.0**-31

    def block(self, number: int) -> Draws:
        space, drawn = self._space, self.density.drawn
        if (key := (self._stage, number, len(space.station.levels))) not in drawn:
            drawn[key] = self._choose(number)
        chosen, odds, others = drawn[key]
        rows = np.arange(BLOCK)
        rate = space.rates(chosen.z["peak"])[rows, chosen.source] * odds
        angles = 2 * np.pi * others
        angles[:, space.station.level_number(space.line)] = chosen.angle
        return _draws(space, chosen.z, chosen.source, angles, rate, number * BLOCK + rows)[rate > 0]

    def _choose(self, number: int) -> tuple[Candidates, Floats, Floats]:
        """The strokes, their natural probability over the drawn one, and further uniforms."""
        space, cells, uniforms = self._space, self.density.cells, self._uniforms(number)
        # Like sites side by side, since Sobol points gain most where stress varies smoothly.
        order = np.lexsort((space.towers, space.phases, space.population, space.phases > 0))
        source = order[_pick(np.tile(cells.sum(axis=1)[order], (BLOCK, 1)), uniforms[:, 0])]
        cell, rows = _pick(cells[source], uniforms[:, 1]), np.arange(BLOCK)
        candidates, weights = space.spread(source, cell, uniforms[:, 3:8], _CANDIDATES_A_STROKE)
        scores = self.density.score(candidates).reshape(weights.shape)
        rising = np.argsort(scores, axis=1, kind="stable")
        place = _pick(np.take_along_axis(weights * scores, rising, axis=1), uniforms[:, 2])
        odds = space.probabilities[cell] / cells[source, cell]
        odds *= (weights * scores).mean(axis=1) / scores[rows, rising[rows, place]]
        return candidates[rows * _CANDIDATES_A_STROKE + rising[rows, place]], odds, uniforms[:, 8:]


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
        z["peak"] = normal_within(FINE_EDGES, cell, generator.random(count))
        angles = generator.uniform(0, 2 * np.pi, (count, len(self._space.station.levels)))
        return _draws(self._space, z, source, angles, np.full(count, rate), trial)

    def block(self, number: int) -> Draws:
        generator = _generator(self._seed, self._space.line, _PLAIN, number)
        return self.natural(generator, number * BLOCK + np.arange(BLOCK), self.strokes_a_year)


def lives_a_block(spaces: list[StrokeSpace]) -> int:
    """As many as give the busiest line about a block of strokes to simulate."""
    years = spaces[0].station.study.service_years

    def share_simulated(space: StrokeSpace, strokes: Candidates) -> Floats:
        return np.where(space.regions(strokes.source, strokes.z) == SCREENED, AUDIT_SHARE, 1)

    simulated = max(s.yearly_sums(partial(share_simulated, s)).sum() for s in spaces)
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
