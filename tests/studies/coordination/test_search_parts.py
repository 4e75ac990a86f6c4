import shlex

import numpy as np
import pytest

from emtp_lite.cli.shared.options import read_changes
from emtp_lite.studies.coordination.angles import interval_bounds
from emtp_lite.studies.coordination.commands import set_options


@pytest.mark.parametrize("seed", range(20))
def test_the_bounds_hold_a_wave_that_jumps(seed):
    """A cosine on a plateau, which drops where a string no longer flashes over."""
    random = np.random.default_rng(seed)
    crest_deg, edge_deg, swing = random.uniform([0, 0, 0.05], [360, 360, 0.4])

    def peak(angles_deg):
        is_on = (angles_deg - edge_deg) % 360 < 150
        return (1 + swing * np.cos(np.radians(angles_deg - crest_deg))) * np.where(is_on, 1, 0.3)

    angles_deg = np.arange(0, 360, 15.0)
    bounds = interval_bounds(angles_deg, peak(angles_deg)[:, None])[:, 0]
    # With the tolerance of the search, 1 % more keeps the table within 2 %.
    assert (peak(np.arange(0, 360, 0.1)).reshape(24, -1).max(axis=1) <= 1.01 * bounds).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"lines.*.footing_ohm": 12.5, "lines.North.counterpoise": None, "breakers.Q 1.open": True},
        {'arresters."bay 1.2"': {"bus": "Bob's $bay", "rated_kv": 60.0}},
        {"name": "230", "description": "a b", "configurations.x.open": ["Q1", 'Q"2']},
    ],
)
def test_changes_survive_the_shell(changes):
    assert read_changes(shlex.split(set_options(changes))[1::2]) == changes
