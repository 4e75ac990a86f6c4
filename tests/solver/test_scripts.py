"""Flashovers that follow a script, and lines whose travel time is moved to the way back."""

from dataclasses import replace

import numpy as np
import pytest

import emtp_lite as el
from emtp_lite.solver.batch import Script

LAWS = el.VoltTime(100e3, 100e3), el.LeaderProgression(0.2, 1e-6, 600e3, 1e-6, 600e3)


@pytest.mark.parametrize("law", LAWS)
def test_a_gap_follows_the_script_and_then_its_own_law(law):
    circuit = el.Circuit(
        [
            el.CurrentSource("i", "0", "a", el.PiecewiseLinear((0, 1e-7), (0, 1000))),
            el.Resistor("r", "a", "0", 400),
            el.Gap("gap", "a", "0", law),
        ]
    )
    simulator = el.Simulator(circuit, [el.Voltage("a")], step_s=1e-8)
    batch = el.Batch(4, {"i": np.array([1, 1, 1, 0.01])})
    own_s = simulator.run(batch, stop_s=10e-6).flashovers_s["gap"]
    assert own_s[0] < 1e-6
    assert own_s[3] == np.inf
    times_s, until_s = np.array([np.inf, 2.345e-6, np.inf, 3.456e-6]), np.array([0, 5, 5, 5]) * 1e-6
    found = simulator.run(batch, stop_s=10e-6, script=Script({"gap": times_s}, until_s))
    found_s = found.flashovers_s["gap"]
    assert found_s[[0, 1, 3]] == pytest.approx([own_s[0], 2.345e-6, 3.456e-6], rel=1e-9)
    assert 5e-6 <= found_s[2] < 5e-6 + own_s[0]
    assert found.peaks["v(a)"][1] < 1e3


@pytest.mark.parametrize("length_m", [300, 3000])
def test_retiming_a_line_in_corona_only_sets_the_clock_at_one_end_forward(length_m):
    wires = [el.Wire(-3, 20, 0.012), el.Wire(3, 24, 0.012)]
    line = el.span(
        "line", ["a", "c"], ["b", "d"], wires, length_m, "frequency-dependent", corona=True
    )
    surge = el.CurrentSource("i", "0", "b", el.PiecewiseLinear((0, 1e-6, 30e-6), (0, 6e3, 0)))
    ends = [
        el.Resistor(f"r{node}", node, "0", ohms)
        for node, ohms in zip("abcd", (3e3, 900, 50, 400), strict=True)
    ]
    leads = [int(min(own.delays_s) / 20e-9) - 1 for own in line.sections]
    true, early = (
        el.simulate(
            el.Circuit([own, surge, *ends]),
            [el.Voltage("a"), el.Voltage("b")],
            step_s=20e-9,
            stop_s=50e-6,
            check_step=False,
        )
        for own in (line, replace(line, leads_s=tuple(20e-9 * steps for steps in leads)))
    )
    assert sum(leads) > 0.95 * length_m / 3e8 / 20e-9
    # The damped steps at the source's corners do not move with the clock.
    assert early["v(b)"] == pytest.approx(true["v(b)"], abs=300)
    assert early["v(a)"][: -sum(leads)] == pytest.approx(true["v(a)"][sum(leads) :], abs=300)
