"""A circuit with its probes and its run, as a file of any format describes them."""

from collections.abc import Mapping
from dataclasses import dataclass

from emtp_lite.circuit.circuit import Circuit, Probe


@dataclass(frozen=True, eq=False)
class Deck:
    """A circuit, its probes by label, and its run. Results before `start_s` are left out.

    `place` is the file and line that give the time step and the stop time. Unless
    `is_step_fixed`, a step that proves too long may be shortened.
    """

    title: str
    circuit: Circuit
    probes: Mapping[str, Probe]
    step_s: float
    stop_s: float
    start_s: float
    from_initial_conditions: bool
    place: str
    is_step_fixed: bool = False
