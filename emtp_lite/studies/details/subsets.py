"""Choosing a few of a study's strokes to stand for all, when simulating them again."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.risk.strokes.draws import LineSample
from emtp_lite.risk.strokes.tasks import Case
from emtp_lite.substation.station import Station


def case_of(station: Station, sample: LineSample, condition: str) -> Case:
    return Case(station.model_dump_json(), sample.line, condition, sample.step_s)


def as_shares(values: Floats) -> Floats:
    """Each over their sum, or all zeros."""
    return values / (values.sum() or 1.0)


def inclusion_probabilities(weights: Floats, count: int) -> Floats:
    """In proportion to the weights as far as none is above 1, and adding up to `count`."""
    if np.count_nonzero(weights) <= count:
        return (weights > 0).astype(float)
    rising = np.sort(weights)
    falling, rest = rising[::-1][:count], np.cumsum(rising)[::-1][:count]
    scales = (count - np.arange(count)) / rest
    first_unsure = np.argmax(np.append((falling * scales)[:-1] <= 1, True))
    probabilities: Floats = np.minimum(weights * scales[first_unsure], 1)
    return probabilities


def subsets(
    samples: Sequence[LineSample], weights: Floats, count: int, seed: int
) -> list[LineSample]:
    """About `count` strokes, each with its rate divided by its probability of being chosen.

    `weights` has an entry for each stroke of each sample in turn. A sum over the subsets is an
    unbiased estimate of that over all strokes with a weight above zero.
    """
    probabilities, generator = inclusion_probabilities(weights, count), np.random.default_rng(seed)
    ends = np.cumsum([len(sample.draws) for sample in samples])
    chosen = []
    for sample, probability in zip(samples, np.split(probabilities, ends[:-1]), strict=True):
        # Taken at even intervals along the peaks, so that the subset spans them as the sample does.
        order = np.lexsort((sample.draws.z["peak"], sample.draws.population, sample.on_phase))
        passed = np.floor(np.cumsum(probability[order]) + generator.random())
        rows = np.sort(order[np.diff(passed, prepend=0) > 0])
        rate = sample.draws.rate[rows] / probability[rows]
        draws = dataclasses.replace(sample.draws[rows], rate=rate)
        outcomes = {condition: outcome[rows] for condition, outcome in sample.outcomes.items()}
        chosen.append(dataclasses.replace(sample, draws=draws, outcomes=outcomes))
    return chosen
