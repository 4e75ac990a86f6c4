import numpy as np
import pytest

from emtp_lite.circuit.circuit import Circuit, Current, Voltage
from emtp_lite.circuit.elements import (
    Capacitor,
    ControlledSwitch,
    CurrentSource,
    Gap,
    Inductor,
    NonlinearResistor,
    Resistor,
    Switch,
    VoltageSource,
)
from emtp_lite.circuit.laws import PowerLaw, TableLaw, VoltTime
from emtp_lite.circuit.waveforms import Constant, PiecewiseLinear, Sine
from emtp_lite.core.errors import InputError
from emtp_lite.solver.batch import Batch
from emtp_lite.solver.simulator import Simulator, simulate

DIODE = TableLaw((-1, 0, 1), (0, 0, 1e3))


def test_an_interrupted_inductor_does_not_ring():
    circuit = Circuit(
        [
            VoltageSource("v", "s", "0", Constant(100)),
            Resistor("r", "s", "a", 10),
            Inductor("l", "a", "b", 1e-3),
            Switch("breaker", "b", "0", (1.234e-6,), closed=True),
        ]
    )
    run = simulate(circuit, [Voltage("b"), Current("l")], step_s=1e-7, stop_s=1e-5)
    assert run["i(l)"][:13] == pytest.approx(10, rel=1e-6)
    assert run["v(b)"][14:] == pytest.approx(100, rel=1e-4)


def test_a_shorted_capacitor_does_not_ring():
    circuit = Circuit(
        [
            VoltageSource("v", "s", "0", Constant(100)),
            Resistor("r", "s", "a", 10),
            Capacitor("c", "a", "0", 1e-8),
            Switch("fault", "a", "0", (1.234e-6,), on_ohm=1e-3),
        ]
    )
    run = simulate(circuit, [Current("fault")], step_s=1e-7, stop_s=1e-5)
    assert run["i(fault)"][13:] == pytest.approx(10, rel=2e-3)


@pytest.mark.parametrize("closing_s", [1e-6, 1.013e-6, 1.05e-6, 1.091e-6])
@pytest.mark.parametrize("kind", ["timed", "steep control", "slow control", "gap"])
def test_an_event_between_steps_keeps_its_time(kind, closing_s):
    steep = PiecewiseLinear((closing_s, closing_s + 1e-12), (0, 5))
    slow = PiecewiseLinear((0, 4 * closing_s), (0, 4))
    controlled = ControlledSwitch("s", "s", "a", "k", "0", 0.5, on_ohm=1e-3)
    switch = {
        "timed": [Switch("s", "s", "a", (closing_s,))],
        "steep control": [controlled, VoltageSource("vk", "k", "0", steep)],
        "slow control": [
            controlled,
            CurrentSource("ik", "0", "k", slow),
            Resistor("rk", "k", "0", 0.5),
        ],
        "gap": [
            Gap("s", "k", "a", VoltTime(0.9), arc_ohm=1e-3),
            VoltageSource("vk", "k", "0", PiecewiseLinear((0, 10 * closing_s), (0, 9))),
        ],
    }[kind]
    load = [
        Resistor("r", "a", "b", 1e3),
        Capacitor("c", "b", "0", 1e-8),
        Resistor("g", "a", "0", 1e5),
    ]
    circuit = Circuit([VoltageSource("v", "s", "0", Constant(1)), *switch, *load])
    run = simulate(circuit, [Voltage("b")], step_s=1e-7, stop_s=3e-6)
    age = np.maximum(run.time_s - closing_s, 0)
    exact = -np.expm1(-age / 1e-5)
    if kind == "gap":
        exact = 0.9 * exact + 0.9 / closing_s * (age - 1e-5 * exact)
        assert run.flashovers_s["s"] == pytest.approx(closing_s, rel=1e-6)
    assert np.abs(run["v(b)"] - exact).max() < 1e-3 * exact.max() + 2e-3 * (kind == "gap")


def test_a_diode_that_stops_an_inductors_current_leaves_no_ringing():
    circuit = Circuit(
        [
            VoltageSource("v", "s", "0", Sine(0, 100, 1e4)),
            NonlinearResistor("diode", "s", "a", DIODE),
            Inductor("l", "a", "b", 1e-4),
            Resistor("r", "b", "0", 10),
        ]
    )
    run = simulate(circuit, [Voltage("a"), Current("l")], step_s=1e-7, stop_s=9.9e-5)
    blocked = (run.time_s > 5e-5) & (run["i(l)"] < 1e-6)
    assert blocked.sum() > 300
    assert np.abs(run["v(a)"][blocked]).max() < 0.1


def test_a_clamp_takes_over_a_capacitors_current_without_overshoot():
    circuit = Circuit(
        [
            CurrentSource("i", "0", "a", PiecewiseLinear((0, 1e-7), (0, 1))),
            Capacitor("c", "a", "0", 1e-8),
            NonlinearResistor("clamp", "a", "0", TableLaw.symmetric((103, 104), (1e-9, 1e3))),
        ]
    )
    run = simulate(circuit, [Current("clamp")], step_s=1e-7, stop_s=3e-6)
    assert run.peaks["i(clamp)"] == pytest.approx(1, rel=1e-3)


def test_a_capacitor_across_a_ramp_draws_a_level_current():
    source = VoltageSource("v", "a", "0", PiecewiseLinear((1.3e-7, 1.13e-6), (0, 100)))
    circuit = Circuit([source, Capacitor("c", "a", "0", 1e-8)])
    amperes = simulate(circuit, [Current("c")], step_s=1e-7, stop_s=3e-6)["i(c)"]
    assert amperes[3:12] == pytest.approx(1)
    assert amperes.max() == pytest.approx(1)
    assert amperes[13:] == pytest.approx(0, abs=1e-9)


def test_of_gaps_on_one_node_only_the_weakest_flashes_beside_the_arresters():
    circuit = Circuit(
        [
            CurrentSource("i", "0", "a", PiecewiseLinear((0, 1e-6), (0, 2e4))),
            Resistor("surge", "a", "0", 200),
            *(NonlinearResistor(f"n{k}", "a", "0", PowerLaw(1e3, 9e5, 25)) for k in range(3)),
            Gap("strong", "a", "0", VoltTime(9.001e5)),
            Gap("weak", "a", "0", VoltTime(9e5)),
        ]
    )
    run = simulate(circuit, [Voltage("a")], step_s=1e-8, stop_s=1e-6)
    assert run.flashovers_s == {"weak": pytest.approx((3000 + 4500) / 2e10, rel=1e-3)}


def test_a_gapped_arrester_conducts_only_after_its_gap():
    circuit = Circuit(
        [
            VoltageSource("v", "s", "0", PiecewiseLinear((0, 1e-6), (0, 2e6))),
            Resistor("r", "s", "a", 400),
            Gap("gap", "a", "m", VoltTime(1.01e6), arc_ohm=1e-3),
            NonlinearResistor("block", "m", "0", TableLaw.symmetric((5e5, 6e5), (1, 10001))),
        ]
    )
    run = simulate(circuit, [Voltage("a")], step_s=1e-8, stop_s=1e-6)
    assert run.flashovers_s["gap"] == pytest.approx(5.05e-7, rel=1e-3)
    assert run["v(a)"][-1] == pytest.approx((2e6 / 400 + 5e4 - 1) / (1 / 400 + 0.1), rel=1e-4)


def test_each_run_starts_from_its_own_switch_positions():
    circuit = Circuit(
        [
            VoltageSource("v", "a", "0", Constant(120)),
            Capacitor("upper", "a", "b", 1e-9),
            Capacitor("lower", "b", "0", 3e-9),
            Switch("bridge", "a", "b"),
        ]
    )
    batch = Batch(3, closed={"bridge": np.array([False, True, False])})
    result = Simulator(circuit, [Voltage("b")], step_s=1e-8).run(batch, stop_s=1e-6)
    assert result.peaks["v(b)"] == pytest.approx([30, 120, 30])


def test_a_step_with_no_solution_names_the_element_and_the_time():
    circuit = Circuit(
        [
            CurrentSource("i", "0", "a", PiecewiseLinear((0, 1e-6), (0, 10))),
            Resistor("r", "a", "0", 1e3),
            NonlinearResistor("fold", "a", "0", TableLaw((-1, 1, 2), (-4.55, 4.55, 0))),
        ]
    )
    with pytest.raises(InputError, match=r"fold: .* not converge at t = 4.6e-07 s"):
        simulate(circuit, [], step_s=1e-8, stop_s=1e-6)
