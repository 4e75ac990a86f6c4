"""A year beside Alliander's transformer-thermal-model."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from emtp_lite.ageing.inputs.profile import Profile
from emtp_lite.ageing.inputs.sources import read_profile
from emtp_lite.ageing.thermal.run import run_thermal
from emtp_lite.ageing.unit import load_unit

pytest.importorskip("transformer_thermal_model")
peer = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("peer.py"))))


@pytest.mark.parametrize(
    ("cooling", "fans"), [("distribution", False), ("ONAN", False), ("ONAF", False), ("ONAF", True)]
)
def test_a_year_agrees(cooling, fans):
    year = peer.made_up_year("15min")
    theirs = peer.peer_model(year, cooling, fans).run()
    plate = peer.PLATE | {"cooling": cooling}
    unit = load_unit({"transformer": plate, "fans": peer.TOP_OIL_FANS if fans else None})
    # The peer looks at the thermostat once a row.
    step_s = 900 if fans else None
    ours = run_thermal(
        unit, Profile(year.index, year.load, year.ambient), step_s=step_s, **peer.START
    )
    assert np.abs(ours.top_oil_c - theirs.top_oil_temp_profile).max() < 0.1
    assert np.abs(ours.hot_spot_c - theirs.hot_spot_temp_profile).max() < 0.1
    assert not fans or np.count_nonzero(np.diff(ours.fans_on)) > 365


def test_a_year_of_measured_top_oil_agrees():
    year = peer.made_up_year("h")
    oil = year.ambient + 40 * year.load
    theirs = peer.peer_model(year, top_oil=oil).run()
    profile = Profile(year.index, year.load, top_oil_c=oil)
    ours = run_thermal(
        load_unit({"transformer": peer.PLATE}), profile, initial_hot_spot_c=oil.iloc[0]
    )
    assert np.abs(ours.hot_spot_c - theirs.hot_spot_temp_profile).max() < 0.1


@pytest.mark.parametrize("heat_run_kw", [None, 330])
def test_three_windings_agree(tmp_path, heat_run_kw):
    weeks = peer.made_up_year("15min")[:2000]
    shares = np.random.default_rng(1).uniform(0.3, 1.3, (3, 250)).repeat(8, axis=1)
    currents = {name: row[1] * shares[n] for n, (name, row) in enumerate(peer.WINDINGS.items())}
    theirs = peer.three_winding_model(weeks.index, currents, weeks.ambient, heat_run_kw).run()
    columns = {f"{name.upper()} (A)": values for name, values in currents.items()}
    weeks.drop(columns="load").assign(**columns).to_csv(tmp_path / "p.csv", index_label="time")
    unit = load_unit(peer.three_winding_tables(heat_run_kw))
    ours = run_thermal(unit, read_profile(tmp_path / "p.csv", unit), **peer.START)
    expected = theirs.hot_spot_temp_profile.to_numpy().T[::-1]
    assert np.abs(ours.top_oil_c - theirs.top_oil_temp_profile).max() < 0.001
    assert np.abs(list(ours.winding_hot_spots_c.values()) - expected).max() < 0.001
    assert np.abs(ours.hot_spot_c - expected.max(axis=0)).max() < 0.001
    assert len(set(expected.argmax(axis=0))) == 3


def test_a_recorded_fan_status_agrees(tmp_path):
    weeks = peer.made_up_year("15min")[:2000]
    fan_on = (np.random.default_rng(2).random(200) < 0.6).repeat(10)
    theirs = peer.peer_model(weeks, fans=True, fan_on=fan_on).run()
    weeks.assign(fan_status=np.where(fan_on, "ON", "off")).to_csv(
        tmp_path / "p.csv", index_label="time"
    )
    unit = load_unit({"transformer": peer.PLATE, "fans": {}})
    ours = run_thermal(unit, read_profile(tmp_path / "p.csv", unit), **peer.START)
    assert np.abs(ours.hot_spot_c - theirs.hot_spot_temp_profile).max() < 0.001


@pytest.mark.parametrize(
    ("cooling", "key"), [("ONAN", "ambient_surcharge_k"), ("distribution", "top_oil_surcharge_k")]
)
def test_an_indoor_unit_agrees(cooling, key):
    weeks = peer.made_up_year("15min")[:2000]
    theirs = peer.peer_model(weeks, cooling, surcharge_k=10).run()
    unit = load_unit({"transformer": peer.PLATE | {"cooling": cooling, key: 10}})
    ours = run_thermal(unit, Profile(weeks.index, weeks.load, weeks.ambient), **peer.START)
    assert np.abs(ours.hot_spot_c - theirs.hot_spot_temp_profile).max() < 0.001
