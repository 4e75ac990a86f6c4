"""Nonlinear resistors, switches and gaps, as currents added to the linear solution.

Every law is piecewise linear. While a lane stays on the same segments, its currents are a
stored linear function of the open-circuit voltages, and all lanes are done at once.
"""

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    any_lane,
    inlined,
    load,
    multiply_add,
    spread,
    store,
    where,
)
from emtp_lite.solver.kernel.segments import find_segments
from emtp_lite.solver.kernel.tables import STRAYED, Plan, Record, Work


@inlined
def voltage_across(x: Floats, item: Record) -> Lanes:
    return load(x, item.a) - load(x, item.b)


@inlined
def _set_currents(plan: Plan, work: Work, block: Record, live_end: int) -> None:
    x, size = work.x, block.end - block.first
    for position in range(block.first, live_end):
        row = work.live[position]
        branch = plan.branches[block.first + row]
        current = load(x, branch.offset)
        for other in range(block.first, live_end):
            column = work.live[other]
            open_voltage = voltage_across(x, plan.branches[block.first + column])
            response = load(x, block.response + row * size + column)
            current = multiply_add(response, open_voltage, current)
        store(x, branch.current, current)


@inlined
def _leaves_segment(plan: Plan, work: Work, block: Record, live_end: int) -> bool:
    x, size = work.x, block.end - block.first
    strayed = spread(0.0) > 0.0
    for index in range(block.first, block.end):
        branch = plan.branches[index]
        if not branch.is_law:
            break  # laws come first in a block
        voltage = voltage_across(x, branch)
        impedances = block.first_impedance + (index - block.first) * size
        for position in range(block.first, live_end):
            column = work.live[position]
            current = load(x, plan.branches[block.first + column].current)
            voltage = multiply_add(-plan.impedances[impedances + column], current, voltage)
        strayed = strayed | (voltage < load(x, branch.lower)) | (voltage > load(x, branch.upper))
    if not any_lane(strayed):
        return False
    store(x, STRAYED, where(strayed, 1.0, 0.0))
    return True


@inlined
def compensate(plan: Plan, work: Work) -> None:
    x = work.x
    for index in range(len(plan.blocks)):
        block = plan.blocks[index]
        live_end = block.first + work.live_count[index]
        _set_currents(plan, work, block, live_end)
        if _leaves_segment(plan, work, block, live_end):
            find_segments(plan, work, index)
            live_end = block.first + work.live_count[index]
        for position in range(block.first, live_end):
            branch = plan.branches[block.first + work.live[position]]
            current = load(x, branch.current)
            for number in range(branch.first_term, branch.end_term):
                term = plan.terms[number]
                store(x, term.slot, multiply_add(term.factor, current, load(x, term.slot)))
