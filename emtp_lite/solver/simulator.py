"""Running a circuit: once, or as a batch across vector lanes and cores."""

import os
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from emtp_lite.circuit.checks import check_circuit
from emtp_lite.circuit.circuit import Circuit, Probe
from emtp_lite.circuit.elements import Flashovers, Gap
from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.solver.batch import Batch, EarlyStop, Integral
from emtp_lite.solver.compile.assembly import System, assemble
from emtp_lite.solver.compile.piecewise import add_branches, unheld_branches
from emtp_lite.solver.compile.readings import readings
from emtp_lite.solver.equations.companions import build_network
from emtp_lite.solver.kernel import tables
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.solver.results import BatchResult, Waveforms
from emtp_lite.solver.runtime import limits
from emtp_lite.solver.runtime.cohort import Cohort, Job
from emtp_lite.solver.runtime.group import Group, aligned_slots
from emtp_lite.solver.runtime.schedule import Schedule
from emtp_lite.solver.runtime.start import Initialiser

_COHORT_GROUPS = 16
_COHORT_SLOTS = 500_000
_ONE_RUN = Batch()


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _without_bias(values: Floats) -> Floats:
    values[np.abs(values) < 1e20 * tables.BIAS] = 0.0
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

    def __init__(
        self,
        circuit: Circuit,
        probes: Iterable[Probe],
        *,
        step_s: float,
        integrals: Iterable[Integral] = (),
        from_initial_conditions: bool = False,
    ) -> None:
        limits.check_size(circuit)
        check_circuit(circuit, step_s)
        limits.check_stored_waves(circuit, step_s)
        self._circuit = circuit = circuit.copy()
        self._step_s = step_s
        self._probes = list(dict.fromkeys(probes))
        network = build_network(circuit, step_s)
        leaky = unheld_branches(network, network.transient)
        branches = add_branches(network, network.transient, network.compensated, leaky)
        sums, records = readings(circuit, network, branches, self._probes, list(integrals))
        system = System(
            network.transient,
            branches,
            network.states,
            network.delays,
            readings=sums,
            probe_count=len(self._probes),
            integrals=records,
            is_transient=True,
            starts_steady=not from_initial_conditions,
        )
        self._assembly = assemble(network, system)
        self._initialiser = Initialiser(circuit, network, leaky, from_initial_conditions)

    def run(
        self,
        batch: Batch = _ONE_RUN,
        *,
        stop_s: float | Floats,
        record: bool = False,
        workers: int | None = None,
        early_stop: EarlyStop | None = None,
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

        Returns
        -------
        BatchResult
            Its `peaks`, `integrals`, `flashovers_s`, `stop_s` and `waveforms`, for each run.
        """
        compiled, count = self._assembly.compiled, len(self._probes)
        values_a_run = count + len(compiled.integrals) + len(compiled.triggers)
        limits.check_batch(self._circuit, batch, values_a_run)
        last_steps = limits.last_steps(stop_s, self._step_s, batch.size, count * record)
        job = Job(
            Schedule(self._circuit, self._assembly, batch, int(last_steps.max())),
            early_stop,
            last_steps,
            peaks=np.empty((count, batch.size)),
            integrals=np.empty((len(compiled.integrals), batch.size)),
            operated_s=np.empty((len(compiled.triggers), batch.size)),
            breakdown_v=np.empty((len(compiled.triggers), batch.size)),
            samples=[np.empty((count, last + 1)) for last in last_steps] if record else [],
        )
        self._distribute(job, workers or usable_cores())
        return self._result(job)

    def _distribute(self, job: Job, workers: int) -> None:
        size, history_count = len(job.last_steps), self._assembly.compiled.history_count
        # Runs that may stop early go in cohorts, so that no lane idles for long.
        fitting = _COHORT_SLOTS // (history_count + self._assembly.compiled.slot_count)
        width = LANES * (min(max(fitting, 1), _COHORT_GROUPS) if job.early_stop else 1)
        firsts = range(0, size, width)
        waiting, abandoned = iter(firsts), threading.Event()

        def work() -> None:
            histories = [aligned_slots(history_count) for _ in range(0, min(width, size), LANES)]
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
        values = job.schedule.first_values(runs)
        start = self._initialiser.start(values, job.schedule.first_states(runs))
        group = Group(self._assembly, self._circuit, values, start.closed, history)
        group.states[:] = start.states
        group.fill_lines(start.waves)
        group.x[self._assembly.scale_slots] = job.schedule.scales(runs)
        group.x[tables.LAST_STEP] = job.last_steps[runs]
        is_timed = [name in job.schedule.timed for name in self._assembly.trigger_names]
        group.x[group.compiled.triggers["memory"][is_timed]] = tables.UNBOUNDED
        return group

    def _result(self, job: Job) -> BatchResult:
        labels = [probe.label for probe in self._probes]
        stop_s = job.last_steps.astype(np.float64) * self._step_s
        times_s = np.where(job.operated_s <= stop_s, job.operated_s, np.inf)
        operated = zip(self._assembly.trigger_names, times_s, strict=True)
        flashovers_s = {name: t for name, t in operated if isinstance(self._circuit[name], Gap)}

        def flashovers(run: int) -> Flashovers:
            own = Flashovers((g, float(t[run])) for g, t in flashovers_s.items() if t[run] < np.inf)
            volts = job.breakdown_v[:, run].tolist()
            own.breakdown_v = dict(zip(self._assembly.trigger_names, volts, strict=True))
            return own

        waveforms = tuple(
            Waveforms(
                np.arange(last + 1) * self._step_s,
                dict(zip(labels, _without_bias(samples[:, : last + 1]), strict=True)),
                flashovers(run),
            )
            for run, (samples, last) in enumerate(zip(job.samples, job.last_steps, strict=False))
        )
        peaks = dict(zip(labels, _without_bias(job.peaks), strict=True))
        return BatchResult(peaks, _without_bias(job.integrals), flashovers_s, stop_s, waveforms)


def simulate(
    circuit: Circuit,
    probes: Iterable[Probe],
    *,
    step_s: float,
    stop_s: float,
    from_initial_conditions: bool = False,
) -> Waveforms:
    """Run a circuit once, and record its probes.

    Parameters
    ----------
    circuit : Circuit
        The circuit to solve.
    probes : iterable of Voltage or Current
        What to measure.
    step_s : float
        The time step, in s.
    stop_s : float
        When to stop, in s.
    from_initial_conditions : bool, default False
        Start from the capacitors' and inductors' own values, with no waves on the lines. Otherwise
        runs start from the direct-current operating point.

    Returns
    -------
    Waveforms
        The probes' samples at every step.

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
    >>> run = el.simulate(circuit, [el.Voltage("a")], step_s=1e-8, stop_s=2e-6)
    >>> round(run.peaks["v(a)"])
    400
    """
    simulator = Simulator(
        circuit, probes, step_s=step_s, from_initial_conditions=from_initial_conditions
    )
    return simulator.run(stop_s=stop_s, record=True).waveforms[0]
