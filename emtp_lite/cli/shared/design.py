"""What the commands that answer questions of design share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.cli.shared.station import print_notes, read_station
from emtp_lite.cli.shared.study import StudyOptions, shown_progress
from emtp_lite.core.errors import InputError
from emtp_lite.core.tables import Columns

if TYPE_CHECKING:
    from emtp_lite.risk.results import StudyResult
    from emtp_lite.substation.station import Station

StationOrStudy = Annotated[
    str,
    typer.Argument(
        metavar="STATION", help="A TOML file, a bundled station, or the folder of a finished study."
    ),
]


def read_station_or_study(
    source: str, changes: list[str] | None
) -> "tuple[Station, StudyResult | None]":
    """A station, and its stored study if `source` is the folder of one."""
    if not Path(source, "results.json").is_file():
        return read_station(source, changes), None
    if changes:
        cause = "a finished study cannot be changed with --set"
        raise InputError.at(source, cause, "Give the station's file in place of the folder")
    from emtp_lite.api import open_study

    result = open_study(source)
    return result.station, result


def stored_or_new(
    station: "Station", stored: "StudyResult | None", options: StudyOptions
) -> "StudyResult":
    if stored is not None:
        seed, precision = stored.settings.seed, stored.precision
        print_notes([f"The stored study is used, with its seed of {seed} and its {precision:.1%}"])
        return stored
    from emtp_lite.api import study

    with shown_progress() as progress:
        return study(station, progress=progress, **options)


def numbers(text: str, option: str) -> list[float]:
    from emtp_lite.io.spelling import ascii_figures

    try:
        return [float(part) for part in ascii_figures(text).split(",")]
    except ValueError:
        cause = f"'{text}' is not a list of numbers"
        raise InputError.at(option, cause, "Separate them with commas") from None


def save_results(
    results: Sequence[object], columns: Columns, csv: Path | None, plot: Path | None = None
) -> None:
    if csv:
        from emtp_lite.io.writing import write_csv

        write_csv(csv, columns)
    if plot:
        from emtp_lite.report.plots import plot_all
        from emtp_lite.report.style import save_figure

        save_figure(plot_all(results), plot)
