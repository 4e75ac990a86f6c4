"""Each shortcut for long lines and long tails, against the full calculation."""

from functools import partial

import numpy as np
import pytest

from emtp_lite import load_station, strike
from emtp_lite.circuit.checks import check_circuit
from emtp_lite.lightning.populations import variates
from emtp_lite.risk.strength import stress_law
from emtp_lite.risk.strokes.runner import StrokeRunner
from emtp_lite.risk.strokes.steps import Steps
from emtp_lite.risk.strokes.stop_rules import Window, after_stress
from emtp_lite.risk.strokes.stress import stress_meters
from emtp_lite.substation.build.model import build_model

STEP_S = 20e-9
# Shielding failures of 3 to 20 kA, and strokes of 100 to 300 kA to the top. Positive strokes
# scatter more, so about half of these numbers gives the same currents.
PEAK_Z = np.append(np.linspace(-2.3, -0.85, 16), np.linspace(1.8, 3.6, 16))
ON_PHASE = np.arange(32) < 16


def outcomes(station, tower, *, is_far, shortcuts=True, tail_z=-0.5, population=0):
    """The stress of the 230 kV winding, and the peak at each item of plant."""
    build = partial(build_model, station, "North", "clean", far_tower=tower if is_far else None)
    runner = StrokeRunner(build, STEP_S, shortcuts=shortcuts, single=shortcuts)
    model, generator = runner.model, np.random.default_rng(1)
    sites = [site.tower for site in model.sites].index(tower) + ON_PHASE
    strokes = station.populations[population].strokes(
        variates(PEAK_Z * (0.55 if population else 1), *generator.normal(size=(2, 32)), tail_z)
    )
    stop = after_stress(model, strokes, sites, np.zeros((32, 2)), Window(0.02))
    found = runner.run(stress_meters(model), strokes, sites, generator.uniform(0, 6, (32, 1)), stop)
    peaks = [np.max([found.peaks[p.label] for p in item.probes], axis=0) for item in model.plant]
    return stress_law(station).stress(found.integrals)[0], np.array(peaks)


def assert_alike(ours, full, *, stress, peaks):
    for rows in ON_PHASE, ~ON_PHASE:
        assert ours[0][rows].sum() == pytest.approx(full[0][rows].sum(), rel=stress)
    assert np.quantile(np.abs(ours[1] / full[1] - 1), 0.9) < peaks


@pytest.mark.parametrize("tower", [9, 30])
def test_a_far_stroke_agrees_with_a_full_circuit_of_40_towers(tower):
    full = load_station("minimal", {"study.towers_struck": 40})
    assert_alike(
        outcomes(load_station("minimal"), tower, is_far=True),
        outcomes(full, tower, is_far=False, shortcuts=False),
        stress=0.15,
        peaks=0.03,
    )


def test_the_last_near_tower_does_not_feel_the_end_of_its_circuit():
    short, long = (load_station("minimal", {"study.towers_struck": n}) for n in (3, 15))
    pair = (outcomes(station, 3, is_far=False) for station in (short, long))
    assert_alike(*pair, stress=0.03, peaks=0.01)


@pytest.mark.parametrize(
    ("tower", "is_far", "within"), [(2, False, 0.02), (17, True, 0.02), (132, True, 0.02)]
)
def test_the_shortcuts_keep_the_stress_and_the_peaks_of_a_long_tail(tower, is_far, within):
    run = partial(outcomes, load_station("minimal"), tower, is_far=is_far, tail_z=1)
    quick, full = run(), run(shortcuts=False)
    assert not np.array_equal(quick[0], full[0])
    assert_alike(quick, full, stress=within, peaks=0.03)


@pytest.mark.parametrize(("tower", "is_far"), [(1, False), (17, True)])
def test_the_late_step_keeps_the_stress_of_a_positive_stroke(tower, is_far):
    run = partial(outcomes, load_station("minimal"), tower, is_far=is_far, tail_z=0, population=2)
    assert_alike(run(), run(shortcuts=False), stress=0.03, peaks=0.03)


@pytest.mark.parametrize(("tower", "is_far", "peaks"), [(2, False, 0.02), (54, True, 0.05)])
def test_a_very_short_first_span_adds_no_capacitance_to_a_tail(tower, is_far, peaks):
    station = load_station("minimal", {"lines.North.towers.1.span_m": 25})
    run = partial(outcomes, station, tower, is_far=is_far, tail_z=0, population=2)
    assert_alike(run(), run(shortcuts=False), stress=0.03, peaks=peaks)


def test_a_far_surge_arrives_after_its_travel_time_and_corona_slows_it():
    def arrival_us(corona, level_v):
        station = load_station("minimal", {"study.corona": corona})
        stroke = strike(station, 6, tower=40, phase="a", angle_deg=90, step_ns=20, stop_us=70)
        return 1e6 * stroke.waveforms.time_s[np.argmax(-stroke.waveforms["v(t1_hv_a)"] > level_v)]

    assert (150 + 39 * 300) / 299.8 < arrival_us(True, 1e3) < 42
    assert arrival_us(True, 400e3) > arrival_us(False, 400e3) + 0.2


def test_every_delay_of_a_far_circuit_is_longer_than_the_steps_that_it_gets():
    generator = np.random.default_rng(5)
    for span_m, tower in zip(generator.uniform(60, 900, 4), (300, 120, 45, 20), strict=True):
        changes = {"lines.North.span_m": span_m, "lines.North.length_km": 100}
        build = partial(build_model, load_station("minimal", changes), "North", "clean")
        steps = Steps(partial(build, far_tower=tower), STEP_S)
        for simulation in steps.front, steps.tail, steps.late:
            check_circuit(simulation.model.circuit, simulation.step_s)
        assert STEP_S < steps.front.step_s <= steps.tail.step_s <= steps.late.step_s
