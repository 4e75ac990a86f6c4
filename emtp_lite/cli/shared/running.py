"""The options that say where a command's simulations run."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from emtp_lite.risk.strokes.tasks import Runner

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


def open_runner(scheduler: str | None, workers: int | None) -> AbstractContextManager["Runner"]:
    from emtp_lite.risk import cluster

    return cluster.open_runner(scheduler, workers)
