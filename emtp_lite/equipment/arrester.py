"""Metal-oxide surge arresters, with their leads."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from emtp_lite.circuit.circuit import Current
from emtp_lite.circuit.elements import EARTH, Inductor, NonlinearResistor, Resistor
from emtp_lite.circuit.laws import TableLaw
from emtp_lite.core.errors import InvalidValue
from emtp_lite.equipment.arrester_fit import (
    C_F_M,
    L0_H_PER_M,
    R0_OHM_PER_M,
    R1_OHM_PER_M,
    Fit,
    fit_arrester,
)
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.io.config.catalogue import Entry

LEAD_H_PER_M = 1e-6
FIT_TOLERANCE = 0.03

Kiloamperes = Annotated[float, Field(ge=0.1, le=200)]


class ArresterType(Entry):
    """One row of a datasheet. Other ratings scale its voltages and its height in proportion."""

    rated_kv: float = Field(ge=1, le=2000, description="Rated voltage Ur of this row.")
    continuous_kv: float = Field(gt=0, description="Continuous operating voltage Uc.")
    height_m: float = Field(ge=0.02, le=20, description="Height of the arrester.")
    columns: int = Field(1, ge=1, le=20, description="Columns of blocks in parallel.")
    lightning_ka: tuple[Kiloamperes, ...] = Field(
        min_length=1, max_length=10, description="Currents of the 8/20 us tests, rising."
    )
    lightning_kv: tuple[float, ...] = Field(description="Residual voltage at each.")
    switching_ka: Kiloamperes = Field(description="Current of the switching-impulse test.")
    switching_kv: float = Field(description="Its residual voltage.")
    energy_kj_per_kv: float = Field(gt=0, description="Energy rating, per kV of rated voltage.")
    charge_c: float = Field(gt=0, description="Repetitive charge transfer rating Qrs.")
    high_current_ka: float = Field(gt=0, description="Rated 4/10 us high-current impulse.")

    @model_validator(mode="after")
    def _is_a_datasheet(self) -> Self:
        if len(self.lightning_ka) != len(self.lightning_kv):
            raise InvalidValue("the two lists differ in length", "Give a residual for each current")
        for values in self.lightning_ka, self.lightning_kv:
            if any(higher <= lower for lower, higher in pairwise(values)):
                raise InvalidValue("the 8/20 us figures do not rise", "List them from low to high")
        if not all(1.4 < kv / self.rated_kv < 6 for kv in (*self.lightning_kv, self.switching_kv)):
            raise InvalidValue(
                "a residual is not 1.4 to 6 times the rated voltage", "Give residuals as crest kV"
            )
        if self.continuous_kv > self.rated_kv:
            raise InvalidValue("the continuous voltage is above the rated one", "Swap them")
        return self

    @property
    def fit(self) -> Fit:
        return fit_arrester(
            self.rated_kv * 1e3,
            self.height_m / self.columns,
            tuple(
                (ka * 1e3, kv * 1e3)
                for ka, kv in zip(self.lightning_ka, self.lightning_kv, strict=True)
            ),
            (self.switching_ka * 1e3, self.switching_kv * 1e3),
        )

    def protective_level_v(self, rated_kv: float) -> float:
        """The 8/20 µs residual at 10 kA, or at the datasheet's current nearest to that."""
        residual_kv = float(np.interp(10, self.lightning_ka, self.lightning_kv))
        return residual_kv * 1e3 * rated_kv / self.rated_kv


@dataclass(frozen=True)
class ArresterParts:
    """The probe of one arrester's current, and the elements that take its energy."""

    current: Current
    blocks: tuple[str, ...]


def add_arrester(
    wiring: Wiring,
    name: str,
    node: str,
    datasheet: ArresterType,
    *,
    rated_kv: float,
    lead_m: float,
    curve: TableLaw | None = None,
) -> ArresterParts:
    """Add the IEEE model from `node` to earth, or else a user's `curve` as its only block."""
    scale = rated_kv / datasheet.rated_kv
    height_m = scale * datasheet.height_m / datasheet.columns
    upper, lower = f"{name}_n0", f"{name}_n1"
    # R0 only damps L0, so the leads join L0 under the same time constant and need no node.
    inductance_h = L0_H_PER_M * height_m + LEAD_H_PER_M * lead_m
    wiring.add(
        Inductor(f"{name}_l0", node, upper, inductance_h),
        Resistor(f"{name}_r0", node, upper, inductance_h * R0_OHM_PER_M / L0_H_PER_M),
    )
    wiring.capacitor(f"{name}_c", upper, C_F_M / height_m)
    if curve:
        blocks = [NonlinearResistor(f"{name}_a0", upper, EARTH, curve)]
    else:
        fit = datasheet.fit
        wiring.add(
            Inductor(f"{name}_l1", upper, lower, fit.l1_h * scale),
            Resistor(f"{name}_r1", upper, lower, R1_OHM_PER_M * height_m),
        )
        blocks = []
        for label, top, points in ("a0", upper, fit.a0), ("a1", lower, fit.a1):
            voltages_v, currents_a = scale * points.voltages_v, points.currents_a
            law = TableLaw.symmetric(tuple(voltages_v.tolist()), tuple(currents_a.tolist()))
            blocks.append(NonlinearResistor(f"{name}_{label}", top, EARTH, law))
    wiring.add(*blocks)
    return ArresterParts(Current(f"{name}_l0"), tuple(block.name for block in blocks))
