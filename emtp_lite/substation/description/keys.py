"""Dotted keys, such as `lines.*.footing_ohm`, and changing a station's values through them."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.spelling import ascii_figures, suggest
from emtp_lite.substation.description.schema import LIMITS

Keys = tuple[str, ...]
Table = dict[str, Any]

_PART = re.compile(r'\s*(?:"((?:[^"]|"")*)"|([^."\s][^.]*?))\s*(?:\.(?!\Z)|\Z)|(.)', re.DOTALL)


def split_key(dotted: str) -> Keys:
    """The parts of a key. A name that holds a dot is put in double quotes."""
    parts = _PART.findall(dotted)
    if not parts or any(stray for *_, stray in parts):
        raise InputError.at(dotted, "this is not a key", "Write it like lines.North.footing_ohm")
    return tuple(bare or quoted.replace('""', '"') for quoted, bare, _ in parts)


def join_key(keys: Keys) -> str:
    plain = re.compile(r'[^."\s]([^.]*[^.\s])?')
    return ".".join(k if plain.fullmatch(k) else '"' + k.replace('"', '""') + '"' for k in keys)


def parse_value(text: str) -> object:
    """A value typed on the command line: TOML, or `none`, or else the bare text."""
    if text.strip().lower() == "none":
        return None
    with suppress(ValueError, RecursionError):
        return tomllib.loads(f"value = {ascii_figures(text)}")["value"]
    return text.strip()


def matches(data: object, pattern: Keys) -> Iterator[tuple[Keys, Any]]:
    """Every key that the pattern names, with its value. Anything malformed is passed over."""
    if not pattern:
        yield (), data
    elif isinstance(data, dict):
        for name in data if pattern[0] == "*" else {pattern[0]} & data.keys():
            for rest, value in matches(data[name], pattern[1:]):
                yield (name, *rest), value


def apply_changes(data: Table, changes: Mapping[str, object]) -> set[Keys]:
    """Change `data` in place, and return the keys that were set. None removes a key."""
    changed = set()
    problems: list[Problem] = []
    for dotted, value in changes.items():
        try:
            # NumPy's scalars become Python's, so that a sweep can use np.linspace.
            plain = value.tolist() if hasattr(value, "tolist") else value
            for keys in _targets(data, dotted):
                _put(data, keys, plain, dotted)
                changed.add(keys)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return changed


def _targets(data: Table, dotted: str) -> list[Keys]:
    keys = split_key(dotted)
    named = data.get(keys[0], {})
    # A misspelt name would otherwise start a new line or transformer.
    is_named = keys[0] in LIMITS and len(keys) > 2 and keys[1] != "*"
    if is_named and isinstance(named, dict) and named and keys[1] not in named:
        cause = f"there is no '{keys[1]}' among the {keys[0]}"
        raise InputError.at(dotted, cause, suggest(keys[1], named))
    if "*" not in keys:
        return [keys]
    # A rating is all that an entrance arrester needs, so it may bring one into being.
    is_new = keys[0] == "lines" and keys[-2:] == ("arrester", "rated_kv")
    is_optional = keys[0] == "lines" and keys[2:3] in (("towers",), ("rod",))
    depth = len(keys) if keys[-1] == "*" else len(keys) - 1
    if (is_new or is_optional) and "*" not in keys[2:]:
        depth = 2
    found = [
        (*head, *keys[depth:])
        for head, table in matches(data, keys[:depth])
        if depth == len(keys) or (isinstance(table, dict) and not _is_other_table(head, keys))
    ]
    if not found:
        raise InputError.at(dotted, "nothing in the station matches", "Check the key's spelling")
    return found


def _is_other_table(head: Keys, keys: Keys) -> bool:
    """In `transformers.*.*.bil_kv`, the second star means the windings."""
    return keys[2:3] == ("*",) and head[2:3] == ("ageing",)


def _put(table: Table, keys: Keys, value: object, dotted: str) -> None:
    key, *rest = keys
    if not rest:
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value
        return
    inner = table.setdefault(key, {})
    if not isinstance(inner, dict):
        raise InputError.at(dotted, f"'{key}' is not a table", f"Set '{key}' as a whole")
    _put(inner, tuple(rest), value, dotted)
    if value is None and (not inner or (key, *rest) == ("arrester", "rated_kv")):
        del table[key]
