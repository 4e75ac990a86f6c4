"""Nonlinear resistors of types 92 and 99, with or without a gap."""

import math
from dataclasses import dataclass

import numpy as np

from emtp_lite.circuit.atp.cards import Card, Cards
from emtp_lite.circuit.atp.network import Network
from emtp_lite.circuit.elements import CurrentZeroSwitch, NonlinearResistor
from emtp_lite.circuit.findings import Mistake, quoted
from emtp_lite.circuit.laws import TableLaw
from emtp_lite.core.arrays import Floats

_EXPONENTIAL, _PIECEWISE, _END = 5555, 4444, 9999
# Exponential segments become chords, whose current is within this share of the law's.
_TOLERANCE = 5e-4
_LEAST_A, _MOST_A = 1e-9, 1e12
_MOST_CHORDS = 3000
_LARGEST_FALL = 0.02


@dataclass(frozen=True)
class Arrester:
    """A `direct` resistor, beside a `gapped` one that conducts once `flashover_v` is reached."""

    direct: TableLaw | None = None
    gapped: TableLaw | None = None
    flashover_v: float = 0.0
    hold_s: float = 0.0
    reseal_a: float = 0.0


def add_arrester(network: Network, card: Card, arrester: Arrester) -> None:
    if arrester.direct and not arrester.gapped:
        name, a, b = network.ends(card)
        network.request(card, name, a, b)
    else:
        name, a, b = network.metered(card)
    if arrester.direct:
        network.add(card, NonlinearResistor(name, a, b, arrester.direct))
    if arrester.gapped:
        inner = f"{name}gap"
        figures = arrester.flashover_v, arrester.hold_s, arrester.reseal_a
        gap = CurrentZeroSwitch(inner, a, inner, 0.0, 0.0, *figures)
        network.add(card, gap, NonlinearResistor(f"{name}block", inner, b, arrester.gapped))


def read_type_99(card: Card, cards: Cards) -> Arrester:
    flashover_v, hold_s = card.number(27, 32, "VFLASH"), card.number(33, 38, "TDELAY")
    reseal_v = card.number(45, 50, "VSEAL")
    law = _through(_read_rows(cards, 16, 2, "a point of the curve"))
    if flashover_v <= 0:
        return Arrester(law)
    reseal_a = float(_currents(law, np.array(max(reseal_v, 0.0))))
    return Arrester(None, law, flashover_v, max(hold_s, 0.0), reseal_a)


def read_type_92(card: Card, cards: Cards) -> Arrester:
    form = card.number(39, 44, "the kind of curve")
    if form not in (_EXPONENTIAL, _PIECEWISE):
        cause = "type 92 needs 5555. or 4444. in columns 39 to 44; older layouts are not supported"
        raise Mistake(cause, "Put it there, with the curve straight after this card")
    head = cards.take("the card with VFLASH")
    if head.words.startswith("[Z]-BASED"):
        head = cards.take("the card with VFLASH")
    if head.words.startswith("DIODE"):
        raise head.mistake(f"the option {quoted(head.text.strip())} is not supported", "Remove it")
    first, flashover, _ = head.numbers(25, 3, "a value of the arrester")
    if form == _PIECEWISE:
        points = _read_rows(cards, 25, 2, "a point of the curve")
        law = _through([[amperes, volts + first * amperes] for amperes, volts in points])
        return Arrester(None, law, flashover) if flashover > 0 else Arrester(law)
    columns = head.number(76, 80, "COL") or 1.0
    if min(first, columns) <= 0:
        raise head.mistake("VREF and COL must be positive", "Give VREF in columns 1 to 25")
    law = _exponential(cards, first, columns)
    if flashover <= 0:
        return Arrester(law)
    return Arrester(law, _excess(_exponential(cards, first, columns), law), flashover * first)


def _read_rows(cards: Cards, width: int, count: int, what: str) -> list[list[float]]:
    rows = []
    while (card := cards.take("the 9999 that ends the curve")).words.rstrip(".") != str(_END):
        rows.append(card.numbers(width, count, what))
        if rows[-1][0] == _END and not any(rows[-1][1:]):
            rows.pop()
            break
    if not rows:
        raise card.mistake("the curve has no points", "Give them before the 9999")
    return rows


def _through(points: list[list[float]]) -> TableLaw:
    """Points of current and voltage. A curve of positive points is mirrored through the origin."""
    if points[0] == [0, 0] and len(points) > 1:
        points = points[1:]
    if min(points[0]) > 0:
        points = [[-i, -v] for i, v in reversed(points)] + points
    currents, voltages = np.array(points).T
    if len(points) < 2 or (np.diff(voltages) <= 0).any() or (np.diff(currents) < 0).any():
        cause = "the curve's points do not rise, or are all negative"
        raise Mistake(cause, "Give the current and then the voltage, both rising")
    return TableLaw(tuple(voltages.tolist()), tuple(currents.tolist()))


def _exponential(cards: Cards, reference_v: float, columns: float) -> TableLaw:
    """i = COL·COEF·(v/VREF)^EXPON from each VMIN up, and a straight line below the first."""
    segments = _read_rows(cards, 25, 3, "a value of the segment")
    starts = [start for *_, start in segments]
    is_sound = all(1e-100 < k < 1e100 and 0.01 <= n <= 1000 for k, n, _ in segments)
    if not is_sound or min(starts) < 0 or max(starts) > 1e9 or (np.diff(starts) <= 0).any():
        cause = "each segment needs a positive COEF, an EXPON from 0.01 to 1000, and a rising VMIN"
        raise Mistake(cause, "Give them in columns 1 to 25, 26 to 50 and 51 to 75")
    log_v, log_i = [], []
    for (coefficient, exponent, start), end in zip(segments, [*starts[1:], None], strict=True):
        offset = math.log(coefficient) + math.log(columns)
        low = math.log(start) if start else (math.log(_LEAST_A) - offset) / exponent
        high = math.log(end) - 1e-6 if end else (math.log(_MOST_A) - offset) / exponent
        low, high = min(max(low, -30), high - 1e-6 if end else 30), min(high, 30)
        high = high if end else max(high, low + 0.1)
        spacing = math.sqrt(8 * _TOLERANCE / max(abs(exponent * (exponent - 1)), 1e-3))
        log_v.append(np.linspace(low, high, min(int((high - low) / spacing), _MOST_CHORDS) + 2))
        log_i.append(np.minimum(offset + exponent * log_v[-1], 60))
    currents = np.exp(np.concatenate(log_i))
    rising = np.maximum.accumulate(currents)
    if (currents < (1 - _LARGEST_FALL) * rising).any():
        cause = "the current falls where one segment meets the next"
        raise Mistake(cause, "Move each VMIN to where the two segments cross")
    voltages = reference_v * np.exp(np.concatenate(log_v))
    return TableLaw.symmetric(tuple(voltages.tolist()), tuple(rising.tolist()))


def _currents(law: TableLaw, voltages_v: Floats) -> Floats:
    v, i = law.voltages_v, law.currents_a
    beyond = np.maximum(voltages_v - v[-1], 0) * (i[-1] - i[-2]) / (v[-1] - v[-2])
    currents: Floats = np.interp(voltages_v, v, i) + beyond
    return currents


def _excess(after: TableLaw, before: TableLaw) -> TableLaw:
    """What sparkover adds to the current."""
    voltages = np.union1d(after.voltages_v, before.voltages_v)
    voltages = voltages[(voltages > 0) & (voltages <= after.voltages_v[-1])]
    currents = _currents(after, voltages) - _currents(before, voltages)
    rising = np.maximum.accumulate(np.maximum(currents, 0))
    if (currents < (1 - _LARGEST_FALL) * rising - 1e-3).any():
        cause = "a gap whose curve conducts less after sparkover than before is not supported"
        raise Mistake(cause, "Give the curve for before sparkover first")
    return TableLaw.symmetric(tuple(voltages.tolist()), tuple(rising.tolist()))
