"""Corona on a span: when it starts, how it slows a wave, and where along the span it is applied.

Peek's and Gary's formulas and their constants are recalled, not checked against the sources.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from emtp_lite.circuit.lines import LOSSLESS, Corona, DispersiveMode, Mode, Section
from emtp_lite.core.errors import Problem
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S, Wire

Modes = tuple[Mode | DispersiveMode, ...]

_PEEK_V_PER_M = 3e6
_SURFACE_FACTOR = 0.75  # of a stranded, weathered conductor
_DENSITY_RANGE = 0.2, 2.0
_MOST_SUBCONDUCTORS, _LARGEST_RADIUS_M = 12, 0.1
# Up to this length, all of a span's corona acts on a wave as it enters the span.
_ONE_FILTER_M = 400.0
# Corona and losses change each other's effect, so along a longer span they take turns. These are
# the shares of its length that have their own losses, for spans of up to so many metres. They are
# short at the ends, where a wave is still steep or meets its own reflection.
_SHARES = {2500.0: (1,), 6000.0: (1, 4, 1), 16000.0: (1, 3, 3, 1), math.inf: (1, 3, 9, 3, 1)}


def onset_v(wire: Wire, air_density: float) -> float:
    """The voltage to earth at which the greatest surface gradient reaches Peek's value."""
    count, radius_m = wire.subconductors, wire.radius_m
    thinness = 1 + 0.3 / math.sqrt(air_density * 100 * radius_m)
    peek_v_per_m = _PEEK_V_PER_M * _SURFACE_FACTOR * air_density * thinness
    # The field is greatest on a subconductor's outer side.
    greatest_over_mean = 1 + (count - 1) * radius_m / wire.bundle_radius_m if count > 1 else 1
    logarithm = math.log(2 * wire.height_m / wire.equivalent_radius_m)
    return peek_v_per_m / greatest_over_mean * count * radius_m * logarithm


def gary_exponents(wire: Wire) -> tuple[float, float]:
    """Gary's B for a positive and for a negative voltage."""
    if wire.subconductors == 1:
        radius_cm = 100 * wire.radius_m
        return 0.22 * radius_cm + 1.2, 0.07 * radius_cm + 1.12
    logarithm = math.log(wire.subconductors)
    return 1.52 - 0.15 * logarithm, 1.28 - 0.08 * logarithm


def corona_law(wire: Wire, air_density: float, weight: float) -> Corona:
    return Corona(onset_v(wire, air_density), *gary_exponents(wire), weight)


def corona_problems(
    place: str, wires: Sequence[Wire], in_corona: Sequence[object], air_density: float
) -> list[Problem]:
    """What is wrong with a span's choice of corona, which has one entry for each wire."""
    faults = []
    if not _DENSITY_RANGE[0] <= air_density <= _DENSITY_RANGE[1]:
        remedy = "Give it from {:g} to {:g}, with 1 for standard air".format(*_DENSITY_RANGE)
        faults.append((f"the relative air density is {air_density:g}", remedy))
    if len(in_corona) != len(wires) or any(own not in (True, False) for own in in_corona):
        cause = f"corona is not True, False or one of these for each of its {len(wires)} wires"
        faults.append((cause, "Give one value for all wires, or one for each"))
    remedy = (
        f"Give at most {_MOST_SUBCONDUCTORS} subconductors, of radius up to {_LARGEST_RADIUS_M} m"
    )
    faults += [
        (f"wire {number} is too large for Gary's law of corona", remedy)
        for number, (wire, own) in enumerate(zip(wires, in_corona, strict=False), 1)
        if own and (wire.subconductors > _MOST_SUBCONDUCTORS or wire.radius_m > _LARGEST_RADIUS_M)
    ]
    return [Problem(place, *fault) for fault in faults]


def sections(
    length_m: float, modes: Modes, modes_of: Callable[[float], Modes]
) -> tuple[tuple[Section, ...], tuple[float, ...]]:
    """A span's sections, and the light time whose corona acts on a wave as it enters each.

    `modes_of` gives the modes of any length of the same line.
    """
    light_s = length_m / LIGHT_M_PER_S
    if length_m <= _ONE_FILTER_M:
        return (Section.of(modes),), (light_s,)
    shares = np.array(next(own for most_m, own in _SHARES.items() if length_m <= most_m), float)
    shares /= shares.sum()
    # Each part gives half of its corona to the filter at either end, which is of second order.
    zones_s = np.convolve(shares, [0.5, 0.5]) * light_s
    # A filter sees the opposite wave where it stands, so it stands in the middle of its zone.
    gaps_s = np.convolve(zones_s, [0.5, 0.5]).tolist()
    # A short span has its corona ahead of its middle. The same lead here makes a long span agree
    # with a chain of short ones, and the result continuous in the length.
    zones_s[[0, -1]] += np.array([0.5, -0.5]) * _ONE_FILTER_M / LIGHT_M_PER_S
    is_dispersive = any(isinstance(mode, DispersiveMode) for mode in modes)
    inner = []
    for share, gap_s in zip(shares.tolist(), gaps_s[1:-1], strict=True):
        part = Section.of(modes_of(share * length_m) if is_dispersive else modes)
        scale = 1 if is_dispersive else share
        delays_s = tuple(scale * own_s - share * light_s + gap_s for own_s in part.delays_s)
        inner.append(Section(delays_s, part.propagations))
    outer = Section((gaps_s[0],) * len(modes), (LOSSLESS,) * len(modes))
    return (outer, *inner, outer), (0.0, *zones_s.tolist())
