"""The tables of an uncertainty study."""

from emtp_lite.core.conditions import CONDITIONS, by_condition
from emtp_lite.report.page.grids import Cell, Grid, interval
from emtp_lite.report.wording import named, number, percent, plant_name, winding_name
from emtp_lite.studies.uncertainty.results import MarginProbability, PollutionEffect, Uncertainty

# An item is listed if it may miss its margin with more than this probability.
_SAFE = 0.995


def _probability(row: MarginProbability | PollutionEffect) -> Cell:
    low, high = (f"{100 * end:.0f}" for end in row.ci95)
    shown = percent(row.probability)
    if round(100 * row.probability) in (0, 100):  # A sample never shows that it is certain.
        shown = f"> {percent(0.99)}" if row.probability > 0.5 else f"< {percent(0.01)}"
    return Cell(shown, f"{low}–{high}" * (low != high))


def risks(result: Uncertainty) -> Grid:
    rows = [
        [
            winding_name(own.transformer, own.winding_kv),
            own.condition,
            *(number(value, 2) for value in (own.p05, own.median, own.p95, own.mean)),
            f"±{percent(own.precision)}",
        ]
        for own in result.risks
    ]
    return Grid(("Winding", "Condition", "5 %", "Median", "95 %", "Mean", "Stroke noise"), rows, 2)


def ranking(result: Uncertainty) -> Grid:
    ranges = {own.key: own.text for own in result.inputs}
    rows: list[list[str | Cell]] = [
        [
            Cell(named(own.label.removeprefix("the ")), named(own.key)),
            named(ranges[own.key]),
            Cell(f"{100 * own.share:.1f}\u00a0%", "not resolved" * (not own.resolved)),
            f"{100 * own.total_share:.1f}\u00a0%",
        ]
        for own in result.ranking
    ]
    return Grid(("Input", "5 to 95 %, or choices", "By itself", "With other inputs"), rows)


def pollution(result: Uncertainty) -> Grid:
    rows: list[list[str | Cell]] = [
        [
            winding_name(own.transformer, own.winding_kv),
            _probability(own),
            Cell(number(own.ratio_median), interval(own.ratio_p05, own.ratio_p95)),
        ]
        for own in result.pollution
    ]
    return Grid(("Winding", "Probability", "Polluted / clean"), rows)


def margins(result: Uncertainty) -> Grid:
    """Of the items that may fall short."""
    rows: list[list[str | Cell]] = [
        [plant_name(pair["clean"]), f"{kv:g}", *(_probability(pair[c]) for c in CONDITIONS)]
        for (*_, kv), pair in by_condition(result.margins, "name", "kind", "nominal_kv").items()
        if any(own.ci95[0] < _SAFE for own in pair.values())
    ]
    return Grid(("Item", "Voltage (kV)", "Clean", "Polluted"), rows)
