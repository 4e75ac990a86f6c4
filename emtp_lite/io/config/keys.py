"""Dotted keys, such as `lines.*.footing_ohm`, and the values under them."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from emtp_lite.core.errors import InputError
from emtp_lite.io.spelling import ascii_figures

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


def tables(data: object, pattern: str) -> Iterator[tuple[Keys, Table]]:
    """Those of the pattern's matches that are tables."""
    return (found for found in matches(data, split_key(pattern)) if isinstance(found[1], dict))


def leaves(value: object, above: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Every value that is not a table, with its keys."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from leaves(inner, (*above, name))
    else:
        yield above, value
