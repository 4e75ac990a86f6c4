"""From equations to the kernel's tables."""

import itertools
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emtp_lite.circuit.elements import (
    EARTH,
    ControlledSwitch,
    CurrentZeroSwitch,
    Gap,
    NonlinearResistor,
)
from emtp_lite.core.arrays import Ints
from emtp_lite.core.errors import InputError
from emtp_lite.solver.compile.blocks import (
    Block,
    branch_responses,
    criterion_record,
    group_branches,
    inductive_branches,
    trigger_record,
)
from emtp_lite.solver.compile.corona import CoronaTables
from emtp_lite.solver.compile.elimination import eliminate, transposed
from emtp_lite.solver.compile.piecewise import Piecewise
from emtp_lite.solver.compile.program import level_order, needed, simplified
from emtp_lite.solver.equations.network import Delay, Equations, Network, State
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.kernel import tables
from emtp_lite.solver.kernel.tables import CompiledCircuit, Records, Table, table

# A delay this close to a whole number of steps differs from it only by rounding.
_WHOLE_STEP = 1e-9
# Newton steps bring a power law near its segment: 200 strides of 16 cross most of its chords.
# A table needs only one. Katzenelson's method then finishes, whatever these numbers are.
_MAX_NEWTON_STEPS = 200
# That method turns one corner in an iteration, and a rising law's path seldom meets a corner
# twice. So a block that needs many times more iterations than it has segments is cycling.
_SPARE_ITERATIONS, _ITERATIONS_A_SEGMENT = 40, 8
# Along a ladder, a branch's effect dies away. Below this share of its largest, it is only rounding.
_NO_EFFECT = 1e-20


@dataclass(frozen=True)
class System:
    """What to solve. The `kept` unknowns get slots, so that readings can use them.

    Unless it `is_transient`, it only finds a starting state: waves stand still, and nothing
    operates.
    """

    equations: Equations
    branches: list[Piecewise]
    states: Sequence[State] = ()
    delays: Sequence[Delay] = ()
    kept: Collection[int] = ()
    is_transient: bool = False
    starts_steady: bool = True


@dataclass(frozen=True, eq=False)
class Assembly:
    """A compiled circuit, and where things are in it. Slots are in the network's order.

    slots: those of the symbols. `with_readings` gives it its `reading_slots`.
    """

    compiled: CompiledCircuit
    branches: list[Piecewise]
    slots: dict[int, int]
    delay_slots: Ints
    source_slots: Ints
    scale_slots: Ints
    trigger_names: list[str]
    reading_slots: Ints

    @cached_property
    def in_single_precision(self) -> CompiledCircuit:
        return tables.in_single_precision(self.compiled)

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {branch.element.name: number for number, branch in enumerate(self.branches)}

    @cached_property
    def first_segments(self) -> Ints:
        return np.array([branch.start for branch in self.branches], np.int64)

    def with_criteria(self, gaps: Iterable[Gap]) -> "Assembly":
        """With the flashover criteria of these gaps in place of those of the same names."""
        triggers = self.compiled.triggers.copy()
        for gap in gaps:
            for name, value in criterion_record(gap.criterion).items():
                triggers[name][self.trigger_names.index(gap.name)] = value
        return replace(self, compiled=self.compiled._replace(triggers=triggers))


def whole_steps(delay_s: float, step_s: float) -> tuple[int, float]:
    """A delay as whole steps and the fraction of one more."""
    whole = math.floor(delay_s / step_s + _WHOLE_STEP)
    fraction = delay_s / step_s - whole
    return whole, fraction if fraction > _WHOLE_STEP else 0.0


def _felt(effects: Sum) -> Sum:
    least = _NO_EFFECT * max(map(abs, effects.terms.values()), default=0)
    return Sum({s: factor for s, factor in effects.terms.items() if abs(factor) >= least})


class _Slope(NamedTuple):
    """As in tables.STATE, with the symbols of the one or two values that the gain multiplies."""

    own: float
    gain: float
    across: list[int]


class _Assembler:
    def __init__(self, network: Network, system: System) -> None:
        self.network, self.system = network, system
        self.slots: dict[int, int] = {}
        self.slot_count = tables.FIXED_SLOTS
        self.terms: list[tuple[float, int]] = []
        self.row_groups: Records = []
        nodes = {node for branch in system.branches for node in branch.element.nodes} - {EARTH}
        self.watched = {network.nodes[node] for node in nodes} | {*system.kept}
        # Unlike states and sources, these keep their values until all the states have moved.
        self.lasting = network.definitions.keys() | {delay.symbol for delay in system.delays}
        self.triggered = [
            branch.element
            for branch in system.branches
            if isinstance(branch.element, ControlledSwitch | CurrentZeroSwitch | Gap)
            and system.is_transient
        ]

    def buffer_kind(self, delay: Delay) -> tuple[int, bool, bool]:
        """The length of a delay's buffer, whether it is interpolated, and whether lossless."""
        whole, fraction = whole_steps(delay.delay_s, self.network.step_s)
        between = fraction > 0 or whole == 1
        return whole if between else whole - 1, between, delay.is_lossless

    def reserve(self, count: int) -> int:
        self.slot_count += count
        return self.slot_count - count

    def place(self, symbols: Sequence[int]) -> int:
        first = self.reserve(len(symbols))
        self.slots.update(zip(symbols, itertools.count(first)))
        return first

    def slots_of(self, symbols: Iterable[int]) -> Ints:
        return np.array([self.slots[symbol] for symbol in symbols], np.int64)

    def node_slot(self, node: str) -> int:
        return 0 if node == EARTH else self.slots[self.network.nodes[node]]

    def add_terms(self, total: Sum) -> tuple[int, int]:
        first = len(self.terms)
        for symbol, factor in total.terms.items():
            self.terms.append((factor, self.slots[symbol]))
        return first, len(self.terms)

    def stages(self, steps: dict[int, Sum], outputs: dict[int, Sum]) -> list[dict[int, Sum]]:
        """The rows before the compensation and those after it."""
        currents = {branch.symbol for branch in self.system.branches}
        unknown = set(steps)
        early, late = {}, {}
        for symbol, total in self.network.definitions.items():
            if unknown.isdisjoint(total.terms):
                early[symbol] = total
            else:
                late[symbol] = total
                unknown.add(symbol)
        for symbol, total in steps.items():
            early[symbol] = total.without(currents)
        late |= outputs
        wanted = outputs.keys() | self.watched
        wanted |= self.network.kept_symbols if self.system.is_transient else set()
        # Unknowns stay as they are for the late rows, since compensation corrects them in place.
        kept = wanted | (needed(late, wanted) & steps.keys())
        rows = simplified(early | late, kept)
        return [{s: total for s, total in rows.items() if s in stage} for stage in (early, late)]

    def output(self, total: Sum, steps: dict[int, Sum], outputs: dict[int, Sum]) -> int:
        """The symbol that will hold a sum. An unknown is read where it is, and not copied."""
        if list(total.terms.values()) == [1] and (symbol := next(iter(total.terms))) in steps:
            self.watched.add(symbol)
        else:
            outputs[symbol := self.network.symbol()] = total
        return symbol

    def slope(self, state: State, steps: dict[int, Sum], outputs: dict[int, Sum]) -> _Slope:
        """Most states move with themselves and one difference, and need no sum of their own."""
        terms = dict(state.after.terms)
        own, factors = terms.pop(state.symbol, 0.0) - 1, list(terms.values())
        is_difference = len(factors) == 1 or (len(factors) == 2 and factors[0] == -factors[1])
        if is_difference and all(s in steps or s in self.lasting for s in terms):
            self.watched.update(terms)
            return _Slope(own, factors[0], list(terms))
        return _Slope(-1.0, 1.0, [self.output(state.after, steps, outputs)])

    def states(self, slopes: list[_Slope]) -> Table:
        records = []
        for state, (own, gain, across) in zip(self.system.states, slopes, strict=True):
            a, b = self.slots[across[0]], self.slots[across[1]] if len(across) == 2 else 0
            records.append(
                {"slot": self.slots[state.symbol], "a": a, "b": b, "own": own, "gain": gain}
            )
        return table(tables.STATE, sorted(records, key=lambda record: record["b"] > 0))

    def sender(self, delay: Delay, sending: dict[int, Sum]) -> int:
        """The symbol of a wave that is sent. Corona changes it, so nothing else may watch it."""
        if list(delay.sent.terms.values()) == [1]:
            (symbol,) = delay.sent.terms
            if symbol in self.network.definitions and symbol not in self.watched:
                self.watched.add(symbol)
                return symbol
        sending[symbol := self.network.symbol()] = delay.sent
        return symbol

    def add_rows(self, rows: list[Sum], target: int) -> int:
        """Add rows with neighbouring targets, and return how many row groups there now are."""
        for length, alike in itertools.groupby(rows, len):
            sums, slots = [row.terms for row in alike], self.slots
            group = {"target": target, "count": len(sums), "length": length}
            self.row_groups.append(group | {"first_term": len(self.terms)})
            self.terms += [(factor, slots[s]) for terms in sums for s, factor in terms.items()]
            target += len(sums)
        return len(self.row_groups)

    def buffers(self, delays: list[Delay]) -> tuple[Table, int]:
        """Delays of like length share a buffer, so that each step reads contiguous memory."""
        records: Records = []
        first = start = 0
        for (length, between, lossless), alike in itertools.groupby(delays, self.buffer_kind):
            count = len(list(alike))
            records.append(
                {"first": first, "end": first + count, "length": length, "start": start}
                | {"interpolated": between, "lossless": lossless}
            )
            first, start = first + count, start + length * count
        return table(tables.DELAY_BUFFER, records), start

    def corona(self, senders: dict[int, int], first_sample: int) -> CoronaTables:
        step_s, starts_steady = self.network.step_s, self.system.starts_steady
        corona = CoronaTables(step_s, starts_steady, self.reserve, self.terms, first_sample)
        for point in self.network.corona_points if self.system.is_transient else ():
            corona.add(point, self.slots, senders)
        return corona

    def compensation(
        self, blocks: list[Block], moves: dict[int, Sum], read_late: set[int]
    ) -> tuple[Table, Table]:
        columns = transposed({s: response for s, response in moves.items() if s in read_late})
        inductive = inductive_branches(self.system.states, blocks, moves)
        block_records: Records = []
        branch_records: Records = []
        impedances = segments = 0
        for index, block in enumerate(blocks):
            members = block.members
            first, size = len(branch_records), len(members)
            corners = sum(len(branch.segments) for branch in members)
            effects = [columns.get(branch.symbol, Sum()) for branch in members]
            effects = [*map(_felt, effects)] if block.band else effects
            block_records.append(
                {"first": first, "end": first + size, "first_impedance": impedances}
                | {"is_alike": len({tuple(own.terms) for own in effects}) == 1}
                | {"laws": sum(isinstance(b.element, NonlinearResistor) for b in members)}
                | {"band": block.band, "response": self.reserve(0 if block.band else size * size)}
                | {"newton_steps": _MAX_NEWTON_STEPS if any(b.stride for b in members) else 1}
                | {"max_iterations": _SPARE_ITERATIONS + _ITERATIONS_A_SEGMENT * corners}
            )
            impedances += size * size + block.admittances.size
            for branch, own in zip(members, effects, strict=True):
                element, rest = branch.element, branch.resting_segment
                first_term, end_term = self.add_terms(own)
                branch_records.append(
                    {"a": self.node_slot(element.a), "b": self.node_slot(element.b)}
                    | {"first": segments, "end": segments + len(branch.segments), "block": index}
                    | {"first_term": first_term, "end_term": end_term}
                    | {"current": self.slots[branch.symbol]}
                    | {name: self.reserve(1) for name in ("offset", "lower", "upper")}
                    | {"is_inductive": branch.symbol in inductive, "stride": branch.stride}
                    | {"rest": -1 if rest is None else segments + rest}
                )
                segments += len(branch.segments)
        return table(tables.BLOCK, block_records), table(tables.BRANCH, branch_records)

    def triggers(self, branches: list[Piecewise]) -> Table:
        number = {branch.element.name: index for index, branch in enumerate(branches)}
        arcs = {name: self.slots[symbol] for name, symbol in self.network.arc_currents.items()}
        records = [
            trigger_record(element, self.node_slot, self.reserve)
            | {"branch": number[element.name], "arc": arcs.get(element.name, 0)}
            | {"current": self.slots[branches[number[element.name]].symbol]}
            for element in self.triggered
        ]
        return table(tables.TRIGGER, records)

    def assemble(
        self, steps: dict[int, Sum], moves: dict[int, Sum], blocks: list[Block]
    ) -> Assembly:
        network, system = self.network, self.system
        branches = [branch for block in blocks for branch in block.members]
        outputs: dict[int, Sum] = {}
        slopes = [self.slope(state, steps, outputs) for state in system.states]
        moving = system.delays if system.is_transient else []
        senders = {d.symbol: self.output(d.sent, steps, outputs) for d in moving if d.is_lossless}
        sent: dict[int, Sum] = {}
        senders |= {d.symbol: self.sender(d, sent) for d in moving if not d.is_lossless}
        early, late = self.stages(steps, outputs | sent)
        read_late = self.watched.union(*(total.terms for total in late.values()))
        sending = {symbol: late.pop(symbol) for symbol in sent}
        delays = sorted(system.delays, key=self.buffer_kind)

        first_state = self.place([state.symbol for state in system.states])
        inputs = [
            *(d.symbol for d in delays),
            *network.sources.values(),
            *network.arc_currents.values(),
        ]
        first_input = self.place(inputs)
        first_current = self.place([branch.symbol for branch in branches])
        ends = []
        for stage in (early, late, sending):
            order = level_order(stage)
            ends.append(self.add_rows([stage[symbol] for symbol in order], self.place(order)))
        sender_slots = {delay: self.slots[symbol] for delay, symbol in senders.items()}
        buffers, first_sample = self.buffers(delays if moving else [])
        corona = self.corona(sender_slots, first_sample)
        block_table, branch_table = self.compensation(blocks, moves, read_late)
        matrices = (part.ravel() for b in blocks for part in (b.impedances, b.admittances))
        segments = (branch.segments.view(float) for branch in branches)  # records join slowly
        scale_slots = self.reserve(len(network.sources)) + np.arange(len(network.sources))
        compiled = CompiledCircuit(
            step_s=float(network.step_s),
            history_count=corona.history_count,
            first_sample=first_sample,
            first_state=first_state,
            first_input=first_input,
            input_count=len(inputs),
            spare_inputs=self.reserve(2 * len(inputs)),
            first_current=first_current,
            open_voltages=self.reserve(max((len(block.members) for block in blocks), default=0)),
            late_rows=ends[0],
            sending_rows=ends[1],
            row_groups=table(tables.ROW_GROUP, self.row_groups),
            terms=np.array(self.terms, tables.TERM),
            states=self.states(slopes),
            earthed_states=sum(len(slope.across) == 1 for slope in slopes),
            meters=table(tables.METER, []),
            delay_buffers=buffers,
            fractions=np.array([whole_steps(d.delay_s, network.step_s)[1] for d in delays], float),
            senders=np.array([sender_slots.get(d.symbol, 0) for d in delays], np.int64),
            blocks=block_table,
            branches=branch_table,
            segments=np.concatenate([[], *segments]).view(tables.SEGMENT),
            impedances=np.concatenate([[], *matrices]),
            triggers=self.triggers(branches),
            integrals=table(tables.INTEGRAL, []),
            corona_points=table(tables.CORONA_POINT, corona.points),
            corona_wires=table(tables.CORONA_WIRE, corona.wires),
            corona_sides=table(tables.CORONA_SIDE, corona.sides),
            corona_levels=np.array(corona.levels, float),
            slot_count=self.slot_count,  # last, when every slot has been reserved
        )
        return Assembly(
            compiled,
            branches,
            self.slots,
            delay_slots=self.slots_of(delay.symbol for delay in system.delays),
            source_slots=self.slots_of(network.sources.values()),
            scale_slots=scale_slots,
            trigger_names=[element.name for element in self.triggered],
            reading_slots=np.zeros(0, np.int64),
        )


def solution_steps(network: Network, equations: Equations) -> dict[int, Sum]:
    """Sums that give the unknowns, each from earlier ones."""
    steps, free = eliminate(equations.sums.values(), equations.sums.keys(), network.symbol)
    if free:
        raise InputError.at(
            network.owners[free[0]],
            "the circuit's equations leave its voltage or current undetermined",
            "Check the values and couplings near it, and give it a resistance to earth",
        )
    return steps


def assemble(network: Network, system: System) -> Assembly:
    steps = solution_steps(network, system.equations)
    moves = branch_responses(network, steps, system.branches)
    rises = {
        branch.symbol: network.across(branch.element.a, branch.element.b).response(moves)
        for branch in system.branches
    }
    blocks = group_branches(network, system.branches, rises)
    return _Assembler(network, system).assemble(steps, moves, blocks)


def assemble_branches(
    network: Network, branches: list[Piecewise], nodes: dict[int, Sum], rises: dict[int, Sum]
) -> Assembly:
    """The branches alone.

    `nodes` has the voltages that the sources give their ends. `rises` is as in `group_branches`.
    """
    system = System(Equations(()), branches)
    return _Assembler(network, system).assemble(nodes, {}, group_branches(network, branches, rises))
