"""One circuit for every stroke to one line of a station."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import EARTH, CurrentSource, Resistor, Switch
from emtp_lite.circuit.waveforms import Constant
from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.core.errors import InputError
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S
from emtp_lite.equipment.tower import add_tower
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.lightning.currents import StrokeCurrent, current_family
from emtp_lite.lightning.shapes import feasible
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.solver.batch import Batch
from emtp_lite.substation.build.energising import Energiser, Feed
from emtp_lite.substation.build.overhead import LineBuilder, Reach
from emtp_lite.substation.build.ringing import slowest_ringing
from emtp_lite.substation.build.supports import Support, far_supports, near_supports, single_towers
from emtp_lite.substation.build.yard import ArresterSet, PlantItem, Terminal, Yard
from emtp_lite.substation.exposure import Site, line_stretches, tower_sites
from emtp_lite.substation.notes import line_notes
from emtp_lite.substation.station import Station
from emtp_lite.substation.stretches import last_exception
from emtp_lite.substation.topology import travel_s

DEFAULT_STEP_S = 10e-9
# Small plant rings faster than a winding does. At this step its peaks are converged too.
PEAK_STEP_S = 4e-9

_FURTHER_TOWERS_IN_FULL = 5
_LAGS = np.radians([0, 120, 240])


@dataclass(frozen=True, eq=False, kw_only=True)
class StationModel:
    """A station's circuit, with a stroke's source and channel at each of one line's `sites`.

    The circuit is run through `batch`, which gives its sources their values.
    notes: what was lumped, and what the lines' models leave out.
    travel_s: from the farthest site to the farthest transformer.
    period_s: that of the slowest oscillation behind a transformer, or 0.
    strings: the tower and the phase of each gap that is an insulator string.
    reaches: the supports of the struck line, from the station outwards.
    line_arresters: those of the struck line's single towers, named as their duties are reported.
    """

    station: Station
    line: str
    circuit: Circuit
    sites: tuple[Site, ...]
    terminals: tuple[Terminal, ...] = ()
    plant: tuple[PlantItem, ...] = ()
    arresters: tuple[ArresterSet, ...] = ()
    notes: tuple[str, ...]
    travel_s: float = 0.0
    period_s: float = 0.0
    feeds: tuple[Feed, ...]
    strings: Mapping[str, tuple[int, str]]
    reaches: tuple[Reach, ...] = ()
    line_arresters: tuple[ArresterSet, ...] = ()
    far_tower: int | None = None

    @property
    def levels_kv(self) -> tuple[float, ...]:
        """The nominal voltages, in the order of the columns of `angles`."""
        return tuple(level.nominal_kv for level in self.station.levels.values())

    @property
    def every_arrester(self) -> tuple[ArresterSet, ...]:
        return *self.arresters, *self.line_arresters

    def site_number(self, site: Site) -> int:
        return [(own.tower, own.phase) for own in self.sites].index((site.tower, site.phase))

    def on_phase(self, site_indices: Ints) -> Bools:
        """Which of these sites are phase conductors."""
        return np.array([site.phase is not None for site in self.sites])[site_indices]

    def arrival_s(self, site_indices: Ints) -> Floats:
        """The time that a wave takes from each of these sites to the farthest transformer."""
        distances_m = np.array([site.distance_m for site in self.sites])
        return np.asarray(self.travel_s - (distances_m.max() - distances_m) / LIGHT_M_PER_S)[
            site_indices
        ]

    def batch(self, strokes: Strokes, site_indices: ArrayLike, angles: ArrayLike | None) -> Batch:
        """A stroke for each run, to `sites[site_indices[run]]`.

        `angles[run, level]` is in radians, and phase a stands at its crest times cos(angle). With
        None, every phase is at the crest that adds to its string's voltage.
        """
        indices = np.broadcast_to(np.asarray(site_indices, dtype=np.int64), len(strokes))
        scales = self._feed_scales(indices, angles, strokes.polarity)
        family = current_family(self.station.study.shape, strokes)
        waveforms, closed = {}, {}
        for index in np.unique(indices):
            node, is_struck = self.sites[index].node, indices == index
            scales[f"stroke_{node}"] = -strokes.polarity * is_struck
            waveforms[f"stroke_{node}"] = family
            closed[f"channel_{node}"] = is_struck
        return Batch(len(strokes), scales, waveforms, closed)

    def stroke_circuit(self, stroke: Strokes, site_index: int, angles: ArrayLike | None) -> Circuit:
        """One run of `batch` as a circuit by itself. `angles` has one entry for each level."""
        study, node = self.station.study, self.sites[site_index].node
        scales = self._feed_scales(np.array([site_index]), angles, stroke.polarity)
        of_sites = {f"{part}_{site.node}" for site in self.sites for part in ("stroke", "channel")}
        circuit = Circuit()
        for element in self.circuit:
            if isinstance(element, CurrentSource) and element.name in scales:
                if amperes := scales[element.name].item():
                    circuit.add(dataclasses.replace(element, waveform=Constant(amperes)))
            elif element.name not in of_sites:
                circuit.add(element)
        current = StrokeCurrent.of(study.shape, feasible(study.shape, stroke))
        ends = (node, EARTH) if stroke.polarity.item() < 0 else (EARTH, node)
        circuit.add(
            CurrentSource(f"stroke_{node}", *ends, current),
            Resistor(f"channel_{node}", node, EARTH, study.channel_ohm),
        )
        return circuit

    def _feed_scales(
        self, indices: Ints, angles: ArrayLike | None, polarity: Floats
    ) -> dict[str, Floats]:
        shape = len(indices), len(self.levels_kv)
        if angles is None:
            sign = np.array([1.0 if site.phase is None else -1.0 for site in self.sites])[indices]
            per_unit = np.broadcast_to((-polarity * sign)[:, None, None], (*shape, 3))
        else:
            radians = np.broadcast_to(np.asarray(angles, dtype=float), shape)
            per_unit = np.cos(radians[:, :, None] - _LAGS)
        scales = {
            feed.source: per_unit[:, self.levels_kv.index(feed.level.nominal_kv)] @ feed.amperes
            for feed in self.feeds
        }
        for index, site in enumerate(self.sites):
            if site.phase is not None:
                scales[f"offset_{site.node}"] *= indices == index
        return scales


def build_model(
    station: Station,
    line: str,
    condition: str = "clean",
    step_s: float = DEFAULT_STEP_S,
    full: bool = False,
    far_tower: int | None = None,
) -> StationModel:
    """The circuit for strokes to `line`, "clean" or "polluted", with what is too short lumped.

    The other lines are their surge impedances. The sites are those of the line's near towers, or
    else those of the `far_tower`. With `full`, every line has whole towers, and more of them.
    """
    if not 0 < step_s < math.inf:
        raise InputError.at("step", f"the time step is {step_s:g} s", "Give a value above zero")
    station.tower_of(line)  # names the mistake if there is no such line
    near = [stretch.tower for stretch in line_stretches(station, line) if not stretch.is_far]
    struck = near if far_tower is None else [far_tower]
    sites = tuple(site for tower in struck for site in tower_sites(station, line, tower))
    wiring = Wiring(step_s)
    energiser = Energiser(wiring)
    yard = Yard(energiser, station)
    period_s, too_slow = slowest_ringing(station, line, wiring.circuit, yard.nodes)
    strings: dict[str, tuple[int, str]] = {}
    reaches: list[Reach] = []
    line_arresters: list[ArresterSet] = []
    for name, overhead in station.lines.items():
        entrance = [node for bus in overhead.buses for node in yard.nodes(bus)]
        builder = LineBuilder(energiser, station, name, entrance)
        if full:
            builder.add_towers(condition, single_towers(struck[-1] + _FURTHER_TOWERS_IN_FULL))
        elif name == line:
            builder.add_towers(
                condition, _supports(station, line, struck[-1], far_tower is not None)
            )
        else:
            builder.add_matched()
        strings |= builder.strings
        reaches += builder.reaches if name == line else []
        line_arresters += builder.arresters if name == line else []
    add_sites(energiser, station, line, sites)
    return StationModel(
        station=station,
        line=line,
        circuit=wiring.circuit,
        sites=sites,
        terminals=tuple(yard.terminals()),
        plant=tuple(yard.plant()),
        arresters=yard.arresters,
        notes=(
            *(note for own in station.lines for note in line_notes(station, own)),
            *too_slow,
            *wiring.notes,
        ),
        travel_s=sites[-1].distance_m / LIGHT_M_PER_S + travel_s(station, line),
        period_s=period_s,
        feeds=tuple(energiser.feeds),
        strings=strings,
        reaches=tuple(reaches),
        line_arresters=tuple(line_arresters),
        far_tower=far_tower,
    )


def _supports(station: Station, line: str, last_struck: int, is_far: bool) -> list[Support]:
    overhead = station.lines[line]
    if is_far:
        return far_supports(last_struck, last_exception(overhead))
    if overhead.length_km is not None:
        return near_supports(last_struck)
    plain = [Support(last_struck + 1, plain=True)] if station.tower_of(line).shield_wires else []
    return [*single_towers(last_struck), *plain]


def add_sites(energiser: Energiser, station: Station, line: str, sites: tuple[Site, ...]) -> None:
    """A stroke's source and its channel at each site."""
    level, channel_ohm = station.level_of(station.lines[line].bus), station.study.channel_ohm
    for site in sites:
        energiser.wiring.add(
            CurrentSource(f"stroke_{site.node}", site.node, EARTH, Constant(0.0)),
            Switch(f"channel_{site.node}", site.node, EARTH, on_ohm=channel_ohm),
        )
        if site.phase is not None:
            # Or else the channel would load the live conductor before the stroke began.
            siemens = np.eye(3)["abc".index(site.phase[0])] / channel_ohm
            energiser.feed(f"offset_{site.node}", site.node, level, siemens)


def longest_step_s(station: Station, line: str) -> float:
    """Twice the default step if the line's towers still carry waves at it, or else the default.

    Lumped towers are what makes the longer step move peaks by over 1 %.
    """
    wiring = Wiring(2 * DEFAULT_STEP_S)
    add_tower(wiring, "trial", station.tower_of(line), part_of="tower")
    return DEFAULT_STEP_S if wiring.lumped else wiring.step_s
