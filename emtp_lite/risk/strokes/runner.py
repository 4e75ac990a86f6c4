"""The one place where batches of strokes are simulated.

A stroke with a long tail is simulated in up to three parts, each at a longer step than the one
before: its front, its tail and its late tail. Every run starts from the beginning, so no state has
to be carried over. It repeats the flashovers of the parts before it, and counts from their end.
"""

import copy
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from emtp_lite.circuit.elements import Gap
from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.core.errors import InputError
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.strokes.parts import Parts
from emtp_lite.risk.strokes.simulation import Job, Meters, Readings, Simulation
from emtp_lite.risk.strokes.steps import Steps
from emtp_lite.risk.strokes.stop_rules import CHECK_S, StopRule, Tail, crest_s, ringing_s
from emtp_lite.substation.build.model import StationModel

# Peaks are searched, and drawn, within this many standard deviations of their median.
FARTHEST_Z = 6.5
# A flashover within this distance still has a steep front at the station.
NEAR_M = 3000
# The tail's step also resolves a current that takes this long to reach its crest.
_SLOW_CREST_S = 50e-6
# A tail is late when it has lasted for this long, and any ringing behind a transformer is past.
_LATE_S = 100e-6
# Near the station, even a sketch needs the short step for a crest within this many tail steps.
_STEEP_STEPS = 8
# A sketch follows a tail for this long and a few travel times. It assumes that the tail then keeps
# its pace for a share of the time to half value.
_SKETCHED_S, _SKETCHED_TRAVELS, _PACE_LASTS = 20e-6, 4, 0.5
# Bounds on the integrals of a tail without a flashover. They are hundreds of times the usual ones,
# so that what is left out is small even beside a stress that only just counts.
_SWELL_OVER_FRONT, _MOST_SWELL_S = 300, 1.0


class StrokeRunner:
    """Simulates strokes on one circuit, on the caller's thread.

    build: makes the circuit for a time step.
    shortcuts: whether tails may run at longer steps, and far surges skip their travel time.
    single: whether circuits that it suits may be solved in single precision.
    """

    def __init__(
        self,
        build: Callable[[float], StationModel],
        step_s: float,
        *,
        shortcuts: bool = True,
        single: bool = True,
    ) -> None:
        self._steps, self._shortcuts, self._single = Steps(build, step_s), shortcuts, single
        self.model = self._steps.whole.model
        self._is_near = self.model.sites[0].distance_m < NEAR_M
        self._gaps: tuple[Gap, ...] = ()

    @property
    def megabytes(self) -> float:
        """About how much memory its circuits take."""
        return sum(simulation.megabytes for simulation in self._steps.made)

    def for_other_strings(self, model: StationModel) -> "StrokeRunner | None":
        """One with the same compiled circuits, if the model differs only in its gaps' criteria."""
        if len(model.circuit) != len(self.model.circuit):
            return None
        gaps = []
        for own, other in zip(self.model.circuit, model.circuit, strict=True):
            if isinstance(own, Gap) and isinstance(other, Gap):
                gaps.append(other)
                own = replace(own, criterion=other.criterion)
            if own != other:
                return None
        changed = copy.copy(self)
        changed._gaps = tuple(gaps)
        return changed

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
        single = self._single and not record
        job = Job(meters, strokes, sites, angles, stop, record, single, self._gaps)
        return _in_either_precision(self._run, job)

    def _run(self, job: Job) -> Readings:
        tail, rows = job.stop.tail, np.arange(len(job.sites))
        if tail and self._has_long_step and not job.record:
            return self._run_in_parts(job, tail)
        return self._steps.whole.run(job, rows, tail.watch() if tail else None)

    def sketch(
        self, meters: Meters, strokes: Strokes, sites: Ints, angles: Floats | None, stop: StopRule
    ) -> Readings:
        """Like `run`, but quick and rough: at the tail's step, and with most of a tail guessed."""
        job = Job(meters, strokes, sites, angles, stop, False, self._single, self._gaps)
        return _in_either_precision(self._sketch, job)

    def _sketch(self, job: Job) -> Readings:
        steps, strokes, sites = self._steps, job.strokes, job.sites
        is_steep = self._is_near & (crest_s(self.model, strokes) < _STEEP_STEPS * steps.tail.step_s)
        is_steep |= not self._has_long_step
        readings = Readings.of_nothing(self.model, job.meters, len(sites))
        if len(rows := np.flatnonzero(is_steep)):
            readings.add(rows, _sketched(steps.front, job, rows, 0.0))
        if len(rows := np.flatnonzero(~is_steep)):
            of_tail_s = _SKETCHED_S + _SKETCHED_TRAVELS * self.model.arrival_s(sites)
            of_tail_s += ringing_s(self.model)
            readings.add(rows, _sketched(steps.tail, job, rows, of_tail_s))
        return readings

    @property
    def _has_long_step(self) -> bool:
        return self._shortcuts and self._steps.has_long_step

    def _run_in_parts(self, job: Job, tail: Tail) -> Readings:
        steps, parts = self._steps, Parts(self.model, job, tail)
        is_slow = crest_s(self.model, job.strokes) > _SLOW_CREST_S
        if not is_slow.all():
            parts.run(steps.front, ~is_slow, tail.start_s)
            parts.goes_on &= is_slow | self._has_tail(job, tail, parts.readings)
        if parts.goes_on.any():
            late_s = tail.start_s + max(ringing_s(self.model), _LATE_S)
            until_s = np.inf if steps.late is steps.tail else late_s
            self._continue(parts, steps.tail, steps.whole, until_s)
        if parts.goes_on.any():
            self._continue(parts, steps.late, steps.tail, np.inf)
        return parts.readings

    def _continue(
        self, parts: Parts, simulation: Simulation, shorter: Simulation, until_s: Floats | float
    ) -> None:
        """A stroke that runs away in this simulation is followed to its end at the shorter step."""
        runs_away = parts.run(simulation, parts.goes_on, until_s, may_run_away=self._is_near)
        if runs_away.any():
            parts.run(shorter, runs_away)

    def _has_tail(self, job: Job, tail: Tail, fronts: Readings) -> Bools:
        """A stroke that stays off the phases leaves only a faint swell, which seldom counts."""
        swell = _SWELL_OVER_FRONT * fronts.integrals + _MOST_SWELL_S
        counts = tail.matters(np.arange(len(job.sites)), swell).any(axis=0)
        reaches_phase = fronts.flashed | self.model.on_phase(job.sites)
        return np.asarray(reaches_phase | counts | bool(self.model.line_arresters))


def _in_either_precision(run: Callable[[Job], Readings], job: Job) -> Readings:
    """What fails in single precision is tried again in double."""
    if job.may_be_single:
        with suppress(InputError):
            return run(job)
    return run(replace(job, may_be_single=False))


def _sketched(simulation: Simulation, job: Job, rows: Ints, of_tail_s: Floats | float) -> Readings:
    if (tail := job.stop.tail) is None:
        return simulation.run(job, rows, None)
    parts = Parts(simulation.model, job, tail)
    parts.run(simulation, np.isin(np.arange(len(job.sites)), rows), tail.start_s + of_tail_s)
    guessed = parts.goes_on * parts.growth * _PACE_LASTS * job.strokes.half_s / CHECK_S
    parts.readings.integrals[:] += guessed
    return parts.readings[rows]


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
