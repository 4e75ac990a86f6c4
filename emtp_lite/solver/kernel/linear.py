"""The linear part of a step: sums, stored energy, travelling waves and sources."""

from numba import int64, uint64

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    accumulate,
    inlined,
    larger,
    load,
    multiply_add,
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
def _sums(x: Floats, terms: Table, group: Record, length: int) -> None:
    own = terms[group.first_term :]
    for row in range(group.count):
        total = spread(BIAS)
        for column in range(length):
            term = own[uint64(row * length + column)]
            total = multiply_add(term.factor, load(x, term.slot), total)
        store(x, group.target + row, total)


@inlined
def evaluate(x: Floats, terms: Table, row_groups: Table) -> None:
    """Most sums are short, and with a known length they need no inner loop."""
    for group in row_groups:
        if group.length == 2:
            _sums(x, terms, group, int64(2))
        elif group.length == 3:
            _sums(x, terms, group, int64(3))
        elif group.length == 4:
            _sums(x, terms, group, int64(4))
        else:
            _sums(x, terms, group, int64(group.length))


@inlined
def move_states(circuit: CompiledCircuit, x: Floats, weight: Lanes) -> None:
    """Move each state `weight` half steps along the slope that the last solution gave it.

    A solution is a backward-Euler half step from the states. So a weight of 2 between solutions
    is the trapezoidal rule, 1 is backward Euler, and 0 repeats the last solution.
    """
    for slot, after in enumerate(circuit.after, circuit.first_state):
        value = load(x, slot)
        store(x, slot, multiply_add(weight, load(x, after) - value, value))


@inlined
def _delay(circuit: CompiledCircuit, state: LaneState, rows: Rows, k: int, wave: Lanes) -> None:
    """The new wave takes the place of the oldest, so that memory is fetched once for both."""
    oldest, newer, is_interpolated = rows
    arriving = load(state.history, oldest + k)
    store(state.history, oldest + k, wave)
    if is_interpolated:
        later = load(state.history, newer + k)
        arriving = multiply_add(circuit.fractions[uint64(k)], arriving - later, later)
    store(state.x, circuit.first_input + k, arriving)


@inlined
def exchange_waves(circuit: CompiledCircuit, state: LaneState, step: int) -> None:
    """Store the waves that the last solution sent, and take out those that now arrive."""
    x, arriving = state.x, circuit.first_input
    for buffer in circuit.delay_buffers:
        width, start = buffer.end - buffer.first, buffer.start - buffer.first
        row = step % buffer.length
        following = row + 1 if row + 1 < buffer.length else 0
        rows = start + row * width, start + following * width, buffer.interpolated
        if buffer.lossless:
            for k in range(buffer.first, buffer.end, 2):
                there = 2.0 * load(x, circuit.senders[uint64(k)]) - load(x, arriving + k + 1)
                back = 2.0 * load(x, circuit.senders[uint64(k + 1)]) - load(x, arriving + k)
                _delay(circuit, state, rows, k, there)
                _delay(circuit, state, rows, k + 1, back)
        else:
            for k in range(buffer.first, buffer.end):
                _delay(circuit, state, rows, k, load(x, circuit.senders[uint64(k)]))


@inlined
def _source_value(x: Floats, inputs: StepInputs, source: Record, step: int) -> Lanes:
    row = step - inputs.first_step + 1
    if source.varies:
        value = load(inputs.varied, row * inputs.varied.shape[1] + source.column)
    else:
        value = spread(inputs.shared[row, source.column])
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
