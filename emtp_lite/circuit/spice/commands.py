"""Dot cards and .control scripts that steer a run, and those that cannot change its result."""

from collections.abc import Iterable, Iterator

from emtp_lite.circuit.findings import Findings, Mistake, quoted
from emtp_lite.circuit.spice.cards import Card
from emtp_lite.circuit.spice.fields import split_words

# These name vectors, which become the probes of a deck that has no .print tran.
OUTPUTS = (".plot", ".probe", ".save", ".meas", ".measure", ".four", ".wave")
READ = (".tran", ".print", ".backanno", *OUTPUTS)

_OPTIONS = (".options", ".option", ".opt", ".opti")
_OTHER_ANALYSES = "op ac dc tf noise pz sens disto sp"
_NO_EFFECT = {
    *_OPTIONS,
    *(f".{name}" for name in _OTHER_ANALYSES.split()),
    *(".title", ".width", ".temp", ".nodeset", ".func", ".csparam", ".endl", ".protect"),
    *(".unprotect", ".prot", ".unprot", ".savebias", ".watch", ".preprocess"),
}
_OPTIONS_WITH_EFFECT = {"rshunt", "cshunt", "gshunt", "rseries", "cshuntintern"}
_SCRIPT_OUTPUTS = "print plot wrdata write save meas hardcopy gnuplot asciiplot let fourier"
_SCRIPT_NO_EFFECT = f"""{_OTHER_ANALYSES} run quit exit set unset echo listing display rusage
setplot destroy linearize fft spec psd settype setscale unlet show showmod version reset compose
shell cd"""
_UNSUPPORTED = {
    ".global": ("global nodes", "Pass the node to each subcircuit that uses it"),
    ".step": ("stepped parameters", "Choose one value, or use --sweep to scale a source"),
    ".loadbias": ("stored operating points", "Give the voltages with .ic"),
    **dict.fromkeys(
        (".if", ".elseif", ".else", ".endif"), ("conditions", "Keep only the cards that apply")
    ),
}


def has_no_effect(card: Card) -> bool:
    """Whether a dot card can be left out. One that changes the circuit is refused."""
    if card.keyword in _OPTIONS:
        for name in sorted(_OPTIONS_WITH_EFFECT.intersection(split_words(card.text.lower()))):
            raise Mistake(
                f"the option {name} adds elements to the circuit, which is not supported",
                "Remove it, or add those elements as cards",
            )
    return card.keyword in _NO_EFFECT


def unsupported(card: Card) -> Mistake:
    cause = f"the card {quoted(card.keyword)} is not supported"
    if card.keyword in _UNSUPPORTED:
        what, remedy = _UNSUPPORTED[card.keyword]
        return Mistake(f"{cause}, since there are no {what} here", remedy, card.place)
    return Mistake(cause, "Check its spelling, or remove it", card.place)


def without_scripts(cards: Iterable[Card], findings: Findings) -> Iterator[Card]:
    """The cards, with each script's commands as the dot cards that do the same."""
    script: Card | None = None
    is_refused = False
    for card in cards:
        word = card.keyword
        if word in (".control", ".endc"):
            script, is_refused = (card if word == ".control" else None), False
        elif script is None:
            yield card
        elif word in ("tran", "option", "options"):
            yield Card(card.place, f".{card.text}", f".{word}", is_scripted=True)
        elif word in _SCRIPT_OUTPUTS.split():
            yield Card(card.place, card.text, ".save", is_scripted=True)
        elif word not in _SCRIPT_NO_EFFECT.split() and word[:1] != "#" and not is_refused:
            is_refused = True
            findings.refuse(
                card.place,
                f"the command {quoted(word)} is not supported, since a .control script is not run",
                "Keep one plain tran, and put any change to the circuit on its cards",
            )
    if script:
        findings.refuse(script.place, "the .control script never ends", "Add .endc")
