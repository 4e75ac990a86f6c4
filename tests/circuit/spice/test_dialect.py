"""Spellings and what they mean. ngspice is asked too, so no expected value is only our opinion."""

import warnings

import numpy as np
import pytest

from emtp_lite.circuit.reading import parse_deck
from emtp_lite.core.errors import InputWarning
from tests.validation import ngspice

VALUES = {
    "1t": 1e12, "2G": 2e9, "1meg": 1e6, "1MEGohm": 1e6, "4.7k": 4700, "1kΩ": 1e3, "1M": 1e-3,
    "1meter": 1e-3, "1mil": 25.4e-6, "1u": 1e-6, "1µF": 1e-6, "3nH": 3e-9, "1p": 1e-12,
    "1F": 1e-15, "1A": 1, "1ohm": 1, "1e3k": 1e6, "1d3": 1e3, "1E-3": 1e-3, ".5": 0.5, "5.": 5,
    "+3": 3, "-2.5k": -2500, "{1mil}": 1e-3, "{2k*3m}": 6, "'2*(3+4)'": 14, "{8/2/2}": 2,
    "{1-2-3}": -4, "{1--2}": 3, "{2*-3}": -6, "{-2^2}": -4, "{-2**2}": -4, "{(-2)^2}": 4,
    "{2^3^2}": 64, "{2^-1}": 0.5, "{2*3^2}": 18, "{-2*3+1}": -5, "{-7%4}": -3, "{ 1 + 2 }": 3,
    "{log(100)}": 4.605170186, "{ln(100)}": 4.605170186, "{log10(100)}": 2, "{SQRT(16)}": 4,
    "{pwr(-2,3)}": 8, "{pow(-2,3)}": -8, "{int(-2.7)}": -2, "{nint(2.5)}": 2, "{sgn(-3)}": -1,
    "{floor(-2.5)}": -3, "{ceil(2.1)}": 3, "{max(1,min(5,3))}": 3, "{4*atan(1)}": 3.141592654,
    "{3>2?5:6}": 5, "{1+1==2}": 1, "{(1<2)&&(2<1)}": 0, "{later*2}": 14, "later": 7,
}  # fmt: skip

TIMES = np.array([0, 0.5, 1.5, 2.5, 3.5, 4.5, 6.5, 9.5])
# The deck's TSTEP is 1 and its TSTOP is 10. Values are from ngspice 39.
SOURCES = {
    "": [0] * 8,
    "DC=3": [3] * 8,
    "DC 5 PWL(0 1 2 3)": [1, 1.5, 2.5, 3, 3, 3, 3, 3],
    "pwl 1,1 2,3": [1, 1, 2, 3, 3, 3, 3, 3],
    "PWL((0,0) (2,1)) DC 4": [0, 0.25, 0.75, 1, 1, 1, 1, 1],
    "PWL(0 0 1 0 1 1 3 1)": [0, 0, 1, 1, 1, 1, 1, 1],
    "EXP(0 1)": [0, 0, 0.393, 0.383, 0.141, 0.052, 0.007, 0],
    "EXP(0 1 0 1 0 2)": [0, 0, 0.393, 0.556, 0.390, 0.256, 0.101, 0.023],
    "SIN(0 1)": [0, 0.309, 0.809, 1, 0.809, 0.309, -0.809, -0.309],
    "SIN(1 1 .1 2 .1 30)": [1.5, 1.5, 1.5, 1.707, 1.856, 1.675, 0.867, 0.591],
    "SINE(0 1 .1 -2)": [0.951, 1, 0.809, 0.309, -0.309, -0.809, -0.809, 0.809],
    "PULSE(0 1)": [0, 0.5, 1, 1, 1, 1, 1, 1],
    "PULSE(0 1 1 0 0 0 0)": [0, 0, 0.5, 1, 1, 1, 1, 1],
    "PULSE(0 1 -5 1 1 1 4)": [1, 1, 0.5, 0, 0.5, 1, 0, 0.5],
    "PULSE(0 1 0 2 2 2 5)": [0, 0.25, 0.75, 1, 1, 0.75, 0.75, 0.75],
}

# Each leaves resistors of this many ohms in parallel between node a and earth.
NETLISTS = {
    "R1 A GND 2": 2,
    "  r1\ta 0 r = 3": 3,
    "R1 (a,0) 2": 2,
    "R1 a 0 2;remark": 2,
    "R1 a 0 2 $ remark": 2,
    "R1 a 0 2 // remark": 2,
    "R1 a 0\n* comment\n\n+2": 2,
    "R1 a 0 \\\\\n2": 2,
    "R1 a 0 0": 1e-3,
    ".param x=2\nR1 a 0 {x}\n.PARAM X=3": 3,
    ".param y={x*2} x=2\nR1 a 0 {y}": 4,
    ".param x = 2 + 3\nR1 a 0 {x}": 5,
    "X1 a 0 s x=4\n.subckt S p q x=2\nR1 p q {x}\n.ends": 4,
    ".param g=7\n.subckt s p params: x=2 y={x*2}\nR1 p 0 {y+g}\n.ends s\nX1 a s params: x=4": 15,
    ".param x=7\n.subckt s p x=2\nR1 p 0 {x}\n.ends\nX1 a s x={x*2}": 14,
    ".param x=7\n.subckt s p x=2 y=1\nR1 p 0 {y}\n.ends\nX1 a s y={x}": 2,
    ".subckt s p x=2\n.param z={x*3}\nR1 p 0 {z}\n.ends\nX1 a s\nX2 a s x=1": 2,
    ".subckt s p\nR1 p 0 {z}\n.ends\n.subckt o p z=5\nX1 p s\n.ends\nX1 a o": 5,
    ".subckt s p\n.subckt i q\nR1 q 0 3\n.ends\nX2 p i\n.ends\nX1 a s": 3,
}


def read(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return parse_deck(text)


def sources_deck(spellings):
    cards = "".join(f"V{n} n{n} 0 {text}\nR{n} n{n} 0 1\n" for n, text in enumerate(spellings))
    return f"title\n{cards}.param later=7\n.tran 1 10 0 .002\n.print tran v(n0)\n.end\n"


def netlist_deck(cards):
    return f"title\nI1 0 a 1\n{cards}\n.tran 1 100\n.print tran v(a)\n.end\n"


@pytest.mark.parametrize("text", VALUES)
def test_values(text):
    source = read(sources_deck([text])).circuit["V0"]
    assert source.waveform.value == pytest.approx(VALUES[text], rel=1e-9, abs=0)


@pytest.mark.parametrize("text", SOURCES)
def test_sources(text):
    source = read(sources_deck([text])).circuit["V0"]
    assert source.waveform(TIMES) == pytest.approx(SOURCES[text], abs=1e-3)


@pytest.mark.parametrize("cards", NETLISTS)
def test_netlists(cards):
    _, *resistors = read(netlist_deck(cards)).circuit
    assert {resistor.nodes for resistor in resistors} == {("a", "0")}
    assert 1 / sum(1 / r.resistance_ohm for r in resistors) == pytest.approx(NETLISTS[cards])


def test_ngspice_reads_the_values_so():
    run = ngspice.Run(sources_deck(VALUES))
    found = {text: run[f"v(n{n})"][-1] for n, text in enumerate(VALUES)}
    assert found == pytest.approx(VALUES, rel=1e-9, abs=0)


def test_ngspice_reads_the_sources_so():
    run = ngspice.Run(sources_deck(SOURCES))
    for n, (text, expected) in enumerate(SOURCES.items()):
        assert run.at(f"v(n{n})", TIMES) == pytest.approx(expected, abs=1e-3), text


@pytest.mark.parametrize("cards", NETLISTS)
def test_ngspice_reads_the_netlists_so(cards):
    assert ngspice.Run(netlist_deck(cards))["v(a)"][-1] == pytest.approx(NETLISTS[cards])
