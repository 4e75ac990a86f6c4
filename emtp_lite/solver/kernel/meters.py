"""What is kept of each step: peaks, integrals and, on request, the samples."""

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    accumulate,
    any_lane,
    inlined,
    larger,
    load,
    multiply_add,
    power,
    smaller,
    store,
    where,
)
from emtp_lite.solver.kernel.tables import (
    FIRST_STEP,
    LAST_STEP,
    CompiledCircuit,
    Record,
    StepInputs,
)


@inlined
def _add_power(x: Floats, integral: Record, weight: Lanes, step: int) -> None:
    size = abs(load(x, integral.a))
    floor = load(x, integral.floor)
    counts = size > floor
    if not any_lane(counts):
        return
    value = power(size * integral.scale, integral.exponent)
    if step == 0:
        store(x, integral.start, value)
        store(x, integral.floor, size * (1 + 1e-9))
        return
    excess = where(counts, value - load(x, integral.start), 0.0)
    accumulate(x, integral.total, weight, excess)
    # Far enough below the crest so far, a high power adds nothing and is not worked out.
    store(x, integral.floor, larger(size * integral.cutoff, floor))


@inlined
def measure(circuit: CompiledCircuit, x: Floats, inputs: StepInputs, step: int) -> None:
    """The last sample is interpolated back to the stop time."""
    remaining = load(x, LAST_STEP) - float(step)
    counts = where((remaining > -1.0) & (load(x, FIRST_STEP) < float(step)), 1.0, 0.0)
    overrun = smaller(remaining, 0.0)
    first = (step - inputs.first_step) * len(circuit.meters)
    for place, meter in enumerate(circuit.meters, first):
        now = load(x, meter.probe)
        value = multiply_add(overrun, now - load(x, meter.before), now)
        store(x, meter.before, now)
        store(x, meter.peak, larger(abs(value) * counts, load(x, meter.peak)))
        if len(inputs.recording):
            store(inputs.recording, place, value)
    # The trapezoidal rule, over the parts of the steps on either side that are within the run.
    behind, ahead = larger(overrun + 1.0, 0.0), smaller(larger(remaining, 0.0), 1.0)
    weight = (
        (0.5 if step else 0.0) * behind * behind + ahead * (1.0 - 0.5 * ahead)
    ) * circuit.step_s
    for integral in circuit.integrals:
        if integral.is_product:
            accumulate(x, integral.total, weight, load(x, integral.a) * load(x, integral.b))
        else:
            _add_power(x, integral, weight, step)
