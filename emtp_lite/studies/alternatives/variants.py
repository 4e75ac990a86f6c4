"""Naming the alternatives of a station, and checking them all before any is simulated."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.config.changes import plain
from emtp_lite.io.config.keys import join_key, split_key
from emtp_lite.substation.station import Station

BASE = "base"
MAX_ALTERNATIVES = 100

Changes = Mapping[str, object]
Choice = Changes | Station


@dataclass(frozen=True)
class Alternative:
    """`changes` lead from the base to `station`. A station that was given whole has none."""

    name: str
    changes: Changes
    station: Station


def vary(values: Mapping[str, Iterable[object]], *, combine: bool = False) -> list[Changes]:
    """Make the alternatives for `compare` from lists of values.

    Parameters
    ----------
    values : mapping
        The values to try under each dotted key, in the unit that the key's name gives.
    combine : bool
        Take every combination of the values, and not one change at a time.

    Returns
    -------
    list of dict
        The changes of each alternative.

    Examples
    --------
    >>> import emtp_lite as el
    >>> el.vary({"lines.*.footing_ohm": [10, 40]})
    [{'lines.*.footing_ohm': 10}, {'lines.*.footing_ohm': 40}]
    """
    axes = [
        [{key: value} for value in ([given] if isinstance(given, str) else given)]
        for key, given in values.items()
    ]
    if not (combine and axes):
        return [changes for axis in axes for changes in axis]
    _check_count(math.prod(map(len, axes)))
    return [{k: v for part in parts for k, v in part.items()} for parts in itertools.product(*axes)]


def alternatives_of(
    base: Station, choices: Mapping[str, Choice] | Sequence[Choice]
) -> list[Alternative]:
    """The base and then the others. Those that come without names are named by their changes."""
    _check_count(len(choices))
    named = choices.items() if isinstance(choices, Mapping) else _named(choices)
    found, problems = {BASE: Alternative(BASE, {}, base)}, []
    for name, choice in named:
        if name in found:
            problems.append(
                Problem(name, "two alternatives have this name", "Remove or rename one")
            )
        elif isinstance(choice, Station):
            found[name] = Alternative(name, {}, choice)
        elif not isinstance(choice, Mapping):
            remedy = "Give a table of dotted keys and values, or use vary() for a list of values"
            problems.append(Problem(name, "this is not an alternative", remedy))
        else:
            changes = {key: plain(value) for key, value in choice.items()}
            try:
                found[name] = Alternative(name, changes, base.changed(changes))
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
    return list(found.values())


def describe(changes: Changes, keys: Mapping[str, str] | None = None) -> str:
    """As they are typed on the command line, with any of the `keys` replaced."""
    return "; ".join(f"{(keys or {}).get(k, k)}={_text(plain(v))}" for k, v in changes.items())


def _check_count(count: int) -> None:
    if not 1 <= count <= MAX_ALTERNATIVES:
        remedy = f"Give 1 to {MAX_ALTERNATIVES}"
        raise InputError.at("alternatives", f"there are {count:,}", remedy)


def _named(choices: Sequence[Choice]) -> list[tuple[str, Choice]]:
    short = {
        key: _short(key) for choice in choices if isinstance(choice, Mapping) for key in choice
    }
    if len(set(short.values())) < len(short):
        short = {}

    def name(choice: Choice) -> str:
        if isinstance(choice, Mapping):
            return describe(choice, short)
        return choice.name if isinstance(choice, Station) else str(choice)

    return [(name(choice), choice) for choice in choices]


def _short(key: str) -> str:
    """`lines.*.footing_ohm` is `footing_ohm`."""
    return join_key(tuple(part for part in split_key(key)[1:] if part != "*")) or key


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if value is None or isinstance(value, str):
        return "none" if value is None else value
    return json.dumps(value, ensure_ascii=False, default=str)
