"""The time loop: trapezoidal steps, damped steps, and switching between two steps.

A damped step is a critical damping adjustment (CDA), after Marti and Lin.
"""

from numba import int64

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.compensation import compensate, voltage_across
from emtp_lite.solver.kernel.corona import apply_corona, start_corona
from emtp_lite.solver.kernel.jumps import follow_jump, keep_half_step, leave_instant, reach_instant
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    any_lane,
    called,
    inlined,
    larger,
    load,
    smaller,
    spread,
    store,
    where,
)
from emtp_lite.solver.kernel.linear import (
    END,
    START,
    evaluate,
    exchange_waves,
    half_step,
    keep_inputs,
    move_states,
    place_inputs,
    recall_inputs,
    set_sources,
)
from emtp_lite.solver.kernel.meters import measure
from emtp_lite.solver.kernel.one_lane import enter_segment, linearise, note_conducting
from emtp_lite.solver.kernel.segments import list_active
from emtp_lite.solver.kernel.switching import NEVER, find_operations, operate, set_arcs, toggle
from emtp_lite.solver.kernel.tables import (
    BY_SWITCH,
    DAMPED,
    DAMPED_AFTER_JUMP,
    EARLIEST,
    HELD,
    JUMPED,
    KINKED,
    LANES,
    LAST_STEP,
    CompiledCircuit,
    LaneState,
    StepInputs,
)

# Operations that are closer than this share of a step happen together.
_SAME_INSTANT = 1e-9

Step = tuple[CompiledCircuit, LaneState, StepInputs, int]
"""All that a solution within one time step needs, with the step's number last."""


@called
def _solve(circuit: CompiledCircuit, state: LaneState) -> None:
    evaluate(circuit, state.x, int64(0), circuit.late_rows)
    compensate(circuit, state)
    evaluate(circuit, state.x, circuit.late_rows, circuit.sending_rows)


@called
def _solve_at(step: Step, weight: Lanes, position: Lanes) -> None:
    circuit, state, inputs, number = step
    if any_lane(abs(weight) > 0.0):
        move_states(circuit, state.x, weight)
    place_inputs(circuit, state.x, inputs, number, position)
    _solve(circuit, state)


@called
def _hold_states(circuit: CompiledCircuit, x: Floats, held: Lanes) -> None:
    """Keep the states at the end of this step, for the next one to start from.

    Going forward and back over a kink mends the solution there, but it makes ringing up to 30 %
    larger. If the states kept that, an arrester that turns in every cycle would make it grow.
    """
    for slot, state in enumerate(circuit.states, len(x) - len(circuit.states)):
        store(x, slot, load(x, state.slot) + half_step(x, state, voltage_across(x, state)))
    store(x, HELD, held)


@called
def _release_states(circuit: CompiledCircuit, x: Floats) -> None:
    is_held = load(x, HELD) > 0.5
    for slot, state in enumerate(circuit.states, len(x) - len(circuit.states)):
        store(x, state.slot, where(is_held, load(x, slot), load(x, state.slot)))
    store(x, HELD, 0.0)


@inlined
def _damped_step(step: Step, damped: Lanes) -> None:
    """Critical damping adjustment, by four backward-Euler half steps and not the usual two.

    The third starts from an extrapolation back by half a step. If one half step multiplies a mode
    by B, this gives 2B³ − B⁴. That removes what would ring, yet is of second order, so it takes
    no energy from slower modes. Lanes that are not `damped` take their trapezoidal step and
    repeat it.
    """
    x = step[1].x
    midway, end = 1.0 - 0.5 * damped, spread(x, 1.0)
    _solve_at(step, spread(x, 0.0), midway)
    _solve_at(step, damped, end)
    _solve_at(step, 0.0 - damped, midway)
    _solve_at(step, damped, end)


@inlined
def _two_half_steps(step: Step, fraction: Lanes) -> None:
    """From the states of an instant. If its jump fires more triggers, they are taken again."""
    circuit, state, inputs, number = step
    x, redo = state.x, fraction < NEVER
    states = len(circuit.states) if any_lane(load(x, JUMPED) > 0.5) else 0
    for index in range(states):
        store(state.saved_states, index, load(x, circuit.first_state + index))
    while True:
        recall_inputs(circuit, x, inputs, number)
        _solve_at(step, spread(x, 0.0), where(redo, fraction + 0.5, 1.0))
        has_jumped = any_lane(load(x, JUMPED) > 0.5)
        if has_jumped:
            keep_half_step(circuit, x)
        _solve_at(step, where(redo, 1.0, 0.0), where(redo, fraction + 1.0, 1.0))
        if not has_jumped:
            return
        share = follow_jump(circuit, x, fraction, number)
        if not any_lane(share < NEVER):
            return
        operate(circuit, state, number, share)
        set_sources(x, inputs, number)
        set_arcs(circuit, x, number)
        for index in range(states):
            store(x, circuit.first_state + index, load(state.saved_states, index))


@called
def _redo_from(step: Step, fraction: Lanes) -> None:
    """Go back to a fraction of the step, take two half steps, and return to the time grid."""
    circuit, state, _, number = step
    x, redo = state.x, fraction < NEVER
    move_states(circuit, x, where(redo, 2.0 * fraction - 1.0, 0.0))
    _two_half_steps(step, fraction)
    _solve_at(step, where(redo, -2.0 * fraction, 0.0), spread(x, 1.0))
    store(x, DAMPED, larger(where(redo, 1.0, 0.0), load(x, DAMPED)))
    if any_lane(load(x, JUMPED) > 0.5):
        leave_instant(circuit, x, fraction, number)


@called
def _switch(step: Step, next_toggle: int) -> int:
    """Carry out in order what operates within this step, and return the next timed toggle."""
    circuit, state, inputs, number = step
    x, toggles = state.x, inputs.toggles
    reached = spread(x, 0.0 if number else 1.0)
    while True:
        is_timed = next_toggle < len(toggles) and toggles[next_toggle].step == number
        first = larger(find_operations(circuit, x, number), reached)
        latest = smaller(load(x, LAST_STEP) - (number - 1.0), 1.0)
        if is_timed:
            latest = smaller(latest, toggles[next_toggle].fraction - _SAME_INSTANT)
        first = where(first > latest, NEVER, first)
        if any_lane(first < NEVER):
            store(x, EARLIEST, first)
            reach_instant(circuit, x, first, number)
            operate(circuit, state, number, where(first < NEVER, first + _SAME_INSTANT, NEVER))
            set_arcs(circuit, x, number)
        elif is_timed:
            first = spread(x, toggles[next_toggle].fraction)
            store(x, EARLIEST, first)
            reach_instant(circuit, x, first, number)
            next_toggle = _toggle_together(step, next_toggle)
        else:
            return next_toggle
        _redo_from(step, first)
        store(x, HELD, where(first < NEVER, 0.0, load(x, HELD)))
        reached = where(first < NEVER, first, reached)


@inlined
def _toggle_together(step: Step, next_toggle: int) -> int:
    circuit, state, inputs, _ = step
    store(state.x, DAMPED, float(DAMPED_AFTER_JUMP))
    store(state.x, JUMPED, BY_SWITCH)
    while True:
        timed = inputs.toggles[next_toggle]
        for lane in range(LANES):
            toggle(circuit, state, timed.branch, lane)
        next_toggle += 1
        if timed.is_last:
            return next_toggle


@inlined
def _leave_last_step(
    circuit: CompiledCircuit, state: LaneState, number: int, damped: Lanes
) -> None:
    """Send the last solution's waves, less what corona takes, and move the states on from it."""
    x, held = state.x, load(state.x, HELD)
    if number == 1:
        start_corona(circuit, x)
    evaluate(circuit, x, circuit.sending_rows, len(circuit.row_groups))
    apply_corona(circuit, state)
    if any_lane(held > 0.5):
        _release_states(circuit, x)
    move_states(circuit, x, 2.0 - damped - held)
    exchange_waves(circuit, state, number)


@inlined
def _step(step: Step, next_toggle: int) -> int:
    circuit, state, inputs, number = step
    x = state.x
    damped = larger(smaller(load(x, DAMPED), 1.0), float(inputs.damped[number - inputs.first_step]))
    store(x, DAMPED, larger(load(x, DAMPED) - 1.0, 0.0))
    store(x, KINKED, 0.0)
    any_damped = number > 0 and any_lane(damped > 0.5)
    if any_damped:
        keep_inputs(circuit, x, START)
    if number > 0:
        _leave_last_step(circuit, state, number, damped)
    set_sources(x, inputs, number)
    set_arcs(circuit, x, number)
    if any_damped:
        keep_inputs(circuit, x, END)
        _damped_step(step, damped)
    else:
        _solve(circuit, state)
    # A damped step has no overshoot at a kink to take back.
    overshot = load(x, KINKED) > damped
    if number > 0 and any_lane(overshot):
        _hold_states(circuit, x, where(overshot, 1.0, 0.0))
        _redo_from(step, where(overshot, 1.0, NEVER))
    next_toggle = _switch(step, next_toggle)
    store(x, DAMPED, larger(load(x, DAMPED), load(x, KINKED)))
    measure(circuit, state, inputs, number)
    return next_toggle


@inlined
def run_steps(circuit: CompiledCircuit, state: LaneState, inputs: StepInputs) -> None:
    note_conducting(circuit, state)  # runs may have moved here from other groups
    for index, block in enumerate(circuit.blocks):
        for lane in range(0 if inputs.first_step else LANES):
            for branch in range(block.first, block.end):
                enter_segment(circuit, state, branch, lane, state.segment[branch, lane])
            linearise(circuit, state, block, lane)
        list_active(circuit, state, index)
    next_toggle = int64(0)
    for number in range(inputs.first_step, inputs.end_step):
        next_toggle = _step((circuit, state, inputs, number), next_toggle)
        if state.failure[1] >= 0:
            state.failure[0] = number
            return
