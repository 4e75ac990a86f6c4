"""The details that simulate strokes again."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pydantic import TypeAdapter

from emtp_lite.circuit.circuit import Current, Voltage
from emtp_lite.core.errors import InputError
from emtp_lite.lightning.populations import variates
from emtp_lite.risk.sampling.space import flash_rates
from emtp_lite.risk.strokes.draws import Draws
from emtp_lite.risk.strokes.stop_rules import Window
from emtp_lite.risk.strokes.stress import StrokeTask
from emtp_lite.risk.strokes.tasks import local_runner, runner_for
from emtp_lite.solver.simulator import simulate
from emtp_lite.studies.coordination.exceedance import Tail
from emtp_lite.studies.details.duty_sample import duty_samples
from emtp_lite.studies.details.gather import Details, study_details
from emtp_lite.studies.details.metering import DutyTask
from emtp_lite.studies.details.sensitivity import FactorTask, _few_circuits, other_factors
from emtp_lite.studies.details.subsets import case_of, subsets

CIGRE_STROKES = {"study.strokes": "cigre-first"}


@pytest.fixture(scope="module")
def details(small_study):
    return study_details(small_study, mtbf_years=1000)


def one_duty(study, peak_a, site, angle):
    """The duty of the 230 kV arrester, with the model and the stroke."""
    station, (sample,) = study.station, study.evidence.samples
    normals = station.statistics.normals(peak_a, peak_a / 4e-6)
    others = np.array([site]), np.full((1, 2), angle), np.ones(1), np.zeros(1), np.zeros(1, bool)
    case = case_of(station, sample, "clean")
    draws = Draws(np.zeros(1, int), variates(*normals.T), *others)
    duty = {name: own[0, 0] for name, own in DutyTask(case, draws).run().items()}
    return duty, runner_for(case).model, station.statistics.strokes(normals)


def test_charge_and_energy_follow_the_stroke_through_its_tail(small_study):
    """In the slow tail, the arrester takes what the line and the channel don't at its voltage."""
    duty, model, _ = one_duty(small_study, 4e3, site=1, angle=math.pi / 2)
    wire = model.station.wires_of("North")[0]
    assert (model.sites[1].phase, wire.subconductors) == ("a", 1)
    volts, line_ohm = 1.95 * 192e3, 60 * math.log(2 * wire.height_m / wire.radius_m)
    bypass_a, decay_s = volts / (0.9 * line_ohm) + volts / 1000, 100e-6 / math.log(2)
    charge_c = decay_s * (4e3 - bypass_a - bypass_a * math.log(4e3 / bypass_a))
    assert duty["charge_c"] == pytest.approx(charge_c, rel=0.1)
    assert duty["energy_j"] == pytest.approx(charge_c * volts, rel=0.1)


def test_a_very_long_tail_is_extrapolated_to_what_simulating_it_gives(small_study):
    station, (sample,) = small_study.station.changed(CIGRE_STROKES), small_study.evidence.samples
    z = variates(peak=[-2.0, -1.5, -0.8], tail=4.5)
    others = np.full(3, 1), np.ones((3, 2)), np.ones(3), np.zeros(3), np.zeros(3, bool)
    case, draws = case_of(station, sample, "clean"), Draws(np.zeros(3, int), z, *others)
    assert (draws.strokes(station).half_s > 1e-3).all()
    quick, whole = DutyTask(case, draws).run(), DutyTask(case, draws, math.inf).run()
    assert whole["charge_c"][0, 0] > 1
    for name, values in whole.items():
        assert quick[name][:, 0] == pytest.approx(values[:, 0], rel=0.03, abs=0.003 * values.max())


def test_the_fresh_shielding_failures_come_as_often_as_the_line_has_them(small_study):
    station, evidence = small_study.station, small_study.evidence
    rates = flash_rates(station, "North", station.populations[0])
    exact = sum(r for r, site in zip(rates, evidence.samples[0].sites, strict=True) if site.phase)
    found = []
    for seed in range(12):
        (own,) = duty_samples(replace(evidence, settings=replace(evidence.settings, seed=seed)))
        found.append(own.yearly[own.on_phase].sum())
    assert np.mean(found) == pytest.approx(exact, rel=0.15)


def test_ending_a_back_flashover_early_loses_nothing(small_study):
    duty, model, stroke = one_duty(small_study, 300e3, site=0, angle=0.3)
    circuit, arrester = model.stroke_circuit(stroke, 0, [0.3, 0.3]), model.arresters[0]
    pairs = [[(Voltage(circuit[b].a), Current(b)) for b in own] for own in arrester.blocks]
    probes = [*arrester.currents, *(probe for own in pairs for pair in own for probe in pair)]
    run = simulate(circuit, probes, step_s=20e-9, stop_s=1.2e-3)
    energies_j = [20e-9 * sum(run[v.label] @ run[i.label] for v, i in own) for own in pairs]
    currents_a = np.abs([run[current.label] for current in arrester.currents])
    assert max(energies_j) > 20e3
    assert duty["energy_j"] == pytest.approx(max(energies_j), rel=0.02)
    assert duty["charge_c"] == pytest.approx(20e-9 * currents_a.sum(axis=1).max(), rel=0.02)
    assert duty["current_a"] == pytest.approx(currents_a.max(), rel=0.01)


def test_the_duties_of_the_subset_agree_with_those_of_every_stroke(small_study, details):
    (sample,) = small_study.evidence.samples
    every = DutyTask(case_of(small_study.station, sample, "polluted"), sample.draws).run()
    found = {(d.arrester, d.condition, d.quantity): d for d in details.arresters}
    for quantity, name, rating in ("current", "current_a", 100), ("energy", "energy_j", 1920):
        own = found["T1 hv", "polluted", quantity]
        whole = Tail([sample], [every[name][:, 0] / 1e3]).level(1 / 1000).value
        assert 0 < own.duty.low <= whole <= own.duty.high < 3 * whole
        assert (own.rating, own.verdict, own.exceeded.per_year) == (rating, "met", None)
        assert own.exceeded.high > 0


def test_the_risk_at_another_factor_agrees_with_simulating_every_stroke(small_study, details):
    (sample,) = small_study.evidence.samples
    points = {p.strength_factor: p for p in details.sensitivity if p.winding_kv == 230}
    assert list(points) == [1, 0.94, 0.88, 0.77]
    assert points[0.88].risk == small_study.risks[1].risk
    assert points[1].ci95[0] < small_study.risks[0].risk < points[1].ci95[1]
    for factor in 0.94, 0.77:
        station = small_study.station.changed({"site.strength_factor": factor})
        case, floor = case_of(station, sample, "polluted"), np.ones((len(sample.draws), 2))
        stress = StrokeTask(case, sample.draws, floor, Window(0.01)).run()["stress"]
        whole = 30 * sample.yearly @ stress @ small_study.evidence.constants("T1", 0)
        low, high = points[factor].ci95
        assert 0.5 * whole < low < whole < high


@pytest.mark.parametrize(
    ("changes", "factors"),
    [
        ({"site.pollution": "very-light"}, [0.94, 0.88]),
        ({"site.strength_factor": 0.96}, [1, 0.98, 0.84]),
        ({"site.strength_factor": 0.22}, [1, 0.61]),
    ],
)
def test_other_factors_differ_and_leave_strings_that_stand_service(small_study, changes, factors):
    assert other_factors(small_study.station.changed(changes)) == factors


def test_a_key_stroke_is_typical_and_its_waveform_gives_its_stress(small_study, details):
    (sample,) = small_study.evidence.samples
    stroke, outcomes = details.strokes[0], sample.outcomes["polluted"]
    response = stroke.responses[1]
    parts = sample.yearly * outcomes.stress[:, 0]
    alike = sample.on_phase == (stroke.cause == "shielding failure")
    worse = parts[alike & (outcomes.stress[:, 0] > response.stress)].sum()
    assert worse / parts[alike].sum() == pytest.approx(0.5, abs=0.05)
    assert stroke.share == pytest.approx(parts[alike].sum() / parts.sum(), abs=0.01)
    assert response.stress_so_far[-1] == pytest.approx(response.stress, rel=0.03)
    assert np.abs(response.voltage_kv).max() == pytest.approx(response.peak_kv, rel=1e-3)
    chance = 1 - 0.9 ** ((0.7 * response.impulse_kv / stroke.bil_kv) ** 12)
    assert response.failure_chance == pytest.approx(chance, rel=1e-6)


def test_the_risk_by_year_grows_to_the_studys(small_study, details):
    curve, risk = details.by_year[0], small_study.transformer_risks[0].risk
    assert (curve.years[10], curve.years[-1]) == (10, 30)
    assert [curve.risk[n] for n in (0, 10, 30)] == pytest.approx([0, risk / 3, risk], rel=1e-4)


def test_details_are_the_same_on_one_thread_and_survive_json(small_study, details):
    assert study_details(small_study, mtbf_years=1000, runner=local_runner(1)) == details
    adapter = TypeAdapter(Details)
    assert adapter.validate_json(adapter.dump_json(details)) == details


@pytest.mark.parametrize("years", [0, -5, math.nan, math.inf])
def test_an_impossible_mtbf_is_refused(small_study, years):
    with pytest.raises(InputError, match="mtbf years"):
        study_details(small_study, mtbf_years=years)


def test_a_few_of_many_lines_stand_for_all_at_full_strength(small_study):
    """Over many seeds, the chosen strokes add up to the rate of all twelve lines."""
    (sample,) = small_study.evidence.samples
    station = small_study.station
    line = station.model_dump(exclude_unset=True)["lines"][sample.line]
    station = station.changed({f"lines.L{number}": line for number in range(11)})
    samples, weights = [sample] * 12, np.ones(12 * len(sample.draws))
    shares, lines = [], []
    for seed in range(200):
        chosen = subsets(samples, weights, 180, seed, *_few_circuits(station, 1.0))
        shares.append(sum(own.yearly.sum() for own in chosen) / (12 * sample.yearly.sum()))
        lines.append(sum(len(own.draws) > 0 for own in chosen))
    assert np.mean(shares) == pytest.approx(1, abs=0.12)
    assert np.mean(lines) == pytest.approx(180 / 64, abs=0.4)
    assert all(
        len(own.draws) for own in subsets(samples, weights, 180, 0, *_few_circuits(station, 0.8))
    )


@pytest.mark.parametrize("model", ["volt-time", "leader-progression"])
def test_another_strength_on_the_same_circuits_is_the_changed_station_exactly(small_study, model):
    (sample,), station = small_study.evidence.samples, small_study.station
    station = station.changed({"study.flashover": model})
    changed = station.changed({"site.strength_factor": 0.6})
    rest = sample.draws[:48], np.zeros((48, 2)), Window(0.02)
    case = case_of(station, sample, "polluted")
    shared = FactorTask(case, *rest, 0.6).run()
    anew = StrokeTask(case_of(changed, sample, "polluted"), *rest).run()
    np.testing.assert_array_equal(shared["stress"], anew["stress"])
    assert shared["flashed"].sum() > StrokeTask(case, *rest).run()["flashed"].sum()


@pytest.mark.parametrize(
    ("changes", "is_shared"),
    [({"site.strength_factor": 0.6}, True), ({"lines.North.footing_ohm": 21}, False)],
)
def test_circuits_are_shared_only_if_nothing_else_differs(small_study, changes, is_shared):
    (sample,), station = small_study.evidence.samples, small_study.station
    own, other = (
        runner_for(case_of(each, sample, "polluted"))
        for each in (station, station.changed(changes))
    )
    assert (own.for_other_strings(other.model) is not None) == is_shared
