from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from emtp_lite.ageing.inputs.sources import ambient_record, read_history
from emtp_lite.ageing.paper.life import estimate_life
from emtp_lite.ageing.unit import load_unit
from emtp_lite.core.errors import InputError, InputWarning

PHOENIX_UNIT = Path(__file__).parents[3] / "examples" / "ageing" / "distribution_unit.toml"
GROWING = {"moisture_growth_pct_per_year": 0.1}


def yearly_scission(hot_spot_c, moisture):
    """Kraft paper with low oxygen."""
    factor = 1e5 * moisture**3 + 1.7e8 * moisture**2 + 1e8 * moisture + 5.3e7
    return 8760 * factor * np.exp(-111_000 / (8.314 * (hot_spot_c + 273.15)))


@pytest.fixture(scope="module")
def steady(make_unit):
    """The life of Kraft paper at a constant hot spot: rated load raises it by 80 K."""

    def life(hot_spot_c, **keys):
        return estimate_life(make_unit(keys, paper="kraft"), 1, hot_spot_c - 80)

    return life


@pytest.fixture(scope="module")
def phoenix(shared):
    load_file = shared / "data" / "phoenix_apartment_load.dat"
    load = read_history(load_unit(PHOENIX_UNIT), load_file, 20, shape_only=True).load
    ambient = ambient_record(shared / "data" / "phoenix.epw")
    return lambda changes: estimate_life(load_unit(PHOENIX_UNIT, changes), load, ambient)


@pytest.mark.parametrize(
    ("paper", "oxygen", "published"),
    [
        ("kraft", "low", 28.5),
        ("kraft", "medium", 25.6),
        ("kraft", "high", 24.5),
        ("upgraded", "low", 29.5),
        ("upgraded", "medium", 27.5),
        ("upgraded", "high", 24.6),
    ],
)
def test_the_published_phoenix_lives(phoenix, paper, oxygen, published):
    life = phoenix({"transformer.paper": paper, "life.oxygen": oxygen})
    assert life.life_years == pytest.approx(published, rel=0.05)


def test_the_published_phoenix_drying(phoenix):
    life = phoenix({"life.dryings": 1})
    assert life.life_years == pytest.approx(33.5, rel=0.05)
    assert int(life.dryings[0].age_years) == 25


@pytest.mark.parametrize(("points", "year", "published"), [(0.5, 5, 29.5), (1, 10, 30.6)])
def test_a_fixed_drying_is_best_as_soon_as_that_much_has_gathered(phoenix, points, year, published):
    life = phoenix({"life.dryings": 1, "life.dry_by_pct": points})
    late = phoenix({"life.dry_at_years": [year + 5], "life.dry_by_pct": points})
    assert life.dryings[0].age_years == pytest.approx(year)
    assert life.life_years == pytest.approx(published, rel=0.05)
    assert 0.97 * life.life_years < late.life_years < life.life_years


def test_growing_moisture_against_the_integral(steady):
    life = steady(85, **GROWING)
    for age in (3, life.life_years):
        growth = quad(lambda year: yearly_scission(85, 0.5 + 0.1 * year), 0, age)[0]
        assert life.dp_at(age) == pytest.approx(1 / (1e-3 + growth), rel=1e-4)
    assert life.dp[-1] == pytest.approx(200)


def test_load_compounds_yearly_from_the_scaled_peak(make_unit):
    keys = {"peak_load_pu": 0.5, "load_growth_pct_per_year": 10, "horizon_years": 4}
    life = estimate_life(make_unit(keys), 12_345, 20)
    load = 0.5 * 1.1 ** np.arange(4)
    expected = 20 + 45 * ((1 + 8 * load**2) / 9) ** 0.8 + 35 * load**1.3
    assert life.hot_spot_c[100::365] == pytest.approx(expected, abs=1e-3)


def test_a_unit_that_outlives_the_horizon(steady):
    life = steady(60, horizon_years=10)
    assert life.life_years is None
    assert life.dp[-1] == pytest.approx(1 / (1e-3 + 10 * yearly_scission(60, 0.5)))


def test_moisture_follows_the_samples_and_then_grows(steady):
    samples = [{"date": "2010-01-01", "moisture_pct": 1.0}, {"age_years": 4, "moisture_pct": 2.5}]
    life = steady(70, in_service=2000, moisture_sample=samples, horizon_years=15, **GROWING)
    at = np.interp([2, 4, 7, 10, 15], life.years, life.moisture_pct)
    assert at == pytest.approx([1.5, 2.5, 1.75, 1.0, 1.5], abs=1e-3)


@pytest.mark.parametrize(("reading", "dp"), [({"dp": 600}, 600), ({"furan_ppm": 1}, 1.51 / 0.0035)])
def test_a_reading_restarts_the_curve_even_after_the_computed_end(steady, reading, dp):
    life = steady(110, dp_reading=[{"age_years": 6, **reading}])
    assert life.dp_at(5) < 200
    assert life.dp_at(6) == pytest.approx(dp)
    left = (1 / 200 - 1 / dp) / yearly_scission(110, 0.5)
    assert life.life_years == pytest.approx(6 + left, rel=1e-5)


def test_a_reading_below_the_limit_ends_the_life(steady):
    assert steady(60, dp_reading=[{"age_years": 2, "dp": 180}]).life_years == 2


def test_leaving_the_laws_range_is_said(steady):
    with pytest.warns(InputWarning, match=r"above the ageing law's range of 0.5 to 5 %"):
        steady(95, moisture_pct=6)


def test_a_hot_spot_beyond_the_model_is_said(make_unit):
    with pytest.warns(InputWarning, match=r"hot spot reaches 2.. C in year 1"):
        assert estimate_life(make_unit(), 2, 30).life_years < 0.01


@pytest.mark.parametrize("points", [None, 0.3, 0.8])
def test_two_dryings_against_every_pair_of_months(steady, points):
    life = steady(105, moisture_growth_pct_per_year=0.6, dryings=2, dry_by_pct=points)
    ages = (np.arange(84 * 20) + 0.5) / 240

    def life_with(dates):
        moisture = 0.5 + 0.6 * ages
        for date in dates:
            gathered = np.interp(date + 1 / 480, ages, moisture) - 0.6 / 480 - 0.5
            moisture = moisture - (ages > date) * min(points or np.inf, gathered)
        return np.interp(4e-3, np.cumsum(yearly_scission(105, moisture)) / 240, ages + 1 / 480)

    best = max(map(life_with, combinations(np.arange(1, 48) / 12, 2)))
    assert life.life_years == pytest.approx(best, rel=1e-4)
    assert life.life_years > life.undried.life_years
    assert life.moisture_pct.min() == pytest.approx(0.5)


def test_drying_is_planned_only_after_the_last_measurement(steady):
    samples = [{"age_years": 3, "moisture_pct": 2}]
    life = steady(90, moisture_sample=samples, dryings=1)
    assert (life.dryings[0].age_years, life.dryings[0].removed_pct) == (3, 1.5)
    with pytest.raises(InputError, match=r"between the last measurement, at 3.0 years"):
        steady(90, moisture_sample=samples, dry_at_years=[2])


def test_dry_paper_gains_nothing_from_drying(steady):
    with pytest.warns(InputWarning, match="only 0 of 2 dryings"):
        life = steady(110, dryings=2)
    assert life.life_years == life.undried.life_years


def test_load_and_weather_meet_by_date_whatever_their_years_and_steps(make_unit, desert):
    load, ambient = desert
    unit = make_unit({"moisture_pct": 4})
    july = 181 * 24
    time = pd.date_range("2021-07-01 00:15", periods=4 * 8760, freq="15min")
    dated = pd.Series(np.repeat(np.roll(load, -july), 4), time)
    assert estimate_life(unit, dated, ambient).life_years == pytest.approx(
        estimate_life(unit, load, ambient).life_years
    )


def test_service_starts_on_its_date(make_unit, desert):
    life = estimate_life(make_unit({"in_service": "2020-07-20", "horizon_years": 1}), *desert)
    assert life.hot_spot_c[5] > life.hot_spot_c[185] + 40
