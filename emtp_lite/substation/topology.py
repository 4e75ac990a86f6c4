"""A station as a graph."""

from dataclasses import dataclass

import networkx as nx

from emtp_lite.substation.station import Station


@dataclass(frozen=True)
class Bushing:
    """A winding's terminal, which lies its arrester's `distance_m` beyond its bus."""

    transformer: str
    side: str


Point = str | Bushing


def graph(station: Station, *, live_only: bool = False) -> "nx.MultiGraph[Point]":
    """Buses (by name) and bushings, each with its `nominal_kv`, and what lies between them.

    An edge has a `name`, a `length_m`, a `delay_s`, whether it `is_air`, and a `kind`: "section",
    "breaker", "open breaker", "lead" (to a bushing) or "transformer". With `live_only`, the edges
    are those that conduct: no open breaker and no transformer.
    """
    net: nx.MultiGraph[Point] = nx.MultiGraph()

    def join(
        a: Point, b: Point, kind: str, name: str, length_m: float = 0, busbar: str = ""
    ) -> None:
        if not (live_only and kind in ("open breaker", "transformer")):
            speed = station.catalogue.busbars[busbar].speed_m_per_us * 1e6 if length_m else 1
            is_air = not length_m or station.catalogue.busbars[busbar].self_restoring
            figures = {"length_m": length_m, "delay_s": length_m / speed, "is_air": is_air}
            net.add_edge(a, b, kind=kind, name=name, **figures)

    for level in station.levels.values():
        net.add_nodes_from(level.buses, nominal_kv=level.nominal_kv)
    for name, section in station.sections.items():
        join(*section.between, "section", name, section.length_m, section.type)
    for name, breaker in station.breakers.items():
        join(*breaker.between, "open breaker" if breaker.open else "breaker", name)
    for name, transformer in station.transformers.items():
        for side, winding in transformer.windings.items():
            bushing, arrester = Bushing(name, side), winding.arrester
            net.add_node(bushing, nominal_kv=station.level_of(winding.bus).nominal_kv)
            lead = (arrester.distance_m, arrester.busbar) if arrester else (0, "")
            join(winding.bus, bushing, "lead", name, *lead)
            if side != "hv":
                join(Bushing(name, "hv"), bushing, "transformer", name)
    return net


def nearest_arresters(station: Station) -> dict[Point, tuple[str, float]]:
    """The name of each point's nearest arrester, and the metres of conductor to it.

    A point that no arrester is connected to is left out.
    """
    net = graph(station, live_only=True)
    nearest: dict[Point, tuple[str, float]] = {}
    for name, bus, _ in station.all_arresters():
        lengths = nx.single_source_dijkstra_path_length(net, bus, weight="length_m")
        for point, length_m in lengths.items():
            if point not in nearest or length_m < nearest[point][1]:
                nearest[point] = name, float(length_m)
    return nearest


def connected_lines(station: Station) -> dict[Point, int]:
    """How many line circuits each point is connected to by conductors."""
    entrances = [bus for line in station.lines.values() for bus in line.buses]
    return {
        point: sum(bus in group for bus in entrances)
        for group in nx.connected_components(graph(station, live_only=True))
        for point in group
    }


def travel_s(station: Station, line: str) -> float:
    """The time a wave takes from this line's gantry to the farthest transformer.

    In a station with none, it is to the farthest bus.
    """
    bus = station.lines[line].bus
    delays = nx.single_source_dijkstra_path_length(graph(station), bus, weight="delay_s")
    far = Bushing if station.transformers else str
    return max((delay for point, delay in delays.items() if isinstance(point, far)), default=0)
