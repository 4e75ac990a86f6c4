"""From files to cards: the title, comments, continuation lines and includes."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from emtp_lite.circuit.findings import Findings, Mistake, Place, quoted
from emtp_lite.circuit.includes import find_beside
from emtp_lite.core.errors import InputError
from emtp_lite.io.text import read_text

MAX_NESTING = 50
MAX_CARDS = 100_000
MAX_CHARACTERS = 10_000_000
MAX_INCLUDES = 10_000

_INLINE_COMMENT = re.compile(r";|//|(?<![^\s,])\$")
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\u2066-\u2069]")
_KEYWORD = re.compile(r"[^\s(,]*")
_WORD_OR_QUOTED = re.compile(r""""([^"]+)"|'([^']+)'|(\S+)""")
# LTspice names these in every netlist that has a diode or a transistor.
_STANDARD_LIBRARY = re.compile(r"standard\.(dio|bjt|mos|jft)[\"']?$", re.IGNORECASE)
_LOOKS_LIKE_A_CARD = re.compile(
    r"[rlcvi]\w*\s+\w+\s+\w+\s+(dc\s+)?([-+]?[\d.]+\w*$|(pwl|exp|sin|pulse)\s*\()"
    r"|\.(tran|print|param|model|subckt|inc)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Card:
    """One logical line. `keyword` is its first word, in lower case."""

    place: Place
    text: str
    keyword: str
    is_scripted: bool = False


def too_large(count: int, characters: int) -> Mistake | None:
    """The refusal for a deck that includes or expands to more than the limits, if it does."""
    if count <= MAX_CARDS and characters <= MAX_CHARACTERS:
        return None
    limit = f"{MAX_CARDS:,} cards" if count > MAX_CARDS else f"{MAX_CHARACTERS:,} characters"
    return Mistake(
        f"the deck grows beyond the limit of {limit}",
        "Use fewer copies of subcircuits and included files, or fewer points in tables",
    )


def read_cards(text: str, name: str, folder: Path, findings: Findings) -> tuple[str, list[Card]]:
    """The title, and the cards up to .end with every included file in its place."""
    title = text.partition("\n")[0].strip()
    if _LOOKS_LIKE_A_CARD.match(title):
        findings.warn(
            Place(name, 1),
            f"the first line is always the title, so {quoted(title)} is not part of the circuit. "
            "If it should be, put a title line above it",
        )
    cards = _split(text, name, findings, skip=1)
    end = next((n for n, card in enumerate(cards) if card.keyword == ".end"), len(cards))
    ignored = [card for card in cards[end:] if card.keyword != ".end"]
    if ignored:
        findings.warn(
            ignored[0].place,
            "what follows .end is ignored, though ngspice may read it. Move it up, or delete it",
        )
    includer = _Includer(findings)
    includer.add(cards[:end], folder, {os.path.realpath(folder / Path(name).name): name})
    return title.lstrip("* "), includer.cards


def _split(text: str, name: str, findings: Findings, skip: int = 0) -> list[Card]:
    pieces: list[tuple[int, list[str]]] = []
    is_continued = False
    characters = 0
    for number, line in enumerate(_INVISIBLE.sub("", text).split("\n")[skip:], skip + 1):
        line = _INLINE_COMMENT.split(line, maxsplit=1)[0].strip() if line else line
        if not line or line[0] == "*":
            continue
        content = line.removeprefix("+").removesuffix("\\\\")
        if line[0] != "+" and not is_continued:
            pieces.append((number, [content]))
        elif pieces:
            pieces[-1][1].append(content)
        else:
            findings.refuse(
                Place(name, number),
                "this line continues nothing",
                "Remove the +, or put a title line above the first card",
            )
        is_continued = line.endswith("\\\\")
        characters += len(content)
        if mistake := too_large(len(pieces), characters):
            findings.stop(Place(name, number), mistake.cause, mistake.remedy)
    joined = ((number, " ".join(parts).strip()) for number, parts in pieces)
    return [
        Card(Place(name, number), card, _KEYWORD.findall(card[:200])[0].lower())
        for number, card in joined
        if card
    ]


class _Includer:
    """Gathers cards, reading each included file once however often it is named."""

    def __init__(self, findings: Findings) -> None:
        self.cards: list[Card] = []
        self._findings = findings
        self._files: dict[str, list[Card]] = {}
        self._characters = 0
        self._includes = 0
        self._libraries: set[str] = set()

    def add(self, cards: list[Card], folder: Path, open_files: dict[str, str]) -> None:
        for card in _sections(cards)[""]:
            if card.keyword in (".include", ".inc", ".lib"):
                with self._findings.at(card.place):
                    self._include(card, folder, open_files)
                continue
            self.cards.append(card)
            self._characters += len(card.text)
            if mistake := too_large(len(self.cards), self._characters):
                self._findings.stop(card.place, mistake.cause, mistake.remedy)

    def _include(self, card: Card, folder: Path, open_files: dict[str, str]) -> None:
        self._includes += 1
        if self._includes > MAX_INCLUDES or len(open_files) > MAX_NESTING:
            self._findings.stop(
                card.place,
                f"includes exceed the limit of {MAX_NESTING} deep or {MAX_INCLUDES:,} in all",
                "Merge some of the files",
            )
        if card.keyword == ".lib" and _STANDARD_LIBRARY.search(card.text):
            return
        _, *words = ("".join(parts) for parts in _WORD_OR_QUOTED.findall(card.text))
        if not 1 <= len(words) <= (2 if card.keyword == ".lib" else 1) or "\0" in card.text:
            raise Mistake(f"{card.keyword} takes one file name", "Put a name with spaces in quotes")
        path, section = find_beside(words[0], folder), "".join(words[1:]).lower()
        file = os.path.realpath(path)
        identity = f"{file} {section}".rstrip()
        if identity in open_files:
            chain = " -> ".join([*open_files.values(), str(path)])
            raise Mistake(f"the include is recursive: {chain}", f"Remove this {card.keyword}")
        if card.keyword == ".lib":
            if identity in self._libraries:
                return
            self._libraries.add(identity)
        if file not in self._files:
            cards = _split(read_beside(words[0], folder, "include")[1], str(path), self._findings)
            self._files[file] = [card for card in cards if card.keyword != ".end"]
        sections = _sections(self._files[file])
        is_missing = section not in sections or (len(sections) > 1 and not sections[section])
        if is_missing and card.keyword == ".lib":
            listed = ", ".join(filter(None, sections))
            remedy = f"Name one of: {listed}" if listed else "Leave the section's name out"
            raise Mistake(f"{path} has no section {quoted(section)}", remedy)
        self.add(sections[section], path.parent, {**open_files, identity: str(path)})


def _sections(cards: list[Card]) -> dict[str, list[Card]]:
    """The cards between each `.lib NAME` and its `.endl`, and under "" those outside them."""
    sections: dict[str, list[Card]] = {"": []}
    outside, heading = sections[""], None
    for card in cards:
        if card.keyword == ".endl" and heading is not None:
            sections[outside[heading].text.split()[1].lower()] = outside[heading + 1 :]
            del outside[heading:]
            heading = None
            continue
        if card.keyword == ".lib" and re.fullmatch(r"\S+\s+\w+", card.text):
            heading = len(outside)
        outside.append(card)
    return sections


def read_beside(written: str, folder: Path, purpose: str) -> tuple[Path, str]:
    """The path and the text of a file that a card names."""
    path = find_beside(written, folder)
    try:
        return path, read_text(path)
    except InputError as error:
        problem = error.problems[0]
        raise Mistake(f"cannot {purpose} {path}: {problem.cause}", problem.remedy) from None
