"""Spans in the solver, against the exact matrix equations of the line."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emtp_lite.circuit.circuit import Circuit, Voltage
from emtp_lite.circuit.elements import CurrentSource, Resistor
from emtp_lite.circuit.lines import DispersiveMode
from emtp_lite.circuit.waveforms import Constant, Waveform
from emtp_lite.core.errors import InputError
from emtp_lite.equipment.lines.constants import loss_impedance
from emtp_lite.equipment.lines.span import (
    LINE_MODELS,
    Wire,
    bonded_span,
    matched_admittance,
    span,
    surge_impedance,
)
from emtp_lite.solver.simulator import simulate

LIGHT = 299_792_458
LINES = {
    "single": (Wire(0, 10, 0.01, 1e-4),),
    "flat": (
        *(Wire(x, 30, 0.0055, 1.5e-3) for x in (-7, 7)),
        *(Wire(x, 20, 0.0158, 5.5e-5, 3, 0.45) for x in (-11, 0, 11)),
    ),
    "double": (
        *(Wire(x, 34.6, 0.0045, 3e-3) for x in (-5.5, 5.5)),
        *(
            Wire(side * x, height, 0.0148, 6e-5, 2, 0.467)
            for x, height in ((5.5, 27.8), (8.6, 21.4), (5.8, 15.3))
            for side in (-1, 1)
        ),
    ),
    "lopsided": (
        Wire(0, 18, 0.004, 4e-3),
        *(Wire(x, height, 0.009, 2e-4) for x, height in ((2, 14), (-2, 12), (2.5, 10))),
    ),
}
FRONT_S, WINDOW_S, SAMPLES = 0.2e-6, 100e-6, 4096
DAMPING = 10 / WINDOW_S
S = DAMPING + 2j * np.pi * (np.arange(SAMPLES) + 0.5) / WINDOW_S
STEP_S = WINDOW_S / (2 * SAMPLES)


@dataclass(frozen=True)
class Front(Waveform):
    """A raised cosine from zero to `level`. Corners would limit the inverse transform itself."""

    level: float
    front_s: float = FRONT_S

    def __call__(self, time_s):
        return self.level * np.sin(np.pi / 2 * np.clip(time_s / self.front_s, 0, 1)) ** 2


def front_spectrum(front_s):
    return (1 + np.exp(-S * front_s)) / (2 * S * (1 + (S * front_s / np.pi) ** 2))


def inverse_laplace(spectrum):
    """The first half of the window, by the damped Fourier series."""
    time = np.arange(2 * SAMPLES) * STEP_S
    series = np.fft.ifft(spectrum, 2 * SAMPLES)
    return (2 / STEP_S * np.exp(S[0] * time) * series).real[..., :SAMPLES]


@cache
def exact_two_port(line, length_m, resistivity):
    """The admittance matrix, from the eigenvectors of Y·Z found anew at every frequency."""
    wires, s = LINES[line], S[:, None, None]
    inductance = surge_impedance(wires) / LIGHT
    capacitance = np.linalg.inv(inductance) / LIGHT**2
    series = inductance + loss_impedance(wires, resistivity, S) / s
    squares, vectors = np.linalg.eig(capacitance @ series)
    slowness = np.sqrt(squares)[:, None, :]
    right = np.linalg.solve(vectors, np.broadcast_to(capacitance, vectors.shape))
    h = np.exp(-s * slowness * length_m)
    own, across = (vectors * f / (slowness * (1 - h**2)) @ right for f in (1 + h**2, -2 * h))
    return np.block([[own, across], [across, own]])


def run(element, conductance, sources, stop_s):
    """Both ends' voltages, with a conductance matrix and a current source on those nodes."""
    nodes = element.a + element.b
    circuit = Circuit([element])
    for i, node in enumerate(nodes):
        circuit.add(CurrentSource(f"i{node}", "0", node, sources[i]))
        links = {"0": conductance[i].sum(), **dict(zip(nodes, -conductance[i, :i], strict=False))}
        circuit.add(*(Resistor(f"r{node}{to}", node, to, 1 / g) for to, g in links.items() if g))
    waveforms = simulate(circuit, [Voltage(node) for node in nodes], step_s=STEP_S, stop_s=stop_s)
    return np.array(list(waveforms.values.values()))[:, :SAMPLES]


def named_span(wires, *arguments):
    a, b = ([f"{end}{k}" for k in range(len(wires))] for end in "ab")
    return span("span", a, b, wires, *arguments)


def worst_error(line, length_m, resistivity, model, drive, ends, front_s=FRONT_S):
    """The greatest difference on any wire, at either end and any time, over the exact peak."""
    wires = LINES[line]
    count, matched = len(wires), np.linalg.inv(surge_impedance(wires))
    one = np.eye(count)
    footed = matched + np.diag(one[0]) / 20
    near, far = {
        "matched": (matched, matched),
        "open": (one / 100, 0 * one),
        "shorted": (matched, one),
        "footings": (footed, footed),
    }[ends]
    pattern = {"earth": one.sum(0), "aerial": one[-1] - np.roll(one[-1], -1), "one": one[0]}[drive]
    amperes = np.append(near @ pattern, np.zeros(count))
    conductance = np.block([[near, 0 * one], [0 * one, far]])
    response = np.linalg.solve(exact_two_port(line, length_m, resistivity) + conductance, amperes)
    exact = inverse_laplace(response.T * front_spectrum(front_s))
    fronts = [Front(level, front_s) for level in amperes]
    ours = run(named_span(wires, length_m, model, resistivity), conductance, fronts, WINDOW_S / 2)
    return np.abs(ours - exact).max() / np.abs(exact).max()


def test_the_inverse_transform_recovers_a_known_function():
    time = np.arange(SAMPLES) * STEP_S
    delayed = inverse_laplace(front_spectrum(FRONT_S) * np.exp(-S * 1e-6))
    assert delayed == pytest.approx(Front(1)(time - 1e-6), abs=5e-4)


@pytest.mark.parametrize("ends", ["matched", "open", "shorted", "footings"])
@pytest.mark.parametrize(
    ("line", "length_m", "resistivity"),
    [
        ("single", 5000, 1000),
        ("flat", 400, 100),
        ("flat", 400, 3000),
        ("flat", 2000, 100),
        ("double", 335, 300),
        ("lopsided", 200, 1000),
    ],
)
def test_frequency_dependent_spans_are_within_two_percent(line, length_m, resistivity, ends):
    for drive in ["earth"] if line == "single" else ["earth", "aerial", "one"]:
        assert worst_error(line, length_m, resistivity, "frequency-dependent", drive, ends) < 0.02


@pytest.mark.parametrize("line", ["flat", "double"])
def test_shield_wires_that_are_joined_all_along_act_like_those_joined_at_the_towers(line):
    shields, phases = LINES[line][:2], LINES[line][2:]
    count = len(phases) + 1
    joins = np.eye(count)[[-1, -1, *range(count - 1)]]
    footed = joins.T @ np.linalg.inv(surge_impedance(LINES[line])) @ joins
    footed[-1, -1] += 1 / 20
    conductance, both = np.kron(np.eye(2), footed), np.kron(np.eye(2), joins)
    two_port = both.T @ exact_two_port(line, 335, 300) @ both
    a, b = ([f"{end}{k}" for k in range(count)] for end in "ab")
    element = bonded_span("span", a, b, phases, shields, 335, "frequency-dependent", 300)
    assert len(element.modes) == count
    for amperes in np.eye(2 * count)[[0, count - 1]]:
        response = np.linalg.solve(two_port + conductance, amperes)
        exact = inverse_laplace(response.T * front_spectrum(FRONT_S))
        ours = run(element, conductance, list(map(Front, amperes)), WINDOW_S / 2)
        assert np.abs(ours - exact).max() < 0.01 * np.abs(exact).max()


def test_on_a_first_strokes_front_each_model_is_nearer_the_exact_line_than_the_last():
    lossless, lossy, dependent = (
        worst_error("flat", 400, 100, model, "earth", "matched", 5e-6) for model in LINE_MODELS
    )
    assert lossless > lossy > 0.02 > dependent


@pytest.mark.parametrize("model", LINE_MODELS)
@pytest.mark.parametrize("line", LINES)
def test_an_operating_voltage_is_steady_from_the_first_step(line, model):
    wires = LINES[line]
    volts = 326e3 * np.cos(0.3 + 2.1 * np.arange(len(wires)))
    conductance = np.kron(np.diag([0, 1]), matched_admittance(wires, model))
    sources = [Constant(amperes) for amperes in conductance @ np.tile(volts, 2)]
    voltages = run(named_span(wires, 300, model), conductance, sources, 20e-6)
    assert np.abs(voltages.T - np.tile(volts, 2)).max() < 0.01


@pytest.mark.parametrize(
    ("model", "echo"), [("lossless", 1e-9), ("lossy", 0.04), ("frequency-dependent", 0.04)]
)
def test_a_matched_end_sends_little_back(model, echo):
    wires = LINES["flat"]
    conductance = np.kron(np.diag([0, 1]), matched_admittance(wires, model))
    fronts = [Front(float(k == 0)) for k in range(10)]
    ended, endless = (
        run(named_span(wires, length_m, model), conductance, fronts, 4e-6)[:5]
        for length_m in (300, 700)
    )
    assert np.abs(ended - endless).max() < echo * endless.max()


def value(rational, s):
    terms = zip(rational.gains, rational.poles_per_s, strict=True)
    return rational.constant + sum(gain / (1 + s / pole) for gain, pole in terms)


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(st.sampled_from(list(LINES)), st.floats(0.5, 4.3), st.floats(-0.5, 4), st.floats(0, 3))
def test_fits_are_stable_passive_and_slower_than_light(line, log_length, log_earth, resistance):
    wires = [
        replace(wire, resistance_ohm_per_m=resistance * wire.resistance_ohm_per_m)
        for wire in LINES[line]
    ]
    s = 1j * np.geomspace(3, 1e11, 30011)
    for mode in named_span(wires, 10**log_length, "frequency-dependent", 10**log_earth).modes:
        assert mode.delay_s >= 10**log_length / LIGHT
        if isinstance(mode, DispersiveMode):
            assert min(mode.admittance.poles_per_s + mode.propagation.poles_per_s) > 0
            y, h = value(mode.admittance, s), value(mode.propagation, s) * np.exp(-s * mode.delay_s)
            for port in y * (1 - h) / (1 + h), y * (1 + h) / (1 - h):
                assert np.abs(np.angle(port)).max() <= np.pi / 2 + 1e-7


@pytest.mark.parametrize("line", LINES)
def test_lossy_modes_are_slower_than_light_and_the_earth_mode_slowest(line):
    delays = [mode.delay_s for mode in named_span(LINES[line], 300, "lossy").modes]
    assert delays[0] == max(delays) >= min(delays) > 300 / LIGHT


def test_a_span_takes_few_poles_and_is_fitted_once():
    modes = named_span(LINES["flat"], 400, "frequency-dependent").modes
    fitted = [mode for mode in modes if isinstance(mode, DispersiveMode)]
    assert sum(len(m.admittance.gains) + len(m.propagation.gains) for m in fitted) <= 20
    assert named_span(list(LINES["flat"]), 400.0, "frequency-dependent").modes is modes


def test_threads_that_ask_for_one_span_share_its_fit():
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(
            lambda _: named_span(LINES["flat"], 412, "frequency-dependent", 123).modes, range(2)
        )
    assert first is second


def test_bad_spans_are_refused_with_every_cause():
    with pytest.raises(InputError) as refusal:
        span("west", ["a"], ["b", "c"], [Wire(0, -3, 0.01)], -5, "marti", 0)
    assert [problem.place for problem in refusal.value.problems] == ["west"] * 5
    with pytest.raises(InputError, match="too much resistance for the lossy model"):
        named_span(LINES["flat"], 50e3, "lossy")
    with pytest.raises(InputError, match="at most 50000 m"):
        named_span(LINES["single"], 300e3, "frequency-dependent")


def test_a_poor_fit_is_refused_and_never_used(monkeypatch):
    monkeypatch.setattr("emtp_lite.equipment.lines.fitting.MAX_POLES", 1)
    with pytest.raises(InputError, match="no accurate and passive"):
        named_span([Wire(0, 11, 0.01)], 300, "frequency-dependent")
