"""Collecting what is wrong or doubtful in a deck, so that all of it is reported at once."""

import difflib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from emtp_lite.core.errors import InputError, InputWarning, Problem

MAX_FINDINGS = 50


class Mistake(Exception):
    """A cause and its remedy, raised by code that does not know which card it is reading."""

    def __init__(self, cause: str, remedy: str, place: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.place = cause, remedy, place


class Findings:
    """Problems and warnings, each kept once however often its subcircuit is used."""

    def __init__(self) -> None:
        self._problems: dict[Problem, None] = {}
        self._doubts: set[str] = set()

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record a Mistake raised in the block, and carry on after it."""
        try:
            yield
        except Mistake as mistake:
            self.refuse(mistake.place or place, mistake.cause, mistake.remedy)

    def refuse(self, place: str, cause: str, remedy: str) -> None:
        problem = Problem(place, cause, remedy)
        if len(self._problems) == MAX_FINDINGS and problem not in self._problems:
            self.stop(place, f"reading stopped after {MAX_FINDINGS} problems", "Mend those first")
        self._problems[problem] = None

    def stop(self, place: str, cause: str, remedy: str) -> None:
        """Raise this problem now, after those found so far."""
        raise InputError([*self._in_order(), Problem(place, cause, remedy)])

    def warn(self, place: str, doubt: str) -> None:
        message = f"{place}: {doubt}."
        if message not in self._doubts and len(self._doubts) < MAX_FINDINGS:
            self._doubts.add(message)
            warnings.warn(message, InputWarning, stacklevel=2)

    def raise_any(self) -> None:
        if self._problems:
            raise InputError(self._in_order())

    def _in_order(self) -> list[Problem]:
        def file_and_line(problem: Problem) -> tuple[str, int]:
            match = re.match(r"(.*?):([0-9]{1,9})(: |$)", problem.place)
            return (match[1], int(match[2])) if match else (problem.place, 0)

        return sorted(self._problems, key=file_and_line)


def quoted(text: str) -> str:
    """A piece of the deck, short and printable enough for a message."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:60])
    return f"'{shown}...'" if len(text) > 60 else f"'{shown}'"


def suggest(name: str, known: Iterable[str], otherwise: str) -> str:
    """A remedy that offers the nearest known name, if one is near."""
    nearest = difflib.get_close_matches(name[:60], list(islice(known, 2000)), n=1)
    return f"Perhaps you meant {nearest[0]}" if nearest else otherwise
