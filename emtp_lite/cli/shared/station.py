"""The arguments of every command that reads a station."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.cli.shared.options import read_changes

if TYPE_CHECKING:
    from emtp_lite.substation.station import Station

StationArgument = Annotated[
    str,
    typer.Argument(metavar="STATION", help="A TOML file, or a bundled one such as minimal."),
]
StepOption = Annotated[
    float | None,
    typer.Option("--step-ns", metavar="N", min=0.1, max=1000, help="The time step. [default: 10]"),
]


def read_station(source: str, settings: list[str] | None) -> "Station":
    from emtp_lite.substation.station import load_station

    return load_station(source, read_changes(settings))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note.rstrip('.')}.", file=sys.stderr)
