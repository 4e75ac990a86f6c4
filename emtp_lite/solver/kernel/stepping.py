"""The time loop: trapezoidal steps, damped steps, and switching between two steps.

A damped step is a critical damping adjustment (CDA), after Marti and Lin.
"""

from numba import int64

from emtp_lite.solver.kernel.compensation import compensate
from emtp_lite.solver.kernel.corona import apply_corona, start_corona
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
    keep_inputs,
    move_states,
    place_inputs,
    recall_inputs,
    set_sources,
)
from emtp_lite.solver.kernel.meters import measure
from emtp_lite.solver.kernel.segments import linearise, list_active
from emtp_lite.solver.kernel.switching import NEVER, find_operations, operate, set_arcs, toggle
from emtp_lite.solver.kernel.tables import (
    DAMPED,
    DAMPED_AFTER_JUMP,
    EARLIEST,
    KINKED,
    LANES,
    CompiledCircuit,
    LaneState,
    StepInputs,
)

Step = tuple[CompiledCircuit, LaneState, StepInputs, int]
"""All that a solution within one time step needs, with the step's number last."""


@inlined
def _solve(circuit: CompiledCircuit, state: LaneState, weight: Lanes) -> None:
    move_states(circuit, state.x, weight)
    evaluate(state.x, circuit.terms, circuit.row_groups[: circuit.late_rows])
    compensate(circuit, state)
    evaluate(state.x, circuit.terms, circuit.row_groups[circuit.late_rows : circuit.sending_rows])


@called
def _solve_at(step: Step, weight: Lanes, position: Lanes) -> None:
    circuit, state, inputs, number = step
    place_inputs(circuit, state.x, inputs, number, position)
    _solve(circuit, state, weight)


@inlined
def _damped_step(step: Step, damped: Lanes) -> None:
    """Critical damping adjustment, by four backward-Euler half steps and not the usual two.

    The third starts from an extrapolation back by half a step. If one half step multiplies a mode
    by B, this gives 2B³ − B⁴. That removes what would ring, yet is of second order, so it takes
    no energy from slower modes. Lanes that are not `damped` take their trapezoidal step and
    repeat it.
    """
    midway, end = 1.0 - 0.5 * damped, spread(1.0)
    _solve_at(step, 2.0 - damped, midway)
    _solve_at(step, damped, end)
    _solve_at(step, 0.0 - damped, midway)
    _solve_at(step, damped, end)


@called
def _redo_from(step: Step, fraction: Lanes) -> None:
    """Go back to a fraction of the step, take two half steps, and return to the time grid."""
    circuit, state, inputs, number = step
    recall_inputs(circuit, state.x, inputs, number)
    redo = fraction < NEVER
    back = where(redo, 2.0 * fraction - 1.0, 0.0)
    _solve_at(step, back, where(redo, fraction + 0.5, 1.0))
    _solve_at(step, where(redo, 1.0, 0.0), where(redo, fraction + 1.0, 1.0))
    _solve_at(step, where(redo, -2.0 * fraction, 0.0), spread(1.0))
    store(state.x, DAMPED, larger(where(redo, 1.0, 0.0), load(state.x, DAMPED)))


@inlined
def _switch(step: Step, next_toggle: int) -> int:
    """Carry out what operates within this step, and return the next timed toggle."""
    circuit, state, inputs, number = step
    toggles, reached = inputs.toggles, spread(0.0 if number else 1.0)
    while next_toggle < len(toggles) and toggles[next_toggle].step == number:
        timed = toggles[next_toggle]
        for lane in range(LANES):
            toggle(circuit, state, timed.branch, lane)
        store(state.x, DAMPED, float(DAMPED_AFTER_JUMP))
        next_toggle += 1
        if timed.is_last:
            reached = spread(timed.fraction)
            _redo_from(step, reached)
    while True:
        earliest = larger(find_operations(circuit, state.x, number), reached)
        if not any_lane(earliest < NEVER):
            return next_toggle
        store(state.x, EARLIEST, earliest)
        operate(circuit, state, number)
        set_arcs(circuit, state.x, number)
        _redo_from(step, earliest)
        reached = where(earliest < NEVER, earliest, reached)


@inlined
def _send_waves(circuit: CompiledCircuit, state: LaneState, number: int) -> None:
    """Send the waves of the last solution along the lines, less what corona takes from them."""
    if number == 1:
        start_corona(circuit, state.x)
    evaluate(state.x, circuit.terms, circuit.row_groups[circuit.sending_rows :])
    apply_corona(circuit, state)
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
        _send_waves(circuit, state, number)
    set_sources(x, inputs, number)
    set_arcs(circuit, x, number)
    if any_damped:
        keep_inputs(circuit, x, END)
        _damped_step(step, damped)
    else:
        _solve(circuit, state, spread(2.0 if number else 0.0))
    # A damped step has no overshoot at a kink to take back.
    overshot = load(x, KINKED) > damped
    if number > 0 and any_lane(overshot):
        _redo_from(step, where(overshot, 1.0, NEVER))
    next_toggle = _switch(step, next_toggle)
    store(x, DAMPED, larger(load(x, DAMPED), load(x, KINKED)))
    measure(circuit, x, inputs, number)
    return next_toggle


@inlined
def run_steps(circuit: CompiledCircuit, state: LaneState, inputs: StepInputs) -> None:
    for index, block in enumerate(circuit.blocks):
        for lane in range(0 if inputs.first_step else LANES):
            linearise(circuit, state, block, lane)
        list_active(circuit, state, index)
    next_toggle = int64(0)
    for number in range(inputs.first_step, inputs.end_step):
        next_toggle = _step((circuit, state, inputs, number), next_toggle)
        if state.failure[1] >= 0:
            state.failure[0] = number
            return
