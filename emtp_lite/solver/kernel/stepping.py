"""The time loop: trapezoidal steps, damped steps, and switching between two steps."""

from numba import int64

from emtp_lite.solver.kernel.compensation import compensate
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
from emtp_lite.solver.kernel.segments import linearise, list_live
from emtp_lite.solver.kernel.switching import NEVER, find_operations, operate, toggle
from emtp_lite.solver.kernel.tables import (
    DAMPED,
    DAMPED_AFTER_JUMP,
    EARLIEST,
    KINKED,
    LANES,
    Drive,
    Plan,
    Work,
)


@inlined
def _solve(plan: Plan, work: Work, weight: Lanes) -> None:
    layout = plan.layout
    move_states(plan, work.x, weight)
    evaluate(work.x, plan.terms, plan.runs[: layout.late_runs])
    compensate(plan, work)
    evaluate(work.x, plan.terms, plan.runs[layout.late_runs : layout.sending_runs])


@called
def _solve_at(
    plan: Plan, work: Work, drive: Drive, step: int, weight: Lanes, position: Lanes
) -> None:
    place_inputs(plan, work.x, drive, step, position)
    _solve(plan, work, weight)


@inlined
def _damped_step(plan: Plan, work: Work, drive: Drive, step: int, damped: Lanes) -> None:
    """Four backward-Euler half steps, with one half step's extrapolation back between them.

    If one half step multiplies a mode by B, this gives 2B³ − B⁴. That removes what would ring,
    yet is of second order, so it takes no energy from slower modes. Lanes that are not
    `damped` take their trapezoidal step and repeat it.
    """
    keep_inputs(plan, work.x, END)
    midway, end = 1.0 - 0.5 * damped, spread(1.0)
    _solve_at(plan, work, drive, step, 2.0 - damped, midway)
    _solve_at(plan, work, drive, step, damped, end)
    _solve_at(plan, work, drive, step, 0.0 - damped, midway)
    _solve_at(plan, work, drive, step, damped, end)


@called
def _redo_from(plan: Plan, work: Work, drive: Drive, step: int, fraction: Lanes) -> None:
    """Go back to a fraction of the step, take two half steps, and return to the time grid."""
    recall_inputs(plan, work.x, drive, step)
    redo = fraction < NEVER
    back = where(redo, 2.0 * fraction - 1.0, 0.0)
    _solve_at(plan, work, drive, step, back, where(redo, fraction + 0.5, 1.0))
    _solve_at(plan, work, drive, step, where(redo, 1.0, 0.0), where(redo, fraction + 1.0, 1.0))
    _solve_at(plan, work, drive, step, where(redo, -2.0 * fraction, 0.0), spread(1.0))
    store(work.x, DAMPED, larger(where(redo, 1.0, 0.0), load(work.x, DAMPED)))


@inlined
def _switch(plan: Plan, work: Work, drive: Drive, step: int, next_toggle: int) -> int:
    """Carry out what operates within this step, and return the next timed toggle."""
    reached = spread(0.0 if step else 1.0)
    while next_toggle < len(drive.toggles) and drive.toggles[next_toggle].step == step:
        timed = drive.toggles[next_toggle]
        for lane in range(LANES):
            toggle(plan, work, timed.branch, lane)
        store(work.x, DAMPED, float(DAMPED_AFTER_JUMP))
        next_toggle += 1
        if next_toggle < len(drive.toggles):
            following = drive.toggles[next_toggle]
            if following.step == step and following.fraction == timed.fraction:
                continue
        reached = spread(timed.fraction)
        _redo_from(plan, work, drive, step, reached)
    while True:
        earliest = larger(find_operations(plan, work.x, step), reached)
        if not any_lane(earliest < NEVER):
            return next_toggle
        store(work.x, EARLIEST, earliest)
        operate(plan, work, step)
        _redo_from(plan, work, drive, step, earliest)
        reached = where(earliest < NEVER, earliest, reached)


@inlined
def _step(plan: Plan, work: Work, drive: Drive, step: int, next_toggle: int) -> int:
    x = work.x
    damped = larger(smaller(load(x, DAMPED), 1.0), float(drive.damped[step - drive.first_step]))
    store(x, DAMPED, larger(load(x, DAMPED) - 1.0, 0.0))
    store(x, KINKED, 0.0)
    any_damped = step > 0 and any_lane(damped > 0.5)
    if any_damped:
        keep_inputs(plan, x, START)
    if step > 0:
        exchange_waves(plan, work, step)
    set_sources(x, drive, step)
    if any_damped:
        _damped_step(plan, work, drive, step, damped)
    else:
        _solve(plan, work, spread(2.0 if step else 0.0))
    # A damped step has no overshoot at a kink to take back.
    overshot = load(x, KINKED) > damped
    if step > 0 and any_lane(overshot):
        _redo_from(plan, work, drive, step, where(overshot, 1.0, NEVER))
    next_toggle = _switch(plan, work, drive, step, next_toggle)
    store(x, DAMPED, larger(load(x, DAMPED), load(x, KINKED)))
    measure(plan, x, drive, step)
    return next_toggle


@inlined
def run_steps(plan: Plan, work: Work, drive: Drive) -> None:
    for index in range(len(plan.blocks)):
        for lane in range(0 if drive.first_step else LANES):
            linearise(plan, work, plan.blocks[index], lane)
        list_live(plan, work, index)
    next_toggle = int64(0)
    for step in range(drive.first_step, drive.end_step):
        next_toggle = _step(plan, work, drive, step, next_toggle)
        if work.failure[1] >= 0:
            work.failure[0] = step
            return
