"""`emtp-lite thermal`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from emtp_lite.cli.shared import ageing as shared
from emtp_lite.cli.shared.options import SetOption, read_changes
from emtp_lite.cli.shared.output import print_json, print_table

_STANDARDS = {"iec": "IEC 60076-7", "ieee": "IEEE C57.91 clause 7"}


@shared.with_reader(*shared.SERVICE_COLUMNS, "top_oil_column")
@shared.with_outputs
def command(
    unit_file: shared.UnitArgument,
    profile_file: Annotated[
        Path, typer.Argument(metavar="PROFILE.csv", help="Time, load and ambient or top oil.")
    ],
    integrator: Annotated[
        Literal["exact", "euler"], typer.Option(help="Euler's is that of the standard's example.")
    ] = "exact",
    model: Annotated[
        Literal["iec", "ieee"] | None, typer.Option(help="The loading guide; else the unit's.")
    ] = None,
    initial_top_oil_c: Annotated[
        float | None, typer.Option(help="Start here, not in the steady state.")
    ] = None,
    initial_hot_spot_c: Annotated[float | None, typer.Option(help="Likewise.")] = None,
    ambient: shared.AmbientOption = None,
    settings: SetOption = None,
    *,
    out: shared.Outputs,
    reader: shared.Reader,
) -> None:
    """Top oil, hot spot and loss of life under a load profile."""
    from emtp_lite.ageing.inputs.sources import read_profile
    from emtp_lite.ageing.thermal.run import run_thermal
    from emtp_lite.ageing.unit import load_unit

    out.check(unit_file, profile_file, ambient)
    unit = load_unit(unit_file, read_changes(settings, {"transformer.model": model}))
    weather = reader.ambient(ambient) if ambient else None
    columns, options = reader.columns, reader.options
    profile = read_profile(profile_file, unit, ambient=weather, columns=columns, options=options)
    run = run_thermal(
        unit,
        profile,
        integrator=integrator,
        initial_top_oil_c=initial_top_oil_c,
        initial_hot_spot_c=initial_hot_spot_c,
    )
    out.save(run)
    if out.json:
        keys = ("max_hot_spot_c", "loss_of_life_h", "max_top_oil_c", "peak_hot_spot_c")
        print_json({name: getattr(run, name) for name in (*keys, "duration_h", "standard")})
        return
    oil = "measured" if run.top_oil_measured else "computed"
    print(f"{_STANDARDS[run.standard]}, {integrator} update, {oil} top oil\n")
    highest = {
        "hot spot (C)": run.hot_spot_c,
        "top oil (C)": run.top_oil_c,
        "load (pu)": run.load_pu,
    }
    rows = [
        (f"Highest {what}", shared.significant(values.max()), str(run.time[int(values.argmax())]))
        for what, values in highest.items()
    ]
    rows += [
        ("Loss of life (h)", shared.significant(run.loss_of_life_h), ""),
        ("Duration (h)", shared.significant(run.duration_h), ""),
    ]
    if run.peak_hot_spot_c > run.max_hot_spot_c + 0.1:
        rows.insert(1, ("  between rows (C)", f"{run.peak_hot_spot_c:.1f}", ""))
    if run.duration_h:
        rate = run.loss_of_life_h / run.duration_h
        rows.append(("Mean ageing rate", shared.significant(rate), ""))
    print_table(["", "Value", "At"], rows)
