"""The one place where batches of strokes are simulated.

A stroke with a long tail is simulated twice. Its front, and with it every peak, comes from a run
at the study's step. The integrals of its tail come from a run of the same circuit at a longer
step. That run starts from the beginning too, so no state has to be carried over.
"""

import math
from collections.abc import Callable
from dataclasses import replace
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
# The handover of such a stroke is put off by this much.
_PUT_OFF_S = 60e-6
# Too long a step can make the ringing near the station grow. This is how it is noticed: the tail
# grows so much faster than the front ever did (25 % in voltage).
_RUNAWAY_RATIO = 1000
# A flashover within the tail sends a new front. That needs the short step, unless it is this weak.
_LATE_FLASHOVER_RATIO = 0.3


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
        self._is_near = self.model.sites[0].distance_m < _NEAR_M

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
            _NEAR_TAIL_STEP_S if self._is_near else _FAR_TAIL_STEP_S,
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
        """Where the two runs disagree, the handover is put off once. A stroke whose runs still
        cannot be joined is simulated wholly at the short step."""
        readings, differ, clash = self._join(job, tail, np.arange(len(job.sites)))
        if len(rows := np.flatnonzero(differ & ~clash)):
            later = replace(tail, start_s=tail.start_s + _PUT_OFF_S)
            again, _, clash[rows] = self._join(job, later, rows)
            readings.put(rows, again)
        if len(rows := np.flatnonzero(clash)):
            readings.put(rows, self._whole.run(job, rows, tail.watch()))
        return readings

    def _join(self, job: Job, tail: Tail, rows: Ints) -> tuple[Readings, Bools, Bools]:
        """The readings of these strokes, which of them differ at the handover, and which clash."""
        fine = _Handover(tail, len(job.meters.integrals), stops_there=True)
        readings, (differ, clash) = (
            self._front.run(job, rows, fine.is_over),
            np.zeros((2, len(rows)), bool),
        )
        if not len(own := np.flatnonzero(fine.goes_on[rows])):
            return readings, differ, clash
        coarse, rows = _Handover(tail, len(job.meters.integrals), stops_there=False), rows[own]
        whole = self._tail.run(job, rows, coarse.is_over)
        rest = whole.integrals - coarse.totals[:, rows]
        readings.integrals[:, own] += rest
        readings.stop_s[own] = whole.stop_s
        slower, faster = np.sort(np.abs([fine.growth[:, rows], coarse.growth[:, rows]]), axis=0)
        counts = tail.matters(rows, np.maximum(rest, _PACE_KEPT * faster))

        def rises(ratio: float) -> Bools:
            is_faster = coarse.fastest_after[:, rows] > ratio * coarse.fastest_before[:, rows]
            return np.asarray((counts & is_faster).any(axis=0))

        for label, peaks in whole.peaks.items():
            readings.peaks[label][own] = np.maximum(readings.peaks[label][own], rises(1) * peaks)
        flashes_late = whole.last_flashover_s > tail.start_s[rows]
        one_flashes = (whole.flashed != readings.flashed[own]) & counts.any(axis=0)
        differ[own] = (counts & (faster > _PACE_RATIO * slower)).any(axis=0)
        differ[own] |= flashes_late & rises(_LATE_FLASHOVER_RATIO)
        clash[own] = (one_flashes & ~flashes_late) | (
            self._is_near & whole.flashed & rises(_RUNAWAY_RATIO)
        )
        readings.last_flashover_s[own[flashes_late]] = whole.last_flashover_s[flashes_late]
        return readings, differ, clash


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
