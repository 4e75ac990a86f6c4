"""Strokes that were drawn apart, against whole flashes that are dealt one by one."""

import numpy as np
import pytest

from emtp_lite.lightning.populations import variates
from emtp_lite.risk.flashes import flash_maxima, flash_sums, once_a_flash
from emtp_lite.risk.strokes.draws import Draws, Flashes, LineSample
from emtp_lite.substation.exposure import Site

COUNTS, A_YEAR, SCALES = (0.4, 0.3, 0, 0.2, 0.1), (2.0, 0.5), (1.0, 3.0)
MEAN = np.arange(5) @ COUNTS


@pytest.fixture(scope="module")
def strokes():
    """Exponential values at a tower's top and a phase, drawn twice too large."""
    generator, count = np.random.default_rng(1), 80_000
    population, site = generator.integers(2, size=(2, count))
    unit = generator.exponential(2, count)
    rate = 4 * np.take(A_YEAR, site) * np.where(population, MEAN, 1) * 2 * np.exp(-unit / 2)
    draws = Draws(population, variates(unit), site, unit, rate, np.arange(count), site < 0)
    sites = Site(1, None, "", ()), Site(1, "a", "", ())
    sample = LineSample("", 1e-8, sites, count, draws, {}, Flashes((0, 1), A_YEAR, COUNTS))
    return sample, unit * np.take(SCALES, site) * np.where(population, 0.7, 1)


@pytest.fixture(scope="module")
def flashes():
    """As [flash, stroke], with zeros after a flash's last stroke."""
    generator, count = np.random.default_rng(2), 400_000
    scale = generator.choice(SCALES, count, p=np.divide(A_YEAR, sum(A_YEAR)))
    values = generator.exponential(1, (count, 5)) * scale[:, None] * [1, 0.7, 0.7, 0.7, 0.7]
    return values * (np.arange(5) <= generator.choice(5, count, p=COUNTS)[:, None])


@pytest.mark.parametrize("constant", [1e-12, 0.1, 2, 50])
def test_stress_adds_over_a_flash(strokes, flashes, constant):
    sample, values = strokes
    ours = sample.yearly @ once_a_flash(sample, -np.expm1(-constant * values))
    dealt = sum(A_YEAR) * np.mean(-np.expm1(-constant * flashes.sum(axis=1)))
    assert ours == pytest.approx(dealt, rel=0.02, abs=0)


@pytest.mark.parametrize("level", [0.2, 2, 8, 14])
def test_a_flash_exceeds_a_level_once_by_its_highest_stroke_or_by_its_sum(strokes, flashes, level):
    sample, values = strokes
    highest = flash_maxima(sample, values)[values > level].sum()
    assert highest == pytest.approx(sum(A_YEAR) * np.mean(flashes.max(axis=1) > level), rel=0.06)
    rates, sums = flash_sums(sample, values, seed=3)
    dealt = sum(A_YEAR) * np.mean(flashes.sum(axis=1) > level)
    assert rates[sums > level].sum() == pytest.approx(dealt, rel=0.06)
