"""`emtp-lite report`"""

from pathlib import Path
from typing import Annotated

import typer

from emtp_lite.cli.shared.output import JsonFlag, print_json


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="What `study --out` wrote.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write here, and leave the study untouched.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a stored study's report and tables again, without simulating."""
    from emtp_lite.api import report_study

    page = report_study(folder, out=out)
    if as_json:
        print_json({"report": str(page)})
    else:
        print(page)
