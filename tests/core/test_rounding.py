import numpy as np
import pytest

from emtp_lite.core.rounding import digits_beside, margin_percent, required_percent


@pytest.mark.parametrize(
    ("margin", "safety_factor", "text"),
    [
        (0.046, 1.05, "4.6"),
        (0.0499, 1.05, "4.9"),
        (0.054, 1.05, "5"),
        (0.226, 1.15, "23"),
        (-0.003, 1.0, "-0.3"),
        (-0.003, 1.05, "0"),
        (0.1344, 1.134, "13.4"),
    ],
)
def test_a_margin_gets_a_decimal_only_where_it_needs_one(margin, safety_factor, text):
    assert margin_percent(margin, safety_factor) == text


def test_rounded_figures_agree_with_their_verdicts():
    random = np.random.default_rng(5)
    factors, gaps = random.uniform(1, 1.15, 2000), random.normal(0, 0.004, 2000)
    for factor, gap in zip(factors.tolist(), gaps.tolist(), strict=True):
        for decimals in 0, 1:
            shown = float(margin_percent(factor - 1 + gap, factor, decimals))
            assert (shown < required_percent(factor)) == (gap < 0)
            assert shown == pytest.approx(100 * (factor - 1 + gap), abs=0.15 if decimals else 0.5)
        duty = 2.48 * (1 + gap)
        assert (float(f"{duty:.{digits_beside(duty, 2.48, 2)}g}") > 2.48) == (gap > 0)
    assert digits_beside(1.234, 2.48, 2) == 2
