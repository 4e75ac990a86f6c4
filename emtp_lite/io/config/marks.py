"""What a key means beyond its type. A key's marks stand beside it in the schema."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class CatalogueName:
    """The key names a catalogue entry of this kind."""

    kind: str


@dataclass(frozen=True)
class MostTables:
    """The key holds at most so many named tables."""

    count: int


@dataclass(frozen=True)
class AssumedIf:
    """The key's default is an assumption only if this is true of the table that has the key."""

    applies: Callable[[Any], bool]


@dataclass(frozen=True)
class DependentDefault:
    """The key's default depends on other keys.

    `choose` takes the key's table and the whole file, as they were read and with the defaults of
    earlier keys filled in. If it returns None, the field's own default holds. That must be the
    value under which files and results that are older than the key keep their meaning.
    """

    choose: Callable[[dict[str, Any], dict[str, Any]], object]


class Defining:
    """The key without which its table has no meaning. Removing it removes the table."""


class BusName:
    """The key names one bus or several."""


class CurveFile:
    """The key names a V-I table, which is read with the station."""


class LaterFile:
    """The key names a file that is read later, and perhaps from another folder."""


class StationOnly:
    """The key has no effect on a line that is rated by itself."""


NO_ASSUMPTION = AssumedIf(lambda _: False)
