"""The instant at which something operates: the values just before it, and the jump after it.

Each probe and each trigger has an `edge`, its value at that instant. The edges first take the
values before the operation. They then move together towards the values after it, but only until
another trigger fires. So a gap takes an interrupted current at once, and no peak passes its
sparkover voltage.
"""

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    called,
    inlined,
    larger,
    load,
    multiply_add,
    smaller,
    spread,
    store,
    where,
)
from emtp_lite.solver.kernel.meters import probed
from emtp_lite.solver.kernel.switching import (
    NEVER,
    crossing,
    is_scripted,
    may_operate,
    rounding,
    short_time_strength,
    sign_of,
    watched,
)
from emtp_lite.solver.kernel.tables import (
    BY_SWITCH,
    CONTROL,
    CURRENT_ZERO,
    FIRST_STEP,
    JUMPED,
    LAST_STEP,
    CompiledCircuit,
    Record,
)

# A spike that a step cannot resolve is reported once it shows this share of a gap's strength.
_NOTABLE_SPIKE = 1e-3


@inlined
def _note_crest(x: Floats, meter: Record, fraction: Lanes, step: int) -> None:
    when, value = fraction + (step - 1.0), load(x, meter.edge)
    counts = (fraction < NEVER) & (when > load(x, FIRST_STEP)) & ~(when > load(x, LAST_STEP))
    is_higher = counts & (abs(value) > abs(load(x, meter.crest)))
    store(x, meter.crest, where(is_higher, value, load(x, meter.crest)))
    store(x, meter.crest_step, where(is_higher, when, load(x, meter.crest_step)))


@called
def reach_instant(circuit: CompiledCircuit, x: Floats, fraction: Lanes, step: int) -> None:
    """Set the edges to the values at a fraction of the step."""
    for meter in circuit.meters:
        before = load(x, meter.before)
        store(x, meter.edge, multiply_add(fraction, probed(x, meter) - before, before))
        _note_crest(x, meter, fraction, step)
    for trigger in circuit.triggers:
        now = watched(x, trigger)
        before = load(x, trigger.voltage + (step + 1) % 2) if step else now
        store(x, trigger.edge, before + fraction * (now - before))


@called
def keep_half_step(circuit: CompiledCircuit, x: Floats) -> None:
    """Note the solution that lies half a step after the instant."""
    for meter in circuit.meters:
        store(x, meter.ahead, probed(x, meter))
    for trigger in circuit.triggers:
        store(x, trigger.ahead, watched(x, trigger))


@inlined
def _control_share(x: Floats, trigger: Record, later: Lanes, step: int) -> Lanes:
    sense = 1.0 - 2.0 * load(x, trigger.closed)
    bound = sense * trigger.level + trigger.margin + rounding(x, trigger)
    ready = may_operate(x, trigger, step)
    if trigger.margin == 0:
        # With no hysteresis, a switch that has just opened is still at its threshold.
        ready = ready & ((load(x, trigger.memory) < step + 1.0) | (sense * later > bound))
    share = crossing(sense * load(x, trigger.edge) - bound, sense * load(x, trigger.ahead) - bound)
    return where(ready, share, NEVER)


@inlined
def _sparkover_share(x: Floats, trigger: Record, strength: Lanes) -> Lanes:
    after = load(x, trigger.ahead)
    share = crossing(sign_of(after) * load(x, trigger.edge) - strength, abs(after) - strength)
    return where(load(x, trigger.closed) < 0.5, share, NEVER)


@inlined
def _gap_share(x: Floats, trigger: Record, later: Lanes, step: int, step_s: float) -> Lanes:
    strength = short_time_strength(x, trigger, step, step_s)
    by_switch = load(x, JUMPED) > BY_SWITCH - 0.5
    after = load(x, trigger.ahead)
    fall = abs(after - later)
    is_spike = (fall > 0.9 * abs(after - load(x, trigger.edge))) & (abs(after) > abs(later))
    is_spike = is_spike & (fall > _NOTABLE_SPIKE * strength) & by_switch
    store(x, trigger.spiked, where(is_spike, 1.0, load(x, trigger.spiked)))
    share = where(is_scripted(x, step), NEVER, _sparkover_share(x, trigger, strength))
    # A gap that takes time to break down is left to its own law after another gap's flashover.
    return share if trigger.is_prompt else where(by_switch, share, NEVER)


@called
def follow_jump(circuit: CompiledCircuit, x: Floats, fraction: Lanes, step: int) -> Lanes:
    """Move the edges along the jump, and return the share of it at which a trigger is due.

    The jump ends where the solutions after a half step and a whole step point back to.
    """
    first, jumped = spread(x, NEVER), load(x, JUMPED) > 0.5
    for trigger in circuit.triggers:
        later = watched(x, trigger)
        store(x, trigger.ahead, 2.0 * load(x, trigger.ahead) - later)
        if trigger.kind == CONTROL:
            share = _control_share(x, trigger, later, step)
        elif trigger.kind != CURRENT_ZERO:
            share = _gap_share(x, trigger, later, step, circuit.step_s)
        elif trigger.level > 0:
            is_armed = (fraction + (step - 1.0)) * circuit.step_s > trigger.close_s
            share = where(is_armed, _sparkover_share(x, trigger, spread(x, trigger.level)), NEVER)
        else:
            share = spread(x, NEVER)
        store(x, trigger.due, where(jumped, share, NEVER))
        first = smaller(load(x, trigger.due), first)
    moved = where(jumped, smaller(first, 1.0), 0.0)
    for trigger in circuit.triggers:
        edge = load(x, trigger.edge)
        store(x, trigger.edge, multiply_add(moved, load(x, trigger.ahead) - edge, edge))
    for meter in circuit.meters:
        edge, after = load(x, meter.edge), 2.0 * load(x, meter.ahead) - probed(x, meter)
        store(x, meter.edge, multiply_add(moved, after - edge, edge))
        _note_crest(x, meter, fraction, step)
    return first


@called
def leave_instant(circuit: CompiledCircuit, x: Floats, fraction: Lanes, step: int) -> None:
    """Make the step's starting values such that interpolation passes through the edges."""
    jumped, lever = load(x, JUMPED) > 0.5, 1.0 / larger(1.0 - fraction, 1e-6)
    for meter in circuit.meters:
        now = probed(x, meter)
        before = multiply_add(lever, load(x, meter.edge) - now, now)
        store(x, meter.before, where(jumped, before, load(x, meter.before)))
    for trigger in circuit.triggers:
        if trigger.is_prompt:
            now, slot = watched(x, trigger), trigger.voltage + (step + 1) % 2
            change = load(x, trigger.edge) - now
            change = where(abs(change) > rounding(x, trigger), change, 0.0)
            store(x, slot, where(jumped, multiply_add(lever, change, now), load(x, slot)))
    store(x, JUMPED, 0.0)
