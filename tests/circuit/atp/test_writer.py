import json
import re
from pathlib import Path

import numpy as np
import pytest

import emtp_lite as el
from emtp_lite.circuit.atp.marti_fits import as_marti
from emtp_lite.circuit.atp.writer import write_atp
from emtp_lite.circuit.lines import (
    Corona,
    DispersiveMode,
    LineCorona,
    ModalLine,
    Mode,
    Rational,
    Section,
)
from emtp_lite.circuit.reading import parse_deck
from emtp_lite.solver.decks import simulate_deck
from emtp_lite.studies.strike import strike
from emtp_lite.substation.station import load_station
from tests.validation import folders

pytestmark = pytest.mark.filterwarnings("ignore::emtp_lite.InputWarning")

MODES = (Mode(400, 1e-7),)
STATION = Path(__file__).parents[2] / "formats/station-1.toml"


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("lossless", {"peak_ka": 300, "front_us": 1, "condition": "polluted"}),
        ("lossy", {"peak_ka": 60, "phase": "b", "angle_deg": 70}),
        ("frequency-dependent", {"peak_ka": 50, "phase": "a"}),
    ],
)
def test_a_stroke_read_back_agrees(model, options):
    station = load_station(STATION, {"study.line_model": model, "study.towers_struck": 2})
    result = strike(station, stop_us=15, all_probes=True, **options)
    text, _ = result.to_atp()
    assert all(len(line) <= 80 and line.isascii() for line in text.splitlines())
    assert result.flashovers
    # A current of some tens of amperes at an arrester's knee magnifies any change of voltage.
    assert simulate_deck(parse_deck(text)).peaks == pytest.approx(result.peaks, rel=0.02, abs=20)


@pytest.mark.parametrize("case", ["coupled_inductors", "arrester_exponent_50"])
def test_a_spice_deck_is_the_same_as_atp(case):
    deck = parse_deck(folders.deck_text(case))
    probes = list(deck.probes.values())
    text, _ = write_atp(deck.circuit, probes, step_s=deck.step_s, stop_s=deck.stop_s)
    found = {label.lower(): peak for label, peak in simulate_deck(parse_deck(text)).peaks.items()}
    assert found == pytest.approx(folders.ours(case).peaks, rel=0.003)


@pytest.mark.parametrize("gains", [(-0.2, -0.1, -0.05), (0.6, -0.9, 0.5)], ids=["real", "complex"])
def test_an_admittance_becomes_an_impedance_whatever_its_zeros(gains):
    def response(fit, s):
        return fit.constant + (np.array(fit.gains) / (1 + s[:, None] / fit.poles_per_s)).sum(axis=1)

    admittance, s = Rational(1.0, gains, (1e4, 3e4, 1e5)), 1j * np.geomspace(1, 1e9, 77)
    impedance = as_marti(DispersiveMode(admittance, Rational(1.0), 1e-6)).impedance
    assert response(admittance, s) * response(impedance, s) == pytest.approx(1, abs=1e-3)


def test_from_the_command_line(run_cli, tmp_path):
    files = "--atp", tmp_path / "a.atp", "--pl4", tmp_path / "a.pl4"
    struck = run_cli("strike", STATION, "--peak-ka", 200, "--stop-us", 10, "--json", *files)
    again = run_cli("simulate", tmp_path / "a.atp", "--json", "--pl4", tmp_path / "b.pl4")
    assert json.loads(again.out)["peaks"] == pytest.approx(
        json.loads(struck.out)["peaks"], rel=0.02
    )
    name = re.search(r"v\(\w+\) is named (\w+)", struck.err)[1]
    assert f"\n  {name}\n" in (tmp_path / "a.atp").read_text()
    assert (tmp_path / "a.pl4").read_bytes()[44:128] == (tmp_path / "b.pl4").read_bytes()[44:128]


def test_a_forming_arc_is_repeated_and_corona_is_named():
    corona = LineCorona((Corona(1e9, 1.2, 1.1),), ((400.0,),), (Section.of(MODES),), (1e-7,))
    circuit = el.Circuit(
        [
            el.CurrentSource("i", "0", "a", el.PiecewiseLinear((0, 1e-6), (0, 1e4))),
            ModalLine("span", ("a",), ("b",), ((1.0,),), MODES, corona),
            el.Resistor("r", "b", "0", 400),
            el.Gap("gap", "a", "0", el.VoltTime(2e6), collapse_s=1e-7),
        ]
    )
    times, probes = {"step_s": 2e-9, "stop_s": 1e-6}, [el.Voltage("b")]
    run = el.simulate(circuit, probes, **times)
    text, notes = write_atp(circuit, probes, flashovers_s=run.flashovers_s, **times)
    assert simulate_deck(parse_deck(text))["v(b)"] == pytest.approx(run["v(b)"], abs=0.01 * 2e6)
    assert any(re.match("Corona is left out.*: span", note) for note in notes)
