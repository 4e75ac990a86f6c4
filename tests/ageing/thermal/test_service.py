"""`life` and `fleet` see the same temperatures as `thermal` does for the same record."""

import numpy as np
import pandas as pd
import pytest

import emtp_lite as el

TIME = pd.date_range("2023-01-01 01:00", periods=8760, freq="h")
ONE_YEAR = {"horizon_years": 1}


def daily_peaks(run):
    return run.hot_spot_c.reshape(365, 24).max(axis=1)


def test_life_uses_measured_top_oil_and_raises_it_as_the_load_grows(make_unit, desert):
    load, ambient = desert
    life = {"load_growth_pct_per_year": 5, "horizon_years": 3}
    oil = el.run_thermal(make_unit(), el.Profile(TIME, load, ambient + 8)).top_oil_c
    measured = el.estimate_life(make_unit(life), load, ambient, top_oil=oil)
    warmer = el.estimate_life(make_unit(life), load, ambient + 8)
    assert 1 / measured.dp[-1] - 1e-3 == pytest.approx(1 / warmer.dp[-1] - 1e-3, rel=0.02)
    assert measured.hot_spot_c[2:] == pytest.approx(warmer.hot_spot_c[2:], abs=0.01)


def test_life_takes_top_oil_from_its_load_file_only_when_asked(make_unit, tmp_path):
    pd.DataFrame({"time": TIME, "load_pu": 1, "top_oil_c": 80}).to_csv(
        path := tmp_path / "a.csv", index=False
    )
    unit, named = (
        make_unit(ONE_YEAR),
        el.DataFile(path, columns=el.Columns(top_oil_column="top_oil_c")),
    )
    with pytest.warns(el.InputWarning, match="top oil is not used"):
        assert el.estimate_life(unit, path, 20).hot_spot_c == pytest.approx(100)
    assert el.estimate_life(unit, named, 20).hot_spot_c == pytest.approx(115)
    assert el.estimate_life(unit, path).hot_spot_c == pytest.approx(115)


@pytest.mark.filterwarnings("ignore:.*missing")
def test_every_command_fills_a_long_gap_alike(make_unit, desert, tmp_path):
    record = pd.DataFrame({"time": TIME, "load_pu": desert[0], "ambient_c": 30, "fans_on": 0})
    record.drop(range(4600, 4950)).to_csv(path := tmp_path / "a.csv", index=False)
    unit = make_unit(ONE_YEAR, fans={"rating_without_pu": 0.8})
    run = el.run_thermal(unit, el.read_profile(path, unit))
    assert el.estimate_life(unit, path).hot_spot_c[1:] == pytest.approx(daily_peaks(run), abs=0.3)
    assert run.fans_on.sum() < 400
    (table := tmp_path / "fleet.csv").write_text(
        "unit,in_service,load_file,fans_column\nA,2000,a.csv,none\n"
    )
    year = el.rank_fleet(table).units[0].worst
    assert year.mean_load_pu == pytest.approx(run.load_pu.mean(), rel=1e-9)
    assert year.load_filled_pct == pytest.approx(100 * 350 / 8760)


def test_three_windings(request, desert):
    path = request.config.rootpath / "tests/formats/three-windings-1.toml"
    unit = el.load_unit(path, {"life.horizon_years": 1})
    loads = {"hv": desert[0], "mv": 0.8 * desert[0], "lv": 0.6 + 0 * desert[0]}
    run = el.run_thermal(unit, el.Profile(TIME, loads, desert[1]))
    assert el.estimate_life(unit, loads, desert[1]).hot_spot_c[1:] == pytest.approx(
        daily_peaks(run)
    )
    # The short-circuit test of HV and MV has its own loss, which with the core's is 290 of 330 kW.
    tested = el.run_thermal(unit, el.Profile([0], {"hv": 0.8, "mv": 1, "lv": 0}, 20))
    assert tested.max_top_oil_c == pytest.approx(25 + 54 * (290 / 330) ** 0.8, abs=1e-3)
    with pytest.raises(el.InputError, match=r"loss_ratio follows from"):
        el.load_unit(path, {"transformer.loss_ratio": 6})
    with pytest.raises(el.InputError, match="needs both"):
        el.load_unit(path, {"losses": None})


def test_the_fans_of_three_windings_follow_the_hottest(request):
    unit = el.load_unit(
        request.config.rootpath / "tests/formats/three-windings-1.toml", {"fans": {}}
    )
    loads = {"hv": 0.2, "mv": 0, "lv": np.array([0.3, 0.3, 1.3])}
    run = el.run_thermal(unit, el.Profile([0, 600, 1200], loads, 10))
    assert run.fans_on.tolist() == [False, False, True]
    assert run.max_top_oil_c < 60
