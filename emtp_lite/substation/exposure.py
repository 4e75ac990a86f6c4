"""Where a line can be struck, and how often."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emtp_lite.core.arrays import Floats
from emtp_lite.lightning.incidence import exposure_widths
from emtp_lite.substation.station import Station


@dataclass(frozen=True)
class Site:
    """A place for a stroke: a tower's top (`phase` is None), or a phase conductor at that tower.

    `node` is the circuit's node there, and `strings` names the gaps of that tower.
    `distance_m` is measured along the line from the gantry.
    """

    tower: int
    phase: str | None
    node: str
    strings: tuple[str, ...]
    distance_m: float = 0.0


def line_sites(station: Station, line: str) -> tuple[Site, ...]:
    """Tower by tower from the station: the shield wire if there is one, and then each phase."""
    tower = station.tower_of(line)
    prefix = line_prefix(station, line)
    phases = (None, *tower.conductors) if tower.shield_wires else tower.conductors
    return tuple(
        Site(
            number,
            phase,
            f"{prefix}_t{number}_{phase or 'top'}",
            tuple(f"{prefix}_t{number}_string_{conductor}" for conductor in tower.conductors),
            sum(map(station.lines[line].span_to, range(1, number + 1))),
        )
        for number in range(1, station.study.towers_struck + 1)
        for phase in phases
    )


def line_prefix(station: Station, line: str) -> str:
    """What the names of this line's nodes and elements begin with."""
    return f"line{list(station.lines).index(line) + 1}"


def site_widths(station: Station, line: str, peak_a: ArrayLike) -> Floats:
    """The width in metres from which each site of a tower draws each peak, as [peak, site]."""
    tower, wires = station.tower_of(line), station.wires_of(line)
    is_shield = np.arange(len(wires)) >= len(tower.phases)
    widths_m = exposure_widths(
        peak_a,
        [wire.x_m for wire in wires],
        [wire.height_m for wire in wires],
        is_shield,
        station.study.incidence,
        tower_height_m=tower.height_m,
    )
    top_m = [widths_m[:, is_shield].sum(axis=1)] if tower.shield_wires else []
    return np.column_stack([*top_m, widths_m[:, ~is_shield]])


def site_rates(station: Station, line: str, peak_a: ArrayLike) -> Floats:
    """Strokes a year to each site if every stroke had this peak, as [peak, site].

    A tower collects half of each span beside it. Of the shield wire's strokes only `span_factor`
    count, since those that land along the span stress the strings less.
    """
    overhead, counted_m = station.lines[line], site_widths(station, line, peak_a)
    if station.tower_of(line).shield_wires:
        counted_m[:, 0] *= station.study.span_factor
    lengths_m = [
        (overhead.span_to(number) + overhead.span_to(number + 1)) / 2
        for number in range(1, station.study.towers_struck + 1)
    ]
    return np.hstack(
        [station.flash_density * 1e-6 * length_m * counted_m for length_m in lengths_m]
    )
