"""Bergeron and JMarti lines."""

import math

import numpy as np

from emtp_lite.circuit.atp.cards import Card, Cards
from emtp_lite.circuit.atp.units import Units
from emtp_lite.circuit.findings import Mistake
from emtp_lite.circuit.lines import (
    AnyMode,
    DispersiveMode,
    MartiMode,
    Matrix,
    Mode,
    Rational,
    as_matrix,
)
from emtp_lite.core.arrays import Floats

MAX_CONDUCTORS = 35
MAX_POLES = 200
_JMARTI, _LUMPED, _DISTORTIONLESS = -2, 0, 1
# The first columns of R, A, B, the length, ILINE, IPUNCH, the conductor count, and what follows.
_COLUMNS = {False: (27, 33, 39, 45, 51, 53, 55, 57), True: (27, 39, 51, 63, 75, 77, 79, 80)}


def _is_conductor(card: Card | None, number: int) -> bool:
    """From the tenth on, there is no room for the minus sign."""
    return card is not None and card.kind == (number if number > 9 else -number)


def conductor_cards(cards: Cards, known: int, count: int) -> list[Card]:
    """The cards of the conductors that follow the first `known`."""
    found = []
    for number in range(known + 1, count + 1):
        if not _is_conductor(cards.next, number):
            cause = f"the card of conductor {number} of {count} is missing"
            place = cards.next.place if cards.next else None
            raise Mistake(cause, "Check the line's cards, and any counts of poles", place)
        found.append(cards.take())
    return found


def read_line(heads: list[Card], cards: Cards, units: Units) -> tuple[Matrix, tuple[AnyMode, ...]]:
    """The current transform and the modes. `heads` gains each conductor's card."""
    first = heads[0]
    is_marti = first.field(53, 54) == str(_JMARTI) and not first.field(57, 79)
    columns = _COLUMNS[units.is_wide and not is_marti]
    if "NODA" in first.words or first.field(columns[7], 79):
        what = "Noda" if "NODA" in first.words else "Semlyen"
        remedy = "Use a JMarti or Bergeron line. If this is one, check $VINTAGE and its columns"
        raise Mistake(f"a {what} line is not supported", remedy)
    count = _conductor_count(first.field(columns[6], columns[7] - 1))
    modes: list[AnyMode] = []
    while True:
        card = heads[-1]
        card.check_fixed_format()
        if card.field(53, 54) == str(_JMARTI) and is_marti:
            modes.append(_marti_mode(cards))
        elif not is_marti and card.field(columns[0], columns[3] - 1):
            modes.append(_bergeron_mode(card, columns, units))
        elif count or len(heads) < 3:
            raise card.mistake("this conductor's card gives no mode", "Give its values")
        if len(heads) == (count or MAX_CONDUCTORS):
            break
        if not count and not _is_conductor(cards.next, len(heads) + 1):
            break
        heads += conductor_cards(cards, len(heads), len(heads) + 1)
    if count:
        return _read_transform(cards, count), tuple(modes)
    return _transposed(modes, len(heads))


def _conductor_count(word: str) -> int:
    """Letters stand for 10 upwards."""
    is_letter = len(word) == 1 and "A" <= word <= "Z"
    count = int(word, 36) if is_letter else int(word or 0) if word.isdecimal() or not word else -1
    if not 0 <= count <= MAX_CONDUCTORS:
        raise Mistake(f"the conductor count is '{word}'", f"Give 1 to {MAX_CONDUCTORS}, or none")
    return count


def _bergeron_mode(card: Card, columns: tuple[int, ...], units: Units) -> AnyMode:
    fields = list(zip(columns, (column - 1 for column in columns[1:]), strict=False))
    names = "the resistance", "A", "B", "the length"
    ohms, a, b, length = (card.number(*f, what) for f, what in zip(fields, names, strict=False))
    iline, ipunch = card.integer(*fields[4], "ILINE"), card.integer(*fields[5], "IPUNCH")
    length = abs(length)
    if iline not in (0, 1, 2) or ipunch not in (_LUMPED, _DISTORTIONLESS):
        cause = f"a line with ILINE {iline} and IPUNCH {ipunch} is not supported"
        raise card.mistake(cause, "Use ILINE 0, 1 or 2, and IPUNCH 0, 1 or -2")
    if min(a, b) <= 1e-100 or ohms < 0 or not (length or (iline == 2 and not ohms)):
        cause = "the line needs a length and two positive values, and no negative resistance"
        raise card.mistake(cause, "Check that the card's fields stand in their columns")
    if iline == 0:
        a, b = units.henries(a), units.farads(b)
        impedance_ohm, delay_s = math.sqrt(a / b), length * math.sqrt(a * b)
    else:
        impedance_ohm, delay_s = a, (length / b if iline == 1 else b)
    if ipunch == _LUMPED:
        return Mode(impedance_ohm, delay_s, ohms * length)
    # Half of the loss is in series, and half is in the shunt that keeps the wave's shape.
    attenuation = math.exp(-ohms * length / (2 * impedance_ohm))
    return DispersiveMode(Rational(1 / impedance_ohm), Rational(attenuation), delay_s)


def _marti_mode(cards: Cards) -> MartiMode:
    infinite_ohm, *impedance = _read_fit(cards, "the impedance at infinite frequency")
    delay_s, *propagation = _read_fit(cards, "the delay")
    mode = MartiMode(Rational(infinite_ohm, *impedance), Rational(0.0, *propagation), delay_s)
    if not (mode.impedance.at_dc > 0 and mode.propagation.at_dc > -1):
        cause = "a JMarti fit has a negative impedance or propagation at direct current"
        raise Mistake(cause, "Make the line's file again")
    return mode


def _read_fit(cards: Cards, what: str) -> tuple[float, tuple[float, ...], tuple[float, ...]]:
    """The figure beside the count of poles, and then the gains and the poles."""
    card = cards.take(f"a card with a count of poles and {what}")
    count, figure = card.integer(1, 8, "the count of poles"), card.number(9, 40, what)
    if not 0 <= count <= MAX_POLES or figure <= 0:
        cause = f"a JMarti fit needs 0 to {MAX_POLES} poles, and a positive value for {what}"
        raise card.mistake(cause, "Make the line's file again")
    residues, poles = (_read_list(cards, count, 26, 3, name) for name in ("a residue", "a pole"))
    if min(poles, default=1) <= 0:
        raise card.mistake("a pole of this fit is not positive", "Make the line's file again")
    return figure, tuple(k / p for k, p in zip(residues, poles, strict=True)), tuple(poles)


def _read_list(cards: Cards, count: int, width: int, to_a_card: int, what: str) -> list[float]:
    values: list[float] = []
    while len(values) < count:
        card, wanted = cards.take(f"a card with {what}"), min(to_a_card, count - len(values))
        values += card.numbers(width, wanted, what)
    return values


def _read_transform(cards: Cards, count: int) -> Matrix:
    """Each row's real parts are followed by its imaginary parts, which a run in time cannot use."""
    parts = [_read_list(cards, count, 12, 6, "an entry of the matrix") for _ in range(2 * count)]
    return as_matrix(np.array(parts[::2]))


def _transposed(modes: list[AnyMode], count: int) -> tuple[Matrix, tuple[AnyMode, ...]]:
    """An earth mode and alike aerial modes; or two circuits, with a mode between them as well."""
    if all(mode == modes[1] for mode in modes[2:]):
        return as_matrix(_helmert(count)), (modes[0], *modes[1:2] * (count - 1))
    if (count, len(modes)) != (6, 3):
        cause = "a transposed line has values on its first two cards, or on three of six"
        raise Mistake(cause, "Remove the others, or give a conductor count and a matrix")
    transform = np.kron(_helmert(2), _helmert(3)).astype(float)
    earth, aerial, between = modes
    return as_matrix(transform), (earth, aerial, aerial, between, aerial, aerial)


def _helmert(count: int) -> Floats:
    """An orthonormal matrix whose first column is uniform."""
    matrix = np.triu(np.ones((count, count)), 1) - np.diag(np.arange(count))
    matrix[:, 0] = 1
    scaled: Floats = matrix / np.linalg.norm(matrix, axis=0)
    return scaled
