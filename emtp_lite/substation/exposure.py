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
    """

    tower: int
    phase: str | None
    node: str
    strings: tuple[str, ...]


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
        )
        for number in range(1, station.study.towers_struck + 1)
        for phase in phases
    )


def line_prefix(station: Station, line: str) -> str:
    """What the names of this line's nodes and elements begin with."""
    return f"line{list(station.lines).index(line) + 1}"


def wire_widths(station: Station, line: str, peak_a: ArrayLike) -> Floats:
    """The width in metres from which each of `station.wires_of(line)` draws each peak."""
    tower, wires = station.tower_of(line), station.wires_of(line)
    return exposure_widths(
        peak_a,
        [wire.x_m for wire in wires],
        [wire.height_m for wire in wires],
        np.arange(len(wires)) >= len(tower.phases),
        station.study.incidence,
        tower_height_m=tower.height_m,
    )


def site_rates(station: Station, line: str, peak_a: ArrayLike) -> Floats:
    """Strokes a year to each site if every stroke had this peak, as [peak, site].

    A tower collects half of each span beside it. Of the shield wire's strokes only `span_factor`
    count, since those that land along the span stress the strings less.
    """
    widths_m = wire_widths(station, line, peak_a)
    tower, figures = station.tower_of(line), station.lines[line]
    phases = len(tower.phases)
    counted_m = widths_m[:, :phases]
    if tower.shield_wires:
        shield_m = station.study.span_factor * widths_m[:, phases:].sum(axis=1)
        counted_m = np.column_stack([shield_m, counted_m])
    lengths_m = [
        (figures.span_to(number) + figures.span_to(number + 1)) / 2
        for number in range(1, station.study.towers_struck + 1)
    ]
    return np.hstack(
        [station.flash_density * 1e-6 * length_m * counted_m for length_m in lengths_m]
    )
