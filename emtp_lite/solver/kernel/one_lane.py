"""The currents of a block's branches in one lane, while each stays on its present segment."""

from numba import int64, uint64

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import called, inlined
from emtp_lite.solver.kernel.tables import LANES, CompiledCircuit, LaneState, Record

# The rows of LaneState.scratch that follow the matrix.
TARGET, POINT, MAGNITUDE, FIRST_SEGMENT, _RISE, _CURRENT = -1, -2, -3, -4, -5, -6


@inlined
def own_impedance(circuit: CompiledCircuit, block: Record, row: int) -> float:
    return abs(circuit.impedances[block.first_impedance + row * (block.end - block.first + 1)])  # type: ignore[no-any-return]


@inlined
def _eliminate(state: LaneState, size: int) -> bool:
    """Gauss-Jordan elimination of [A | B], with B one column wider than A."""
    matrix, width = state.scratch, 2 * size + 1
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
                for k in range(column + 1, width):
                    matrix[row, k] -= factor * matrix[column, k]
    return True


@inlined
def _segment(circuit: CompiledCircuit, state: LaneState, branch: int, lane: int) -> Record:
    return circuit.segments[uint64(state.segment[uint64(branch), uint64(lane)])]


@inlined
def _offset(circuit: CompiledCircuit, state: LaneState, branch: int, lane: int) -> float:
    """That of the branch's segment, for the changes from its steady voltage and current."""
    segment, steady_v = _segment(circuit, state, branch, lane), state.steady_v[branch, lane]
    return segment.offset + segment.slope * steady_v - state.steady_a[branch, lane]  # type: ignore[no-any-return]


@inlined
def _is_conducting(circuit: CompiledCircuit, state: LaneState, branch: int, lane: int) -> bool:
    is_away = state.segment[branch, lane] != circuit.branches[branch].rest
    return is_away | (state.steady_a[branch, lane] != 0)  # type: ignore[no-any-return]


@inlined
def note_conducting(circuit: CompiledCircuit, state: LaneState) -> None:
    for branch in range(len(circuit.branches)):
        lanes = 0
        for lane in range(LANES):
            lanes |= _is_conducting(circuit, state, branch, lane) << lane
        state.lanes_conducting[branch] = lanes


@inlined
def _list_conducting(state: LaneState, block: Record, lane: int) -> int:
    """List the rows that are away from rest, and return their number. Mostly they are few."""
    count, lanes = int64(0), state.lanes_conducting[block.first : block.end]
    for row in range(len(lanes)):
        state.conducting[uint64(count)] = row
        count += lanes[row] >> lane & 1
    return count  # type: ignore[no-any-return]


@called
def enter_segment(
    circuit: CompiledCircuit, state: LaneState, index: int, lane: int, number: int
) -> None:
    """Put a branch on this segment. Its block must then be linearised."""
    x, branch, segment = state.x, circuit.branches[index], circuit.segments[number]
    state.segment[index, lane] = number
    x[branch.lower, lane] = segment.lower - state.steady_v[index, lane]
    x[branch.upper, lane] = segment.upper - state.steady_v[index, lane]
    if _is_conducting(circuit, state, index, lane):
        state.lanes_conducting[index] |= 1 << lane
    elif state.lanes_conducting[index] >> lane & 1:
        block = circuit.blocks[branch.block]
        row, size = index - block.first, block.end - block.first
        for k in range(0 if block.band else _list_conducting(state, block, lane)):
            x[block.response + row * size + state.conducting[k], lane] = 0
            x[block.response + state.conducting[k] * size + row, lane] = 0
        x[branch.offset, lane] = 0
        state.lanes_conducting[index] ^= 1 << lane


@called
def linearise(circuit: CompiledCircuit, state: LaneState, block: Record, lane: int) -> None:
    """Store the lane's currents as a function of open voltages: (1 + G·Z)·i = G·v + offset."""
    if block.band:
        return
    x, matrix, rows, size = state.x, state.scratch, state.conducting, block.end - block.first
    count = _list_conducting(state, block, lane)
    for k in range(count):
        segment = _segment(circuit, state, block.first + rows[k], lane)
        scale = 1 / (1 + abs(segment.slope) * own_impedance(circuit, block, rows[k]))
        for j in range(count):
            impedance = circuit.impedances[block.first_impedance + rows[k] * size + rows[j]]
            matrix[k, j] = segment.slope * scale * impedance
            matrix[k, count + j] = 0
        matrix[k, k] += scale
        matrix[k, count + k] = segment.slope * scale
        matrix[k, 2 * count] = _offset(circuit, state, block.first + rows[k], lane) * scale
    if not _eliminate(state, count):
        state.failure[1] = block.first
        return
    for k in range(count):
        x[circuit.branches[block.first + rows[k]].offset, lane] = matrix[k, 2 * count]
        for j in range(count):
            x[block.response + rows[k] * size + rows[j], lane] = matrix[k, count + j]


@inlined
def _open_voltage(circuit: CompiledCircuit, x: Floats, index: int, lane: int) -> float:
    branch = circuit.branches[uint64(index)]
    return x[uint64(branch.a), uint64(lane)] - x[uint64(branch.b), uint64(lane)]  # type: ignore[no-any-return]


@inlined
def _solve_dense(circuit: CompiledCircuit, state: LaneState, block: Record, lane: int) -> None:
    x, matrix, rows, size = state.x, state.scratch, state.conducting, block.end - block.first
    count, target, currents = _list_conducting(state, block, lane), matrix[TARGET], matrix[_CURRENT]
    for k in range(count):
        current = x[circuit.branches[block.first + rows[k]].offset, lane]
        for j in range(count):
            response = x[uint64(block.response + rows[k] * size + rows[j]), uint64(lane)]
            current += response * target[uint64(rows[j])]
        currents[k] = current
    for row in range(size):
        voltage, magnitude = target[row], abs(target[row])
        for k in range(count):
            ohms = circuit.impedances[uint64(block.first_impedance + row * size + rows[k])]
            voltage -= ohms * currents[k]
            magnitude += abs(ohms * currents[k])
        target[row], matrix[MAGNITUDE, row] = voltage, magnitude


@called
def _eliminate_band(matrix: Floats, size: int, band: int) -> None:
    """Solve in place for the row _RISE. The matrix is positive definite, so needs no pivoting."""
    for pivot in range(size):
        reach = min(band, size - 1 - pivot)
        for down in range(1, reach + 1):
            factor = matrix[pivot + down, band - down] / matrix[pivot, band]
            matrix[_RISE, pivot + down] -= factor * matrix[_RISE, pivot]
            for right in range(1, reach + 1):
                matrix[pivot + down, band - down + right] -= factor * matrix[pivot, band + right]
    for row in range(size - 1, -1, -1):
        for right in range(1, min(band, size - 1 - row) + 1):
            matrix[_RISE, row] -= matrix[row, band + right] * matrix[_RISE, row + right]
        matrix[_RISE, row] /= matrix[row, band]


@inlined
def _solve_banded(circuit: CompiledCircuit, state: LaneState, block: Record, lane: int) -> None:
    """The voltages rise from their open values v, where (Y + G)·rise = −G·v − offset."""
    matrix, size, band = state.scratch, block.end - block.first, block.band
    admittances, width = circuit.impedances[block.first_impedance + size * size :], 2 * band + 1
    for row in range(size):
        segment = _segment(circuit, state, block.first + row, lane)
        for diagonal in range(width):
            matrix[row, diagonal] = admittances[row * width + diagonal]
        matrix[row, band] += segment.slope
        offset = _offset(circuit, state, block.first + row, lane)
        matrix[_RISE, row] = -segment.slope * matrix[TARGET, row] - offset
    _eliminate_band(matrix, size, band)
    for row in range(size):
        segment = _segment(circuit, state, block.first + row, lane)
        matrix[MAGNITUDE, row] = abs(matrix[TARGET, row]) + abs(matrix[_RISE, row])
        matrix[TARGET, row] += matrix[_RISE, row]
        offset = _offset(circuit, state, block.first + row, lane)
        current = segment.slope * matrix[TARGET, row] + offset
        # A steep segment would magnify the voltage's rounding, and the network does not.
        if segment.slope > admittances[row * width + band]:
            current = 0.0
            for other in range(max(row - band, 0), min(row + band + 1, size)):
                current -= admittances[row * width + band + other - row] * matrix[_RISE, other]
        state.x[circuit.branches[block.first + row].current, lane] = current


@called
def solve_lane(circuit: CompiledCircuit, state: LaneState, block: Record, lane: int) -> bool:
    """Set the voltages in TARGET, and a band's currents. True if each lies on its segment."""
    matrix, size = state.scratch, block.end - block.first
    for row in range(size):
        matrix[TARGET, row] = _open_voltage(circuit, state.x, block.first + row, lane)
    if block.band:
        _solve_banded(circuit, state, block, lane)
    else:
        _solve_dense(circuit, state, block, lane)
    inside = True
    for row in range(size):
        segment = _segment(circuit, state, block.first + row, lane)
        matrix[TARGET, row] += state.steady_v[uint64(block.first + row), uint64(lane)]
        inside &= segment.lower <= matrix[TARGET, row] <= segment.upper
    return inside
