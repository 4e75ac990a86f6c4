"""Reading a deck, whose content tells whether it is SPICE or ATP."""

from collections.abc import Iterable
from pathlib import Path

from emtp_lite.circuit.atp.cases import is_atp, read_columns
from emtp_lite.circuit.deck import Deck
from emtp_lite.circuit.spice.reader import parse_spice
from emtp_lite.core.errors import InputError
from emtp_lite.io.text import PathLike, read_text

_PROJECT = "this is an ATPDraw project, not a deck"
_EXPORT = "Open it in ATPDraw, and make the .atp file with ATP > Sub-process > Make ATP file"


def read_deck(path: PathLike, *, probes: Iterable[str] = (), case: int | None = None) -> Deck:
    r"""Read a SPICE or ATP deck from a file.

    Parameters
    ----------
    path : str or path-like
        The deck's file. Included files are sought beside it.
    probes : iterable of str, optional
        Probes such as ``"v(a,b)"`` or ``"i(r1)"``, added to those that the deck asks for.
    case : int, optional
        Which case of an ATP file to read, counted from 1. By default it is the first.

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
    try:
        text = read_columns(path)
    except InputError:
        if not (Path(path).suffix.lower() == ".acp" and Path(path).is_file()):
            raise
        text = ""
    if not is_atp(text):
        if Path(path).suffix.lower() == ".acp" or 'application="atpdraw"' in text[:999].lower():
            raise InputError.at(str(path), _PROJECT, _EXPORT)
        text = read_text(path)
    return parse_deck(text, name=str(path), probes=probes, case=case)


def parse_deck(
    text: str, *, name: str = "deck", probes: Iterable[str] = (), case: int | None = None
) -> Deck:
    r"""Read a SPICE or ATP deck from its text.

    Parameters
    ----------
    text : str
        The deck. In SPICE, the first line is the title.
    name : str, default "deck"
        The file name that errors cite. Included files are sought beside it.
    probes : iterable of str, optional
        Probes such as ``"v(a,b)"`` or ``"i(r1)"``, added to those that the deck asks for.
    case : int, optional
        Which case of an ATP file to read, counted from 1. By default it is the first.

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
    if is_atp(text):
        from emtp_lite.circuit.atp.reader import parse_atp

        return parse_atp(text.replace("\r\n", "\n"), name, probes, case)
    if case not in (None, 1):
        raise InputError.at(name, "a SPICE deck has only one case", "Leave out --case")
    return parse_spice(text, name, probes)
