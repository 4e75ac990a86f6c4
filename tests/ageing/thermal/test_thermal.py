from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from emtp_lite.ageing.inputs.profile import Profile
from emtp_lite.ageing.inputs.sources import read_profile
from emtp_lite.ageing.thermal.run import run_thermal
from emtp_lite.core.errors import InputError, InputWarning

OVERLOAD = Path(__file__).parents[3] / "examples" / "ageing" / "iec_overload.csv"

# x, y, k11, k21, k22, the two time constants in minutes, and m and n of the IEEE guide.
CONSTANTS = {
    "distribution": (0.8, 1.6, 1, 1, 2, 180, 4, 0.8, 0.8),
    "ONAN": (0.8, 1.3, 0.5, 2, 2, 210, 10, 0.8, 0.8),
    "ONAF": (0.8, 1.3, 0.5, 2, 2, 150, 7, 0.8, 0.9),
    "OF": (1, 1.3, 1, 1.3, 1, 90, 7, 0.8, 0.9),
    "OD": (1, 2, 1, 1, 1, 90, 7, 1, 1),
}
MINUTES = np.array([0, 7, 7.5, 100, 103, 400, 431, 1500])
LOADS = np.array([0.5, 1.2, 0, -1.4, 0.01, 0.9, 1.3, 0.4])
AMBIENTS = np.array([20, 25, 25, 10, -5, 30, 28, 15])


def test_euler_gives_the_standards_example(make_unit):
    run = run_thermal(make_unit(), read_profile(OVERLOAD, make_unit()), integrator="euler")
    published = np.loadtxt(OVERLOAD, delimiter=",", skiprows=1, usecols=3)
    assert run.hot_spot_c == pytest.approx(published, abs=0.06)
    assert 60 * run.loss_of_life_h == pytest.approx(8851, abs=1)


def test_the_exact_update_peaks_lower(make_unit):
    run = run_thermal(make_unit(), read_profile(OVERLOAD, make_unit()))
    assert run.max_hot_spot_c == pytest.approx(174.35, abs=0.01)


def test_the_standards_six_load_steps(make_unit):
    unit = make_unit(top_oil_rise_k=38.3, hot_spot_gradient_k=20.3, loss_ratio=1000)
    minutes = np.array([0, 190, 365, 500, 705, 730, 745])
    profile = Profile(60 * minutes, [0, 1.0, 0.6, 1.5, 0.3, 2.1, 0], 25.6)
    run = run_thermal(unit, profile, initial_top_oil_c=38.3, initial_hot_spot_c=38.3)
    # The standard prints 127 for the third; its own equations give 128.05.
    assert run.hot_spot_c == pytest.approx([38.3, 83.8, 54.0, 128.05, 37.54, 138.6, 75.3], abs=0.1)


@pytest.mark.parametrize("cooling", CONSTANTS)
@pytest.mark.parametrize("paper", ["kraft", "upgraded"])
def test_iec_agrees_with_an_ode_solver_on_irregular_steps(make_unit, cooling, paper):
    x, y, k11, k21, k22, oil_min, winding_min, _, _ = CONSTANTS[cooling]

    def targets(load, ambient):
        gradient = 35 * abs(load) ** y
        oil = ambient + 45 * ((1 + 8 * load**2) / 9) ** x
        return np.array([oil, k21 * gradient, (k21 - 1) * gradient])

    def slopes(_, state, target):
        hot = state[0] + state[1] - state[2]
        rate = (
            2 ** ((hot - 98) / 6) if paper == "kraft" else np.exp(15e3 / 383 - 15e3 / (hot + 273))
        )
        return [*((target - state[:3]) / (k11 * oil_min, k22 * winding_min, oil_min / k22)), rate]

    states = [[*targets(LOADS[0], AMBIENTS[0]), 0]]
    for row in range(1, len(MINUTES)):
        target = targets(LOADS[row], AMBIENTS[row])
        span = MINUTES[row - 1 : row + 1]
        states.append(solve_ivp(slopes, span, states[-1], args=[target], rtol=1e-8).y[:, -1])
    oil, h1, h2, aged_min = np.transpose(states)
    run = run_thermal(
        make_unit(cooling=cooling, paper=paper), Profile(60 * MINUTES, LOADS, AMBIENTS)
    )
    assert run.top_oil_c == pytest.approx(oil, abs=1e-3)
    assert run.hot_spot_c == pytest.approx(oil + h1 - h2, abs=1e-3)
    assert 60 * run.loss_of_life_h == pytest.approx(aged_min[-1], rel=1e-3)


@pytest.mark.parametrize("cooling", CONSTANTS)
def test_ieee_follows_its_two_exponentials_and_the_ambient_at_once(make_unit, cooling):
    *_, oil_min, winding_min, m, n = CONSTANTS[cooling]
    ultimate = np.column_stack([45 * ((LOADS**2 * 8 + 1) / 9) ** n, 35 * (LOADS**2) ** m])
    rises = [ultimate[0]]
    for minutes, final in zip(np.diff(MINUTES), ultimate[1:], strict=True):
        rises.append(
            final + (rises[-1] - final) * np.exp(-minutes / np.array([oil_min, winding_min]))
        )
    unit = make_unit(cooling=cooling, model="ieee")
    run = run_thermal(unit, Profile(60 * MINUTES, LOADS, AMBIENTS))
    assert run.hot_spot_c == pytest.approx(AMBIENTS + np.sum(rises, axis=1), abs=1e-3)


@pytest.mark.parametrize(
    ("paper", "model", "ambient", "rate"),
    [
        ("kraft", "iec", 18, 1),
        ("kraft", "iec", 30, 4),
        ("upgraded", "iec", 30, 1),
        ("kraft", "ieee", 15, 1),
    ],
)
def test_steady_ageing_is_relative_to_the_papers_reference(make_unit, paper, model, ambient, rate):
    run = run_thermal(make_unit(paper=paper, model=model), Profile([0, 36_000], 1, ambient))
    assert run.loss_of_life_h == pytest.approx(10 * rate, rel=1e-5)


def test_temperatures_beyond_the_kernels_tables_are_computed(make_unit):
    unit = make_unit(paper="kraft")
    cold = run_thermal(unit, Profile([0, 3600], 0, -40))
    assert cold.loss_of_life_h == pytest.approx(2 ** ((-40 + 45 / 9**0.8 - 98) / 6))
    with pytest.warns(InputWarning, match=r"hot spot reaches 3.. C here, beyond the 180 C"):
        hot = run_thermal(unit, Profile([0, 3600], 2.5, 20))
    expected_c = 20 + 45 * (51 / 9) ** 0.8 + 35 * 2.5**1.3
    assert hot.loss_of_life_h == pytest.approx(2 ** ((expected_c - 98) / 6))


def test_an_overshoot_between_rows_is_found(make_unit):
    unit = make_unit(top_oil_rise_k=1)
    coarse = run_thermal(unit, Profile([0, 36_000], [0, 1], 20))
    fine = run_thermal(unit, Profile(np.arange(0, 36_001, 60), [0] + [1] * 600, 20))
    assert coarse.peak_hot_spot_c == pytest.approx(fine.max_hot_spot_c)
    assert coarse.peak_hot_spot_c > coarse.max_hot_spot_c + 10


def test_fans_off_is_an_onan_unit_of_sixty_percent(make_unit):
    loads = np.abs(LOADS) * 0.25
    switched = run_thermal(make_unit(fans={}), Profile(60 * MINUTES, loads, 10))
    natural = make_unit(cooling="ONAN", loss_ratio=8 * 0.36)
    assert not switched.fans_on.any()
    assert switched.hot_spot_c == pytest.approx(
        run_thermal(natural, Profile(60 * MINUTES, loads / 0.6, 10)).hot_spot_c, abs=1e-3
    )


def test_fans_start_on_either_limit_and_stop_below_both(make_unit):
    minutes = np.arange(3000)
    profile = Profile(60 * minutes, 0.55 - 0.3 * np.cos(minutes / 200), 25)
    run = run_thermal(make_unit(fans={}), profile)
    hot = (run.top_oil_c > 70) | (run.hot_spot_c > 80)
    cool = (run.top_oil_c < 60) & (run.hot_spot_c < 70)
    assert np.count_nonzero(np.diff(run.fans_on)) >= 4
    assert (run.fans_on[1:] == np.where(run.fans_on, ~cool, hot)[:-1]).all()


def test_a_hot_start_is_steady_with_the_fans_on(make_unit):
    run = run_thermal(make_unit(fans={}), Profile([0, 60], 1, 20))
    assert run.hot_spot_c == pytest.approx([100, 100])


def test_measured_top_oil_is_used_where_there_is_any(make_unit):
    with pytest.warns(InputWarning, match="top oil is missing in 1 rows"):
        profile = Profile([0, 900, 900 + 75 * 60], 1, 20, top_oil_c=[50, 80, np.nan])
    run = run_thermal(make_unit(), profile)
    assert run.hot_spot_c == pytest.approx([85, 115, 100 + 15 / np.e])


def test_euler_cuts_rows_that_would_make_it_unstable(make_unit):
    profile = Profile(3600 * np.arange(4), [0.5, 1.2, 1.2, 0.3], 20)
    with pytest.warns(InputWarning, match="steps of at most 7 min"):
        euler = run_thermal(make_unit(), profile, integrator="euler")
    assert euler.hot_spot_c == pytest.approx(run_thermal(make_unit(), profile).hot_spot_c, abs=1.5)


def test_impossible_starts_are_refused(make_unit):
    with pytest.raises(InputError, match="below the top oil of 65"):
        run_thermal(make_unit(), Profile([0], 1, 20), initial_hot_spot_c=40)
    with pytest.raises(InputError, match="330 C is not credible"):
        run_thermal(make_unit(), Profile([0], 1, 20), initial_top_oil_c=330)


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(
    st.lists(st.tuples(st.floats(0.01, 1.3), st.floats(-30, 40)), min_size=2, max_size=8),
    st.sampled_from(list(CONSTANTS)),
    st.sampled_from([None, {}]),
)
def test_how_finely_a_history_is_written_makes_no_difference(make_unit, rows, cooling, fans):
    unit = make_unit(cooling=cooling, fans=fans if cooling.startswith(("ONAF", "OF")) else None)
    load, ambient = np.transpose(rows)
    coarse = run_thermal(unit, Profile(3600 * np.arange(len(rows)), load, ambient))
    fine_rows = [np.repeat(column, 12)[11:] for column in (load, ambient)]
    fine = run_thermal(unit, Profile(300 * np.arange(len(fine_rows[0])), *fine_rows))
    assert fine.hot_spot_c[::12] == pytest.approx(coarse.hot_spot_c)
    assert fine.loss_of_life_h == pytest.approx(coarse.loss_of_life_h)
