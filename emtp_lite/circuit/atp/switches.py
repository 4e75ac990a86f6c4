"""Switch cards: timed, voltage-controlled and MEASURING."""

from emtp_lite.circuit.atp.cards import Card, Cards
from emtp_lite.circuit.atp.network import SHORT_OHM, Network
from emtp_lite.circuit.elements import CurrentZeroSwitch, Resistor, Switch
from emtp_lite.circuit.findings import Mistake, quoted

_UNSUPPORTED = {11: "a diode or a valve", 12: "a TACS-controlled gap", 13: "a TACS switch"}


def read_switches(network: Network) -> None:
    cards = Cards(card for card in network.case.classes["SWITCH"] if card.text[:1] != "$")
    while card := cards.next:
        with network.findings.at(card.place):
            try:
                _read_switch(network, cards.take())
            finally:
                while (
                    card.field(55, 64) == "RECLOSE" and cards.next and not cards.next.field(1, 14)
                ):
                    cards.skip()


def _read_switch(network: Network, card: Card) -> None:
    keyword = card.field(55, 64)
    if card.kind in _UNSUPPORTED:
        cause = f"switch type {card.kind}, {_UNSUPPORTED[card.kind]}, is not supported"
        raise Mistake(cause, "Use a timed or a voltage-controlled switch")
    if card.kind == 76 or keyword in ("STATISTICS", "SYSTEMATIC"):
        raise Mistake("a statistical or systematic switch is not supported", "Give it fixed times")
    if card.kind != 0:
        cause = f"no switch starts with {quoted(card.text[:14].rstrip())}"
        raise Mistake(cause, "Check columns 1 and 2, and the blank cards above")
    card.check_fixed_format()
    card.check_blank(65 if keyword == "MEASURING" else 55, 79)
    names = "the closing time", "the opening time", "the current margin", "the flashover voltage"
    close_s, open_s, margin_a, flashover_v = (
        card.number(first, first + 9, what)
        for first, what in zip((15, 25, 35, 45), names, strict=True)
    )
    name, a, b = network.ends(card)
    if a == b:
        raise Mistake("the switch joins a node to itself", "Name its two nodes in columns 3 to 14")
    network.request(card, name, a, b)
    case, margin_a = network.case, abs(margin_a)
    if close_s >= 0:
        # ATP closes it after that step, and the trapezoidal rule spreads the change over the next.
        close_s = network.first_step_s(close_s) + case.step_s / 2
    if keyword == "MEASURING" or (close_s < 0 and open_s > case.stop_s and not flashover_v):
        network.add(card, Resistor(name, a, b, SHORT_OHM))
    elif flashover_v:
        figures = abs(flashover_v), max(open_s, 0.0), margin_a
        network.add(card, CurrentZeroSwitch(name, a, b, max(close_s, 0.0), 0.0, *figures))
    elif open_s > case.stop_s:
        network.add(card, Switch(name, a, b, (close_s,)))
    else:
        network.add(card, CurrentZeroSwitch(name, a, b, close_s, open_s, margin_a=margin_a))
