"""Our small least-squares methods against SciPy's, and against known solutions."""

import numpy as np
import pytest
from scipy import optimize

from emtp_lite.core.least_squares import (
    least_distance,
    levenberg_marquardt,
    nonnegative_least_squares,
)


@pytest.mark.parametrize("shape", [(10, 4), (6, 6), (4, 30)])
def test_nonnegative_least_squares_comes_as_near_as_scipy(shape):
    rng = np.random.default_rng(0)
    for _ in range(30):
        matrix = (rng.normal(size=shape) + 1) * 10 ** rng.uniform(-3, 3, shape[1])
        wanted = rng.normal(size=shape[0]) + 1
        x = nonnegative_least_squares(matrix, wanted)
        assert x.min() >= 0
        least = optimize.nnls(matrix, wanted)[1]
        assert np.linalg.norm(matrix @ x - wanted) == pytest.approx(least, abs=1e-9)


def test_the_least_distance_is_to_the_nearest_corner_or_side():
    matrix = np.array([[1.0, 1.0], [1.0, 0.0]])
    assert least_distance(matrix, np.array([2.0, 0.0])) == pytest.approx([1, 1])
    assert least_distance(matrix, np.array([2.0, 1.5])) == pytest.approx([1.5, 0.5])
    assert least_distance(matrix, np.array([-1.0, -1.0])) == pytest.approx([0, 0])
    assert least_distance(np.array([[1.0], [-1.0]]), np.array([1.0, 0.0])) is None


@pytest.mark.parametrize(("highest", "best"), [(5, [1, 1]), (0.5, [0.5, 0.25])])
def test_levenberg_marquardt_follows_rosenbrocks_valley_within_bounds(highest, best):
    def errors_at(point):
        x, y = point
        return np.array([10 * (y - x**2), 1 - x]), np.array([[-20 * x, -1], [10, 0]])

    bounds = np.array([-5.0, -5.0]), np.array([highest, 5.0])
    found = levenberg_marquardt(errors_at, np.array([-1.2, 1.0]), bounds, lambda _: 1e-12)
    assert found == pytest.approx(best, abs=1e-4)
