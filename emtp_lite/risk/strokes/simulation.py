"""Strokes on one circuit at one time step."""

import math
from dataclasses import dataclass, field

import numpy as np

from emtp_lite.circuit.circuit import Probe
from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.strokes.stop_rules import CHECK_S, IsOver, StopRule
from emtp_lite.solver.batch import EarlyStop, Integral
from emtp_lite.solver.results import Waveforms
from emtp_lite.solver.simulator import Simulator
from emtp_lite.substation.build.model import StationModel

# The solver pauses at least this often, so a fine step needs several pauses between two checks.
_MOST_STEPS_A_PAUSE = 8000


@dataclass(frozen=True)
class Meters:
    """What is measured."""

    probes: tuple[Probe, ...] = ()
    integrals: tuple[Integral, ...] = ()


@dataclass(frozen=True, eq=False)
class Job:
    """`strokes`, `sites` and `angles` are those of `StationModel.batch`."""

    meters: Meters
    strokes: Strokes
    sites: Ints
    angles: Floats | None
    stop: StopRule
    record: bool


@dataclass(frozen=True, eq=False)
class Readings:
    """What was measured, with the strokes in the caller's order along the last axis.

    last_flashover_s: when the last insulator string flashed over, or 0. No other gap counts.
    """

    peaks: dict[str, Floats]
    integrals: Floats
    last_flashover_s: Floats
    stop_s: Floats
    waveforms: tuple[Waveforms, ...]

    @property
    def flashed(self) -> Bools:
        return self.last_flashover_s > 0

    def put(self, rows: Ints, other: "Readings") -> None:
        for label, peaks in other.peaks.items():
            self.peaks[label][rows] = peaks
        self.integrals[:, rows] = other.integrals
        self.last_flashover_s[rows], self.stop_s[rows] = other.last_flashover_s, other.stop_s


@dataclass
class Simulation:
    """`skipped_s` is the travel time that was taken out of the model. Times given or returned
    include it."""

    model: StationModel
    step_s: float
    skipped_s: float = 0.0
    _simulators: dict[Meters, Simulator] = field(default_factory=dict)

    def run(self, job: Job, rows: Ints, is_over: IsOver | None) -> Readings:
        """These rows of the job, on the caller's thread."""
        meters, stop = job.meters, job.stop
        if meters not in self._simulators:
            self._simulators[meters] = Simulator(
                self.model.circuit, meters.probes, step_s=self.step_s, integrals=meters.integrals
            )
        order = np.lexsort((rows, *(key[rows] for key in stop.sort_keys)))
        runs, back = rows[order], np.argsort(order)
        angles = None if job.angles is None else job.angles[runs]
        result = self._simulators[meters].run(
            self.model.batch(job.strokes[runs], job.sites[runs], angles),
            stop_s=stop.latest_s[runs] - self.skipped_s,
            record=job.record,
            workers=1,
            early_stop=self._checks(is_over, runs, len(meters.integrals)) if is_over else None,
        )
        times_s = np.array([result.flashovers_s[name] for name in self.model.strings])
        return Readings(
            peaks={label: peaks[back] for label, peaks in result.peaks.items()},
            integrals=result.integrals[:, back],
            last_flashover_s=np.where(np.isfinite(times_s), times_s, 0).max(axis=0)[back],
            stop_s=result.stop_s[back] + self.skipped_s,
            waveforms=tuple(result.waveforms[run] for run in back) if job.record else (),
        )

    def _checks(self, is_over: IsOver, runs: Ints, integrals: int) -> EarlyStop:
        """Asks `is_over` at each multiple of `CHECK_S`, whatever the step."""
        pause_s = CHECK_S / math.ceil(CHECK_S / (_MOST_STEPS_A_PAUSE * self.step_s) - 1e-9)
        checked, earlier = np.zeros(len(runs)), np.zeros((integrals, len(runs)))

        def ask(own: Ints, time_s: float, totals: Floats, _: Floats) -> Bools:
            number = math.floor((time_s + pause_s / 2) / CHECK_S)
            if number == checked[own[0]]:
                return np.zeros(len(own), bool)
            growth = totals - earlier[:, own]
            checked[own], earlier[:, own] = number, totals
            return is_over(runs[own], number * CHECK_S + self.skipped_s, totals, growth)

        return EarlyStop(pause_s, ask)
