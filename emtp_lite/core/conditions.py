"""The two states of the insulators, and rows of results paired by them."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeVar

CONDITIONS = ("clean", "polluted")


class _InCondition(Protocol):
    @property
    def condition(self) -> str: ...


Row = TypeVar("Row", bound=_InCondition)


def by_condition(rows: Iterable[Row], *fields: str) -> dict[tuple[Any, ...], dict[str, Row]]:
    """The rows under their values of these fields, and then under their condition."""
    groups: dict[tuple[Any, ...], dict[str, Row]] = {}
    for row in rows:
        groups.setdefault(tuple(getattr(row, name) for name in fields), {})[row.condition] = row
    return groups
