"""Running a circuit: once, or as a batch across vector lanes and cores."""

import copy
import math
import threading
import warnings
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import DTypeLike

from emtp_lite.circuit.checks import run_error
from emtp_lite.circuit.circuit import Circuit, Probe
from emtp_lite.circuit.elements import EARTH, Flashovers, Gap, Resistor
from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.core.cores import usable_cores
from emtp_lite.core.errors import InputWarning
from emtp_lite.solver.batch import Batch, EarlyStop, Integral, Script
from emtp_lite.solver.compile.readings import readings, with_readings
from emtp_lite.solver.kernel import tables
from emtp_lite.solver.kernel.entry import NotCompiledError, without_compiling
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.solver.results import BatchResult, Waveforms
from emtp_lite.solver.runtime import limits
from emtp_lite.solver.runtime.cohort import Cohort, Job, Measured
from emtp_lite.solver.runtime.collector import collector_paused
from emtp_lite.solver.runtime.group import Group, aligned_slots
from emtp_lite.solver.runtime.prepared import prepared
from emtp_lite.solver.runtime.schedule import Schedule
from emtp_lite.solver.runtime.start import Start

_COHORT_GROUPS = 16
_COHORT_SLOTS = 500_000
_ROUNDING = 1e-9
_ONE_RUN = Batch()


def _without_bias(values: Floats, dtype: DTypeLike) -> Floats:
    values[np.abs(values) < tables.AT_ZERO[dtype == np.float32]] = 0.0
    return values


class Simulator:
    """A circuit prepared for one time step, to run any number of batches.

    Parameters
    ----------
    circuit : Circuit
        The circuit to solve.
    probes : iterable of Voltage or Current
        What to measure.
    step_s : float
        The time step, in s.
    integrals : iterable of Energy or PowerIntegral, default ()
        What to integrate over each run.
    from_initial_conditions : bool, default False
        Start from the capacitors' and inductors' own values, with no waves on the lines. Otherwise
        runs start from the direct-current operating point.

    References
    ----------
    H. W. Dommel, "Digital computer solution of electromagnetic transients in single- and
    multiphase networks", IEEE Transactions on Power Apparatus and Systems 88(4), 1969.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.CurrentSource("i", "0", "a", el.PiecewiseLinear((0, 1e-6), (0, 1))),
    ...     el.Resistor("r", "a", "0", 400),
    ... ])
    >>> simulator = el.Simulator(circuit, [el.Voltage("a")], step_s=1e-8)
    >>> simulator.run(stop_s=0.5e-6).peaks["v(a)"].round().tolist()
    [200.0]
    """

    @collector_paused()
    def __init__(
        self,
        circuit: Circuit,
        probes: Iterable[Probe],
        *,
        step_s: float,
        integrals: Iterable[Integral] = (),
        from_initial_conditions: bool = False,
    ) -> None:
        self._prepared = shared = prepared(circuit, step_s, from_initial_conditions)
        self._circuit = circuit = shared.circuit
        self._step_s = step_s
        self._probes = list(dict.fromkeys(probes))
        network, branches = shared.network, shared.branches
        sums, records = readings(circuit, network, branches, self._probes, list(integrals))
        self._network, self._starts_steady = network, not from_initial_conditions
        self._assembly = with_readings(
            shared.assembly(sums), network, sums, len(self._probes), records
        )
        self._is_gap = np.array(
            [isinstance(circuit[n], Gap) for n in self._assembly.trigger_names], bool
        )
        self._initialiser = shared.initialiser

    def run(
        self,
        batch: Batch = _ONE_RUN,
        *,
        stop_s: float | Floats,
        record: bool = False,
        workers: int | None = None,
        early_stop: EarlyStop | None = None,
        start_s: float = 0.0,
        script: Script | None = None,
        single: bool = False,
    ) -> BatchResult:
        """Run a batch. Runs go in groups of 16, and a group takes as long as its longest run.

        Parameters
        ----------
        batch : Batch, optional
            What differs between the runs. The default is one run of the circuit as it is.
        stop_s : float or array of float
            When to stop, in s: one time for all runs, or one for each.
        record : bool, default False
            Whether to keep every sample.
        workers : int, optional
            The number of threads, by default one a core. Results do not depend on it.
        early_stop : EarlyStop, optional
            For internal use.
        start_s : float, default 0
            The peaks and the samples leave out what comes before this time, in s.
        script : Script, optional
            For internal use.
        single : bool, default False
            Whether to solve in single precision. It is up to twice as fast. Peaks then have about
            five correct digits, and fewer if a time constant is very many steps long.

        Returns
        -------
        BatchResult
            Its `peaks`, `integrals`, `flashovers_s`, `stop_s` and `waveforms`, for each run.
        """
        compiled, count = self._assembly.compiled, len(self._probes)
        values_a_run = count + len(compiled.integrals) + len(compiled.triggers)
        limits.check_batch(self._circuit, batch, values_a_run)
        stop_steps = limits.stop_steps(stop_s, self._step_s, batch.size, count * record)
        if not 0 <= start_s < np.min(stop_s):
            raise run_error(
                "the start time", f"it is {start_s:g} s", "Give one from zero up to the stop time"
            )
        last_steps = np.ceil(stop_steps).astype(np.int64)
        job = Job(
            np.float32 if single else np.float64,
            Schedule(self._circuit, self._assembly, batch, float(stop_steps.max())),
            early_stop,
            script,
            first_step=start_s / self._step_s - 1e-6,
            stop_steps=stop_steps,
            last_steps=last_steps,
            measured=np.empty((3 * (count + len(compiled.triggers)), batch.size)),
            integrals=np.empty((len(compiled.integrals), batch.size)),
            samples=[np.empty((count, last + 1)) for last in last_steps] if record else [],
        )
        self._distribute(job, workers or usable_cores())
        self._warn_of_gaps(measured := Measured.of(job, count))
        return self._result(job, measured)

    def _distribute(self, job: Job, workers: int) -> None:
        size, history_count = len(job.last_steps), self._assembly.compiled.history_count
        # Runs that may stop early go in cohorts, so that no lane idles for long.
        fitting = _COHORT_SLOTS // (history_count + self._assembly.compiled.slot_count)
        width = LANES * (min(max(fitting, 1), _COHORT_GROUPS) if job.early_stop else 1)
        firsts = range(0, size, width)
        waiting, abandoned = iter(firsts), threading.Event()

        def work() -> None:
            count = math.ceil(min(width, size) / LANES)
            histories = [aligned_slots(history_count, job.dtype) for _ in range(count)]
            try:
                for first in waiting:
                    starts = np.arange(first, min(first + width, size), LANES)
                    runs = np.minimum(starts[:, None] + np.arange(LANES), size - 1)
                    groups = list(map(partial(self._begin, job), runs, histories))
                    for _ in Cohort(job, groups, runs).run():
                        if abandoned.is_set():
                            return
            except BaseException:
                abandoned.set()
                raise

        # This thread works too, so that it sees Ctrl-C between chunks.
        extra_threads = min(workers, len(firsts)) - 1
        with ThreadPoolExecutor(max(extra_threads, 1)) as pool:
            others = [pool.submit(work) for _ in range(extra_threads)]
            work()
        for other in others:
            other.result()

    def _begin(self, job: Job, runs: Ints, history: Floats) -> Group:
        schedule, triggers = job.schedule, self._assembly.compiled.triggers
        values = schedule.first_values(runs)
        phasors = {} if self._starts_steady else schedule.phasors(runs)
        rest = values - sum(own.real for own in phasors.values())
        rest[np.abs(rest) < 1e-12 * np.abs(values)] = 0
        start = self._initialiser.start(rest, schedule.first_states(runs), schedule.timed)
        group = Group(self._assembly, self._circuit, values, start.closed, history)
        if job.is_single and schedule.starts_from_zero(values) and self._is_still(start):
            group.start_from(self._steady_group(start, values))
        else:
            group.states[:] = start.states
            group.fill_lines(start.waves)
        for frequency_hz, sources in phasors.items():
            from emtp_lite.solver.runtime.phasors import steady_oscillation  # SciPy is slow to load

            branches = self._assembly.branches
            group.add_oscillation(
                steady_oscillation(self._network, branches, frequency_hz, sources, start.closed)
            )
        group.x[self._assembly.scale_slots] = schedule.scales(runs)
        group.x[tables.FIRST_STEP], group.x[tables.LAST_STEP] = job.first_step, job.stop_steps[runs]
        gaps = triggers[self._is_gap]
        group.x[gaps["operated"]] = np.where(group.x[gaps["closed"]], 0, np.inf)
        is_timed = [name in schedule.timed for name in self._assembly.trigger_names]
        group.x[triggers["memory"][is_timed]] = np.inf
        if job.script:
            names = compress(self._assembly.trigger_names, self._is_gap)
            times_s = [job.script.flashovers_s[name][runs] for name in names]
            group.x[gaps["scripted"]] = np.reshape(times_s, (-1, LANES)) / self._step_s
            ends = job.script.until_s[runs] / self._step_s
            group.x[tables.SCRIPT_END] = ends
            group.x[tables.FIRST_STEP] = np.maximum(ends, job.first_step)
        return group

    def _is_still(self, start: Start) -> bool:
        """Whether there is a steady state, and no switch that watches a whole current."""
        return start.is_steady and bool(self._is_gap.all())

    def _steady_group(self, start: Start, source_values: Floats) -> Group:
        group = Group(self._assembly, self._circuit, source_values, start.closed)
        group.states[:] = start.states
        group.x[self._assembly.delay_slots] = start.waves
        # The script keeps a gap from flashing over at once.
        group.x[tables.SCRIPT_END] = group.x[group.compiled.triggers["scripted"]] = np.inf
        group.hold(1, damped=False)
        return group

    def _warn_of_gaps(self, measured: Measured) -> None:
        doubts = {
            "the operating point is above its sparkover voltage, so it flashes over at t = 0. "
            "Let the sources rise from zero, or start from initial conditions": (
                self._starts_steady & (measured.operated_s <= 0)
            ),
            "it held, but a switch gave it a spike that is too short for the step, and which may "
            "be higher. Shorten the step": (measured.spiked > 0) & np.isinf(measured.operated_s),
        }
        for text, runs in doubts.items():
            for number in np.flatnonzero(runs.any(axis=1) & self._is_gap)[:1]:
                place = self._circuit.place(self._assembly.trigger_names[number])
                warnings.warn(f"{place}: {text}.", InputWarning, stacklevel=3)

    def _result(self, job: Job, measured: Measured) -> BatchResult:
        labels = [probe.label for probe in self._probes]
        without_bias = partial(_without_bias, dtype=job.dtype)
        stop_s = np.minimum(job.last_steps, job.stop_steps) * self._step_s
        times_s = np.where(measured.operated_s <= stop_s, measured.operated_s, np.inf)
        operated = zip(self._assembly.trigger_names, times_s, self._is_gap, strict=True)
        flashovers_s = {name: t for name, t, is_gap in operated if is_gap}
        is_between = np.abs(without_bias(measured.crests)) > measured.peaks * (1 + _ROUNDING)

        def waveforms(run: int, samples: Floats) -> Waveforms:
            own = Flashovers((g, float(t[run])) for g, t in flashovers_s.items() if t[run] < np.inf)
            volts = measured.breakdown_v[:, run].tolist()
            own.breakdown_v = dict(zip(self._assembly.trigger_names, volts, strict=True))
            first, end = math.floor(job.first_step) + 1, job.last_steps[run] + 1
            crests = {
                labels[k]: (
                    float(measured.crest_steps[k, run] * self._step_s),
                    float(measured.crests[k, run]),
                )
                for k in np.flatnonzero(is_between[:, run])
            }
            return Waveforms(
                np.minimum(np.arange(first, end) * self._step_s, stop_s[run]),
                dict(zip(labels, without_bias(samples[:, first:end]), strict=True)),
                own,
                crests=crests,
            )

        highest = without_bias(np.where(is_between, np.abs(measured.crests), measured.peaks))
        peaks = dict(zip(labels, highest, strict=True))
        recorded = tuple(waveforms(run, samples) for run, samples in enumerate(job.samples))
        return BatchResult(
            peaks, _without_bias(job.integrals, float), flashovers_s, stop_s, recorded
        )


def with_criteria(simulator: Simulator, gaps: Iterable[Gap]) -> Simulator:
    """For a circuit at rest that differs only in when these gaps flash over. It is quick."""
    changed = copy.copy(simulator)
    changed._assembly = simulator._assembly.with_criteria(gaps)
    return changed


def load_kernels() -> bool:
    """Read the kernel for both precisions from the disk. False if it has yet to be compiled."""
    circuit = Circuit([Resistor("r", "a", EARTH, 1.0)])
    with suppress(NotCompiledError), without_compiling():
        for single in False, True:
            Simulator(circuit, [], step_s=1.0).run(stop_s=1.0, workers=1, single=single)
        return True
    return False


def simulate(
    circuit: Circuit,
    probes: Iterable[Probe],
    *,
    step_s: float,
    stop_s: float,
    from_initial_conditions: bool = False,
) -> Waveforms:
    """One run, with no check of its step. The public `simulate` is in `decks.py`."""
    simulator = Simulator(
        circuit, probes, step_s=step_s, from_initial_conditions=from_initial_conditions
    )
    return simulator.run(stop_s=stop_s, record=True).waveforms[0]
