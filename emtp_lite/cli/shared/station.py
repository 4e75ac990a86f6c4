"""The arguments of every command that reads a station."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.core.errors import InputError

if TYPE_CHECKING:
    from emtp_lite.substation.station import Station

StationArgument = Annotated[
    str, typer.Argument(metavar="STATION", help="A TOML file, or aliabad, neka or minimal.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a value, as in 'lines.*.footing_ohm=30'. It may be given many times.",
    ),
]
StepOption = Annotated[
    float | None,
    typer.Option("--step-ns", metavar="N", min=0.1, max=1000, help="The time step. [default: 10]"),
]


def read_station(source: str, settings: list[str] | None) -> "Station":
    from emtp_lite.substation.station import load_station

    return load_station(source, read_changes(settings))


def read_changes(settings: list[str] | None) -> dict[str, object]:
    from emtp_lite.substation.description.keys import parse_value

    changes = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            remedy = "Write KEY=VALUE, as in site.thunder_days=40"
            raise InputError.at(f"--set {setting}", "there is no value", remedy)
        changes[key] = parse_value(value)
    return changes


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note.rstrip('.')}.", file=sys.stderr)
