"""The memory of one group of runs, and the calls to the kernel."""

import numpy as np

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import NonlinearResistor
from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.core.errors import InputError
from emtp_lite.solver.compile.assembly import Assembly
from emtp_lite.solver.kernel import tables
from emtp_lite.solver.kernel.entry import advance
from emtp_lite.solver.kernel.tables import LANES, Drive, Work

_CACHE_LINE = 64


def aligned_slots(count: int) -> Floats:
    """Zeroed memory as [slot, lane], with no slot astride more cache lines than it fills."""
    memory = np.zeros(count * LANES + _CACHE_LINE // 8)
    skip = -memory.__array_interface__["data"][0] % _CACHE_LINE // 8
    return memory[skip : skip + count * LANES].reshape(count, LANES)


class Group:
    """LANES runs of an assembly. `closed` has the states of switches, under their names."""

    def __init__(
        self,
        assembly: Assembly,
        circuit: Circuit,
        source_values: Floats,
        closed: dict[str, Bools],
        history: Floats | None = None,
    ) -> None:
        self.assembly, self.plan, self._circuit = assembly, assembly.plan, circuit
        plan = self.plan
        self.x = aligned_slots(plan.layout.slot_count)
        self.x[assembly.source_slots] = source_values
        segment = np.repeat(assembly.first_segments[:, None], LANES, axis=1)
        for name in closed.keys() & assembly.numbers.keys():
            segment[assembly.numbers[name]] = closed[name]
        triggers = plan.triggers
        self.x[triggers["closed"]] = segment[triggers["branch"]]
        self.x[triggers["operated"]] = np.inf
        segment += plan.branches["first"][:, None]
        size = int((plan.blocks["end"] - plan.blocks["first"]).max(initial=0))
        self.work = Work(
            x=self.x,
            history=aligned_slots(0) if history is None else history,
            segment=segment,
            live=np.zeros(len(plan.branches), np.int64),
            live_count=np.zeros(len(plan.blocks), np.int64),
            scratch=np.zeros((size + tables.SCRATCH_ROWS, 2 * size + 1)),
            failure=np.full(2, -1, np.int64),
        )

    @property
    def states(self) -> Floats:
        """A view, as [state, lane]."""
        return self.x[self.plan.layout.states :][: len(self.plan.after)]

    def switch_states(self) -> dict[str, Bools]:
        """Those of the switches that a voltage controls."""
        return {
            self.assembly.branches[trigger["branch"]].element.name: self.x[trigger["closed"]] > 0.5
            for trigger in self.plan.triggers
        }

    def fill_lines(self, waves: Floats) -> None:
        """Let each line carry a wave that has always been there."""
        self.x[self.assembly.delay_slots] = waves
        arriving = self.x[self.plan.layout.inputs :]
        for first, end, length, start, *_ in self.plan.banks.tolist():
            ring = self.work.history[start : start + length * (end - first)]
            ring.reshape(length, -1, LANES)[:] = arriving[first:end]

    def take_lane(self, lane: int, other: "Group", other_lane: int) -> None:
        """Carry on here a run that another group has brought to the same step."""
        self.x[:, lane] = other.x[:, other_lane]
        self.work.history[:, lane] = other.work.history[:, other_lane]
        self.work.segment[:, lane] = other.work.segment[:, other_lane]

    def hold(self, steps: int, damped: bool) -> None:
        """Take the first steps with every source standing still."""
        nothing = np.zeros((0, 0))
        drive = Drive(
            first_step=0,
            end_step=steps,
            sources=np.zeros(0, tables.SOURCE),
            shared=nothing,
            bulge=nothing,
            varied=np.zeros((0, 0, LANES)),
            damped=np.full(steps, damped, np.int64),
            toggles=np.zeros(0, tables.TOGGLE),
            recording=np.zeros((0, 0, LANES)),
        )
        self.advance(drive, step_s=0.0)

    def advance(self, drive: Drive, step_s: float) -> None:
        advance(self.plan, self.work, drive)
        step, index = self.work.failure.tolist()
        if index >= 0:
            element = self.assembly.branches[index].element
            remedy = "Give it hysteresis or a path beside it, or shorten the step"
            if isinstance(element, NonlinearResistor):
                remedy = "Let its current rise with its voltage, or add resistance in series"
            raise InputError.at(
                self._circuit.place(element.name),
                f"the solution does not converge at t = {step * step_s:.6g} s",
                remedy,
            )
