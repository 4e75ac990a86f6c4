"""Branch cards: which kind each is, and the lumped linear ones."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from emtp_lite.circuit.atp.arresters import add_arrester, read_type_92, read_type_99
from emtp_lite.circuit.atp.cards import Card, Cards
from emtp_lite.circuit.atp.lines import conductor_cards, read_line
from emtp_lite.circuit.atp.network import Network
from emtp_lite.circuit.atp.units import Units, units_by_card
from emtp_lite.circuit.elements import Capacitor, Inductor, Resistor
from emtp_lite.circuit.findings import Mistake, quoted
from emtp_lite.circuit.lines import Matrix, ModalLine, PiSection, as_matrix

Data = TypeVar("Data")

_UNSUPPORTED = {
    91: "a time-varying or TACS-controlled resistor",
    93: "a nonlinear inductor",
    94: "a MODELS branch",
    96: "a hysteretic inductor",
    97: "a time-varying resistor",
    98: "a nonlinear inductor",
}
_UNSUPPORTED_WORDS = {
    "TRANSFORMER": "a transformer",
    "USE AR": "a transformer's inverse inductance matrix",
    "USE RB": "a transformer's inverse inductance matrix",
    "TACS CONTROL": "a branch that TACS controls",
    "CASCADE": "a cascaded line",
    "KIZILCAY": "a frequency-dependent branch",
}
_LONG_STEP_S = 1e-6
_LATE_SEGMENTS = (
    "ATP fires a type 99 and changes its segment a step late, and emtp-lite does so on time. With "
    "a step this long, ATP's peaks may be higher"
)
# Where each entry of a card starts, and the widths of its fields.
_RLC_FIELDS = {False: ((27, 45, 63), (6, 6, 6)), True: ((27,), (16, 16, 16))}
_RL_FIELDS = {False: ((27, 45, 63), (6, 12)), True: ((27,), (16, 16))}


class _AlreadyRefused(Exception):
    """The branch copies one that was refused, so there is nothing more to say."""


def read_branches(network: Network) -> None:
    units = units_by_card(network.case, network.findings)
    cards = Cards(card for card in network.case.classes["BRANCH"] if not card.text.startswith("$"))
    reader = _Reader(network, cards)
    while card := cards.next:
        with network.findings.at(card.place):
            try:
                reader.read(cards.take(), units[id(card)])
            except _AlreadyRefused:
                _skip_rest(cards, card)
            except Mistake:
                reader.refused.add(_key(card, 3))
                _skip_rest(cards, card)
                raise


def _key(card: Card, first: int) -> tuple[str, str]:
    return card.field(first, first + 5), card.field(first + 6, first + 11)


def _skip_rest(cards: Cards, first: Card) -> None:
    """Pass over the other cards of a branch that was refused."""
    has_windings = first.words.startswith(("TRANSFORMER", "USE "))
    while card := cards.next:
        is_data = not re.search(r"[A-CF-Z]", card.field(3, 14)) and (
            "." in card.field(3, 14) or not card.field(3, 14) or card.words.rstrip(".") == "9999"
        )
        is_data |= bool(re.fullmatch(r"[0-9]+( \S*\.\S*)?", card.words))
        starts = (0, -1, 51, *range(91, 100), *(() if has_windings else (1,)))
        if "\t" in card.text or (not is_data and card.kind in starts):
            return
        cards.skip()


@dataclass
class _Reader:
    network: Network
    cards: Cards

    def __post_init__(self) -> None:
        self.refused: set[tuple[str, str]] = set()
        self._originals: dict[tuple[int, str, str], Any] = {}

    def read(self, card: Card, units: Units) -> None:
        for word, what in _UNSUPPORTED_WORDS.items():
            if card.words.startswith(word):
                raise Mistake(f"{word}, {what}, is not supported", "Use R, L, C and coupled RL")
        if card.words == "USE RL":
            return
        card.check_fixed_format()
        match card.kind:
            case 0:
                self._series(card, self._data(card, lambda: _read_series(card, units)))
            case 1 | 51:
                self._coupled(card, units)
            case -1:
                self._line(card, units)
            case 92 | 99:
                read = read_type_92 if card.kind == 92 else read_type_99
                if card.kind == 99 and self.network.case.step_s > _LONG_STEP_S:
                    self.network.findings.warn(card.place, _LATE_SEGMENTS)
                add_arrester(self.network, card, self._data(card, lambda: read(card, self.cards)))
            case kind if kind in _UNSUPPORTED:
                cause = f"branch type {kind}, {_UNSUPPORTED[kind]}, is not supported"
                raise Mistake(cause, "Remove it, or put a linear branch in its place")
            case _:
                cause = f"no branch starts with {quoted(card.text[:14].rstrip())}"
                raise Mistake(cause, "Check columns 1 and 2, and the blank cards above")

    def _data(self, card: Card, read: Callable[[], Data]) -> Data:
        """What the card gives, or else the data of the earlier branch that it names."""
        kind, reference = card.kind or 0, _key(card, 15)
        if reference == ("NAME", "PHASOR"):
            raise Mistake("a branch for the steady state alone is not supported", "Remove it")
        data: Data
        if reference[0] == "NAME" or reference == ("", ""):
            data = read()
            self._originals.setdefault((kind, reference[1], ""), data)
        elif (kind, *reference) in self._originals:
            data = self._originals[kind, *reference]
        elif reference in self.refused:
            self.refused.add(_key(card, 3))
            raise _AlreadyRefused
        else:
            raise Mistake(
                f"columns 15 to 26 name the branch {quoted(card.text[14:26].rstrip())} to copy, "
                "but no earlier one of this type has those nodes",
                "Check the names, and that the card's values start in column 27",
            )
        self._originals.setdefault((kind, *_key(card, 3)), data)
        return data

    def _series(self, card: Card, values: tuple[float, float, float]) -> None:
        ohms, henries, farads = values
        name, a, b = self.network.ends(card)
        self.network.request(card, name, a, b)
        if farads < 0:
            raise Mistake("a negative capacitance is not supported", "Give a positive one")
        makers: list[Callable[[str, str, str], Any]] = []
        if min(ohms, henries) < 0:
            self.network.findings.warn(card.place, "a negative R or L can make the run unstable")
            makers = [
                lambda n, p, q: Resistor(n, p, q, 1e-9),
                lambda n, p, q: PiSection(n, (p,), (q,), ((ohms,),), ((henries,),), ((0.0,),)),
            ]
        else:
            makers += [lambda n, p, q: Resistor(n, p, q, ohms)] * bool(ohms)
            makers += [lambda n, p, q: Inductor(n, p, q, henries)] * bool(henries)
        makers += [lambda n, p, q: Capacitor(n, p, q, farads)] * bool(farads)
        names = [name, *(f"{name}#{k}" for k in range(1, len(makers)))]
        nodes = [a, *names[1:], b]
        for make, *ends in zip(makers, names, nodes, nodes[1:], strict=False):
            self.network.add(card, make(*ends))

    def _coupled(self, first: Card, units: Units) -> None:
        rows = [[first, *self._continuations()]]
        while (card := self.cards.next) and card.kind == (first.kind or 0) + len(rows):
            rows.append([self.cards.take(), *self._continuations()])
        matrices = self._data(first, lambda: _read_matrices(rows, units))
        if len(matrices[0]) != len(rows):
            raise Mistake(
                "it copies a branch with another number of phases", "Give a card for each"
            )
        # From the third row on, column 80 holds a value.
        heads = [
            row[0] if k < 2 or units.is_wide or not row[0].field(63, 79) else _no_flag(row[0])
            for k, row in enumerate(rows)
        ]
        names, a, b = zip(*map(self.network.metered, heads), strict=True)
        self.network.add(first, PiSection(names[0], a, b, *matrices))

    def _continuations(self) -> list[Card]:
        found = []
        while (card := self.cards.next) and not card.field(1, 26):
            found.append(self.cards.take())
        return found

    def _line(self, first: Card, units: Units) -> None:
        heads = [first]
        transform, modes = self._data(first, lambda: read_line(heads, self.cards, units))
        heads += conductor_cards(self.cards, len(heads), len(modes))
        names, a, b = zip(*map(self.network.metered, heads), strict=True)
        self.network.add(first, ModalLine(names[0], a, b, transform, modes))


def _no_flag(card: Card) -> Card:
    return replace(card, text=card.text[:79])


def _entries(
    cards: list[Card], fields: tuple[tuple[int, ...], tuple[int, ...]]
) -> list[list[float]]:
    starts, widths = fields
    edges = np.cumsum([0, *widths]).tolist()
    return [
        [
            card.number(start + left, start + right - 1, what)
            for what, left, right in zip("RLC", edges, edges[1:], strict=False)
        ]
        for card in cards
        for start in starts
    ]


def _read_series(card: Card, units: Units) -> tuple[float, float, float]:
    starts, widths = _RLC_FIELDS[units.is_wide]
    card.check_blank(27 + sum(widths), 79)
    ((ohms, inductance, capacitance),) = _entries([card], (starts[:1], widths))
    if not (ohms or inductance or capacitance):
        raise Mistake("the branch has no R, L or C", "Give one, from column 27")
    return ohms, units.henries(inductance), units.farads(capacitance)


def _read_matrices(rows: list[list[Card]], units: Units) -> tuple[Matrix, Matrix, Matrix]:
    """R, L and C, from the rows of their lower triangles or from two sequence impedances."""
    is_pi = rows[0][0].kind == 1
    starts, widths = (_RLC_FIELDS if is_pi else _RL_FIELDS)[units.is_wide]
    values = np.zeros((len(rows), len(rows), 3))
    if not is_pi and len(rows) == 3 and not rows[2][0].field(27, 79) and len(rows[2]) == 1:
        zero, positive = (np.array(_entries(row[:1], (starts[:1], widths))[0]) for row in rows[:2])
        values[:, :, :2] = (zero - positive) / 3 + np.eye(3)[:, :, None] * positive
    else:
        for k, row in enumerate(rows):
            if len(row) != math.ceil((k + 1) / len(starts)):
                cause = (
                    f"row {k + 1} of the matrix needs {math.ceil((k + 1) / len(starts))} card(s)"
                )
                raise row[0].mistake(cause, "Give each row of the lower triangle in full")
            entries = _entries(row[:-1], (starts, widths))
            entries += _entries(row[-1:], (starts[: k + 1 - len(entries)], widths))
            values[k, : k + 1, : len(widths)] = values[: k + 1, k, : len(widths)] = entries
    ohms, inductance, capacitance = values.transpose(2, 0, 1)
    matrices = ohms, inductance * units.henries(1), capacitance * units.farads(1)
    return as_matrix(matrices[0]), as_matrix(matrices[1]), as_matrix(matrices[2])
