"""`emtp-lite limit`"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from emtp_lite.cli.shared.design import (
    StationOrStudy,
    numbers,
    read_station_or_study,
    save_results,
    stored_or_new,
)
from emtp_lite.cli.shared.options import CsvOption, PlotOption, SetOption, check_outputs
from emtp_lite.cli.shared.output import JsonFlag, print_json, print_table
from emtp_lite.cli.shared.risk_tables import risk_cell
from emtp_lite.cli.shared.station import print_notes
from emtp_lite.cli.shared.study import StudyOptions, shown_progress, with_study_options
from emtp_lite.core.errors import InputError

if TYPE_CHECKING:
    from emtp_lite.studies.alternatives.targets import Limit
    from emtp_lite.substation.station import Station


@with_study_options
def command(
    station: StationOrStudy,
    find: Annotated[
        Literal["distance", "bil"],
        typer.Option(help="The greatest arrester distance, or the least standard BIL."),
    ],
    risk: Annotated[
        float, typer.Option(metavar="P", help="The target for a winding over its service life.")
    ],
    transformer: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which. [default: the only one, or all BILs]")
    ] = None,
    winding: Annotated[
        str | None,
        typer.Option(metavar="hv|lv|tv|KV", help="Which. [default: hv, or all BILs]"),
    ] = None,
    condition: Annotated[
        str | None, typer.Option(metavar="clean|polluted", help="Judge this one. [default: both]")
    ] = None,
    farthest_m: Annotated[
        int | None, typer.Option(metavar="N", help="The greatest distance to try. [default: 160]")
    ] = None,
    bils_kv: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="The BILs to try. [default: IEC 60071-1]")
    ] = None,
    changes: SetOption = None,
    csv: CsvOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
    *,
    options: StudyOptions,
) -> None:
    """The greatest arrester distance, or the least standard BIL, that meets a risk target."""
    stray, value = ("--bils-kv", bils_kv) if find == "distance" else ("--farthest-m", farthest_m)
    if value is not None:
        raise InputError.at(stray, f"it has no use with --find {find}", "Remove it")
    check_outputs([station], csv=csv, plot=plot)
    described, result = read_station_or_study(station, changes)
    from emtp_lite.studies.alternatives import bil, distance, targets

    values_kv = None if bils_kv is None else numbers(bils_kv, "--bils-kv")
    # Mistakes come out before the study, not after it.
    bil.check_bils(values_kv)
    targets.Target(risk, condition)
    targets.chosen_windings(described, transformer, winding)
    which = {"transformer": transformer, "winding": winding, "condition": condition}
    if find == "bil":
        result = stored_or_new(described, result, options)
        limits = bil.least_bil(result, risk, values_kv=values_kv, **which)
    else:
        farthest_m = distance.FARTHEST_M if farthest_m is None else farthest_m
        with shown_progress() as progress:
            limit = distance.greatest_distance(
                described, risk, farthest_m=farthest_m, progress=progress, **which, **options
            )
        limits = (limit,)
    print_notes(limits[0].notes)
    if as_json:
        print_json({"station": described.name, "limits": [each.headline() for each in limits]})
    else:
        _print_limits(described, limits, condition)
    save_results(limits, targets.trial_columns(limits), csv, plot)


def _print_limits(station: "Station", limits: Sequence["Limit"], condition: str | None) -> None:
    print(
        f"{station.name}: a winding meets the target if the whole 95 % interval of its risk in "
        f"{station.study.service_years:g} years,\n{condition or 'clean and polluted'}, is within "
        f"{limits[0].target:.3g}."
    )
    for limit in limits:
        name, unit = ("BIL", "kV") if limit.quantity == "bil_kv" else ("distance", "m")
        print(f"\n{limit.transformer} {limit.winding_kv:g} kV (now {limit.present:g} {unit})")
        print(limit.verdict.replace(". ", ".\n"), end="\n\n")
        rows = [
            [f"{t.value:g}", t.condition, risk_cell(t.risk, t.ci95), "yes" if t.meets else "no"]
            for t in limit.trials
        ]
        print_table([f"{name} ({unit})", "condition", "risk", "meets"], rows, labels=0)
