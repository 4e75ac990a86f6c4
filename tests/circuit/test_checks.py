import math

import numpy as np
import pytest

from emtp_lite.circuit.circuit import Circuit, Current, Voltage
from emtp_lite.circuit.elements import (
    Capacitor,
    Coupling,
    CurrentSource,
    Inductor,
    NonlinearResistor,
    Resistor,
    VoltageSource,
)
from emtp_lite.circuit.laws import PowerLaw, TableLaw
from emtp_lite.circuit.lines import CoupledLine, Line
from emtp_lite.circuit.waveforms import Constant, PiecewiseLinear, Sine
from emtp_lite.core.errors import InputError
from emtp_lite.solver.batch import Batch
from emtp_lite.solver.simulator import Simulator, simulate

ONE = Constant(1)
SOUND = [VoltageSource("v", "a", "0", ONE), Resistor("r", "a", "0", 1)]
COILS = [Inductor(f"l{k}", f"c{k}", "0", 1e-3) for k in range(3)]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ([Resistor("x", "a", "0", -5)], "x: its resistance is -5"),
        ([Capacitor("x", "a", "0", math.nan)], "x: its capacitance is nan"),
        ([Resistor("x", "p", "q", 1)], "x: nodes p, q have no path to earth"),
        ([CurrentSource("x", "a", "p", ONE)], "x: node p has no path"),
        ([VoltageSource("w", "b", "a", ONE), VoltageSource("x", "b", "0", ONE)], "loop .* v, [wx]"),
        ([Line("x", "a", "b", 50, 3.3333333e-9)], "x: .* at most 3.33333e-09 s"),
        ([Line("x", "a", "b", 50, 1.0)], "x: the lines.* limit"),
        ([Inductor("x", "a", "0", 1e-3)], "v: .* shorted through x"),
        ([Coupling("x", "r", "nothing", 0.5)], "x: .* not two inductors"),
        (
            [*COILS, *(Coupling(f"k{k}", f"l{k}", f"l{(k + 1) % 3}", -0.9) for k in range(3))],
            "create energy",
        ),
        ([NonlinearResistor("x", "a", "0", TableLaw((0, 2, 1), (0, 1, 2)))], "from 2 to 1"),
        ([NonlinearResistor("x", "a", "0", PowerLaw(1, 1e-3, 50))], "x: .* not converge"),
        ([CurrentSource("x", "a", "0", PiecewiseLinear((0, 1), (1,)))], "x: its table has 2"),
        ([CurrentSource("x", "a", "0", Sine(0, 1, 1e6, 0, -1e12))], "x: .* not a finite"),
        ([CoupledLine("x", ("a", "b"), ("c", "d"), ((1, 2), (2, 1)), 1e-6)], "positive definite"),
    ],
)
def test_a_faulty_circuit_is_refused_by_name(extra, message):
    with pytest.raises(InputError, match=message):
        simulate(Circuit(SOUND + extra), [Voltage("a")], step_s=1e-8, stop_s=1e-6)


def test_all_problems_come_at_once_with_their_places():
    circuit = Circuit(SOUND)
    circuit.add(Resistor("x", "a", "0", 0), place="deck.cir:4")
    circuit.add(Line("y", "a", "b", 50, 1e-9), place="deck.cir:5")
    with pytest.raises(InputError) as refusal:
        simulate(circuit, [], step_s=1e-8, stop_s=1e-6)
    assert [p.place for p in refusal.value.problems] == ["deck.cir:4: x", "deck.cir:5: y"]


@pytest.mark.parametrize(
    ("probe", "run", "message"),
    [
        (Voltage("aa"), {}, "no node aa. Use one of: a"),
        (Current("q"), {}, "no two-terminal element q"),
        ("v(a)", {}, "not a probe"),
        (Voltage("a"), {"stop_s": 10.0}, "1e.09 steps away"),
        (Voltage("a"), {"stop_s": -1.0}, "positive time"),
        (Voltage("a"), {"batch": Batch(2, {"r": np.ones(2)})}, "no source"),
        (Voltage("a"), {"batch": Batch(2, {"v": np.ones(3)})}, "needs 2 finite values"),
        (Voltage("a"), {"batch": Batch(10**7), "record": True}, "samples"),
    ],
)
def test_a_faulty_request_is_refused(probe, run, message):
    with pytest.raises(InputError, match=message):
        Simulator(Circuit(SOUND), [probe], step_s=1e-8).run(**{"stop_s": 1e-6} | run)


def test_too_many_power_laws_are_refused_before_they_are_tabulated():
    laws = (NonlinearResistor(f"b{k}", "a", "0", PowerLaw(1, 1 + k, 25)) for k in range(2001))
    with pytest.raises(InputError, match="2,001 power laws"):
        simulate(Circuit(laws), [], step_s=1e-8, stop_s=1e-6)


def test_too_many_nodes_are_refused():
    circuit = Circuit(Resistor(f"r{k}", f"n{k}", "0", 1) for k in range(20_001))
    with pytest.raises(InputError, match="20,001 nodes"):
        simulate(circuit, [], step_s=1e-8, stop_s=1e-6)
