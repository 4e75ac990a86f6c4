import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emtp_lite.ageing.paper.constant_life import constant_life
from emtp_lite.ageing.paper.rates import dp_from_furan, reference_rate_per_h
from emtp_lite.core.errors import InputError, InputWarning

ANNEX = {"law": "annex-a"}


@pytest.mark.parametrize(
    ("paper", "oxygen", "at_two_percent"),
    [
        ("kraft", "low", 8e5 + 6.8e8 + 2e8 + 5.3e7),
        ("kraft", "medium", 1.84e7 - 1.44e7 + 2.4e9 - 2.9e7),
        ("kraft", "high", 4.16e7 - 1.16e8 + 3.4e9 + 1.3e8),
        ("upgraded", "low", 7.44e8 - 8.8e8 + 6.4e8 - 6.2e7),
        ("upgraded", "medium", 3.2e7 + 8.8e8 + 3e8 + 5.6e7),
        ("upgraded", "high", -3.76e7 + 1.12e9 + 1.72e9 - 7.9e7),
    ],
)
def test_life_under_constant_conditions(make_unit, paper, oxygen, at_two_percent):
    hours = (1 / 200 - 1 / 1000) / at_two_percent * np.exp(111_000 / (8.314 * 353.15))
    table = constant_life(make_unit({"oxygen": oxygen}, paper=paper), 80, 2)
    assert table.life_years.item() == pytest.approx(hours / 8760)


def test_paper_drier_than_the_fits_ages_as_at_their_edge(make_unit):
    with pytest.warns(InputWarning, match="0.2 % is below .* 0.5 to 5 %"):
        years = constant_life(make_unit(), 98, [0.2, 0.5]).life_years[0]
    assert years[0] == years[1] > 0


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(
    st.sampled_from(["kraft", "upgraded"]),
    st.sampled_from(["cubic", "annex-a"]),
    st.sampled_from(["low", "medium", "high"]),
    st.floats(-40, 250),
)
def test_paper_never_grows_younger_and_water_never_helps(make_unit, paper, law, oxygen, hot_spot_c):
    kinetics = make_unit({"law": law, "oxygen": oxygen}, paper=paper).kinetics
    rates = kinetics.rate_per_h(hot_spot_c, np.linspace(0, 100, 2001))
    assert rates[0] > 0
    assert (np.diff(rates) >= 0).all()


@pytest.mark.parametrize(
    ("paper", "reference_c", "wetter"),
    [("kraft", 98, [1.5e11 / 4.1e10, 4.5e11 / 4.1e10]), ("upgraded", 110, [3 / 1.6, 6.1 / 1.6])],
)
def test_annex_a_is_relative_to_dry_air_free_paper(make_unit, paper, reference_c, wetter):
    unit = make_unit(ANNEX, paper=paper)
    rates = unit.kinetics.rate_per_h(reference_c, [0.5, 1.5, 3.5, 2.5])
    expected = [1, *wetter, np.sqrt(np.prod(wetter))]
    assert rates / reference_rate_per_h(unit.paper) == pytest.approx(expected)


def test_wet_paper_with_air_takes_the_faster_rate(make_unit):
    kinetics = make_unit(ANNEX | {"oxygen": "high"}, paper="kraft").kinetics
    assert kinetics.rate_per_h([60, 120], 3.5) == pytest.approx(
        [4.6e5 * np.exp(-89e3 / (8.314 * 333)), 4.5e11 * np.exp(-128e3 / (8.314 * 393))],
        rel=1e-9,
        abs=0,
    )


def test_a_users_own_moisture_law(make_unit):
    own = {"activation_kj_per_mol": 128, "moisture_pct": [0.5, 4], "a_per_h": [4.1e10, 4.1e12]}
    unit = make_unit(ANNEX | {"moisture_law": own}, paper="kraft")
    years = constant_life(unit, 98, [0.5, 2.25, 4]).life_years[0]
    assert years[0] / years == pytest.approx([1, 10, 100])
    with pytest.raises(InputError, match="A falls with moisture"):
        make_unit(ANNEX | {"moisture_law": own | {"a_per_h": [2, 1]}})


def test_the_ieee_acceleration_factor(make_unit):
    factor = make_unit().paper.relative_ageing("ieee")
    assert factor([110, 117, 139, 180]) == pytest.approx([1, 2.02, 15.75, 424.9], rel=2e-3)


def test_furans():
    assert [dp_from_furan(ppm) for ppm in (0.1, 1)] == pytest.approx([717.14, 431.43], abs=0.01)
