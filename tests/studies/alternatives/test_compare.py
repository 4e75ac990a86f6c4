import csv
import math

import numpy as np
import pytest

from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.core.errors import InputError
from emtp_lite.io.writing import write_csv
from emtp_lite.report.alternatives import plot_comparison
from emtp_lite.report.style import render_figure
from emtp_lite.studies.alternatives.compare import compare
from emtp_lite.studies.alternatives.variants import alternatives_of, vary
from emtp_lite.substation.station import load_station

DISTANCE = "transformers.T1.hv.arrester.distance_m"
ODD_NAME = "=باز $x^$"


@pytest.fixture(scope="module")
def station():
    return load_station(
        "minimal",
        {"study.practice": "safaei-2024", "study.towers_struck": 1, "site.flashes_per_km2_year": 3},
    )


@pytest.fixture(scope="module")
def comparison(station):
    alternatives = {
        "near": {DISTANCE: 3},
        "far": {DISTANCE: 45},
        "good earth": {"lines.*.footing_ohm": 10},
        "poor earth": {"lines.*.footing_ohm": 50},
        "low BIL": {"transformers.T1.hv.bil_kv": 750},
        "stormy": {"site.flashes_per_km2_year": 7.5},
        "entrance": {"lines.*.arrester.rated_kv": 192},
        "unchanged": {DISTANCE: 15},
        ODD_NAME: {"breakers.Q1.open": True},
    }
    return compare(station, alternatives, precision=0.5)


def rows(comparison, name, winding="hv"):
    found = [r for r in comparison.risks if (r.alternative, r.winding) == (name, winding)]
    assert tuple(row.condition for row in found) == CONDITIONS
    return found


@pytest.mark.parametrize("name", ["far", "poor earth", "low BIL"])
def test_these_raise_the_risk(comparison, name):
    assert all(row.ratio_ci95[0] > 1.5 for row in rows(comparison, name))


@pytest.mark.parametrize("name", ["near", "good earth", "entrance"])
def test_these_lower_the_risk(comparison, name):
    assert all(row.ratio_ci95[1] < 0.8 for row in rows(comparison, name))


@pytest.mark.parametrize("winding", ["hv", "lv", "whole"])
def test_risk_is_in_proportion_to_flash_density(comparison, winding):
    for row in rows(comparison, "stormy", winding):
        assert row.ratio_ci95 == pytest.approx((2.5, 2.5), rel=2e-3)


def test_a_bil_acts_on_its_own_winding_by_the_twelfth_power(comparison):
    for row in rows(comparison, "low BIL"):
        assert row.ratio == pytest.approx((850 / 750) ** 12, rel=0.02)
    for row in rows(comparison, "low BIL", "lv"):
        assert row.ratio == pytest.approx(1, rel=2e-3)


def test_common_strokes_narrow_a_ratio(comparison):
    for base, row in zip(rows(comparison, "base"), rows(comparison, "far"), strict=True):
        if_independent = math.hypot(*(r.ci95[1] / r.risk - 1 for r in (base, row)))
        assert row.ratio == pytest.approx(row.risk / base.risk)
        assert 0 < row.ratio_ci95[1] / row.ratio - 1 < 0.6 * if_independent


def test_an_open_breaker_cuts_the_transformer_off(comparison):
    assert all(row.risk < 1e-15 for row in rows(comparison, ODD_NAME))


def test_a_twin_is_named_and_not_simulated_again(comparison):
    assert "unchanged is the same as base" in comparison.notes
    assert comparison.studies["unchanged"] is comparison.studies["base"]


def test_names_stay_text_in_the_csv_and_the_figure(comparison, tmp_path):
    write_csv(tmp_path / "a.csv", comparison.columns())
    table = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert (table[-1]["alternative"], table[-1]["changes"]) == (
        f"'{ODD_NAME}",
        "breakers.Q1.open=true",
    )
    assert ODD_NAME in render_figure(plot_comparison(comparison), "svg").decode()


def test_a_winding_that_the_base_lacks_has_no_ratio(station):
    base = station.changed({"transformers.T1.lv": None, "levels.lv": None})
    result = compare(base, {"two": station}, precision=0.9)
    assert all(row.risk > 0 and row.ratio is None for row in rows(result, "two", "lv"))
    assert all(row.ratio > 0 for row in rows(result, "two"))
    assert all(row.ratio > 0 for row in rows(result, "two", "whole"))


def test_values_are_varied_in_turn_or_together(station):
    values = {DISTANCE: np.linspace(5, 10, 2), "site.pollution": "light"}
    assert [each.name for each in alternatives_of(station, vary(values))] == [
        "base",
        "T1.hv.arrester.distance_m=5",
        "T1.hv.arrester.distance_m=10",
        "pollution=light",
    ]
    assert vary(values, combine=True) == [{DISTANCE: m, "site.pollution": "light"} for m in (5, 10)]


def test_keys_are_not_shortened_into_one_name(station):
    choices = vary({"levels.*.bil_kv": [1050], "transformers.*.*.bil_kv": [1050]})
    assert alternatives_of(station, choices)[1].name == "levels.*.bil_kv=1050"


def test_every_bad_alternative_is_reported_at_once(station):
    with pytest.raises(InputError) as refused:
        compare(station, [{DISTANCE: -1}, {"lines.Nort.span_m": 9}, {DISTANCE: 2}, {DISTANCE: 2}])
    first, second, third = map(str, refused.value.problems)
    assert "distance_m" in first and "North" in second and "two alternatives" in third


@pytest.mark.parametrize("choices", [[], [{}] * 101, {DISTANCE: [10, 20]}, {"base": {}}])
def test_what_is_no_set_of_alternatives_is_refused(station, choices):
    with pytest.raises(InputError):
        compare(station, choices)
