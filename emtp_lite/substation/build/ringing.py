"""The slowest oscillation that a surge excites behind a transformer.

The leakage inductance rings with the capacitance on the far side. With a cable or a capacitor bank
there, the highest voltage comes hundreds of microseconds after the surge.
"""

import math
from collections.abc import Callable, Iterable
from itertools import combinations

import networkx as nx

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import Capacitor
from emtp_lite.circuit.lines import Line
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.substation.build.energising import Energiser
from emtp_lite.substation.build.yard import Yard, leakage_a_percent
from emtp_lite.substation.station import Station
from emtp_lite.substation.topology import Bushing, Point, graph

# The operating voltage stands still during a stroke. In this time it would really turn by 20°.
_LONGEST_PERIOD_S = 1e-3


def slowest_ringing(
    station: Station, line: str, yard: Circuit, nodes: Callable[[Point], list[str]]
) -> tuple[float, list[str]]:
    """An upper bound on the period for a stroke to this line, and notes on what is too slow.

    The period is 0 if no windings are coupled by their turns.

    By Dunkerley's rule, the square of the period is at most the sum of those of each capacitance
    alone, with the inductance between it and the line.
    """
    net = graph(station, live_only=True)
    zones = [*nx.connected_components(net)]
    for name, unit in station.transformers.items():
        if unit.impedances_pct and (per_pct := leakage_a_percent(unit)):
            pairs = combinations(unit.windings, 2)
            for sides, pct in zip(pairs, unit.impedances_pct, strict=False):
                net.add_edge(*(Bushing(name, side) for side in sides), s_per_va=per_pct * pct)
    leakages = nx.multi_source_dijkstra_path_length(
        net,
        set(station.lines[line].buses),
        weight=lambda _, __, edges: min(own.get("s_per_va", 0) for own in edges.values()),
    )
    periods_s, notes = [], []
    for zone in zones:
        point = next(iter(zone))
        if s_per_va := leakages.get(point):
            nominal_kv = net.nodes[point]["nominal_kv"]
            farads = _capacitance_f(yard, (nodes(own)[0] for own in zone))
            period_s = 2 * math.pi * 1e3 * nominal_kv * math.sqrt(s_per_va * farads)
            if period_s <= _LONGEST_PERIOD_S:
                periods_s.append(period_s)
            else:
                notes.append(
                    f"The {farads * 1e6:.2g} uF at {nominal_kv:g} kV ring with the transformers' "
                    f"leakage inductance, with a period of over {1e3 * _LONGEST_PERIOD_S:g} ms. "
                    "Such slow swings are not followed, so the peaks and the risk at that voltage "
                    "may be too low. Check them in a study of switching surges"
                )
    return math.hypot(*periods_s), notes


def slow_ringing_notes(station: Station) -> list[str]:
    """Those of `slowest_ringing`, for all struck lines. They do not depend on the time step."""
    wiring = Wiring(step_s=1.0)
    yard = Yard(Energiser(wiring), station)
    found = (slowest_ringing(station, n, wiring.circuit, yard.nodes) for n in station.struck_lines)
    return [note for _, notes in found for note in notes]


def _capacitance_f(yard: Circuit, nodes: Iterable[str]) -> float:
    """All that these nodes have, to earth and to other nodes."""
    own, farads = set(nodes), 0.0
    for element in yard:
        if isinstance(element, Capacitor) and (element.a in own) != (element.b in own):
            farads += element.capacitance_f
        elif isinstance(element, Line) and element.a in own:
            farads += element.delay_s / element.impedance_ohm
    return farads
