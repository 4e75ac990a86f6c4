"""The options that settle an ambiguous table, shared by every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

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
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show the command's parameter `reading: ReadOptions` as one option for each field."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _OPTIONS}
        given["missing"] = tuple(given["missing"] or ())
        command(**arguments, reading=ReadOptions(**given))

    signature = inspect.signature(command)
    parameters = [
        *(parameter for name, parameter in signature.parameters.items() if name != "reading"),
        *(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in _OPTIONS.items()
        ),
    ]
    with_options.__dict__["__signature__"] = signature.replace(parameters=parameters)
    with_options.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_options
