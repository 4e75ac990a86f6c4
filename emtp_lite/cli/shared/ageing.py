"""The arguments, options and output that the ageing commands share."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.ageing.inputs.columns import MEANINGS, Columns
from emtp_lite.cli.shared.options import Command, option_group
from emtp_lite.core.errors import InputError
from emtp_lite.io.tables.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from emtp_lite.ageing.inputs.records import Record
    from emtp_lite.ageing.unit import Unit

LOAD_COLUMNS = (
    "load_column",
    "load_unit",
    "reactive_column",
    "voltage_column",
    "voltage_correction",
)
AMBIENT_COLUMNS = ("ambient_column", "temperature_unit")

UnitArgument = Annotated[Path, typer.Argument(metavar="UNIT.toml", help="The transformer.")]
LoadOption = Annotated[
    str | None, typer.Option(metavar="FILE", help="A year or more of load, or a constant in pu.")
]
AmbientOption = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Weather (EPW, TMY3, NASA POWER, a table) or a constant."),
]
SiteOption = Annotated[
    str | None, typer.Option(metavar="LAT,LON", help="The site, for daily extremes of ambient.")
]


def with_column_options(*names: str) -> Callable[[Command], Command]:
    """Show a command's parameter `columns: Columns` as an option for each of these fields."""
    options = {
        field.name: (Annotated[field.type, typer.Option(help=MEANINGS[field.name])], None)
        for field in dataclasses.fields(Columns)
        if field.name in names
    }
    return option_group("columns", options, Columns)


def read_ambient(text: str, site: str | None, columns: Columns, reading: ReadOptions) -> "Record":
    from emtp_lite.ageing.inputs.sources import ambient_record

    site_deg = None
    if site is not None:
        try:
            latitude, longitude = map(float, site.split(","))
        except ValueError:
            remedy = "Give degrees north and east, such as --site 44.8,20.5"
            raise InputError.at("--site", f"'{site}' is not a site", remedy) from None
        site_deg = (latitude, longitude)
    return ambient_record(
        _number_or_file(text), site_deg=site_deg, columns=columns, options=reading
    )


def read_service(
    unit: "Unit",
    shape_only: bool,
    load: str | None,
    ambient: str | None,
    site: str | None,
    columns: Columns,
    reading: ReadOptions,
) -> "tuple[Record, Record]":
    """The records of load and ambient that the years of service repeat."""
    from emtp_lite.ageing.inputs.sources import load_record

    if load is None or ambient is None:
        missing = "--load" if load is None else "--ambient"
        raise InputError.at(missing, "this option is missing", "Give a file, or a constant")
    source = _number_or_file(load)
    return (
        load_record(source, unit, shape_only=shape_only, columns=columns, options=reading),
        read_ambient(ambient, site, columns, reading),
    )


def _number_or_file(text: str) -> float | Path:
    try:
        return Path(text) if Path(text).exists() else float(text)
    except (ValueError, OSError):
        return Path(text)


def save_table(path: Path | None, table: "Callable[[], pd.DataFrame]") -> None:
    if path:
        from emtp_lite.io.writing import write_csv

        frame = table()
        write_csv(path, {name: frame[name] for name in frame.columns})


def print_assumptions(assumptions: Iterable[str]) -> None:
    if notes := list(assumptions):
        print("\nThis rests on:", *(f"- {note}" for note in notes), sep="\n")


def figure(value: float) -> str:
    """Four significant digits, and no exponent for a large number."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def round_steps(last: float) -> list[float]:
    """About ten round figures from zero, and the last one."""
    step = next((step for step in (0.1, 0.5, 1, 2, 5, 10, 25) if last <= 15 * step), last / 10)
    return [index * step for index in range(16) if index * step < last - step / 50] + [last]


def formatted(
    frame: "pd.DataFrame", headings: Mapping[str, tuple[str, str]]
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of those columns that `headings` gives a title and a format."""
    shown = {name: heading for name, heading in headings.items() if name in frame}
    return [title for title, _ in shown.values()], [
        [form.format(row[name]) for name, (_, form) in shown.items()]
        for row in frame.to_dict("records")
    ]
