"""What the report says of configurations that are weighted by their shares of the time."""

from collections.abc import Iterator

from emtp_lite.core.conditions import by_condition
from emtp_lite.report.page.conclusions import duty_names, item_names, split
from emtp_lite.report.page.grids import Cell, Grid, risk_cell, verdict_cell
from emtp_lite.report.wording import listed, named, number, winding_name
from emtp_lite.studies.storage.weighted import Weighted


def _share(share: float) -> str:
    return f"{100 * share:.4g}\u00a0%"


def conclusion(found: Weighted) -> Iterator[str]:
    shares = listed(f"{named(name)} {_share(own)}" for name, own in found.study.shares.items())
    lead = f"With the configurations weighted by their shares of the time ({shares}),"
    if short := found.whole.shortfalls:
        yield f"{lead} the safety factor is not met by {item_names(short)}."
    else:
        yield f"{lead} no plant is shown to lack the safety factor."
    if unsure := found.whole.undecided:
        yield f"The sample is too small to decide for {item_names(unsure, 8)}."
    if risks := found.study.transformer_risks:
        worst = max(risks, key=lambda own: own.risk)
        name, risk = named(worst.transformer), number(worst.risk, 2)
        yield f"The highest weighted risk is {risk}, for {name} in the {worst.condition} condition."
    for name, own in [*found.each.items()][1:]:
        if overloaded := split(own.shortfalls)[1]:
            yield (
                f"If the configuration “{named(name)}” held all the time, arrester ratings would "
                f"be exceeded too often at {duty_names(overloaded)}."
            )
    yield "The other statistical figures on this page are for the station as written."


def configurations(found: Weighted) -> Grid:
    rows: list[list[str | Cell]] = []
    for name, own in found.each.items():
        breakers = found.study.results[name].station.breakers
        opened = ", ".join(named(label) for label, breaker in breakers.items() if breaker.open)
        short = item_names(own.shortfalls, 8) if own.shortfalls else "nothing"
        if own.undecided:
            short += f"; undecided: {item_names(own.undecided, 8)}"
        share = _share(found.study.shares[name])
        rows.append([named(name), opened or "none", short, share, verdict_cell([own.verdict])])
    return Grid(("Configuration", "Open breakers", "Falls short", "Share", "Verdict"), rows, 3)


def risks(found: Weighted) -> Grid:
    every = found.study.risks + found.study.transformer_risks
    rows = [
        [
            Cell(winding_name(name, kv) if kv else f"{named(name)}, whole unit"),
            *(risk_cell(own, "") for own in pair.values()),
        ]
        for (name, kv), pair in by_condition(every, "transformer", "winding_kv").items()
    ]
    return Grid(("Winding", "Clean", "Polluted"), rows)
