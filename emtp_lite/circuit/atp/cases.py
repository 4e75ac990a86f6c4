"""Recognising an ATP file, and picking one of its cases."""

import re
from pathlib import Path

from emtp_lite.circuit.atp.cards import Card, split_cards
from emtp_lite.circuit.findings import Findings, Place
from emtp_lite.io.text import MAX_TEXT_BYTES, PathLike, check_file, read_text, unreadable

_BEGIN = "BEGIN NEW DATA CASE"
_ATP_CARD = re.compile(rf"^(?:[ \t]*{_BEGIN}|BLANK\b|/BRANCH\b)", re.IGNORECASE | re.MULTILINE)
_SPICE_CARD = re.compile(r"^[ \t]*\.(?:tran|end|subckt|control|print)", re.I | re.MULTILINE)
_MARKS = b"\xff\xfe", b"\xfe\xff"


def is_atp(text: str) -> bool:
    return bool(_ATP_CARD.search(text)) and not _SPICE_CARD.search(text)


def read_columns(path: PathLike) -> str:
    """A file's text. Comments come in any code page, and each of their bytes takes a column."""
    check_file(path, MAX_TEXT_BYTES)
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None
    if content.startswith(_MARKS) or b"\0" in content.rstrip(b"\0"):
        return read_text(path)
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return re.sub(r"\r\n?", "\n", text.rstrip("\0\x1a"))


def pick_case(text: str, name: str, case: int | None, findings: Findings) -> list[Card]:
    """The cards of a case, counted from 1, after any request that an earlier one left in force."""
    cases: list[list[Card]] = [[]]
    for card in split_cards(text, name):
        if card.words.startswith(_BEGIN):
            cases.append([])
        else:
            cases[-1].append(card)
    # An empty case ends the file, and anything may follow it.
    cases = [cards for cards in cases[1:] or cases if cards]
    cases = cases[: next((n for n, cards in enumerate(cases) if cards[0].is_blank), len(cases))]
    if not cases:
        remedy = f"Put the cards straight after {_BEGIN}: an empty line there ends the file"
        findings.stop(Place(name), "the file holds no case", remedy)
    if case is None and len(cases) > 1:
        findings.warn(Place(name), f"this is the first of {len(cases)} cases; --case picks another")
    if case is not None and not 1 <= case <= len(cases):
        findings.stop(Place(name), f"there is no case {case}", f"Give 1 to {len(cases)}")
    *earlier, chosen = cases[: case or 1]
    lasting = [c for cards in earlier for c in cards if c.words.startswith("VOLTAGE SOURCES IN KV")]
    is_renewed = any(card.words.startswith("VOLTAGE SOURCES IN KV") for card in chosen)
    return chosen if is_renewed else lasting[-1:] + chosen
