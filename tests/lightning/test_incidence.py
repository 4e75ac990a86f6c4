import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emtp_lite.core.errors import InputError
from emtp_lite.lightning.incidence import exposure_arcs, exposure_widths, flash_density

FLAT = [-5, 5, -9, 0, 9], [30, 30, 22, 22, 22], [True, True, False, False, False]
# Whole metres make ties likely: wires level with, or straight above, each other.
towers = st.lists(
    st.tuples(st.integers(-25, 25), st.integers(3, 70)), min_size=1, max_size=8, unique=True
)


def drop_rays(rays, x, height, radius, earth):
    """The height at which each vertical leader ends, and on what: a wire, or last the earth."""
    squared = radius**2 - (rays[:, None] - x) ** 2
    met = np.where(squared >= 0, height + np.sqrt(np.abs(squared)), -1)
    met = np.column_stack([met, np.full_like(rays, earth)])
    return met.max(axis=1), met.argmax(axis=1)


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(towers, st.floats(-0.5, 2.6), st.sampled_from(["paper", "ieee-1243"]))
def test_widths_and_arcs_are_those_of_vertical_rays(tower, log_ka, model):
    x, height = np.array(tower, dtype=float).T
    ka, shield = 10**log_ka, np.zeros(len(x), dtype=bool)
    radius = earth = 8 * ka**0.65
    if model == "ieee-1243":
        radius = 10 * ka**0.65
        earth = (3.6 + 1.7 * np.log(43 - min(height.max(), 40))) * ka**0.65
    rays, step = np.linspace(-26 - radius, 26 + radius, 20000, retstep=True)
    counts = np.bincount(drop_rays(rays, x, height, radius, earth)[1], minlength=len(x) + 1)
    widths = exposure_widths(1e3 * ka, x, height, shield, model)[0]
    assert widths == pytest.approx(counts[:-1] * step, abs=1.01 * step)
    for arc in exposure_arcs(1e3 * ka, x, height, shield, model):
        across, up = ((v[1:-1] if len(v) > 2 else v.mean()[None]) for v in (arc.x_m, arc.height_m))
        assert drop_rays(across, x, height, radius, earth)[0] == pytest.approx(up)


def test_the_papers_formulas_hold_while_the_phase_is_exposed():
    radius = 8 * 5**0.65
    alpha, beta = np.arctan2(4, 8), np.arcsin(np.hypot(4, 8) / (2 * radius))
    phase = radius * (np.cos(np.arcsin((radius - 22) / radius)) - np.cos(alpha + beta))
    shield = radius * np.cos(alpha - beta) + 5
    assert exposure_widths(5e3, *FLAT)[0] == pytest.approx([shield, shield, phase, 0, phase])


def test_large_strokes_reach_only_the_shield_wires():
    radius = 8 * np.array([100, 200]) ** 0.65
    widths = exposure_widths([100e3, 200e3], *FLAT)
    assert widths[:, :2].sum(axis=1) == pytest.approx(2 * np.sqrt(60 * radius - 900) + 10)
    assert not widths[:, 2:].any()


def test_erikssons_width_ignores_the_current():
    peaks = [3e3, 30e3, 300e3]
    widths = exposure_widths(peaks, *FLAT, "eriksson", tower_height_m=35)
    assert widths[:, :2].sum(axis=1) == pytest.approx(28 * 35**0.6 + 10)
    assert widths[:, 2:] == pytest.approx(exposure_widths(peaks, *FLAT, "ieee-1243")[:, 2:])
    bare = exposure_widths(peaks, [-2, 2], [10, 10], [False, False], "eriksson")
    assert bare.sum(axis=1) == pytest.approx(28 * 10**0.6 + 4)


def test_flash_density():
    assert flash_density(16) == pytest.approx(0.04 * 32)
    with pytest.raises(InputError, match="0 to 366"):
        flash_density(-1)


def test_every_mistake_is_reported_at_once():
    with pytest.raises(InputError) as refusal:
        exposure_widths(-30e3, [0, 1], [10, 0], [True], "ieee")
    assert len(refusal.value.problems) == 4
    with pytest.raises(InputError, match="one place"):
        exposure_widths(30e3, [1, 1], [10, 10], [True, False])
