"""Simulating the highest peaks at plant again, at a shorter step.

Small plant rings faster than a winding does. So a step that is right for the risk can miss the
peak that a near flashover gives there.
"""

from dataclasses import dataclass, replace

import numpy as np

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.risk.flashes import flash_maxima
from emtp_lite.risk.strokes.draws import Draws, LineSample
from emtp_lite.risk.strokes.runner import NEAR_M, StrokeRunner
from emtp_lite.risk.strokes.stop_rules import after_crest
from emtp_lite.risk.strokes.stress import plant_peaks_v, stress_meters
from emtp_lite.risk.strokes.tasks import Arrays, DrawsTask, new_runner
from emtp_lite.substation.station import Station

_STEP_DIVISOR = 4
_AFTER_CREST_S, _LONGEST_FRONT_S = 4e-6, 12e-6
# A peak may decide a figure if it is within this share of the withstand, or of this MTBF's surge.
DECIDING_SHARE, _SHORTEST_MTBF_YEARS = 0.8, 200
# A peak that is not this much above the lowest of all is only the operating voltage.
_SURGE_RATIO = 1.5
# So many strokes are tried first. The rest are kept if no item's peaks move by this on average.
_TRIED, _CONVERGED = 32, 0.01
# Or else a peak is simulated again if this many times the usual move could take it to a level.
_REACH = 3


def deciding_levels_v(
    samples: tuple[LineSample, ...], condition: str, withstands_v: Floats
) -> Floats:
    """For each item of plant, the lowest level that one of its figures is about."""
    levels_v = []
    for item, withstand_v in enumerate(withstands_v):
        columns = [sample.outcomes[condition].peaks_v[:, item].astype(float) for sample in samples]
        peaks_v, rates = (
            np.concatenate(columns),
            np.concatenate([*map(flash_maxima, samples, columns)]),
        )
        order = np.argsort(-peaks_v, kind="stable")
        rank = int(np.searchsorted(np.cumsum(rates[order]), 1 / _SHORTEST_MTBF_YEARS))
        surge_v = peaks_v[order[min(rank, len(order) - 1)]]
        is_surge = surge_v > _SURGE_RATIO * peaks_v.min()
        levels_v.append(min(surge_v, withstand_v) if is_surge else withstand_v)
    return np.array(levels_v)


def can_be_steep(station: Station, sample: LineSample) -> Bools:
    is_near = np.array([site.distance_m < NEAR_M for site in sample.sites])[sample.draws.site]
    return np.asarray(is_near & (sample.draws.strokes(station).front_s < _LONGEST_FRONT_S))


@dataclass(frozen=True, eq=False)
class PeakTask(DrawsTask):
    """Gives better `peaks_v` for these strokes, and how many `simulations` each one took."""

    peaks_v: Floats
    deciding_v: Floats

    def run_on(self, runner: StrokeRunner, draws: Draws, rows: Ints) -> Arrays:
        peaks_v, simulations = self.peaks_v[rows].copy(), np.zeros(len(rows), np.int64)
        short = replace(self.case, step_s=self.case.step_s / _STEP_DIVISOR)
        finer = new_runner(short, runner.model.far_tower)

        def refine(own: Ints) -> None:
            coarse_v, fine_v = (_early_peaks_v(each, draws[own]) for each in (runner, finer))
            came_later = coarse_v < 0.999 * peaks_v[own]
            peaks_v[own], simulations[own] = np.maximum(fine_v, came_later * peaks_v[own]), 2

        refine(tried := np.arange(min(_TRIED, len(rows))))
        before_v = self.peaks_v[rows[tried]]
        is_high = before_v > DECIDING_SHARE * self.deciding_v
        moves = np.divide(peaks_v[tried] - before_v, before_v, where=is_high, out=0 * before_v)
        mean, square = (
            np.sum(own, axis=0) / is_high.sum(axis=0).clip(1) for own in (moves, moves**2)
        )
        within_reach = peaks_v * (1 + _REACH * np.sqrt(square)) > self.deciding_v
        is_wanted = (within_reach & (np.abs(mean) > _CONVERGED)).any(axis=1)
        if len(rest := np.flatnonzero(is_wanted & (simulations == 0))):
            refine(rest)
        return {"peaks_v": peaks_v, "simulations": simulations}


def _early_peaks_v(runner: StrokeRunner, draws: Draws) -> Floats:
    model = runner.model
    strokes = draws.strokes(model.station)
    stop = after_crest(model, strokes, model.arrival_s(draws.site) + _AFTER_CREST_S)
    readings = runner.run(stress_meters(model), strokes, draws.site, draws.angles, stop)
    return plant_peaks_v(model, readings)
