"""`emtp-lite coordinate`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.cli.shared.items import ITEM_HEADER, item_cells
from emtp_lite.cli.shared.options import SetOption, number_option, read_changes
from emtp_lite.cli.shared.output import JsonFlag, print_json, print_table
from emtp_lite.cli.shared.station import StationArgument, print_notes
from emtp_lite.cli.shared.study import shown_progress
from emtp_lite.core.rounding import digits_beside, margin_percent
from emtp_lite.risk.strokes.workers import start_workers

if TYPE_CHECKING:
    from emtp_lite.studies.coordination.results import CoordinationResult, Remedy, StrokeCase


def command(
    station: StationArgument,
    backflash_ka: Annotated[float, number_option("The peak of the stroke to each tower.")] = 200,
    each_line_open: Annotated[
        bool, typer.Option("--each-line-open", help="Also try each line's breaker open in turn.")
    ] = False,
    no_remedies: Annotated[
        bool, typer.Option("--no-remedies", help="Do not simulate cures for the shortfalls.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Store the results and the report here.")
    ] = None,
    settings: SetOption = None,
    step_ns: Annotated[
        float | None, typer.Option(metavar="N", help="The time step of the peaks. [default: 4]")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Simulate on this Dask cluster: tcp://HOST:8786."),
    ] = None,
    workers: Annotated[
        int | None, number_option("Cores to use on this machine. [default: all]")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """The highest voltage at each item of plant, against its withstand."""
    start_workers(1 if scheduler else workers)
    from emtp_lite import api

    with shown_progress(every_round=False) as progress:
        result = api.coordinate(
            station,
            backflash_ka=backflash_ka,
            each_line_open=each_line_open,
            remedies=not no_remedies,
            changes=read_changes(settings),
            step_ns=step_ns,
            out=out,
            scheduler=scheduler,
            workers=workers,
            progress=progress,
        )
    print_notes(result.notes)
    if as_json:
        print_json(result.headline())
    else:
        _print(result, tried=not no_remedies)
    if out:
        print(f"Report: {out / 'report.html'}", file=sys.stderr)


def _print(result: "CoordinationResult", *, tried: bool) -> None:
    items = sorted(result.items, key=lambda own: own.safety_factor * own.peak_kv / own.withstand_kv)
    items.reverse()
    cases = [*dict.fromkeys([own.case for own in items] + [own.case for own in result.arresters])]
    print(f"{result.station.name}: {_conclusion(result)}\n")
    rows = [[*item_cells(own), str(cases.index(own.case) + 1)] for own in items]
    print_table([*ITEM_HEADER, "Case"], rows, labels=2)
    if result.arresters:
        print()
        rows = [
            [
                *(
                    own.arrester,
                    f"{own.quantity} {own.unit}",
                    f"{own.duty:.{digits_beside(own.duty, own.rating, 4)}g}",
                    f"{own.rating:g}",
                ),
                *(own.verdict, str(cases.index(own.case) + 1)),
            ]
            for own in result.arresters
        ]
        print_table(["Arrester", "Quantity", "Duty", "Rating", "Verdict", "Case"], rows, labels=2)
    if tried and result.shortfalls:
        _print_remedies(result)
    print("\nCases, and the commands that repeat them:")
    for number, case in enumerate(cases, 1):
        print(
            f"{number:>3}. {_describe(case, len(result.configurations) > 1)}\n     {case.command}"
        )


def _label(name: str, nominal_kv: float, quantity: str) -> str:
    return (
        f"{name} ({nominal_kv:g} kV)" if quantity == "voltage" else f"arrester {name} ({quantity})"
    )


def _short_labels(result: "CoordinationResult") -> list[str]:
    items = (own for own in result.items if own.verdict == "short")
    duties = (own for own in result.arresters if own.verdict == "short")
    return [
        *(_label(own.name, own.nominal_kv, "voltage") for own in items),
        *(_label(own.arrester, own.nominal_kv, own.quantity) for own in duties),
    ]


def _conclusion(result: "CoordinationResult") -> str:
    if not (labels := _short_labels(result)):
        return "every item meets its margin, and every arrester is within its ratings."
    verb = "falls" if len(labels) == 1 else "fall"
    return f"{len(labels)} {verb} short: {', '.join(labels)}."


def _print_remedies(result: "CoordinationResult") -> None:
    from emtp_lite.studies.coordination.commands import set_options
    from emtp_lite.studies.coordination.results import safety_factor_of

    working: dict[str, list[Remedy]] = {}
    for own in result.remedies:
        if own.verdict == "met":
            working.setdefault(own.description, []).append(own)
    print("\nRemedies that work, with the margins that they give:" if working else "")
    cured = set()
    for description, cures in sorted(working.items(), key=lambda pair: -len(pair[1])):
        labels = [_label(own.name, own.nominal_kv, own.quantity) for own in cures]
        margins = (
            f"{label} {margin_percent(own.margin, safety_factor_of(result, own))}%"
            for label, own in zip(labels, cures, strict=True)
        )
        print(f"  - {description}: {', '.join(margins)}.\n    {set_options(cures[0].changes)}")
        cured |= {*labels}
    if left := [label for label in _short_labels(result) if label not in cured]:
        print(f"No single remedy that was tried cures {', '.join(left)}.")


def _describe(case: "StrokeCase", has_several: bool) -> str:
    parts = [case.description, case.condition, *[case.configuration] * has_several]
    return f"{', '.join(parts)}; {'a string flashes over' if case.flashover else 'no flashover'}"
