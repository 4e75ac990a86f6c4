"""Line arresters, counterpoises, poles and nameplate transformers, within whole stations."""

import numpy as np
import pytest

import emtp_lite as el
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.solver.simulator import Simulator
from emtp_lite.substation.build.model import build_model

QUICK = {"study.practice": "safaei-2024", "study.towers_struck": 2}
NAMEPLATE = {"transformers.T1.rating_mva": 100, "transformers.T1.impedance_pct": 12}
NO_STROKE = Strokes([1e-9] * 2, 2e-6, 1e-3, 50e-6)


def assert_steady(model, step_s=10e-9):
    """At unrelated angles on every level, and with all phases at one crest."""
    simulator = Simulator(model.circuit, [t.probe for t in model.terminals], step_s=step_s)
    drawn = np.random.default_rng(1).uniform(0, 6, (2, len(model.levels_kv)))
    for angles in drawn, None:
        batch = model.batch(NO_STROKE, 0, angles)
        waveforms = simulator.run(batch, stop_s=1000 * step_s, record=True).waveforms[0]
        for terminal in model.terminals:
            angle = drawn[0, model.levels_kv.index(terminal.winding_kv)]
            lag = "abc".index(terminal.phase) * 2 * np.pi / 3
            per_unit = waveforms[terminal.probe.label] / terminal.base_v
            wanted = (-1 if model.sites[0].phase else 1) if angles is None else np.cos(angle - lag)
            assert per_unit[0] == pytest.approx(wanted, abs=0.005)
            assert np.ptp(per_unit) < 1e-5


@pytest.mark.parametrize(
    "group", [None, "YNyn6", "Yy0", "YNd11", "Yd5", "Dyn1", "Dd4", "Yzn11", "Dzn0", "YNa0", "Ya0"]
)
def test_an_energised_station_stays_steady_for_every_vector_group(minimal, group):
    station = minimal.changed(QUICK | NAMEPLATE | {"transformers.T1.vector_group": group})
    assert_steady(build_model(station, "North"))


def test_it_stays_steady_with_transformers_that_disagree(minimal):
    twin = {"rating_mva": 40, "impedance_pct": 9, "vector_group": "Dyn5"}
    twin |= {"hv": {"bus": "bay"}, "lv": {"bus": "low side"}}
    changes = {"transformers.T1.vector_group": "YNd11", "transformers.T2": twin}
    with pytest.warns(el.InputWarning, match="disagrees"):
        assert_steady(build_model(minimal.changed(QUICK | NAMEPLATE | changes), "North"))


@pytest.mark.parametrize("name", ["gis", "rural", "wind-farm"])
def test_a_bundled_station_is_steady_at_the_step_of_a_tail(name):
    station = el.load_station(name)
    for line in station.lines:
        assert_steady(build_model(station, line, "polluted", 80e-9, far_tower=20), 80e-9)


def test_an_autotransformer_passes_at_least_its_ratio():
    bare = QUICK | {"transformers.AT1.lv.arrester": None, "transformers.AT1.tv.arrester": None}
    stroke = el.strike(el.load_station("gis", bare), 8, phase="a", step_ns=20, angle_deg=180)
    high, low = (stroke.waveforms[f"v(at1_{side}_a)"] for side in ("hv", "lv"))
    # The arrester holds the high side level from 20 µs on, and the low side swings up to it.
    assert 0.33 < np.ptp(low) / abs(high[2000] - high[0]) < 2 * 0.33


@pytest.mark.parametrize("gap", [{}, {"gap_m": 1.2}])
def test_arresters_hold_their_strings_and_a_gap_that_fires_is_no_flashover(minimal, gap):
    def stroke(**figures):
        station = minimal.changed(QUICK | {"lines.North.line_arrester": figures or None})
        return el.strike(station, 40, phase="a", step_ns=20, stop_us=20, all_probes=True)

    assert stroke().flashovers
    held = stroke(rated_kv=192, **gap)
    assert not held.flashovers
    assert not held.shown_waveforms.flashovers_s
    assert bool(held.waveforms.flashovers_s) == bool(gap)
    assert 15e3 < held.peaks["i(line1_t1_arrester_a_l0)"] < 40e3
    assert stroke(rated_kv=192, phases=["b", "c"], **gap).flashovers[0].phase == "a"


def test_only_the_chosen_towers_have_them(minimal):
    own = {"rated_kv": 192, "phases": ["c"]}
    changes = {"lines.North.towers.2": {"line_arrester": own, "counterpoise": {"length_m": 30}}}
    model = build_model(minimal.changed(changes), "North")
    assert [(a.name, a.tower, a.phases) for a in model.line_arresters] == [
        ("North tower 2", 2, ("c",))
    ]
    assert [f"line1_t{n}_base_wires_r0" in model.circuit for n in (1, 2, 3)] == [False, True, False]


def test_groups_of_far_towers_act_like_the_towers_themselves():
    changes = {
        "lines.North.line_arrester.rated_kv": 192,
        "lines.North.counterpoise.length_m": 40,
        "lines.North.soil_ohm_m": 1000,
        "study.corona": False,
        "study.line_model": "lossless",
    }
    peaks = [
        el.strike(
            el.load_station("minimal", changes | {"study.towers_struck": near}),
            30,
            tower=14,
            phase="a",
            step_ns=20,
            stop_us=80,
        ).peaks["v(t1_hv_a)"]
        for near in (1, 14)
    ]
    assert peaks[0] == pytest.approx(peaks[1], rel=0.03)


def test_a_wood_pole_flashes_between_phases_and_an_earthed_one_to_earth():
    def phases(changes):
        station = el.load_station("rural", changes | {"lines.Valley.length_km": 1})
        stroke = el.strike(station, 10, line="Valley", tower=5, phase="a", step_ns=10, stop_us=10)
        return [event.phase for event in stroke.flashovers if event.tower == 5]

    assert phases({})[0] == "a-b"
    assert "a" not in phases({})
    assert phases({"catalogue.towers.33kv-wood.earthed": True})[0] == "a"
    assert phases({"lines.Valley.tower": "33kv-concrete"})[0] == "a"


def test_insulation_follows_from_where_plant_stands():
    station = el.load_station("gis", QUICK | {"breakers.Q1.open": True})
    kinds = {item.name: item.insulation for item in build_model(station, "West").plant}
    for name in "AT1", "VT", "Q1", "Q1 across", "QT", "duct", "XLPE", "busbar", "cable end":
        assert kinds[name] == "internal"
    assert kinds["SF6 bushing"] == "both"
    assert {kinds[name] for name in ("gantry", "bushing", "AT1 400")} == {"external"}
    farm = {
        i.name: i.insulation for i in build_model(el.load_station("wind-farm", QUICK), "Grid").plant
    }
    assert [farm[name] for name in ("Q1", "CT", "Q33")] == ["both", "both", "internal"]


def test_a_switching_station_records_its_buses_and_its_open_breaker(edited):
    text = edited().read_text(encoding="utf-8")
    low = text[text.index("[levels.lv]") : text.index("[lines.North]")]
    path = edited({low: "", text[text.index("[transformers") :]: "", "open = false": "open = true"})
    stroke = el.strike(el.load_station(path, QUICK), 3, phase="a", step_ns=20, stop_us=30)
    found = {meaning: stroke.waveforms[probe.label] for probe, meaning in stroke.probes.items()}
    across = found["breaker, phase a"] - found["busbar, phase a"]
    assert found["Q1 across, phase a"] == pytest.approx(across, abs=1)
    assert np.abs(across).max() > 500e3


def test_only_a_line_under_72_kv_gets_the_note_on_induced_surges():
    (note,) = [
        own for own in el.check_station(el.load_station("rural", QUICK)).notes if "induced" in own
    ]
    assert "'Valley'" in note
