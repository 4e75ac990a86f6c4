"""When switches and gaps operate, as a fraction of the present step."""

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.compensation import voltage_across
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    Mask,
    any_lane,
    by_precision,
    called,
    in_use,
    inlined,
    larger,
    load,
    smaller,
    spread,
    square_root,
    store,
    where,
)
from emtp_lite.solver.kernel.one_lane import enter_segment, linearise
from emtp_lite.solver.kernel.segments import list_active
from emtp_lite.solver.kernel.tables import (
    ARCS_FORMED,
    AT_THRESHOLD,
    AT_ZERO,
    BY_GAP,
    BY_SWITCH,
    CONTROL,
    CURRENT_ZERO,
    DAMPED,
    DAMPED_AFTER_JUMP,
    EARLIEST,
    JUMPED,
    LANES,
    LEADER,
    SCRIPT_END,
    VOLT_TIME,
    CompiledCircuit,
    LaneState,
    Record,
)

NEVER = 2.0
# A surge has arrived when a gap's voltage has moved by this share of its steady strength.
_ARRIVAL = 1e-6
_SIMULTANEOUS = 1e-9
# A switch that changes over in this many steps running has no consistent state.
_CHATTER = 12
_NO_CURRENT_A = 1e-12


@inlined
def crossing(before: Lanes, now: Lanes) -> Lanes:
    """When a quantity rose through zero."""
    return where(now > 0.0, where(before < 0.0, before / (before - now), 0.0), NEVER)


@inlined
def sign_of(value: Lanes) -> Lanes:
    return where(value < 0.0, -1.0, 1.0)


@inlined
def watched(x: Floats, trigger: Record) -> Lanes:
    voltage = voltage_across(x, trigger) + load(x, trigger.steady)
    if trigger.kind == CURRENT_ZERO:
        return where(load(x, trigger.closed) > 0.5, load(x, trigger.current), voltage)
    return voltage


@inlined
def rounding(x: Floats, trigger: Record) -> Lanes:
    size = abs(load(x, trigger.a)) + abs(load(x, trigger.b))
    return by_precision(x, AT_THRESHOLD) * size + by_precision(x, AT_ZERO)


@inlined
def may_operate(x: Floats, trigger: Record, step: int) -> Mask:
    """A switch may not open in the step in which it closed, or it might never settle."""
    return load(x, trigger.memory) + load(x, trigger.closed) < step + 1.5


@inlined
def is_scripted(x: Floats, step: int) -> Mask:
    return load(x, SCRIPT_END) > max(step - 1.0, 0.0)


@inlined
def _as_scripted(x: Floats, trigger: Record, step: int) -> Lanes:
    fraction = larger(load(x, trigger.scripted) - (step - 1.0), 0.0)
    return where((fraction > 1.0) | (load(x, trigger.closed) > 0.5), NEVER, fraction)


@called
def _control(x: Floats, trigger: Record, before: Lanes, now: Lanes, step: int) -> Lanes:
    sense, tolerance = 1.0 - 2.0 * load(x, trigger.closed), rounding(x, trigger)
    excess = sense * (now - trigger.level) - trigger.margin
    excess_before = sense * (before - trigger.level) - trigger.margin
    due = spread(x, NEVER)
    if trigger.margin == 0:
        # As in ngspice, a control that comes to rest at the threshold operates the switch.
        arrives = (abs(excess) < tolerance) & (excess_before + tolerance < 0.0)
        due = where(arrives & (load(x, trigger.memory) < step + 1.0), 1.0, NEVER)
    ready = (excess > tolerance) & may_operate(x, trigger, step)
    return where(ready, crossing(excess_before, excess), due) if any_lane(ready) else due


@called
def _current_zero(
    x: Floats, trigger: Record, before: Lanes, now: Lanes, step: int, step_s: float
) -> Lanes:
    closing = spread(x, max(trigger.close_s / step_s - (step - 1), 0.0))
    has_operated = load(x, trigger.memory) > 0.0
    if trigger.level > 0:
        sparkover = crossing(sign_of(now) * before - trigger.level, abs(now) - trigger.level)
        closing = larger(sparkover, closing)
    else:
        closing = where(has_operated, NEVER, closing)
    # In the first step after closing, a current that starts from zero has no clear sign.
    held_s = where(has_operated, load(x, trigger.operated) + max(trigger.hold_s, step_s), 0.0)
    free = larger(larger(held_s, trigger.open_s) / step_s - (step - 1.0), 0.0)
    current, margin = before + free * (now - before), trigger.margin + _NO_CURRENT_A
    zero = crossing(margin - abs(current), margin - sign_of(current) * now)
    opening = where(
        abs(current) < margin, free, where(zero < NEVER, free + (1.0 - free) * zero, NEVER)
    )
    due = where(load(x, trigger.closed) > 0.5, where(free < 1.0, opening, NEVER), closing)
    return where((due > 1.0) | ~may_operate(x, trigger, step), NEVER, due)


@inlined
def _strength(trigger: Record, elapsed_us: Lanes) -> Lanes:
    elapsed_us = smaller(larger(elapsed_us, trigger.earliest_us), trigger.latest_us)
    return trigger.level + trigger.margin / square_root(elapsed_us * square_root(elapsed_us))


@inlined
def short_time_strength(x: Floats, trigger: Record, step: int, step_s: float) -> Lanes:
    """The voltage at which a gap breaks down within about half a step."""
    if trigger.kind == LEADER:
        field = trigger.positive_field + (trigger.positive_rate * step_s) ** -0.5
        return spread(x, trigger.level * field)
    return _strength(trigger, larger(load(x, trigger.memory + step % 2), 5e5 * step_s))


@inlined
def _volt_time(
    x: Floats, trigger: Record, before: Lanes, now: Lanes, step: int, step_s: float
) -> Lanes:
    elapsed_us = load(x, trigger.memory + (step + 1) % 2)
    moved = abs(now - load(x, trigger.start)) > _ARRIVAL * trigger.level
    now_us = where(elapsed_us > 0.0, elapsed_us + 1e6 * step_s, where(moved, 5e5 * step_s, 0.0))
    store(x, trigger.memory + step % 2, now_us)
    intact = load(x, trigger.closed) < 0.5
    if not any_lane(intact & (abs(now) > trigger.level)):
        return spread(x, NEVER)
    excess_before = sign_of(now) * before - _strength(trigger, elapsed_us)
    return where(intact, crossing(excess_before, abs(now) - _strength(trigger, now_us)), NEVER)


@inlined
def _leader(
    x: Floats, trigger: Record, before: Lanes, now: Lanes, step: int, step_s: float
) -> Lanes:
    """The memory is how far the square of the remaining gap has fallen, which stays smooth."""
    old, new = trigger.memory + (step + 1) % 2, trigger.memory + step % 2
    positive, negative = load(x, old), load(x, old + 2)
    store(x, new, positive)
    store(x, new + 2, negative)
    voltage = 0.5 * (before + now)
    bridged = where(voltage > 0.0, positive, negative)
    square = trigger.level**2 - bridged
    field = where(voltage > 0.0, trigger.positive_field, trigger.negative_field)
    growing = (voltage * voltage > field * field * square) & (load(x, trigger.closed) < 0.5)
    if step == 0 or not any_lane(growing & in_use(x)):
        return spread(x, NEVER)
    rate = where(voltage > 0.0, trigger.positive_rate, trigger.negative_rate)
    pace = 2.0 * step_s * rate * abs(voltage)
    guess = pace * (abs(voltage) - field * square_root(larger(square, 0.0)))
    fall = pace * (abs(voltage) - field * square_root(larger(square - 0.5 * guess, 0.0)))
    # A leader that crosses the gap against the script begins again.
    reached = where(is_scripted(x, step) & (fall > square), 0.0, bridged + fall)
    store(x, new, where(growing & (voltage > 0.0), reached, positive))
    store(x, new + 2, where(growing & (voltage < 0.0), reached, negative))
    return where(growing, crossing(0.0 - square, fall - square), NEVER)


@inlined
def find_operations(circuit: CompiledCircuit, x: Floats, step: int) -> Lanes:
    """When the first trigger of each lane fires. It may be asked again within a step."""
    earliest, scripted = spread(x, NEVER), is_scripted(x, step)
    has_script = any_lane(scripted)
    for trigger in circuit.triggers:
        now = watched(x, trigger)
        if step == 0:
            store(x, trigger.start, now)
            store(x, trigger.voltage + 1, now)
        store(x, trigger.voltage + step % 2, now)
        before = load(x, trigger.voltage + (step + 1) % 2)
        if trigger.kind == VOLT_TIME:
            due = _volt_time(x, trigger, before, now, step, circuit.step_s)
        elif trigger.kind == LEADER:
            due = _leader(x, trigger, before, now, step, circuit.step_s)
        elif trigger.kind == CONTROL:
            due = _control(x, trigger, before, now, step)
        else:
            due = _current_zero(x, trigger, before, now, step, circuit.step_s)
        if has_script and (trigger.kind == VOLT_TIME or trigger.kind == LEADER):
            due = where(scripted, _as_scripted(x, trigger, step), due)
        store(x, trigger.due, due)
        earliest = smaller(due, earliest)
    return earliest


@called
def toggle(circuit: CompiledCircuit, state: LaneState, index: int, lane: int) -> None:
    branch = circuit.branches[index]
    enter_segment(circuit, state, index, lane, 2 * branch.first + 1 - state.segment[index, lane])
    linearise(circuit, state, circuit.blocks[branch.block], lane)
    list_active(circuit, state, branch.block)


@inlined
def _note_switching(state: LaneState, trigger: Record, step: int, lane: int) -> None:
    x, streak = state.x, trigger.memory + 1
    if x[trigger.memory, lane] <= step:
        x[streak, lane] = x[streak, lane] + 1 if x[trigger.memory, lane] == step else 1
    x[trigger.memory, lane] = step + 1
    x[DAMPED, lane], x[JUMPED, lane] = DAMPED_AFTER_JUMP, BY_SWITCH
    if trigger.kind == CURRENT_ZERO:
        x[trigger.edge, lane] = 0
    if x[streak, lane] >= _CHATTER:
        state.failure[1], state.failure[2] = trigger.branch, 1


@inlined
def _note_breakdown(x: Floats, trigger: Record, lane: int) -> None:
    x[trigger.breakdown, lane] = x[trigger.edge, lane]
    x[ARCS_FORMED, lane] = max(x[ARCS_FORMED, lane], x[trigger.operated, lane] + trigger.collapse_s)
    if not trigger.collapse_s:
        x[JUMPED, lane] = max(x[JUMPED, lane], BY_GAP)


@called
def operate(circuit: CompiledCircuit, state: LaneState, step: int, due_by: Lanes) -> None:
    """Fire, at x[EARLIEST], the triggers that are due. The others may no longer be, after them."""
    x = state.x
    limit = where(due_by < NEVER, due_by * (1 + _SIMULTANEOUS), -1.0)
    for trigger in circuit.triggers:
        store(x, trigger.due, where(load(x, trigger.due) > limit, NEVER, 0.0))
        for lane in range(LANES):
            if x[trigger.due, lane] < NEVER:
                toggle(circuit, state, trigger.branch, lane)
                x[trigger.closed, lane] = 1 - x[trigger.closed, lane]
                x[trigger.operated, lane] = (step - 1 + x[EARLIEST, lane]) * circuit.step_s
                if trigger.kind == VOLT_TIME or trigger.kind == LEADER:
                    _note_breakdown(x, trigger, lane)
                else:
                    _note_switching(state, trigger, step, lane)


@inlined
def set_arcs(circuit: CompiledCircuit, x: Floats, step: int) -> None:
    """Set the currents that hold up the voltages of forming arcs, for the end of this step."""
    if not any_lane(load(x, ARCS_FORMED) > (step - 1.5) * circuit.step_s):
        return
    for trigger in circuit.triggers:
        if trigger.collapse_s and any_lane(load(x, trigger.closed) > 0.5):
            age = (step * circuit.step_s - load(x, trigger.operated)) / trigger.collapse_s
            left = 1.0 - smaller(larger(age, 0.0), 1.0)
            voltage = load(x, trigger.breakdown) * left * left * (3.0 - 2.0 * left)
            store(x, trigger.arc, -trigger.arc_siemens * voltage)
