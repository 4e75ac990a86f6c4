"""Groups of runs that advance side by side, and are packed together as runs end."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from emtp_lite.circuit.checks import run_error
from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.solver.batch import EarlyStop, Script
from emtp_lite.solver.kernel import tables
from emtp_lite.solver.kernel.tables import LANES, CompiledCircuit, StepInputs
from emtp_lite.solver.runtime.group import Group
from emtp_lite.solver.runtime.schedule import Schedule

_CHUNK_STEPS = 8192
_RECORDED_A_CHUNK = 250_000
_RUNAWAY = np.float64(1e150)


class Measured(NamedTuple):
    """As [probe, run] or [trigger, run].

    The crests are the largest values at the instants when something operated.
    """

    peaks: Floats
    crests: Floats
    crest_steps: Floats
    spiked: Floats
    operated_s: Floats
    breakdown_v: Floats

    @classmethod
    def of(cls, job: "Job", probes: int) -> "Measured":
        of_probes, of_triggers = np.split(job.measured, [3 * probes])
        return cls(*np.split(of_probes, 3), *np.split(of_triggers, 3))


def _result_slots(compiled: CompiledCircuit) -> Ints:
    """In the order of `Measured`."""
    of_probes = (compiled.meters[name] for name in ("peak", "crest", "crest_step"))
    of_triggers = (compiled.triggers[name] for name in ("spiked", "operated", "breakdown"))
    return np.concatenate([*of_probes, *of_triggers])


@dataclass(frozen=True, eq=False)
class Job:
    """A batch in progress. Its results are [item, run], and each cohort fills in its own.

    `first_step` and `stop_steps` are times in steps, and need not be whole. `measured` has the
    fields of `Measured`, one after another.
    """

    dtype: DTypeLike
    schedule: Schedule
    early_stop: EarlyStop | None
    script: Script | None
    first_step: float
    stop_steps: Floats
    last_steps: Ints
    measured: Floats
    integrals: Floats
    samples: list[Floats]

    @property
    def is_single(self) -> bool:
        return self.dtype == np.float32


class Cohort:
    """`runs` has the run in each lane, as [group, lane]. Spare lanes repeat the last one."""

    def __init__(self, job: Job, groups: list[Group], runs: Ints) -> None:
        self._job, self._groups, self._runs = job, groups, runs
        self._compiled = groups[0].compiled
        self._live = (np.diff(runs.ravel(), prepend=-1) > 0).reshape(runs.shape)
        self._totals = np.zeros((len(self._compiled.integrals), *runs.shape))
        self._sources = job.schedule.sources(runs)
        self._result_slots = _result_slots(self._compiled)
        groups[-1].x[tables.LAST_STEP, ~self._live[-1]] = tables.IDLE

    def _chunk_steps(self) -> int:
        job, steps = self._job, _CHUNK_STEPS
        if job.samples:
            steps = min(steps, 1 + _RECORDED_A_CHUNK // max(len(self._compiled.meters), 1))
        return steps

    def run(self) -> Iterator[None]:
        """Run to the end, pausing after each chunk of steps."""
        job, chunk, first = self._job, self._chunk_steps(), 0
        recording = np.empty(
            (chunk + 1 if job.samples else 0, len(self._compiled.meters), LANES), job.dtype
        )
        asked_s = job.early_stop.times_s if job.early_stop else np.zeros(0)
        pauses = iter([*np.unique(np.rint(asked_s / self._compiled.step_s)).tolist(), np.inf])
        pause = next(pauses)
        while self._groups:
            last = int(job.last_steps[self._runs[self._live]].max())
            end = int(min(first + chunk + (first == 0), last + 1, pause + 1))
            shared = job.schedule.step_tables(self._runs, first, end, job.dtype)
            for number, sources in enumerate(self._sources):
                inputs = StepInputs(first, end, sources, *shared, recording)
                self._groups[number].advance(inputs, self._compiled.step_s)
                for lane in np.flatnonzero(self._live[number]) if job.samples else ():
                    part = job.samples[self._runs[number, lane]][:, first:end]
                    part[:] = recording[: part.shape[1], :, lane].T
                yield
            if job.early_stop and end > pause:
                self._stop_early(job.early_stop, end - 1)
                pause = next(pauses)
            self._collect(end - 1)
            self._compact()
            first = end

    def _stop_early(self, early_stop: EarlyStop, step: int) -> None:
        slots, live = self._compiled.integrals["total"], self._live
        totals = np.array([own.lane_state.sums for own in self._groups])[:, slots].swapaxes(0, 1)
        totals[:, ~live] = 0
        growth, self._totals = totals - self._totals, totals
        runs, time_s = self._runs[live], step * self._compiled.step_s
        over = runs[early_stop.is_over(runs, time_s, totals[:, live], growth[:, live])]
        self._job.last_steps[over] = np.minimum(self._job.last_steps[over], step)

    def _collect(self, step: int) -> None:
        """Take the results of the runs that have ended."""
        job, compiled = self._job, self._compiled
        ended = self._live & (job.last_steps[self._runs] <= step)
        for number in np.flatnonzero(ended.any(axis=1)).tolist():
            lanes, group = ended[number].nonzero()[0], self._groups[number]
            x, runs = group.x, self._runs[number, lanes]
            job.measured[:, runs] = measured = x.take(self._result_slots, axis=0)[:, lanes]
            job.integrals[:, runs] = group.lane_state.sums[compiled.integrals["total"]][:, lanes]
            probes, peaks = x[compiled.meters["probe"]], measured[: len(compiled.meters)]
            watched = np.concatenate([group.states[:, lanes], probes[:, lanes], peaks])
            if not np.abs(watched).max(initial=0) < _RUNAWAY:
                raise run_error(
                    "the circuit",
                    f"its solution grows without bound before t = {step * compiled.step_s:.6g} s",
                    "Look for a source or an element whose value is far out of range",
                )
            x[tables.LAST_STEP, lanes] = tables.IDLE
        self._live &= ~ended

    def _compact(self) -> None:
        """While the runs fit in fewer groups, move those of the emptiest into the others."""
        while self._groups and self._live.sum() <= LANES * (len(self._groups) - 1):
            emptiest = int(self._live.sum(axis=1).argmin())
            others = np.arange(len(self._groups)) != emptiest
            spare = np.argwhere(~self._live & others[:, None])
            moving = np.flatnonzero(self._live[emptiest])
            for lane, (number, place) in zip(moving, spare, strict=False):
                self._groups[number].take_lane(place, self._groups[emptiest], lane)
                self._runs[number, place] = self._runs[emptiest, lane]
                self._totals[:, number, place] = self._totals[:, emptiest, lane]
                self._live[number, place] = True
            del self._groups[emptiest]
            self._runs, self._live = self._runs[others], self._live[others]
            self._totals = self._totals[:, others]
            self._sources = self._job.schedule.sources(self._runs)
