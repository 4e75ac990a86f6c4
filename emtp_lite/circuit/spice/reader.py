"""Reading a SPICE deck."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from emtp_lite.circuit.circuit import Circuit, Element, Probe
from emtp_lite.circuit.deck import Deck
from emtp_lite.circuit.elements import Coupling, Inductor
from emtp_lite.circuit.findings import Findings, Mistake, Place, quoted, suggest
from emtp_lite.circuit.spice.cards import Card, read_cards
from emtp_lite.circuit.spice.devices import read_device, read_switch_model
from emtp_lite.circuit.spice.fields import Context, Fields, split_words
from emtp_lite.circuit.spice.probes import ProbeFinder, read_labels, split_probes
from emtp_lite.circuit.spice.sources import Timing
from emtp_lite.circuit.spice.subcircuits import Block, Expander, sort_cards
from emtp_lite.io.text import PathLike, read_text

_TRAN_USAGE = ".tran STEP STOP [START [MAX_STEP]] [UIC]"
_FEWEST_STEPS = 50
# Stands in for a faulty .tran card, so that the other cards can still be checked.
_UNKNOWN_TIMING = Timing(1e-300, 0.0, 1.0, from_initial_conditions=True)


def read_deck(path: PathLike, *, probes: Iterable[str] = ()) -> Deck:
    r"""Read a SPICE deck from a file.

    Parameters
    ----------
    path : str or path-like
        The deck's file. Included files are sought beside it.
    probes : iterable of str, optional
        Probes such as ``"v(a,b)"`` or ``"i(r1)"``, added to those that the deck asks for.

    Returns
    -------
    Deck
        Its `title`, `circuit` and `probes`, with `step_s`, `stop_s` and `start_s` in seconds.

    References
    ----------
    .. [1] H. Vogt and others, "Ngspice User's Manual", version 39.

    Examples
    --------
    >>> from pathlib import Path
    >>> import emtp_lite as el
    >>> _ = Path("load.cir").write_text("A load\nV1 a 0 1k\nR1 a 0 50\n.tran 10n 1u\n")
    >>> list(el.read_deck("load.cir", probes=["i(r1)"]).probes)
    ['i(r1)']
    """
    return parse_deck(read_text(path), name=str(path), probes=probes)


def parse_deck(text: str, *, name: str = "deck", probes: Iterable[str] = ()) -> Deck:
    r"""Read a SPICE deck from its text.

    Parameters
    ----------
    text : str
        The deck. Its first line is the title.
    name : str, default "deck"
        The file name that errors cite. Included files are sought beside it.
    probes : iterable of str, optional
        Probes such as ``"v(a,b)"`` or ``"i(r1)"``, added to those that the deck asks for.

    Returns
    -------
    Deck
        Its `title`, `circuit` and `probes`, with `step_s`, `stop_s` and `start_s` in seconds.

    References
    ----------
    .. [1] H. Vogt and others, "Ngspice User's Manual", version 39.

    Examples
    --------
    >>> import emtp_lite as el
    >>> deck = el.parse_deck("A load\nV1 a 0 1k\nR1 a 0 50\n.tran 10n 1u\n.print tran v(a)")
    >>> deck.circuit["R1"].resistance_ohm, deck.stop_s
    (50.0, 1e-06)
    """
    findings = Findings()
    title, cards = read_cards(text, name, Path(name).parent, findings)
    block = sort_cards(cards, name, findings)
    expander = Expander(block, findings)
    top = expander.top(block)
    timing, place = _read_timing(block, top)
    for model in block.models.values():
        with findings.at(model.place):
            read_switch_model(model, top)
    elements: dict[str, tuple[Element, Place]] = {}
    for card, context in expander.devices(block, top):
        with findings.at(card.place._replace(element="".join(split_words(card.text)[:1]))):
            element = read_device(card, context, timing)
            first, first_place = elements.setdefault(element.name.lower(), (element, card.place))
            if first is not element:
                cause = f"two elements are named {element.name}, here and at {first_place}"
                raise Mistake(cause, "Rename one of them", card.place)
    # A card that was refused would make what refers to it look wrong too.
    findings.raise_any()
    if not elements:
        findings.stop(block.place, "the deck has no elements", "Add them below the title line")
    circuit = _assemble(elements, findings)
    finder = ProbeFinder(circuit, {key: element.name for key, (element, _) in elements.items()})
    found = _read_probes(block, probes, finder, findings)
    findings.raise_any()
    labels = read_labels(text)
    labelled = {labels.get(label, label): probe for label, probe in found.items()}
    if len(labelled) < len(found) or "time_s" in labelled:
        findings.stop(block.place, "'* label' comments give two columns one label", "Change one")
    return Deck(
        title=title,
        circuit=circuit,
        probes=labelled,
        step_s=timing.step_s,
        stop_s=timing.stop_s,
        start_s=timing.start_s,
        from_initial_conditions=timing.from_initial_conditions,
        place=str(place),
    )


def _read_timing(block: Block, context: Context) -> tuple[Timing, Place]:
    cards = [card for card in block.commands if card.keyword == ".tran"]
    for card in cards[1:]:
        context.findings.refuse(card.place, "this is a second .tran card", "Keep only one")
    with context.findings.at(cards[0].place if cards else block.place):
        if not cards:
            raise Mistake("the deck has no .tran card", f"Add {_TRAN_USAGE}")
        return _read_tran(cards[0], context), cards[0].place
    return _UNKNOWN_TIMING, block.place


def _read_tran(card: Card, context: Context) -> Timing:
    fields = Fields(card, context, _TRAN_USAGE)
    print_step_s, stop_s = fields.value("the step", "s"), fields.value("the stop time", "s")
    start_s, largest_s = (
        0.0 if fields.peek() in ("", "uic") else fields.value(what, "s")
        for what in ("the start time", "the largest step")
    )
    from_initial_conditions = fields.skip("uic")
    fields.finish()
    if print_step_s <= 0 or largest_s < 0:
        raise fields.mistake("the step of .tran must be positive")
    if not 0 <= start_s < stop_s:
        raise fields.mistake("the stop time must be positive, and the start from zero up to it")
    step_s = min(print_step_s, largest_s or print_step_s)
    if step_s > stop_s - start_s:
        raise fields.mistake(f"the step, {step_s:g} s, is longer than the run")
    if stop_s < _FEWEST_STEPS * step_s * (1 - 1e-9):
        fields.warn(
            f"the run has only {stop_s / step_s:.0f} steps, and unlike ngspice this solver takes "
            "no smaller ones. Check the result with a shorter step"
        )
    return Timing(print_step_s, step_s, stop_s, start_s, from_initial_conditions)


def _assemble(elements: Mapping[str, tuple[Element, Place]], findings: Findings) -> Circuit:
    inductors = {key: e.name for key, (e, _) in elements.items() if isinstance(e, Inductor)}

    def inductor(coupling: Coupling, written: str) -> str:
        if written.lower() not in inductors:
            remedy = suggest(written.lower(), inductors, "Name two L cards")
            raise Mistake(
                f"{coupling.name} couples {quoted(written)}, which is no inductor", remedy
            )
        return inductors[written.lower()]

    circuit = Circuit()
    for element, place in elements.values():
        if isinstance(element, Coupling):
            with findings.at(place):
                first, second = inductor(element, element.first), inductor(element, element.second)
                element = replace(element, first=first, second=second)
        circuit.add(element, place=str(place))
    return circuit


def _read_probes(
    block: Block, added: Iterable[str], finder: ProbeFinder, findings: Findings
) -> dict[str, Probe]:
    wanted: list[tuple[Place, str]] = []
    for card in block.commands:
        if card.keyword == ".print":
            analysis, *labels = split_probes(card.text)[1:] or [""]
            if analysis != "tran":
                cause = "only .print tran is supported"
                findings.refuse(card.place, cause, "Write .print tran v(NODE) ...")
            wanted += [(card.place, label) for label in labels if analysis == "tran"]
    wanted += [(Place("added probe"), label) for text in added for label in split_probes(text)]
    if not wanted:
        findings.refuse(block.place, "the deck probes nothing", "Add .print tran v(NODE) ...")
    found = {}
    for place, label in wanted:
        with findings.at(place):
            found[label] = finder.find(label)
    return found
