"""A gap cut out of a complete record is filled near the truth, and alike by every command."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import emtp_lite as el
from emtp_lite.ageing.fleet import ranking
from emtp_lite.ageing.thermal import service

pytestmark = pytest.mark.filterwarnings("ignore::emtp_lite.InputWarning")


def record(years=1, peak_day=200, noise=1.0, campaign=0.0):
    """Load and ambient with seasons, weekends, growth and spells of weather."""
    time = pd.date_range("2021-01-01 01:00", periods=8760 * years, freq="h")
    hour = np.arange(len(time))
    summer, season = (np.cos(2 * np.pi * (hour / 24 - day) / 365) for day in (200, peak_day))
    afternoon = np.cos((hour - 16) * np.pi / 12)
    spells = noise * lfilter([0.14], [1, -0.99], np.random.default_rng(3).normal(size=len(hour)))
    load = 0.65 + 0.2 * season + 0.15 * afternoon + 0.02 * spells + campaign * (summer > 0.9)
    load *= np.where(time.day_of_week > 4, 0.75, 1) * 1.04 ** (hour / 8760)
    ambient = 15 + 10 * summer + 5 * afternoon + 2 * spells
    return pd.DataFrame({"load_pu": load, "ambient_c": ambient}, time.rename("time"))


def without(whole, start, days):
    gapped = whole.copy()
    gapped[pd.Timestamp(start) : pd.Timestamp(start) + pd.Timedelta(days=days)] = np.nan
    return gapped


@pytest.fixture
def ageing_ratio(make_unit):
    def ratio(whole, start, days):
        filled, complete = (
            el.run_thermal(make_unit(), el.Profile(f.index, f.load_pu, f.ambient_c)).loss_of_life_h
            for f in (without(whole, start, days), whole)
        )
        return filled / complete

    return ratio


@pytest.mark.parametrize("peak_day", [200, 20])
@pytest.mark.parametrize(
    ("days", "least", "most"), [(2, 0.98, 1.05), (21, 0.95, 1.2), (92, 0.85, 1.8)]
)
def test_the_ageing_is_near_that_of_the_complete_record(ageing_ratio, peak_day, days, least, most):
    whole = record(peak_day=peak_day)
    for start in ("2021-01-01", "2021-03-10", "2021-06-05", "2021-07-12", "2021-10-01"):
        assert least < ageing_ratio(whole, start, days) < most, start


def test_a_hidden_summer_is_restored(ageing_ratio):
    assert ageing_ratio(record(noise=0), "2021-05-15", 130) == pytest.approx(1, abs=0.1)


def test_a_working_week_is_not_filled_from_its_weekends(ageing_ratio):
    july = record(noise=0)["2021-07-03":"2021-07-25"]
    assert ageing_ratio(july, "2021-07-12", 5) == pytest.approx(1, abs=0.03)


def test_another_year_shows_a_short_season_and_growth_is_added(ageing_ratio):
    whole = record(years=2, noise=0, campaign=0.2)
    assert 0.95 < ageing_ratio(whole, "2022-06-10", 80) < 1.15


@pytest.mark.parametrize("name", ["office", "apartment"])
def test_real_records(ageing_ratio, shared, name):
    whole, load = record(), np.loadtxt(shared / "data" / f"phoenix_{name}_load.dat")
    whole["load_pu"] = load / load.max()
    whole["ambient_c"] = np.loadtxt(
        shared / "data" / "phoenix.epw", delimiter=",", skiprows=8, usecols=6
    )
    for start, days in ("2021-07-12", 5), ("2021-07-05", 21), ("2021-06-01", 92):
        assert 0.85 < ageing_ratio(whole, start, days) < 1.5, days


@pytest.mark.parametrize(
    ("years", "start", "days", "said"),
    [
        (2, "2022-06-01", 60, "60 days, and follows the same dates in the record's other years"),
        (1, "2021-06-01", 60, "follows the season that the other months show"),
        (1, "2021-01-12", 345, "its season is not known"),
    ],
)
def test_the_warning_says_what_shows_the_season(years, start, days, said):
    gapped = without(record(years), start, days)
    with pytest.warns(el.InputWarning, match=said):
        el.Profile(gapped.index, gapped.load_pu, 20)


@pytest.mark.parametrize("seed", range(5))
def test_readings_stay_and_no_value_is_missing_or_below_them_all(seed):
    random = np.random.default_rng(seed)
    step_s = random.choice([420, 900, 3600, 86400])
    time_s = step_s * (np.arange(9000) + random.uniform(-0.02, 0.02, 9000))
    load = random.uniform(0, 1, 9000) ** 4
    for first, length in random.integers(0, [9000, 2500], (4, 2)):
        load[max(first - length, 0) : first] = np.nan
    found, known = el.Profile(time_s, load, 20).rows.load_pu, ~np.isnan(load)
    assert (found[known] == load[known]).all()
    assert load[known].min() <= found.min() <= found.max() < 2


@pytest.mark.parametrize(
    ("years", "start", "days", "is_absent"),
    [
        (1, "2021-07-20", 2, False),
        (1, "2021-06-01", 92, True),
        (1, "2021-01-01", 12, False),
        (2, "2022-06-01", 92, True),
    ],
)
def test_every_command_fills_a_file_alike(
    tmp_path, monkeypatch, make_unit, years, start, days, is_absent
):
    gapped, path = without(record(years), start, days), tmp_path / "a.csv"
    (gapped.dropna() if is_absent else gapped).to_csv(path)
    (tmp_path / "fleet.csv").write_text("unit,in_service,load_file\nT1,2000,a.csv\n")
    table = {"load_growth_pct_per_year": 0, "horizon_years": years}
    unit = make_unit(life=table, reliability=table)

    def heated(module, run):
        """The load and the ambient that reach the thermal model, at the end of each hour."""
        seen, heat = [], module.heat
        with monkeypatch.context() as patch:
            patch.setattr(module, "heat", lambda *given: seen.append(given[2]) or heat(*given))
            run()
        rows = [np.array([r.load_pu, r.ambient_c]).reshape(2, 8760, -1) for r in seen[:years]]
        return np.concatenate(rows, axis=1)[..., -1]

    expected = el.read_profile(path, unit).rows  # `thermal` and `fit`
    others = {
        "weather in a second file": el.read_profile(path, unit, ambient=path).rows[1:3],
        "Python": el.Profile(gapped.index, gapped.load_pu, gapped.ambient_c).rows[1:3],
        "life": heated(service, lambda: el.estimate_life(unit, path, path)),
        "reliability": heated(service, lambda: el.estimate_reliability(unit, path, path)),
        "fleet": heated(ranking, lambda: el.rank_fleet(tmp_path / "fleet.csv")),
    }
    for command, (load_pu, ambient_c) in others.items():
        np.testing.assert_allclose(load_pu, expected.load_pu, 1e-6, err_msg=command)
        np.testing.assert_allclose(ambient_c, expected.ambient_c, 0, 1e-6, err_msg=command)
    np.testing.assert_allclose(el.permissible_load(unit, path).run.ambient_c, expected.ambient_c)
    wind, calm = el.load_plant("wind"), pd.Series(0.0, gapped.index)
    with_file, at_zero = (el.rates_by_hour(wind, calm, ambient=air) for air in (path, 0))
    np.testing.assert_allclose(
        with_file.hot_spot_c - at_zero.hot_spot_c, expected.ambient_c, 0, 1e-6
    )


def test_a_speed_takes_the_reading_that_gives_the_higher_current():
    speed = pd.Series(np.repeat([12.0, np.nan, 30.0], 24), record().index[:72])
    assert el.rates_by_hour(el.load_plant("wind"), speed).resource[24:48] == pytest.approx(12)
