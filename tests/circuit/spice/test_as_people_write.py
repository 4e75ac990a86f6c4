"""The forms of ngspice and LTspice users, against ngspice or a closed form."""

import numpy as np
import pytest
from scipy.optimize import brentq

from emtp_lite.circuit.reading import parse_deck, read_deck
from emtp_lite.core.errors import InputError, InputWarning
from emtp_lite.solver.decks import simulate_deck
from tests.validation import ngspice

pytestmark = pytest.mark.filterwarnings("ignore::emtp_lite.InputWarning")

SURGE = "V1 a 0 PWL(0 0 1u 1k 50u 500)\nR1 a c 50\nR2 b 0 50\n"
# What ngspice 39 gives for these in a B card.
FORMULAS = {
    "3*-x+1": -5, "1+-2^2": -3, "2^-x+1": 1.25, "-x^2": -4, "1?0?5:6:7": 6, "2==2<3": 0,
    "pow(-2,3)": 8, "(-2)^3": 8, "pwr(-2,3)": -8, "2*1mil": 50.8e-6, "{1mil}": 25.4e-6,
    "u(0)": 0.5, "uramp(-1)+u2(3)": 1, "ln(e)": 1, "pwl(3,0,0,1,2)": 6, "2^3^2": 64,
}  # fmt: skip
LIKE_NGSPICE = {
    "double exponential": "B1 b 0 V=1037*(exp(-time/68.2u)-exp(-time/0.405u))\nR1 b 0 50",
    "Heidler": "B1 0 b I=1k*(time/1u)^5/(1+(time/1u)^5)*exp(-time/9u)\nR1 b 0 5\nC1 b 0 .1u",
    "chopped": "B1 a 0 V=time<3.003u ? 1e8*time : 0\nR1 a b 50\nC1 b 0 10n",
    "E with a value": "E1 b 0 VALUE={5*sin(2*pi*100k*time)}\nR1 b 0 50",
    "any rising law": SURGE + "R3 c b 1\nB1 b 0 I=sgn(V(b))*(abs(V(b))/300)^9+V(b)/1k",
    "a sensor that points back": SURGE + "Vm m c 0\nB1 m b V=-100*asinh(3*i(Vm))",
    "lossy line": SURGE + "O1 c 0 b 0 m\n.model m ltra r=0.02 l=250n c=100p len=100",
    "very lossy line": SURGE + "O1 c 0 b 0 m\n.model m ltra(r=.1 l=250n c=100p len=400 nocontrol)",
    "held node": "V1 a 0 10\nR1 a b 1k\nC1 b 0 3n\nR2 b c 1k\nC2 c 0 1n\n.ic v(c)=-20",
    "inner node": ".subckt s p\nR1 p m 1k\nC1 m 0 3n\n.ic v(m)=7\n.ends\nX1 b s\nR1 b 0 1k",
    "charged nodes": "C1 b c 3n\nC2 c 0 1n IC=1\nR1 b 0 1k\n.ic v(b)=5 v(c)={1+1}\n*uic",
}


def run(cards, tran="10n 10u", **options):
    return simulate_deck(parse_deck(f"title\n{cards}\n.tran {tran}\n.end\n", **options))


def test_formulas_follow_ngspice():
    cards = "".join(f"B{n} n{n} 0 V={text}\nR{n} n{n} 0 1\n" for n, text in enumerate(FORMULAS))
    text = f"title\n.param x=2\n{cards}.tran 1 2\n.end\n"
    circuit, expected = parse_deck(text).circuit, list(FORMULAS.values())
    ours = [circuit[f"B{n}"].waveform(np.ones(1))[0] for n in range(len(FORMULAS))]
    assert ours == pytest.approx(expected)
    theirs = ngspice.Run(text)
    assert [theirs[f"v(n{n})"][-1] for n in range(len(FORMULAS))] == pytest.approx(expected)


@pytest.mark.parametrize("name", LIKE_NGSPICE)
def test_waveforms_follow_ngspice(name):
    cards = LIKE_NGSPICE[name]
    tran = "10n 10u uic" if "*uic" in cards else "10n 10u"
    ours, theirs = run(cards, tran), ngspice.Run(f"title\n{cards}\n.tran {tran}\n.end\n")
    errors = ours["v(b)"] - theirs.at("v(b)", ours.time_s)
    assert np.abs(errors[1:]).max() < 0.005 * theirs.peak("v(b)")


@pytest.mark.parametrize(
    ("card", "volts"),
    [
        ("Vm a m 0\nB1 m 0 V=500*pwr(i(Vm),0.04)", lambda i: 500 * i**0.04),
        ("B1 a 0 V=500*sgn(I(B1))*abs(I(B1))**0.04", lambda i: 500 * i**0.04),
        ("E1 a m VALUE={sgn(I(V2))*10**(2.6+.05*log10(max(abs(I(V2)),1u)))}\nV2 m 0",
         lambda i: 10**2.6 * i**0.05),
        ("B1 0 a V=pwl(I(B1),-2k,-800,-1,-400,1,400,2k,800)", lambda i: 400 + 400 * (i - 1) / 1999),
        ("G1 a 0 TABLE {V(a)} = (-900,-5k) (-400,0) (400,0) (900,5k)", lambda i: 400 + i / 10),
    ],
)  # fmt: skip
@pytest.mark.parametrize("sign", [1, -1])
def test_varistors_as_vendors_write_them(card, volts, sign):
    amperes = brentq(lambda i: 4000 - 2 * i - volts(i), 1, 2000)
    found = run(f"V1 s 0 PWL(0 0 1u {4000 * sign})\nR1 s a 2\n{card}", "10n 2u")["v(a)"][-1]
    assert found == pytest.approx(sign * volts(amperes), rel=2e-4)


def test_an_ltspice_netlist_equals_its_parts_written_out():
    short = """V1 a 0 PWL(0 0 +1u 1k +4u 0) Rser=5
L1 a b 20u Rser=2 Rpar=300 Cpar=1n
C1 b 0 50n Rser=1 Lser=1u Rpar=1k
L2 b 0 1m
.model D D
.lib C:\\Users\\me\\LTspiceXVII\\lib\\cmp\\standard.dio
.backanno"""
    long = """V1 s 0 PWL(0 0 1u 1k 5u 0)\nR1 s a 5\nVm a p 0\nR2 p m 2\nL1 m b 20u\nR3 p b 300
C2 p b 1n\nR4 b n 1\nL3 n o 1u\nC1 o 0 50n\nR5 b 0 1k\nL2 b q 1m\nR6 q 0 1m"""
    ours = run(short, "20u", probes=["v(b) i(l1)"])
    theirs = ngspice.Run(f"title\n{long}\n.tran 2n 20u\n.end\n")
    for label, other in (("v(b)", "v(b)"), ("i(l1)", "i(vm)")):
        errors = ours[label] - theirs.at(other, ours.time_s)
        assert np.percentile(np.abs(errors), 99) < 0.005 * theirs.peak(other)


def test_ltspice_starts_from_its_initial_values_without_uic():
    cards = "C1 a 0 1n IC=5\nR1 a 0 1k\nL1 b 0 1m Rser=0\nR2 b 0 1k\n.ic I(L1)=2m\n.backanno"
    found = run(cards, "0 5u 0 10n")
    assert found["v(a)"] == pytest.approx(5 * np.exp(-found.time_s / 1e-6), abs=1e-3)
    assert found["v(b)"][1:] == pytest.approx(-2 * np.exp(-found.time_s[1:] / 1e-6), abs=1e-3)


def test_startup_ramps_the_sources_and_no_step_need_be_given():
    found = run("V1 a 0 10\nT1 a 0 b 0 Z0=50 TD=7n IC=0, 0, 0, 0\nR1 b 0 50", "40u startup")
    assert found["v(b)"] == pytest.approx(np.clip((found.time_s - 7e-9) / 2e-6, 0, 10), abs=0.01)


def test_one_k_card_couples_every_pair():
    cards = "L1 a 0 1\nL2 b 0 4\nL3 c 0 9\nK1 L1 L2 L3 k\n.param k=0.9\nI1 0 a PWL(0 0 1 1)"
    found = run(cards, "10m 0.5")
    assert [found[f"v({node})"][-1] for node in "abc"] == pytest.approx([1, 1.8, 2.7])


def test_a_script_gives_the_run_and_the_probes():
    script = ".control\nset noaskquit\ntran 10n 2u\nlet p = v(b) * i(v1)\nplot v(a, b)\n.endc"
    with pytest.warns(InputWarning, match=r"not carried out: \.control"):
        deck = parse_deck(f"title\n{SURGE}R3 c b 1\n{script}\n.end")
    assert (deck.stop_s, list(deck.probes)) == (2e-6, ["v(b)", "i(v1)", "v(a,b)"])
    with pytest.raises(InputError, match="deck:7: the command 'alter' is not supported"):
        parse_deck(f"title\n{SURGE}R3 c b 1\n" + script.replace("set noaskquit", "alter r1 5"))


@pytest.mark.parametrize(
    "content",
    [
        "0 0\n1u 1.5\n3e-6 -2\n",
        "time,volts\r\n0,0\r\n1e-6,1.5\r\n3e-6,-2\r\n\r\n",
        "* recorded\n0;0\n1,0E-06;1,5\n3E-06;-2",
        "0\t0\n+1u\t1.5\n+2u\t-2",
        "+0.0E+0,+0\n+1.0E-6,+1.5\n+3.0E-6,-2",
    ],
)
@pytest.mark.parametrize(
    "card", ['PWL FILE "My Wave.txt"', 'PWL(file="D:\\a\\my wave.TXT") Rser=1']
)
def test_points_from_a_file(tmp_path, content, card):
    (tmp_path / "My Wave.txt").write_text(content)
    (tmp_path / "a.cir").write_text(f"title\nV1 a 0 {card}\nR1 a 0 1\n.tran 1n 1u")
    shape = read_deck(tmp_path / "a.cir").circuit["V1"].waveform
    assert (shape.times_s, shape.values) == (pytest.approx((0, 1e-6, 3e-6)), (0, 1.5, -2))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("0,0,0\n1,2,3\n", "w.txt:1: this line has 3"),
        ("t (us),v (kV)\n0,0\n", "unit with a prefix"),
    ],
)
def test_a_file_of_points_that_is_unclear_is_refused(tmp_path, content, said):
    (tmp_path / "w.txt").write_text(content)
    with pytest.raises(InputError, match=said):
        run("V1 a 0 PWL file=w.txt", name=str(tmp_path / "a.cir"))


def test_a_library_gives_one_section_and_what_is_unused_may_be_anything(tmp_path):
    unused = ".subckt other p\nD1 p 0 d\n.if (1)\n.ends\n.model d D(is=1n)\n.func f(x) {x}"
    sections = (
        ".lib low\n.param r=1\n.lib 'parts.lib' all\n.endl\n.LIB high\n.param r=2\n.ENDL high"
    )
    (tmp_path / "parts.lib").write_text(f"{sections}\n.lib all\n{unused}\n.endl")
    (tmp_path / "plain.sub").write_text(".subckt load p\nR1 p 0 {r}\n.ends")

    def read(section):
        cards = f".lib parts.lib {section}\n.lib plain.sub\n.lib plain.sub\nX1 a load\n.tran 1 9"
        return parse_deck(f"title\n{cards}", name=str(tmp_path / "a.cir"))

    assert [read(name).circuit["X1.R1"].resistance_ohm for name in ("low", "HIGH")] == [1, 2]
    with pytest.raises(InputError, match="Name one of: low, high, all"):
        read("")
