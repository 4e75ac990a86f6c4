import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emtp_lite.core.errors import InputError
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strokes.tasks import Dispatcher, local_runner
from emtp_lite.risk.study import run_studies
from emtp_lite.studies.alternatives.bil import least_bil
from emtp_lite.studies.alternatives.distance import greatest_distance, search_distance, struck_alike
from emtp_lite.studies.alternatives.targets import Trial
from emtp_lite.substation.station import load_station

DISTANCE = "transformers.T1.hv.arrester.distance_m"


def upper_end(study):
    return max(risk.ci95[1] for risk in study.risks if risk.winding_kv == 230)


@pytest.mark.parametrize(
    ("needed_kv", "outcome", "value", "words"),
    [
        (700, "all", 850, "Every standard BIL for Um 245 kV meets"),
        (930, "found", 950, "The least standard BIL for Um 245 kV that meets the target is 950"),
        (1000, "found", 1050, "is 1050 kV"),
        (1200, "none", None, "No standard BIL for Um 245 kV meets"),
    ],
)
def test_the_least_bil_follows_the_twelfth_power(small_study, needed_kv, outcome, value, words):
    target = upper_end(small_study) * (850 / needed_kv) ** 12
    (limit,) = least_bil(small_study, target, winding="230")
    assert (limit.outcome, limit.value, limit.present) == (outcome, value, 850)
    assert words in limit.verdict
    called_for = float(re.search(r"calls for (\d+) kV", limit.verdict)[1])
    assert called_for == pytest.approx(needed_kv, rel=0.005)


def test_a_rescaled_bil_gives_what_a_study_of_it_gives(small_study):
    (limit,) = least_bil(small_study, 1e-4, winding="hv", condition="clean", values_kv=[650])
    station = small_study.station.changed({"transformers.T1.hv.bil_kv": 650})
    studied = run_studies([station], Settings(precision=0.2, seed=7))[0].risks[0]
    (trial,) = limit.trials
    assert trial.condition == "clean"
    assert trial.ci95[0] < studied.ci95[1] and studied.ci95[0] < trial.ci95[1]


def test_a_target_inside_the_interval_is_not_met_and_says_why(small_study):
    (limit,) = least_bil(small_study, 0.999 * upper_end(small_study), winding="hv")
    assert limit.value == 950
    assert "A finer precision may admit 850 kV" in limit.verdict


def test_every_winding_gets_the_bils_of_its_own_voltage(small_study):
    tried = [[trial.value for trial in limit.trials] for limit in least_bil(small_study, 1e-4)]
    assert tried == [[850, 950, 1050], [325]]


def test_the_greatest_distance_is_borne_out_by_other_strokes():
    station, target = (
        load_station("minimal", {"study.practice": "safaei-2024", "study.towers_struck": 1}),
        2e-5,
    )
    limit = greatest_distance(station, target, farthest_m=64, precision=0.3)
    meets = {trial.value: trial.meets for trial in limit.trials}
    assert limit.outcome == "found" and meets[limit.value] and not meets[limit.value + 1]
    stations = [station.changed({DISTANCE: limit.value + more}) for more in (0, 8)]
    at, beyond = (
        max(r.risk for r in study.risks)
        for study in run_studies(stations, Settings(precision=0.15, seed=9))
    )
    assert at < 1.1 * target < beyond


def test_the_same_strokes_on_the_same_station_give_the_same_risks(small_study):
    evidence = small_study.evidence
    again = struck_alike(evidence, evidence.station, Dispatcher(local_runner(1)), "again")
    for condition, winding in ("clean", 0), ("polluted", 0), ("polluted", 1):
        risks = [each.winding_estimate(condition, winding).risk[0] for each in (again, evidence)]
        assert risks[0] == pytest.approx(risks[1], rel=0.01)


def trials_of(risk, target, tried):
    def trial(metres):
        tried.add(metres)
        return Trial(metres, "clean", risk(metres), (0, risk(metres)), risk(metres) <= target)

    return trial


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.integers(1, 3000), st.floats(0.2, 12), st.floats(0.5, 500), st.floats(-1, 25))
def test_the_search_finds_what_trying_every_metre_finds(farthest_m, power, scale_m, log_target):
    def risk(metres):
        return (1 + metres / scale_m) ** power

    target, tried = math.exp(log_target), set()
    meeting = [metres for metres in range(farthest_m + 1) if risk(metres) <= target]
    expected = "none" if not meeting else "all" if farthest_m in meeting else "found"
    found = search_distance(trials_of(risk, target, tried), target, farthest_m)
    assert found == (expected, max(meeting, default=None))
    assert len(tried) <= 20


def test_a_risk_that_falls_again_far_out_does_not_hide_its_hump():
    trial = trials_of(lambda metres: 1 + min(metres, 160 - metres), 30.5, set())
    assert search_distance(trial, 30.5, 160) == ("found", 29)


@pytest.mark.parametrize(
    ("name", "changes", "options", "words"),
    [
        ("minimal", {}, {"risk": 2}, "between 0 and 1"),
        ("minimal", {}, {"risk": math.nan}, "between 0 and 1"),
        ("minimal", {}, {"condition": "poluted"}, "polluted"),
        ("minimal", {}, {"transformer": "T2"}, "no transformer 'T2'"),
        ("minimal", {}, {"winding": "tv"}, "hv, 230, lv, 63"),
        ("minimal", {}, {"farthest_m": 0}, "1 to 3000"),
        ("minimal", {"transformers.T1.hv.arrester": None}, {}, "has no arrester"),
        ("aliabad", {}, {}, "T3, T5, T6"),
    ],
)
def test_a_bad_question_is_refused_before_any_simulation(name, changes, options, words):
    with pytest.raises(InputError, match=words):
        greatest_distance(
            load_station(name, changes), **{"risk": 1e-4, **options}, progress=pytest.fail
        )
