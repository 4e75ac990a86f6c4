"""The arrays that the kernel reads and writes.

All that differs between runs lives in `LaneState.x`, as [slot, lane]. The tables say which
slots mean what. A pair `first`, `end` is a half-open range of another table.

In single precision, `x` may hold only the changes from a steady state, so that rounding cannot move
that state. What needs a whole value then adds its `steady` part, which is zero otherwise.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.arrays import Floats, Ints

LANES = 16
CACHE_LINE = 64  # bytes
# A stiff mode that a switch or a jump excites falls at least twenty times in each of these.
DAMPED_AFTER_JUMP = 5
SCRATCH_ROWS = 6  # of LaneState.scratch, below the matrix
UNBOUNDED = 1e300
# Each of these pairs is for double and for single precision.
# Every sum starts from this, which keeps decaying waves out of the slow subnormal range.
BIAS = 1e-100, 1e-24
# A control voltage is at its threshold within this share of its nodes' voltages, plus AT_ZERO.
AT_THRESHOLD, AT_ZERO = (1e-14, 1e-6), (1e-80, 1e-15)

Table = NDArray[Any]
Record = Any
Records = list[dict[str, float]]


def _record(indices: str = "", numbers: str = "", index_type: str = "i8") -> np.dtype[np.void]:
    kinds = ((numbers, "f8"), (indices, index_type))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def table(kind: np.dtype[np.void], records: Records) -> Table:
    """Records as an array. A field that a record leaves out is zero."""
    names = kind.names or ()
    return np.array([tuple(record.get(name, 0) for name in names) for record in records], kind)


# Slots with a fixed meaning. Slot 0 is earth.
DAMPED = 1  # how many of the lane's next steps must be damped
KINKED = 2  # 1 in lanes where a nonlinear resistor has just turned sharply
LAST_STEP = 3  # the stop time in steps, which need not be whole; or IDLE
EARLIEST = 4  # when in this step the first switch operates
LEFT_SEGMENT = 5  # 1 in lanes where a branch of the present block has left its segment
ARCS_FORMED = 6  # the time by which every arc that has struck is fully formed
FIRST_STEP = 7  # peaks count after this time, in steps
JUMPED = 8  # what has just made the lane's values jump: nothing, BY_GAP or BY_SWITCH
HELD = 9  # 1 in lanes whose next step starts from the states that are held in the last slots
SCRIPT_END = 10  # up to this time, in steps, gaps follow a script and not their own laws
FIXED_SLOTS = 11
BY_GAP, BY_SWITCH = 1.0, 2.0
IDLE = -1.0  # the lane has no run, so nothing nonlinear is solved for it

# Unsigned indices spare the innermost loops a test for negative ones.
TERM = _record("slot", "factor", index_type="u4")
ROW_GROUP = _record("target count length first_term", index_type="u4")
"""`count` neighbouring slots, each the sum of factor · x[slot] over the next `length` terms."""

STATE = _record("slot a b", "own gain", index_type="u4")
"""Half a step adds own · x[slot] + gain · (x[a] − x[b]) to x[slot]."""

DELAY_BUFFER = _record("first end length start interpolated lossless")
"""Delays first..end, which share a ring buffer of `length` steps that begins at history[start].

If `lossless`, they are pairs, and each sends twice its sender's voltage less what the other has
brought. Otherwise each sends what its sender's slot holds.
"""

SOURCE = _record("slot scale column varies")
"""x[slot] = x[scale] · a column of StepInputs: of `varied` if it `varies`, or else of `shared`."""

SEGMENT = _record(numbers="lower upper slope offset")
"""Between two voltages, a branch adds slope · v + offset to the current in the matrix."""

BRANCH = _record(
    "a b block first end first_term end_term current offset lower upper rest is_inductive stride",
    index_type="i4",
)
"""A nonlinear resistor, switch or gap between slots a and b, with segments first..end.

Its terms are the response of the network to its current. On segment `rest` it adds nothing.
It `is_inductive` if its current must pass through inductors. `stride` is how many segments it
may cross in one Newton step.
"""

BLOCK = _record("first end laws first_impedance response band is_alike newton_steps max_iterations")
"""Branches first..end, which are coupled within a step through a matrix of impedances.

So many `laws` come first. In each lane, the branches' currents are x[offset] + a matrix at
x[response] · their open voltages.

It `is_alike` if all its branches' terms have the same slots.

A block with a `band` stores no such matrix. The inverse of its impedances has only that many
diagonals on each side of the main one, and follows the impedances as [row, diagonal].
"""

CONTROL, VOLT_TIME, LEADER, CURRENT_ZERO = 0, 1, 2, 3
TRIGGER = _record(
    "kind branch a b voltage memory start closed due operated arc breakdown "
    "current edge ahead spiked is_prompt scripted steady",
    "level margin earliest_us latest_us positive_rate positive_field negative_rate negative_field "
    "collapse_s arc_siemens close_s open_s hold_s",
)
"""What operates a branch from the voltage between slots a and b.

`voltage` and `memory` are each two slots, for even and odd steps. For CONTROL, `level` is the
threshold, `margin` the hysteresis, and `memory` its last step and how many came in a row.
For VOLT_TIME, `level` and `margin` are the steady and impulse strengths. For LEADER, `level`
is the gap's length, and `memory` has a pair of slots for each polarity. For CURRENT_ZERO, `level`
is the flashover voltage, `margin` the current margin and `memory` as for CONTROL; while it is
closed, it watches x[current] in place of its voltage.

It `is_prompt` unless it is a gap that takes time to break down. `edge` and `ahead` are as in METER.
x[spiked] is 1 once a gap has seen a spike that is too short for the step. While there is a script,
x[scripted] is the time in steps at which a gap flashes over.

If a gap has a `collapse_s`, x[arc] is the Norton current that holds up its voltage, which falls
from x[breakdown].
"""

CORONA_POINT = _record("first end")
"""A corona filter for one direction at one place, on wires first..end."""

CORONA_WIRE = _record(
    "wave opposite deficit first_side ceilings extremes first_coupling first_term end_term steady",
    "starts_steady",
)
"""A conductor whose voltage is x[wave] + x[opposite]. The filter cuts x[deficit] from the wave.

Its terms are first the other conductors' deficits, and then what its own adds to the modal waves.
It has a positive side and then a negative one. `ceilings` and `extremes` are each two slots,
those of its sides.
"""

CORONA_SIDE = _record(
    "ceiling extreme target rise wait limit stride samples count first_level",
    "sign onset share",
)
"""One polarity of a conductor. Its slots hold voltages times `sign`.

x[extreme] is the highest whole voltage so far, and starts at the `onset`. The side takes a sample
of the wave every `stride` steps, the next in x[wait] steps, and keeps the `count` highest from
history[samples]. Until the next, x[ceiling] goes up by x[rise] a step, to x[target]. Its levels are
the voltages that pass after 1, 2, 3... samples. It cuts `share` of what exceeds x[limit].
"""

TOGGLE = _record("branch step is_last", "fraction")
"""A timed change of a switch. Of those at one instant, only one `is_last`."""

METER = _record("probe peak before edge ahead crest crest_step steady")
"""What is kept of x[probe]: its largest sample, and its value at the start of the step.

While something operates, x[edge] is its value at that instant, and x[ahead] is a later one.
x[crest] is the largest edge so far, with its sign, and x[crest_step] is its time.
"""

SUMS = "total", "start", "floor", "steady_a", "steady_b"
INTEGRAL = _record(f"is_product a b {' '.join(SUMS)}", "scale exponent cutoff")
"""Sums x[a] · x[b], or else what |scale · x[a]|^exponent exceeds its start by.

Its SUMS are slots of LaneState.sums.
"""


class CompiledCircuit(NamedTuple):
    """A circuit at one time step. Groups share it, and never change it."""

    step_s: float
    slot_count: int
    history_count: int
    first_sample: int  # where in the history the corona filters' samples begin
    # Where the regions of x begin.
    first_state: int
    first_input: int  # arriving waves, then sources, then the currents of arcs
    input_count: int
    spare_inputs: int  # twice as long: the inputs at the start and the end of a step
    first_current: int  # those of the branches, in their order
    open_voltages: int  # those of one block's active branches
    # Where the second and third stages of the row groups begin.
    late_rows: int  # these follow the compensation
    sending_rows: int  # these go into the delays
    row_groups: Table
    terms: Table
    states: Table
    earthed_states: int  # so many come first, whose `b` is earth
    meters: Table
    delay_buffers: Table
    fractions: Floats
    senders: Ints
    blocks: Table
    branches: Table
    segments: Table
    impedances: Floats
    triggers: Table
    integrals: Table
    corona_points: Table
    corona_wires: Table
    corona_sides: Table
    corona_levels: Floats


class LaneState(NamedTuple):
    """The state of one group."""

    x: Floats
    history: Floats
    sums: Floats  # those of the integrals, always in double precision
    segment: Ints  # [branch, lane]
    steady_v: Floats  # [branch, lane], in double precision
    steady_a: Floats  # the same for the currents
    lanes_conducting: Ints  # for each branch, a bit for each lane in which it carries current
    active: Ints  # [block, position]: the rows whose branches carry current in some lane
    active_count: Ints
    conducting: Ints  # the rows that carry current in the lane that is being solved
    scratch: Floats
    saved_states: Floats  # those of the instant at which something operates
    failure: Ints  # the step and the branch that did not converge, and 1 if that chatters


class StepInputs(NamedTuple):
    """Steps first_step..end_step. Source tables have a row for the step before them, too."""

    first_step: int
    end_step: int
    sources: Table
    damped: Ints
    shared: Floats = np.zeros((0, 0))  # [step, column]
    # A column's mean over the step, less the mean of its two ends.
    mean_correction: Floats = np.zeros((0, 0))
    toggles: Table = table(TOGGLE, [])
    varied: Floats = np.zeros((0, 0, LANES))  # [step, column, lane]
    recording: Floats = np.zeros((0, 0, LANES))  # [step, probe, lane], or empty


def in_single_precision(circuit: CompiledCircuit) -> CompiledCircuit:
    """With the numbers that the innermost loops read as those loops need them."""

    def narrowed(records: Table) -> Table:
        fields = ((name, records.dtype[name]) for name in records.dtype.names or ())
        return records.astype([(name, "f4" if own == "f8" else own) for name, own in fields])

    return circuit._replace(
        terms=narrowed(circuit.terms),
        states=narrowed(circuit.states),
        fractions=circuit.fractions.astype("f4"),
    )
