"""The report's tables of plant and arresters, as text."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from emtp_lite.core.conditions import by_condition
from emtp_lite.core.rounding import digits_beside
from emtp_lite.io.config.keys import join_key
from emtp_lite.report.page.grids import (
    NONE,
    Cell,
    Grid,
    interval,
    mtbf_text,
    rate_cell,
    verdict_cell,
    whole,
)
from emtp_lite.report.wording import margin_text, named, number, plant_name, required_text
from emtp_lite.studies.coordination.exceedance import Level
from emtp_lite.studies.coordination.plant import PlantMargin
from emtp_lite.studies.details.assessment import Assessment, merged_shortfalls, shown_margin
from emtp_lite.studies.details.gather import Details
from emtp_lite.studies.details.merging import merge_buses
from emtp_lite.substation.build.line_arresters import duty_name
from emtp_lite.substation.station import Station

_LEAST_DUTY = 0.001
_NOMINAL_KA = 10


def _level(level: Level, text: Callable[[float], str]) -> Cell:
    if level.value is None and level.high is not None:
        return Cell(interval(level.low, level.high, text) if level.low else f"< {text(level.high)}")
    if level.value is None or level.high is None:
        return Cell(f"> {text(level.low)}" if level.low else NONE)
    is_sure = text(level.low) == text(level.high)
    return Cell(text(level.value), "" if is_sure else interval(level.low, level.high, text))


def duty_text(value: float, rating: float, digits: int = 2) -> str:
    return number(value, digits_beside(value, rating, digits)) if value >= _LEAST_DUTY else "≈0"


def margin_cell(margin: float | None, safety_factor: float, verdict: str | None = None) -> Cell:
    text = NONE if margin is None else margin_text(margin, safety_factor)
    return Cell(text, mark="short" * (verdict == "short"))


def _items(
    station: Station, plant: Sequence[PlantMargin]
) -> Iterator[tuple[str, list[PlantMargin]]]:
    """The label of each row, and its item in each condition."""
    pairs = by_condition(plant, "name", "kind", "nominal_kv")

    def both(item: PlantMargin) -> list[PlantMargin]:
        return [*pairs[item.name, item.kind, item.nominal_kv].values()]

    def figures(item: PlantMargin) -> object:
        return tuple((own.withstand_kv, own.surge_kv, own.verdict) for own in both(item))

    for item, buses in merge_buses(station, (pair["clean"] for pair in pairs.values()), figures):
        yield plant_name(item, buses), both(item)


def shortfalls(station: Station, assessment: Assessment) -> Grid:
    rows: list[list[str | Cell]] = []
    for own, buses in merged_shortfalls(station, assessment.shortfalls):
        text = whole if own.quantity == "voltage" else partial(duty_text, rating=own.limit)
        rows.append(
            [
                plant_name(own, buses),
                f"{own.quantity} ({own.unit})",
                _level(own.stress, text),
                whole(own.limit) if own.quantity == "voltage" else f"{own.limit:g}",
                margin_cell(own.margin, own.safety_factor, own.verdict),
                required_text(own.safety_factor),
                mtbf_text(own.exceeded),
            ]
        )
    heads = (
        "Item",
        "Quantity",
        f"Once in {assessment.mtbf_years:,.10g} years",
        "Withstand or rating",
    )
    return Grid((*heads, "Margin", "Margin required", "Exceeded once in (years)"), rows, 2)


def exceedance(station: Station, plant: Sequence[PlantMargin]) -> Grid:
    rows = []
    for label, pair in _items(station, plant):
        row: list[str | Cell] = [label, named(pair[0].kind), whole(pair[0].withstand_kv)]
        for own in pair:
            row += [rate_cell(own.exceeded), mtbf_text(own.exceeded)]
        rows.append(row)
    heads = "Plant", "Kind", "Withstand (kV)", *("Times a year", "Mean time (years)") * 2
    return Grid(heads, rows, 2, (("", 3), ("Clean", 2), ("Polluted", 2)))


def margins(station: Station, plant: Sequence[PlantMargin]) -> Grid:
    rows, has_estimate = [], any(item.simplified for item in plant)
    for label, pair in _items(station, plant):
        row: list[str | Cell] = [label, whole(pair[0].withstand_kv)]
        row.append(required_text(factor := pair[0].safety_factor))
        for own in pair:
            row += [
                _level(own.surge_kv, whole),
                margin_cell(shown_margin(own), factor, own.verdict),
            ]
        row.append(verdict_cell(own.verdict for own in pair))
        if has_estimate:
            row += [whole(own.simplified.withstand_kv) if own.simplified else NONE for own in pair]
            worse = min(pair, key=lambda own: own.simplified_margin or 0)
            row.append(margin_cell(worse.simplified_margin, factor, worse.simplified_verdict))
        rows.append(row)
    heads = ["Plant", "Withstand (kV)", "Margin required", *("Surge (kV)", "Margin") * 2, "Verdict"]
    groups = [("", 3), ("Clean", 2), ("Polluted", 2), ("", 1)]
    if has_estimate:
        heads += ["Clean (kV)", "Polluted (kV)", "Lower margin"]
        groups.append(("IEC simplified", 3))
    return Grid(heads, rows, 1, groups)


def _lowest_bil_kv(station: Station, bus: str) -> float:
    level = station.level_of(bus)
    units = [winding for own in station.transformers.values() for winding in own.windings.values()]
    own_kv = [(unit.bus, unit.bil_kv) for unit in units]
    own_kv += [(unit.bus, unit.bil_kv) for unit in station.plant.values()]
    own_kv += [(unit.between[0], unit.bil_kv) for unit in station.breakers.values()]
    return min([level.bil_kv, *(kv for at, kv in own_kv if kv and at in level.buses)])


def protective_levels(station: Station) -> Grid:
    rows = []
    on_lines = {
        join_key(keys): duty_name(station, keys[1], int(keys[3]) if keys[2] == "towers" else 0)
        for keys, *_ in station.line_arresters()
    }
    for name, bus, arrester in station.every_arrester():
        sheet = station.catalogue.arresters[arrester.type]
        scale = arrester.rated_kv / sheet.rated_kv
        at_ka = float(np.clip(_NOMINAL_KA, sheet.lightning_ka[0], sheet.lightning_ka[-1]))
        tests = [((at_ka, sheet.protective_level_v(sheet.rated_kv) / 1e3),), sheet.switching]
        levels = [
            (own[-1][0], scale * own[-1][1]) if own else None for own in (*tests, sheet.steep)
        ]
        lightning_kv = sheet.protective_level_v(arrester.rated_kv) / 1e3
        if arrester.curve_file:
            lightning_kv = station.curves[arrester.curve_file].voltage_v(_NOMINAL_KA * 1e3) / 1e3
            levels = [(_NOMINAL_KA, lightning_kv), None, None]
        row: list[str | Cell] = [
            named(on_lines.get(name, name)),
            named(arrester.curve_file or arrester.type),
            f"{arrester.rated_kv:g}",
            number(scale * sheet.continuous_kv),
            *(Cell(number(own[1]), f"at {own[0]:g} kA") if own else NONE for own in levels),
            f"{arrester.lead_m:g}",
            NONE if name in on_lines else f"{_lowest_bil_kv(station, bus) / lightning_kv:.2f}",
        ]
        rows.append(row)
    heads = "Arrester", "Type", "Ur (kV)", "Uc (kV)", "Lightning, Upl", "Switching, Ups"
    groups = ("", 4), ("Protective level (kV)", 3), ("", 2)
    return Grid((*heads, "Steep front", "Leads (m)", "Protective ratio"), rows, 2, groups)


def arresters(details: Details) -> Grid:
    rows = []
    for both in by_condition(details.arresters, "arrester", "quantity").values():
        first, pair = both["clean"], both.values()
        row: list[str | Cell] = [named(first.arrester), f"{first.quantity} ({first.unit})"]
        row.append(f"{first.rating:g}")
        for own in pair:
            row += [
                _level(own.duty, partial(duty_text, rating=own.rating)),
                rate_cell(own.exceeded),
            ]
        rows.append([*row, verdict_cell(own.verdict for own in pair)])
    heads = "Arrester", "Quantity", "Rating", *("Duty", "Rating exceeded, times a year") * 2
    return Grid((*heads, "Verdict"), rows, 2, (("", 3), ("Clean", 2), ("Polluted", 2), ("", 1)))
