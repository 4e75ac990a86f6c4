"""The options that say where a command's simulations run."""

from typing import Annotated

import typer

SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="Simulate on this Dask cluster: tcp://HOST:8786."
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(
        "--workers", metavar="N", min=1, help="Threads on this machine. [default: one a core]"
    ),
]
