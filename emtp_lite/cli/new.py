"""emtp-lite new"""

from pathlib import Path
from typing import Annotated

import typer

from emtp_lite.cli.shared.output import JsonFlag, print_json


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The file to create.")],
    like: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="The station to copy: minimal, gis, rural, wind-farm, aliabad or neka.",
        ),
    ] = "minimal",
    as_json: JsonFlag = False,
) -> None:
    """Start a station file from a bundled one."""
    from emtp_lite.substation.description.json_schema import SCHEMA_FILE
    from emtp_lite.substation.description.templates import new_station

    path = new_station(file, like=like)
    if as_json:
        print_json({"file": str(path), "schema": str(path.with_name(SCHEMA_FILE))})
    else:
        print(f"Wrote {path}, and {SCHEMA_FILE} beside it for your editor.")
        print(f'Edit the station, and then run: emtp-lite check "{path}"')
