"""Studies on real simulations."""

import json

import numpy as np
import pytest

from emtp_lite.circuit.circuit import Voltage
from emtp_lite.core.errors import InputError
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strokes.stop_rules import Window
from emtp_lite.risk.strokes.stress import StrokeTask
from emtp_lite.risk.strokes.tasks import Case, local_runner
from emtp_lite.risk.study import run_studies
from emtp_lite.solver.simulator import simulate
from emtp_lite.substation.build.model import build_model
from emtp_lite.substation.station import load_station


def study(changes=None, workers=None, **settings):
    station = load_station(
        "minimal", {"study.practice": "safaei-2024", "study.towers_struck": 2} | (changes or {})
    )
    return run_studies([station], Settings(**{"precision": 0.2} | settings), local_runner(workers))[
        0
    ]


def half_width(risk):
    return risk.ci95[1] - risk.risk


def test_the_same_seed_gives_the_same_numbers_on_any_number_of_threads(small_study):
    assert study(workers=1).headline() == study(workers=3).headline() == small_study.headline()


@pytest.mark.parametrize(("step_s", "stretch"), [(10e-9, 1), (20e-9, 2)])
def test_half_the_step_or_twice_the_window_moves_no_risk(small_study, step_s, stretch):
    """On the same strokes, so that the noise of sampling hides nothing."""
    (sample,) = small_study.evidence.samples
    assert sample.step_s == 20e-9
    for condition, outcomes in sample.outcomes.items():
        case = Case(small_study.station.model_dump_json(), "North", condition, step_s)
        yearly = sample.yearly @ outcomes.stress
        floor = np.outer(1 / (len(sample.draws) * sample.yearly), yearly)
        stress = StrokeTask(case, sample.draws, floor, Window(0.02, stretch)).run()["stress"]
        assert not np.array_equal(stress, outcomes.stress)
        assert sample.yearly @ stress == pytest.approx(yearly, rel=0.02)


@pytest.mark.parametrize("change", [{"step_ns": 10}, {"window_factor": 2}])
def test_a_study_at_another_step_or_window_agrees(small_study, change):
    for base, other in zip(small_study.risks, study(**change).risks, strict=True):
        assert abs(other.risk - base.risk) < half_width(base) + half_width(other)


def test_the_three_estimators_agree():
    # A poor footing makes flashovers common enough for plain sampling to be quick.
    changes = {"study.towers_struck": 1, "lines.*.footing_ohm": 60, "lines.*.ionisation": False}
    default = study(changes, precision=0.1)
    for estimator in ("paper", "plain"):
        other = study(changes, estimator=estimator, precision=0.15, max_simulations=6000)
        for ours, theirs in zip(default.risks, other.risks, strict=True):
            assert abs(ours.risk - theirs.risk) < half_width(ours) + half_width(theirs)
            assert half_width(theirs) < 0.5 * theirs.risk


def test_early_stops_keep_the_stress_and_the_peaks_of_whole_waveforms(small_study):
    sample, station = small_study.evidence.samples[0], small_study.station
    outcomes, model = sample.outcomes["clean"], build_model(station, "North", "clean", 2e-8)
    weight = sample.yearly * outcomes.stress[:, 0]
    for row in (np.argmax(weight * sample.on_phase), np.argmax(weight * ~sample.on_phase)):
        stroke = sample.draws[[row]].strokes(station)
        circuit = model.stroke_circuit(stroke, sample.draws.site[row], sample.draws.angles[row])
        probes = [terminal.probe for terminal in model.terminals[:3]]
        run = simulate(circuit, probes, step_s=2e-8, stop_s=5e-4)
        powers = np.abs(np.array(list(run.values.values())) / (230e3 * (2 / 3) ** 0.5)) ** (
            12 / 0.39
        )
        whole = np.trapezoid(np.maximum(powers - powers[:, :1], 0), run.time_s) ** 0.39
        assert outcomes.stress[row, 0] == pytest.approx(whole.sum(), rel=0.02)
        assert outcomes.peaks_v[row, 0] == pytest.approx(max(run.peaks.values()), rel=1e-3)


def test_the_highest_peaks_at_small_plant_do_not_depend_on_the_step(shared):
    changes = {"study.practice": "cigre", "study.towers_struck": 1, "lines.F.length_km": 0.1}
    station = load_station(shared / "cases/stations/primary33.toml", changes)
    (sample,) = run_studies([station], Settings(precision=0.9))[0].evidence.samples
    peaks_v = sample.outcomes["clean"].peaks_v
    item = [own.name for own in build_model(station, "F").plant].index("T")
    rows = np.argsort(-peaks_v[:, item])[:32]

    def errors(step_s):
        case = Case(station.model_dump_json(), "F", "clean", step_s)
        task = StrokeTask(case, sample.draws[rows], np.full((32, 2), np.inf), Window(0.02))
        return np.abs(task.run()["peaks_v"][:, item] / peaks_v[rows, item] - 1)

    assert np.median(errors(0.6e-9)) < 0.03 < np.median(errors(sample.step_s))


def test_a_limiting_curve_parts_the_strokes_that_flash_over(small_study):
    curve = next(c for c in small_study.curves if (c.tower, c.condition) == (1, "clean"))
    model = build_model(small_study.station, "North", "clean", 2e-8)
    for factor, flashes in ((0.93, False), (1.15, True)):
        peak_a, steepness = 1e3 * factor * curve.peak_ka[2], 1e9 * curve.steepness_ka_per_us[2]
        stroke = Strokes(peak_a, 1.35 * peak_a / steepness, steepness, 1e-4)
        runs = (
            simulate(
                model.stroke_circuit(stroke, 0, [angle, 0]),
                [Voltage("0")],
                step_s=2e-8,
                stop_s=4e-5,
            )
            for angle in np.radians(range(0, 360, 60))
        )
        assert any(run.flashovers_s for run in runs) == flashes
    assert small_study.lines[0].audited > 0 == small_study.lines[0].audit_flashovers


def test_the_curves_also_hold_for_fronts_that_are_drawn_apart():
    line = study({"study.strokes": "cigre", "study.towers_struck": 1}, precision=0.04).lines[0]
    assert line.repaired > 0
    assert line.audited > 10
    assert line.audit_flashovers == 0


def test_pollution_that_costs_no_strength_changes_nothing():
    for ratio in study({"site.strength_factor": 1.0}).ratios:
        assert ratio.ratio == pytest.approx(1, abs=0.02)


def test_a_transformer_behind_an_open_breaker_has_no_risk():
    result = study({"breakers.Q1.open": True, "study.towers_struck": 1})
    assert result.converged
    assert max(risk.risk for risk in result.risks) < 1e-9
    json.dumps(result.headline(), allow_nan=False)


def test_bad_settings_are_refused_together():
    with pytest.raises(InputError, match=r"(?s)seed.*precision: it is 5.*0.05 means"):
        Settings(seed=-1, precision=5)


def test_the_command_prints_the_promised_json(run_cli, small_study):
    arguments = (
        "study",
        "minimal",
        "--set",
        "study.practice=safaei-2024",
        "--set",
        "study.towers_struck=2",
        "--precision",
        0.2,
    )
    printed = json.loads(run_cli(*arguments, "--json").out)
    assert printed["simulations"] == small_study.simulations
    first = printed["risk"][0]
    assert (first["transformer"], first["winding_kv"], first["condition"]) == ("T1", 230, "clean")
    assert first["ci95"][0] < first["risk"] == small_study.risks[0].risk < first["ci95"][1]
    assert f"{first['risk']:.2e}" in run_cli(*arguments).out
