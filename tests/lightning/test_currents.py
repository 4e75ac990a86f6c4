import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emtp_lite.core.errors import InputError
from emtp_lite.lightning.currents import StrokeCurrent, crest_time_s, current_family
from emtp_lite.lightning.shapes import SHAPES, constants, feasible
from emtp_lite.lightning.strokes import Strokes

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)


def measure(current):
    """Peak, front, steepness, half-value time and virtual origin, read off as from a record."""
    crest = crest_time_s(current.shape, current.strokes).item()
    rising, falling = np.linspace(0, crest, 20001), np.geomspace(crest, 4 * current.half_s, 20001)
    front, tail = current(rising), current(falling)
    peak = max(front.max(), tail.max())
    assert front[-1] == pytest.approx(peak, rel=1e-6)
    t30, t90 = np.interp([0.3 * peak, 0.9 * peak], front, rising)
    half = np.interp(-0.5 * peak, -tail, falling)
    return peak, (t90 - t30) / 0.6, np.gradient(front, rising).max(), half, t30 - (t90 - t30) / 2


def test_the_papers_example_stroke():
    peak, front, steepness, half, _ = measure(StrokeCurrent("cigre", 200e3, 3e-6, 90e9, 100e-6))
    assert peak == pytest.approx(198.7e3, abs=50)
    assert steepness == pytest.approx(90e9, rel=1e-3)
    assert half == pytest.approx(101e-6, abs=0.5e-6)
    assert front == pytest.approx(3e-6, rel=0.1)


@seeded
@given(st.floats(1.01, 30), st.floats(0.1e-6, 40e-6), st.floats(4, 500))
def test_cigre_current_follows_its_equations(s, tf, tail):
    peak, th = 50e3, tail * tf
    sm, n, tn = s * peak / tf, 1 + 2 * (s - 1) * (2 + 1 / s), 0.6 * tf * 3 * s**2 / (1 + s**2)
    t1, t2 = (th - tn) / np.log(2), 0.1 * peak / sm
    k = t1 * t2 / (t1 - t2)
    early, late = np.linspace(0, tn, 50), np.geomspace(1e-3 * t2, 3 * th, 80)
    a, b = (0.9 * n * peak / tn - sm) / (n - 1), (sm * tn - 0.9 * peak) / (n - 1)
    i1, i2 = k * (sm + 0.9 * peak / t2), k * (sm + 0.9 * peak / t1)
    current = StrokeCurrent("cigre", peak, tf, sm, th)
    assert current(early) == pytest.approx(a * early + b * (early / tn) ** n, abs=1e-3)
    expected = i1 * np.exp(-late / t1) - i2 * np.exp(-late / t2)
    assert current(tn + late) == pytest.approx(expected, abs=1e-3)
    assert measure(current)[2] == pytest.approx(sm, rel=0.01)


@pytest.mark.parametrize("shape", SHAPES[1:])
@seeded
@given(st.floats(1e3, 400e3), st.floats(0.1e-6, 40e-6), st.floats(0, 8))
def test_other_shapes_have_the_peak_front_and_tail_asked_for(shape, peak, front, log_tail):
    strokes = feasible(shape, Strokes(peak, front, 1e10, front * np.exp(log_tail)))
    crest, rise, _, half, origin = measure(StrokeCurrent.of(shape, strokes))
    assert (crest, rise) == pytest.approx((peak, front), rel=1e-3)
    assert half - origin == pytest.approx(strokes.half_s[0], rel=1e-3)


def test_the_standard_impulse_has_its_textbook_time_constants():
    rows = constants("double-exponential", Strokes(1, 1.2e-6, 1e6, 50e-6)).rows
    scale, rise_rate, fall_rate = rows[:, 0]
    assert scale == pytest.approx(1.037, rel=1e-3)
    assert 1 / fall_rate == pytest.approx(68.2e-6, rel=3e-3)
    assert 1 / (rise_rate + fall_rate) == pytest.approx(0.405e-6, rel=3e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_family_gives_each_run_its_own_stroke(shape):
    strokes = Strokes([10e3, 80e3, 200e3], [1e-6, 5e-6, 3e-6], [20e9, 30e9, 90e9], 70e-6)
    time, runs = np.array([-1e-6, 0, 4e-6, 5e-7, 1e-4, 1.0]), np.array([2, 0, 2, 1])
    values = current_family(shape, strokes)(time, runs)
    for column, run in enumerate(runs):
        assert values[:, column] == pytest.approx(StrokeCurrent.of(shape, strokes, run)(time))
    assert not values[:2].any()
    assert np.abs(values[-1]).max() < 1e-9


def test_a_ramps_corners_are_where_its_slope_jumps():
    ramp = StrokeCurrent("ramp", 1e3, 2e-6, 1e9, 10e-6)
    assert ramp.corners(1.0) == pytest.approx([0, 2e-6, 18e-6])
    assert ramp(ramp.corners(1.0)) == pytest.approx([0, 1e3, 0], abs=1e-9)
    assert len(ramp.corners(5e-6)) == 2


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        (("cigre", 100e3, 2e-6, 20e9, 1e-6), r"above 50.5 kA/us[\s\S]*cannot fall to half"),
        (("double-exponential", 10e3, 8e-6, 1e9, 20e-6), "above 28 us"),
        (("heidler", -1, np.nan, 1e9, 1e-4), r"peak_a is -1[\s\S]*front_s is nan"),
        (("square", 1e3, 1e-6, 2e9, 1e-4), "Choose from cigre"),
    ],
)
def test_impossible_strokes_are_refused(figures, words):
    with pytest.raises(InputError, match=words):
        StrokeCurrent(*figures)


def test_the_default_stroke_and_span_load_no_slow_library():
    script = """
import sys
from emtp_lite.equipment.lines.span import Wire, span
from emtp_lite.lightning import currents, incidence, statistics
currents.StrokeCurrent("cigre", 3e4, 3e-6, 2e10, 1e-4)
span("s", "a", "b", [Wire(0, 10, 0.01)], 300)
print(*{"scipy", "pandas", "numba"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""
