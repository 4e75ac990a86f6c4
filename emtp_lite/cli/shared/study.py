"""The options and the progress display of every command that runs a study."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from emtp_lite.risk.study import Progress

SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="Fixes every number.")]
PrecisionOption = Annotated[
    float,
    typer.Option("--precision", metavar="SHARE", help="Relative half-width of each 95 % interval."),
]
StudyStepOption = Annotated[
    float | None,
    typer.Option(
        "--step-ns", metavar="N", help="The time step. [default: 20, or 10 for small towers]"
    ),
]
LimitOption = Annotated[
    int, typer.Option("--max-simulations", metavar="N", help="Where to give up on the precision.")
]


def _describe(progress: "Progress") -> str:
    reached = "" if progress.precision is None else f", now +-{progress.precision:.1%}"
    return progress.stage + reached


@contextmanager
def shown_progress() -> Iterator[Callable[["Progress"], None]]:
    """A bar on a terminal, and elsewhere a line for each stage, on standard error."""
    if not sys.stderr.isatty():
        shown = []

        def print_stage(progress: "Progress") -> None:
            if (stage := (_describe(progress), progress.total)) not in shown:
                shown.append(stage)
                print(f"{stage[0]}: {progress.total - progress.done} batches", file=sys.stderr)

        yield print_stage
        return
    from rich import console, progress

    columns = "{task.description}", progress.BarColumn(), progress.TimeElapsedColumn()
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda now: bar.update(
            task, description=_describe(now), completed=now.done, total=now.total + 1
        )
