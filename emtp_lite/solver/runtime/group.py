"""The memory of one group of runs, and the calls to the kernel."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import DTypeLike

from emtp_lite.circuit.checks import CHATTER
from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import NonlinearResistor
from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.core.errors import InputError
from emtp_lite.solver.compile.assembly import Assembly
from emtp_lite.solver.kernel import tables
from emtp_lite.solver.kernel.entry import advance
from emtp_lite.solver.kernel.tables import CACHE_LINE, LANES, LaneState, StepInputs

if TYPE_CHECKING:
    from emtp_lite.solver.runtime.phasors import Oscillation


def aligned_slots(count: int, dtype: DTypeLike = float) -> Floats:
    """Zeroed memory as [slot, lane], with no slot astride more cache lines than it fills."""
    size = np.dtype(dtype).itemsize
    memory = np.zeros(count * LANES + CACHE_LINE // size, dtype)
    skip = -memory.__array_interface__["data"][0] % CACHE_LINE // size
    return memory[skip : skip + count * LANES].reshape(count, LANES)


class Group:
    """LANES runs of an assembly. `closed` has the states of switches, under their names.

    They are solved in the precision of the `history`.
    """

    def __init__(
        self,
        assembly: Assembly,
        circuit: Circuit,
        source_values: Floats,
        closed: dict[str, Bools],
        history: Floats | None = None,
    ) -> None:
        self.assembly, self._circuit = assembly, circuit
        history = aligned_slots(0) if history is None else history
        is_single = history.dtype == np.float32
        self.compiled = compiled = assembly.in_single_precision if is_single else assembly.compiled
        self.x = aligned_slots(compiled.slot_count + len(compiled.states), history.dtype)
        self.x[assembly.source_slots] = source_values
        segment = np.repeat(assembly.first_segments[:, None], LANES, axis=1)
        for name in closed.keys() & assembly.numbers.keys():
            segment[assembly.numbers[name]] = closed[name]
        triggers = compiled.triggers
        self.x[triggers["closed"]] = segment[triggers["branch"]]
        self.x[triggers["operated"]] = np.inf
        segment += compiled.branches["first"][:, None]
        size = int((compiled.blocks["end"] - compiled.blocks["first"]).max(initial=0))
        self.lane_state = LaneState(
            x=self.x,
            history=history,
            sums=aligned_slots(len(tables.SUMS) * len(compiled.integrals)),
            segment=segment,
            steady_v=np.zeros(segment.shape),
            steady_a=np.zeros(segment.shape),
            lanes_conducting=np.zeros(len(segment), np.int64),
            active=np.zeros((len(compiled.blocks), size), np.int64),
            active_count=np.zeros(len(compiled.blocks), np.int64),
            conducting=np.zeros(size, np.int64),
            scratch=np.zeros((size + tables.SCRATCH_ROWS, 2 * size + 1)),
            saved_states=aligned_slots(len(compiled.states), history.dtype),
            failure=np.full(3, -1, np.int64),
        )

    @property
    def states(self) -> Floats:
        """A view, as [state, lane]."""
        return self.x[self.compiled.first_state :][: len(self.compiled.states)]

    @property
    def half_steps(self) -> Floats:
        """What the last solution adds to the states in half a step."""
        states = np.sort(self.compiled.states, order="slot")
        across = self.x[states["a"]] - self.x[states["b"]]
        added: Floats = states["own"][:, None] * self.states + states["gain"][:, None] * across
        return added

    @property
    def readings(self) -> Floats:
        return self.x[self.assembly.reading_slots]

    def fill_lines(self, waves: Floats) -> None:
        """Let each line carry a wave that has always been there."""
        self.x[self.assembly.delay_slots] = waves
        arriving = self.x[self.compiled.first_input :]
        for first, end, length, start, *_ in self.compiled.delay_buffers.tolist():
            ring = self.lane_state.history[start : start + length * (end - first)]
            ring.reshape(length, -1, LANES)[:] = arriving[first:end]
        self.lane_state.history[self.compiled.first_sample :] = -np.inf

    def start_from(self, steady: "Group") -> None:
        """Solve only for the changes from the steady state that another group has just solved."""
        compiled, state, whole = self.compiled, self.lane_state, steady.x
        branches, triggers, wires = compiled.branches, compiled.triggers, compiled.corona_wires
        state.segment[:] = steady.lane_state.segment
        state.steady_v[:] = whole[branches["a"]] - whole[branches["b"]]
        state.steady_a[:] = whole[branches["current"]]
        self.x[triggers["steady"]] = whole[triggers["a"]] - whole[triggers["b"]]
        self.x[wires["steady"]] = whole[wires["wave"]] + whole[wires["opposite"]]
        self.x[compiled.meters["steady"]] = whole[compiled.meters["probe"]]
        for name in "a", "b":
            state.sums[compiled.integrals[f"steady_{name}"]] = whole[compiled.integrals[name]]
        self.x[self.assembly.source_slots] = 0
        self.fill_lines(np.zeros((len(self.assembly.delay_slots), 1)))

    def add_oscillation(self, oscillation: "Oscillation") -> None:
        """Add an alternating steady state, with the waves that it has sent along the lines."""
        self.states[:] += oscillation.states.real
        self.x[self.assembly.delay_slots] += oscillation.arriving.real
        sent = oscillation.sent[np.argsort(self.assembly.delay_slots)]
        for first, end, length, start, *_ in self.compiled.delay_buffers.tolist():
            ring = self.lane_state.history[start : start + length * (end - first)]
            steps_ago = -np.arange(length) % length + 1
            turns = np.exp(-1j * oscillation.radians * steps_ago)[:, None, None]
            ring.reshape(length, -1, LANES)[:] += (turns * sent[first:end]).real

    def take_lane(self, lane: int, other: "Group", other_lane: int) -> None:
        """Carry on here a run that another group has brought to the same step."""
        for name in "x", "history", "sums", "segment", "steady_v", "steady_a":
            getattr(self.lane_state, name)[:, lane] = getattr(other.lane_state, name)[:, other_lane]

    def hold(self, steps: int, damped: bool) -> None:
        """Take the first steps with every source standing still."""
        flags = np.full(steps, damped, np.int64)
        inputs = StepInputs(0, steps, tables.table(tables.SOURCE, []), flags)
        self.advance(inputs, step_s=0.0)

    def advance(self, inputs: StepInputs, step_s: float) -> None:
        advance(self.compiled, self.lane_state, inputs)
        step, index, chatters = self.lane_state.failure.tolist()
        if index < 0:
            return
        element, when = self.assembly.branches[index].element, f"at t = {step * step_s:.6g} s"
        place = self._circuit.place(element.name)
        if chatters > 0:
            raise InputError.at(
                place,
                f"it has no consistent state {when}, since each operation undoes its own cause",
                "Widen its hysteresis so that it stays closed, or add the capacitance beside it "
                "and use a step that resolves each operation",
                CHATTER,
            )
        remedy = "Give it a path beside it, or shorten the step"
        if isinstance(element, NonlinearResistor):
            remedy = "Let its current rise with its voltage, or add resistance in series"
        raise InputError.at(place, f"the solution does not converge {when}", remedy)
