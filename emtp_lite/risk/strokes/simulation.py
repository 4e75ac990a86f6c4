"""Strokes on one circuit at one time step."""

from dataclasses import dataclass, field

import numpy as np

from emtp_lite.circuit.circuit import Probe
from emtp_lite.circuit.elements import Gap
from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.strokes.stop_rules import CHECK_S, IsOver, StopRule, check_times_s
from emtp_lite.solver.batch import EarlyStop, Integral, Script
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.solver.precision import suits_single
from emtp_lite.solver.results import Waveforms
from emtp_lite.solver.simulator import Simulator, with_criteria
from emtp_lite.substation.build.model import StationModel
from emtp_lite.substation.build.retiming import Leads

# The strokes on which single precision is tried. They are too small to be on a threshold.
_TRIAL_PEAKS_A, _TRIAL_FRONT_STEPS, _TRIAL_STEPS = (300, 3000), 12, 100
# In V or A. An arrester that hardly conducts in the trial needs no precise current.
_LEAST_PEAK = 100.0
# Measured, for a compiled circuit. The circuit itself is a tenth of it.
_MEGABYTES_AN_ELEMENT = 0.005


@dataclass(frozen=True)
class Meters:
    """What is measured."""

    probes: tuple[Probe, ...] = ()
    integrals: tuple[Integral, ...] = ()


@dataclass(frozen=True, eq=False)
class Job:
    """`strokes`, `sites` and `angles` are those of `StationModel.batch`.

    may_be_single: whether single precision may be used on a circuit where a trial shows no harm.
    gaps: those that have another flashover criterion than in the circuit.
    """

    meters: Meters
    strokes: Strokes
    sites: Ints
    angles: Floats | None
    stop: StopRule
    record: bool
    may_be_single: bool
    gaps: tuple[Gap, ...]


def _gaps(model: StationModel) -> list[str]:
    """The strings, and then the other gaps."""
    others = (own.name for own in model.circuit if isinstance(own, Gap))
    return list(dict.fromkeys([*model.strings, *others]))


@dataclass(frozen=True, eq=False)
class Readings:
    """What was measured, with the strokes in the caller's order along the last axis.

    gaps_s: when each gap flashed over, or infinity. So many `strings` come first.
    """

    peaks: dict[str, Floats]
    integrals: Floats
    gaps_s: Floats
    strings: int
    stop_s: Floats
    waveforms: tuple[Waveforms, ...] = ()

    @classmethod
    def of_nothing(cls, model: StationModel, meters: Meters, count: int) -> "Readings":
        return cls(
            peaks={probe.label: np.zeros(count) for probe in meters.probes},
            integrals=np.zeros((len(meters.integrals), count)),
            gaps_s=np.full((len(_gaps(model)), count), np.inf),
            strings=len(model.strings),
            stop_s=np.zeros(count),
        )

    @property
    def flashed(self) -> Bools:
        """Whether a string flashed over. No other gap counts."""
        return np.asarray(np.isfinite(self.gaps_s[: self.strings]).any(axis=0))

    @property
    def last_flashover_s(self) -> Floats:
        """When the last of all strings flashed over, or 0."""
        times_s = self.gaps_s[: self.strings]
        return np.asarray(np.where(np.isfinite(times_s), times_s, 0).max(axis=0))

    def __getitem__(self, rows: Bools | Ints) -> "Readings":
        peaks = {label: own[rows] for label, own in self.peaks.items()}
        integrals, gaps_s = self.integrals[:, rows], self.gaps_s[:, rows]
        return Readings(peaks, integrals, gaps_s, self.strings, self.stop_s[rows])

    def add(self, rows: Ints, later: "Readings") -> None:
        """Continue these strokes with a later part of their runs."""
        for label, peaks in later.peaks.items():
            self.peaks[label][rows] = np.maximum(self.peaks[label][rows], peaks)
        self.integrals[:, rows] += later.integrals
        self.gaps_s[:, rows] = np.minimum(self.gaps_s[:, rows], later.gaps_s)
        self.stop_s[rows] = later.stop_s


@dataclass(eq=False)
class Simulation:
    """The model may have been retimed by `leads`. Times that are given or returned are true."""

    model: StationModel
    step_s: float
    leads: Leads = field(default_factory=Leads)
    _simulators: dict[Meters, Simulator] = field(default_factory=dict)
    _suits_single: dict[Meters, bool] = field(default_factory=dict)

    @property
    def megabytes(self) -> float:
        """About how much memory it takes."""
        return (1 if self._simulators else 0.1) * len(self.model.circuit) * _MEGABYTES_AN_ELEMENT

    def run(
        self, job: Job, rows: Ints, is_over: IsOver | None, known: Readings | None = None
    ) -> Readings:
        """These rows of the job, on the caller's thread.

        known: what all of the job's strokes did up to their `stop_s`. Until then, their flashovers
            are repeated and no peak counts.
        """
        meters, stop, lead_s = job.meters, job.stop, self.leads.station_s
        if meters not in self._simulators:
            self._simulators[meters] = Simulator(
                self.model.circuit, meters.probes, step_s=self.step_s, integrals=meters.integrals
            )
        simulator = self._simulators[meters]
        if job.may_be_single and meters not in self._suits_single:
            self._suits_single[meters] = self._try_single(simulator)
        simulator = with_criteria(simulator, job.gaps) if job.gaps else simulator
        order = np.lexsort((rows, *(key[rows] for key in stop.sort_keys)))
        runs, back = rows[order], np.argsort(order)
        angles = None if job.angles is None else job.angles[runs]
        gaps, script = _gaps(self.model), None
        leads_s = np.array([[self.leads.gaps_s.get(name, 0.0)] for name in gaps])
        if known:
            # A stretched span can make a lead longer than the time of a flashover.
            own_s = np.maximum(known.gaps_s[:, runs] - leads_s, self.step_s / 100)
            times_s = dict(zip(gaps, own_s, strict=True))
            script = Script(times_s, np.maximum(known.stop_s[runs] - lead_s, 0))
        from_s, until_s = known.stop_s[runs].min() if known else 0, stop.latest_s[runs].max()
        checks = self._checks(is_over, runs, from_s, until_s) if is_over else None
        result = simulator.run(
            self.model.batch(job.strokes[runs], job.sites[runs], angles),
            stop_s=stop.latest_s[runs] - lead_s,
            record=job.record,
            workers=1,
            early_stop=checks,
            script=script,
            single=job.may_be_single and self._suits_single[meters],
        )
        return Readings(
            peaks={label: peaks[back] for label, peaks in result.peaks.items()},
            integrals=result.integrals[:, back],
            gaps_s=np.array([result.flashovers_s[name][back] for name in gaps]) + leads_s,
            strings=len(self.model.strings),
            stop_s=result.stop_s[back] + lead_s,
            waveforms=tuple(result.waveforms[run] for run in back) if job.record else (),
        )

    def _try_single(self, simulator: Simulator) -> bool:
        """Rounding spoils some circuits, so each has a trial."""
        model, step_s, each = self.model, self.step_s, np.ones(LANES)
        peaks_a, front_s = np.geomspace(*_TRIAL_PEAKS_A, LANES), _TRIAL_FRONT_STEPS * step_s
        strokes = Strokes(peaks_a, front_s * each, 2 * peaks_a / front_s, 20 * front_s * each)
        sites = np.arange(LANES) % min(len(model.sites), 4)
        batch = model.batch(strokes, sites, np.outer(range(LANES), np.ones(len(model.levels_kv))))
        arrival_s = model.arrival_s(sites).max() - self.leads.station_s
        stop_s = arrival_s + _TRIAL_STEPS * step_s
        return suits_single(simulator, batch, stop_s=stop_s, least=_LEAST_PEAK)

    def _checks(self, is_over: IsOver, runs: Ints, from_s: float, until_s: float) -> EarlyStop:
        times_s, lead_s = check_times_s(self.model, until_s), self.leads.station_s
        intervals_s = np.diff(times_s, prepend=0)

        def ask(own: Ints, time_s: float, totals: Floats, growth: Floats) -> Bools:
            number = np.abs(times_s - lead_s - time_s).argmin()
            pace = growth * CHECK_S / intervals_s[number]
            return is_over(runs[own], float(times_s[number]), totals, pace)

        is_asked = times_s > max(lead_s + self.step_s, from_s - CHECK_S / 2)
        return EarlyStop(times_s[is_asked] - lead_s, ask)
