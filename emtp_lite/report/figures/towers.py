"""Each kind of tower, with the arcs of the electro-geometric model."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emtp_lite.lightning.incidence import exposure_arcs
from emtp_lite.report.figures import common
from emtp_lite.report.figures.common import FONT_PT, GREY, panels, sheets
from emtp_lite.report.style import COLOURS
from emtp_lite.substation.station import Station

_PEAKS_KA = (3, 8, 20)
_SHIELD, _PHASE, _EARTH = COLOURS[0], COLOURS[1], "#999999"


def plot_towers(station: Station) -> Iterator[Figure]:
    lines = {station.lines[line].tower: line for line in station.struck_lines}
    for sheet in sheets(list(lines.values()), 6):
        figure = panels(len(sheet), 2, 2.3)
        for axes, line in zip(figure.axes, sheet, strict=True):
            _draw_tower(axes, station, line)
            _draw_arcs(axes, station, line)
            axes.set(xlabel="Distance from the axis (m)", ylabel="Height (m)", aspect="equal")
            axes.grid(False)
            axes.tick_params(left=True, bottom=True, length=3.5)
            common.title(axes, f"Tower {common.label(station.lines[line].tower, 18)}")
        ends = ("shield wire", _SHIELD), ("phase: shielding failure", _PHASE), ("earth", _EARTH)
        common.legend(figure, [common.key(f"to {text}", colour) for text, colour in ends])
        yield figure


def _draw_tower(axes: Axes, station: Station, line: str) -> None:
    tower = station.tower_of(line)
    if tower.material == "steel":
        base_m = 0.1 * tower.height_m
        axes.fill([-base_m, 0, base_m], [0, tower.height_m, 0], color="#cccccc", linewidth=0)
    else:
        axes.plot([0, 0], [0, tower.height_m], "-", color="#aaaaaa", linewidth=1.5)
    for phase in tower.phases:
        heights_m = [phase.arm_height_m, phase.arm_height_m, phase.height_m]
        axes.plot([0, phase.x_m, phase.x_m], heights_m, "-", color=GREY, linewidth=0.6)
    for wire in tower.shield_wires:
        axes.plot([0, wire.x_m], [wire.height_m] * 2, "-", color=GREY, linewidth=0.6)


def _draw_arcs(axes: Axes, station: Station, line: str) -> None:
    wires = station.wires_of(line)
    x_m, height_m = np.array([(wire.x_m, wire.height_m) for wire in wires]).T
    is_shield = np.arange(len(wires)) >= len(station.tower_of(line).phases)
    for rows, colour in (is_shield, _SHIELD), (~is_shield, _PHASE):
        axes.plot(x_m[rows], height_m[rows], "o", color=colour, markersize=2.5)
    for peak_ka in _PEAKS_KA:
        arcs = exposure_arcs(peak_ka * 1e3, x_m, height_m, is_shield, station.study.incidence)
        for arc in arcs:
            colour = _EARTH if arc.wire is None else _SHIELD if is_shield[arc.wire] else _PHASE
            width = 2.2 if colour == _PHASE else 1
            axes.plot(arc.x_m, arc.height_m, "-", color=colour, linewidth=width)
        top_m = max(arc.height_m.max() for arc in arcs)
        axes.text(0, top_m + 1, f"{peak_ka} kA", ha="center", va="bottom", fontsize=FONT_PT - 1)
    axes.set_ylim(0, 1.18 * top_m)
