"""A study's result as text."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from emtp_lite.cli.shared.output import print_table
from emtp_lite.cli.shared.verdicts import margin_text, print_two_measures, print_verdict
from emtp_lite.core.conditions import by_condition

if TYPE_CHECKING:
    from emtp_lite.risk.results import Ratio, StudyResult
    from emtp_lite.studies.coordination.plant import PlantMargin
    from emtp_lite.studies.details.assessment import Assessment


def risk_cell(risk: float, ci95: tuple[float, float]) -> str:
    return f"{risk:.2e} +-{ci95[1] / risk - 1:5.1%}" if risk else "0"


def _ratio_cell(ratio: "Ratio") -> str:
    if ratio.ratio is None or ratio.ci95 is None:
        return "-"
    return f"{ratio.ratio:.3f} +- {ratio.ci95[1] - ratio.ratio:.3f}"


def _print_risks(result: "StudyResult") -> None:
    risks = by_condition(result.risks + result.transformer_risks, "transformer", "winding_kv")
    units = list(result.station.transformers)
    ratios = sorted(
        result.ratios + result.transformer_ratios, key=lambda row: units.index(row.transformer)
    )
    print_table(
        ["transformer", "winding", "clean", "polluted", "polluted / clean"],
        (
            [
                ratio.transformer,
                "whole" if ratio.winding_kv is None else f"{ratio.winding_kv:g} kV",
                *(
                    risk_cell(r.risk, r.ci95)
                    for r in risks[ratio.transformer, ratio.winding_kv].values()
                ),
                _ratio_cell(ratio),
            ]
            for ratio in ratios
        ),
        labels=2,
    )


def _print_kinds(result: "StudyResult") -> None:
    rows: dict[tuple[str, str], list[str]] = {}
    for (name, kv, _), pair in by_condition(
        result.kinds, "transformer", "winding_kv", "kind"
    ).items():
        shares = " / ".join(f"{100 * own.share:3.0f}" for own in pair.values())
        rows.setdefault((name, f"{kv:g} kV"), []).append(shares)
    print("\nShare of the risk by kind of stroke, in %, clean / polluted:\n")
    kinds = [population.name for population in result.station.populations]
    print_table(["transformer", "winding", *kinds], ([*k, *v] for k, v in rows.items()), labels=2)


def _print_service(result: "StudyResult") -> None:
    tests = [f"test for {100 * r:g} %" for r in result.settings.reliabilities]
    print("\nSafaei and Niasati's one-minute calibration, and impulse test voltages (kV crest):\n")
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


def print_margins(margins: Iterable[tuple[str, "PlantMargin"]], mtbf_years: float) -> None:
    """What a station with no transformer gives. Each margin comes with its station's name."""
    from emtp_lite.studies.details.assessment import shown_margin

    print(f"Margins against the surge that comes once in {mtbf_years:g} years:\n")
    print_table(
        ["plant", "of", "condition", "withstand kV", "surge kV", "margin", "verdict"],
        (
            [
                f"bus {own.name}" if own.kind == "bus" else own.name,
                name,
                own.condition,
                f"{own.withstand_kv:.0f}",
                f"{own.surge_kv.value:.0f}" if own.surge_kv.value else f"> {own.surge_kv.low:.0f}",
                margin_text(shown_margin(own), own.safety_factor),
                own.verdict,
            ]
            for name, own in margins
        ),
        labels=3,
    )


def print_study(result: "StudyResult", assessment: "Assessment") -> None:
    station = result.station
    print_verdict(station, assessment)
    if not result.risks:
        print_margins(((station.name, own) for own in assessment.plant), assessment.mtbf_years)
        print(f"\n{result.simulations:,} simulations, seed {result.settings.seed}.")
        return
    print(
        f"{station.name}: probability of failure by lightning in "
        f"{station.study.service_years:g} years, with 95 % intervals\n"
    )
    _print_risks(result)
    print_two_measures(assessment)
    if result.settings.estimator == "paper":
        spreads = (
            f"{r.transformer} {r.condition} {r.spread:.1e}" for r in result.transformer_risks
        )
        print(f"\nStandard deviation between lives: {', '.join(spreads)}.")
    if len(station.populations) > 1:
        _print_kinds(result)
    _print_service(result)
    print(
        f"\n{result.simulations:,} simulations, seed {result.settings.seed}, practice "
        f"{station.study.practice}.\nPolluted strings ({station.site.pollution}) keep an assumed "
        f"{station.strength_factor:g} of their strength.\n"
        f"The result rests on {len(station.assumptions)} assumed or default values, which "
        "`emtp-lite check` lists."
    )
