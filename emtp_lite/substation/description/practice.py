"""The two practices. Each is a set of defaults, and any key that a file gives overrides them."""

from typing import Literal

from pydantic import BaseModel

from emtp_lite.io.config.fields import marked
from emtp_lite.io.config.keys import Keys, Table, matches
from emtp_lite.io.config.marks import DependentDefault

Practice = Literal["cigre", "safaei-2024"]

BY_FORMAT = DependentDefault(lambda _, file: "cigre" if file.get("format") == 2 else None)


def under_cigre(value: object) -> DependentDefault:
    """The default under CIGRE practice. The field's own is that of Safaei and Niasati."""

    def choose(_: Table, file: Table) -> object:
        named = (str(name).strip().lower() for _, name in matches(file, ("study", "practice")))
        return value if "cigre" in named else None

    return DependentDefault(choose)


def fill_dependent_defaults(schema: type[BaseModel], data: Table) -> list[Keys]:
    """Write them into `data`, so that a stored station keeps its meaning. Returns their keys."""
    filled = []
    data.setdefault("study", {})
    for keys, default, _ in marked(schema, data, DependentDefault):
        for _, table in matches(data, keys[:-1]):
            if keys[-1] not in table and (value := default.choose(table, data)) is not None:
                table[keys[-1]] = value
                filled.append(keys)
    return filled
