"""Nonlinear resistors, switches and gaps, as currents added to the linear solution.

Every law is piecewise linear. While a lane stays on the same segments, its currents are a
stored linear function of the open-circuit voltages, and all lanes are done at once.
"""

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    accumulate,
    any_lane,
    inlined,
    load,
    multiply_add,
    spread,
    store,
    where,
)
from emtp_lite.solver.kernel.segments import find_segments
from emtp_lite.solver.kernel.tables import LEFT_SEGMENT, CompiledCircuit, LaneState, Record


@inlined
def voltage_across(x: Floats, item: Record) -> Lanes:
    return load(x, item.a) - load(x, item.b)


@inlined
def _set_currents(circuit: CompiledCircuit, x: Floats, block: Record, active: Ints) -> None:
    size = block.end - block.first
    for row in active:
        branch = circuit.branches[block.first + row]
        current = load(x, branch.offset)
        for column in active:
            open_voltage = voltage_across(x, circuit.branches[block.first + column])
            response = load(x, block.response + row * size + column)
            current = multiply_add(response, open_voltage, current)
        store(x, branch.current, current)


@inlined
def _leaves_segment(circuit: CompiledCircuit, x: Floats, block: Record, active: Ints) -> bool:
    outside = spread(0.0) > 0.0
    for index in range(block.first, block.end):
        branch = circuit.branches[index]
        if not branch.is_law:
            break  # laws come first in a block
        voltage = voltage_across(x, branch)
        impedances = block.first_impedance + (index - block.first) * (block.end - block.first)
        for column in active:
            current = load(x, circuit.branches[block.first + column].current)
            voltage = multiply_add(-circuit.impedances[impedances + column], current, voltage)
        outside = outside | (voltage < load(x, branch.lower)) | (voltage > load(x, branch.upper))
    if not any_lane(outside):
        return False
    store(x, LEFT_SEGMENT, where(outside, 1.0, 0.0))
    return True


@inlined
def compensate(circuit: CompiledCircuit, state: LaneState) -> None:
    x = state.x
    for index, block in enumerate(circuit.blocks):
        active = state.active[index, : state.active_count[index]]
        _set_currents(circuit, x, block, active)
        if _leaves_segment(circuit, x, block, active):
            find_segments(circuit, state, index)
        for position in range(state.active_count[index]):
            branch = circuit.branches[block.first + state.active[index, position]]
            current = load(x, branch.current)
            for number in range(branch.first_term, branch.end_term):
                term = circuit.terms[number]
                accumulate(x, term.slot, term.factor, current)
