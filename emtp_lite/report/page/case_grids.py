"""The report's tables of the deterministic study, as text."""

from collections.abc import Iterator

from emtp_lite.report.page.grids import NONE, Cell, Grid, verdict_cell, whole
from emtp_lite.report.page.plant_grids import duty_text, margin_cell
from emtp_lite.report.wording import named, number, plant_name, required_text
from emtp_lite.studies.coordination.results import (
    CoordinationResult,
    ItemPeak,
    StrokeCase,
    safety_factor_of,
)
from emtp_lite.studies.details.merging import merge_buses

_MOST_CONFIGURATIONS = 6


def _items(found: CoordinationResult) -> Iterator[tuple[str, ItemPeak]]:
    def figures(item: ItemPeak) -> object:
        return item.withstand_kv, item.verdict, *item.by_configuration.items(), item.peak_kv

    for item, buses in merge_buses(found.station, found.items, figures):
        yield plant_name(item, buses), item


def _case_numbers(found: CoordinationResult) -> dict[StrokeCase, int]:
    cases = [*(item.case for _, item in _items(found)), *(own.case for own in found.arresters)]
    return {case: count for count, case in enumerate(dict.fromkeys(cases), 1)}


def _case(case: StrokeCase, found: CoordinationResult) -> str:
    wire = f"phase\u00a0{case.phase}" if case.phase else "top"
    text = f"{number(case.peak_ka)}\u00a0kA, {named(case.line)}, tower\u00a0{case.tower}, {wire}"
    return text + f", {named(case.configuration)}" * (len(found.configurations) > 1)


def items(found: CoordinationResult, *, only_short: bool = False) -> Grid:
    numbers = _case_numbers(found)
    rows: list[list[str | Cell]] = [
        [
            label,
            f"{_case(item.case, found)} (case\u00a0{numbers[item.case]})",
            whole(item.peak_kv),
            whole(item.withstand_kv),
            margin_cell(item.margin, item.safety_factor, item.verdict),
            required_text(item.safety_factor),
            verdict_cell([item.verdict]),
        ]
        for label, item in _items(found)
        if item.verdict == "short" or not only_short
    ]
    heads = "Plant", "Governing case", "Peak (kV)", "Withstand (kV)", "Margin", "Margin required"
    return Grid((*heads, "Verdict"), rows, 2)


def configurations(found: CoordinationResult) -> Grid:
    rows = [
        [named(name), ", ".join(map(named, breakers)) or "none"]
        for name, breakers in found.configurations.items()
    ]
    return Grid(("Configuration", "Open breakers"), rows if len(rows) > 1 else [], 2)


def by_configuration(found: CoordinationResult) -> Iterator[Grid]:
    """A table for as many configurations as fit across a page."""
    names = [*found.configurations] if len(found.configurations) > 1 else []
    for first in range(0, len(names), _MOST_CONFIGURATIONS):
        own, rows = names[first : first + _MOST_CONFIGURATIONS], []
        for label, item in _items(found):
            allowed_kv = item.withstand_kv / item.safety_factor
            cells = [
                Cell(NONE) if kv is None else Cell(whole(kv), mark="short" * (kv > allowed_kv))
                for kv in map(item.by_configuration.get, own)
            ]
            rows.append([Cell(label), Cell(whole(allowed_kv)), *cells])
        groups = ("", 2), ("Peak (kV)", len(own))
        yield Grid(("Plant", "Allowed (kV)", *map(named, own)), rows, 1, groups)


def arresters(found: CoordinationResult) -> Grid:
    numbers = _case_numbers(found)
    rows: list[list[str | Cell]] = [
        [
            named(own.arrester),
            f"{own.quantity} ({own.unit})",
            f"{_case(own.case, found)} (case\u00a0{numbers[own.case]})",
            duty_text(own.duty, own.rating, 3),
            f"{own.rating:g}",
            verdict_cell([own.verdict]),
        ]
        for own in found.arresters
    ]
    return Grid(("Arrester", "Quantity", "Governing case", "Duty", "Rating", "Verdict"), rows, 3)


def remedies(found: CoordinationResult) -> Grid:
    """A row for each change that works, and one for all those that were tried in vain."""
    shortfalls = [
        (label, item.name, item.nominal_kv, "voltage")
        for label, item in _items(found)
        if item.verdict == "short"
    ]
    shortfalls += [
        (f"arrester {named(a.arrester)}, {a.quantity}", a.arrester, a.nominal_kv, a.quantity)
        for a in found.arresters
        if a.verdict == "short"
    ]
    rows: list[list[str | Cell]] = []
    for label, *key in shortfalls:
        tried = [own for own in found.remedies if [own.name, own.nominal_kv, own.quantity] == key]
        own_rows: list[list[str | Cell]] = [
            [
                named(own.description),
                f"{number(own.value)} {own.unit}",
                f"{number(own.limit)} {own.unit}",
                margin_cell(own.margin, safety_factor_of(found, own)),
            ]
            for own in tried
            if own.verdict == "met"
        ]
        if kinds := dict.fromkeys(own.kind for own in tried if own.verdict != "met"):
            own_rows.append([Cell(f"Not enough: {', '.join(kinds)}", mark="soft"), "", "", ""])
        rows += [[label if not count else "", *row] for count, row in enumerate(own_rows)]
    return Grid(("Shortfall", "Change", "Peak or duty", "Withstand or rating", "Margin"), rows, 2)


def cases(found: CoordinationResult) -> Grid:
    rows = [
        [str(count), f"{case.kind}, {case.condition}", case.command]
        for case, count in _case_numbers(found).items()
    ]
    return Grid(("Case", "Kind", "Command"), rows, 3)
