"""Random stations: rings, parallel paths, open breakers, short sections and shared buses."""

import numpy as np
import pytest

from emtp_lite.studies.strike import strike


def random_changes(seed, reverse=False):
    """A random tree of links with some more that close loops, as changes to the minimal station."""
    random = np.random.default_rng(seed)
    buses = [f"شین {number}" for number in range(random.integers(2, 9))]
    pairs = [(buses[random.integers(new)], buses[new]) for new in range(1, len(buses))]
    pairs += [random.choice(buses, 2, replace=False).tolist() for _ in range(random.integers(4))]
    sections, breakers = {}, {}
    for number, pair in enumerate(pairs):
        between = list(pair)[:: -1 if reverse else 1]
        if random.random() < 0.35:
            breakers[f"Q.{number}"] = {"between": between, "open": bool(random.random() < 0.4)}
        else:
            kind = str(random.choice(["air", "gis", "cable"]))
            length_m = float(random.choice([0.5, 2, 10, 80]))
            sections[f"S{number}"] = {"between": between, "length_m": length_m, "type": kind}

    def anywhere():
        return str(random.choice(buses))

    lines = {
        name: {"bus": anywhere(), "tower": tower, "span_m": 250, "footing_ohm": 30}
        for name, tower in (("North", "230kv"), ("South", "345kv-double"))
    }
    transformers = {
        name: {
            "type": "100mva",
            "hv": {"bus": anywhere(), "arrester": {"rated_kv": 192, "distance_m": distance_m}},
            "lv": {"bus": "low side"},
        }
        for name, distance_m in (("T1", 0), ("T2", 12))
    }
    tables = {"lines": lines, "sections": sections, "breakers": breakers, "plant": {}}
    tables["transformers"] = transformers
    order = reversed if reverse else list
    changes = {key: dict(order(table.items())) for key, table in tables.items()}
    return changes | {"levels.hv.buses": list(order(buses)), "study.towers_struck": 2}


@pytest.mark.parametrize("seed", range(12))
def test_it_is_steady_until_struck_and_the_order_of_the_file_does_not_matter(minimal, seed):
    forward, backward = (
        strike(
            minimal.changed(random_changes(seed, reverse)), 4, line="North", phase="b", stop_us=9
        )
        for reverse in (False, True)
    )
    assert backward.peaks == pytest.approx(forward.peaks, rel=1e-5)
    for terminal in forward.model.terminals:
        before_arrival = forward.waveforms[terminal.probe.label][:75] / terminal.base_v
        assert before_arrival == pytest.approx(1 if terminal.phase == "a" else -0.5, abs=1e-4)
