"""Finding a schema's fields, and the marks on them, in data that has not been validated yet."""

import typing
from collections import ChainMap
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from emtp_lite.io.config.keys import Keys, Table

Mark = TypeVar("Mark")


def leaf_types(annotation: object) -> Iterator[object]:
    """The types inside unions, containers and Annotated."""
    arguments = typing.get_args(annotation)
    if not arguments:
        yield annotation
    for argument in arguments:
        yield from leaf_types(argument)


def inner_schemas(field: FieldInfo) -> list[type[BaseModel]]:
    kinds = leaf_types(field.annotation)
    return [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]


def is_named(field: FieldInfo) -> bool:
    """Whether it holds tables under names that the user chooses."""
    return typing.get_origin(field.annotation) is dict


def marks(field: FieldInfo, kind: type[Mark]) -> list[Mark]:
    return [mark for mark in field.metadata if isinstance(mark, kind)]


def fields_at(schema: type[BaseModel], location: Sequence[str | int]) -> dict[str, FieldInfo]:
    """The keys that the table at `location` may have, in any member of a union."""
    fields = {field.alias or name: field for name, field in schema.model_fields.items()}
    for depth, key in enumerate(location, 1):
        if field := fields.get(str(key)):
            rest = location[depth + is_named(field) :]
            return dict(ChainMap(*(fields_at(inner, rest) for inner in inner_schemas(field))))
    return fields


def marks_along(
    schema: type[BaseModel], keys: Keys, kind: type[Mark]
) -> Iterator[tuple[Keys, Mark]]:
    """The marks on a key and on the tables around it, each with the table that has the field."""
    depth = 0
    while depth < len(keys) and (field := fields_at(schema, keys[:depth]).get(keys[depth])):
        yield from ((keys[:depth], mark) for mark in marks(field, kind))
        depth += 1 + is_named(field)


def walk(
    schema: type[BaseModel], data: object, above: Keys = ()
) -> Iterator[tuple[Keys, type[BaseModel], Table]]:
    """Each table with its schema. A default table counts as empty, and bad values are skipped."""
    if not isinstance(data, dict):
        return
    yield above, schema, data
    for name, field, inner in _tables_of(schema):
        value = data.get(name, {} if field.default_factory else None)
        if not is_named(field):
            yield from walk(inner, value, (*above, name))
        elif isinstance(value, dict):
            for own_name, table in list(value.items()):
                yield from walk(inner, table, (*above, name, own_name))


@cache
def _tables_of(schema: type[BaseModel]) -> list[tuple[str, FieldInfo, type[BaseModel]]]:
    fields = schema.model_fields.items()
    return [(name, field, inner) for name, field in fields for inner in inner_schemas(field)]


def marked(
    schema: type[BaseModel], data: Table, kind: type[Mark]
) -> Iterator[tuple[Keys, Mark, Any]]:
    """Each key that has such a mark, with the mark and the key's value or default."""
    for keys, owner, table in walk(schema, data):
        for name, field in owner.model_fields.items():
            for mark in marks(field, kind):
                yield (*keys, name), mark, table.get(name, field.default)
