"""emtp-lite check"""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.cli.shared.options import SetOption, check_outputs
from emtp_lite.cli.shared.output import JsonFlag, print_json, print_table
from emtp_lite.cli.shared.station import StationArgument, StepOption, print_notes, read_station

if TYPE_CHECKING:
    from emtp_lite.substation.summary import Summary


def command(
    station: StationArgument,
    assumptions: Annotated[
        bool, typer.Option("--assumptions", help="List every assumed, recalled or default value.")
    ] = False,
    draw: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw its single-line diagram as .png, .svg or .pdf."),
    ] = None,
    schema: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the JSON Schema of station files, for an editor."),
    ] = None,
    step_ns: StepOption = None,
    settings: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check a station file without simulating, and show how it was understood."""
    from emtp_lite.substation.summary import check_station

    check_outputs([station], draw=draw, schema=schema)
    if schema:
        from emtp_lite.substation.description.json_schema import write_station_schema

        write_station_schema(schema)
    loaded = read_station(station, settings)
    summary = check_station(loaded, step_ns=step_ns)
    if draw:
        from emtp_lite.report.diagram.layout import plot_station
        from emtp_lite.report.style import save_figure

        save_figure(plot_station(loaded), draw)
    print_notes(summary.notes)
    assumed = loaded.assumptions
    if as_json:
        listed = [dataclasses.asdict(assumption) for assumption in assumed]
        print_json({"name": loaded.name, **dataclasses.asdict(summary), "assumptions": listed})
        return
    print(f"{loaded.name}: no mistakes found. {loaded.flash_density:.3g} flashes per km2 a year.\n")
    _print_summary(summary)
    print()
    if assumptions:
        rows = [[a.key, a.basis, json.dumps(a.value, ensure_ascii=False)] for a in assumed]
        print_table(["Key", "Basis", "Value"], [[*row[:2], _cut(row[2])] for row in rows], labels=3)
    else:
        print(f"{len(assumed)} values are assumed, recalled or defaults: --assumptions lists them.")


def _cut(text: str) -> str:
    return text if len(text) <= 70 else f"{text[:67]}..."


def _print_summary(summary: "Summary") -> None:
    if summary.windings:
        _print_windings(summary)
        print()
    _print_lines(summary)
    if summary.arrester_fits:
        print()
        _print_fits(summary)


def _print_fits(summary: "Summary") -> None:
    print_table(
        ["Arrester type", "Test", "kA", "Datasheet kV", "Model kV", "Difference"],
        [
            [
                fit.type,
                fit.test,
                f"{fit.current_ka:g}",
                f"{fit.datasheet_kv:.4g}",
                f"{fit.model_kv:.4g}",
                f"{fit.model_kv / fit.datasheet_kv - 1:+.1%}",
            ]
            for fit in summary.arrester_fits
        ],
        labels=2,
    )


def _print_windings(summary: "Summary") -> None:
    print_table(
        ["Transformer", "Winding kV", "BIL kV", "Lines", "Nearest arrester", "At m"],
        [
            [
                winding.transformer,
                f"{winding.winding_kv:g}",
                f"{winding.bil_kv:g}",
                str(winding.circuits),
                winding.arrester or "none",
                "" if winding.arrester is None else f"{winding.arrester_distance_m:g}",
            ]
            for winding in summary.windings
        ],
    )


def _print_lines(summary: "Summary") -> None:
    print_table(
        ["Line", "Towers", "kV", "String m", "First span m", "Nodes when struck"],
        [
            [
                line.line,
                line.tower,
                f"{line.nominal_kv:g}",
                f"{line.string_m:.2f}",
                f"{line.first_span_m:g}",
                str(line.nodes or "not struck"),
            ]
            for line in summary.lines
        ],
        labels=2,
    )
