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
    widened,
)
from emtp_lite.solver.kernel.tables import (
    FIRST_STEP,
    LAST_STEP,
    CompiledCircuit,
    LaneState,
    Record,
    StepInputs,
)


@inlined
def probed(x: Floats, meter: Record) -> Lanes:
    return load(x, meter.probe) + load(x, meter.steady)


@inlined
def _whole(state: LaneState, slot: int, steady: int) -> Lanes:
    return widened(load(state.x, slot)) + load(state.sums, steady)


@inlined
def _add_power(state: LaneState, integral: Record, weight: Lanes, step: int) -> None:
    size, sums = abs(_whole(state, integral.a, integral.steady_a)), state.sums
    floor = load(sums, integral.floor)
    counts = size > floor
    if not any_lane(counts):
        return
    value = size * integral.scale
    if integral.exponent != 1:
        value = power(value, integral.exponent)
    if step == 0:
        store(sums, integral.start, value)
        store(sums, integral.floor, size * (1 + 1e-9))
        return
    excess = where(counts, value - load(sums, integral.start), 0.0)
    accumulate(sums, integral.total, weight, excess)
    # Far enough below the crest so far, a high power adds nothing and is not worked out.
    store(sums, integral.floor, larger(size * integral.cutoff, floor))


@inlined
def measure(circuit: CompiledCircuit, state: LaneState, inputs: StepInputs, step: int) -> None:
    """The last sample is interpolated back to the stop time."""
    x = state.x
    remaining = load(x, LAST_STEP) - float(step)
    counts = where((remaining > -1.0) & (load(x, FIRST_STEP) < float(step)), 1.0, 0.0)
    overrun = smaller(remaining, 0.0)
    first = (step - inputs.first_step) * len(circuit.meters)
    for place, meter in enumerate(circuit.meters, first):
        now = probed(x, meter)
        value = multiply_add(overrun, now - load(x, meter.before), now)
        store(x, meter.before, now)
        store(x, meter.peak, larger(abs(value) * counts, load(x, meter.peak)))
        if len(inputs.recording):
            store(inputs.recording, place, value)
    # The trapezoidal rule, over the parts of the steps on either side that are within the run.
    behind, ahead = larger(overrun + 1.0, 0.0), smaller(larger(remaining, 0.0), 1.0)
    weight = (
        widened((0.5 if step else 0.0) * behind * behind + ahead * (1.0 - 0.5 * ahead))
        * circuit.step_s
    )
    for integral in circuit.integrals:
        if integral.is_product:
            product = _whole(state, integral.a, integral.steady_a)
            product = product * _whole(state, integral.b, integral.steady_b)
            accumulate(state.sums, integral.total, weight, product)
        else:
            _add_power(state, integral, weight, step)
