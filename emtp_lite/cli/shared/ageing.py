"""The arguments, options and output that the ageing commands share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emtp_lite.ageing.inputs.columns import MEANINGS, Columns
from emtp_lite.cli.shared.options import Command, CsvOption, PlotOption, check_outputs, option_group
from emtp_lite.cli.shared.output import JsonFlag
from emtp_lite.cli.shared.reading import READING, read_options
from emtp_lite.core.errors import InputError
from emtp_lite.io.tables.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from emtp_lite.ageing.inputs.records import Record
    from emtp_lite.ageing.unit import Unit

AMBIENT_COLUMNS = ("ambient_column", "temperature_unit")
SERVICE_COLUMNS = MEANINGS.keys() - {"top_oil_column"}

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


@dataclass(frozen=True)
class Reader:
    """Reads load and weather as the options say. A number stands for a constant."""

    columns: Columns
    options: ReadOptions
    site: str | None

    def ambient(self, text: str) -> "Record":
        from emtp_lite.ageing.inputs.sources import ambient_record

        source, site_deg = _number_or_file(text), _site_deg(self.site) if self.site else None
        return ambient_record(source, site_deg=site_deg, columns=self.columns, options=self.options)

    def service(
        self, unit: "Unit", load: str | None, ambient: str | None, *, shape_only: bool
    ) -> "tuple[Record, Record]":
        """The records of load and ambient that the years of service repeat."""
        from emtp_lite.ageing.inputs.sources import load_record

        if load is None or ambient is None:
            missing = "--load" if load is None else "--ambient"
            raise InputError.at(missing, "this option is missing", "Give a file, or a constant")
        source, columns, options = _number_or_file(load), self.columns, self.options
        record = load_record(source, unit, shape_only=shape_only, columns=columns, options=options)
        return record, self.ambient(ambient)


def with_reader(*names: str) -> Callable[[Command], Command]:
    """Show a command's `reader` as options: these fields of `Columns`, and those of any table."""
    columns = {
        field.name: (Annotated[field.type, typer.Option(help=MEANINGS[field.name])], None)
        for field in fields(Columns)
        if field.name in names
    }

    def reader(site: str | None, **given: Any) -> Reader:
        chosen = Columns(**{name: given.pop(name) for name in columns})
        return Reader(chosen, read_options(**given), site)

    return option_group("reader", {"site": (SiteOption, None), **columns, **READING}, reader)


def _site_deg(site: str) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, site.split(","))
    except ValueError:
        remedy = "Give degrees north and east, such as --site 44.8,20.5"
        raise InputError.at("--site", f"'{site}' is not a site", remedy) from None
    return latitude, longitude


def _number_or_file(text: str) -> float | Path:
    try:
        return Path(text) if Path(text).exists() else float(text)
    except (ValueError, OSError):
        return Path(text)


@dataclass(frozen=True)
class Outputs:
    """Where a result goes."""

    csv: CsvOption = None
    plot: PlotOption = None
    json: JsonFlag = False

    def check(self, *inputs: str | Path | None, **others: Path | None) -> None:
        check_outputs(inputs, csv=self.csv, plot=self.plot, **others)

    def save(self, result: Any) -> None:
        """Write the result's table and its figure, if they were asked for."""
        save_table(self.csv, result.to_frame)
        save_plot(self.plot, result)


with_outputs = option_group("out", {f.name: (f.type, f.default) for f in fields(Outputs)}, Outputs)


def save_plot(path: Path | None, *results: object) -> None:
    if path:
        from emtp_lite.report.ageing import FIGURES
        from emtp_lite.report.style import save_figure

        save_figure(FIGURES[type(results[0])](*results), path)


def save_table(path: Path | None, table: "Callable[[], pd.DataFrame]") -> None:
    if path:
        from emtp_lite.io.writing import write_csv

        frame = table()
        write_csv(path, {name: frame[name] for name in frame.columns})


def print_assumptions(assumptions: Iterable[str]) -> None:
    if notes := list(assumptions):
        print("\nThis rests on:", *(f"- {note}" for note in notes), sep="\n")


def significant(value: float) -> str:
    """Four significant digits, and no exponent for a large number."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def round_steps(last: float) -> list[float]:
    """About ten round numbers from zero, and the last one."""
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
