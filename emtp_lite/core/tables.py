"""Rows of results as the columns that CSV files and DataFrames take."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

Row = dict[str, object]
Columns = dict[str, list[object]]


def flat(record: Any, *left_out: str) -> Row:
    """A dataclass's fields, with each interval as two."""
    row: Row = {}
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        if field.name.endswith("ci95"):
            row[f"{field.name}_low"], row[f"{field.name}_high"] = value or (None, None)
        elif field.name not in left_out:
            row[field.name] = value
    return row


def columns(rows: Iterable[Mapping[str, object]]) -> Columns:
    every = list(rows)
    return {name: [row[name] for row in every] for name in (every[0] if every else ())}


def frame(table: Mapping[str, Iterable[object]]) -> "DataFrame":
    import pandas as pd  # slow to import, and most commands don't need it

    return pd.DataFrame(table)
