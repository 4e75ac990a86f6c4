"""A study's verdict as text: what falls short, and the two measures of a winding's safety."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from emtp_lite.cli.shared.output import print_table
from emtp_lite.core.rounding import margin_percent, required_percent

if TYPE_CHECKING:
    from emtp_lite.studies.coordination.exceedance import Rate
    from emtp_lite.studies.details.assessment import Assessment, Shortfall
    from emtp_lite.substation.station import Station


def _figure(value: float) -> str:
    return (
        f"{value:.0f}" if 100 <= value < 1e6 else f"{value:.3g}" if value < 100 else f"{value:.1e}"
    )


def _once_in(rate: "Rate") -> str:
    if rate.mtbf_years:
        return _figure(float(f"{rate.mtbf_years:.2g}"))
    return f"> {_figure(rate.least_mtbf_years)}" if rate.least_mtbf_years else "-"


def _name(own: "Shortfall", buses: list[str]) -> str:
    if own.kind == "transformer":
        name = f"{own.name} {own.nominal_kv:g} kV"
    else:
        name = f"{own.kind} {own.name}" if own.kind in ("bus", "arrester") else own.name
    return ", ".join([name, *(f"bus {bus}" for bus in buses)])


def _stress(own: "Shortfall") -> str:
    level = own.stress
    if level.value and level.high is not None:
        return _figure(level.value)
    return f"> {_figure(level.low)}"


def margin_text(margin: float | None, safety_factor: float) -> str:
    return "-" if margin is None else f"{margin_percent(margin, safety_factor)}%"


def _print_items(station: "Station", items: Sequence["Shortfall"]) -> None:
    from emtp_lite.studies.details.assessment import merged_shortfalls, shown_margin

    print_table(
        ["item", "quantity", "condition", "stress", "limit", "margin", "needed", "exceeded every"],
        (
            [
                _name(own, buses),
                f"{own.quantity}, {own.unit}",
                own.condition,
                _stress(own),
                _figure(own.limit),
                margin_text(shown_margin(own), own.safety_factor),
                f"{required_percent(own.safety_factor):g}%",
                f"{_once_in(own.exceeded)} years",
            ]
            for own, buses in merged_shortfalls(station, items)
        ),
        labels=3,
    )
    print()


def print_verdict(station: "Station", found: "Assessment") -> None:
    against = f"the stress that comes once in {found.mtbf_years:g} years"
    if found.shortfalls:
        print(f"{station.name}: these FALL SHORT against {against}.\n")
        _print_items(station, found.shortfalls)
    elif found.undecided:
        print(f"{station.name}: nothing is shown to fall short against {against}.\n")
    else:
        print(f"{station.name}: all plant and arresters are adequate for {against}.\n")
    if found.undecided:
        print("The sample is too small to decide on these. A smaller --precision enlarges it.\n")
        _print_items(station, found.undecided)


def print_two_measures(found: "Assessment") -> None:
    flagged = [own for own in found.windings if own.overloaded_arresters]
    for name, kv in dict.fromkeys((own.transformer, own.winding_kv) for own in flagged):
        rows = [own for own in flagged if (own.transformer, own.winding_kv) == (name, kv)]
        arresters = ", ".join(dict.fromkeys(a for own in rows for a in own.overloaded_arresters))
        text = (
            f"WARNING: the risk of {name} {kv:g} kV assumes that an overloaded arrester survives "
            f"({arresters}). The true risk may be much higher."
        )
        print("\n" + textwrap.fill(text, 100))
    print("\nMean time in years between failures, and between surges above the withstand:\n")
    print_table(
        ["transformer", "winding", "condition", "failure", "above the withstand"],
        (
            [
                own.transformer,
                f"{own.winding_kv:g} kV",
                own.condition,
                _figure(float(f"{own.failure_mtbf_years:.2g}")) if own.failure_mtbf_years else "-",
                _once_in(own.exceeded),
            ]
            for own in found.windings
        ),
        labels=3,
    )
    print("\nThe two differ because insulation survives most surges just above its withstand.")
