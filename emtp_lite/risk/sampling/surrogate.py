"""A regression that predicts what a stroke will do, so that the harmful ones can be drawn often.

It has two parts: the probability that a string flashes over (logistic regression), and the harm
with and without a flashover (gamma regression). Decision trees then correct it. It never enters
a result. A poor fit only makes a study longer.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.core.products import product
from emtp_lite.risk.sampling.boosting import Correction
from emtp_lite.risk.sampling.space import Candidates, StrokeSpace

# The penalties on large coefficients. The first also keeps the threshold of flashover soft.
_FLASHOVER_RIDGE, _HARM_RIDGE = 0.1, 2.0
_NEWTON_STEPS, _SETTLED = 30, 1e-3
# Harm under this share of the mean over all lightning is not worth fitting.
_LEAST_HARM = 0.01
# No prediction is above the greatest harm that was seen by more than this factor.
_MOST_EXTRAPOLATION = 2.0


@dataclass(frozen=True, eq=False)
class Observations:
    """Simulated strokes, with the `harms` that are to be predicted, as [kind, stroke]."""

    strokes: Candidates
    rate: Floats
    is_polluted: Bools
    flashed: Bools
    harms: Floats


def _regress(
    terms: Floats, ridge: float, scoring: Callable[[Floats], tuple[Floats, Floats]]
) -> Floats:
    """Fisher scoring. `scoring` gives residuals and weights from the linear predictor."""
    beta, penalty = np.zeros(len(terms)), np.full(len(terms), ridge)
    penalty[0] = 1e-2
    for _ in range(_NEWTON_STEPS):
        residuals, weights = scoring(np.einsum("i,in->n", beta, terms))
        curvature = product(terms * weights, terms.T) + np.diag(penalty)
        step = np.linalg.solve(curvature, np.einsum("in,n->i", terms, residuals) - penalty * beta)
        beta += step / max(1, np.abs(step).max() / 2)
        if np.abs(step).max() < _SETTLED:
            break
    return np.round(beta, 3)


def _fit_flashover(terms: Floats, flashed: Bools) -> Floats:
    def scoring(predictor: Floats) -> tuple[Floats, Floats]:
        probability = expit(predictor)
        return flashed - probability, probability * (1 - probability)

    return _regress(terms, _FLASHOVER_RIDGE, scoring)


def _fit_harm(terms: Floats, harm: Floats) -> Floats:
    """The coefficients of the logarithm of the root mean square."""

    def scoring(predictor: Floats) -> tuple[Floats, Floats]:
        ratio = harm / harm.mean() * np.exp(-predictor.clip(-50, 50))
        return ratio - 1, np.maximum(ratio, 1)

    beta = _regress(terms, _HARM_RIDGE, scoring)
    ratio = harm * np.exp(-np.einsum("i,in->n", beta, terms))
    beta[0] += round(float(np.log(np.mean(ratio**2)) / 2), 3)
    return beta


def _nearness(log_odds: Floats) -> Floats:
    """Two measures of the distance from the threshold. Near it, a flashover comes late."""
    return np.asarray(4 * np.tanh(log_odds / np.array([[3], [10]])))


class _Group:
    """The strokes to the towers' tops, or those to the phases."""

    def __init__(self, space: StrokeSpace, seen: Observations, rows: Bools, least: Floats) -> None:
        self._space, strokes = space, seen.strokes[rows]
        logs = strokes.logarithms
        self._centre, self._scale = logs.mean(axis=1), np.maximum(logs.std(axis=1), 0.1)
        self._bounds = logs.min(axis=1)[:, None], logs.max(axis=1)[:, None]
        terms = np.vstack([self._terms(strokes), seen.is_polluted[rows] - 0.5])
        flashed, harms = seen.flashed[rows], seen.harms[:, rows] + least
        self._most = np.log(_MOST_EXTRAPOLATION * harms.max(axis=1, keepdims=True))
        flashover = _fit_flashover(terms, flashed)
        terms = np.vstack([terms, _nearness(np.einsum("i,in->n", flashover, terms))])
        of_harms = [
            _fit_harm(terms[:, own], harm[own])
            if own.any()
            else np.eye(len(terms))[0] * np.log(harm.max())
            for own in (flashed, ~flashed)
            for harm in harms
        ]
        self._betas = np.array([flashover, *(beta[: len(flashover)] for beta in of_harms)])
        self._of_nearness = np.array([beta[len(flashover) :] for beta in of_harms])

    def _terms(self, strokes: Candidates) -> Floats:
        """As [term, stroke], without the last, which is the condition."""
        space, source = self._space, strokes.source
        within = np.clip(strokes.logarithms, *self._bounds)
        scaled = (within - self._centre[:, None]) / self._scale[:, None]
        peak, front, steepness, half, distance = scaled
        terms = [np.ones(len(source)), *scaled, peak**2, front**2, distance**2, peak**3 / 3]
        terms += [peak * front, front * steepness, peak * half, peak * distance, half * distance]
        terms += [front * distance, front * half]
        for number in range(1, len(space.station.populations)):
            is_own = space.population[source] == number
            terms += [is_own, is_own * peak, is_own * front, is_own * distance]
        terms += [space.towers[source] == number for number in range(space.towers.max() + 1)]
        polarity, angle = strokes.strokes.polarity, strokes.angle
        if (phases := space.phases[source]).any():
            terms += [phases == number for number in range(1, space.phases.max() + 1)]
            operating = polarity * np.cos(angle - space.lags[source])
            return np.array([*terms, operating, operating * peak])
        # Whichever phase is nearest its crest flashes over, which repeats three times a cycle.
        waves = [wave(order * angle) for wave in (np.cos, np.sin) for order in (1, 3)]
        return np.array([*terms, *(polarity * wave for wave in waves)])

    def predict(self, strokes: Candidates) -> Floats:
        """As [kind, stroke]."""
        shared = product(self._betas[:, :-1], self._terms(strokes))
        square = np.zeros((len(self._most), len(strokes)))
        for condition in (-0.5, 0.5):
            predictors = shared + condition * self._betas[:, -1:]
            odds, harms = predictors[0], predictors[1:]
            harms += product(self._of_nearness, _nearness(odds))
            flashed, held = np.exp(2 * np.minimum(harms.reshape(2, *square.shape), self._most))
            square += held + expit(odds) * (flashed - held)
        return np.sqrt(square / 2)


class Surrogate:
    """Predicts the root mean square of each harm, over the conditions and the fit's own scatter.

    Drawing strokes in proportion to it gives the least variance.
    """

    def __init__(self, space: StrokeSpace, seen: Observations) -> None:
        self._space, on_phase = space, space.phases[seen.strokes.source] > 0
        least = _LEAST_HARM * np.average(seen.harms, axis=1, weights=seen.rate, keepdims=True)
        self._groups = {
            side: _Group(space, seen, rows, least)
            for side in (False, True)
            if (rows := on_phase == side).any()
        }
        self._kinds, features = len(seen.harms), self._features(seen.strokes)
        self._corrections = [
            Correction(np.vstack([features, smooth]), harm, smooth, seen.rate)
            for harm, smooth in zip(seen.harms + least, self._smooth(seen.strokes), strict=True)
        ]

    def _smooth(self, strokes: Candidates) -> Floats:
        predicted = np.zeros((self._kinds, len(strokes)))
        on_phase = self._space.phases[strokes.source] > 0
        for side, group in self._groups.items():
            if (rows := on_phase == side).any():
                predicted[:, rows] = group.predict(strokes[rows])
        return predicted

    def _features(self, strokes: Candidates) -> Floats:
        space, source = self._space, strokes.source
        operating = strokes.strokes.polarity * np.cos(strokes.angle - space.lags[source])
        others = space.population[source], space.phases[source], operating
        return np.vstack([strokes.logarithms, *others])

    def __call__(self, strokes: Candidates) -> Floats:
        """As [kind, stroke]."""
        features = self._features(strokes)
        pairs = zip(self._corrections, self._smooth(strokes), strict=True)
        return np.array([smooth * own(np.vstack([features, smooth])) for own, smooth in pairs])
