import json
from pathlib import Path

import pytest

from emtp_lite import InputError, InputWarning, Station, load_station, open_study

FORMATS = Path(__file__).parents[2] / "formats"
CIGRE = (
    "cigre-first",
    "eriksson",
    "frequency-dependent",
    True,
    "leader-progression",
    50,
    "rods",
    400,
)
SAFAEI = ("paper", "paper", "lossless", False, "volt-time", None, True, 300)


def choices(station):
    study, line = station.study, next(iter(station.lines.values()))
    models = study.strokes, study.incidence, study.line_model, study.corona, study.flashover
    return *models, line.length_km, line.ionisation, line.soil_breakdown_kv_per_m


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, CIGRE),
        ({"format": 1}, SAFAEI),
        ({"format": None}, SAFAEI),
        ({"study.practice": "safaei-2024"}, SAFAEI),
        ({"format": 1, "study.practice": "CIGRE"}, CIGRE),
    ],
)
def test_the_format_only_chooses_the_practice(changes, expected):
    assert choices(load_station("minimal", changes)) == expected
    assert choices(load_station("minimal").changed(changes)) == expected


def test_a_key_overrides_the_practice_and_survives_a_change_of_it():
    station = load_station("minimal", {"study.flashover": "volt-time", "lines.*.length_km": 7})
    assert (station.study.flashover, station.study.corona) == ("volt-time", True)
    assert station.changed({"format": 1}).lines["North"].length_km == 7


def test_a_station_that_was_stored_before_practices_can_take_cigres():
    stored = open_study(FORMATS / "study-1").station
    assert choices(stored) == SAFAEI
    assert choices(stored.changed({"study.practice": "cigre"})) == CIGRE


def test_the_frozen_format_2_opens_and_keeps_its_meaning_as_json():
    station = load_station(FORMATS / "station-2.toml")
    restored = Station.model_validate(json.loads(station.model_dump_json()))
    assert choices(restored) == (*CIGRE[:5], 12, *CIGRE[6:])
    shares = {kind.name: kind.share for kind in restored.populations}
    assert shares == pytest.approx({"first": 0.8, "subsequent": 0.8 * 1.99, "positive": 0.2})


@pytest.mark.parametrize(
    ("changes", "kinds"),
    [
        ({"study.positive_share": 0}, ["first", "subsequent"]),
        ({"study.strokes_per_flash": [1]}, ["first", "positive"]),
        ({"format": 1, "study.positive_share": 0.05}, ["first", "positive"]),
        ({"format": 1, "study.strokes_per_flash": [0.5, 0.5]}, ["first", "subsequent"]),
    ],
)
def test_each_kind_of_stroke_can_be_switched_in_either_practice(changes, kinds):
    assert [kind.name for kind in load_station("minimal", changes).populations] == kinds


def test_the_defaults_of_the_practice_are_shown_as_assumptions():
    listed = {each.key: each.value for each in load_station("minimal").assumptions}
    assert (listed["lines.North.length_km"], listed["study.positive_share"]) == (50, 0.1)
    assert listed["catalogue.strokes.cigre-positive.greatest_peak_ka"] == 350
    assert "lines.North.soil_breakdown_kv_per_m" not in listed  # a measured footing


def test_only_rods_ionise_under_cigre_practice():
    line = load_station("aliabad", {"lines.Neka.towers.2.footing_ohm": 30}).lines["Neka"]
    assert [line.ionises(line.footing_at(tower)) for tower in (1, 2)] == [True, False]


def test_the_single_log_normal_law_is_warned_of():
    with pytest.warns(InputWarning, match="Choose 'cigre-first'"):
        load_station("minimal", {"study.strokes": "cigre"})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"study.practice": "ieee"}, "'cigre' or 'safaei-2024'"),
        ({"study.strokes_per_flash": [0.5, 0.4]}, "adds up to 0.9"),
        ({"study.strokes_per_flash": "many"}, "a list"),
        ({"lines.North.length_km": 0}, "length_km"),
        ({"study": 5}, "a table"),
    ],
)
def test_mistakes_are_named(changes, words):
    with pytest.raises(InputError, match=words):
        load_station("minimal", changes)
