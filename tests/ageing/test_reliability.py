from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from emtp_lite.ageing.reliability import estimate_reliability
from emtp_lite.ageing.unit import load_unit
from emtp_lite.core.errors import InputWarning

PAPERS_UNIT = Path(__file__).parents[2] / "examples" / "ageing" / "growing_load_unit.toml"


def test_at_the_reference_hot_spot_the_mean_stays_fixed(make_unit):
    curve = estimate_reliability(make_unit(), 1, 30)
    assert np.interp(170_000, curve.hours, curve.random) == pytest.approx(0.8988, abs=5e-5)
    assert (curve.life_used_at_h, curve.worn_out_at_h) == pytest.approx((180_000, 225_000))
    assert curve.reliability == pytest.approx(curve.fixed_mean, abs=1e-6)


@pytest.mark.parametrize(("paper", "ambient_c"), [("upgraded", 37), ("kraft", 21.5)])
def test_load_moves_the_mean_as_the_paper_writes_it(make_unit, paper, ambient_c):
    unit = make_unit(reliability={"used_life_h": 150_000}, paper=paper)
    curve = estimate_reliability(unit, 1, ambient_c)
    reference_k = 383 if paper == "upgraded" else 368
    used = curve.hours * np.exp(15_000 / reference_k - 15_000 / (ambient_c + 80 + 273))
    wear_out = norm.sf(150_000 + curve.hours, 180_000 + curve.hours - used, 15_000) / norm.sf(-2)
    assert curve.reliability == pytest.approx(np.exp(-0.0055 * curve.years) * wear_out, abs=1e-5)
    assert curve.remaining_life_h == pytest.approx(np.maximum(30_000 - used, 0), abs=0.5)
    assert curve.failure_probability([1, 99], with_random=False) == pytest.approx(
        [1 - wear_out[365], 1], abs=1e-5
    )


def test_a_unit_far_past_its_mean_life_still_has_a_curve(make_unit):
    curve = estimate_reliability(make_unit(reliability={"used_life_h": 1e6}), 1, 30)
    assert curve.reliability[0] == 1
    assert 0.9 < curve.reliability[1] < 0.93  # the hazard is (T - M) / sigma^2 out here
    assert curve.life_used_at_h == 0


def test_load_grows_to_its_cap_and_returns():
    keys = {"peak_load_pu": 1.1, "load_reset_years": 4, "horizon_years": 6, "mean_life_h": 1e9}
    unit = load_unit(PAPERS_UNIT, {f"reliability.{key}": value for key, value in keys.items()})
    curve = estimate_reliability(unit, 1, 0)
    load = np.array([1.1, 1.155, 1.2, 1.2, 1.1, 1.155])
    expected = 45 * ((4.7 * load**2 + 1) / 5.7) ** 0.9 + 45 * load**1.6
    assert curve.hot_spot_c[100::365] == pytest.approx(expected, abs=1e-3)
    assert curve.worn_out_at_h is None


def test_light_loading_outlasts_the_fixed_mean_and_heavy_does_not():
    hour = np.arange(8760)
    summer, afternoon = (
        np.cos(2 * np.pi * (hour / 24 - 200) / 365),
        np.cos((hour - 16) * np.pi / 12),
    )
    year = (0.75 + 0.15 * summer + 0.1 * afternoon, 18 + 10 * summer + 5 * afternoon)
    light, heavy = (
        estimate_reliability(load_unit(PAPERS_UNIT, {"reliability.load_reset_years": years}), *year)
        for years in (5, 10)
    )
    assert heavy.worn_out_at_h < 225_000 < light.worn_out_at_h


def test_a_hot_spot_beyond_the_model_is_said(make_unit):
    with pytest.warns(InputWarning, match="in year 1, beyond the 180 C"):
        estimate_reliability(make_unit(), 1.8, 30)
