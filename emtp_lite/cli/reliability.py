"""`emtp-lite reliability`."""

from emtp_lite.cli.shared import ageing as shared
from emtp_lite.cli.shared.options import SetOption, read_changes
from emtp_lite.cli.shared.output import print_json, print_table
from emtp_lite.cli.shared.sources import AmbientOption, LoadOption, Reader, with_reader

_HEADINGS = {
    "years": ("Years", "{:.1f}"),
    "reliability": ("Reliability", "{:.4f}"),
    "random_reliability": ("Random", "{:.4f}"),
    "wear_out_reliability": ("Wear-out", "{:.4f}"),
    "fixed_mean_reliability": ("With a fixed mean", "{:.4f}"),
    "remaining_life_h": ("Remaining life (h)", "{:,.0f}"),
}


@with_reader("load", "ambient", "top_oil")
@shared.with_outputs
def command(
    unit_file: shared.UnitArgument,
    load: LoadOption = None,
    ambient: AmbientOption = None,
    settings: SetOption = None,
    *,
    out: shared.Outputs,
    reader: Reader,
) -> None:
    """Reliability and remaining life, with random failures and wear-out under load."""
    from emtp_lite.ageing.common import YEAR_DAYS, YEAR_H
    from emtp_lite.ageing.reliability import estimate_reliability
    from emtp_lite.ageing.unit import load_unit

    out.check(unit_file, load, ambient, reader.top_oil)
    unit = load_unit(unit_file, read_changes(settings))
    shape_only = unit.reliability.peak_load_pu is not None
    curve = estimate_reliability(unit, reader.history(unit, load, ambient, shape_only=shape_only))
    out.save(curve)
    frame = curve.to_frame()[list(_HEADINGS)]
    if out.json:
        print_json(
            {
                "life_used_at_h": curve.life_used_at_h,
                "worn_out_at_h": curve.worn_out_at_h,
                "outlives_horizon": curve.life_used_at_h is None,
                "horizon_years": unit.reliability.horizon_years,
                "by_year": frame.iloc[::YEAR_DAYS].to_dict("records"),
                "assumptions": curve.assumptions,
            }
        )
        return
    for event, hours in (
        ("The mean life is used", curve.life_used_at_h),
        ("Reliability is nil (three deviations later)", curve.worn_out_at_h),
    ):
        if hours is None:
            print(f"{event} only beyond the horizon of {curve.years[-1]:.0f} years.")
        else:
            print(f"{event} after {hours:,.0f} h, or {hours / YEAR_H:.1f} years.")
    print()
    last = curve.years[-1] if curve.worn_out_at_h is None else curve.worn_out_at_h / YEAR_H
    shown = frame.iloc[[round(age * YEAR_DAYS) for age in shared.round_steps(last)]]
    print_table(*shared.formatted(shown, _HEADINGS), labels=0)
    shared.print_assumptions(curve.assumptions)
