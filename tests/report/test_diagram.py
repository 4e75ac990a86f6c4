"""The single-line diagram has room for everything, and its wires join what the station joins."""

from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

from emtp_lite.report.diagram.layout import plot_station_sheets, sketch_station
from emtp_lite.report.diagram.plan import plan_level
from emtp_lite.substation.topology import graph

NAMES = ("minimal", "aliabad", "neka", "gis", "rural", "wind-farm", "ring", "large", "awkward")


def random_station(minimal, seed):
    """Trees, long chains, rings and parallel paths, under names of any length."""
    random = np.random.default_rng(seed)

    def names(letter, count):
        return [f"{letter}{n}{' WWW' * random.choice([0, 0, 2, 15])}" for n in range(count)]

    buses = names("b", random.integers(2, 16))
    pairs = [(buses[max(n - random.geometric(0.6), 0)], buses[n]) for n in range(1, len(buses))]
    pairs += [random.choice(buses, 2, replace=False).tolist() for _ in range(random.integers(5))]
    tables = {"sections": {}, "breakers": {}}
    for name, pair in zip(names("k", len(pairs)), pairs, strict=True):
        if random.random() < 0.4:
            tables["breakers"][name] = {"between": list(pair), "open": bool(random.random() < 0.4)}
        else:
            tables["sections"][name] = {"between": list(pair), "length_m": 12.5}

    def anywhere(letter, most, **more):
        count = random.integers(1, most)
        return {name: {"bus": str(random.choice(buses)), **more} for name in names(letter, count)}

    tables["lines"] = anywhere("L", 5, tower="230kv", span_m=300)
    tables["plant"] = anywhere("P", 8, type="ct")
    tables["transformers"] = {
        name: {"type": "100mva", "hv": winding, "lv": {"bus": "low side"}}
        for name, winding in anywhere("T", 4, arrester={"rated_kv": 192, "distance_m": 9}).items()
    }
    return minimal.changed(tables | {"levels.hv.buses": buses})


@pytest.fixture(params=[*NAMES, *range(25)])
def station(request, stations):
    name = request.param
    return stations[name] if name in NAMES else random_station(stations["minimal"], name)


def meet(first, second):
    return all(
        first[0][k] < second[1][k] - 0.01 and second[0][k] < first[1][k] - 0.01 for k in (0, 1)
    )


def pieces(sketch, wires_only=False):
    return [
        (np.minimum(a, b).tolist(), np.maximum(a, b).tolist())
        for stroke in sketch.strokes
        if not (wires_only and stroke.fill)
        for a, b in pairwise(stroke.points)
    ]


def test_no_label_meets_another_or_a_wire(station):
    sketch = sketch_station(station)
    boxes, drawn = {label: label.corners for label in sketch.labels}, pieces(sketch)
    assert [(a, b) for a, b in combinations(boxes, 2) if meet(boxes[a], boxes[b])] == []
    assert [label for label, box in boxes.items() if any(meet(box, p) for p in drawn)] == []


def test_everything_is_planned_once_between_its_own_buses(station):
    links, buses, ends = [], [], set()
    for level in station.levels.values():
        plan = plan_level(station, level)
        links += [(tie.name, set(tie.ends)) for tie in plan.ties]
        for junction, feeders in plan.feeders.items():
            buses.append(junction)
            for feeder in feeders:
                path = [junction, *(bus for _, bus in feeder.steps)]
                buses += path[1:]
                for (link, _), pair in zip(feeder.steps, pairwise(path), strict=True):
                    links.append((link.name, set(pair)))
                ends |= {(feeder.end.name, path[-1])} if feeder.end else set()
    given = [*station.sections.items(), *station.breakers.items()]
    assert sorted(links) == sorted((name, set(link.between)) for name, link in given)
    assert sorted(buses) == sorted(bus for level in station.levels.values() for bus in level.buses)
    lines = {(name, bus) for name, line in station.lines.items() for bus in line.buses}
    units = station.transformers.items()
    assert ends == lines | {(name, w.bus) for name, unit in units for w in unit.windings.values()}


def test_the_wires_as_drawn_close_as_many_rings_as_the_station_has(station):
    """A wire joins another only where it ends on it. Symbols' fills break no wire."""
    wires = pieces(sketch_station(station), wires_only=True)
    ends = np.unique(np.round([end for wire in wires for end in wire], 4), axis=0)
    drawn = nx.Graph()
    for low, high in wires:
        on = ends[((ends > np.subtract(low, 0.001)) & (ends < np.add(high, 0.001))).all(axis=1)]
        nx.add_path(drawn, map(tuple, on))
    real = graph(station)
    real.remove_edges_from(
        [e[:3] for e in real.edges(keys=True, data="kind") if e[3] == "transformer"]
    )
    rings = [len(g.edges) - len(g) + nx.number_connected_components(g) for g in (drawn, real)]
    assert rings[0] == rings[1]


def test_a_large_station_is_cut_into_sheets_that_print_at_full_size(stations):
    sheets = list(plot_station_sheets(stations["large"]))
    assert len(sheets) > 1
    assert all((sheet.get_size_inches() <= (7.2, 8.8)).all() for sheet in sheets)
    labels = sum(len(sheet.axes[0].texts) for sheet in sheets)
    assert labels == len(sketch_station(stations["large"]).labels)


def test_check_draws_without_simulating(run_cli, tmp_path):
    assert run_cli("check", "neka", "--draw", tmp_path / "neka.svg").code == 0
    assert ">Narivaran<" in (tmp_path / "neka.svg").read_text(encoding="utf-8")
    refused = run_cli("check", "neka", "--draw", tmp_path / "neka.bmp")
    assert (refused.code, refused.out, ".png" in refused.err) == (2, "", True)
