import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.integrate import quad
from scipy.special import ndtr

from emtp_lite.ageing.unit import load_unit
from emtp_lite.core.errors import InputError, InputWarning
from emtp_lite.report.lifetime import plot_lifetime
from emtp_lite.studies.lifetime.estimate import Lifetime, estimate_lifetime, lifetimes
from emtp_lite.studies.lifetime.history import thermal_histories

# At rated load in 30 C its hot spot is 110 C, where an hour uses an hour of life.
UNIT = {
    "transformer": {
        "cooling": "ONAF",
        "paper": "upgraded",
        "top_oil_rise_k": 45,
        "hot_spot_gradient_k": 35,
        "loss_ratio": 8,
    }
}


def lifetime_of(study, load=1.0, years=30, strength=None):
    unit = load_unit(UNIT)
    return estimate_lifetime(study, "T1", unit, load, 30.0, years=years, strength=strength)


def test_by_default_age_costs_no_strength_and_the_end_is_the_studys_risk(small_study):
    lifetime = lifetime_of(small_study)
    assert lifetime.dp[-1] < lifetime.dp[0] / 2 and set(lifetime.strength_pu) == {1}
    for risk, whole in zip(lifetime.risks, small_study.transformer_risks, strict=True):
        assert (risk.lightning[-1], risk.low[-1], risk.high[-1]) == pytest.approx(
            (whole.risk, *whole.ci95), rel=1e-9
        )
        assert risk.lightning[60] == pytest.approx(1 - math.sqrt(1 - whole.risk), rel=1e-6)


def test_wear_out_is_the_normal_law_and_the_two_risks_are_independent(small_study):
    lifetime = lifetime_of(small_study)
    thermal = ndtr((np.array(lifetime.years) * 8760 - 180_000) / 15_000)
    assert lifetime.thermal == pytest.approx(thermal, abs=2e-3)
    for risk in lifetime.risks:
        survival = (1 - np.array(risk.lightning)) * (1 - np.array(lifetime.thermal))
        assert risk.combined == pytest.approx(1 - survival, abs=1e-14)


def test_a_strength_curve_raises_the_hazard_by_its_twelfth_power(small_study):
    aged = lifetime_of(small_study, 0.85, strength={1000: 1, 200: 0.8})

    def hazard(years):
        return (0.75 + np.interp(years, aged.years, aged.dp) / 4000) ** -12

    factor = quad(hazard, 0, 30, epsrel=1e-3)[0] / 30
    assert factor > 2
    expected = factor * small_study.transformer_risks[0].risk
    assert aged.risks[0].lightning[-1] == pytest.approx(expected, rel=0.02)
    assert "Strength (pu of BIL)" in [axes.get_ylabel() for axes in plot_lifetime(aged).axes]
    assert TypeAdapter(Lifetime).validate_json(TypeAdapter(Lifetime).dump_json(aged)) == aged


def test_leaving_the_curve_or_the_papers_life_is_said(small_study):
    with pytest.warns(InputWarning, match="held at that of DP 600"):
        lifetime = lifetime_of(small_study, strength={600: 0.9, 1000: 1})
    assert min(lifetime.strength_pu) == 0.9
    assert any("paper is spent" in note for note in lifetime.notes)


def test_a_station_with_no_ageing_table_has_no_lifetime(small_study):
    assert lifetimes(small_study) == ()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"years": 0}, "above zero"),
        ({"years": math.nan}, "above zero"),
        ({"years": 150}, "Raise horizon_years"),
        ({"strength": {200: 80}}, "per unit of the BIL"),
    ],
)
def test_bad_figures_are_refused(small_study, options, words):
    with pytest.raises(InputError, match=words):
        lifetime_of(small_study, **options)


def test_a_missing_file_of_an_ageing_table_is_named(small_study):
    files = {"unit_file": "lost.toml", "load_file": "load.csv", "ambient_file": "air.csv"}
    with pytest.raises(InputError, match=r"lost\.toml"):
        thermal_histories(small_study.station.changed({"transformers.T1.ageing": files}))
