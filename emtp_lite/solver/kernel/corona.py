"""Corona, as a filter on the waves that pass a point of a line in one direction.

Over a given length, corona delays each new level of a wave by a known time. So a level passes the
filter once the wave has been above it for that time in all, and until then the wave is cut off at
a lower `ceiling`. For a wave that travels alone on a lossless line this is the exact solution, for
any length.

The filter keeps the wave's highest samples in falling order. A sample's rank is then the time that
the wave has spent above it, and the ceiling is where rank and delay are equal.

The conductor's whole voltage includes the wave that travels the opposite way. That voltage sets
the delay, and nothing is cut while it is below its extreme so far. A ceiling never falls, so the
filter only takes energy from a wave.
"""

from numba import uint64

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    Mask,
    accumulate,
    any_lane,
    called,
    in_use,
    inlined,
    larger,
    load,
    multiply_add,
    smaller,
    spread,
    store,
    where,
)
from emtp_lite.solver.kernel.tables import (
    UNBOUNDED,
    CompiledCircuit,
    LaneState,
    Record,
    Table,
)

# Gauss-Seidel sweeps share the corona current among coupled conductors.
_SWEEPS = 4
# A steady voltage above onset passes its own extreme by rounding errors, which must not count.
_ROUNDING_V = 1e-4


@inlined
def _side(circuit: CompiledCircuit, wire: Record, polarity: int) -> Record:
    return circuit.corona_sides[uint64(wire.first_side + polarity)]


@inlined
def _opposite(x: Floats, wire: Record) -> Lanes:
    """The rest of the conductor's voltage."""
    return load(x, wire.opposite) + load(x, wire.steady)


@inlined
def _wave(x: Floats, terms: Table, wire: Record) -> Lanes:
    """The conductor's wave, after the other conductors' deficits but before its own."""
    wave = load(x, wire.wave)
    for number in range(wire.first_coupling, wire.first_term):
        term = terms[uint64(number)]
        wave = multiply_add(-term.factor, load(x, term.slot), wave)
    return wave


@inlined
def _next_ceiling(x: Floats, side: Record) -> Lanes:
    ceiling = load(x, side.ceiling)
    return larger(smaller(ceiling + load(x, side.rise), load(x, side.target)), ceiling)


@inlined
def _free(x: Floats, side: Record, opposite: Lanes, acts: Mask) -> Lanes:
    """The wave that would bring the whole voltage to its extreme. Nothing below it is cut."""
    return where(acts, load(x, side.extreme) - opposite, UNBOUNDED)


@inlined
def _rank(
    levels: Floats, state: LaneState, side: Record, wave: Lanes, opposite: Lanes, due: Mask
) -> Lanes:
    """Sort a sample in, and return the ceiling that will hold when the next one is due."""
    history, ceiling = state.history, load(state.x, side.ceiling)
    first, first_level = side.samples, side.first_level
    sample, searching, zero = where(due, wave, ceiling), due, spread(history, 0.0)
    # The samples on either side of the crossing, and how far each exceeds its rank's level.
    higher, higher_excess, lower, lower_excess = sample, zero, sample, zero
    for rank in range(side.count):
        stored = larger(load(history, first + rank), ceiling)
        level, sample = larger(stored, sample), smaller(stored, sample)
        store(history, first + rank, level)
        excess = level + opposite - levels[uint64(first_level + rank)]
        lower, lower_excess = where(searching, level, lower), where(searching, excess, lower_excess)
        searching = searching & (excess > 0.0)
        if not any_lane(searching):
            break
        higher = where(searching, level, higher)
        higher_excess = where(searching, excess, higher_excess)
    share = higher_excess / (higher_excess - lower_excess)
    return where(higher_excess > 0.0, multiply_add(share, lower - higher, higher), ceiling)


@inlined
def _advance(
    levels: Floats, state: LaneState, side: Record, wave: Lanes, opposite: Lanes, acts: Mask
) -> None:
    """Raise the ceiling. Each lane's clock runs only while its wave is held back."""
    x = state.x
    free = smaller(wave, _free(x, side, opposite, acts))
    ceiling, is_beyond = larger(free, load(x, side.ceiling)), wave > free
    if not any_lane(is_beyond):
        store(x, side.ceiling, ceiling)
        return
    is_held = wave > ceiling + _ROUNDING_V
    ceiling = where(is_held, larger(_next_ceiling(x, side), free), ceiling)
    store(x, side.ceiling, ceiling)
    reached = where(is_beyond, smaller(wave, ceiling) + opposite, 0.0)
    store(x, side.extreme, larger(reached, load(x, side.extreme)))
    wait = load(x, side.wait) - where(is_held, 1.0, 0.0)
    due = wait < 0.5
    store(x, side.wait, where(due, float(side.stride), wait))
    if any_lane(due):
        target = _rank(levels, state, side, wave, opposite, due)
        store(x, side.target, where(due, target, load(x, side.target)))
        store(x, side.rise, where(due, (target - ceiling) * (1 / side.stride), load(x, side.rise)))


@inlined
def _share_deficits(circuit: CompiledCircuit, x: Floats, wires: Table) -> None:
    for wire in wires:
        store(x, wire.deficit, 0.0)
    for _ in range(_SWEEPS):
        moved = spread(x, 0.0) > 0.0
        for number, wire in enumerate(wires):
            positive, negative = _side(circuit, wire, 0), _side(circuit, wire, 1)
            wave = _wave(x, circuit.terms, wire)
            deficit = positive.share * larger(wave - load(x, positive.limit), 0.0)
            below = smaller(wave + load(x, negative.limit), 0.0)
            deficit = multiply_add(negative.share, below, deficit)
            # The next sweep can differ only if a conductor after the first has moved in this one.
            if number > 0:
                moved = moved | (abs(deficit - load(x, wire.deficit)) > 0.0)
            store(x, wire.deficit, deficit)
        if not any_lane(moved):
            break


@called
def _filter(circuit: CompiledCircuit, state: LaneState, point: Record, beyond: Lanes) -> None:
    x, terms, acts = state.x, circuit.terms, beyond > _ROUNDING_V
    wires = circuit.corona_wires[point.first : point.end]
    for wire in wires:
        for polarity in range(2):
            side = _side(circuit, wire, polarity)
            free = _free(x, side, side.sign * _opposite(x, wire), acts)
            store(x, side.limit, larger(_next_ceiling(x, side), free))
    _share_deficits(circuit, x, wires)
    for wire in wires:
        wave, opposite = _wave(x, terms, wire), _opposite(x, wire)
        for polarity in range(2):
            side = _side(circuit, wire, polarity)
            levels = circuit.corona_levels
            _advance(levels, state, side, side.sign * wave, side.sign * opposite, acts)
        deficit = load(x, wire.deficit)
        if any_lane(abs(deficit) > 0.0):
            for number in range(wire.first_term, wire.end_term):
                term = terms[uint64(number)]
                accumulate(x, term.slot, term.factor, deficit)


@called
def start_corona(circuit: CompiledCircuit, x: Floats) -> None:
    """Begin from the solution at t = 0."""
    for wire in circuit.corona_wires:
        for polarity in range(2):
            side = _side(circuit, wire, polarity)
            wave = side.sign * wire.starts_steady * load(x, wire.wave)
            store(x, side.ceiling, wave)
            store(x, side.target, wave)
            store(x, side.extreme, side.onset)
            # A sample is taken in the middle of the steps that it stands for.
            store(x, side.wait, float(side.stride // 2 + 1))


@called
def apply_corona(circuit: CompiledCircuit, state: LaneState) -> None:
    """Take the deficits off the waves that are being sent. Mostly there are none."""
    x, wires, is_used = state.x, circuit.corona_wires, in_use(state.x)
    for point in circuit.corona_points:
        beyond = spread(x, 0.0)
        for number in range(point.first, point.end):
            wire = wires[uint64(number)]
            voltage = load(x, wire.wave) + _opposite(x, wire)
            beyond = larger(voltage - load(x, wire.extremes), beyond)
            beyond = larger(0.0 - voltage - load(x, wire.extremes + 1), beyond)
        if any_lane((beyond > _ROUNDING_V) & is_used):
            _filter(circuit, state, point, where(is_used, beyond, 0.0))
            continue
        for number in range(point.first, point.end):
            wire = wires[uint64(number)]
            wave = load(x, wire.wave)
            store(x, wire.ceilings, larger(wave, load(x, wire.ceilings)))
            store(x, wire.ceilings + 1, larger(0.0 - wave, load(x, wire.ceilings + 1)))
