"""Sorting a case's cards into its requests, its time step, and its classes of data."""

import re
from collections import defaultdict
from dataclasses import dataclass

from emtp_lite.circuit.atp.cards import Card, Cards, to_number
from emtp_lite.circuit.findings import Findings, Mistake, Place, quoted

_ORDER = ("BRANCH", "SWITCH", "SOURCE", "OUTPUT", "PLOT")
_CONTROLS = ("TACS HYBRID", "TACS STAND ALONE", "MODELS")
_NO_EFFECT = re.compile(
    r"(POWER FREQUENCY|PRINTED NUMBER WIDTH|PNW|ZINC OXIDE|ZO|DIAGNOSTIC|NO Y-BASED NEWTON"
    r"|PEAK VOLTAGE MONITOR|STEP ZERO COUPLE|RENUMBER BYPASS|PRINTER PLOT|CALCOMP PLOT"
    r"|PLOTTER PAPER HEIGHT|PRINTER LINES PER INCH|EXACT PHASOR EQUIVALENT)\b"
)
_MACHINES = (19, *range(50, 60))


@dataclass(frozen=True)
class Case:
    """XOPT and COPT are the frequencies at which L is in ohms and C in µS, or else zero."""

    place: Place
    step_s: float
    stop_s: float
    xopt_hz: float
    copt_hz: float
    classes: dict[str, list[Card]]


def sort_case(given: list[Card], findings: Findings) -> Case:
    cards = Cards(given)
    classes: dict[str, list[Card]] = defaultdict(list)
    while (card := cards.next) and _is_request(card):
        cards.skip()
        if card.text.startswith("$"):
            classes["BRANCH"].append(card)
        elif card.words != "/REQUEST":
            with findings.at(card.place):
                _check_request(card, findings)
    first = cards.next or given[-1]
    try:
        figures = _read_miscellaneous(cards, findings)
    except Mistake as mistake:
        findings.stop(mistake.place or first.place, mistake.cause, mistake.remedy)
    _sort(cards, classes, given[-1].place, findings)
    for card in classes["REQUEST"]:
        with findings.at(card.place):
            _check_request(card, findings)
    return Case(first.place, *figures, classes)


def _is_request(card: Card) -> bool:
    is_parameter = card.field(1, 8).partition(",")[0].rstrip("_") in card.parameters
    return bool(re.match(r"[$/A-Z]", card.words)) and not (is_parameter or card.is_blank)


def _check_request(card: Card, findings: Findings) -> None:
    if card.words.startswith(("BASE VOLTAGE IN", "BASE CURRENT IN")):
        findings.warn(card.place, "this base is ignored, and results are in volts and amperes")
    elif card.words.startswith("MODE VOLTAGE OUTPUT"):
        findings.warn(card.place, "modal voltages are not given, and each output is as labelled")
    elif card.words.startswith("VOLTAGE SOURCES IN KV"):
        if (to_number(card.field(33, 40)) or 0) >= 0:
            cause = "VOLTAGE SOURCES IN KV, which also holds for later cases, is not supported"
            raise Mistake(cause, "Remove it, and give the sources in volts")
    elif not _NO_EFFECT.match(card.words):
        request = re.split(r",|\s\s", card.text.strip())[0]
        remedy = "Remove it if the result does not need it. A comment starts with C and a space"
        raise Mistake(f"the request {quoted(request)} is not supported", remedy)


def _read_miscellaneous(cards: Cards, findings: Findings) -> tuple[float, float, float, float]:
    card = cards.take("the card with DELTAT and TMAX")
    step_s, stop_s, xopt_hz, copt_hz, _, _, start_s = card.numbers(8, 7, "a miscellaneous value")
    if not 0 < step_s <= stop_s or min(xopt_hz, copt_hz) < 0:
        raise card.mistake(
            f"DELTAT is {step_s:g} s and TMAX is {stop_s:g} s, and only a run in time is supported",
            "Give a positive DELTAT in columns 1 to 8, TMAX in 9 to 16, and no negative frequency",
        )
    if start_s:
        findings.refuse(card.place, "a TSTART other than zero is not supported", "Remove it")
    card = cards.take("the card with IOUT and IPLOT")
    integers = card.numbers(8, 9, "an integer of the second miscellaneous card")
    if not all(value.is_integer() for value in integers):
        raise card.mistake("this should be the card of integers, IOUT and so on", "Add that card")
    if integers[8]:
        cause = "NENERG asks for a statistical study, which is not supported"
        findings.refuse(card.place, cause, "Make it zero, and give the switches fixed times")
        cards.take("the statistics card")
    if integers[5] == -1:
        cards.take("the card of print intervals").numbers(8, 10, "a print interval")
    return step_s, stop_s, xopt_hz, copt_hz


def _sort(cards: Cards, classes: dict[str, list[Card]], end: Place, findings: Findings) -> None:
    """A card joins the class that a / card last named, or else the first that has not ended."""
    pending, named = list(_ORDER), ""
    declared = set()
    while (card := cards.next) and pending:
        cards.skip()
        current = named or pending[0]
        if card.text.startswith("/"):
            named = card.words[1:]
            if named not in (*_ORDER, "REQUEST", "TACS", "MODELS", "INITIAL"):
                findings.refuse(
                    card.place, f"the class {quoted(card.words)} is not supported", "Remove it"
                )
        elif named in ("TACS", "MODELS") and not card.text:
            continue  # ATPDraw writes a row of zeros as an empty card
        elif card.is_blank:
            pending, named = pending[1:], ""
        elif card.words.startswith(_CONTROLS) and current in ("BRANCH", "TACS", "MODELS"):
            kind = card.words.split()[0]
            remedy = "Remove it, with the switches and sources that it controls"
            findings.refuse(card.place, f"{kind} is not supported", remedy)
            pending.insert(0, kind)
            declared.add(kind)
            _skip_through(cards, "ENDMODELS" if kind == "MODELS" else "")
        elif current == "SOURCE" and card.kind in _MACHINES:
            cause = f"a machine (source type {card.kind}) is not supported"
            findings.refuse(card.place, cause, "Use type 14 sources behind its impedance")
            _skip_through(cards, "FINISH")
        else:
            classes[current].append(card)
            if current == "OUTPUT" and card.words == "1" and not named:
                pending.pop(0)
    for kind in ("TACS", "MODELS"):
        if classes[kind] and kind not in declared:
            findings.refuse(classes[kind][0].place, f"{kind} is not supported", "Remove it")
    if "SOURCE" in pending:
        cause = "the case ends before the blank cards that end its branches, switches and sources"
        findings.refuse(end, cause, "Add them, or check that the file is whole")
    for card in (*classes["PLOT"], *cards.rest):
        if re.match(r"(-[1-9]|[159][0-9])[A-Z]|  [A-Z].{23} *[0-9]*\.", card.text.upper()):
            cause = "this card stands after the blank cards that end the network"
            findings.refuse(card.place, cause, "Remove the empty lines above it: each ends a class")
            break


def _skip_through(cards: Cards, last: str) -> None:
    """Pass over cards with a layout of their own, some of which may be blank."""
    while last and (card := cards.next) and not re.match(r"/[A-Z]+$", card.words):
        cards.skip()
        if card.words == last:
            return
