from pathlib import Path

import pytest

from emtp_lite.substation.station import load_station

AWKWARD = (
    "<script>alert(1)</script>",
    "=1+1 $x^{$ &amp;",
    "ترانسفورماتور اصلی",
    "变压器一号",
    "_{{ 7*7 }}\"'\\",
)


def _large():
    """Twelve lines and six transformers, tapped along a busbar and off a breaker-and-a-half."""
    high, low, tables = [], ["main 1", "main 2"], {"sections": {}, "breakers": {}, "plant": {}}
    lines, transformers = {}, {}

    def join(table, name, a, b, **more):
        tables[table][name] = {"between": [a, b], **more}

    def line(number, buses, tap, tower):
        buses.append(gantry := f"gantry {number}")
        join("sections", f"entrance {number}", gantry, tap, length_m=30)
        tables["plant"][f"CVT{number}"] = {"type": "cvt", "bus": gantry}
        lines[f"Line {number}"] = {"bus": gantry, "tower": tower, "span_m": 250, "footing_ohm": 25}

    for n in range(1, 7):
        high += [f"tap {n}", f"bay {n}", f"T{n} bay"]
        low += [f"out {n}", f"in {n}"]
        if n > 1:
            join("sections", f"busbar {n}", f"tap {n - 1}", f"tap {n}", length_m=18)
        join("breakers", f"QL{n}", f"bay {n}", f"tap {n}")
        join("breakers", f"QT{n}", f"tap {n}", f"T{n} bay")
        line(n, high, f"bay {n}", "230kv")
        diameter = "main 1", f"out {n}", f"in {n}", "main 2"
        for k in range(3):
            join("breakers", f"Q{n}{k}", *diameter[k : k + 2], open=(n, k) == (2, 1))
        line(6 + n, low, f"out {n}", "63kv")
        transformers[f"T{n}"] = {
            "type": "100mva",
            "hv": {"bus": f"T{n} bay", "arrester": {"rated_kv": 192, "distance_m": 10 + n}},
            "lv": {"bus": f"in {n}", "arrester": {"rated_kv": 60, "distance_m": 8}},
        }
    buses = {"study.practice": "safaei-2024", "levels.hv.buses": high, "levels.lv.buses": low}
    return load_station("minimal", tables | buses | {"lines": lines, "transformers": transformers})


def _awkward():
    """Names that are markup, formulas, mathtext or templates, or that run from right to left."""
    markup, formula, persian, chinese, template = AWKWARD
    winding = {"bus": chinese, "arrester": {"rated_kv": 192, "distance_m": 15}}
    line = {"bus": markup, "tower": "230kv", "span_m": 300, "footing_ohm": 40}
    return load_station(
        "minimal",
        {
            "name": markup,
            "description": f"</style>{template}",
            "assumed": ["lines", "transformers"],
            "levels.hv.buses": [markup, persian, chinese],
            "lines": {formula: line},
            "sections": {template: {"between": [markup, persian], "length_m": 25}},
            "breakers": {markup: {"between": [persian, chinese]}},
            "plant": {formula: {"type": "cvt", "bus": markup}},
            "transformers": {
                persian: {"type": "100mva", "hv": winding, "lv": {"bus": "low side"}},
                template: {"type": "100mva", "hv": {"bus": persian}},
            },
            "study.practice": "safaei-2024",
            "study.towers_struck": 1,
        },
    )


@pytest.fixture(scope="session")
def awkward_names():
    return AWKWARD


@pytest.fixture(scope="session")
def stations():
    ring = load_station(Path(__file__).parents[1] / "formats" / "station-1.toml")
    bundled = {
        name: load_station(name, {"study.practice": "safaei-2024"})
        for name in ("minimal", "aliabad", "neka", "gis", "rural", "wind-farm")
    }
    return bundled | {"ring": ring, "large": _large(), "awkward": _awkward()}
