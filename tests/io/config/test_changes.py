"""One `--set` serves stations, units and plants."""

import pytest

from emtp_lite import InputError, load_plant, load_station, load_unit

UNIT = {
    "transformer": {
        "cooling": "ONAN",
        "paper": "kraft",
        "top_oil_rise_k": 55,
        "hot_spot_gradient_k": 23,
        "loss_ratio": 5,
    },
    "life": {"end_dp": 300},
}


def test_none_restores_a_units_default():
    assert load_unit(UNIT).life.end_dp == 300
    assert load_unit(UNIT, {"life.end_dp": None}).life.end_dp == 200
    assert UNIT["life"] == {"end_dp": 300}


def test_a_star_finds_the_tables_of_a_unit_that_have_the_key():
    unit = load_unit(UNIT, {"*.horizon_years": 77})
    assert unit.life.horizon_years == 77


def test_none_stays_a_value_where_it_means_no_limit():
    assert load_plant("wind").plant.cut_out_m_s == 25
    assert load_plant("wind", {"plant.cut_out_m_s": None}).plant.cut_out_m_s is None


@pytest.mark.parametrize(
    ("load", "source", "key"),
    [(load_unit, UNIT, "life.end_dp"), (load_station, "minimal", "lines.North.span_m")],
)
def test_a_bad_value_is_blamed_on_the_change(load, source, key):
    with pytest.raises(InputError, match=f"with {key} changed"):
        load(source, {key: -1})


def test_only_a_key_that_is_enough_by_itself_makes_its_table():
    station = load_station("minimal", {"lines.*.arrester.rated_kv": 192})
    assert station.lines["North"].arrester.rated_kv == 192
    assert station.changed({"lines.*.arrester.rated_kv": None}).lines["North"].arrester is None
    with pytest.raises(InputError, match="nothing in the file matches"):
        load_station("minimal", {"lines.*.arrester.lead_m": 2})
