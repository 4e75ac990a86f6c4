"""What is kept of each step: peaks, integrals and, on request, the samples."""

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    accumulate,
    any_lane,
    inlined,
    larger,
    load,
    power,
    store,
    where,
)
from emtp_lite.solver.kernel.tables import LAST_STEP, CompiledCircuit, Record, StepInputs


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
    remaining = load(x, LAST_STEP) - float(step)
    running = where(remaining > -0.5, 1.0, 0.0)
    for peak, probe in enumerate(circuit.probes, circuit.first_peak):
        store(x, peak, larger(abs(load(x, probe)) * running, load(x, peak)))
    if len(inputs.recording):
        first = (step - inputs.first_step) * len(circuit.probes)
        for place, probe in enumerate(circuit.probes, first):
            store(inputs.recording, place, load(x, probe))
    inner = 1.0 if step else 0.5
    weight = running * where(remaining > 0.5, inner, 0.5) * circuit.step_s
    for integral in circuit.integrals:
        if integral.is_product:
            accumulate(x, integral.total, weight, load(x, integral.a) * load(x, integral.b))
        else:
            _add_power(x, integral, weight, step)
