"""The circuit inside the fence, and what is measured on it."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import networkx as nx

from emtp_lite.circuit.circuit import Current, Voltage
from emtp_lite.circuit.elements import NonlinearResistor, Resistor
from emtp_lite.circuit.laws import TableLaw
from emtp_lite.equipment.arrester import ArresterParts, add_arrester
from emtp_lite.equipment.curves import conductance_s
from emtp_lite.equipment.plant import add_transformer
from emtp_lite.equipment.tower import PHASES
from emtp_lite.equipment.vector_group import connections
from emtp_lite.equipment.windings import WindingTerminals, add_windings, leakage_shares
from emtp_lite.equipment.withstand import Insulation
from emtp_lite.substation.build.energising import Energiser
from emtp_lite.substation.description.arresters import Arrester
from emtp_lite.substation.description.schema import Level, Transformer
from emtp_lite.substation.insulation import enclosed_buses, plant_insulation
from emtp_lite.substation.station import Station
from emtp_lite.substation.topology import Bushing, Point, graph

_LINK_OHM = 0.01


@dataclass(frozen=True)
class Terminal:
    """One phase of a winding. `base_v` is its operating crest to earth."""

    transformer: str
    winding_kv: float
    phase: str
    probe: Voltage
    base_v: float
    bil_v: float


@dataclass(frozen=True)
class PlantItem:
    """Something whose insulation is stressed by the highest of its `probes`.

    `kind` is "transformer", "bus", or its type in the catalogue. `points` are in `topology.graph`.
    `withstand_v` is its BIL: `equipment.withstand.site_withstand` allows for the altitude.
    `is_across` marks the contacts of an open breaker, whose probes are from side to side.
    """

    name: str
    kind: str
    nominal_kv: float
    probes: tuple[Voltage, ...]
    withstand_v: float
    self_restoring: bool
    points: tuple[Point, ...]
    insulation: Insulation
    is_across: bool = False


@dataclass(frozen=True)
class ArresterSet:
    """An arrester on each of some `phases`, in the yard or at a `tower`.

    A phase's energy is the sum over its `blocks`, which name elements.
    """

    name: str
    bus: str
    nominal_kv: float
    currents: tuple[Current, ...]
    blocks: tuple[tuple[str, ...], ...]
    rated_v: float
    protective_level_v: float
    energy_rating_j: float
    charge_rating_c: float
    current_rating_a: float
    phases: tuple[str, ...] = PHASES
    tower: int | None = None


def leakage_a_percent(unit: Transformer) -> float:
    """The inductance of 1 % of impedance over the voltage squared, or 0 with no turns ratio."""
    if not (unit.lv and unit.rating_mva):
        return 0.0
    return 0.01 / (2 * math.pi * unit.frequency_hz * unit.rating_mva * 1e6)


def rated_set(
    station: Station, name: str, bus: str, arrester: Arrester, parts: Sequence[ArresterParts]
) -> ArresterSet:
    datasheet, rated_kv = station.catalogue.arresters[arrester.type], arrester.rated_kv
    curve = None if arrester.curve_file is None else station.curves[arrester.curve_file]
    return ArresterSet(
        name,
        bus,
        station.level_of(bus).nominal_kv,
        tuple(part.current for part in parts),
        tuple(part.blocks for part in parts),
        rated_kv * 1e3,
        curve.voltage_v(10e3) if curve else datasheet.protective_level_v(rated_kv),
        datasheet.energy_kj_per_kv * 1e3 * rated_kv,
        datasheet.charge_c,
        datasheet.high_current_ka * 1e3,
    )


class Yard:
    """Adds all but the overhead lines. Points with nothing between them share their nodes."""

    def __init__(self, energiser: Energiser, station: Station) -> None:
        self._wiring, self._station = energiser.wiring, station
        self._stems: dict[Point, str] = {}
        live = graph(station, live_only=True)
        self._name_points(live)
        self._add_conductors()
        self._add_capacitances()
        self._add_windings(energiser)
        self.arresters = tuple(self._add_arresters())
        fed = {bus for line in station.lines.values() for bus in line.buses}
        for group in nx.connected_components(live):
            if not group & fed:
                bus = min(point for point in group if isinstance(point, str))
                level = station.level_of(bus)
                leakage_s = self._leakage_s([a for a in self.arresters if a.bus in group], level)
                energiser.hold(f"hold_{self._stems[bus]}", self.nodes(bus), level, leakage_s)

    def nodes(self, point: Point) -> list[str]:
        return [f"{self._stems[point]}_{phase}" for phase in PHASES]

    def terminals(self) -> Iterator[Terminal]:
        for name, transformer in self._station.transformers.items():
            for side, winding in transformer.windings.items():
                level = self._station.level_of(winding.bus)
                bil_v = (winding.bil_kv or level.bil_kv) * 1e3
                for phase, node in zip(PHASES, self.nodes(Bushing(name, side)), strict=True):
                    yield Terminal(
                        name, level.nominal_kv, phase, Voltage(node), level.crest_v, bil_v
                    )

    def plant(self) -> Iterator[PlantItem]:
        """Open contacts come last, since a study that was stored without them has fewer columns."""
        station, catalogue = self._station, self._station.catalogue
        enclosed, contacts = enclosed_buses(station), []

        def item(
            name: str, kind: str, bus: str, bil_kv: float | None, own: Insulation, *points: Point
        ) -> PlantItem:
            level = station.level_of(bus)
            probes = dict.fromkeys(Voltage(node) for point in points for node in self.nodes(point))
            withstand_v = (bil_kv or level.bil_kv) * 1e3
            entry = catalogue.plant.get(kind)
            is_air = own == "external" or bool(own == "both" and entry and entry.self_restoring)
            return PlantItem(
                name, kind, level.nominal_kv, (*probes,), withstand_v, is_air, points, own
            )

        def usual(kind: str, *buses: str, is_breaker: bool = False) -> Insulation:
            return plant_insulation(
                catalogue.plant[kind], is_enclosed=enclosed >= {*buses}, is_breaker=is_breaker
            )

        for name, transformer in station.transformers.items():
            for side, winding in transformer.windings.items():
                figures = winding.bus, winding.bil_kv, winding.insulation
                yield item(name, "transformer", *figures, Bushing(name, side))
        for name, unit in station.plant.items():
            own = unit.insulation or usual(unit.type, unit.bus)
            yield item(name, unit.type, unit.bus, unit.bil_kv, own, unit.bus)
        for name, breaker in station.breakers.items():
            ends, is_breaker = breaker.between, not breaker.is_disconnector
            own = breaker.insulation or usual(breaker.type, *ends, is_breaker=is_breaker)
            yield item(name, breaker.type, ends[0], breaker.bil_kv, own, *ends)
            if breaker.open and self.nodes(ends[0]) != self.nodes(ends[1]):
                bil_kv = breaker.across_bil_kv or breaker.bil_kv
                across = item(f"{name} across", breaker.type, ends[0], bil_kv, own, *ends)
                probes = tuple(map(Voltage, *map(self.nodes, ends)))
                contacts.append(replace(across, probes=probes, is_across=True))
        for name, section in station.sections.items():
            if not catalogue.busbars[section.type].self_restoring:
                ends = section.between
                yield item(name, section.type, ends[0], None, "internal", *ends)
        for level in station.levels.values():
            for bus in level.buses:
                own = "internal" if bus in enclosed else "external"
                yield item(bus, "bus", bus, None, own, bus)
        yield from contacts

    def _leakage_s(self, arresters: list[ArresterSet], level: Level) -> float:
        """What one phase of these arresters conducts in service."""
        blocks = [self._wiring.circuit[name] for each in arresters for name in each.blocks[0]]
        return sum(
            conductance_s(block.law, level.crest_v)
            for block in blocks
            if isinstance(block, NonlinearResistor) and isinstance(block.law, TableLaw)
        )

    def _name_points(self, live: "nx.MultiGraph[Point]") -> None:
        """Give out names that SPICE can read. Every bushing has nodes of its own to probe."""
        station = self._station
        stems: dict[Point, str] = {}
        for name, slug in zip(station.transformers, _slugs(station.transformers), strict=True):
            for side in station.transformers[name].windings:
                stems[Bushing(name, side)] = f"{slug}_{side}"
        buses = [bus for level in station.levels.values() for bus in level.buses]
        stems |= {bus: f"bus{number}" for number, bus in enumerate(buses, 1)}
        order = {point: index for index, point in enumerate(stems)}
        joined: nx.Graph[Point] = nx.empty_graph(stems)
        joined.add_edges_from((a, b) for a, b, e in live.edges(data=True) if not e["length_m"])
        for group in nx.connected_components(joined):
            first, *others = sorted(group, key=order.__getitem__)
            self._stems |= dict.fromkeys(group, stems[first])
            for point in others:
                if isinstance(point, Bushing):
                    self._stems[point] = stems[point]
                    for a, b in zip(self.nodes(first), self.nodes(point), strict=True):
                        self._wiring.add(Resistor(f"link_{b}", a, b, _LINK_OHM))

    def _add_conductors(self) -> None:
        station = self._station
        runs: list[tuple[str, Point, Point, float, str]] = [
            (f"Section '{name}'", *section.between, section.length_m, section.type)
            for name, section in station.sections.items()
        ]
        for name, transformer in station.transformers.items():
            for side, winding in transformer.windings.items():
                if (arrester := winding.arrester) and arrester.distance_m:
                    label = f"The conductor between '{name}' and its {side} arrester"
                    ends = winding.bus, Bushing(name, side)
                    runs.append((label, *ends, arrester.distance_m, arrester.busbar))
        for number, (label, start, end, length_m, kind) in enumerate(runs, 1):
            busbar = station.catalogue.busbars[kind]
            wave = busbar.impedance_ohm, length_m / (busbar.speed_m_per_us * 1e6)
            for phase, a, b in zip(PHASES, self.nodes(start), self.nodes(end), strict=True):
                self._wiring.conductor(f"section{number}_{phase}", a, b, *wave, part_of=label)

    def _add_capacitances(self) -> None:
        station, wiring = self._station, self._wiring
        to_earth_f: dict[str, float] = {}

        def earth(bus: str, kind: str, capacitance_pf: float | None = None) -> None:
            usual_f = station.catalogue.plant[kind].capacitance_f(station.level_of(bus).nominal_kv)
            farads = usual_f if capacitance_pf is None else capacitance_pf * 1e-12
            for node in self.nodes(bus):
                to_earth_f[node] = to_earth_f.get(node, 0) + farads

        for unit in station.plant.values():
            earth(unit.bus, unit.type, unit.capacitance_pf)
        for number, breaker in enumerate(station.breakers.values(), 1):
            for bus in breaker.between:
                earth(bus, breaker.type)
            for phase, a, b in zip(PHASES, *map(self.nodes, breaker.between), strict=True):
                wiring.capacitor(f"grading{number}_{phase}", a, breaker.grading_pf * 1e-12, b)
        for node, farads in to_earth_f.items():
            wiring.capacitor(f"plant_{node}", node, farads)
        for number, (name, transformer) in enumerate(station.transformers.items(), 1):
            capacitances = station.catalogue.transformers[transformer.type]
            bushings = [self.nodes(Bushing(name, side)) for side in transformer.windings]
            for phase, *terminals in zip(PHASES, *bushings, strict=True):
                add_transformer(wiring, f"transformer{number}_{phase}", terminals, capacitances)

    def _add_windings(self, energiser: Energiser) -> None:
        station = self._station
        for number, (name, unit) in enumerate(station.transformers.items(), 1):
            if not (unit.impedances_pct and (per_pct := leakage_a_percent(unit))):
                continue
            windings = [
                WindingTerminals(
                    self.nodes(Bushing(name, side)),
                    station.level_of(winding.bus).nominal_kv * 1e3,
                    connection,
                    capacitance_f,
                )
                for (side, winding), connection, capacitance_f in zip(
                    unit.windings.items(),
                    connections(unit.vector_group or "YNyn0yn0"),
                    station.catalogue.transformers[unit.type].terminal_capacitances_f,
                    strict=False,
                )
            ]
            shares = (
                leakage_shares(*unit.impedances_pct) if unit.tv else (unit.impedances_pct[0], 0)
            )
            leakages = [per_pct * share for share in shares]
            levels = [station.level_of(winding.bus) for winding in unit.windings.values()]
            for own in add_windings(self._wiring, f"transformer{number}", windings, leakages):
                energiser.feed(own.name, own.b, levels[own.winding], own.siemens, origin=own.a)

    def _add_arresters(self) -> Iterator[ArresterSet]:
        station = self._station
        for number, (name, bus, arrester) in enumerate(station.all_arresters(), 1):
            datasheet, rated_kv = station.catalogue.arresters[arrester.type], arrester.rated_kv
            curve = None if arrester.curve_file is None else station.curves[arrester.curve_file]
            parts = [
                add_arrester(
                    self._wiring,
                    f"arrester{number}_{phase}",
                    node,
                    datasheet,
                    rated_kv=rated_kv,
                    lead_m=arrester.lead_m,
                    curve=curve.law() if curve else None,
                )
                for phase, node in zip(PHASES, self.nodes(bus), strict=True)
            ]
            yield rated_set(station, name, bus, arrester, parts)


def _slugs(names: Collection[str]) -> list[str]:
    """The names in lower-case ASCII. If that would lose or confuse any, they are numbered."""
    slugs = [re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_") for name in names]
    slugs = [slug if slug[:1].isalpha() else f"t{slug}" for slug in slugs]
    is_clear = len(set(slugs)) == len(slugs) and all(n.isascii() and len(n) <= 40 for n in names)
    return slugs if is_clear else [f"transformer{n}" for n in range(1, len(slugs) + 1)]
