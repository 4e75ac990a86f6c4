"""A year beside Alliander's transformer-thermal-model."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from emtp_lite.ageing.inputs.profile import Profile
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
