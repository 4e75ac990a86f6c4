"""The arrays that the kernel reads and writes.

All that differs between runs lives in `Work.x`, as [slot, lane]. The tables say which slots
mean what. A pair `first`, `end` is a half-open range of another table.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.arrays import Floats, Ints

LANES = 16
# A stiff mode that a switch or a jump excites falls at least twenty times in each of these.
DAMPED_AFTER_JUMP = 5
SCRATCH_ROWS = 4  # of Work.scratch, below the matrix
UNBOUNDED = 1e300
# Every sum starts from this, which keeps decaying waves out of the slow subnormal range.
BIAS = 1e-100

Table = NDArray[Any]
Record = Any


def _record(indices: str = "", numbers: str = "", index_type: str = "i8") -> np.dtype[np.void]:
    kinds = ((numbers, "f8"), (indices, index_type))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def table(kind: np.dtype[np.void], records: list[dict[str, float]]) -> Table:
    """Records as an array. A field that a record leaves out is zero."""
    names = kind.names or ()
    return np.array([tuple(record.get(name, 0) for name in names) for record in records], kind)


# Slots with a fixed meaning. Slot 0 is earth.
DAMPED = 1  # how many of the lane's next steps must be damped
KINKED = 2  # 1 in lanes where a nonlinear resistor has just turned sharply
LAST_STEP = 3
EARLIEST = 4  # when in this step the first switch operates
STRAYED = 5  # 1 in lanes where a branch of the block in hand has left its segment
FIXED_SLOTS = 6

TERM = _record("slot", "factor")
# Unsigned indices spare the innermost loops a test for negative ones.
RUN = _record("target count length first_term", index_type="u4")
"""`count` neighbouring slots, each the sum of factor · x[slot] over the next `length` terms."""

BANK = _record("first end length start interpolated lossless first_run end_run")
"""Delays first..end, which share a ring of `length` steps that begins at history[start].

If `lossless`, they are pairs, and each sends twice its sender's voltage less what the other has
brought. Or else their runs say what they send.
"""

SOURCE = _record("slot scale column varies")
"""x[slot] = x[scale] · a column of Drive.varied if it `varies`, or else of Drive.shared."""

SEGMENT = _record(numbers="lower upper slope offset")
"""Between two voltages, a branch adds slope · v + offset to the current in the matrix."""

BRANCH = _record(
    "a b block first end first_term end_term current offset lower upper is_law rest "
    "is_choked stride"
)
"""A nonlinear resistor, switch or gap between slots a and b, with segments first..end.

Its terms are the response of the network to its current. On segment `rest` it adds nothing.
It `is_choked` if its current must pass through inductors. `stride` is how many segments it may
cross in one leap.
"""

BLOCK = _record("first end first_impedance response leaps patience")
"""Branches first..end, which feel each other within a step through a matrix of impedances.

In each lane, their currents are x[offset] + a matrix at x[response] · their open voltages.
"""

CONTROL, VOLT_TIME, LEADER = 0, 1, 2
TRIGGER = _record(
    "kind branch a b voltage memory start closed due operated",
    "level margin positive_rate positive_field negative_rate negative_field",
)
"""What operates a branch from the voltage between slots a and b.

`voltage` and `memory` are each two slots, for even and odd steps. For CONTROL, `level` is the
threshold, `margin` the hysteresis, and `memory` its last step and how many came in a row.
For VOLT_TIME, `level` and `margin` are the steady and impulse strengths. For LEADER, `level`
is the gap's length.
"""

TOGGLE = _record("branch step", "fraction")

INTEGRAL = _record("is_product a b total start floor", "scale exponent cutoff")
"""Sums x[a] · x[b], or else what |scale · x[a]|^exponent exceeds its start by."""


class Layout(NamedTuple):
    """Where the regions of x and the three stages of runs begin, and how long they are."""

    states: int
    inputs: int  # arriving waves, then sources
    input_count: int
    spare_inputs: int  # twice as long: the inputs at the start and the end of a step
    leaving: int  # the waves that one bank is sending
    peaks: int
    late_runs: int  # these follow the compensation
    sending_runs: int  # these go into the delays
    slot_count: int
    history_count: int


class Plan(NamedTuple):
    """A circuit at one time step. Groups share it, and never change it."""

    layout: Layout
    step_s: float
    runs: Table
    terms: Table
    after: Ints  # for each state, the slot of the value that the last solution gave it
    probes: Ints
    banks: Table
    fractions: Floats
    senders: Ints
    blocks: Table
    branches: Table
    segments: Table
    impedances: Floats
    triggers: Table
    integrals: Table


class Work(NamedTuple):
    """The state of one group."""

    x: Floats
    history: Floats
    segment: Ints  # [branch, lane]
    live: Ints  # block by block, the branches that carry current in some lane
    live_count: Ints
    scratch: Floats
    failure: Ints  # the step and the branch that did not converge


class Drive(NamedTuple):
    """Steps first_step..end_step. Source tables have a row for the step before them, too."""

    first_step: int
    end_step: int
    sources: Table
    shared: Floats  # [step, column]
    bulge: Floats  # how far a column's mean over the step is from the mean of its two ends
    varied: Floats  # [step, column, lane]
    damped: Ints
    toggles: Table
    recording: Floats  # [step, probe, lane], or empty
