"""Collecting a deck's errors and warnings, so that all of them are reported at once."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple, NoReturn

from emtp_lite.core.errors import InputError, InputWarning, Problem
from emtp_lite.io.spelling import nearest

MAX_FINDINGS = 50
# Bounds the time that one suggestion takes in a large deck.
_MAX_CANDIDATES = 2000


class Place(NamedTuple):
    """A file, with a line in it and the element on that line where these are known."""

    file: str
    line: int = 0
    element: str = ""

    def __str__(self) -> str:
        located = f"{self.file}:{self.line}" if self.line else self.file
        return f"{located}: {self.element[:60]}" if self.element else located


class Mistake(Exception):
    """A cause and its remedy, raised by code that does not know which card it is reading."""

    def __init__(self, cause: str, remedy: str, place: Place | None = None) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.place = cause, remedy, place


class Findings:
    """Problems and warnings, each kept once however often its subcircuit is used."""

    def __init__(self) -> None:
        self._problems: dict[Problem, Place] = {}
        self._warnings: set[str] = set()

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        """Record a Mistake raised in the block, and carry on after it."""
        try:
            yield
        except Mistake as mistake:
            self.refuse(mistake.place or place, mistake.cause, mistake.remedy)

    def refuse(self, place: Place, cause: str, remedy: str) -> None:
        problem = Problem(str(place), cause, remedy)
        if len(self._problems) == MAX_FINDINGS and problem not in self._problems:
            self.stop(place, f"reading stopped after {MAX_FINDINGS} problems", "Mend those first")
        self._problems[problem] = place

    def stop(self, place: Place, cause: str, remedy: str) -> NoReturn:
        """Raise this problem now, after those found so far."""
        raise InputError([*self._in_order(), Problem(str(place), cause, remedy)])

    def warn(self, place: Place, warning: str) -> None:
        message = f"{place}: {warning}."
        if message not in self._warnings and len(self._warnings) < MAX_FINDINGS:
            self._warnings.add(message)
            warnings.warn(message, InputWarning, stacklevel=2)

    def raise_any(self) -> None:
        if self._problems:
            raise InputError(self._in_order())

    def _in_order(self) -> list[Problem]:
        return sorted(self._problems, key=self._problems.__getitem__)


def quoted(text: str) -> str:
    """A piece of the deck, short and printable enough for a message."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:60])
    return f"'{shown}...'" if len(text) > 60 else f"'{shown}'"


def suggest(name: str, known: Iterable[str], otherwise: str) -> str:
    """A remedy that offers the nearest known name, if one is near."""
    meant = nearest(name[:60], islice(known, _MAX_CANDIDATES))
    return f"Perhaps you meant {meant}" if meant else otherwise
