"""Arresters across the insulators of a line.

A line has many, so each is one block with the datasheet's residual voltages, behind its inductance.
"""

from dataclasses import dataclass
from typing import assert_never

import numpy as np

from emtp_lite.circuit.circuit import Current
from emtp_lite.circuit.elements import Gap, NonlinearResistor
from emtp_lite.circuit.laws import TableLaw
from emtp_lite.equipment.arrester import LEAD_H_PER_M, ArresterParts, ArresterType, add_lead
from emtp_lite.equipment.arrester_fit import C_F_M
from emtp_lite.equipment.curves import table_law
from emtp_lite.equipment.flashover import ARC_COLLAPSE_S, FlashoverPath
from emtp_lite.equipment.wiring import Wiring

_TOLERANCE = 0.01


@dataclass(frozen=True)
class Gapless:
    law: TableLaw
    length_m: float
    """Of the arrester and its leads."""


@dataclass(frozen=True)
class ExternallyGapped:
    """Once the surge has passed, the block lets under a milliampere through: the gap reseals."""

    law: TableLaw
    length_m: float
    gap: FlashoverPath
    block_height_m: float


LineArresterModel = Gapless | ExternallyGapped


def residual_law(datasheet: ArresterType, rated_kv: float) -> TableLaw:
    """Through the datasheet's 8/20 µs and switching points. The fitted model gives the ends."""
    ends = datasheet.fit.a1
    lightning = [(1e3 * ka, 1e3 * kv) for ka, kv in datasheet.lightning]
    switching = [(1e3 * ka, 1e3 * kv) for ka, kv in datasheet.switching]
    points = lightning
    for point in [
        *switching[::-1],
        *zip(ends.currents_a[1::-1], ends.voltages_v[1::-1], strict=True),
    ]:
        if point[0] < points[0][0] and point[1] < points[0][1]:
            points = [point, *points]
    (last_a, last_v), top_a = points[-1], ends.currents_a[-1]
    if last_a < top_a:
        rise = ends.voltages_v[-1] / np.interp(last_a, ends.currents_a, ends.voltages_v)
        points = [*points, (top_a, last_v * rise)]
    currents_a, voltages_v = np.array(points).T
    return table_law(voltages_v * rated_kv / datasheet.rated_kv, currents_a, _TOLERANCE)


def add_line_arrester(
    wiring: Wiring, name: str, conductor: str, arm: str, arrester: LineArresterModel
) -> ArresterParts:
    """Add it beside a string. Its gap, if it has one, is called `name`_gap."""
    block = f"{name}_n0"
    match arrester:
        case Gapless():
            top, length_m = conductor, arrester.length_m
        case ExternallyGapped(gap=gap):
            top, length_m = f"{name}_horn", arrester.length_m + gap.length_m
            wiring.add(Gap(f"{name}_gap", conductor, top, gap.criterion, collapse_s=ARC_COLLAPSE_S))
            wiring.capacitor(f"{name}_c", block, C_F_M / arrester.block_height_m, arm)
        case _:
            assert_never(arrester)
    add_lead(wiring, name, top, block, LEAD_H_PER_M * length_m)
    wiring.add(NonlinearResistor(f"{name}_a0", block, arm, arrester.law))
    return ArresterParts(Current(f"{name}_l0"), (f"{name}_a0",))
