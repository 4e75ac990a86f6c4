"""The options that settle an ambiguous table, shared by every command that reads one."""

from typing import Annotated, Any

import typer

from emtp_lite.cli.shared.options import option_group
from emtp_lite.io.tables.options import DateOrder, DecimalMark, Duplicates, ReadOptions

_OPTIONS: dict[str, Any] = {
    "date_order": Annotated[
        DateOrder | None, typer.Option(help="How to read dates such as 03/04/2025.")
    ],
    "timezone": Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="The zone of the clock: Asia/Tehran, UTC, +01:00."),
    ],
    "decimal": Annotated[
        DecimalMark | None, typer.Option(help="The decimal mark, for numbers such as 1,234.")
    ],
    "duplicates": Annotated[
        Duplicates | None, typer.Option(help="What to keep of several readings for one time.")
    ],
    "sheet": Annotated[
        str | None, typer.Option(metavar="NAME", help="A workbook's sheet, by name or number.")
    ],
    "encoding": Annotated[
        str | None, typer.Option(metavar="NAME", help="The text's encoding, such as cp1256.")
    ],
    "missing": Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="A word or number that means no reading. Repeatable."),
    ],
    "time_column": Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of times, or DATE,TIME for two.")
    ],
    "step_min": Annotated[
        float | None, typer.Option(help="Minutes between rows, in a file with no times.")
    ],
    "tag": Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Read only the rows with this label. Repeatable."),
    ],
    "drop_spikes": Annotated[
        bool, typer.Option("--drop-spikes", help="Drop readings that are not credible.")
    ],
}


READING = {
    name: (kind, False if name == "drop_spikes" else None) for name, kind in _OPTIONS.items()
}


def read_options(
    missing: list[str] | None = None, tag: list[str] | None = None, **others: Any
) -> ReadOptions:
    return ReadOptions(missing=tuple(missing or ()), tag=tuple(tag or ()), **others)


with_reading_options = option_group("reading", READING, read_options)
