"""The solver's shortcuts, each against the calculation without it."""

import gc

import numpy as np
import pytest

import emtp_lite as el
from emtp_lite.solver.batch import EarlyStop
from emtp_lite.solver.compile import blocks
from emtp_lite.solver.compile.elimination import Floating, null_space
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.runtime import steady

SURGE = el.PiecewiseLinear((0, 1e-6, 50e-6), (0, 1e6, 0.5e6))
VARISTOR = el.PowerLaw(1e3, 300e3, 25)
TABLE = el.TableLaw((-400e3, -300e3, -250e3, 250e3, 300e3, 400e3), (-2e4, -1e2, 0, 0, 1e2, 2e4))


def ladder(sections, law=lambda _: VARISTOR, size=lambda: 1.0):
    elements = [el.VoltageSource("v", "s", "0", SURGE), el.Resistor("r", "s", "n0", 50)]
    for k in range(1, sections + 1):
        elements += [
            el.Inductor(f"l{k}", f"n{k - 1}", f"n{k}", 1e-6 * size()),
            el.Capacitor(f"c{k}", f"n{k}", "0", 100e-12 * size()),
            el.NonlinearResistor(f"a{k}", f"n{k}", "0", law(k)),
        ]
    return elements


def banded_and_dense(elements, probes, monkeypatch):
    """The block's band, and three runs' samples with it and without."""
    found = []
    for least in (blocks.BANDED_POWER_LAWS, np.inf):
        monkeypatch.setattr(blocks, "BANDED_POWER_LAWS", least)
        simulator = el.Simulator(el.Circuit(elements), probes, step_s=1e-8)
        batch = el.Batch(3, {"v": np.array([0.2, 1.0, -3.0])})
        runs = simulator.run(batch, stop_s=1.5e-6, record=True).waveforms
        samples = np.array([[run[probe.label] for run in runs] for probe in probes])
        found.append((simulator._assembly.compiled.blocks["band"].max(), samples))
    (band, quick), (none, full) = found
    assert none == 0
    scale = np.abs(full).max(axis=(1, 2), keepdims=True)
    np.testing.assert_allclose(quick / scale, full / scale, atol=1e-7)
    return band


@pytest.mark.parametrize("seed", range(3))
def test_a_band_equals_the_dense_solution_in_any_order(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    elements = ladder(20, lambda k: VARISTOR if k % 4 else TABLE, lambda: rng.uniform(0.3, 3))
    elements += [
        el.Resistor("across", "n3", "n6", 500),
        el.Capacitor("cx", "x", "0", 1e-9),
        el.Resistor("rx", "x", "n9", 100),
        el.Gap("gap", "x", "0", el.VoltTime(200e3)),
    ]
    shuffled = [elements[k] for k in rng.permutation(len(elements))]
    probes = [el.Voltage("n0"), el.Voltage("n20"), el.Current("a2"), el.Current("gap")]
    assert 1 < banded_and_dense(shuffled, probes, monkeypatch) < 6


def test_varistors_in_parallel_have_no_band(monkeypatch):
    elements = [*ladder(13), el.NonlinearResistor("twin", "n2", "0", VARISTOR)]
    assert banded_and_dense(elements, [el.Current("twin")], monkeypatch) == 0


def test_a_ladder_of_a_hundred_varistors_agrees_with_ngspice():
    simulator = el.Simulator(el.Circuit(ladder(100)), [el.Voltage("n0")], step_s=1e-8)
    assert simulator.run(stop_s=2e-6).peaks["v(n0)"] == pytest.approx(338.5e3, rel=1e-3)


def test_a_run_in_corona_is_exactly_the_same_beside_others_that_end_early():
    wires = [el.Wire(-6, 20, 0.015), el.Wire(0, 20, 0.015), el.Wire(6, 20, 0.015)]
    circuit = el.Circuit([
        el.CurrentSource("i", "0", "a0", el.PiecewiseLinear((0, 1e-6, 8e-6), (0, 1e3, 0))),
        el.span("span", ["a0", "b0", "c0"], ["a", "b", "c"], wires, 600, "lossy", corona=True),
        *(el.Resistor(f"r{phase}", f"{phase}0", "0", 400) for phase in "abc"),
        *(el.NonlinearResistor(f"arrester_{phase}", phase, "0", TABLE) for phase in "abc"),
        el.Gap("gap", "a", "b", el.VoltTime(390e3)),
    ])  # fmt: skip
    simulator = el.Simulator(circuit, [el.Voltage("a0"), el.Voltage("b")], step_s=2e-8)
    scales = np.random.default_rng(0).uniform(-12, 12, 21)
    odd_end = EarlyStop(np.array([3e-6]), lambda runs, *_: runs % 2 == 1)
    batch = simulator.run(el.Batch(21, {"i": scales}), stop_s=1e-5, early_stop=odd_end, record=True)
    assert 0 < np.isfinite(batch.flashovers_s["gap"]).sum() < 21
    for run in range(0, 21, 2):
        alone = simulator.run(el.Batch(1, {"i": scales[[run]]}), stop_s=1e-5, record=True)
        for label in ("v(a0)", "v(b)"):
            np.testing.assert_array_equal(alone.waveforms[0][label], batch.waveforms[run][label])


@pytest.mark.parametrize(("second_v", "shared_v"), [(100, 100), (20, 40)])
def test_capacitors_in_parallel_keep_their_own_charge_and_current(second_v, shared_v):
    circuit = el.Circuit([
        el.Capacitor("c1", "a", "0", 1e-6, 100),
        el.Capacitor("c2", "a", "0", 3e-6, second_v),
        el.Resistor("r", "a", "0", 250),
    ])  # fmt: skip
    probes = [el.Current("c1"), el.Current("c2")]
    simulator = el.Simulator(circuit, probes, step_s=1e-6, from_initial_conditions=True)
    (run,) = simulator.run(stop_s=1e-3, record=True).waveforms
    amperes = -shared_v / 250 / np.e
    assert [run["i(c1)"][-1], run["i(c2)"][-1]] == pytest.approx(
        [amperes / 4, 0.75 * amperes], 1e-4
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_null_space_has_the_size_that_the_rank_gives(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.choice([-1.0, 0.0, 1.0], (10, 12), p=[0.08, 0.84, 0.08])
    sums = [Sum({k: factor for k, factor in enumerate(row) if factor}) for row in matrix]
    vectors = null_space(sums, range(12)).values()
    assert len(vectors) == 12 - np.linalg.matrix_rank(matrix)
    for vector in vectors:
        assert matrix @ [vector.terms.get(k, 0) for k in range(12)] == pytest.approx(0)


@pytest.mark.parametrize("seed", range(20))
def test_links_that_are_added_later_leave_the_same_nodes_floating(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.choice([-1.0, 0.0, 1.0], (10, 12), p=[0.08, 0.84, 0.08])
    sums = [Sum({k: factor for k, factor in enumerate(row) if factor}) for row in matrix]
    groups = Floating(null_space(sums[:5], range(12))).joined(sums[5:]).groups
    vectors = np.array([[group.terms.get(k, 0) for k in range(12)] for group in groups.values()])
    assert vectors[:, list(groups)] == pytest.approx(np.eye(12 - np.linalg.matrix_rank(matrix)))
    assert matrix @ vectors.T == pytest.approx(0)


@pytest.mark.parametrize("varistors", [0, 5])
def test_the_dense_and_the_sparse_operating_point_agree(varistors, monkeypatch):
    elements = [el.VoltageSource("v", "n0", "0", el.Constant(400e3))]
    for k in range(1, 6):
        elements += [
            el.Line(f"line{k}", f"n{k - 1}", f"n{k}", 400, 1e-7, resistance_ohm=20 * k),
            el.CurrentSource(f"i{k}", f"n{k}", "0", el.Constant(10.0 * k)),
            el.Capacitor(f"upper{k}", f"n{k}", f"tap{k}", 1e-9),
            el.Capacitor(f"lower{k}", f"tap{k}", "0", 3e-9),
        ]
    elements += [el.NonlinearResistor(f"a{k}", f"n{k + 1}", "0", TABLE) for k in range(varistors)]
    probes, found = [el.Voltage("n5"), el.Voltage("tap5"), el.Current("line1")], []
    for most in (steady._MAX_DENSE_ENTRIES, 0):
        monkeypatch.setattr(steady, "_MAX_DENSE_ENTRIES", most)
        simulator = el.Simulator(el.Circuit(elements), probes, step_s=1e-8)
        result = simulator.run(el.Batch(2, {"v": np.array([1, -0.7])}), stop_s=1e-6, record=True)
        found.append(np.array([list(run.values.values()) for run in result.waveforms]))
    dense, sparse = found
    np.testing.assert_allclose(dense, sparse, rtol=1e-9)
    assert (np.ptp(dense, axis=2) < 1e-9 * np.abs(dense[..., 0])).all()
    assert dense[:, 1] == pytest.approx(dense[:, 0] / 4)


def test_simulators_share_a_circuits_equations_until_it_changes():
    def volts(simulator):
        return simulator.run(stop_s=1e-6, record=True).waveforms[0]["v(n2)"]

    circuit, probes = el.Circuit(ladder(2)), [el.Voltage("n2")]
    first = el.Simulator(circuit, [el.Current("a1")], step_s=1e-8)
    second = el.Simulator(circuit, probes, step_s=1e-8)
    assert second._prepared is first._prepared
    assert el.Simulator(circuit, probes, step_s=2e-8)._prepared is not first._prepared
    alone = volts(el.Simulator(circuit.copy(), probes, step_s=1e-8))
    circuit.add(el.Resistor("load", "n2", "0", 5))
    assert volts(el.Simulator(circuit, probes, step_s=1e-8)).max() < 0.5 * alone.max()
    np.testing.assert_array_equal(volts(second), alone)


def test_the_garbage_collector_runs_again_after_a_refusal():
    with pytest.raises(el.InputError):
        el.Simulator(el.Circuit(ladder(1)), [el.Voltage("nowhere")], step_s=1e-8)
    assert gc.isenabled()
