"""The linear part of a step: sums, stored energy, travelling waves and sources."""

from numba import int64, uint64

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    inlined,
    larger,
    load,
    multiply_add,
    spread,
    store,
)
from emtp_lite.solver.kernel.tables import BIAS, Drive, Plan, Record, Table, Work

START, END = 0, 1


@inlined
def _sums(x: Floats, terms: Table, run: Record, length: int) -> None:
    own = terms[run.first_term :]
    for row in range(run.count):
        total = spread(BIAS)
        for column in range(length):
            term = own[uint64(row * length + column)]
            total = multiply_add(term.factor, load(x, term.slot), total)
        store(x, run.target + row, total)


@inlined
def evaluate(x: Floats, terms: Table, runs: Table) -> None:
    """Most sums are short, and with a known length they need no inner loop."""
    for run in runs:
        if run.length == 2:
            _sums(x, terms, run, int64(2))
        elif run.length == 3:
            _sums(x, terms, run, int64(3))
        elif run.length == 4:
            _sums(x, terms, run, int64(4))
        else:
            _sums(x, terms, run, int64(run.length))


@inlined
def move_states(plan: Plan, x: Floats, weight: Lanes) -> None:
    """Move each state `weight` half steps along the slope that the last solution gave it.

    A solution is a backward-Euler half step from the states. So a weight of 2 between solutions
    is the trapezoidal rule, 1 is backward Euler, and 0 repeats the last solution.
    """
    for slot, after in enumerate(plan.after, plan.layout.states):
        state = load(x, slot)
        store(x, slot, multiply_add(weight, load(x, after) - state, state))


@inlined
def _pass_on(
    plan: Plan, work: Work, bank: Record, rows: tuple[int, int], k: int, wave: Lanes
) -> None:
    """The new wave takes the place of the oldest, so that memory is fetched once for both."""
    oldest, newer = rows
    arriving = load(work.history, oldest + k)
    store(work.history, oldest + k, wave)
    if bank.interpolated:
        later = load(work.history, newer + k)
        arriving = multiply_add(plan.fractions[uint64(k)], arriving - later, later)
    store(work.x, plan.layout.inputs + k, arriving)


@inlined
def exchange_waves(plan: Plan, work: Work, step: int) -> None:
    """Put the waves that the last solution sent into the rings, and take out those that arrive."""
    x, inputs = work.x, plan.layout.inputs
    for bank in plan.banks:
        width, start = bank.end - bank.first, bank.start - bank.first
        row = step % bank.length
        rows = start + row * width, start + (row + 1 if row + 1 < bank.length else 0) * width
        if bank.lossless:
            for k in range(bank.first, bank.end, 2):
                there = 2.0 * load(x, plan.senders[uint64(k)]) - load(x, inputs + k + 1)
                back = 2.0 * load(x, plan.senders[uint64(k + 1)]) - load(x, inputs + k)
                _pass_on(plan, work, bank, rows, k, there)
                _pass_on(plan, work, bank, rows, k + 1, back)
        else:
            evaluate(x, plan.terms, plan.runs[bank.first_run : bank.end_run])
            for k in range(bank.first, bank.end):
                _pass_on(plan, work, bank, rows, k, load(x, plan.layout.leaving + k - bank.first))


@inlined
def _source_value(x: Floats, drive: Drive, source: Record, step: int) -> Lanes:
    row = step - drive.first_step + 1
    if source.varies:
        value = load(drive.varied, row * drive.varied.shape[1] + source.column)
    else:
        value = spread(drive.shared[row, source.column])
    return load(x, source.scale) * value


@inlined
def set_sources(x: Floats, drive: Drive, step: int) -> None:
    for source in drive.sources:
        store(x, source.slot, _source_value(x, drive, source, step))


@inlined
def keep_inputs(plan: Plan, x: Floats, side: int) -> None:
    """Note the inputs as those of the step's START or of its END."""
    layout = plan.layout
    for index in range(layout.input_count):
        store(x, layout.spare_inputs + 2 * index + side, load(x, layout.inputs + index))


@inlined
def recall_inputs(plan: Plan, x: Floats, drive: Drive, step: int) -> None:
    """Note both sides of a step that is already taken. Its waves are held at their end."""
    keep_inputs(plan, x, START)
    keep_inputs(plan, x, END)
    for source in drive.sources:
        spare = plan.layout.spare_inputs + 2 * (source.slot - plan.layout.inputs)
        store(x, spare + START, _source_value(x, drive, source, step - 1))


@inlined
def place_inputs(plan: Plan, x: Floats, drive: Drive, step: int, position: Lanes) -> None:
    """Set the inputs for a time in steps from the last one, so that 1 is the end of this step."""
    layout = plan.layout
    for index in range(layout.input_count):
        spare = layout.spare_inputs + 2 * index
        start, end = load(x, spare + START), load(x, spare + END)
        store(x, layout.inputs + index, multiply_add(position - 1.0, end - start, end))
    arch = larger(4.0 * position * (1.0 - position), 0.0)
    for source in drive.sources:
        if not source.varies:
            bulge = drive.bulge[step - drive.first_step, source.column] * arch
            store(x, source.slot, multiply_add(bulge, load(x, source.scale), load(x, source.slot)))
