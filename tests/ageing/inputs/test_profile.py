import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emtp_lite.ageing.inputs.profile import Profile
from emtp_lite.ageing.thermal.run import run_thermal
from emtp_lite.core.errors import InputError, InputWarning

HOURS = np.arange(24 * 6)
LOAD = 0.7 + 0.4 * np.sin(HOURS * np.pi / 12)


def test_a_short_gap_takes_the_higher_neighbour():
    with pytest.warns(InputWarning, match="row 1: the load is missing in 3 of 5 rows"):
        profile = Profile([0, 60, 120, 180, 240], [np.nan, 0.5, np.nan, -0.9, np.nan], 20)
    assert profile.rows.load_pu.tolist() == [0.5, 0.5, 0.9, 0.9, 0.9]


@pytest.mark.parametrize("gap", [slice(40, 90), slice(0, 30), slice(110, None)])
def test_a_long_gap_keeps_the_daily_peak(gap):
    patchy = LOAD.copy()
    patchy[gap] = np.nan
    with pytest.warns(InputWarning, match="load is missing"):
        assert Profile(3600 * HOURS, patchy, 20).rows.load_pu == pytest.approx(LOAD)


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(st.sets(st.integers(0, 119), min_size=1), st.sampled_from(["load", "ambient"]))
def test_gaps_are_named_and_neither_spread_nor_cool(make_unit, gaps, column):
    whole = {"load": LOAD, "ambient": 30 * LOAD}
    patchy = whole | {column: np.where(np.isin(HOURS, list(gaps)), np.nan, whole[column])}
    with pytest.warns(InputWarning, match=f"{column} is missing in {len(gaps)} of"):
        run = run_thermal(make_unit(), Profile(3600 * HOURS, *patchy.values()))
    clean = run_thermal(make_unit(), Profile(3600 * HOURS, *whole.values()))
    assert run.hot_spot_c[-1] == pytest.approx(clean.hot_spot_c[-1], abs=1e-3)
    # A gap just on the peak takes its neighbours, which are a little lower.
    assert run.loss_of_life_h > 0.85 * clean.loss_of_life_h


def test_absent_rows_are_put_back_in_a_long_gap_and_named_in_a_short_one():
    kept = np.delete(HOURS, range(50, 60))
    with pytest.warns(InputWarning, match="row 51: the load is missing in 10 of 144"):
        profile = Profile(3600 * kept, LOAD[kept], 20)
    assert profile.time.tolist() == (3600 * HOURS).tolist()
    assert profile.rows.load_pu == pytest.approx(LOAD)
    with pytest.warns(InputWarning, match="row 51: this row holds over a gap of 120 min"):
        Profile(3600 * np.delete(HOURS, 50), 1, 20)
    with pytest.raises(InputError, match="too long to fill"):
        Profile([*range(0, 600, 60), 1e9], 1, 20)


def test_kelvin_is_converted():
    with pytest.warns(InputWarning, match="kelvin"):
        assert Profile([0, 60], 1, [293.15, 263.15]).rows.ambient_c == pytest.approx([20, -10])


def test_the_resolution_and_zone_of_dates_do_not_matter():
    time = pd.date_range("2025-03-30 01:00", periods=3, freq="h", tz="Europe/Belgrade")
    for unit in ("s", "us", "ns"):
        assert Profile(time.as_unit(unit), 1, 20).rows.duration_s.tolist() == [0, 3600, 3600]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 60], [80, 95], 20), "row 1: a load of 80 per unit .* percent"),
        (([0, 60], [1, np.inf], 20), "row 2: a load of inf"),
        (([0, 60], 1, [70, 101]), "row 2: 101 C is not a credible ambient. Give Fahrenheit"),
        (([0, 60], 1, [20, 293]), "row 2: 293 C"),
        (([0, 60], 1, np.inf), "inf C"),
        (([0, 60], np.nan, 20), "no readings"),
        (([0, 60, 60], 1, 20), "row 3: this time is missing, or not later"),
        ((pd.to_datetime([None, "2025-01-01"]), 1, 20), "row 1: this time is missing"),
        (([0, 60], [1, 1, 1], 20), "3 values for 2 times"),
        (([0, 1e11], 1, 20), "over 200 years"),
        ((["noon"], 1, 20), "times are text"),
        (([], 1, 20), "no rows"),
        (([0, 60], 1), "neither an ambient nor a top-oil"),
    ],
)
def test_bad_rows_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Profile(*arguments)
