import numpy as np
import pytest

from emtp_lite.core.products import product


@pytest.mark.parametrize(
    "shape", [(900, 160, 16), (45, 6000, 45), (5, 45, 16_000), (3, 3, 3), (0, 4, 16), (4, 0, 16)]
)
def test_the_pieces_give_the_whole_product(shape):
    generator = np.random.default_rng(1)
    left, right = generator.normal(size=shape[:2]), generator.normal(size=shape[1:])
    np.testing.assert_allclose(product(left, right), left @ right, atol=1e-10, strict=True)
