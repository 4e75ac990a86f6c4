"""A JSON Schema of the station file, with which an editor completes and checks keys."""

import json
from typing import Any

from pydantic import BaseModel

from emtp_lite.io.config.catalogue import Entry, catalogue_tables
from emtp_lite.io.config.fields import inner_schemas, marks
from emtp_lite.io.config.marks import CatalogueName, DependentDefault, MostTables
from emtp_lite.io.text import PathLike
from emtp_lite.io.writing import write_atomically
from emtp_lite.substation.description.schema import StationFile

SCHEMA_FILE = "emtp-lite-station.schema.json"


def station_schema() -> dict[str, Any]:
    """Made from the models, so it has every key's type, range, default and meaning."""
    schema = StationFile.model_json_schema()
    names: dict[str, list[str]] = {}
    for _, kind, name in catalogue_tables():
        names.setdefault(kind, []).append(name)
    for model in _models(StationFile):
        table = schema if model is StationFile else schema["$defs"][model.__name__]
        for name, field in model.model_fields.items():
            key = table["properties"][name] = _without_null(table["properties"][name])
            for mark in marks(field, CatalogueName):
                key["examples"] = names[mark.kind]
            for most in marks(field, MostTables):
                key["maxProperties"] = most.count
            if marks(field, DependentDefault):
                key.pop("default", None)
                table["required"] = [other for other in table.get("required", ()) if other != name]
        if issubclass(model, Entry):
            # An entry with no source amends another, and may give any of its keys.
            table["if"] = {"required": ["source"]}
            table["then"] = {"required": table.pop("required")}
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **schema, "title": "emtp-lite station"}


def write_station_schema(path: PathLike) -> None:
    write_atomically(path, json.dumps(station_schema(), indent=1) + "\n")


def _models(model: type[BaseModel]) -> set[type[BaseModel]]:
    inner = (own for field in model.model_fields.values() for own in inner_schemas(field))
    return {model}.union(*map(_models, inner))


def _without_null(key: dict[str, Any]) -> dict[str, Any]:
    """TOML has no null. The title would only repeat the key."""
    key = {name: value for name, value in key.items() if name != "title" and value is not None}
    choices = [choice for choice in key.pop("anyOf", ()) if choice != {"type": "null"}]
    return key | ({"anyOf": choices} if len(choices) > 1 else choices[0] if choices else {})
