"""The time steps at which the parts of a stroke are simulated, and the circuit for each."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S
from emtp_lite.risk.strokes.simulation import Simulation
from emtp_lite.risk.strokes.stop_rules import CHECK_S
from emtp_lite.substation.build.blocks import largest_block
from emtp_lite.substation.build.coarsening import coarsened
from emtp_lite.substation.build.model import StationModel, longest_step_s
from emtp_lite.substation.build.retiming import retimed

# A further run pays only if its step is this many times as long.
_LEAST_GAIN = 2
# A long step lumps the busbars, and the arresters that they join are then solved together. Beyond
# so many nonlinear resistors, that costs more than a shorter step. A much longer one is worth more.
_LARGEST_BLOCK, _LARGEST_BLOCK_LATE, _MUCH_LONGER_S = 36, 96, 500e-9
# Earth return rounds a front. Beyond each of these distances, its step is twice as long.
_ROUNDED_BEYOND_M = np.array([1500, 10_000])
# The line between the station and a flashover rings, and the more slowly the longer it is.
_TAIL_STEP_S, _FARTHEST_TAIL_STEP_S = 160e-9, 630e-9
# The late tail's step is the travel time of so many spans. Every long line has a fit for those.
_LATE_SPANS = 2


def _on_checks(longest_s: float) -> float:
    """The longest step that is a whole share of the time between checks."""
    return CHECK_S / math.ceil(CHECK_S / longest_s - 1e-9)


class Steps:
    """Each simulation is prepared when it is first needed. `whole` takes no shortcut."""

    def __init__(self, build: Callable[[float], StationModel], step_s: float) -> None:
        self._build, self.whole = build, Simulation(build(step_s), step_s)
        self._distance_m = self.whole.model.sites[0].distance_m
        self._span_s = self.whole.model.station.lines[self.whole.model.line].span_m / LIGHT_M_PER_S

    @property
    def made(self) -> set[Simulation]:
        """Those that have been needed so far."""
        return {own for own in list(vars(self).values()) if isinstance(own, Simulation)}

    def _simulation(self, model: StationModel, step_s: float) -> Simulation:
        if model.far_tower is None:
            return self.whole if model is self.whole.model else Simulation(model, step_s)
        model, leads = retimed(model, step_s)
        return Simulation(model, step_s, leads)

    @cached_property
    def front(self) -> Simulation:
        model, step_s = self.whole.model, self.whole.step_s
        if model.station.study.line_model == "frequency-dependent":
            doublings = np.sum(self._distance_m > _ROUNDED_BEYOND_M)
            if (longer_s := _on_checks(step_s * 2**doublings)) > 1.5 * step_s:
                if longer_s >= self.tail.step_s:
                    return self.tail
                model, step_s = self._build(longer_s), longer_s
        return self._simulation(model, step_s)

    @cached_property
    def _share(self) -> float:
        """The long steps follow the main one, so that a shorter `step_ns` refines them too."""
        model = self.whole.model
        return min(self.whole.step_s / longest_step_s(model.station, model.line), 1)

    def _longest(self, longest_s: float) -> Simulation:
        step_s = _on_checks(self._share * longest_s)
        unavoidable = largest_block(self.whole.model.circuit)
        while True:
            model = coarsened(self._build(step_s), step_s)
            most = _LARGEST_BLOCK_LATE if step_s >= _MUCH_LONGER_S else _LARGEST_BLOCK
            if model and largest_block(model.circuit) <= max(most, unavoidable):
                return self._simulation(model, step_s)
            step_s = _on_checks(step_s / 2)

    @cached_property
    def tail(self) -> Simulation:
        is_farthest = self._distance_m > _ROUNDED_BEYOND_M[-1]
        return self._longest(
            min(_FARTHEST_TAIL_STEP_S if is_farthest else _TAIL_STEP_S, self._span_s)
        )

    @cached_property
    def late(self) -> Simulation:
        """For what is left of a very long tail. It is `tail` if no step is much longer."""
        late = self._longest(_LATE_SPANS * self._span_s)
        return late if late.step_s >= _LEAST_GAIN * self.tail.step_s else self.tail

    @property
    def has_long_step(self) -> bool:
        return self.tail.step_s >= _LEAST_GAIN * self.whole.step_s
