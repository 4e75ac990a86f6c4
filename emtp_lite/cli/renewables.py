"""`emtp-lite renewables`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from emtp_lite.cli.shared import ageing as shared
from emtp_lite.cli.shared.options import PlotOption, SetOption, check_outputs, read_changes
from emtp_lite.cli.shared.output import JsonFlag, print_json, print_table
from emtp_lite.cli.shared.sources import AmbientOption, Reader, with_reader
from emtp_lite.core.errors import InputError

_HEADINGS = {
    "over": ("", "{}"),
    "speed_m_s": ("Speed (m/s)", "{:.1f}"),
    "head_m": ("Head (m)", "{:.1f}"),
    "power_mw": ("Power (MW)", "{:.2f}"),
    "load_pu": ("Load (pu)", "{:.2f}"),
    "hot_spot_c": ("Hot spot (C)", "{:.1f}"),
    "relative_rate": ("F/F0", "{:.3f}"),
    "failures_per_year": ("Failures a year", "{:.4g}"),
    "unavailability": ("Unavailability", "{:.2e}"),
}


@with_reader("resource", "ambient")
def command(
    plant: Annotated[
        str, typer.Argument(metavar="PLANT", help="wind, tidal-stream, tidal-barrage, or a file.")
    ],
    base_rate_per_year: Annotated[
        float | None, typer.Option(help="F0, the failure rate at 25 C; without it, only F/F0.")
    ] = None,
    resource: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Speeds, or for a barrage sea levels.")
    ] = None,
    resource_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which of its columns.")
    ] = None,
    power_curve: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A turbine's power against speed.")
    ] = None,
    voltage: Annotated[
        Literal["follows-speed", "constant"] | None, typer.Option(help="The generator's voltage.")
    ] = None,
    ambient: AmbientOption = None,
    settings: SetOption = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the rate in each hour.")
    ] = None,
    curve_csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the rate against the resource.")
    ] = None,
    plot: PlotOption = None,
    json: JsonFlag = False,
    *,
    reader: Reader,
) -> None:
    """A transformer's failure rate and unavailability behind a wind or tidal plant."""
    from emtp_lite.ageing.renewables import rates as renewables

    check_outputs([plant, resource, power_curve, ambient], csv=csv, curve_csv=curve_csv, plot=plot)
    given = {
        "failure.base_rate_per_year": base_rate_per_year,
        "plant.voltage": voltage,
        "plant.curve_file": power_curve and str(power_curve.resolve()),
    }
    unit = renewables.load_plant(plant, read_changes(settings, given), options=reader.options)
    curve, hourly = renewables.rates_against_resource(unit), None
    if resource or unit.plant.kind != "wind":
        weather = reader.ambient(ambient, beside_a_file=bool(resource)) if ambient else None
        record = reader.file(resource, "resource") if resource else None
        hourly = renewables.rates_by_hour(
            unit, record, ambient=weather, column=resource_column, options=reader.options
        )
        shared.save_table(csv, hourly.to_frame)
    elif csv or ambient:
        remedy = "Give --resource; for the rate against the speed, use --curve-csv"
        raise InputError.at("--csv" if csv else "--ambient", "there is no record of wind", remedy)
    shared.save_table(curve_csv, curve.to_frame)
    shared.save_plot(plot, curve, hourly)
    steps = shared.round_steps(unit.plant.highest_resource)
    points = renewables.rates_against_resource(unit, steps).to_frame()
    summary = hourly.to_frame().drop(columns="time").agg(["mean", "max"]) if hourly else None
    notes = renewables.plant_assumptions(unit, harmonic_tide=resource is None)
    if json:
        content: dict[Any, object] = {"against_resource": points.to_dict("records")}
        if hourly and summary is not None:
            content |= {"hours": len(hourly.resource), **summary.to_dict("index")}
        print_json(content | {"assumptions": notes})
        return
    print_table(*shared.formatted(points, _HEADINGS), labels=0)
    if hourly and summary is not None:
        print(f"\nOver {len(hourly.resource):,} hours\n")
        print_table(*shared.formatted(summary.reset_index(names="over"), _HEADINGS))
    if unit.failure.base_rate_per_year is None:
        print("\nGive --base-rate-per-year for the failure rate and the unavailability.")
    shared.print_assumptions(notes)
