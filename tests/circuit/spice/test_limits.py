"""Recursion and runaway expansion. Without their guards, these decks would never finish."""

import pytest

from emtp_lite.circuit.reading import parse_deck, read_deck
from emtp_lite.circuit.spice.cards import MAX_NESTING
from emtp_lite.core.errors import InputError

END = "\nR0 a 0 1\n.tran 1n 1u\n.print tran v(a)\n"


def nested(depth, copies=1, leaf="R1 p 0 1"):
    levels = [f".subckt s0 p\n{leaf}\n.ends"]
    for level in range(1, depth):
        uses = "".join(f"X{copy} p s{level - 1}\n" for copy in range(copies))
        levels.append(f".subckt s{level} p\n{uses}.ends")
    return "\n".join(["title", *levels, f"X1 a s{depth - 1}"]) + END


def chain_of_files(folder, depth, copies=1, leaf="R1 a 0 1"):
    (folder / "0.inc").write_text(leaf)
    for level in range(1, depth):
        (folder / f"{level}.inc").write_text(f".include {level - 1}.inc\n" * copies)
    (folder / "deck.cir").write_text(f"title\n.include {depth - 1}.inc{END}")
    return folder / "deck.cir"


def test_a_recursive_subcircuit_is_named():
    text = "title\n.subckt tower p\nX1 p span\n.ends\n.subckt span p\nX2 p tower\n.ends\nX1 a tower"
    with pytest.raises(InputError, match=r"deck:6: .* recursive: tower -> span -> tower"):
        parse_deck(text + END)


def test_a_recursive_include_is_named_however_its_path_is_spelt(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "loop.inc").write_text(".include ../sub/../deck.cir")
    (tmp_path / "deck.cir").write_text("title\n.include sub/loop.inc" + END)
    with pytest.raises(InputError, match=r"loop.inc:1: the include is recursive: .*deck.cir ->"):
        read_deck(tmp_path / "deck.cir")


def test_everything_may_be_nested_up_to_the_limit_at_once(tmp_path):
    value = "{" + "1+2*(" * (MAX_NESTING - 1) + "0" + ")" * (MAX_NESTING - 1) + "}"
    inner = nested(MAX_NESTING, leaf=f"R1 p 0 {value}").removeprefix("title").removesuffix(END)
    deepest, _ = read_deck(chain_of_files(tmp_path, MAX_NESTING, leaf=inner)).circuit
    assert deepest.resistance_ohm == 2 ** (MAX_NESTING - 1) - 1


@pytest.mark.parametrize("depth", [MAX_NESTING + 1, 3000])
def test_deeper_nesting_is_refused(tmp_path, depth):
    for text in (
        nested(depth),
        "title\n" + ".subckt s p\n" * depth + ".ends\n" * depth + END,
        "title\nR1 a 0 {" + "(" * depth + "1" + ")" * depth + "}" + END,
        "title\nR1 a 0 {" + "-" * depth + "1}" + END,
    ):
        with pytest.raises(InputError, match=f"limit of {MAX_NESTING} deep"):
            parse_deck(text)
    with pytest.raises(InputError, match=f"limit of {MAX_NESTING} deep"):
        read_deck(chain_of_files(tmp_path, min(depth, 100)))


@pytest.mark.parametrize(
    "text",
    [
        nested(30, copies=10),
        nested(30, copies=10, leaf=""),
        nested(4, copies=10, leaf="V1 p 0 PWL(" + "1 1 " * 10_000 + ")"),
    ],
    ids=["resistors", "nothing", "tables"],
)
def test_runaway_subcircuits_are_refused_before_they_are_expanded(text):
    with pytest.raises(InputError, match=r"a use of s\d+, the deck grows beyond the limit"):
        parse_deck(text)


@pytest.mark.parametrize("leaf", ["", "R1 a 0 1\n" * 1000])
def test_runaway_includes_are_refused(tmp_path, leaf):
    with pytest.raises(InputError, match="limit of"):
        read_deck(chain_of_files(tmp_path, 20, copies=10, leaf=leaf))


def test_long_sums_and_chains_of_parameters_need_no_limit():
    chain = "".join(f".param p{n}={{p{n + 1}+1}}\n" for n in range(3000))
    text = f"title\n{chain}.param p3000={{{'1+' * 3000}0}}\nR1 a 0 {{p0}}{END}"
    assert parse_deck(text).circuit["R1"].resistance_ohm == 6000


def test_a_file_that_is_no_deck_gets_a_short_list_of_problems():
    with pytest.raises(InputError, match="reading stopped") as raised:
        parse_deck("0.1,2,3\n" * 10_000)
    assert len(raised.value.problems) < 60
