"""Line arresters and switching stations, from the station file to the report."""

import csv
import json

import pytest

import emtp_lite as el

SWITCHING = """
format = 1
site.flashes_per_km2_year = 8
study.towers_struck = 2
levels.hv = { nominal_kv = 230, bil_kv = 950, buses = ["gantry", "line side", "busbar"] }
sections.entrance = { between = ["gantry", "line side"], length_m = 20 }
breakers.Q1 = { between = ["line side", "busbar"], open = true }

[lines.North]
bus = "gantry"
tower = "230kv"
span_m = 300
footing_ohm = 40
"""
ARRESTERS = """
arrester.rated_kv = 192
line_arrester = { rated_kv = 192, gap_m = 1.2, phases = ["b", "c"] }
towers.1.line_arrester.rated_kv = 204
"""


def rows(path):
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_a_switching_station_gets_margins_and_its_line_arresters_get_duties(run_cli, tmp_path):
    (path := tmp_path / "switching.toml").write_text(SWITCHING + ARRESTERS)
    done = run_cli("study", path, "--precision", 0.4, "--mtbf-years", 50, "--out", tmp_path / "out")
    assert (done.code, "Q1 across" in done.out) == (0, True)
    assert json.loads((tmp_path / "out" / "results.json").read_text())["risk"] == []
    assert "has no transformer" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    plant = {row["name"]: row for row in rows(tmp_path / "out" / "plant.csv")}
    assert 300 < float(plant["gantry"]["surge_kv"]) < 700
    assert float(plant["busbar"]["surge_kv"]) == pytest.approx(187.8, rel=0.01)
    duties = {
        (row["arrester"], row["quantity"]): (float(row["rating"]), float(row["duty_low"]))
        for row in rows(tmp_path / "out" / "arresters.csv")
    }
    for name, rated_kv in ("North tower 1", 204), ("North, other towers", 192):
        (rating_kj, energy_kj), (_, charge_c) = duties[name, "energy"], duties[name, "charge"]
        assert rating_kj == 5 * rated_kv
        # Energy over charge is about the residual voltage.
        assert 1.3 * rated_kv < energy_kj / charge_c < 3.3 * rated_kv


def test_switching_stations_are_compared_by_their_margins(run_cli, tmp_path):
    (path := tmp_path / "switching.toml").write_text(SWITCHING)
    change = "--alternative", "lines.North.arrester.rated_kv=192"
    found = json.loads(run_cli("compare", path, *change, "--precision", 0.4, "--json").out)
    bare, protected = (
        row["surge_kv"]
        for row in found["plant"]
        if (row["name"], row["condition"]) == ("Q1", "clean")
    )
    assert protected < 0.6 * bare


def test_arresters_on_every_string_cut_the_flashover_rate_twentyfold():
    def rate(changes):
        figures = {"nominal_kv": 132, "span_m": 300, "footing_ohm": 50, "thunder_days": 40}
        line = el.tower_line("132kv", **figures, changes=changes)
        return el.line_performance(line, precision=0.9, step_ns=80).rate()

    assert rate({"lines.*.line_arrester.rated_kv": 120}) < rate({}) / 20


def test_an_arrester_that_turns_in_every_cycle_does_not_make_ringing_grow():
    stroke = {"line": "Valley", "tower": 3, "phase": "a", "step_ns": 80, "stop_us": 125}
    last_v = el.strike("rural", 40, **stroke).waveforms["v(t1_lv_a)"][-100:]
    assert last_v.max() - last_v.min() < 1e3  # 0.3 kV at a step of 10 ns
