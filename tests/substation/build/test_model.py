import numpy as np
import pytest

from emtp_lite.circuit.circuit import Voltage
from emtp_lite.equipment.lines.constants import surge_impedance
from emtp_lite.lightning.currents import crest_time_s
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.solver.batch import Energy
from emtp_lite.solver.simulator import Simulator, simulate
from emtp_lite.substation.build.model import DEFAULT_STEP_S, build_model
from emtp_lite.substation.station import load_station

NO_STROKE = Strokes([1e-9] * 3, 2e-6, 1e-3, 50e-6)


def site(model, tower, phase=None):
    return [(site.tower, site.phase) for site in model.sites].index((tower, phase))


def run(model, strokes, sites, angles, probes, stop_s, step_s=DEFAULT_STEP_S):
    batch = model.batch(strokes, sites, angles)
    return Simulator(model.circuit, probes, step_s=step_s).run(batch, stop_s=stop_s, record=True)


def winding_peaks(station, line, strokes, *, step_s=DEFAULT_STEP_S, full=False):
    """[winding, stroke], for strokes given as (kA, tower, phase)."""
    model = build_model(station, line, "polluted", step_s, full)
    currents = station.statistics.typical([ka * 1e3 for ka, _, _ in strokes])
    batch = model.batch(currents, [site(model, *place) for _, *place in strokes], 0)
    probes = [terminal.probe for terminal in model.terminals]
    stop_s = crest_time_s("cigre", currents) + model.travel_s + 30e-6
    peaks = Simulator(model.circuit, probes, step_s=step_s).run(batch, stop_s=stop_s).peaks
    return np.reshape([peaks[probe.label] for probe in probes], (-1, 3, len(strokes))).max(axis=1)


def assert_steady(station, condition, tolerance):
    for line in station.struck_lines:
        model = build_model(station, line, condition)
        angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (3, len(model.levels_kv)))
        sites = [0, site(model, 1, "a"), site(model, 2, "c")]
        result = run(model, NO_STROKE, sites, angles, [t.probe for t in model.terminals], 8e-6)
        for waveforms, of_levels in zip(result.waveforms, angles, strict=True):
            for terminal in model.terminals:
                angle = of_levels[model.levels_kv.index(terminal.winding_kv)]
                lag = "abc".index(terminal.phase) * 2 * np.pi / 3
                crest_v = terminal.winding_kv * 1e3 * (2 / 3) ** 0.5
                per_unit = waveforms[terminal.probe.label] / crest_v
                assert per_unit[0] == pytest.approx(np.cos(angle - lag), abs=tolerance)
                assert np.ptp(per_unit) < 1e-7


@pytest.mark.parametrize("condition", ["clean", "polluted"])
def test_with_no_stroke_every_winding_stays_at_its_operating_voltage(any_station, condition):
    assert_steady(any_station, condition, tolerance=3e-4)


@pytest.mark.parametrize("line_model", ["lossy", "frequency-dependent"])
def test_it_is_as_steady_on_the_other_line_models(line_model):
    assert_steady(
        load_station("aliabad", {"study.practice": "safaei-2024", "study.line_model": line_model}),
        "clean",
        0.002,
    )


def test_a_stroke_to_a_phase_meets_half_its_surge_impedance_and_the_channel(minimal):
    bare = minimal.changed({"catalogue.towers.230kv.shield_wires": []})
    model, stroke = build_model(bare, "North"), Strokes(1e3, 0.5e-6, 3e9, 1e-3)
    probes = [Voltage(model.sites[site(model, 5, phase)].node) for phase in "ab"]
    waveforms = run(model, stroke, site(model, 5, "a"), np.pi / 2, probes, 3e-6).waveforms[0]
    struck, coupled = (waveforms[p.label][-1] - waveforms[p.label][0] for p in probes)
    ohms = surge_impedance(bare.wires_of("North"))
    assert struck == pytest.approx(-1e3 / (2 / ohms[0, 0] + 1 / 1000), rel=0.003)
    assert coupled / struck == pytest.approx(ohms[0, 1] / ohms[0, 0], rel=0.001)


def test_two_shield_wires_couple_as_the_textbook_says():
    station = load_station("aliabad", {"study.practice": "safaei-2024"})
    model = build_model(station, "Neka")
    probes = [Voltage(model.sites[site(model, 3, phase)].node) for phase in (None, "a")]
    stroke = station.statistics.typical(10e3)
    waveforms = run(model, stroke, site(model, 3), np.pi / 2, probes, 2e-6).waveforms[0]
    top, phase = (waveforms[p.label][100] - waveforms[p.label][0] for p in probes)
    ohms = surge_impedance(station.wires_of("Neka"))
    assert top < 0
    assert phase / top == pytest.approx((ohms[0, 3] + ohms[0, 4]) / (ohms[3, 3] + ohms[3, 4]), 0.02)


def test_the_worst_polarity_adds_to_the_strings_voltage(minimal):
    model = build_model(minimal, "North")
    probes = [Voltage(model.sites[site(model, 1, phase)].node) for phase in "abc"]
    result = run(model, NO_STROKE[:2], [0, site(model, 1, "b")], None, probes, 1e-7)
    for waveforms, sign in zip(result.waveforms, (1, -1), strict=True):
        assert [waveforms[p.label][0] for p in probes] == pytest.approx([sign * 187.8e3] * 3, 1e-3)


def test_each_run_of_a_mixed_batch_is_its_stroke_alone(ring):
    model = build_model(ring, "West", "polluted")
    strokes = ring.statistics.typical([250e3, 12e3, 200e3])
    sites, angles = (
        [site(model, 2), site(model, 2, "b2"), site(model, 3)],
        np.arange(9.0).reshape(3, 3),
    )
    probes = [terminal.probe for terminal in model.terminals]
    together = run(model, strokes, sites, angles, probes, 20e-6).waveforms
    assert together[0].flashovers_s
    for index, waveforms in enumerate(together):
        circuit = model.stroke_circuit(strokes[index], sites[index], angles[index])
        alone = simulate(circuit, probes, step_s=DEFAULT_STEP_S, stop_s=20e-6)
        assert alone.peaks == pytest.approx(waveforms.peaks, rel=2e-3)


STROKES = [(96, 1, None), (200, 1, None), (250, 1, None), (5, 1, "a"), (5, 5, "a"), (12, 1, "a")]


@pytest.mark.parametrize("name", ["minimal", "aliabad", "neka"])
@pytest.mark.parametrize("finer", [{"step_s": DEFAULT_STEP_S / 2}, {"full": True}])
def test_a_finer_calculation_hardly_moves_the_peaks(name, finer):
    station = load_station(name, {"study.practice": "safaei-2024"})
    for line in station.lines:
        # At 63 kV a far stroke flashes a row of towers, and any change may add or drop one of them.
        is_weak = station.lines[line].tower == "63kv"
        strokes = [stroke for stroke in STROKES if stroke[1] == 1 or not is_weak]
        usual, fine = (winding_peaks(station, line, strokes, **how) for how in ({}, finer))
        assert fine == pytest.approx(usual, rel=0.03 if is_weak else 0.01)


def test_the_plain_tower_serves_a_back_flashover_at_the_last_struck_one(minimal):
    strokes = [(ka, 5, None) for ka in (160, 180, 200)]
    lean, full = (winding_peaks(minimal, "North", strokes, full=full) for full in (False, True))
    assert lean[0].min() > 250e3
    assert lean == pytest.approx(full, rel=0.02)


def test_lumping_a_short_section_changes_little(minimal):
    near = minimal.changed(
        {"sections.entrance.length_m": 2, "transformers.*.*.arrester.distance_m": 2.5}
    )
    assert len(build_model(near, "North").notes) == 3
    assert not build_model(near, "North", step_s=2e-9).notes
    lumped, as_lines = (winding_peaks(near, "North", STROKES, step_s=s) for s in (10e-9, 2e-9))
    assert lumped == pytest.approx(as_lines, rel=0.01)


@pytest.mark.parametrize(
    ("key", "safer", "worse"),
    [
        ("transformers.T1.hv.arrester.distance_m", 0, 60),
        ("transformers.T1.hv.arrester.rated_kv", 180, 228),
        ("transformers.T1.hv.arrester.lead_m", 0, 15),
        ("lines.*.footing_ohm", 5, 40),
        ("lines.*.arrester.rated_kv", 192, None),
    ],
)
def test_peaks_move_as_engineers_expect(minimal, key, safer, worse):
    stations = (minimal.changed({key: value}) for value in (safer, worse))
    low, high = (winding_peaks(s, "North", [(200, 1, None)])[0, 0] for s in stations)
    assert low < 0.98 * high


def test_an_open_breaker_spares_the_transformer_and_stresses_the_entrance(minimal):
    peaks = {}
    for is_open in False, True:
        model = build_model(minimal.changed({"breakers.Q1.open": is_open}), "North")
        items = {item.name: item.probes[0] for item in model.plant if item.nominal_kv == 230}
        stroke, probes = minimal.statistics.typical(4e3), [items["T1"], items["CT1"]]
        result = run(model, stroke, site(model, 1, "a"), np.pi, probes, 20e-6)
        peaks[is_open] = [result.peaks[probe.label][0] for probe in probes]
    assert peaks[True][0] == pytest.approx(187.8e3, rel=1e-3)
    assert peaks[True][1] > 1.5 * peaks[False][1]


def test_an_arresters_energy_is_its_voltage_times_its_current(minimal):
    model = build_model(minimal, "North")
    arrester = model.arresters[0]
    bus = next(item for item in model.plant if item.name == arrester.bus).probes[0]
    integrals = [Energy(block) for block in arrester.blocks[0]]
    simulator = Simulator(
        model.circuit, [bus, arrester.currents[0]], step_s=1e-8, integrals=integrals
    )
    batch = model.batch(minimal.statistics.typical(3e3), site(model, 1, "a"), np.pi)
    result = simulator.run(batch, stop_s=300e-6, record=True)
    volts, amperes = result.waveforms[0].values.values()
    assert result.integrals.sum() == pytest.approx(np.sum(volts * amperes) * 1e-8, rel=0.002)
    assert 1e4 < result.integrals.sum() < arrester.energy_rating_j == 1.92e6


def test_an_arresters_own_table_sets_its_voltage(edited, tmp_path):
    (tmp_path / "vi.csv").write_text("kA,kV\n1e-6,250\n0.1,300\n10,320\n")
    own = 'rated_kv = 192, distance_m = 0, lead_m = 0, curve_file = "vi.csv"'
    station = load_station(edited({"rated_kv = 192, distance_m = 15": own}))
    assert 300e3 < winding_peaks(station, "North", [(3, 1, "a")])[0, 0] < 310e3
    assert build_model(station, "North").arresters[0].protective_level_v == 320e3


@pytest.mark.parametrize(
    ("name", "stems"),
    [("T-2", ["t1", "t_2"]), ("t1", None), ("ترانس ۲", None), ("2", ["t1", "t2"])],
)
def test_each_terminal_has_its_own_probe_that_spice_can_read(minimal, name, stems):
    twin = {"type": "100mva", "hv": {"bus": "busbar"}}
    changes = {"transformers.T1.hv": {"bus": "busbar"}, f"transformers.{name}": twin}
    model = build_model(minimal.changed(changes), "North")
    labels = [t.probe.label for t in model.terminals if (t.winding_kv, t.phase) == (230, "a")]
    assert labels == [f"v({stem}_hv_a)" for stem in stems or ["transformer1", "transformer2"]]
