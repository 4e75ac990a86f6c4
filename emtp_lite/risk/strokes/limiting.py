"""The limiting curves: the least stroke to a tower's top that can flash a string over."""

from dataclasses import dataclass

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.risk.strokes.simulation import LineSimulator
from emtp_lite.substation.station import Station

# Peaks are searched, and drawn, within this many standard deviations of their median.
FARTHEST_SCORE = 6.5
# The curve's points, as standard deviations of steepness from its median at that peak.
STEEPNESS_SCORES = (-2.0, -0.5, 0.75, 2.0, 3.25, 4.5)
# Strokes are screened only if their peak is under this share of the curve's.
MARGIN = 0.85
HALVINGS = 7
_LOWEST_SCORE = -3.5
_LONG_TAIL_SCORE = 2.0


@dataclass(frozen=True)
class LimitingCurve:
    """Points in order of steepness. `found` is false where no stroke flashed over."""

    line: str
    tower: int
    condition: str
    peak_ka: tuple[float, ...]
    steepness_ka_per_us: tuple[float, ...]
    found: tuple[bool, ...]


def front_scores(station: Station) -> tuple[float, ...]:
    """The fronts to try, where they are drawn. Short ones are steep for longer, but long ones
    find the string weaker, so either may be the worst."""
    return (0.0,) if station.statistics.front_sigma is None else (-2.0, 0.0, 2.0)


def _normals(peak_scores: Floats, front: float = 0.0, tail: float = 0.0) -> Floats:
    normals = np.empty((*peak_scores.shape, 4))
    normals[..., 0], normals[..., 1], normals[..., 2:] = (
        peak_scores,
        STEEPNESS_SCORES,
        (front, tail),
    )
    return normals.reshape(-1, 4)


def search_limits(simulator: LineSimulator) -> Floats:
    """The peak's score at which flashover begins, as [tower, point], all bisected together."""
    station = simulator.station
    tops = [number for number, site in enumerate(simulator.model.sites) if site.phase is None]
    low = np.full((len(tops), len(STEEPNESS_SCORES)), _LOWEST_SCORE)
    high = np.full_like(low, FARTHEST_SCORE)
    fronts = front_scores(station)
    sites = np.tile(np.repeat(tops, low.shape[1]), len(fronts))
    for _ in range(HALVINGS if tops else 0):
        middle = (low + high) / 2
        normals = np.concatenate([_normals(middle, front, _LONG_TAIL_SCORE) for front in fronts])
        strokes = station.statistics.strokes(normals, station.study.shape)
        flashed = simulator.flash_over(strokes, sites).reshape(-1, *low.shape).any(axis=0)
        low, high = np.where(flashed, low, middle), np.where(flashed, middle, high)
    return np.where(high < FARTHEST_SCORE, (low + high) / 2, FARTHEST_SCORE)


def curves(station: Station, line: str, condition: str, limits: Floats) -> list[LimitingCurve]:
    found = []
    for tower, scores in enumerate(limits, 1):
        strokes = station.statistics.strokes(_normals(scores), station.study.shape)
        columns = strokes.peak_a / 1e3, strokes.steepness_a_per_s / 1e9, scores < FARTHEST_SCORE
        found.append(LimitingCurve(line, tower, condition, *(tuple(c.tolist()) for c in columns)))
    return found
