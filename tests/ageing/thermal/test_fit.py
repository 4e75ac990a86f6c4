import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from emtp_lite import InputError, InputWarning, Profile, fit_thermal, load_unit, run_thermal

TIME = pd.date_range("2025-06-01", periods=14 * 96, freq="15min")
HOUR = np.arange(len(TIME)) / 4
AMBIENT = 20 + 6 * np.sin((HOUR - 9) * np.pi / 12) + 3 * np.sin(HOUR / 40)
LOAD = 0.7 + 0.3 * np.sin((HOUR - 12) * np.pi / 12) + 0.1 * np.sin(HOUR / 17)


def oil(rise_k=47.2, lag_min=180, exponent=0.8, load=LOAD, ambient=AMBIENT):
    """The standard's oil equation for the test unit, by a filter that shares no code with ours."""
    end = ambient + rise_k * ((1 + 8 * load**2) / 9) ** exponent
    decay = np.exp(-15 / (0.5 * lag_min))
    return lfilter([1 - decay], [1, -decay], end, zi=[decay * end[0]])[0]


def noise(seed, correlation=0.0):
    white = np.random.default_rng(seed).normal(0, np.sqrt(1 - correlation**2), len(TIME))
    return lfilter([1], [1, -correlation], white)


@pytest.mark.parametrize(("rise_k", "lag_min"), [(47.2, 180), (30, 60), (62, 500)])
def test_known_constants_are_recovered_from_a_noisy_record(make_unit, rise_k, lag_min):
    fit = fit_thermal(
        make_unit(), Profile(TIME, LOAD, AMBIENT, top_oil_c=oil(rise_k, lag_min) + noise(1))
    )
    assert fit.top_oil_rise_k == pytest.approx(rise_k, rel=0.01)
    assert fit.oil_time_constant_min == pytest.approx(lag_min, rel=0.04)
    assert (fit.rmse_k, fit.held_out_rmse_k) == pytest.approx((1, 1), abs=0.1)
    assert fit.given_rmse_k > fit.rmse_k + 0.5


@pytest.mark.filterwarnings("ignore::emtp_lite.InputWarning")
def test_the_intervals_hold_under_correlated_noise(make_unit):
    inside = []
    for seed in range(20):
        profile = Profile(TIME, LOAD, AMBIENT, top_oil_c=oil() + noise(seed, 0.95))
        found = fit_thermal(make_unit(), profile).constants.values()
        inside += [c.low < true < c.high for c, true in zip(found, (47.2, 180), strict=True)]
        assert all(c.high / c.low < 1.4 for c in found)
    assert np.mean(inside) >= 0.9


def test_a_wrong_exponent_is_noticed_and_can_be_fitted(make_unit):
    profile = Profile(TIME, LOAD, AMBIENT, top_oil_c=oil(exponent=1) + noise(2))
    with pytest.warns(InputWarning) as said:
        fit_thermal(make_unit(), profile)
    assert any("--also oil_exponent" in str(each.message) for each in said)
    fit = fit_thermal(make_unit(), profile, also=["oil_exponent"])
    assert [c.value for c in fit.constants.values()] == pytest.approx([47.2, 180, 1], rel=0.03)


def test_a_steady_record_gives_the_rise_and_no_time_constant(make_unit):
    measured = oil(load=0.9 + 0 * LOAD, ambient=20) + noise(3)
    with pytest.warns(InputWarning, match="does not determine oil_time_constant_min"):
        fit = fit_thermal(make_unit(), Profile(TIME, 0.9, 20, top_oil_c=measured))
    assert fit.top_oil_rise_k == pytest.approx(47.2, rel=0.01)
    assert fit.oil_time_constant_min is None
    assert fit.unit.transformer.oil_time_constant_min is None


def test_filled_load_does_not_spoil_the_fit(make_unit):
    gap = (HOUR > 100) & (HOUR < 150)
    measured = oil(load=np.where(gap, 0.1, LOAD)) + noise(4)
    with pytest.warns(InputWarning, match="load is missing"):
        profile = Profile(TIME, np.where(gap, np.nan, LOAD), AMBIENT, top_oil_c=measured)
    assert fit_thermal(make_unit(), profile).top_oil_rise_k == pytest.approx(47.2, rel=0.01)


def test_a_change_in_the_last_quarter_shows_in_the_check(make_unit):
    measured = np.where(0.75 * HOUR[-1] > HOUR, oil(), oil(55)) + noise(5)
    with pytest.warns(InputWarning, match="held-out error"):
        fit = fit_thermal(make_unit(), Profile(TIME, LOAD, AMBIENT, top_oil_c=measured))
    assert fit.held_out_rmse_k > 4


def test_switched_fans(make_unit):
    true = make_unit(fans={}, top_oil_rise_k=52, oil_time_constant_min=120)
    measured = run_thermal(true, Profile(TIME, LOAD, AMBIENT)).top_oil_c + noise(6)
    fit = fit_thermal(make_unit(fans={}), Profile(TIME, LOAD, AMBIENT, top_oil_c=measured))
    assert fit.top_oil_rise_k == pytest.approx(52, rel=0.03)
    assert fit.oil_time_constant_min == pytest.approx(120, rel=0.08)


def test_the_command_writes_a_unit_file_that_keeps_the_rest(run_cli, tmp_path, request):
    given = request.config.rootpath / "tests/formats/unit-1.toml"
    true = load_unit(given, {"transformer.top_oil_rise_k": 47.2, "fans": None})
    measured = run_thermal(true, Profile(TIME, LOAD, AMBIENT)).top_oil_c + noise(7)
    record = {"time": TIME, "load_pu": LOAD, "ambient_c": AMBIENT, "top_oil_c": measured}
    pd.DataFrame(record).to_csv(profile := tmp_path / "p.csv", index=False)
    out, plot = tmp_path / "new/fitted.toml", tmp_path / "fit.svg"
    done = run_cli(
        "fit", given, profile, "--set", "fans=none", "--out", out, "--plot", plot, "--json"
    )
    result, fitted = json.loads(done.out), load_unit(out)
    assert (result["top_oil_rise_k"], result["rmse_k"]) == pytest.approx((47.2, 1), rel=0.05)
    assert fitted.transformer.top_oil_rise_k == pytest.approx(result["top_oil_rise_k"], rel=1e-3)
    assert (fitted.life, fitted.paper, fitted.fans) == (true.life, true.paper, None)
    assert "Measured − fitted" in plot.read_text(encoding="utf-8")


def test_a_real_record_with_no_ambient_determines_nothing(make_unit, shared, tmp_path):
    data = pd.read_csv(shared / "data" / "etth1.csv", parse_dates=["date"], nrows=3000)
    profile = Profile(data.date, np.hypot(data.HUFL, data.HULL) / 25, top_oil_c=data.OT)
    with pytest.warns(InputWarning, match="no ambient"):
        fit = fit_thermal(make_unit(), profile)
    assert (fit.top_oil_rise_k, fit.oil_time_constant_min) == (None, None)
    with pytest.raises(InputError, match="determines no constant"):
        fit.write_unit(tmp_path / "unit.toml")


@pytest.mark.parametrize(
    ("top_oil_c", "also", "message"),
    [
        (None, (), "no measured top oil"),
        (50, (), "only 5 readings"),
        (50, ["k21"], "cannot be fitted"),
    ],
)
def test_refusals(make_unit, top_oil_c, also, message):
    with pytest.raises(InputError, match=message):
        fit_thermal(make_unit(), Profile(TIME[:5], 1, 20, top_oil_c=top_oil_c), also=also)
