import csv
import json

import pytest


def test_json_has_a_peak_for_every_terminal(run_cli):
    result = run_cli("strike", "aliabad", "--peak-ka", 96, "--line", "Neka", "--tower", 1, "--json")
    answer = json.loads(result.out)
    assert len(answer["peaks"]) == 15
    assert list(answer["peaks"]) == list(answer["terminals"])
    assert answer["terminals"]["v(t5_lv_b)"] == {
        "transformer": "T5",
        "winding_kv": 63,
        "phase": "b",
    }
    assert answer["peaks"]["v(t3_hv_a)"] == pytest.approx(400e3 * (2 / 3) ** 0.5, rel=0.03)


def test_the_table_the_files_and_the_deck_hold_the_same_stroke(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = "--csv", "w.csv", "--plot", "w.png", "--comtrade", "w", "--spice", "w.cir"
    outputs += "--set", "study.practice=safaei-2024"
    result = run_cli("strike", "minimal", "--peak-ka", 200, "--all-probes", *outputs)
    assert "Flashover: tower 1 a at" in result.out
    assert "arrester T1 hv, phase a" in result.out
    assert {path.name for path in tmp_path.iterdir()} == {
        "w.csv",
        "w.png",
        "w.cfg",
        "w.dat",
        "w.cir",
    }
    rows = list(csv.DictReader((tmp_path / "w.csv").read_text().splitlines()))
    peaks = {label: max(abs(float(row[label])) for row in rows) for label in list(rows[0])[1:7]}
    assert f"{peaks['v(t1_hv_a)'] / 1e3:.1f}" in result.out
    of_deck = json.loads(run_cli("simulate", "w.cir", "--json").out)["peaks"]
    assert {label: of_deck[label] for label in peaks} == pytest.approx(peaks, rel=0.01)


def test_lumping_is_noted_on_standard_error(run_cli):
    setting = "sections.entrance.length_m=1"
    result = run_cli("strike", "minimal", "--peak-ka", 30, "--set", setting, "--json")
    assert "Section 'entrance': lumped" in result.err
    assert json.loads(result.out)["flashovers"] == []


@pytest.mark.parametrize("option", ["--spice", "--csv"])
def test_the_station_file_is_never_overwritten(run_cli, tmp_path, option):
    path = tmp_path / "mine.toml"
    run_cli("new", path)
    before = path.read_bytes()
    result = run_cli("strike", path, "--peak-ka", 30, option, path)
    assert (result.code, result.out, path.read_bytes()) == (2, "", before)
