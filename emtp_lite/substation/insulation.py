"""Which parts of a station stand in the open air, and so what insulation each has."""

import networkx as nx

from emtp_lite.equipment.plant import PlantType
from emtp_lite.equipment.withstand import Insulation
from emtp_lite.substation.station import Station


def enclosed_buses(station: Station) -> set[str]:
    """Those that a level lists as enclosed, and those inside a GIS.

    Buses with only breakers between them are one place. It is inside a GIS if a gas-insulated duct
    ends there, and no conductor in air does.
    """
    conductors = [(bus, own.type) for own in station.sections.values() for bus in own.between]
    conductors += [
        (winding.bus, winding.arrester.busbar)
        for transformer in station.transformers.values()
        for winding in transformer.windings.values()
        if winding.arrester and winding.arrester.distance_m
    ]
    types = station.catalogue.busbars
    in_gas = {bus for bus, kind in conductors if types[kind].is_gas_insulated}
    in_air = {bus for bus, kind in conductors if types[kind].self_restoring}
    in_air |= {bus for line in station.lines.values() for bus in line.buses}
    places: nx.Graph[str] = nx.empty_graph(in_gas)
    places.add_edges_from(breaker.between for breaker in station.breakers.values())
    inside = (own for own in nx.connected_components(places) if own & in_gas and not own & in_air)
    listed = (level.enclosed for level in station.levels.values())
    return {bus for buses in (*inside, *listed) for bus in buses}


def plant_insulation(kind: PlantType, *, is_enclosed: bool, is_breaker: bool) -> Insulation:
    """In the open, plant with internal insulation also has a housing that air insulates."""
    if is_enclosed:
        return "internal"
    return kind.insulation or ("external" if kind.self_restoring and not is_breaker else "both")
