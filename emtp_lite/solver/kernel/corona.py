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

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.lanes import (
    Lanes,
    accumulate,
    any_lane,
    called,
    inlined,
    larger,
    load,
    multiply_add,
    smaller,
    spread,
    store,
    where,
)
from emtp_lite.solver.kernel.tables import CompiledCircuit, LaneState, Record, Table

# Gauss-Seidel sweeps share the corona current among coupled conductors.
_SWEEPS = 4
# A steady voltage above onset passes its own extreme by rounding errors, which must not count.
_ROUNDING_V = 1e-4


@inlined
def _wave(x: Floats, terms: Table, wire: Record) -> Lanes:
    """The conductor's wave, after the other conductors' deficits but before its own."""
    wave = load(x, wire.wave)
    for term in terms[wire.first_coupling : wire.first_term]:
        wave = multiply_add(-term.factor, load(x, term.slot), wave)
    return wave


@inlined
def _next_ceiling(x: Floats, side: Record) -> Lanes:
    ceiling = load(x, side.ceiling)
    return larger(smaller(ceiling + load(x, side.rise), load(x, side.target)), ceiling)


@inlined
def _excess(x: Floats, side: Record, wave: Lanes, opposite: Lanes) -> Lanes:
    free = load(x, side.extreme) - side.sign * opposite
    return larger(side.sign * wave - larger(_next_ceiling(x, side), free), 0.0)


@inlined
def _rank(levels: Floats, state: LaneState, side: Record, sample: Lanes, opposite: Lanes) -> Lanes:
    """Sort a sample in, and return the ceiling that will hold when the next one is due."""
    ceiling = load(state.x, side.ceiling)
    higher, higher_excess, target = sample, spread(0.0), ceiling
    for rank in range(side.count):
        stored = larger(load(state.history, side.samples + rank), ceiling)
        level, sample = larger(stored, sample), smaller(stored, sample)
        store(state.history, side.samples + rank, level)
        excess = level + opposite - levels[side.first_level + rank]
        crossing = (higher_excess > 0.0) & ~(excess > 0.0)
        if any_lane(crossing):
            share = higher_excess / (higher_excess - excess)
            target = where(crossing, multiply_add(share, level - higher, higher), target)
        if not any_lane(excess > 0.0):
            break
        higher, higher_excess = level, excess
    return target


@inlined
def _advance(levels: Floats, state: LaneState, side: Record, wave: Lanes, opposite: Lanes) -> None:
    """Raise the ceiling. Each lane's clock runs only while its wave is held back."""
    x = state.x
    free = smaller(wave, load(x, side.extreme) - opposite)
    ceiling = larger(free, load(x, side.ceiling))
    is_held = wave > ceiling + _ROUNDING_V
    ceiling = where(is_held, larger(_next_ceiling(x, side), free), ceiling)
    store(x, side.ceiling, ceiling)
    store(x, side.extreme, larger(smaller(wave, ceiling) + opposite, load(x, side.extreme)))
    wait = load(x, side.wait) - where(is_held, 1.0, 0.0)
    due = wait < 0.5
    store(x, side.wait, where(due, float(side.stride), wait))
    if any_lane(due):
        target = _rank(levels, state, side, where(due, wave, ceiling), opposite)
        store(x, side.target, where(due, target, load(x, side.target)))
        store(x, side.rise, where(due, (target - ceiling) * (1 / side.stride), load(x, side.rise)))


@called
def _filter(circuit: CompiledCircuit, state: LaneState, point: Record) -> None:
    x, terms, sides = state.x, circuit.terms, circuit.corona_sides
    wires = circuit.corona_wires[point.first : point.end]
    for wire in wires:
        store(x, wire.deficit, 0.0)
    for _ in range(_SWEEPS):
        moved = spread(0.0)
        for wire in wires:
            wave, opposite, deficit = _wave(x, terms, wire), load(x, wire.opposite), spread(0.0)
            for side in sides[wire.first_side : wire.first_side + 2]:
                excess = _excess(x, side, wave, opposite)
                deficit = multiply_add(side.sign * side.share, excess, deficit)
            moved = larger(abs(deficit - load(x, wire.deficit)), moved)
            store(x, wire.deficit, deficit)
        if not any_lane(moved > 0.0):
            break
    for wire in wires:
        wave, opposite = _wave(x, terms, wire), load(x, wire.opposite)
        for side in sides[wire.first_side : wire.first_side + 2]:
            _advance(circuit.corona_levels, state, side, side.sign * wave, side.sign * opposite)
        for term in terms[wire.first_term : wire.end_term]:
            accumulate(x, term.slot, term.factor, load(x, wire.deficit))


@called
def start_corona(circuit: CompiledCircuit, x: Floats) -> None:
    """Begin from the solution at t = 0."""
    for wire in circuit.corona_wires:
        for side in circuit.corona_sides[wire.first_side : wire.first_side + 2]:
            wave = side.sign * wire.starts_steady * load(x, wire.wave)
            store(x, side.ceiling, wave)
            store(x, side.target, wave)
            store(x, side.extreme, side.onset)
            # A sample is taken in the middle of the steps that it stands for.
            store(x, side.wait, float(side.stride // 2 + 1))


@inlined
def apply_corona(circuit: CompiledCircuit, state: LaneState) -> None:
    """Take the deficits off the waves that are being sent. Mostly there are none."""
    x = state.x
    for point in circuit.corona_points:
        wires, beyond = circuit.corona_wires[point.first : point.end], spread(0.0)
        for wire in wires:
            voltage = load(x, wire.wave) + load(x, wire.opposite)
            beyond = larger(voltage - load(x, wire.extremes), beyond)
            beyond = larger(0.0 - voltage - load(x, wire.extremes + 1), beyond)
        if any_lane(beyond > _ROUNDING_V):
            _filter(circuit, state, point)
            continue
        for wire in wires:
            wave = load(x, wire.wave)
            store(x, wire.ceilings, larger(wave, load(x, wire.ceilings)))
            store(x, wire.ceilings + 1, larger(0.0 - wave, load(x, wire.ceilings + 1)))
