import json

import numpy as np
import pytest

from emtp_lite.circuit.reading import parse_deck
from emtp_lite.solver.decks import simulate_deck
from tests.validation import networks, ngspice


@pytest.mark.parametrize("seed", networks.SEEDS)
def test_peaks_against_stored_ngspice(seed):
    expected = json.loads(networks.STORED.read_text())["peaks"][str(seed)]
    found = simulate_deck(parse_deck(networks.random_deck(seed))).peaks
    assert found == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("seed", networks.SEEDS)
def test_waveforms_against_live_ngspice(seed):
    text = networks.random_deck(seed)
    theirs, ours = ngspice.Run(text), simulate_deck(parse_deck(text))
    for label, values in ours.values.items():
        difference = values - theirs.at(label, ours.time_s)
        assert np.sqrt(np.mean(difference**2)) < 0.005 * theirs.peak(label), label
