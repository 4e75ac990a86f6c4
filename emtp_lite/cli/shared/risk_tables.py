"""A study's result as text."""

from typing import TYPE_CHECKING

from emtp_lite.cli.shared.output import print_table

if TYPE_CHECKING:
    from emtp_lite.risk.results import Ratio, Risk, StudyResult


def _risk_cell(risk: "Risk") -> str:
    if not risk.risk:
        return "0"
    return f"{risk.risk:.2e} +-{risk.ci95[1] / risk.risk - 1:5.1%}"


def _ratio_cell(ratio: "Ratio") -> str:
    if ratio.ratio is None or ratio.ci95 is None:
        return "-"
    return f"{ratio.ratio:.3f} +- {ratio.ci95[1] - ratio.ratio:.3f}"


def _print_risks(result: "StudyResult") -> None:
    risks = result.risks + result.transformer_risks
    ratios = result.ratios + result.transformer_ratios
    units = list(result.station.transformers)
    rows = sorted(
        zip(ratios, risks[::2], risks[1::2], strict=True),
        key=lambda row: units.index(row[0].transformer),
    )
    print_table(
        ["transformer", "winding", "clean", "polluted", "polluted / clean"],
        (
            [
                ratio.transformer,
                "whole" if ratio.winding_kv is None else f"{ratio.winding_kv:g} kV",
                *map(_risk_cell, pair),
                _ratio_cell(ratio),
            ]
            for ratio, *pair in rows
        ),
        labels=2,
    )


def _print_service(result: "StudyResult") -> None:
    tests = [f"test for {100 * r:g} %" for r in result.settings.reliabilities]
    print("\nThe paper's one-minute calibration, and impulse test voltages (kV crest):\n")
    print_table(
        ["transformer", "winding", "condition", "risk", "V2", *tests],
        (
            [
                row.transformer,
                f"{row.winding_kv:g} kV",
                row.condition,
                f"{row.one_minute_risk:.1e}" if row.one_minute_risk else "0",
                "covered" if row.v2_kv is None else f"{row.v2_kv:.0f}",
                *(f"{test.impulse_kv:.0f}" for test in row.test_voltages),
            ]
            for row in result.service
        ),
        labels=3,
    )
    if any(row.v2_kv is None for row in result.service):
        print("\ncovered: the test's two hours at 1.5 pu already exceed the mean service stress.")


def print_study(result: "StudyResult") -> None:
    station = result.station
    print(
        f"{station.name}: probability of failure by lightning in "
        f"{station.study.service_years:g} years, with 95 % intervals\n"
    )
    _print_risks(result)
    if result.settings.estimator == "paper":
        spreads = (
            f"{r.transformer} {r.condition} {r.spread:.1e}" for r in result.transformer_risks
        )
        print(f"\nStandard deviation between lives: {', '.join(spreads)}.")
    _print_service(result)
    print(
        f"\n{result.simulations:,} simulations, seed {result.settings.seed}. Polluted strings "
        f"({station.site.pollution}) keep an assumed {station.strength_factor:g} of their strength."
        f"\nThe result rests on {len(station.assumptions)} assumed or default values, which "
        "`emtp-lite check` lists."
    )
