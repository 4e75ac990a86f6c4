import numpy as np
import pytest

from tests.validation.tidd import MEASUREMENTS, errors

each_test = pytest.mark.parametrize("test", MEASUREMENTS, ids=lambda test: str(test[:2]))


def assert_agrees(found):
    for crest_pct, late_us in found.values():
        assert -5 < crest_pct < 17
        assert abs(late_us) < 0.8


@each_test
def test_corona_gives_the_measured_crests_and_fronts(test):
    assert_agrees(errors(test))


@each_test
def test_so_it_does_for_every_digitised_point_of_the_sent_wave(test, shared):
    file = shared / f"data/tidd/tidd_{test.diameter_mm}mm_{test.nominal_kv}kV.csv"
    rows = np.loadtxt(file, delimiter=",", skiprows=1)
    assert_agrees(errors(test, tuple(rows[rows[:, 0] == 0, 1:].T)))


@each_test
def test_without_corona_the_far_end_is_missed(test):
    crest_pct, late_us = errors(test, corona=False)[max(test.at_m)]
    assert crest_pct > 17
    assert late_us < -0.8
