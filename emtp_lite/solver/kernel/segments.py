"""Finding the segments on which a block's branches lie, one lane at a time.

This is Katzenelson's method: head for the solution of the present segments, stop at the first
corner, change that segment, and go on. It ends at the exact solution for any rising laws,
however steep.
"""

from emtp_lite.solver.kernel.lanes import by_precision, called, inlined, store
from emtp_lite.solver.kernel.one_lane import (
    FIRST_SEGMENT,
    MAGNITUDE,
    POINT,
    TARGET,
    enter_segment,
    linearise,
    own_impedance,
    solve_lane,
)
from emtp_lite.solver.kernel.tables import (
    KINKED,
    LANES,
    LEFT_SEGMENT,
    CompiledCircuit,
    LaneState,
    Record,
)

# A branch whose slope times its impedance is below this barely moves its own voltage.
_WEAK = 0.05
# A change of that loading by this factor within a step makes the trapezoidal rule ring.
_SHARP = 8.0
# In double and in single precision.
_ROUNDING, _WORST_ROUNDING = (1e-13, 1e-6), (1e-10, 1e-4)


@called
def list_active(circuit: CompiledCircuit, state: LaneState, index: int) -> None:
    """List the block's branches that are away from rest in any lane."""
    block, rows = circuit.blocks[index], state.active[index]
    lanes, count = state.lanes_conducting[block.first : block.end], 0
    for row in rows[: state.active_count[index]]:
        if not lanes[row]:
            store(state.x, circuit.first_current + block.first + row, 0.0)
    for row in range(len(lanes)):
        rows[count] = row
        count += lanes[row] != 0
    state.active_count[index] = count


@inlined
def _loading(circuit: CompiledCircuit, block: Record, row: int, segment: int) -> float:
    return abs(circuit.segments[segment].slope) * own_impedance(circuit, block, row)  # type: ignore[no-any-return]


@inlined
def _newton_step(circuit: CompiledCircuit, state: LaneState, block: Record, lane: int) -> bool:
    """Move every branch towards its target at once, as Newton's method would.

    The path may start from any point, and a near one saves corners. True if a segment has changed.
    """
    has_changed = False
    for row in range(block.end - block.first):
        branch, target = circuit.branches[block.first + row], state.scratch[TARGET, row]
        segment = before = state.segment[block.first + row, lane]
        stride = branch.stride
        while True:
            if target > circuit.segments[segment].upper and segment + 1 < branch.end:
                direction = 1
            elif target < circuit.segments[segment].lower and segment > branch.first:
                direction = -1
            else:
                break
            if stride <= 0 and _loading(circuit, block, row, segment) >= _WEAK:
                break
            segment, stride = segment + direction, stride - 1
        if segment != before:
            enter_segment(circuit, state, block.first + row, lane, segment)
            has_changed = True
        bounds = circuit.segments[segment]
        state.scratch[POINT, row] = min(max(target, bounds.lower), bounds.upper)
    return has_changed


@inlined
def _cross_corner(
    circuit: CompiledCircuit, state: LaneState, block: Record, lane: int, rounding: float
) -> int:
    """Go as far as the first corner and turn it. Returns its row, or -1 if there is none."""
    target, point = state.scratch[TARGET], state.scratch[POINT]
    first, nearest, direction = -1, 2.0, 0
    for row in range(block.end - block.first):
        segment = circuit.segments[state.segment[block.first + row, lane]]
        corner = min(max(target[row], segment.lower), segment.upper)
        if abs(target[row] - corner) > rounding * state.scratch[MAGNITUDE, row]:
            share = max((corner - point[row]) / (target[row] - point[row]), 0.0)
            if share < nearest:
                first, nearest, direction = row, share, 1 if target[row] > corner else -1
    if first >= 0:
        for row in range(block.end - block.first):
            point[row] += nearest * (target[row] - point[row])
        branch = circuit.branches[block.first + first]
        segment_after = state.segment[block.first + first, lane] + direction
        if branch.first <= segment_after < branch.end:
            enter_segment(circuit, state, block.first + first, lane, segment_after)
        else:
            state.failure[1] = block.first + first
    return first


@inlined
def _mark_kinks(circuit: CompiledCircuit, state: LaneState, block: Record, lane: int) -> None:
    for row in range(block.end - block.first):
        first, last = int(state.scratch[FIRST_SEGMENT, row]), state.segment[block.first + row, lane]
        if first == last:
            continue
        before, after = _loading(circuit, block, row, first), _loading(circuit, block, row, last)
        # An inductor in series rings even if only a little conduction is lost at the very end.
        cut_off = _WEAK + before > _SHARP * (_WEAK + after)
        is_inductive = circuit.branches[block.first + row].is_inductive
        if 1 + after > _SHARP * (1 + before) or (cut_off and is_inductive):
            state.x[KINKED, lane] = 1


@inlined
def _settle_lane(circuit: CompiledCircuit, state: LaneState, block: Record, lane: int) -> None:
    for row in range(block.end - block.first):
        state.scratch[FIRST_SEGMENT, row] = state.segment[block.first + row, lane]
    row, newton_steps = -1, block.newton_steps
    for iteration in range(block.max_iterations):
        if solve_lane(circuit, state, block, lane):
            row = -1
        elif iteration < newton_steps and _newton_step(circuit, state, block, lane):
            linearise(circuit, state, block, lane)
            continue
        else:
            newton_steps = 0
            # A solution right on a corner can seem to lie just outside both of its segments.
            late = iteration > block.max_iterations // 2
            rounding = by_precision(state.x, _WORST_ROUNDING if late else _ROUNDING)
            row = _cross_corner(circuit, state, block, lane, rounding)
        if row < 0:
            if iteration > 0:
                _mark_kinks(circuit, state, block, lane)
            return
        if state.failure[1] >= 0:
            return
        linearise(circuit, state, block, lane)
    state.failure[1] = block.first + row


@called
def find_segments(circuit: CompiledCircuit, state: LaneState, index: int) -> None:
    """Bring the lanes that have left their segments onto the right ones."""
    for lane in range(LANES):
        if state.x[LEFT_SEGMENT, lane]:
            _settle_lane(circuit, state, circuit.blocks[index], lane)
    list_active(circuit, state, index)
