import numpy as np
import pytest

from emtp_lite import InputError, InputWarning, load_station, strike
from emtp_lite.equipment.vector_group import clock_numbers
from emtp_lite.substation.phasing import Phasing


@pytest.mark.parametrize(
    ("group", "clocks"),
    [
        ("YNd11", (0, 11)),
        ("Dyn1", (0, 1)),
        ("YNa0d1", (0, 0, 1)),
        ("YN, auto, d11", (0, 0, 11)),
        ("YNyn0+d", (0, 0)),
        ("Yzn5", (0, 5)),
        ("Dzn10", (0, 10)),
    ],
)
def test_nameplates(group, clocks):
    assert clock_numbers(group) == clocks


@pytest.mark.parametrize("group", ["YNd", "YNd12", "YNd0", "Dd1", "Da0", "11", "YN"])
def test_impossible_groups_are_refused(group):
    with pytest.raises(InputError, match=group):
        load_station("minimal", {"transformers.T1.vector_group": group})


def test_levels_follow_each_other_through_two_transformers():
    groups = {"transformers.T3.vector_group": "YNd1", "transformers.T5.vector_group": "Dyn5"}
    drawn = np.radians([[10.0, 20.0, 30.0]])
    angles = Phasing(load_station("aliabad", groups)).angles(drawn, 1)
    assert np.cos(angles[0]) == pytest.approx(np.cos(np.radians([50, 20, -130])))


def test_levels_are_in_phase_without_a_group_and_free_without_a_transformer():
    station = load_station("aliabad", {"transformers.T5.lv": None})
    assert Phasing(station).angles(np.array([[1.0, 2.0, 3.0]]), 0).tolist() == [[1, 1, 3]]


def test_a_stroke_starts_from_the_shifted_voltage():
    station = load_station("minimal", {"transformers.T1.vector_group": "YNd11"})
    start_v = strike(station, 1, angle_deg=20, stop_us=0.1).waveforms["v(t1_lv_a)"][0]
    assert start_v == pytest.approx(63e3 * (2 / 3) ** 0.5 * np.cos(np.radians(50)), rel=0.002)


def test_groups_that_disagree_are_warned_of():
    twin = {
        "type": "100mva",
        "vector_group": "YNd1",
        "hv": {"bus": "bay"},
        "lv": {"bus": "low side"},
    }
    with pytest.warns(InputWarning, match="vector group of 'T2' disagrees"):
        load_station("minimal", {"transformers.T1.vector_group": "YNd11", "transformers.T2": twin})


def test_a_study_draws_one_angle_for_joined_levels(small_study):
    angles = small_study.evidence.samples[0].draws.angles
    assert np.array_equal(angles[:, 0], angles[:, 1])
    assert np.ptp(angles) > 6
