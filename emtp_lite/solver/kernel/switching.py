"""When switches and gaps operate, as a fraction of the present step."""

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.compensation import voltage_across
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    any_lane,
    called,
    inlined,
    larger,
    load,
    smaller,
    spread,
    square_root,
    store,
    where,
)
from emtp_lite.solver.kernel.segments import linearise, list_active
from emtp_lite.solver.kernel.tables import (
    ARCS_FORMED,
    CONTROL,
    DAMPED,
    DAMPED_AFTER_JUMP,
    EARLIEST,
    LANES,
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


@inlined
def _crossing(before: Lanes, now: Lanes) -> Lanes:
    """When a quantity rose through zero."""
    return where(now > 0.0, where(before < 0.0, before / (before - now), 0.0), NEVER)


@inlined
def _control(x: Floats, trigger: Record, before: Lanes, now: Lanes, step: int) -> Lanes:
    sense = 1.0 - 2.0 * load(x, trigger.closed)
    excess = sense * (now - trigger.level) - trigger.margin
    # Once a step at most, or a switch that undoes its own control would never settle.
    ready = (excess > 0.0) & (load(x, trigger.memory) < step + 1.0)
    if not any_lane(ready):
        return spread(NEVER)
    return where(ready, _crossing(sense * (before - trigger.level) - trigger.margin, excess), NEVER)


@inlined
def _strength(trigger: Record, elapsed_us: Lanes) -> Lanes:
    elapsed_us = smaller(larger(elapsed_us, trigger.earliest_us), trigger.latest_us)
    return trigger.level + trigger.margin / square_root(elapsed_us * square_root(elapsed_us))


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
        return spread(NEVER)
    excess_before = abs(before) - _strength(trigger, elapsed_us)
    return where(intact, _crossing(excess_before, abs(now) - _strength(trigger, now_us)), NEVER)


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
    if step == 0 or not any_lane(growing):
        return spread(NEVER)
    rate = where(voltage > 0.0, trigger.positive_rate, trigger.negative_rate)
    pace = 2.0 * step_s * rate * abs(voltage)
    guess = pace * (abs(voltage) - field * square_root(larger(square, 0.0)))
    fall = pace * (abs(voltage) - field * square_root(larger(square - 0.5 * guess, 0.0)))
    store(x, new, where(growing & (voltage > 0.0), bridged + fall, positive))
    store(x, new + 2, where(growing & (voltage < 0.0), bridged + fall, negative))
    return where(growing, _crossing(0.0 - square, fall - square), NEVER)


@inlined
def find_operations(circuit: CompiledCircuit, x: Floats, step: int) -> Lanes:
    """When the first trigger of each lane fires. It may be asked again within a step."""
    earliest = spread(NEVER)
    for trigger in circuit.triggers:
        now = voltage_across(x, trigger)
        if step == 0:
            store(x, trigger.start, now)
            store(x, trigger.voltage + 1, now)
        store(x, trigger.voltage + step % 2, now)
        before = load(x, trigger.voltage + (step + 1) % 2)
        if trigger.kind == CONTROL:
            due = _control(x, trigger, before, now, step)
        elif trigger.kind == VOLT_TIME:
            due = _volt_time(x, trigger, before, now, step, circuit.step_s)
        else:
            due = _leader(x, trigger, before, now, step, circuit.step_s)
        store(x, trigger.due, due)
        earliest = smaller(due, earliest)
    return earliest


@called
def toggle(circuit: CompiledCircuit, state: LaneState, index: int, lane: int) -> None:
    branch = circuit.branches[index]
    state.segment[index, lane] = 2 * branch.first + 1 - state.segment[index, lane]
    linearise(circuit, state, circuit.blocks[branch.block], lane)
    list_active(circuit, state, branch.block)


@inlined
def _note_control(state: LaneState, trigger: Record, step: int, lane: int) -> None:
    x, streak = state.x, trigger.memory + 1
    x[streak, lane] = x[streak, lane] + 1 if x[trigger.memory, lane] == step else 1
    x[trigger.memory, lane] = step + 1
    x[DAMPED, lane] = DAMPED_AFTER_JUMP
    if x[streak, lane] >= _CHATTER:
        state.failure[1] = trigger.branch


@inlined
def _note_breakdown(x: Floats, trigger: Record, step: int, lane: int) -> None:
    before, now = x[trigger.voltage + (step + 1) % 2, lane], x[trigger.voltage + step % 2, lane]
    x[trigger.breakdown, lane] = before + x[EARLIEST, lane] * (now - before)
    x[ARCS_FORMED, lane] = max(x[ARCS_FORMED, lane], x[trigger.operated, lane] + trigger.collapse_s)


@called
def operate(circuit: CompiledCircuit, state: LaneState, step: int) -> None:
    """Fire the triggers that are due by x[EARLIEST]. The others may no longer be, after them."""
    x = state.x
    for trigger in circuit.triggers:
        for lane in range(LANES):
            if x[trigger.due, lane] <= min(x[EARLIEST, lane], 1.0) + _SIMULTANEOUS:
                toggle(circuit, state, trigger.branch, lane)
                x[trigger.closed, lane] = 1 - x[trigger.closed, lane]
                x[trigger.operated, lane] = (step - 1 + x[EARLIEST, lane]) * circuit.step_s
                if trigger.kind == CONTROL:
                    _note_control(state, trigger, step, lane)
                else:
                    _note_breakdown(x, trigger, step, lane)


@inlined
def set_arcs(circuit: CompiledCircuit, x: Floats, step: int) -> None:
    """Set the currents that hold up the voltages of forming arcs, for the end of this step."""
    if not any_lane(load(x, ARCS_FORMED) > (step - 1.5) * circuit.step_s):
        return
    for trigger in circuit.triggers:
        if trigger.collapse_s:
            age = (step * circuit.step_s - load(x, trigger.operated)) / trigger.collapse_s
            left = 1.0 - smaller(larger(age, 0.0), 1.0)
            voltage = load(x, trigger.breakdown) * left * left * (3.0 - 2.0 * left)
            store(x, trigger.arc, -trigger.arc_siemens * voltage)
