"""Finding the segments on which a block's branches lie, one lane at a time.

This is Katzenelson's method: head for the solution of the present segments, stop at the first
corner, change that segment, and go on. It ends at the exact solution for any rising laws,
however steep.
"""

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import called, inlined
from emtp_lite.solver.kernel.tables import KINKED, LANES, STRAYED, Plan, Record, Work

# A branch whose slope times its impedance is below this barely moves its own voltage.
_WEAK = 0.05
# A change of that loading by this factor within a step makes the trapezoidal rule ring.
_SHARP = 8.0
_ROUNDING = 1e-13
_WORST_ROUNDING = 1e-10
# The rows of Work.scratch that follow the matrix.
_TARGET, _POINT, _MAGNITUDE, _LOADING = -1, -2, -3, -4


@inlined
def _own_impedance(plan: Plan, block: Record, row: int) -> float:
    return abs(plan.impedances[block.first_impedance + row * (block.end - block.first + 1)])  # type: ignore[no-any-return]


@called
def _eliminate(matrix: Floats, size: int) -> bool:
    """Gauss-Jordan elimination of [A | B], with B one column wider than A."""
    width = 2 * size + 1
    for column in range(size):
        best = column
        for row in range(column + 1, size):
            if abs(matrix[row, column]) > abs(matrix[best, column]):
                best = row
        if matrix[best, column] == 0:
            return False
        scale = 1 / matrix[best, column]
        for k in range(column, width):
            value = matrix[best, k] * scale
            matrix[best, k] = matrix[column, k]
            matrix[column, k] = value
        for row in range(size):
            factor = matrix[row, column]
            if row != column and factor != 0:
                for k in range(column, width):
                    matrix[row, k] -= factor * matrix[column, k]
    return True


@called
def linearise(plan: Plan, work: Work, block: Record, lane: int) -> None:
    """Store the lane's currents as a function of open voltages: (1 + G·Z)·i = G·v + offset."""
    x, matrix, size = work.x, work.scratch, block.end - block.first
    for row in range(size):
        segment = plan.segments[work.segment[block.first + row, lane]]
        scale = 1 / (1 + abs(segment.slope) * _own_impedance(plan, block, row))
        for column in range(size):
            impedance = plan.impedances[block.first_impedance + row * size + column]
            matrix[row, column] = segment.slope * scale * impedance
            matrix[row, size + column] = 0
        matrix[row, row] += scale
        matrix[row, size + row] = segment.slope * scale
        matrix[row, 2 * size] = segment.offset * scale
        branch = plan.branches[block.first + row]
        x[branch.lower, lane] = segment.lower
        x[branch.upper, lane] = segment.upper
    if not _eliminate(matrix, size):
        work.failure[1] = block.first
        return
    for row in range(size):
        x[plan.branches[block.first + row].offset, lane] = matrix[row, 2 * size]
        for column in range(size):
            x[block.response + row * size + column, lane] = matrix[row, size + column]


@called
def list_live(plan: Plan, work: Work, index: int) -> None:
    """List the block's branches that are away from rest in any lane."""
    block = plan.blocks[index]
    count = 0
    for row in range(block.end - block.first):
        branch = plan.branches[block.first + row]
        is_live = False
        for lane in range(LANES):
            is_live |= work.segment[block.first + row, lane] != branch.rest
        if is_live:
            work.live[block.first + count] = row
            count += 1
        else:
            for lane in range(LANES):
                work.x[branch.current, lane] = 0
    work.live_count[index] = count


@inlined
def _aim(plan: Plan, work: Work, block: Record, lane: int) -> bool:
    """Solve on the present segments. True if every voltage then lies on its segment."""
    x, size = work.x, block.end - block.first
    target, magnitude = work.scratch[_TARGET], work.scratch[_MAGNITUDE]
    for row in range(size):
        branch = plan.branches[block.first + row]
        target[row] = x[branch.a, lane] - x[branch.b, lane]
    for row in range(size):
        branch = plan.branches[block.first + row]
        current = x[branch.offset, lane]
        for column in range(size):
            current += x[block.response + row * size + column, lane] * target[column]
        x[branch.current, lane] = current
    inside = True
    for row in range(size):
        magnitude[row] = abs(target[row])
        for column in range(size):
            current = x[plan.branches[block.first + column].current, lane]
            drop = plan.impedances[block.first_impedance + row * size + column] * current
            target[row] -= drop
            magnitude[row] += abs(drop)
        branch = plan.branches[block.first + row]
        inside &= x[branch.lower, lane] <= target[row] <= x[branch.upper, lane]
    return inside


@inlined
def _loading(plan: Plan, block: Record, row: int, segment: int) -> float:
    return abs(plan.segments[segment].slope) * _own_impedance(plan, block, row)  # type: ignore[no-any-return]


@inlined
def _leap(plan: Plan, work: Work, block: Record, lane: int, turn: int) -> None:
    """Move every branch towards its target at once, as Newton's method would.

    The path may start from any point, and a near one saves corners.
    """
    for row in range(block.end - block.first):
        branch, target = plan.branches[block.first + row], work.scratch[_TARGET, row]
        segment = work.segment[block.first + row, lane]
        if turn == 0:
            work.scratch[_LOADING, row] = _loading(plan, block, row, segment)
        stride = branch.stride
        while stride > 0 or _loading(plan, block, row, segment) < _WEAK:
            stride -= 1
            if target > plan.segments[segment].upper and segment + 1 < branch.end:
                segment += 1
            elif target < plan.segments[segment].lower and segment > branch.first:
                segment -= 1
            else:
                break
        work.segment[block.first + row, lane] = segment
        bounds = plan.segments[segment]
        work.scratch[_POINT, row] = min(max(target, bounds.lower), bounds.upper)


@inlined
def _cross_corner(plan: Plan, work: Work, block: Record, lane: int, rounding: float) -> int:
    """Go as far as the first corner and turn it. Returns its row, or -1 if there is none."""
    target, point = work.scratch[_TARGET], work.scratch[_POINT]
    first, nearest, direction = -1, 2.0, 0
    for row in range(block.end - block.first):
        segment = plan.segments[work.segment[block.first + row, lane]]
        corner = min(max(target[row], segment.lower), segment.upper)
        if abs(target[row] - corner) > rounding * work.scratch[_MAGNITUDE, row]:
            share = max((corner - point[row]) / (target[row] - point[row]), 0.0)
            if share < nearest:
                first, nearest, direction = row, share, 1 if target[row] > corner else -1
    if first >= 0:
        for row in range(block.end - block.first):
            point[row] += nearest * (target[row] - point[row])
        branch = plan.branches[block.first + first]
        segment_after = work.segment[block.first + first, lane] + direction
        if branch.first <= segment_after < branch.end:
            work.segment[block.first + first, lane] = segment_after
        else:
            work.failure[1] = block.first + first
    return first


@inlined
def _mark_kinks(plan: Plan, work: Work, block: Record, lane: int) -> None:
    for row in range(block.end - block.first):
        before = work.scratch[_LOADING, row]
        after = _loading(plan, block, row, work.segment[block.first + row, lane])
        # An inductor in series rings even if only a little conduction is lost at the very end.
        cut_off = _WEAK + before > _SHARP * (_WEAK + after)
        is_choked = plan.branches[block.first + row].is_choked
        if 1 + after > _SHARP * (1 + before) or (cut_off and is_choked):
            work.x[KINKED, lane] = 1


@inlined
def _settle_lane(plan: Plan, work: Work, block: Record, lane: int) -> None:
    row = -1
    for turn in range(block.patience):
        if _aim(plan, work, block, lane):
            row = -1
        elif turn < block.leaps:
            _leap(plan, work, block, lane, turn)
            linearise(plan, work, block, lane)
            continue
        else:
            # A solution right on a corner can seem to lie just outside both of its segments.
            late = turn > block.patience // 2
            row = _cross_corner(plan, work, block, lane, _WORST_ROUNDING if late else _ROUNDING)
        if row < 0:
            if turn > 0:
                _mark_kinks(plan, work, block, lane)
            return
        if work.failure[1] >= 0:
            return
        linearise(plan, work, block, lane)
    work.failure[1] = block.first + row


@called
def find_segments(plan: Plan, work: Work, index: int) -> None:
    """Bring the lanes that have strayed onto the right segments, and set their currents."""
    for lane in range(LANES):
        if work.x[STRAYED, lane]:
            _settle_lane(plan, work, plan.blocks[index], lane)
    list_live(plan, work, index)
