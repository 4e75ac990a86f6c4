"""Gradient-boosted decision trees, which correct what a smooth regression cannot follow.

An example is a resonance of the station that one narrow range of front times excites. For a harm h
and its prediction g, the trees lower the weighted sum of h²/g + g. That is the variance of
importance sampling in proportion to g.
"""

import numpy as np

from emtp_lite.core.arrays import Floats, Ints

_TREES, _DEPTH, _BINS = 32, 3, 32
# Each tree makes this share of the correction that it finds.
_LEARNING_RATE = 0.5
# A leaf is treated as if it also had so many typical strokes that need no correction.
_PRIOR_STROKES = 40
# No stroke counts more than so many typical ones, however rarely it was drawn.
_MOST_WEIGHT = 3


class Correction:
    """`features` are [feature, stroke]. A tree asks the same question at all nodes of a level."""

    def __init__(self, features: Floats, harm: Floats, predicted: Floats, rate: Floats) -> None:
        edges = np.quantile(features, np.arange(1, _BINS) / _BINS, axis=1).T
        bins = np.array([*map(np.searchsorted, edges, features)])
        weights = rate * predicted
        weights = np.minimum(weights, _MOST_WEIGHT * weights.mean())
        weights /= weights.mean()
        squares = weights * (harm / predicted) ** 2
        self._trees: list[tuple[list[tuple[int, float]], Floats]] = []
        for _ in range(_TREES):
            leaf, splits = np.zeros(len(harm), np.int64), []
            for level in range(_DEPTH):
                feature, last = _best_split(bins, leaf, 2**level, squares, weights)
                leaf = 2 * leaf + (bins[feature] > last)
                splits.append((feature, float(edges[feature, last])))
            over, under = (
                np.bincount(leaf, own, 2**_DEPTH) + _PRIOR_STROKES for own in (squares, weights)
            )
            factors = np.round((over / under) ** (_LEARNING_RATE / 2), 3)
            squares, weights = squares / factors[leaf], weights * factors[leaf]
            self._trees.append((splits, factors))

    def __call__(self, features: Floats) -> Floats:
        """The factor on each stroke's prediction."""
        total = np.ones(features.shape[1])
        for splits, factors in self._trees:
            leaf = np.zeros(features.shape[1], np.uint8)
            for feature, edge in splits:
                leaf = 2 * leaf + (features[feature] > edge)
            total *= factors[leaf]
        return total


def _best_split(
    bins: Ints, leaf: Ints, leaves: int, squares: Floats, weights: Floats
) -> tuple[int, int]:
    """The feature, and the last bin on the left, that lower the sum most."""
    count = len(bins)
    cells = (bins + _BINS * (leaf + leaves * np.arange(count)[:, None])).ravel()
    roots = []
    for values in squares, weights:
        sums = np.bincount(cells, np.tile(values, count), count * leaves * _BINS)
        left = sums.reshape(count, leaves, _BINS).cumsum(axis=2)
        roots.append(np.sqrt(np.array([left, left[..., -1:] - left]) + _PRIOR_STROKES))
    gains = ((roots[0] - roots[1]) ** 2).sum(axis=(0, 2))[:, :-1]
    feature, last = np.unravel_index(gains.round(6).argmax(), gains.shape)
    return int(feature), int(last)
