"""The arguments, options and output that the ageing commands share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emtp_lite.cli.shared.options import CsvOption, PlotOption, check_outputs, option_group
from emtp_lite.cli.shared.output import JsonFlag

if TYPE_CHECKING:
    import pandas as pd


UnitArgument = Annotated[Path, typer.Argument(metavar="UNIT.toml", help="The transformer.")]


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
