import numpy as np
import pytest

from emtp_lite import load_station
from emtp_lite.substation.build.supports import far_supports
from emtp_lite.substation.stretches import far_quadrature, struck_stretches


@pytest.mark.parametrize("length_km", [0.05, 0.4, 1.7, 2.4, 9, 50, 600])
@pytest.mark.parametrize("towers_struck", [1, 3, 15])
def test_the_stretches_cover_the_line_from_end_to_end(length_km, towers_struck):
    line = load_station("minimal", {"lines.North.length_km": length_km}).lines["North"]
    stretches = struck_stretches(line, towers_struck)
    assert [own.start_m for own in stretches] == [0, *(own.end_m for own in stretches[:-1])]
    assert stretches[-1].end_m == 1e3 * length_km
    assert all(own.end_m > own.start_m for own in stretches)
    assert np.diff([0, *(own.tower for own in stretches)]).min() > 0


def test_every_exceptional_tower_is_a_near_one():
    line = load_station("minimal", {"lines.North.towers.9.footing_ohm": 90}).lines["North"]
    assert [own.tower for own in struck_stretches(line, 3) if not own.is_far] == [*range(1, 11)]


@pytest.mark.parametrize("near", [1, 3, 5, 15])
@pytest.mark.parametrize("spans", [2, 7, 40, 160, 550])
@pytest.mark.parametrize(
    "risk",
    [lambda n: n**-0.5, lambda n: n**-2.5, lambda n: np.exp(-n / 60), lambda n: 1 / (8 + n) ** 2],
)
def test_a_few_far_towers_give_the_sum_over_all(near, spans, risk):
    towers, weights = far_quadrature(near, spans)
    every = risk(np.arange(1.0, near + spans + 1))
    assert every[:near].sum() + risk(np.array(towers, float)) @ weights == pytest.approx(
        every.sum(), rel=0.03
    )


@pytest.mark.parametrize("last_exception", [0, 1, 6])
def test_the_supports_hold_every_tower_once_and_the_struck_one_alone(last_exception):
    for struck in *range(2, 60), 133, 555, 9000:
        supports = far_supports(struck, last_exception)
        assert [s.first for s in supports] == [1, *(s.first + s.count for s in supports[:-1])]
        assert {struck - 1, struck, struck + 1} <= {s.first for s in supports if s.count == 1}
