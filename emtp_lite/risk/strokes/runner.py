"""The one place where batches of strokes are simulated.

A stroke with a long tail is simulated twice. Its front, and with it every peak, comes from a run
at the study's step. The integrals of its tail come from a run of the same circuit at a longer
step. That run starts from the beginning too, so no state has to be carried over.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.strokes.simulation import Job, Meters, Readings, Simulation
from emtp_lite.risk.strokes.stop_rules import CHECK_S, StopRule, Tail
from emtp_lite.substation.build.model import StationModel
from emtp_lite.substation.build.shortening import shortened, skippable_s

# Peaks are searched, and drawn, within this many standard deviations of their median.
FARTHEST_Z = 6.5
# A tail's step follows the main one, so that a finer `step_ns` refines it too.
_LEAST_TAIL_GAIN, _MOST_TAIL_GAIN = 3, 16
# The spans between the station and a near flashover ring, which needs a shorter step.
_NEAR_TAIL_STEP_S, _FAR_TAIL_STEP_S, _NEAR_M = 80e-9, 160e-9, 3000
# Two runs of a stroke disagree if an integral grows this much faster in one (12 % in voltage), and
# would count if it kept that pace for so many checks.
_PACE_RATIO, _PACE_KEPT = 30, 4
# Too long a step can make that ringing grow. So if the tail after a flashover grows this much
# faster than its front ever did, the stroke is simulated again too.
_RISE_RATIO = 100


class StrokeRunner:
    """Simulates strokes on one circuit, on the caller's thread.

    build: makes the circuit for a time step.
    shortcuts: whether tails may run at a longer step, and far surges skip their travel time.
    """

    def __init__(
        self, build: Callable[[float], StationModel], step_s: float, *, shortcuts: bool = True
    ) -> None:
        self._build, self._shortcuts, self.model = build, shortcuts, build(step_s)
        self._whole = Simulation(self.model, step_s)

    @cached_property
    def _front(self) -> Simulation:
        if skipped_s := skippable_s(self.model, CHECK_S):
            return Simulation(shortened(self.model, skipped_s), self._whole.step_s, skipped_s)
        return self._whole

    @cached_property
    def _tail_step_s(self) -> float:
        """A whole share of the time between checks, within the travel time of every span."""
        line = self.model.station.lines[self.model.line]
        span_m = min([line.span_m, *(own.span_m for own in line.towers.values() if own.span_m)])
        longest_s = min(
            _NEAR_TAIL_STEP_S if self.model.sites[0].distance_m < _NEAR_M else _FAR_TAIL_STEP_S,
            _MOST_TAIL_GAIN * self._whole.step_s,
        )
        return CHECK_S / math.ceil(CHECK_S / min(longest_s, span_m / LIGHT_M_PER_S))

    @cached_property
    def _tail(self) -> Simulation:
        return Simulation(self._build(self._tail_step_s), self._tail_step_s)

    def run(
        self,
        meters: Meters,
        strokes: Strokes,
        sites: Ints,
        angles: Floats | None,
        stop: StopRule,
        *,
        record: bool = False,
    ) -> Readings:
        """`strokes`, `sites` and `angles` are those of `StationModel.batch`."""
        job, tail = Job(meters, strokes, sites, angles, stop, record), stop.tail
        is_worth = self._tail_step_s >= _LEAST_TAIL_GAIN * self._whole.step_s
        if tail and self._shortcuts and is_worth and not record:
            return self._run_in_two_parts(job, tail)
        return self._whole.run(job, np.arange(len(sites)), tail.watch() if tail else None)

    def _run_in_two_parts(self, job: Job, tail: Tail) -> Readings:
        """A stroke on which the two runs disagree is simulated again, wholly at the short step."""
        fine = _Handover(tail, len(job.meters.integrals), stops_there=True)
        readings = self._front.run(job, np.arange(len(job.sites)), fine.is_over)
        if not len(rows := np.flatnonzero(fine.goes_on)):
            return readings
        coarse = _Handover(tail, len(job.meters.integrals), stops_there=False)
        whole = self._tail.run(job, rows, coarse.is_over)
        rest = whole.integrals - coarse.totals[:, rows]
        readings.integrals[:, rows] += rest
        readings.stop_s[rows] = whole.stop_s
        slower, faster = np.sort(np.abs([fine.growth[:, rows], coarse.growth[:, rows]]), axis=0)
        counts = tail.matters(rows, np.maximum(rest, _PACE_KEPT * faster))
        is_late = (counts & (coarse.fastest_after > coarse.fastest_before)[:, rows]).any(axis=0)
        for label, peaks in whole.peaks.items():
            readings.peaks[label][rows] = np.maximum(readings.peaks[label][rows], is_late * peaks)
        surges = (
            whole.flashed & (coarse.fastest_after > _RISE_RATIO * coarse.fastest_before)[:, rows]
        )
        differs = (counts & (surges | (faster > _PACE_RATIO * slower))).any(axis=0)
        if len(again := rows[differs | (whole.flashed != readings.flashed[rows])]):
            readings.put(again, self._whole.run(job, again, tail.watch()))
        return readings


class _Handover:
    """Notes each stroke's integrals and their growth at the first check of its tail.

    It also notes the fastest growth up to that check, and after it.
    """

    def __init__(self, tail: Tail, integrals: int, *, stops_there: bool) -> None:
        self._is_over, self._stops_there = tail.watch(), stops_there
        # Half way between checks, so that rounding cannot make two runs choose different ones.
        self._from_s = (np.ceil(tail.start_s / CHECK_S) - 0.5) * CHECK_S
        self._reached, self.goes_on = np.zeros((2, len(tail.start_s)), bool)
        shape = 4, integrals, len(tail.start_s)
        self.totals, self.growth, self.fastest_before, self.fastest_after = np.zeros(shape)

    def is_over(self, runs: Ints, time_s: float, totals: Floats, growth: Floats) -> Bools:
        over, reached = self._is_over(runs, time_s, totals, growth), self._from_s[runs] <= time_s
        is_after = self._reached[runs]
        for fastest, own in (self.fastest_before, ~is_after), (self.fastest_after, is_after):
            fastest[:, runs] = np.maximum(fastest[:, runs], growth * own)
        new = reached & ~self._reached[runs]
        self.totals[:, runs[new]], self.growth[:, runs[new]] = totals[:, new], growth[:, new]
        self._reached[runs[new]], self.goes_on[runs[new]] = True, ~over[new]
        return over | reached if self._stops_there else over & reached


def critical_z(
    flashes: Callable[[Floats], Bools], count: int, lowest_z: float, halvings: int
) -> Floats:
    """Bisect for the peak's z at which each of `count` strokes begins to flash a string over.

    The result is infinite where no peak up to `FARTHEST_Z` does.
    """
    low, high = np.full(count, lowest_z), np.full(count, FARTHEST_Z)
    for _ in range(halvings):
        middle = (low + high) / 2
        flashed = flashes(middle)
        low, high = np.where(flashed, low, middle), np.where(flashed, middle, high)
    return np.where(high < FARTHEST_Z, (low + high) / 2, np.inf)
