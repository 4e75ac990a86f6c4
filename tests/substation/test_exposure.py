import math

import numpy as np
import pytest

from emtp_lite.substation.exposure import line_sites, site_rates
from emtp_lite.substation.station import load_station


def test_a_large_stroke_reaches_only_the_shield_wires():
    station = load_station("aliabad", {"study.practice": "safaei-2024"})
    radius, height = 8 * 100**0.65, 46 - 4
    width_m = 2 * math.sqrt(radius**2 - (radius - height) ** 2) + 13
    per_metre = 0.6 * 0.04 * 20**1.25 * 1e-6 * width_m
    (rates,) = site_rates(station, "Neka", [100e3])
    for site, rate in zip(line_sites(station, "Neka"), rates, strict=True):
        span_m = 325 if site.tower == 1 else 350
        assert rate == pytest.approx(0 if site.phase else per_metre * span_m)


def test_a_shielding_failure_has_the_papers_width_and_no_span_factor(minimal):
    radius, across, down = 8 * 10**0.65, 4.2, (37 - 10 / 3) - (28.2 - 14 / 3)
    alpha, beta = math.atan(across / down), math.asin(math.hypot(across, down) / 2 / radius)
    theta = math.asin((radius - (28.2 - 14 / 3)) / radius)
    width_m = radius * (math.cos(theta) - math.cos(alpha + beta))
    index = [(site.tower, site.phase) for site in line_sites(minimal, "North")].index((2, "a"))
    expected = minimal.flash_density * 1e-6 * 300 * width_m
    assert site_rates(minimal, "North", [10e3])[0, index] == pytest.approx(expected)


def test_a_line_with_no_shield_wire_takes_every_stroke_on_its_phases(minimal):
    bare = minimal.changed({"catalogue.towers.230kv.shield_wires": []})
    assert [site.phase for site in line_sites(bare, "North")] == ["a", "b", "c"] * 5
    rates = site_rates(bare, "North", np.array([30e3, 100e3]))
    assert rates.shape == (2, 15)
    assert (rates.sum(axis=1) > site_rates(minimal, "North", [30e3, 100e3]).sum(axis=1)).all()
