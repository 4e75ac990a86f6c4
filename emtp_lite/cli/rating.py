"""`emtp-lite rating`."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.cli.shared import ageing as shared
from emtp_lite.cli.shared.options import SetOption, number_option, read_changes
from emtp_lite.cli.shared.output import print_json, print_table
from emtp_lite.cli.shared.sources import Reader, with_reader

if TYPE_CHECKING:
    from emtp_lite.ageing.thermal.rating import Rating

_TITLES = {"hot_spot_c": "Hot spot (C)", "top_oil_c": "Top oil (C)", "ageing_rate": "Ageing rate"}


@with_reader("ambient")
@shared.with_outputs
def command(
    unit_file: shared.UnitArgument,
    ambient: Annotated[
        str, typer.Option(metavar="C|FILE", help="A constant in Celsius, or a weather file.")
    ],
    hours: Annotated[
        float | None, number_option("How long an emergency load lasts. [default: continuous]")
    ] = None,
    preload: Annotated[
        float | None, number_option("The steady load before it, in pu. [default: 1]")
    ] = None,
    hot_spot_c: Annotated[
        float | None, number_option("The limit on the hot spot. [default: 120; with --hours, 140]")
    ] = None,
    top_oil_c: Annotated[
        float | None, number_option("The limit on the top oil. [default: 105; with --hours, 115]")
    ] = None,
    loss_of_life_h: Annotated[
        float | None, number_option("A limit on the loss of life within --hours.")
    ] = None,
    ageing_rate: Annotated[
        float | None, number_option("A limit on the mean relative ageing rate.")
    ] = None,
    settings: SetOption = None,
    *,
    out: shared.Outputs,
    reader: Reader,
) -> None:
    """The permissible continuous or emergency load."""
    from emtp_lite.ageing.thermal.rating import permissible_load
    from emtp_lite.ageing.unit import load_unit

    out.check(unit_file, ambient)
    rating = permissible_load(
        load_unit(unit_file, read_changes(settings)),
        reader.ambient(ambient),
        hours=hours,
        preload_pu=preload,
        hot_spot_c=hot_spot_c,
        top_oil_c=top_oil_c,
        loss_of_life_h=loss_of_life_h,
        ageing_rate=ageing_rate,
    )
    out.save(rating)
    run = rating.run
    reached = {
        "hot_spot_c": run.peak_hot_spot_c,
        "top_oil_c": run.max_top_oil_c,
        "ageing_rate": run.loss_of_life_h / run.duration_h,
    }
    if not out.json:
        _print_rating(rating, reached)
        return
    keys = ("load_pu", "load_mva", "hours", "preload_pu", "limited_by", "limits")
    print_json(
        {
            **{key: getattr(rating, key) for key in (*keys, "normal_life_load_pu")},
            "reached": reached,
            "loss_of_life_h": run.loss_of_life_h if hours else None,
            "start": rating.start and rating.start.isoformat(),
            "assumptions": rating.assumptions,
        }
    )


def _rounded_down(load_pu: float) -> str:
    return f"{math.floor(1000 * load_pu) / 1000:.3f} pu"


def _print_rating(rating: "Rating", reached: dict[str, float]) -> None:
    load = _rounded_down(rating.load_pu) + (
        f" ({rating.load_mva:.4g} MVA)" if rating.load_mva else ""
    )
    if rating.hours:
        print(f"After {rating.preload_pu:g} pu, the unit can carry {load} for {rating.hours:g} h.")
        print(f"That costs {shared.significant(rating.run.loss_of_life_h)} h of its life.")
    else:
        print(f"The unit can carry {load} continuously.")
    if rating.start:
        print(f"The worst period of the weather starts on {rating.start:%d %b at %H:%M}.")
    if rating.normal_life_load_pu is not None and reached["ageing_rate"] > 1:
        normal = _rounded_down(rating.normal_life_load_pu)
        print(f"For a normal life, at a mean ageing rate of 1, the load is {normal}.")
    print()
    rows = [
        [
            _TITLES[key],
            shared.significant(value),
            f"{rating.limits[key]:.4g}" if key in rating.limits else "none",
            "sets the load" if key == rating.limited_by else "",
        ]
        for key, value in reached.items()
    ]
    print_table(["", "Reached", "Limit", ""], rows)
    shared.print_assumptions(rating.assumptions)
