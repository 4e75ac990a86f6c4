"""What a station's strokes so far say about where to draw the next."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.risk.estimates import NEGLIGIBLE_RISK
from emtp_lite.risk.sampling.importance import Density, fitted_density
from emtp_lite.risk.sampling.space import StrokeSpace
from emtp_lite.risk.sampling.surrogate import Observations
from emtp_lite.risk.strokes.draws import Draws, Outcomes

# The shares of strokes for the windings' risks, for the peaks at all plant, and for a density that
# stays broad in case the fits are poor.
_RISK_SHARE, _PLANT_SHARE, _DEFENSIVE_SHARE = 0.78, 0.12, 0.10
# A peak counts by its excess over the operating crest, to this power.
_PEAK_POWER = 8
# The highest of three phases is never below this share of the operating crest.
_LEAST_OF_CREST = 0.866
# More strokes than these hardly improve a fit.
_MOST_OBSERVATIONS = 6000


@dataclass(frozen=True, eq=False)
class Trials:
    """`count` trials of one line in one condition."""

    count: int
    condition: str
    draws: Draws
    outcomes: Outcomes


_Harm = Callable[[Outcomes], Floats]


class Experience:
    """All strokes that a station has had. `constants` has the K of each winding."""

    def __init__(self, constants: Floats, service_years: float) -> None:
        self._constants, self._negligible = constants, NEGLIGIBLE_RISK / service_years
        self._trials: dict[str, list[Trials]] = defaultdict(list)

    def add(self, line: str, trials: Trials) -> None:
        self._trials[line].append(trials)

    def _failures(self, outcomes: Outcomes) -> Floats:
        return np.asarray(-np.expm1(-outcomes.stress * self._constants))

    def _yearly(self, harm: _Harm, width: int, lines: Sequence[str] = ()) -> Floats:
        """The sum over a year's strokes to these lines, or to all, as [condition, item]."""
        total = np.zeros((len(CONDITIONS), width))
        for every in (self._trials[line] for line in lines or self._trials):
            for row, condition in zip(total, CONDITIONS, strict=True):
                own = [trials for trials in every if trials.condition == condition]
                own = own[1:] or own  # the first come from the broad density, and scatter most
                sums = [np.einsum("n,ni->i", t.draws.rate, harm(t.outcomes)) for t in own]
                row += np.sum(sums, axis=0) / max(sum(trials.count for trials in own), 1)
        return total

    def yearly_failures(self) -> Floats:
        """As [condition, winding], and never less than a negligible risk."""
        yearly = self._yearly(self._failures, len(self._constants))
        return np.asarray(np.maximum(yearly, self._negligible))

    def yearly_squares(self, line: str) -> Floats:
        """The sum of the squared probabilities over a year's strokes, as [condition, winding]."""
        return self._yearly(lambda own: self._failures(own) ** 2, len(self._constants), [line])

    def density(self, space: StrokeSpace, broad: Density) -> Density:
        peaks_v = np.concatenate([t.outcomes.peaks_v for own in self._trials.values() for t in own])
        crests_v = peaks_v.min(axis=0) / _LEAST_OF_CREST

        def excess(outcomes: Outcomes) -> Floats:
            over_v: Floats = np.maximum(outcomes.peaks_v - crests_v, 0).astype(float)
            return over_v**_PEAK_POWER

        of_plant = np.maximum(self._yearly(excess, len(crests_v)), 1.0)
        every = self._trials[space.line]
        draws = Draws.joined([trials.draws for trials in every])
        rows = np.unique(np.linspace(0, len(draws) - 1, _MOST_OBSERVATIONS).astype(np.int64))
        kinds = (self._failures, self.yearly_failures()), (excess, of_plant)
        harms = np.array([_sizes(every, *kind)[rows] for kind in kinds])
        if not (is_seen := harms.any(axis=1)).any():
            return broad
        seen = Observations(
            space.of_draws(draws[rows]),
            draws.rate[rows],
            np.concatenate([np.full(len(t.draws), t.condition == "polluted") for t in every])[rows],
            np.concatenate([trials.outcomes.flashed for trials in every])[rows],
            harms[is_seen],
        )
        shares = np.array([_RISK_SHARE, _PLANT_SHARE])[is_seen]
        fitted = fitted_density(space, seen, shares)
        return Density.mixed([(shares.sum(), fitted), (_DEFENSIVE_SHARE, broad)])


def _sizes(every: Sequence[Trials], harm: _Harm, yearly: Floats) -> Floats:
    """Every item counts by its share of its own yearly harm, as all need the same precision."""
    shares = [harm(own.outcomes) / yearly[CONDITIONS.index(own.condition)] for own in every]
    return np.asarray(np.sqrt((np.concatenate(shares) ** 2).sum(axis=1)))
