import numpy as np
import pytest

from emtp_lite.circuit.reading import parse_deck
from emtp_lite.core.errors import InputError
from emtp_lite.solver.decks import simulate_deck, sweep_deck
from tests.validation import folders

FALLING = "title\nV1 a 0 PWL(0 4 1u 0)\nR1 a 0 2\n.tran 10n 1u {}\n.print tran v(a) v(a,0) i(r1)\n"


def test_a_frame_has_the_labels_as_they_were_written():
    frame = simulate_deck(parse_deck(FALLING.format(""))).to_frame()
    assert list(frame) == ["time_s", "v(a)", "v(a,0)", "i(r1)"]
    assert frame.iloc[50].tolist() == pytest.approx([0.5e-6, 2, 2, 1])


def test_nothing_before_the_start_time_counts():
    deck = parse_deck(FALLING.format("0.75u"))
    run = simulate_deck(deck)
    assert run.time_s[[0, -1]] == pytest.approx([0.75e-6, 1e-6])
    assert run.peaks["v(a)"] == pytest.approx(1)
    sweep = sweep_deck(deck, "V1", range(1, 8)).to_frame()
    assert sweep["v(a)"].tolist() == pytest.approx(sweep["factor"].tolist())


@pytest.mark.filterwarnings("ignore:.*the step of")
def test_a_sweep_equals_decks_edited_one_at_a_time():
    text = folders.deck_text("crowded_node")
    factors = np.linspace(-1.2, 1.2, 19)
    peaks = sweep_deck(parse_deck(text), "i1", factors).peaks
    for run, factor in enumerate(factors):
        edited = text.replace("60k 20u 30k", f"{60e3 * factor} 20u {30e3 * factor}")
        alone = simulate_deck(parse_deck(edited)).peaks
        assert {label: peaks[label][run] for label in alone} == pytest.approx(alone, 1e-6, 1e-6)


@pytest.mark.parametrize("factors", [[], [np.nan], [[1, 2]]])
def test_factors_must_be_numbers(factors):
    with pytest.raises(InputError, match="factors"):
        sweep_deck(parse_deck(FALLING.format("")), "V1", factors)
