from dataclasses import replace

import numpy as np
import pytest

import emtp_lite as el
from emtp_lite import load_station
from emtp_lite.circuit.checks import line_delays
from emtp_lite.circuit.elements import Capacitor, Inductor
from emtp_lite.circuit.lines import Line, PiSection
from emtp_lite.substation.build.coarsening import Span, coarsened
from emtp_lite.substation.build.model import build_model

STEP_S = 1.5e-6


def flux_wb(span):
    """L·i, for 1 A in the first wire with every other end earthed."""
    earthed = replace(span, a=("a", *"0" * (len(span.a) - 1)), b=("0",) * len(span.b))
    pulse = el.PiecewiseLinear((0, 40e-6), (0, 1))
    circuit = el.Circuit(
        [earthed, el.CurrentSource("i", "0", "a", pulse), el.Resistor("r", "a", "0", 300)]
    )
    run = el.simulate(circuit, [el.Voltage("a")], step_s=5e-8, stop_s=100e-6, check_step=False)
    return np.trapezoid(run["v(a)"], run.time_s)


@pytest.mark.parametrize("practice", ["cigre", "safaei-2024"])
def test_a_span_that_is_too_short_for_the_step_keeps_its_inductance(practice):
    model = build_model(
        el.load_station("minimal", {"study.practice": practice}), "North", step_s=STEP_S
    )
    coarse = coarsened(model, STEP_S).circuit
    assert min(delay_s for own in coarse for delay_s in line_delays(own)) >= STEP_S
    first, _, regular, *_ = (own for own in model.circuit if isinstance(own, Span))
    assert max(line_delays(regular)) < STEP_S
    assert flux_wb(coarse[regular.name]) == pytest.approx(flux_wb(regular), rel=0.03)
    # A π section has no earth return, which adds to a frequency-dependent span's inductance.
    assert isinstance(coarse[first.name], PiSection)
    within = 0.3 if practice == "cigre" else 0.001
    assert flux_wb(coarse[first.name]) == pytest.approx(flux_wb(first), rel=within)


def test_a_step_beyond_every_fitted_span_has_no_model():
    model = build_model(el.load_station("minimal"), "North", step_s=50e-6)
    assert coarsened(model, 50e-6) is None


def test_a_cable_keeps_its_inductance_and_capacitance_in_whole_steps():
    step_s = 156.25e-9
    model = build_model(load_station("wind-farm"), "Grid", step_s=step_s)
    circuits = model.circuit, coarsened(model, step_s).circuit
    totals = [
        (
            sum(e.inductance_h for e in circuit if isinstance(e, Inductor) and "section" in e.name)
            + sum(e.delay_s * e.impedance_ohm for e in circuit if isinstance(e, Line)),
            sum(e.capacitance_f for e in circuit if isinstance(e, Capacitor))
            + sum(e.delay_s / e.impedance_ohm for e in circuit if isinstance(e, Line)),
        )
        for circuit in circuits
    ]
    assert totals[1] == pytest.approx(totals[0], rel=1e-9)
    before, after = (
        np.array([e.delay_s / step_s for e in c if isinstance(e, Line)]) for c in circuits
    )
    assert after == pytest.approx(np.floor(before))
    assert (before - after).max() > 0.3
