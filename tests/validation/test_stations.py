"""A stroke on bundled stations, exported by `strike --spice` and run again."""

import json

import numpy as np
import pytest

from emtp_lite.circuit.reading import parse_deck
from emtp_lite.studies.strike import strike
from emtp_lite.substation.station import load_station
from tests.validation import ngspice

STATIONS = ["aliabad", "minimal", "neka"]
STROKES = {
    "back-flashover": {"peak_ka": 300, "front_us": 2, "condition": "polluted", "angle_deg": 20},
    "shielding failure": {"peak_ka": 20, "phase": "a", "tower": 2, "angle_deg": 180},
}


def exported(name, stroke):
    station = load_station(name, {"study.practice": "safaei-2024"})
    result = strike(station, step_ns=10, stop_us=15, **STROKES[stroke])
    assert result.flashovers
    return result, result.to_spice()[0]


def differences_pct(name, stroke):
    """The largest differences from ngspice over all terminals: of the peak, and of any sample."""
    result, text = exported(name, stroke)
    ours, theirs = result.waveforms, ngspice.Run(text)
    rows = [
        (ours.peaks[label] - theirs.peak(label), np.abs(v - theirs.at(label, ours.time_s)).max())
        / np.float64(theirs.peak(label))
        for label, v in ours.values.items()
    ]
    return 100 * np.abs(rows).max(axis=0)


@pytest.mark.parametrize("name", STATIONS)
@pytest.mark.parametrize("stroke", STROKES)
def test_ngspice_agrees_at_every_terminal(name, stroke):
    assert differences_pct(name, stroke).max() < 2


@pytest.mark.parametrize("name", STATIONS)
@pytest.mark.parametrize(("step_ns", "angle_deg"), [(10, 90), (50, 30)])
def test_ngspice_finds_the_operating_point_despite_loops_of_lines(name, step_ns, angle_deg):
    result = strike(
        load_station(name, {"study.practice": "safaei-2024"}),
        100,
        step_ns=step_ns,
        angle_deg=angle_deg,
        stop_us=0.2,
    )
    theirs = ngspice.Run(result.to_spice()[0])
    for label, values in result.waveforms.values.items():
        assert theirs[label][0] == pytest.approx(values[0], abs=10), label


@pytest.mark.parametrize("name", STATIONS)
def test_simulate_repeats_strike_under_the_same_labels(run_cli, tmp_path, name):
    path = tmp_path / "stroke.cir"
    stroke = "--peak-ka", 300, "--front-us", 2, "--condition", "polluted", "--all-probes"
    stroke += "--set", "study.practice=safaei-2024", "--step-ns", 10
    struck = run_cli("strike", name, *stroke, "--spice", path, "--json")
    assert json.loads(struck.out)["flashovers"]
    assert "Gaps that flashed over are switches" in struck.err
    again = run_cli("simulate", path, "--json")
    assert all("is too long" in line for line in again.err.splitlines())
    expected = json.loads(struck.out)["peaks"]
    assert json.loads(again.out)["peaks"] == pytest.approx(expected, rel=0.01, abs=1)


@pytest.mark.parametrize(
    ("name", "stroke"),
    [
        ("gis", {"peak_ka": 10, "phase": "a"}),
        ("rural", {"peak_ka": 90, "tower": 2}),
        ("rural", {"peak_ka": 20, "line": "Valley", "tower": 2, "phase": "a"}),
        ("wind-farm", {"peak_ka": 120}),
    ],
)
def test_ngspice_agrees_on_windings_counterpoises_poles_and_line_arresters(name, stroke):
    short = {"study.practice": "safaei-2024", "study.towers_struck": 2, "lines.*.length_km": None}
    result = strike(load_station(name, short), **stroke, step_ns=10, stop_us=10)
    theirs = ngspice.Run(result.to_spice()[0])
    assert result.peaks == pytest.approx({own: theirs.peak(own) for own in result.peaks}, rel=0.02)


@pytest.mark.parametrize("model", ["lossy", "frequency-dependent"])
def test_spans_that_spice_cannot_hold_are_named(model):
    station = load_station("minimal", {"study.practice": "safaei-2024", "study.line_model": model})
    text, notes = strike(station, 50, stop_us=5).to_spice()
    [note] = [note for note in notes if "written lossless" in note]
    assert note in text
    assert parse_deck(text).probes


if __name__ == "__main__":
    for station in STATIONS:
        for kind in STROKES:
            peak_pct, sample_pct = differences_pct(station, kind)
            print(f"| {station} | {kind} | {peak_pct:.2f} | {sample_pct:.2f} |")
