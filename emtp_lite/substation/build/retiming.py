"""Skipping the time in which a far surge only travels.

Travel time is taken from the way towards the station and added to the way back. That only sets
the station's clock forward. Every wave keeps its shape, and every reflection its round trip.
"""

from dataclasses import dataclass, field, replace

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.lines import CoupledLine, ModalLine, as_modes
from emtp_lite.solver.compile.assembly import whole_steps
from emtp_lite.substation.build.model import StationModel

# A lossless line costs more when it is solved as modes, so a short one keeps its travel time.
_SHORTEST_LOSSLESS_S = 5e-6


@dataclass(frozen=True)
class Leads:
    """How much earlier than in truth things happen: in the station, and at each gap."""

    station_s: float = 0.0
    gaps_s: dict[str, float] = field(default_factory=dict)


def retimed(model: StationModel, step_s: float) -> tuple[StationModel, Leads]:
    """The model in which a surge needs only a few steps to reach the station."""
    gaps_s: dict[str, float] = {}
    lines, lead_s = {}, 0.0
    nearer = [own for own in model.reaches if own.support.first <= model.sites[0].tower]
    for reach in reversed(nearer):
        gaps_s |= dict.fromkeys(reach.gaps, lead_s)
        for line in (model.circuit[name] for name in reach.spans):
            if isinstance(line, CoupledLine) and line.delay_s > _SHORTEST_LOSSLESS_S:
                line = as_modes(line)
            if isinstance(line, ModalLine):
                steps = (whole_steps(min(own.delays_s), step_s)[0] for own in line.sections)
                leads_s = tuple((count - 1) * step_s for count in steps)
                lines[line.name], lead_s = replace(line, leads_s=leads_s), lead_s + sum(leads_s)
    circuit = Circuit(lines.get(own.name, own) for own in model.circuit)
    return replace(model, circuit=circuit), Leads(lead_s, gaps_s)
