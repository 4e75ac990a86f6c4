"""The kinds of input that break other simulators, each in several forms, against closed forms."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import brentq

from emtp_lite.circuit.reading import parse_deck
from emtp_lite.solver.decks import simulate_deck, sweep_deck
from emtp_lite.solver.simulator import simulate
from tests.validation import folders


def deck(cards, probes, tran="10n 3u"):
    return parse_deck(f"title\n{cards}\n.tran {tran}\n.print tran {probes}\n")


def run(*arguments):
    return simulate_deck(deck(*arguments))


def at_its_own_step(cards, probes):
    """Damping must work at a step far too long for the spike, so the step is not shortened."""
    read = deck(cards, probes)
    found = simulate(read.circuit, read.probes.values(), step_s=read.step_s, stop_s=read.stop_s)
    return replace(found, values={label: found[p.label] for label, p in read.probes.items()})


def switch(a, b, at_s, *, closes, model="RON=1m ROFF=1e9"):
    """Its control voltage passes the threshold at exactly this time."""
    signal = f"0 {int(not closes)} {2 * at_s} {int(closes)}"
    return f"S1 {a} {b} k 0 m\n.model m SW(VT=0.5 {model})\nVK k 0 PWL({signal})"


WHEN_S = [1e-6, 1.0001e-6, 1.0049e-6, 1.0099e-6]


@pytest.mark.parametrize("at_s", WHEN_S)
@pytest.mark.parametrize("off_ohm", ["1e6", "1e7", "1e9", "1e12"])
def test_an_inductor_cut_by_a_switch_does_not_ring(at_s, off_ohm):
    cut = switch("a", "b", at_s, closes=False, model=f"RON=1m ROFF={off_ohm}")
    found = at_its_own_step(f"V1 in 0 100\nR1 in a 10\n{cut}\nL1 b 0 1m", "v(b) i(l1)")
    assert found["i(l1)"][found.time_s < at_s - 1e-12] == pytest.approx(100 / 10.001)
    assert np.abs(found["v(b)"][found.time_s > at_s + 1e-7]).max() < 0.1


@pytest.mark.parametrize("at_s", WHEN_S)
@pytest.mark.parametrize("edge_s", [0, 1e-12, 1e-8, 3.3e-8])
def test_an_inductor_cut_by_its_source_does_not_ring(at_s, edge_s):
    found = at_its_own_step(f"I1 0 a PWL(0 10 {at_s} 10 {at_s + edge_s} 0)\nL1 a 0 1m", "v(a)")
    assert np.abs(found["v(a)"][found.time_s > at_s + edge_s + 3e-8]).max() < 1e-3
    assert found["v(a)"].max() < 1e-3


@pytest.mark.parametrize("at_s", WHEN_S)
@pytest.mark.parametrize("on_ohm", [1e-6, 1e-3, 0.1])
def test_a_shorted_capacitor_does_not_ring(at_s, on_ohm):
    short = switch("a", "0", at_s, closes=True, model=f"RON={on_ohm} ROFF=1e12")
    found = at_its_own_step(f"V1 in 0 1k\nR1 in a 100\nC1 a 0 10n\n{short}", "i(s1) i(c1)")
    later = found.time_s > at_s + 1e-7
    assert found["i(s1)"][later] == pytest.approx(1e3 / (100 + on_ohm), rel=1e-3)
    assert np.abs(found["i(c1)"][later]).max() < 0.01


@pytest.mark.parametrize("at_s", WHEN_S)
def test_a_capacitor_across_a_source_follows_each_corner(at_s):
    found = run(f"V1 a 0 PWL(0 0 {at_s} 1k {2 * at_s} 1k)\nC1 a 0 1n", "i(c1)")
    rising = (found.time_s > 2e-8) & (found.time_s < at_s - 1e-8)
    assert found["i(c1)"][rising] == pytest.approx(1e-6 / at_s, rel=1e-6)
    assert np.abs(found["i(c1)"][found.time_s > at_s + 3e-8]).max() < 1e-6
    assert found.peaks["i(c1)"] == pytest.approx(1e-6 / at_s, rel=1e-3)


def test_an_arrester_that_stops_an_inductor_leaves_no_ringing():
    law = "I=pwl(V(b), -2k,-1k, -1k,-1u, 1k,1u, 2k,1k)"
    cut = switch("a", "b", 0.2e-6, closes=False)
    found = run(f"V1 in 0 100\nR1 in a 10\n{cut}\nL1 b 0 0.1m\nB1 b 0 {law}", "v(b)")
    assert found.peaks["v(b)"] == pytest.approx(1010, rel=1e-3)
    assert np.abs(found["v(b)"][found.time_s > 1.3e-6]).max() < 1


@pytest.mark.parametrize("step", ["1n", "2n", "10n"])
@pytest.mark.parametrize("lead", ["10u", "30u"])
@pytest.mark.parametrize("crest", ["400k", "600k"])
def test_an_arrester_behind_an_inductor_stops_without_ringing(step, lead, crest):
    cards = f"V1 a 0 SIN(0 {crest} 200k)\nL1 a b {lead}\nB1 b 0 I=1k*pwr(V(b)/350k,25)"
    bends_v = np.diff(run(cards, "v(b)", f"{step} 10u")["v(b)"], 2) / 4
    zigzags = (bends_v[1:] * bends_v[:-1] < 0) & (np.abs(bends_v[1:]) > 500)
    assert zigzags.sum() <= 20  # a few at each of the four jumps


@pytest.mark.parametrize("at_s", WHEN_S)
def test_a_switch_acts_at_its_own_time_between_steps(at_s):
    contact = switch("in", "a", at_s, closes=True, model="RON=1 ROFF=1e12")
    found = run(f"V1 in 0 1k\n{contact}\nL1 a 0 1m", "i(l1)", "10n 3u UIC")
    assert found["i(l1)"][-1] == pytest.approx(1e3 * -np.expm1(-(3e-6 - at_s) / 1e-3), rel=5e-4)


@pytest.mark.parametrize("at_s", WHEN_S)
def test_a_source_jumps_at_its_own_time_between_steps(at_s):
    found = run(f"V1 in 0 PULSE(0 1k {at_s} 1p)\nR1 in a 1k\nC1 a 0 1n", "v(a)")
    later = found.time_s > at_s + 3e-8
    expected = 1e3 * -np.expm1(-(found.time_s[later] - at_s) / 1e-6)
    assert found["v(a)"][later] == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("at_s", WHEN_S)
@pytest.mark.parametrize("edge_s", [1e-9, 1e-12])
def test_a_pulse_narrower_than_the_step_leaves_its_charge(at_s, edge_s):
    pulse = f"PULSE(0 1k {at_s} {edge_s} {edge_s} {edge_s})"
    found = at_its_own_step(f"I1 0 a {pulse}\nC1 a 0 1n\nR1 a 0 1g", "v(a)")
    assert found["v(a)"][-1] == pytest.approx(1e3 * 2 * edge_s / 1e-9, rel=1e-3)


@pytest.mark.parametrize("delay_s", [1e-8, 1.01e-8, 1.5e-8, 1.99e-8, 3e-8, 7.777e-7, 1e-3, 1e3])
def test_a_delay_need_not_be_whole_steps(delay_s):
    found = run(f"V1 a 0 PWL(0 0 3u 3)\nT1 a 0 b 0 Z0=50 TD={delay_s}\nR1 b 0 50", "v(b)")
    assert found["v(b)"] == pytest.approx(1e6 * np.maximum(found.time_s - delay_s, 0), abs=1e-9)


@pytest.mark.parametrize("unit_s", [1e-15, 1e-12, 1e-6, 1e3])
@pytest.mark.parametrize(("unit_v", "unit_ohm"), [(1, 1), (1e-2, 1e2), (1e6, 1e-4)])
def test_the_answer_does_not_depend_on_the_scale(unit_s, unit_v, unit_ohm):
    cards = """V1 in 0 PWL(0 {0.1*u} {20*t} {u})
R1 in a {50*r}
T1 a 0 b 0 Z0={80*r} TD={7.01*t}
L1 b c {100*r*t}
C1 c 0 {0.1*t/r}
B1 c 0 I={0.01*u/r}*pwr(V(c)/{0.8*u},20)
.param t=%r u=%r r=%r"""
    ordinary = run(cards % (1e-9, 1e3, 10), "v(c)", "{0.1*t} {60*t}")["v(c)"] / 1e3
    scaled = run(cards % (unit_s, unit_v, unit_ohm), "v(c)", "{0.1*t} {60*t}")["v(c)"] / unit_v
    assert scaled == pytest.approx(ordinary, abs=1e-4)


@pytest.mark.parametrize("ends", ["a 0 0 0", "0 0 a 0", "0 a 0 0", "a 0 b b\nR2 b 0 1"])
def test_a_line_shorted_at_either_end_carries_dc_and_reflects(ends):
    nodes, _, extra = ends.partition("\n")
    cards = f"V1 in 0 PWL(0 30 0.3u 90)\nR1 in a 300\nT1 {nodes} Z0=300 TD=0.5u\n{extra}"
    found = run(cards, "v(a) i(r1)")
    forward, back = (30 * np.clip((found.time_s - delay) / 0.3e-6, 0, 1) for delay in (0, 1e-6))
    assert found["v(a)"] == pytest.approx(forward - back, abs=1e-5)
    assert found["i(r1)"] == pytest.approx((30 + forward + back) / 300)


@pytest.mark.parametrize(
    ("lower", "share"),
    [
        ("C2 b 0 3n", 1 / 4),
        ("C2 b 0 1f", 1 / (1 + 1e-6)),
        ("C2 b 0 1\nC3 b a 1", 1 / 2),
        ("R2 b c 10\nL2 c d 1u\nC2 d 0 3n", 1 / 4),
        ("V2 b c 400\nC2 c 0 3n", 1 / 4 + 3 / 4 * 0.4),
        ("", 1),
    ],
)
def test_nodes_reached_only_through_capacitors_start_with_no_net_charge(lower, share):
    assert run(f"V1 a 0 1k\nC1 a b 1n\n{lower}", "v(b)")["v(b)"] == pytest.approx(1e3 * share)


def test_a_current_into_a_lone_capacitor_charges_it_from_nothing():
    found = run("I1 0 a PWL(0 0 1u 2 2u 0)\nC1 a 0 1n", "v(a)")
    assert found["v(a)"][[0, -1]] == pytest.approx([0, 2e3], rel=1e-4)


@pytest.mark.parametrize(
    "order", list(permutations(["V1 a 0 1", "V2 b a 20", "V3 b c 300", "V4 d c 4k"]))
)
def test_sources_in_series_in_any_order(order):
    found = run("\n".join(order) + "\nR1 d 0 2", "v(d) i(v1) i(v3)", "1 50")
    assert [values[-1] for values in found.values.values()] == pytest.approx(
        [3721, -1860.5, 1860.5]
    )


def test_sources_in_series_that_touch_no_earth():
    found = run("V2 c b 2\nR1 a 0 1\nV1 b a 1\nR2 c 0 2", "v(a) v(c) i(v1)")
    assert [values[-1] for values in found.values.values()] == pytest.approx([-1, 2, -1])


def clamped_v(source_v, source_ohm, laws):
    def excess(v):
        return v + source_ohm * sum(1e3 * (v / knee) ** n for knee, n in laws) - abs(source_v)

    return np.sign(source_v) * brentq(excess, 0, 2e6, xtol=1e-9)


@pytest.mark.parametrize("source_v", [5.1e5, -2e6, 2e6, -5e7])
@pytest.mark.parametrize("source_ohm", [1e-6, 0.01, 400])
@pytest.mark.parametrize("laws", [[(5e5, 50)], [(5e5, 50), (5e5, 50), (4.9e5, 30), (5.2e5, 50)]])
def test_arresters_of_exponent_50_under_a_stiff_source(source_v, source_ohm, laws):
    cards = [f"B{k} a 0 I=1k*pwr(V(a)/{knee},{n})" for k, (knee, n) in enumerate(laws)]
    cards += [f"V1 in 0 PWL(0 {source_v} 1u {source_v} 1.001u {-source_v})\nR1 in a {source_ohm}"]
    found, expected = run("\n".join(cards), "v(a)")["v(a)"], clamped_v(source_v, source_ohm, laws)
    assert found[[0, 50, 105, -1]] == pytest.approx(expected * np.array([1, 1, -1, -1]), rel=1e-3)
    assert np.abs(found).max() == pytest.approx(abs(expected), rel=1e-3)


@pytest.mark.parametrize("source_v", [4.5e5, -6e5, 1e6])
def test_an_arrester_straight_across_a_source(source_v):
    found = run(f"V1 a 0 PWL(0 0 1u {source_v})\nB1 a 0 I=1k*pwr(V(a)/500k,50)", "i(b1) i(v1)")
    expected = np.sign(source_v) * 1e3 * (source_v / 5e5) ** 50
    assert (found["i(b1)"][-1], -found["i(v1)"][-1]) == pytest.approx([expected] * 2, rel=5e-3)


@pytest.mark.parametrize("current_a", [1e4, -1e4])
def test_arresters_in_series_with_nothing_else_on_their_nodes(current_a):
    cards = "B1 a b I=1k*pwr(V(a,b)/300k,50)\nB2 b 0 I=1k*pwr(V(b)/200k,25)"
    found = run(f"I1 0 a PWL(0 0 1u {current_a})\n{cards}", "v(a,b) v(b)")
    assert found.peaks == pytest.approx(
        {"v(a,b)": 3e5 * 10**0.02, "v(b)": 2e5 * 10**0.04}, rel=1e-3
    )


def test_two_gaps_that_flash_over_in_the_same_step():
    gaps = "S1 a 0 a 0 gap\nS2 a 0 a 0 gap\n.model gap SW(VT=0 VH=500k RON=2 ROFF=1e12)"
    found = run(f"I1 0 a PWL(0 0 1u 10k)\nR1 a 0 99\n{gaps}", "v(a)")
    assert found["v(a)"][-1] == pytest.approx(9900, rel=1e-6)
    assert found.peaks["v(a)"] == pytest.approx(5e5, rel=0.02)


def test_the_energised_benchmark_station_is_steady_without_its_stroke():
    feeds = "".join(f"V{p} e{p} 0 {kv}k\nRE{p} e{p} {p}5 400\n" for p, kv in ("a9", "b3", "c7"))
    text = folders.deck_text("backflash_400kv").replace(".tran 5n 30u", f"{feeds}.tran 5n 5u")
    quiet = text[: text.index("ISTROKE")] + text[text.index(feeds) :]
    found = simulate_deck(parse_deck(quiet))
    assert found["v(hvc)"][0] > 3e3
    assert max(np.ptp(values) for values in found.values.values()) < 1e-3


def test_each_run_of_a_sweep_starts_from_its_own_operating_point():
    cards = "V1 in 0 1meg\nR1 in a 400\nC1 a 0 1n\nB1 a 0 I=1k*pwr(V(a)/500k,50)"
    factors = np.linspace(-2, 2, 37)
    expected = [abs(clamped_v(1e6 * factor, 400, [(5e5, 50)])) for factor in factors]
    found = sweep_deck(deck(cards, "v(a)"), "v1", factors).peaks["v(a)"]
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-3)
