"""Rows as the columns that CSV files and DataFrames take."""

from collections.abc import Sequence


def columns(names: Sequence[str], rows: Sequence[Sequence[object]]) -> dict[str, list[object]]:
    return {name: [row[number] for row in rows] for number, name in enumerate(names)}
