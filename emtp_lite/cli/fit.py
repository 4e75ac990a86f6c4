"""`emtp-lite fit`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.cli.shared import ageing as shared
from emtp_lite.cli.shared.options import SetOption, read_changes
from emtp_lite.cli.shared.output import print_json, print_table
from emtp_lite.cli.shared.sources import AmbientOption, Reader, with_reader

if TYPE_CHECKING:
    from emtp_lite.ageing.thermal.fit import ThermalFit

_ERRORS = ("rmse_k", "given_rmse_k", "held_out_rmse_k", "given_held_out_rmse_k")


@with_reader("load", "ambient", "top_oil")
@shared.with_outputs
def command(
    unit_file: shared.UnitArgument,
    profile_file: Annotated[
        Path, typer.Argument(metavar="PROFILE.csv", help="Time, load, ambient and top oil.")
    ],
    fitted_file: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write the fitted unit file.")
    ] = None,
    also: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY", help="Fit oil_exponent, loss_ratio or ambient_surcharge_k too."
        ),
    ] = None,
    ambient: AmbientOption = None,
    settings: SetOption = None,
    *,
    out: shared.Outputs,
    reader: Reader,
) -> None:
    """Fit the oil's rise and time constant to measured top oil."""
    from emtp_lite.ageing.thermal.fit import fit_thermal
    from emtp_lite.ageing.unit import load_unit

    out.check(unit_file, profile_file, ambient, reader.top_oil, out=fitted_file)
    unit = load_unit(unit_file, read_changes(settings))
    fit = fit_thermal(unit, reader.profile(unit, profile_file, ambient), also=also or ())
    out.save(fit)
    if out.json:
        print_json(
            {
                **{key: each.value for key, each in fit.constants.items()},
                **{key: getattr(fit, key) for key in _ERRORS},
                "constants": {key: asdict(each) for key, each in fit.constants.items()},
                "assumptions": fit.assumptions,
            }
        )
    else:
        _print_fit(fit)
    if fitted_file:
        fit.write_unit(fitted_file)


def _print_fit(fit: "ThermalFit") -> None:
    rows = [
        [key, f"{each.given:.4g}", "not determined", ""]
        if each.reason
        else [
            key,
            f"{each.given:.4g}",
            f"{each.estimate:.4g}",
            f"{each.low:.4g} to {each.high:.4g}",
        ]
        for key, each in fit.constants.items()
    ]
    print_table(["Constant", "Given", "Fitted", "95 % interval"], rows)
    print()
    errors = [
        ["Whole record", f"{fit.given_rmse_k:.2f}", f"{fit.rmse_k:.2f}"],
        [
            "Last quarter, held out",
            f"{fit.given_held_out_rmse_k:.2f}",
            f"{fit.held_out_rmse_k:.2f}",
        ],
    ]
    print_table(["RMS error of top oil (K)", "Given", "Best fit"], errors)
    shared.print_assumptions(fit.assumptions)
