"""Single precision against double, and the trial that decides between them."""

import numpy as np
import pytest

import emtp_lite as el
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.solver.precision import suits_single
from emtp_lite.substation.build.model import build_model

BUSBAR = """an arrester and a transformer behind a line that stands at 200 kV
I1 0 a PWL(0 0 0.1u 0 1u 1k 50u 0)
I2 0 a 500
R1 a 0 400
T1 a 0 b 0 Z0=400 TD=1.013u
C1 b 0 5n
.tran 10n 20u
.print tran v(b)
.end"""
# The operating voltage is on the second segment, and a surge of either sign leaves that.
ARRESTER = el.TableLaw.symmetric((150e3, 350e3, 450e3), (1e-3, 1.0, 10e3))


def simulator(*more):
    circuit = el.Circuit([*el.parse_deck(BUSBAR).circuit, *more])
    integrals = [el.PowerIntegral(el.Voltage("b"), 200e3, 30), el.Energy(more[0].name)]
    return el.Simulator(circuit, [el.Voltage("b")], step_s=10e-9, integrals=integrals)


def test_the_smallest_swell_on_an_operating_voltage_keeps_its_digits():
    both = simulator(
        el.NonlinearResistor("arrester", "b", "0", ARRESTER),
        el.Gap("gap", "a", "0", el.VoltTime(1.5e6, 0.5e6)),
    )
    scales = np.array([0, 1e-6, 1e-4, 1e-2, 0.5, 3, 20, -0.4, -3, -20])
    batch = el.Batch(len(scales), {"I1": scales})
    double, single = (both.run(batch, stop_s=20e-6, single=own) for own in (False, True))
    assert single.integrals[0, 0] == 0
    assert single.integrals[:, 1:] == pytest.approx(double.integrals[:, 1:], rel=2e-3, abs=0)
    assert single.peaks["v(b)"] == pytest.approx(double.peaks["v(b)"], rel=2e-5)
    assert not np.array_equal(single.peaks["v(b)"], double.peaks["v(b)"])
    assert np.isfinite(double.flashovers_s["gap"]).sum() == 2
    assert single.flashovers_s["gap"] == pytest.approx(double.flashovers_s["gap"], rel=1e-5)


def test_a_long_sweep_gives_the_peaks_of_short_ones():
    deck, factors = el.parse_deck(BUSBAR), np.linspace(-4, 4, 1001)
    long, short = (el.sweep_deck(deck, "I1", own).peaks["v(b)"] for own in (factors, factors[::50]))
    assert long[::50] == pytest.approx(short, rel=2e-5)
    assert not np.array_equal(long[::50], short)


def test_a_small_difference_of_large_voltages_is_left_to_double_precision():
    deck = el.parse_deck(
        """a shunt of 1 in a million
V1 a 0 PWL(0 0 1u 1meg)
R1 a b 0.1
R2 b 0 99999.9
.tran 10n 2u
.print tran v(a,b)
.end"""
    )
    solver = el.Simulator(deck.circuit, deck.probes.values(), step_s=deck.step_s)
    factors = np.linspace(1, 2, 1000)
    assert not suits_single(solver, el.Batch(16, {"V1": factors[:16]}), stop_s=deck.stop_s)
    assert el.sweep_deck(deck, "V1", factors).peaks["v(a,b)"] == pytest.approx(factors, rel=1e-8)


@pytest.mark.parametrize("step_s", [10e-9, 160e-9])
def test_closely_coupled_windings_keep_their_digits(step_s):
    model = build_model(el.load_station("wind-farm"), "Grid", step_s=step_s)
    strokes = Strokes(np.full(2, 3e3), 2e-6, 3e9, 50e-6)
    batch = model.batch(strokes, [1, 2], np.zeros((2, len(model.levels_kv))))
    simulator = el.Simulator(model.circuit, [t.probe for t in model.terminals], step_s=step_s)
    assert suits_single(simulator, batch, stop_s=300 * step_s)


def test_a_peak_of_no_interest_need_not_be_precise():
    deck = el.parse_deck(BUSBAR.replace("C1 b 0 5n", "C1 b c 5n\nR2 b c 1\nC2 c 0 1p"))
    simulator = el.Simulator(deck.circuit, [el.Current("R2")], step_s=10e-9)
    assert not suits_single(simulator, el.Batch(), stop_s=20e-6)
    assert suits_single(simulator, el.Batch(), stop_s=20e-6, least=1000)
