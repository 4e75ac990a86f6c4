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


def inclusion_chances(scores: Floats, count: int) -> Floats:
    """In proportion to the scores as far as none is above 1, and adding up to `count`."""
    if np.count_nonzero(scores) <= count:
        return (scores > 0).astype(float)
    rising = np.sort(scores)
    falling, rest = rising[::-1][:count], np.cumsum(rising)[::-1][:count]
    scales = (count - np.arange(count)) / rest
    first_unsure = np.argmax(np.append((falling * scales)[:-1] <= 1, True))
    chances: Floats = np.minimum(scores * scales[first_unsure], 1)
    return chances


def subsets(
    samples: Sequence[LineSample], scores: Floats, count: int, seed: int
) -> list[LineSample]:
    """About `count` strokes, each with its rate divided by its chance of being chosen.

    `scores` has an entry for each stroke of each sample in turn. A sum over the subsets is an
    unbiased estimate of that over all strokes with a score above zero.
    """
    chances, generator = inclusion_chances(scores, count), np.random.default_rng(seed)
    ends = np.cumsum([len(sample.draws) for sample in samples])
    chosen = []
    for sample, chance in zip(samples, np.split(chances, ends[:-1]), strict=True):
        # Taken at even intervals along the peaks, so that the subset spans them as the sample does.
        order = np.lexsort((sample.draws.normals[:, 0], sample.on_phase))
        passed = np.floor(np.cumsum(chance[order]) + generator.random())
        rows = np.sort(order[np.diff(passed, prepend=0) > 0])
        draws = dataclasses.replace(sample.draws[rows], rate=sample.draws.rate[rows] / chance[rows])
        outcomes = {condition: outcome[rows] for condition, outcome in sample.outcomes.items()}
        chosen.append(dataclasses.replace(sample, draws=draws, outcomes=outcomes))
    return chosen
