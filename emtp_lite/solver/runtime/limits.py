"""Refusing, before any memory is taken, a run that is malformed or out of all proportion."""

import math

import numpy as np

from emtp_lite.circuit.checks import line_delays, run_error
from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import ControlledSwitch, NonlinearResistor, Source, Switch
from emtp_lite.circuit.laws import PowerLaw
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.solver.batch import Batch

MAX_NODES = 20_000
MAX_ELEMENTS = 100_000
MAX_POWER_LAWS = 2_000
MAX_STEPS = 20_000_000
MAX_STORED_WAVES = 8_000_000
MAX_RESULT_VALUES = 100_000_000


def check_size(circuit: Circuit) -> None:
    laws = (element.law for element in circuit if isinstance(element, NonlinearResistor))
    sizes = (
        ("elements", len(circuit), MAX_ELEMENTS),
        ("nodes", len(circuit.nodes), MAX_NODES),
        ("power laws", sum(isinstance(law, PowerLaw) for law in laws), MAX_POWER_LAWS),
    )
    for what, count, limit in sizes:
        if count > limit:
            cause = f"it has {count:,} {what}, and the limit is {limit:,}"
            raise run_error("the circuit", cause, "Model less of the network")


def check_stored_waves(circuit: Circuit, step_s: float) -> None:
    totals = {element.name: 2 * sum(line_delays(element)) / step_s for element in circuit}
    if sum(totals.values()) > MAX_STORED_WAVES:
        raise InputError.at(
            circuit.place(max(totals, key=totals.__getitem__)),
            f"the lines, of which this is the longest, would store {sum(totals.values()):.3g} "
            f"steps of waves, and the limit is {MAX_STORED_WAVES:,}",
            "Lengthen the step, or end a long line in its surge impedance",
        )


def check_batch(circuit: Circuit, batch: Batch, values_a_run: int) -> None:
    if batch.size < 1 or batch.size * max(values_a_run, 1) > MAX_RESULT_VALUES:
        cause = f"it has {batch.size:,} runs, which must give 1 to {MAX_RESULT_VALUES:,} values"
        raise run_error("the batch", cause, "Change its size, or split it")
    problems = []
    for given, kinds, what in (
        (batch.scales, Source, "source"),
        (batch.waveforms, Source, "source"),
        (batch.closed, Switch | ControlledSwitch, "switch"),
    ):
        for name, values in given.items():
            place = f"{name} in the batch"
            if name not in circuit or not isinstance(circuit[name], kinds):
                problems.append(Problem(place, f"it is no {what} of the circuit", f"Name a {what}"))
            elif not callable(values) and not (
                np.shape(values) == (batch.size,) and np.isfinite(values).all()
            ):
                cause = f"it needs {batch.size} finite values"
                problems.append(Problem(place, cause, "Give one for each run"))
    if problems:
        raise InputError(problems)


def stop_steps(stop_s: float | Floats, step_s: float, runs: int, recorded_probes: int) -> Floats:
    """Each run's stop time in steps, which is whole unless it differs by more than rounding."""
    stops = np.asarray(stop_s, float)
    if stops.shape not in ((), (runs,)) or not ((stops > 0) & (stops < math.inf)).all():
        cause = "it must be a positive time, or one for each run"
        raise run_error("the stop time", cause, "Give it in seconds")
    longest = float(stops.max()) / step_s
    if longest > MAX_STEPS:
        cause = f"it is {longest:.3g} steps away, and the limit is {MAX_STEPS:,}"
        raise run_error("the stop time", cause, "Lengthen the step, or stop sooner")
    steps = np.broadcast_to(stops / step_s, runs)
    whole = np.maximum(np.round(steps), 1)
    steps = np.where(np.abs(steps - whole) < 1e-6, whole, steps)
    if (samples := recorded_probes * int(np.ceil(steps).sum())) > MAX_RESULT_VALUES:
        cause = f"they would hold {samples:,} samples, and the limit is {MAX_RESULT_VALUES:,}"
        raise run_error("the waveforms", cause, "Use fewer probes, runs or steps")
    return steps
