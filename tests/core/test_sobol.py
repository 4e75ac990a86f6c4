"""Our Sobol points against SciPy's."""

import numpy as np
import pytest
from scipy.stats import qmc

from emtp_lite.core.sobol import Sobol


@pytest.mark.parametrize("dimensions", [1, 5, 11, 20])
@pytest.mark.parametrize("seed", [None, 0, 7])
def test_the_points_are_those_of_scipy(dimensions, seed):
    ours = Sobol(dimensions, None if seed is None else np.random.default_rng([seed, 3]))
    theirs = qmc.Sobol(
        dimensions, scramble=seed is not None, rng=np.random.default_rng([seed or 0, 3])
    )
    np.testing.assert_array_equal(ours.points(0, 1024), theirs.random(1024))
    theirs.fast_forward(2**20 - 1024 - 8)
    np.testing.assert_array_equal(ours.points(2**20 - 8, 16), theirs.random(16))
