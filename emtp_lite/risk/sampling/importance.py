"""The importance density: which strokes to draw more often than nature does.

The choice changes only how fast the estimate settles. Each stroke is weighted by its true rate
over its probability of being drawn, which is above zero wherever lightning can strike.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S
from emtp_lite.risk.sampling.space import BEYOND, ON_PHASE, SCREENED, Candidates, StrokeSpace
from emtp_lite.risk.sampling.surrogate import Observations, Surrogate

# The pilot's shares of strokes. Those that can flash over get most, and the audit gets the rest.
_BEYOND_SHARE, _ON_PHASE_SHARE, _NATURAL_SHARE, _NEAR_CURVE_SHARE = 0.5, 0.35, 0.07, 0.08
# The pilot draws a source in proportion to its rate to this power, so that it sees all of them.
_FLATTENING = 0.3
# It widens the normal laws of the peak and the steepness by a fifth, and leans to short fronts.
_WIDENING, _FRONT_TILT = 0.15, 0.4
# The audit near the curves thins out by a factor of e for each third of a standard deviation.
_NEAR_CURVE_DECAY = 3
# A stroke whose travel and tail last this long costs twice as much as the shortest.
_DOUBLE_COST_S = 1.5e-3

Score = Callable[[Candidates], Floats]
"""How much more often than in nature each stroke is drawn, apart from a constant factor."""


@dataclass(frozen=True, eq=False)
class _Part:
    """`factors` has one for each source. They make the part's `cells` sum to its share."""

    score: Score
    factors: Floats
    cells: Floats


@dataclass(frozen=True, eq=False)
class Density:
    """A mixture of parts. It keeps the blocks `drawn` from it, for stations that share it."""

    parts: tuple[_Part, ...]
    drawn: dict[object, tuple[Candidates, Floats, Floats]] = field(default_factory=dict)

    @classmethod
    def mixed(cls, shares: Sequence[tuple[float, "Density"]]) -> "Density":
        total = sum(share for share, own in shares if own.parts)
        return cls(
            tuple(
                replace(
                    part, factors=share / total * part.factors, cells=share / total * part.cells
                )
                for share, own in shares
                for part in own.parts
            )
        )

    @classmethod
    def of(cls, space: StrokeSpace, score: Score, flattening: float = 1.0) -> "Density":
        """Each source gets a share in proportion to its summed score to this power."""
        cells = space.yearly_sums(score)
        if not (sums := cells.sum(axis=1)).any():
            return cls(())
        factors = np.maximum(sums / sums.max(), 1e-9) ** (flattening - 1)
        factors /= np.sum(factors * sums)
        return cls((_Part(score, factors, factors[:, None] * cells),))

    @property
    def cells(self) -> Floats:
        """The probability of each source and peak."""
        return np.asarray(np.sum([part.cells for part in self.parts], axis=0))

    def score(self, strokes: Candidates) -> Floats:
        scores = [part.factors[strokes.source] * part.score(strokes) for part in self.parts]
        return np.asarray(np.sum(scores, axis=0))


def _widened(space: StrokeSpace, region: int, strokes: Candidates) -> Floats:
    z = strokes.z
    score = _WIDENING * z["peak"] ** 2
    if region != ON_PHASE:
        score += _WIDENING * z["steepness"] ** 2 - _FRONT_TILT * z["front"]
    if region == SCREENED:
        score += _NEAR_CURVE_DECAY * np.minimum(space.excess(strokes.source, z), 0)
    return np.asarray(np.exp(score) * (space.regions(strokes.source, z) == region))


def broad_density(space: StrokeSpace) -> Density:
    """For the pilot: rare strokes often, and an audit that leans towards the limiting curves."""
    shares = {BEYOND: _BEYOND_SHARE, ON_PHASE: _ON_PHASE_SHARE, SCREENED: _NEAR_CURVE_SHARE}
    parts = [
        (share, Density.of(space, partial(_widened, space, region), _FLATTENING))
        for region, share in shares.items()
    ]
    natural = Density.of(space, lambda strokes: np.ones(len(strokes)))
    return Density.mixed([*parts, (_NATURAL_SHARE, natural)])


def fitted_density(space: StrokeSpace, seen: Observations, shares: Floats) -> Density:
    """The least variance for the time spent: strokes in proportion to their harm over √cost.

    Each kind of harm gets strokes in proportion to its share.
    """
    surrogate = Surrogate(space, seen)

    def scores(strokes: Candidates) -> Floats:
        length_s = space.distances_m[strokes.source] / LIGHT_M_PER_S + strokes.strokes.half_s
        return np.asarray(surrogate(strokes) / np.sqrt(1 + length_s / _DOUBLE_COST_S))

    cells = space.yearly_sums(scores)
    scales = shares / shares.sum() / cells.sum(axis=(1, 2))

    def score(strokes: Candidates) -> Floats:
        return np.asarray(np.einsum("k,kn->n", scales, scores(strokes)))

    return Density((_Part(score, np.ones(len(space.site)), np.einsum("k,ksp->sp", scales, cells)),))
