"""Nonlinear resistors, switches and gaps, as currents added to the linear solution.

Every law is piecewise linear. While a lane stays on the same segments, its currents are a
stored linear function of the open-circuit voltages, and all lanes are done at once.
"""

from numba import uint64

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    accumulate,
    any_lane,
    in_use,
    inlined,
    load,
    multiply_add,
    spread,
    store,
    where,
)
from emtp_lite.solver.kernel.segments import find_segments
from emtp_lite.solver.kernel.tables import LEFT_SEGMENT, CompiledCircuit, LaneState, Record, Table


@inlined
def voltage_across(x: Floats, item: Record) -> Lanes:
    return load(x, item.a) - load(x, item.b)


@inlined
def _set_currents(circuit: CompiledCircuit, state: LaneState, index: int) -> None:
    x, block, count = state.x, circuit.blocks[index], state.active_count[index]
    rows, opens = state.active[index], circuit.open_voltages
    first, size, response = block.first, block.end - block.first, block.response
    for position in range(count):
        branch = circuit.branches[uint64(first + rows[position])]
        store(x, opens + position, voltage_across(x, branch))
    for position in range(count):
        branch = circuit.branches[uint64(first + rows[position])]
        current, responses = load(x, branch.offset), response + rows[position] * size
        for other in range(count):
            factor = load(x, responses + rows[other])
            current = multiply_add(factor, load(x, opens + other), current)
        store(x, branch.current, current)


@inlined
def _leaves_segment(circuit: CompiledCircuit, state: LaneState, index: int) -> bool:
    x, block, count = state.x, circuit.blocks[index], state.active_count[index]
    rows, currents = state.active[index], circuit.first_current + block.first
    outside = spread(x, 0.0) > 0.0
    for row in range(block.laws):
        branch = circuit.branches[uint64(block.first + row)]
        voltage = voltage_across(x, branch)
        impedances = block.first_impedance + row * (block.end - block.first)
        for position in range(count):
            ohms = circuit.impedances[uint64(impedances + rows[position])]
            voltage = multiply_add(-ohms, load(x, currents + rows[position]), voltage)
        outside = outside | (voltage < load(x, branch.lower)) | (voltage > load(x, branch.upper))
    outside = outside & in_use(x)
    if not any_lane(outside):
        return False
    store(x, LEFT_SEGMENT, where(outside, 1.0, 0.0))
    return True


@inlined
def _add_three(terms: Table, x: Floats, first: Record, second: Record, third: Record) -> None:
    """Branches that move the same slots share the loading and storing of those."""
    currents = load(x, first.current), load(x, second.current), load(x, third.current)
    starts = first.first_term, second.first_term, third.first_term
    for number in range(first.end_term - first.first_term):
        term = terms[uint64(starts[0] + number)]
        total = multiply_add(term.factor, currents[0], load(x, term.slot))
        total = multiply_add(terms[uint64(starts[1] + number)].factor, currents[1], total)
        total = multiply_add(terms[uint64(starts[2] + number)].factor, currents[2], total)
        store(x, term.slot, total)


@inlined
def _add_effects(circuit: CompiledCircuit, state: LaneState, index: int) -> None:
    x, block, count = state.x, circuit.blocks[index], state.active_count[index]
    rows, branches, terms = state.active[index], circuit.branches[block.first :], circuit.terms
    position = 0
    while block.is_alike and position + 3 <= count:
        first, second, third = rows[position], rows[position + 1], rows[position + 2]
        _add_three(terms, x, branches[first], branches[second], branches[third])
        position += 3
    for row in rows[position:count]:
        current = load(x, branches[row].current)
        for number in range(branches[row].first_term, branches[row].end_term):
            term = terms[uint64(number)]
            accumulate(x, term.slot, term.factor, current)


@inlined
def compensate(circuit: CompiledCircuit, state: LaneState) -> None:
    x = state.x
    for index, block in enumerate(circuit.blocks):
        if block.band:
            store(x, LEFT_SEGMENT, where(in_use(x), 1.0, 0.0))
            find_segments(circuit, state, index)
        else:
            if state.active_count[index]:
                _set_currents(circuit, state, index)
            if _leaves_segment(circuit, state, index):
                find_segments(circuit, state, index)
                # Another lane may have this step solved again, and that must round in the same way.
                _set_currents(circuit, state, index)
        if state.active_count[index]:
            _add_effects(circuit, state, index)
