import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from emtp_lite import InputError, Profile, permissible_load, run_thermal

pytestmark = pytest.mark.filterwarnings("ignore:.*limit on current")

HOUR = np.arange(24 * 8)
WEATHER = pd.Series(
    25 + 8 * np.sin((HOUR - 9) * np.pi / 12) + np.random.default_rng(0).normal(0, 3, len(HOUR)),
    pd.date_range("2025-07-01", periods=len(HOUR), freq="h"),
)


def test_the_continuous_load_solves_the_steady_equation(make_unit):
    def steady(limit_c):
        return brentq(lambda k: 30 + 45 * ((1 + 8 * k**2) / 9) ** 0.8 + 35 * k**1.3 - limit_c, 0, 3)

    rating = permissible_load(make_unit(), 30)
    assert (rating.load_pu, rating.normal_life_load_pu) == pytest.approx(
        (steady(120), steady(110)), abs=2e-4
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_rating_run_back_through_thermal_meets_its_limit(make_unit, seed):
    pick = np.random.default_rng(seed).choice
    cooling = pick(["distribution", "ONAN", "ONAF", "ONAF", "OF", "OD"])
    unit = make_unit(
        cooling=str(cooling),
        model=str(pick(["iec", "ieee"])),
        hot_spot_gradient_k=int(pick([12, 30])),
        fans={} if cooling == "ONAF" else None,
    )
    hours, preload_pu, ambient_c = pick([0.25, 2, 30]), pick([0, 0.4, 0.9]), pick([-10, 35])
    rating = permissible_load(unit, ambient_c, hours=hours, preload_pu=preload_pu)
    run = run_thermal(unit, Profile([0, 3600 * hours], [preload_pu, rating.load_pu], ambient_c))
    margins = {"hot_spot_c": 140 - run.peak_hot_spot_c, "top_oil_c": 115 - run.max_top_oil_c}
    assert abs(margins[rating.limited_by]) < 0.5
    assert min(margins.values()) > -0.5


def test_a_limit_on_loss_of_life(make_unit):
    rating = permissible_load(make_unit(), 30, hours=4, preload_pu=0.7, loss_of_life_h=3)
    run = run_thermal(make_unit(), Profile([0, 4 * 3600], [0.7, rating.load_pu], 30))
    assert (rating.limited_by, run.loss_of_life_h) == ("ageing_rate", pytest.approx(3, rel=0.01))


@pytest.mark.parametrize("fans", [None, {}])
def test_under_weather_no_start_is_worse_than_the_one_found(make_unit, fans):
    unit = make_unit(fans=fans)
    rating = permissible_load(unit, WEATHER, hours=2, preload_pu=0.5)
    peaks = []
    for start in HOUR[:-2]:
        load = np.where(start < HOUR, rating.load_pu, 0.5)[: start + 3]
        peaks.append(
            run_thermal(
                unit, Profile(WEATHER.index[: start + 3], load, WEATHER[: start + 3])
            ).peak_hot_spot_c
        )
    assert max(peaks) == pytest.approx(140, abs=0.1)
    assert rating.start == WEATHER.index[np.argmax(peaks)]
    steady_pu = permissible_load(unit, WEATHER).load_pu
    assert run_thermal(
        unit, Profile(WEATHER.index, steady_pu, WEATHER)
    ).peak_hot_spot_c == pytest.approx(120, abs=0.1)


def test_the_hours_above_a_limit_do_not_depend_on_the_rows(make_unit):
    # In the IEEE model the oil rises from 20 C towards 65 C with a time constant of 2.5 h.
    expected = 10 - 2.5 * np.log(45 / (65 - 50))
    for rows in (2, 41):
        profile = Profile(np.linspace(0, 36_000, rows), 1, 20)
        run = run_thermal(
            make_unit(model="ieee"), profile, initial_top_oil_c=20, top_oil_limits_c=[50, 70]
        )
        assert run.hours_above_top_oil == pytest.approx({50: expected, 70: 0}, abs=1e-3)


def test_the_commands(run_cli, request, tmp_path):
    unit = request.config.rootpath / "examples/ageing/power_unit.toml"
    line = ("rating", unit, "--ambient", 30, "--preload", 0.7, "--hours", 2)
    load_pu = json.loads(run_cli(*line, "--json").out)["load_pu"]
    assert "sets the load" in run_cli(*line, "--plot", tmp_path / "r.svg").out
    (profile := tmp_path / "p.csv").write_text(f"time_h,load_pu\n0,0.7\n2,{load_pu}\n")
    result = json.loads(run_cli("thermal", unit, profile, "--ambient", 30, "--json").out)
    assert result["max_hot_spot_c"] == pytest.approx(140, abs=0.05)
    assert 2 > result["hours_above_hot_spot"]["120"] > result["hours_above_hot_spot"]["140"] == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"hours": 2, "preload_pu": 1.6}, "because of the preload"),
        ({"top_oil_c": 32}, "even with no load"),
        ({"preload_pu": 0.5}, "Give --hours"),
        ({"hours": -1}, "--hours"),
        ({"hours": float("nan")}, "--hours"),
        ({"hours": 0.001}, "no limit is reached"),
    ],
)
def test_refusals(make_unit, keys, message):
    with pytest.raises(InputError, match=message):
        permissible_load(make_unit(), 30, **keys)
