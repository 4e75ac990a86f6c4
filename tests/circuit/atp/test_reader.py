"""ATP's cards against closed forms, and against the same network in SPICE."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from emtp_lite.circuit.reading import parse_deck, read_deck
from emtp_lite.core.errors import InputError, InputWarning
from emtp_lite.solver.decks import simulate_deck, sweep_deck

pytestmark = pytest.mark.filterwarnings("ignore::emtp_lite.InputWarning")


def card(kind, a, b, width, *values, flag=""):
    """A branch, whose values start in column 27, or else a switch or a source."""
    start = f"{kind:>2}{a:6}" + (f"{b:>2}" if kind in range(11, 16) else f"{b:6}")
    start = start if width == 10 else start.ljust(26)
    return (start + "".join(f"{value:>{width}}" for value in values)).ljust(79) + flag


def rows(width, *lines):
    return ["".join(f"{value:>{width}}" for value in line) for line in [*lines, ["9999"]]]


def deck(branches, switches=(), sources=(), run="   1.E-5     .04", outputs=(" 1",)):
    """The branches start on line 4."""
    cards = [*branches, "BLANK", *switches, "BLANK", *sources, "BLANK", *outputs, "BLANK", "BLANK"]
    return "\n".join(["BEGIN NEW DATA CASE", run, "       1       1", *cards, ""])


def simulated(*parts, **options):
    return simulate_deck(parse_deck(deck(*parts, **options)))


LOAD = card("", "A", "", 6, "1.")
MAINS = card(14, "GEN", "", 10, "100.", "50.", "", "", "", "-1.")
OMEGA = 100 * np.pi


@pytest.mark.parametrize(
    ("kind", "values", "exact"),
    [
        (11, ["3."], lambda t: 3.0 * (t > 0)),
        (12, ["3.", "", ".01", "", "", ".005"], lambda t: 3 * np.clip(t / 0.01 - 0.5, 0, 1)),
        (13, ["3.", "", ".01", "2.", ".015"], lambda t: np.minimum(300 * t, 5 - 200 * t)),
        (
            14,
            ["3.", "50.", "-90.", "", "", "", ".020005"],
            lambda t: 3 * np.sin(OMEGA * t) * (t < 0.020005),
        ),
        (14, ["3.", "50.", ".005", "1.", "", "-1."], lambda t: -3 * np.sin(OMEGA * t)),
        (15, ["3.", "-50.", "-900."], lambda t: 3 * (np.exp(-50 * t) - np.exp(-900 * t))),
        (
            15,
            ["3.", "-100.", "-200.", "-6666."],
            lambda t: 12 * (np.exp(-100 * t) - np.exp(-200 * t)),
        ),
        (15, ["3.", ".01", "2.", "Standler"], lambda t: 3 * (t / 0.01) ** 2 * np.exp(-t / 0.01)),
    ],
)
def test_sources(kind, values, exact):
    run = simulated([LOAD], [], [card(kind, "A", "-1", 10, *values)] * 2)
    assert run["v(a)"] == pytest.approx(2 * exact(run.time_s), abs=1e-6)


def test_heidler_has_the_values_that_atp_prints():
    source = card(15, "A", "-1", 10, "1.0", "2.E-6", "50.E-6", "5.0")
    volts = simulated([LOAD], [], [source], run="   1.E-8   3.E-6")["v(a)"]
    assert volts[[5, 200, 260, 300]] == pytest.approx(
        [1.26925e-6, 1, 0.993881314, 0.987055255], rel=1e-5
    )


def test_the_steady_state_of_coupled_branches_has_no_transient():
    branches = [
        card(51, "GEN", "A", 6, "3.")[:32] + f"{'30.':>12}",
        card(52, "", "B", 6, "1.")[:32] + f"{'10.':>12}",
        card(53, "", "C", 6),
        card("", "A", "", 6, "5.", "", "900."),
        card("", "B", "", 6, "2."),
        "  C           B",
    ]
    run = simulated(branches, [], [MAINS])
    zero, positive = 3 + 0.03j * OMEGA, 1 + 0.01j * OMEGA
    loads = np.array([5 + 1 / (900e-6j * OMEGA), 2, 2])
    volts = loads * np.linalg.solve((zero - positive) / 3 + np.diag(positive + loads), [100, 0, 0])
    for node, phasor in zip("abc", volts, strict=True):
        assert run[f"v({node})"] == pytest.approx(
            (phasor * np.exp(1j * OMEGA * run.time_s)).real, abs=1e-3
        )


def test_a_sweep_scales_the_steady_state_too():
    text = deck([card("", "GEN", "A", 6, "", "100."), LOAD], [], [MAINS])
    peaks = sweep_deck(parse_deck(text), "GEN", [1, -2]).peaks["v(a)"]
    assert peaks == pytest.approx(np.array([100, 200]) / abs(1 + 0.1j * OMEGA), rel=1e-4)


@pytest.mark.parametrize("margin_a", [0, 1])
def test_a_switch_opens_at_a_current_zero_or_within_its_margin(margin_a):
    switch = card("", "GEN", "A", 10, "-1.", ".002", f"{margin_a}.", flag="1")
    run = simulated([card("", "A", "", 6, "", "100.")], [switch], [MAINS])
    amperes = 1000 / OMEGA * np.sin(OMEGA * run.time_s)
    opening_s = 0.01 - np.arcsin(margin_a * OMEGA / 1000) / OMEGA
    assert run["i(gen,a)"] == pytest.approx(amperes * (run.time_s < opening_s), abs=2e-3)


@pytest.mark.parametrize("form", ["switch", "99", "4444", "5555"])
def test_a_gap_reseals_at_each_current_zero_and_fires_again(form):
    """Each is 1 ohm behind a gap of 80 V."""
    head = card(92, "GEN", "", 6, "", "", f"{form}.", flag="1")
    parts = {
        "switch": ([LOAD], [card("", "GEN", "A", 10, "", "", "", "80.", flag="1")]),
        "99": ([card(99, "GEN", "", 6, "80.", flag="1"), *rows(16, ["1.", "1."])], []),
        "4444": ([head, *rows(25, [".5", "80."], ["2.", "1."])], []),
        "5555": (
            [head, *rows(25, ["40.", "2."], ["1.E-9", "1.", "1."]), *rows(25, ["40.", "1.", "1."])],
            [],
        ),
    }[form]
    run = simulated(*parts, [card(14, "GEN", "", 10, "100.", "50.", "-90.")])
    amperes = run["i(gen,a)" if form == "switch" else "i(gen,0)"]
    conducts = OMEGA * run.time_s % np.pi > np.arcsin(0.8)
    assert amperes == pytest.approx(100 * np.sin(OMEGA * run.time_s) * conducts, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_network_is_the_same_in_spice_and_atp(seed):
    rng = np.random.default_rng(seed)
    spice = ["title", "I1 0 n0 PWL(0 0 1u 5k 40u 0)", "B1 n3 0 I=900*pwr(V(n3)/2e5,12)"]
    branches = [
        card(92, "N3", "", 6, "", "", "5555."),
        *rows(25, ["2.E5", "-1."], ["900.", "12.", ".2"]),
    ]
    for k in range(12):
        a, b = (k, "") if k < 5 else (k % 5, f"N{(k + rng.integers(1, 5)) % 5}")
        x, y, z = (f"{value:.1f}" for value in rng.uniform(20, 400, 3))
        if k >= 5 and rng.random() < 0.5:
            spice.append(f"T{k} n{a} 0 {b} 0 Z0={x} TD={y}n")
            branches.append(card(-1, f"N{a}", b, 6, "", x, "1.E9", y)[:50] + " 1")
        else:
            spice += [
                f"R{k} n{a} r{k} {x}",
                f"L{k} r{k} l{k} {y[:2]}u",
                f"C{k} l{k} {b or 0} {z[:2]}n",
            ]
            branches.append(card("", f"N{a}", b, 6, x, f".0{y[:2]}", f".0{z[:2]}"))
    source = card(13, "N0", "-1", 10, "5000.", "", "1.E-6", "0.", "40.E-6")
    atp = simulated(branches, [], [source], run="   5.E-9   1.E-5")
    other = simulate_deck(parse_deck("\n".join([*spice, ".tran 5n 10u 0 5n"])))
    for label, values in atp.values.items():
        assert values == pytest.approx(other[label], abs=1e-3 * other.peaks[label] + 1e-6)


def test_sorting_modules_parameters_and_units(tmp_path):
    lists = ["KARD  2  2", "KARG  1  2", "KBEG  3 27", "KEND  8 32", "KTEX  1  0"]
    (tmp_path / "Load.LIB").write_text(
        "\n".join([*lists, "/BRANCH", "C skipped", LOAD, "$EOF", "ARG"])
    )
    (tmp_path / "more.pch").write_text(
        "$VINTAGE, 1\n" + card("", "B", "", 16, "2.D0") + "\n$VINTAGE, 0\n"
    )
    text = f"""BEGIN NEW DATA CASE
POWER FREQUENCY, 50.
$PARAMETER
BASE=2. $$
RES=BASE*1.5D0
BLANK $PARAMETER
1.E-5, .04, , ,
       1       1
/OUTPUT
-5gen   B
/SOURCE
{MAINS}
/BRANCH
$INCLUDE, D:\\ATP\\my work\\load.lib, B##### $$
  , RES___
$DISABLE
{card("", "B", "", 6, "1.")}
$ENABLE
$UNITS, 50., 0.
  GEN   B     {{ a comment }}       1.6
$UNITS, -1, -1
$INSERT, C:/more.pch
BLANK BRANCH
BLANK SWITCH
BLANK SOURCE
BLANK OUTPUT
BLANK PLOT
"""
    (tmp_path / "deck.txt").write_bytes(
        f"C caf\xe9 \x85\n{text}".replace("\n", "\r\n").encode("latin-1")
    )
    peaks = simulate_deck(read_deck(tmp_path / "deck.txt", probes=["i(gen,b)"])).peaks
    assert peaks == pytest.approx({"v(gen,b)": 80, "i(gen,b)": 50}, rel=1e-4)


def test_a_floating_part_is_earthed_with_a_warning():
    with pytest.warns(InputWarning, match="floating part"):
        run = simulated(
            [card("", "A", "B", 6, "1.")], [card("", "GEN", "A", 10, ".01", "1.")], [MAINS]
        )
    assert run["v(b)"][[500, 2000]] == pytest.approx([0, 100], abs=1e-3)


def test_cases_are_counted_from_one():
    text = (
        deck([LOAD]) + deck([card("", "B", "", 6, "1.")]) + "BEGIN NEW DATA CASE\nBLANK\nfree text"
    )
    with pytest.warns(InputWarning, match="first of 2 cases"):
        assert list(parse_deck(text).probes) == ["v(a)"]
    assert list(parse_deck(text, case=2).probes) == ["v(b)"]
    with pytest.raises(InputError, match="Give 1 to 2"):
        parse_deck(text, case=3)


def test_every_refusal_comes_at_once_with_its_line():
    branches = [
        card("", "A", "", 6, "20"),
        card(93, "A", "", 6, "1.", "1."),
        *rows(16, ["1.", "1."]),
        "  TRANSFORMER",
        *rows(16),
        card(1, "HV", "", 6, "1.", "1.", "1."),
        card(2, "LV", "", 6, "1.", "1.", "1."),
        card(92, "A", "", 6, "5555."),
        "  B           NONE",
        "\tA\t\t1.",
        "$INCLUDE, D:\\lost.lib",
    ]
    switches = [card(13, "A", "B", 10), card("", "A", "B", 10, ".1", ".01", "", "", "STATISTICS")]
    sources = [card(15, "A", "", 10, "1.", "1.E-6", "5.E-5", "CIGRE"), "60A"]
    with pytest.raises(InputError) as raised:
        parse_deck(deck(branches, switches, sources, outputs=[" 2A     100."]))
    expected = {
        4: "no decimal point",
        5: "type 93",
        8: "TRANSFORMER",
        12: "older layouts",
        13: "NONE",
        14: "a tab",
        15: "lost.lib",
        17: "TACS switch",
        18: "statistical",
        20: "CIGRE",
        21: "TACS source",
        23: "initial conditions",
    }
    assert [problem.place for problem in raised.value.problems] == [f"deck:{n}" for n in expected]
    assert all(w in p.cause for w, p in zip(expected.values(), raised.value.problems, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        deck([LOAD, "", "", "", "", LOAD], [], [MAINS]),
        deck([LOAD], [], [MAINS]).partition("BLANK")[0],
    ],
    ids=["empty lines", "cut short"],
)
def test_cards_are_never_lost_in_silence(text):
    with pytest.raises(InputError, match="blank cards"):
        parse_deck(text)


def test_a_project_file_is_told_from_a_deck(tmp_path):
    (tmp_path / "a.acp").write_bytes(b"PK\3\4\0\0\1\2" * 9)
    with pytest.raises(InputError, match=r"ATPDraw project.*\.atp"):
        read_deck(tmp_path / "a.acp")


def test_a_mangled_deck_ends_in_a_result_or_an_input_error():
    marti = [card(-1, "A", "B", 6, "2.")[:52] + "-2 1", "       1   400.", "   9.E5", "   1.E4"]
    marti += ["       1   1.E-4", "   1.E6", "   1.E6", "   1.", "   0."]
    pi = [
        card(1, "A", "B", 6, "1.", "2.", "3."),
        card(2, "C", "", 6, ".1", ".2", "-.3", "1.", "2.", "3."),
    ]
    switches = [
        card("", "GEN", "A", 10, "-1.", ".001", "1."),
        card("", "B", "C", 10, "", "", "", "9."),
    ]
    texts = [path.read_text() for path in sorted(Path(__file__).parent.glob("*.atp"))]
    texts += [deck([*marti, *pi, LOAD], switches, [MAINS])] * 3
    words = [
        "",
        "0.",
        "-1.",
        "9.E99",
        "1.E-99",
        "9E999",
        "9999",
        "-2",
        "1",
        "92",
        "BLANK",
        "$",
        "/",
        ",",
        "{",
    ]
    rng, results = np.random.default_rng(0), 0
    for _ in range(300):
        parts = re.split(r"([^\s]+)", texts[rng.integers(len(texts))])
        for place in 1 + 2 * rng.integers(len(parts) // 2, size=rng.integers(1, 3)):
            parts[place] = rng.choice([*words, *parts[1::14]]).rjust(len(parts[place]))
        try:
            read = parse_deck("".join(parts))
            run = simulate_deck(replace(read, stop_s=min(read.stop_s, 100 * read.step_s)))
        except InputError as error:
            assert all(p.place and p.cause and p.remedy for p in error.problems)
        else:
            results += 1
            assert all(np.isfinite(values).all() for values in run.values.values())
    assert 30 < results < 270
