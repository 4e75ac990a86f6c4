import dataclasses
import math

import pytest

from emtp_lite.equipment.withstand import site_withstand
from emtp_lite.studies.coordination.creepage import creepages
from emtp_lite.studies.coordination.exceedance import Level
from emtp_lite.studies.coordination.iec import Simplified, corona_factor_kv
from emtp_lite.studies.coordination.plant import plant_margins
from emtp_lite.substation.build.model import build_model
from emtp_lite.substation.station import load_station


def margins(study, changes=None, mtbf_years=400):
    """The polluted ones, from the study's own strokes whatever the changes."""
    station = study.station.changed(changes or {})
    evidence = dataclasses.replace(study.evidence, station=station)
    found = plant_margins(evidence, build_model(station, "North"), mtbf_years)
    return {(own.name, own.nominal_kv): own for own in found if own.condition == "polluted"}


def test_the_worked_example_of_iec_60071_2():
    example = Simplified("", "", 500, corona_factor_kv(1), 2, 30, 300, 1 / 100, 1 / 400)
    farther = dataclasses.replace(example, separation_m=60)
    assert [int(own.withstand_kv) for own in (example, farther)] == [622, 745]
    # The example drops the decimals before it applies the factors.
    for surge_kv, insulation, required_kv in (622, "internal", 715), (745, "external", 884):
        per_volt = site_withstand(1, insulation, altitude_m=1000)
        assert int(surge_kv * per_volt.safety_factor / per_volt.voltage_v) == required_kv
    assert dataclasses.replace(example, outages_per_km_year=0).withstand_kv == 500
    assert [corona_factor_kv(n) for n in (2, 3, 4, 6, 8)] == [7000, 11000, 11000, 17000, 17000]


def test_the_simplified_figure_takes_its_terms_from_the_station(small_study):
    found = margins(small_study)
    (sample,) = small_study.evidence.samples
    # Two towers, with spans of 150, 300 and 300 m, collect strokes from 525 m of line.
    outages = sample.yearly[sample.outcomes["polluted"].flashed].sum() / 0.525
    own_m, factor_kv = 5 + 0.95 * 1.92, found["T1", 230].simplified.factor_kv
    for name, distance_m in ("T1", 15), ("CT1", 30), ("CVT1", 50), ("bay", 0):
        by_hand = 2.35 * 192 + factor_kv * (distance_m + own_m) / (300 + 1e3 / 400 / outages)
        assert found[name, 230].simplified.withstand_kv == pytest.approx(by_hand)
    assert found["T1", 63].simplified is None


def test_an_open_breaker_cuts_plant_off_from_its_arrester_or_its_line(small_study):
    found = margins(small_study, {"breakers.Q1.open": True})
    assert [found[name, 230].simplified for name in ("CVT1", "Q1", "T1")] == [None] * 3


def test_a_withstand_at_the_surge_of_an_mtbf_is_exceeded_once_in_that_time(small_study):
    surge_kv = margins(small_study, mtbf_years=2000)["CVT1", 230].surge_kv.value
    weak = margins(small_study, {"plant.CVT1.bil_kv": surge_kv}, 2000)["CVT1", 230]
    weaker = margins(small_study, {"plant.CVT1.bil_kv": surge_kv - 0.01}, 2000)["CVT1", 230]
    assert 1500 < weaker.exceeded.mtbf_years < 2000 <= weak.exceeded.mtbf_years < 2500
    assert (weak.margin, weak.verdict) == (pytest.approx(0), "short")


def test_surges_rise_with_the_mtbf_and_the_distance_from_the_arrester(small_study):
    often, seldom = (margins(small_study, mtbf_years=years) for years in (1, 1000))
    assert often["CVT1", 230].surge_kv.value == pytest.approx(230 * math.sqrt(2 / 3))
    assert seldom["CVT1", 230].surge_kv.value > seldom["bay", 230].surge_kv.value > 400


def test_thin_air_weakens_only_what_air_insulates(small_study):
    found = margins(small_study, {"site.altitude_m": 2000})
    assert found["gantry", 230].withstand_kv == pytest.approx(950 / math.exp(2 / 8.15))
    assert found["T1", 230].withstand_kv == 850
    assert (found["gantry", 230].safety_factor, found["T1", 230].safety_factor) == (1.05, 1.15)


@pytest.mark.parametrize(
    ("surge_kv", "verdict"),
    [
        (Level(700, 690, 739), "met"),
        (Level(700, 690, 740), "unsure"),
        (Level(None, 500, None), "unsure"),
        (Level(None, 740, None), "short"),
    ],
)
def test_a_verdict_needs_the_whole_interval(small_study, surge_kv, verdict):
    winding = margins(small_study)["T1", 230]
    assert dataclasses.replace(winding, surge_kv=surge_kv).verdict == verdict


def test_creepage_is_per_kv_of_the_highest_voltage_to_earth():
    line = next(creepages(load_station("aliabad")))
    assert line.mm_per_kv == pytest.approx(26 * 320 / 242.49, rel=1e-4)
    assert (line.least_mm_per_kv, line.least_discs, line.verdict) == (44, 34, "short")
    verdicts = [
        next(creepages(load_station("aliabad", {"lines.Neka.discs": discs}))).verdict
        for discs in (33, 34)
    ]
    assert verdicts == ["short", "met"]


@pytest.mark.parametrize("altitude_m", [-100, 0, 500, 2000])
def test_plant_with_both_kinds_of_insulation_must_meet_both(small_study, altitude_m):
    found = margins(small_study, {"site.altitude_m": altitude_m})
    factor = max(1.15, 1.05 * math.exp(altitude_m / 8150))
    for name in "CT1", "CVT1", "Q1":
        own = found[name, 230]
        assert own.withstand_kv / own.safety_factor == pytest.approx(950 / factor)


def test_a_breaker_in_a_gis_is_not_derated_and_has_no_simplified_estimate(small_study):
    changes = {"site.altitude_m": 2000, "sections.*.type": "gis"}
    station = small_study.station.changed(changes)
    model = build_model(station, "North")
    model = dataclasses.replace(model, plant=model.plant[:5])
    found = plant_margins(dataclasses.replace(small_study.evidence, station=station), model, 400)
    breaker = next(own for own in found if own.name == "Q1")
    assert (breaker.withstand_kv, breaker.safety_factor, breaker.simplified) == (950, 1.15, None)
