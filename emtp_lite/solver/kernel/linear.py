"""The linear part of a step: sums, stored energy, travelling waves and sources."""

from numba import int64, uint64

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    accumulate,
    by_precision,
    called,
    inlined,
    larger,
    load,
    multiply_add,
    prefetch,
    spread,
    store,
)
from emtp_lite.solver.kernel.tables import (
    BIAS,
    CompiledCircuit,
    LaneState,
    Record,
    StepInputs,
    Table,
)

START, END = 0, 1
Rows = tuple[int, int, int]
"""Where a delay buffer's two oldest rows begin, and whether to interpolate between them."""


@inlined
def _plus(x: Floats, terms: Table, number: int, total: Lanes) -> Lanes:
    term = terms[uint64(number)]
    return multiply_add(term.factor, load(x, term.slot), total)


@inlined
def _sum(x: Floats, terms: Table, first: int, length: int) -> Lanes:
    """Up to five terms. They are written out, so that a known length leaves no loop."""
    total = spread(x, by_precision(x, BIAS))
    if length > 0:
        total = _plus(x, terms, first, total)
    if length > 1:
        total = _plus(x, terms, first + 1, total)
    if length > 2:
        total = _plus(x, terms, first + 2, total)
    if length > 3:
        total = _plus(x, terms, first + 3, total)
    if length > 4:
        total = _plus(x, terms, first + 4, total)
    return total


@inlined
def _short_sums(x: Floats, terms: Table, group: Record, length: int) -> None:
    first, target = int64(group.first_term), int64(group.target)
    for row in range(group.count):
        store(x, target + row, _sum(x, terms, first + row * length, length))


@inlined
def _long_sums(x: Floats, terms: Table, group: Record) -> None:
    """Two totals, so that an addition need not wait for the one before it."""
    first, target, length = int64(group.first_term), int64(group.target), int64(group.length)
    for row in range(group.count):
        one, other, end = _sum(x, terms, first, length & 3), spread(x, 0.0), first + length
        first += length & 3
        while first < end:
            one = _plus(x, terms, first + 2, _plus(x, terms, first, one))
            other = _plus(x, terms, first + 3, _plus(x, terms, first + 1, other))
            first += 4
        store(x, target + row, one + other)


@called
def evaluate(circuit: CompiledCircuit, x: Floats, first: int, end: int) -> None:
    """Work out the row groups first..end. Most sums are short."""
    terms = circuit.terms
    for group in circuit.row_groups[first:end]:
        if group.length == 2:
            _short_sums(x, terms, group, int64(2))
        elif group.length == 3:
            _short_sums(x, terms, group, int64(3))
        elif group.length == 4:
            _short_sums(x, terms, group, int64(4))
        elif group.length == 5:
            _short_sums(x, terms, group, int64(5))
        else:
            _long_sums(x, terms, group)


@inlined
def half_step(x: Floats, state: Record, across: Lanes) -> Lanes:
    return multiply_add(state.gain, across, state.own * load(x, state.slot))


@called
def move_states(circuit: CompiledCircuit, x: Floats, weight: Lanes) -> None:
    """Move each state `weight` half steps along the slope that the last solution gave it.

    A solution is a backward-Euler half step from the states. So a weight of 2 between solutions
    is the trapezoidal rule, 1 is backward Euler, and 0 repeats the last solution. The slope can
    depend on the arriving waves, so they must still be those of the last solution.
    """
    for state in circuit.states[: circuit.earthed_states]:
        accumulate(x, state.slot, weight, half_step(x, state, load(x, state.a)))
    for state in circuit.states[circuit.earthed_states :]:
        accumulate(x, state.slot, weight, half_step(x, state, load(x, state.a) - load(x, state.b)))


@inlined
def _delay(history: Floats, fractions: Floats, rows: Rows, k: int, wave: Lanes) -> Lanes:
    """The new wave takes the place of the oldest, so that memory is fetched once for both."""
    oldest, newer, is_interpolated = rows
    arriving = load(history, oldest + k)
    store(history, oldest + k, wave)
    if is_interpolated:
        later = load(history, newer + k)
        return multiply_add(fractions[uint64(k)], arriving - later, later)
    return arriving


@called
def exchange_waves(circuit: CompiledCircuit, state: LaneState, step: int) -> None:
    """Store the waves that the last solution sent, and take out those that now arrive."""
    x, history, arriving = state.x, state.history, circuit.first_input
    senders, fractions = circuit.senders, circuit.fractions
    for buffer in circuit.delay_buffers:
        width, start = buffer.end - buffer.first, buffer.start - buffer.first
        row = step % buffer.length
        following = row + 1 if row + 1 < buffer.length else 0
        rows = start + row * width, start + following * width, buffer.interpolated
        if buffer.lossless:
            for k in range(buffer.first, buffer.end, 2):
                there = 2.0 * load(x, senders[uint64(k)]) - load(x, arriving + k + 1)
                back = 2.0 * load(x, senders[uint64(k + 1)]) - load(x, arriving + k)
                store(x, arriving + k, _delay(history, fractions, rows, k, there))
                store(x, arriving + k + 1, _delay(history, fractions, rows, k + 1, back))
        else:
            for k in range(buffer.first, buffer.end):
                sent = load(x, senders[uint64(k)])
                store(x, arriving + k, _delay(history, fractions, rows, k, sent))
                # Modes have many narrow buffers, whose next rows a processor does not foresee.
                prefetch(history, rows[1] + width + k)


@inlined
def _source_value(x: Floats, inputs: StepInputs, source: Record, step: int) -> Lanes:
    row = step - inputs.first_step + 1
    if source.varies:
        value = load(inputs.varied, row * inputs.varied.shape[1] + source.column)
    else:
        value = spread(x, inputs.shared[row, source.column])
    return load(x, source.scale) * value


@inlined
def set_sources(x: Floats, inputs: StepInputs, step: int) -> None:
    for source in inputs.sources:
        store(x, source.slot, _source_value(x, inputs, source, step))


@inlined
def keep_inputs(circuit: CompiledCircuit, x: Floats, side: int) -> None:
    """Note the inputs as those of the step's START or of its END."""
    for index in range(circuit.input_count):
        store(x, circuit.spare_inputs + 2 * index + side, load(x, circuit.first_input + index))


@inlined
def recall_inputs(circuit: CompiledCircuit, x: Floats, inputs: StepInputs, step: int) -> None:
    """Note both sides of a step that is already taken. Its waves are held at their end."""
    keep_inputs(circuit, x, START)
    keep_inputs(circuit, x, END)
    for source in inputs.sources:
        spare = circuit.spare_inputs + 2 * (source.slot - circuit.first_input)
        store(x, spare + START, _source_value(x, inputs, source, step - 1))


@inlined
def place_inputs(
    circuit: CompiledCircuit, x: Floats, inputs: StepInputs, step: int, position: Lanes
) -> None:
    """Set the inputs for a time in steps from the last one, so that 1 is the end of this step."""
    for index in range(circuit.input_count):
        spare = circuit.spare_inputs + 2 * index
        start, end = load(x, spare + START), load(x, spare + END)
        store(x, circuit.first_input + index, multiply_add(position - 1.0, end - start, end))
    parabola = larger(4.0 * position * (1.0 - position), 0.0)
    for source in inputs.sources:
        if not source.varies:
            correction = inputs.mean_correction[step - inputs.first_step, source.column] * parabola
            accumulate(x, source.slot, correction, load(x, source.scale))
