"""`emtp-lite study`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from emtp_lite.cli.shared.options import SetOption
from emtp_lite.cli.shared.output import JsonFlag, print_json
from emtp_lite.cli.shared.risk_tables import print_study
from emtp_lite.cli.shared.station import print_notes, read_station
from emtp_lite.cli.shared.study import StudyOptions, shown_progress, with_study_options
from emtp_lite.cli.shared.weighted import print_weighted
from emtp_lite.core.errors import InputError
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strokes.workers import start_workers

if TYPE_CHECKING:
    from emtp_lite.risk.results import StudyResult
    from emtp_lite.studies.details.assessment import Assessment
    from emtp_lite.studies.weighted import WeightedStudy


@with_study_options
def command(
    sources: Annotated[
        list[str],
        typer.Argument(metavar="STATION...", help="TOML files, or the names of bundled stations."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Store the results and the report here, or resume."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the study that DIR holds.")
    ] = False,
    changes: SetOption = None,
    mtbf_years: Annotated[
        float, typer.Option(metavar="N", help="Give the margins and duties at this MTBF.")
    ] = 400,
    estimator: Annotated[
        Literal["sobol", "paper", "plain"],
        typer.Option(help="Importance sampling, whole service lives, or unscreened strokes."),
    ] = Settings.estimator,
    reliability: Annotated[
        list[float] | None,
        typer.Option(metavar="SHARE", help="Give a test voltage for it. [default: 0.95 and 0.998]"),
    ] = None,
    window_factor: Annotated[
        float, typer.Option(metavar="N", help="Simulate each stroke N times as long, as a check.")
    ] = Settings.window_factor,
    weighted: Annotated[
        bool, typer.Option("--weighted", help="Weight the configurations by their shares of time.")
    ] = False,
    as_json: JsonFlag = False,
    *,
    options: StudyOptions,
) -> None:
    """The plant's margins and the transformers' lightning risk, clean and polluted."""
    start_workers(1 if options["scheduler"] else options["workers"])
    stations = {name: read_station(source, changes) for name, source in _named(sources).items()}
    if weighted and len(stations) > 1:
        raise InputError.at("--weighted", "several stations are given", "Give one at a time")
    from emtp_lite import api
    from emtp_lite.studies.weighted import subfolders

    arguments: dict[str, Any] = {
        **options,
        "estimator": estimator,
        "reliabilities": tuple(reliability or Settings.reliabilities),
        "window_factor": window_factor,
        "mtbf_years": mtbf_years,
        "out": out,
        "overwrite": overwrite,
    }
    scheduler, workers = options["scheduler"], options["workers"]
    try:
        with shown_progress() as progress:
            if weighted:
                whole = api.study_configurations(*stations.values(), progress=progress, **arguments)
                results = whole.results
            elif len(stations) > 1:
                results = api.study_each(stations, progress=progress, **arguments)
            else:
                results = {"": api.study(*stations.values(), progress=progress, **arguments)}
            folders = subfolders([*results]) if weighted else {name: Path(name) for name in results}
            assessments = {
                name: api.assess_study(
                    out / folders[name] if out else result,
                    mtbf_years=mtbf_years,
                    scheduler=scheduler,
                    workers=workers,
                    progress=progress,
                )
                for name, result in results.items()
            }
    except KeyboardInterrupt:
        advice = "The same command resumes" if out else "With --out, a study can be resumed"
        print(f"Interrupted. {advice}.", file=sys.stderr)
        raise typer.Exit(130) from None
    if not weighted and any(
        c.share for own in stations.values() for c in own.configurations.values()
    ):
        print_notes(["This is the station as written. --weighted counts its configurations too"])
    _print(results, assessments, whole if weighted else None, as_json)
    for name in results if out else ():
        print(f"Report: {Path(out or '', folders[name], 'report.html')}", file=sys.stderr)


def _named(sources: list[str]) -> dict[str, str]:
    """Each under its file's name, numbered if that is taken."""
    named: dict[str, str] = {}
    for source in sources:
        name = stem = Path(source).stem
        number = 1
        while name.casefold() in map(str.casefold, named):
            name = f"{stem}-{(number := number + 1)}"
        named[name] = source
    return named


def _print(
    results: dict[str, "StudyResult"],
    assessments: dict[str, "Assessment"],
    whole: "WeightedStudy | None",
    as_json: bool,
) -> None:
    if whole and not as_json:
        print_weighted(whole)
    for number, (name, result) in enumerate(results.items()):
        print_notes(f"{name}: {note}" if name else note for note in result.notes)
        if not as_json:
            if name:
                print("\n" * bool(number) + f"== {name} ==\n")
            print_study(result, assessments[name])
    if as_json:
        headlines = {
            name: {**assessments[name].headline(), **own.headline()}
            for name, own in results.items()
        }
        if whole:
            print_json({**whole.headline(), "configurations": headlines})
        else:
            print_json(headlines.get("") or {"stations": headlines})
