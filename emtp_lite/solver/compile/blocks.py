"""Grouping the branches that are coupled within a step, and their tables."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from emtp_lite.circuit.elements import ControlledSwitch, CurrentZeroSwitch, Gap, NonlinearResistor
from emtp_lite.circuit.laws import LeaderProgression, VoltTime
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.solver.compile.elimination import responses
from emtp_lite.solver.compile.piecewise import Piecewise
from emtp_lite.solver.equations.network import Network, State
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.kernel.tables import CONTROL, CURRENT_ZERO, LEADER, VOLT_TIME

MAX_BLOCK = 200
_MAX_RESPONSES = 4_000_000
# A branch counts as inductive if inductors make up this share of the impedance that it sees.
_INDUCTIVE_SHARE = 0.6

# From these sizes on, a band is quicker than a stored response. A power law changes its segment in
# almost every step, so its response is seldom used twice.
BANDED_POWER_LAWS, BANDED_BRANCHES = 12, 48
_WORST_CONDITION = 1e5


@dataclass(frozen=True, eq=False)
class Block:
    """Branches that are coupled within a step, and the impedances that they see.

    If the inverse of those is a band matrix, `admittances` has it as [row, diagonal]. Otherwise
    the laws come first.
    """

    members: list[Piecewise]
    impedances: Floats
    admittances: Floats

    @property
    def band(self) -> int:
        return int(self.admittances.shape[1]) // 2


def _refuse_size(network: Network, symbol: int) -> InputError:
    return InputError.at(
        network.owners[symbol],
        f"over {MAX_BLOCK} nonlinear resistors, switches and gaps must be solved together with it",
        "Use fewer, or join the parts of the circuit by lines",
    )


def branch_responses(
    network: Network, steps: dict[int, Sum], branches: list[Piecewise]
) -> dict[int, Sum]:
    """How the solution moves with the branches' currents."""
    found, count = {}, 0
    for symbol, response in responses(steps, (branch.symbol for branch in branches)):
        if len(response) > MAX_BLOCK:
            raise _refuse_size(network, next(iter(response.terms)))
        if (count := count + len(response)) > _MAX_RESPONSES:
            raise InputError.at(
                network.owners[next(iter(response.terms))],
                "the nonlinear resistors, switches and gaps, times the nodes of their networks, "
                f"exceed the limit of {_MAX_RESPONSES:,}",
                "Use fewer, or join the parts of the circuit by lines",
            )
        found[symbol] = response
    return found


def group_branches(
    network: Network, branches: list[Piecewise], rises: dict[int, Sum]
) -> list[Block]:
    """`rises` has each branch's voltage as a sum of the branches' currents."""
    group_of = {branch.symbol: [branch] for branch in branches}
    for branch in branches:
        for other in rises[branch.symbol].terms:
            if (joined := group_of[other]) is not (group := group_of[branch.symbol]):
                group += joined
                group_of.update({member.symbol: group for member in joined})
                if len(group) > MAX_BLOCK:
                    raise _refuse_size(network, other)
    blocks = []
    for group in {id(group): group for group in group_of.values()}.values():
        group.sort(key=lambda b: (not isinstance(b.element, NonlinearResistor), b.symbol))
        rise = [[rises[row.symbol].terms.get(b.symbol, 0.0) for b in group] for row in group]
        block = Block(group, -np.array(rise), np.empty((0, 0)))
        if sum(branch.stride > 0 for branch in group) >= BANDED_POWER_LAWS:
            block = _banded(block, widest=(len(group) - 1) // 2)
        elif len(group) >= BANDED_BRANCHES:
            # A band is solved in every step, so a wide one costs more than a stored response.
            block = _banded(block, widest=math.isqrt(len(group)) // 2)
        blocks.append(block)
    return blocks


def _banded(block: Block, widest: int) -> Block:
    """The block in the order that gives it a narrow band, or as it is if there is none.

    In a ladder each branch feels all the others, but only through its neighbours.
    """
    own = block.impedances.diagonal()
    slopes = np.concatenate([b.segments["slope"] + b.base_siemens for b in block.members])
    if own.min() <= 0 or slopes.min() < 0 or any(b.is_anchored for b in block.members):
        return block
    scales = np.sqrt(np.outer(own, own))
    scaled = block.impedances / scales
    smallest, *_, largest = np.linalg.eigvalsh(scaled)
    if largest > _WORST_CONDITION * smallest:
        return block
    from scipy.sparse import csgraph, csr_array  # SciPy is slow to import

    inverse = np.linalg.inv(scaled)
    # What is left out is no larger than the rounding error of the inverse.
    is_linked = np.abs(inverse) > 16 * np.finfo(float).eps * largest / smallest**2
    order = csgraph.reverse_cuthill_mckee(csr_array(is_linked))
    reordered = np.ix_(order, order)
    band = max(int(np.abs(np.subtract(*np.nonzero(is_linked[reordered]))).max()), 1)
    if band > widest:
        return block
    padded = np.pad((is_linked * inverse / scales)[reordered], ((0, 0), (band, band)))
    admittances = np.array([row[k : k + 2 * band + 1] for k, row in enumerate(padded)])
    return Block([block.members[k] for k in order], block.impedances[reordered], admittances)


def inductive_branches(
    states: Iterable[State], blocks: list[Block], moves: dict[int, Sum]
) -> set[int]:
    """The branches whose impedance is mostly that of inductors, by the power that each takes."""
    inductive: dict[int, float] = defaultdict(float)
    for state in (state for state in states if state.inductive_ohm):
        for symbol, share in state.after.response(moves).terms.items():
            inductive[symbol] += state.inductive_ohm * share**2
    return {
        branch.symbol
        for block in blocks
        for branch, ohms in zip(block.members, block.impedances.diagonal(), strict=True)
        if branch.is_anchored or inductive[branch.symbol] > _INDUCTIVE_SHARE * ohms
    }


def trigger_record(
    element: ControlledSwitch | CurrentZeroSwitch | Gap,
    node_slot: Callable[[str], int],
    reserve: Callable[[int], int],
) -> dict[str, float]:
    record: dict[str, float] = {"voltage": reserve(2), "memory": reserve(4)}
    record |= {name: reserve(1) for name in ("start", "closed", "due", "operated", "breakdown")}
    record |= {name: reserve(1) for name in ("edge", "ahead", "spiked", "scripted", "steady")}
    record["is_prompt"] = True
    record["a"], record["b"] = map(node_slot, element.nodes[-2:])
    if isinstance(element, ControlledSwitch):
        margin = element.hysteresis_v
        return record | {"kind": CONTROL, "level": element.threshold_v, "margin": margin}
    if isinstance(element, CurrentZeroSwitch):
        record |= {"close_s": element.close_s, "open_s": element.open_s, "hold_s": element.hold_s}
        margin = element.margin_a
        return record | {"kind": CURRENT_ZERO, "level": element.flashover_v, "margin": margin}
    record |= {"collapse_s": element.collapse_s, "arc_siemens": 1 / element.arc_ohm}
    return record | criterion_record(element.criterion)


def criterion_record(law: VoltTime | LeaderProgression) -> dict[str, float]:
    """The fields of a gap's trigger that say when it flashes over."""
    record: dict[str, float] = {"is_prompt": isinstance(law, VoltTime) and not law.impulse_v}
    if isinstance(law, VoltTime):
        # The curve is infinite at t = 0.
        record |= {"earliest_us": max(1e6 * law.earliest_s, 1e-12), "latest_us": 1e6 * law.latest_s}
        return record | {"kind": VOLT_TIME, "level": law.steady_v, "margin": law.impulse_v}
    return record | {
        "kind": LEADER,
        "level": law.length_m,
        "positive_rate": law.positive_k_m2_per_v2_s,
        "positive_field": law.positive_field_v_per_m,
        "negative_rate": law.negative_k_m2_per_v2_s,
        "negative_field": law.negative_field_v_per_m,
    }
