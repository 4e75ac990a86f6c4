"""Whatever is done to a deck, it ends in finite numbers or in an input error."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emtp_lite.circuit.reading import parse_deck, read_deck
from emtp_lite.core.errors import InputError, InputWarning
from emtp_lite.solver.decks import simulate_deck
from tests.validation import folders

DECKS = [folders.deck_text(case) for case in folders.CASES if case != "backflash_400kv"]
NUMBERS = [
    "0", "-1", "1", "-0", "1e-320", "1e-300", "1e-30", "1f", "1meg", "1e30", "1e300", "1.7e308",
    "-1e300", "1e999", "nan", "inf",
]  # fmt: skip
PIECES = [
    *NUMBERS, *"(){}'=,+-*/^?:;$.\n\0\\µ²٣", "gnd", "a", "v(a)", "pwl(", "pwr", "uic", "ic=1",
    ".subckt s a", ".ends", ".param", ".include", ".model", ".end", "params:", "X9 a s", "\n+",
]  # fmt: skip
MOST_STEPS = 300
quickly = settings(derandomize=True, deadline=None, database=None, max_examples=120)


@st.composite
def mangled(draw, pattern, pieces):
    """One of the validation decks, with a few matches of the pattern replaced."""
    parts = re.split(f"({pattern})", draw(st.sampled_from(DECKS)))
    places = st.sampled_from(range(1, len(parts), 2))
    for _ in range(draw(st.integers(1, 3))):
        parts[draw(places)] = draw(pieces | places.map(parts.__getitem__))
    return "".join(parts)


def ends_well(read):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            deck = read()
            stop_s = min(deck.stop_s, MOST_STEPS * deck.step_s)
            run = simulate_deck(replace(deck, stop_s=stop_s, start_s=0))
        except InputError as error:
            assert error.problems
            assert all(p.place and p.cause and p.remedy for p in error.problems)
        else:
            assert all(np.isfinite(values).all() for values in run.values.values())


@quickly
@given(mangled(r"[\w.]+|\S", st.sampled_from(["", *PIECES]) | st.text(max_size=4)))
def test_words_replaced(text):
    ends_well(lambda: parse_deck(text))


@quickly
@given(mangled(r"(?<![\w.])\d[\w.]*", st.sampled_from(NUMBERS)))
def test_values_replaced(text):
    ends_well(lambda: parse_deck(text))


@quickly
@given(mangled(r"[^\n]+", st.just("") | st.sampled_from("\n".join(DECKS).splitlines())))
def test_lines_replaced(text):
    ends_well(lambda: parse_deck(text))


@settings(quickly, max_examples=100)
@given(
    st.sampled_from(DECKS), st.sampled_from(["utf-8", "utf-16"]), st.binary(max_size=6), st.data()
)
def test_bytes_replaced(tmp_path_factory, text, encoding, noise, data):
    content, path = text.encode(encoding), tmp_path_factory.getbasetemp() / "mangled.cir"
    start, end = sorted(data.draw(st.integers(0, len(content))) for _ in range(2))
    path.write_bytes(content[:start] + noise + content[end:])
    ends_well(lambda: read_deck(path))


@pytest.mark.parametrize(
    "card",
    [
        "T1 a 0 b 0 Z0=400 TD=1e-320",
        "I1 0 a PULSE(0 200 1e15 0.3u 0.5u 0.7u 3u)",
        "B1 a 0 I=4u*pwr(V(a)/500k,1e30)",
    ],
)
def test_decks_that_once_gave_a_traceback(card):
    ends_well(lambda: parse_deck(f"title\nR0 a 0 1\n{card}\n.tran 1n 1u\n.print tran v(a)"))
