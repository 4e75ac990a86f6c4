"""The options and the progress display of every command that runs a study."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

import typer

from emtp_lite.cli.shared.options import option_group
from emtp_lite.risk.settings import Settings

if TYPE_CHECKING:
    from emtp_lite.risk.strokes.tasks import Progress


class StudyOptions(TypedDict):
    seed: int
    precision: float
    step_ns: float | None
    max_simulations: int
    scheduler: str | None
    workers: int | None


def _option(kind: Any, metavar: str, meaning: str, default: object = None) -> tuple[Any, object]:
    return Annotated[kind, typer.Option(metavar=metavar, help=meaning)], default


_OPTIONS = {
    "seed": _option(int, "N", "Fixes every number.", Settings.seed),
    "precision": _option(
        float, "SHARE", "Relative half-width of each interval.", Settings.precision
    ),
    "step_ns": _option(float | None, "N", "The time step. [default: 20, or 10 for small towers]"),
    "max_simulations": _option(
        int, "N", "Where to give up on the precision.", Settings.max_simulations
    ),
    "scheduler": _option(str | None, "ADDRESS", "Simulate on this Dask cluster: tcp://HOST:8786."),
    "workers": _option(int | None, "N", "Cores to use on this machine. [default: all]"),
}
with_study_options = option_group("options", _OPTIONS, dict)
with_run_options = option_group(
    "options", {name: _OPTIONS[name] for name in ("seed", "step_ns", "scheduler", "workers")}, dict
)


def _describe(progress: "Progress") -> str:
    reached = "" if progress.precision is None else f", now +-{progress.precision:.1%}"
    return progress.stage + reached


@contextmanager
def shown_progress(*, every_round: bool = True) -> Iterator[Callable[["Progress"], None]]:
    """A bar on a terminal, and elsewhere a line for each stage, on standard error."""
    gc.freeze()  # what has been imported stays, and searching it for garbage takes 0.1 s
    if not sys.stderr.isatty():
        shown = []

        def print_stage(progress: "Progress") -> None:
            if (stage := (_describe(progress), progress.total * every_round)) not in shown:
                shown.append(stage)
                count = f": {progress.total - progress.done} batches" * every_round
                print(stage[0] + count, file=sys.stderr)

        yield print_stage
        return
    from rich import console, progress

    columns = "{task.description}", progress.BarColumn(), progress.TimeElapsedColumn()
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda now: bar.update(
            task, description=_describe(now), completed=now.done, total=now.total + 1
        )
