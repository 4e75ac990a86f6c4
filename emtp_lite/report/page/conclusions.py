"""The sentences with which a report opens."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from emtp_lite.core.conditions import by_condition
from emtp_lite.report.wording import (
    listed,
    margin_text,
    named,
    number,
    percent,
    plant_name,
    span,
    winding_name,
    years,
)
from emtp_lite.risk.results import StudyResult
from emtp_lite.studies.coordination.results import CoordinationResult
from emtp_lite.studies.details.assessment import Assessment, Shortfall
from emtp_lite.studies.details.merging import Item
from emtp_lite.studies.lifetime.estimate import Lifetime
from emtp_lite.studies.storage.contents import Contents


def item_names(items: Iterable[Item], most: int | None = None) -> str:
    """As "Q1, T1 230 kV and the buses A and B"."""
    every = list(items)
    names = [plant_name(item) for item in every if item.kind != "bus"]
    if buses := list(dict.fromkeys(named(item.name) for item in every if item.kind == "bus")):
        names.append(f"the bus{'es' * (len(buses) > 1)} {listed(buses, most)}")
    return listed(names, most)


def duty_names(duties: Iterable[tuple[str, str]]) -> str:
    """From arresters and their quantities, as "T1 hv (current, charge)"."""
    quantities: dict[str, list[str]] = defaultdict(list)
    for arrester, quantity in duties:
        quantities[arrester].append(quantity)
    return listed((f"{named(name)} ({', '.join(own)})" for name, own in quantities.items()), None)


def split(rows: Sequence[Shortfall]) -> tuple[list[Shortfall], list[tuple[str, str]]]:
    """The plant, and the arresters with their quantities."""
    plant = [own for own in rows if own.quantity == "voltage"]
    return plant, [(own.name, own.quantity) for own in rows if own.quantity != "voltage"]


def verdicts(contents: Contents) -> Iterator[str]:
    """Every item and arrester that falls short is named, however many there are."""
    if contents.coordination:
        yield " ".join(_worst_cases(contents.coordination))
    if contents.assessment:
        yield " ".join(_statistical(contents.assessment))
    if contents.coordination and contents.assessment:
        fails = bool(contents.coordination.shortfalls), bool(contents.assessment.shortfalls)
        if any(fails):
            yield (
                "The two studies can differ. The deterministic study applies stated strokes, "
                "however rare they are. The statistical study counts every stroke at its true rate."
            )


def _worst_cases(found: CoordinationResult) -> Iterator[str]:
    lead = (
        f"In the deterministic study (a {found.backflash_ka:g} kA stroke to the first towers, "
        "and the largest shielding failures),"
    )
    if short := [item for item in found.items if item.verdict == "short"]:
        yield f"{lead} the safety factor of IEC 60071-2 is not met by {item_names(short)}."
    else:
        least = min(found.items, key=lambda item: item.margin)
        yield f"{lead} all plant meets the safety factor of IEC 60071-2."
        margin = margin_text(least.margin, least.safety_factor)
        yield f"The lowest margin is {margin}, at {plant_name(least)}."
    if over := [(own.arrester, own.quantity) for own in found.arresters if own.verdict == "short"]:
        yield f"Arrester ratings are exceeded at {duty_names(over)}."
    elif found.arresters:
        yield "Every arrester is within its ratings."


def _statistical(found: Assessment) -> Iterator[str]:
    (short, overloaded), (unsure, unsure_duties) = split(found.shortfalls), split(found.undecided)
    lead = f"In the statistical study (the surge that comes once in {years(found.mtbf_years)}),"
    if short:
        yield f"{lead} the safety factor of IEC 60071-2 is not met by {item_names(short)}."
    elif unsure:
        yield f"{lead} no plant is shown to lack the safety factor of IEC 60071-2."
    else:
        yield f"{lead} all plant meets the safety factor of IEC 60071-2."
    if unsure:
        yield f"The sample is too small to decide for {item_names(unsure, 8)}."
    if overloaded:
        yield f"Arrester ratings are exceeded more often than that at {duty_names(overloaded)}."
    if unsure_duties:
        yield f"The sample is too small to decide on the ratings of {duty_names(unsure_duties)}."
    if not found.arresters:
        yield "The station has no arresters."
    elif not (overloaded or unsure_duties):
        yield "Every arrester is within its ratings at that rate."
    windings = [item for item in found.plant if item.kind == "transformer"]
    if windings and all(item.margin is not None for item in windings):
        least = min(windings, key=lambda item: item.margin or 0)
        margin = margin_text(least.margin or 0, least.safety_factor)
        yield f"The lowest margin of a winding is {margin}, at {plant_name(least)}."
    names = {*map(plant_name, short)}
    if too_low := [
        item
        for item in found.plant
        if item.simplified_verdict == "short" and plant_name(item) not in names
    ]:
        yield (
            f"The simplified estimate of that standard {'also ' if short else ''}finds too little "
            f"margin at {item_names(too_low, 8)}."
        )


def risks(contents: Contents) -> Iterator[str]:
    if (result := contents.result) and (assessment := contents.assessment):
        yield " ".join([*_risk(result, assessment), *_pollution(result)])
        yield from _ageing(contents.lifetimes)


def _risk(result: StudyResult, assessment: Assessment) -> Iterator[str]:
    if not result.risks:
        yield "The station has no transformer, so this study covers its plant and its arresters."
        return
    pairs = by_condition(result.transformer_risks, "transformer").values()
    worst = max(pairs, key=lambda pair: max(risk.risk for risk in pair.values()))
    clean, polluted = worst["clean"], worst["polluted"]
    if not (clean.risk or polluted.risk):
        yield "No simulated stroke stressed a transformer, so the risk is too small to estimate."
        return
    name, life = named(clean.transformer), years(result.station.study.service_years)
    if len(result.station.transformers) > 1:
        yield f"Of the transformers, {name} has the highest risk."
    yield (
        f"The probability that {name} fails by lightning within {life} is {number(clean.risk, 2)} "
        f"if the lines' insulators are clean, and {number(polluted.risk, 2)} if they are polluted."
    )
    worse = max(clean, polluted, key=lambda risk: risk.risk)
    own = [row for row in assessment.windings if row.transformer == worse.transformer]
    if overloaded := [named(name) for row in own for name in row.overloaded_arresters]:
        yield (
            f"Do not rely on this risk: it assumes that the overloaded arrester"
            f"{'s' * (len({*overloaded}) > 1)} {listed(overloaded)} will survive."
        )
    winding = max((row for row in own if row.condition == worse.condition), key=lambda r: r.risk)
    sources: dict[tuple[str, str], float] = defaultdict(float)
    for share in result.shares:
        place = share.transformer, share.winding_kv, share.condition
        if place == (winding.transformer, winding.winding_kv, winding.condition):
            sources[share.line, share.cause] += share.share
    line, cause = max(sources, key=sources.__getitem__)
    strokes = "strokes with no flashover" if cause == "no flashover" else f"{cause}s"
    yield (
        f"The {winding.winding_kv:g} kV winding of {name} has the highest risk. In the "
        f"{worse.condition} condition, {percent(sources[line, cause])} of it comes from {strokes} "
        f"on the line “{named(line)}”."
    )
    if (exceeded := winding.exceeded.mtbf_years) and winding.failure_mtbf_years:
        yield (
            f"The withstand of this winding is exceeded once in {number(exceeded, 2)} years, and "
            f"the winding fails once in {number(winding.failure_mtbf_years, 2)} years."
        )
        if exceeded < winding.failure_mtbf_years:
            yield "The two differ because insulation survives most surges just above its withstand."


def _pollution(result: StudyResult) -> Iterator[str]:
    known = [(r, r.ratio, r.ci95) for r in result.ratios if r.ratio is not None and r.ci95]
    if known:
        yield f"Pollution multiplies the windings' risks by {span([own for _, own, _ in known])}."
    if unclear := [
        winding_name(ratio.transformer, ratio.winding_kv or 0)
        for ratio, _, (low, high) in known
        if low <= 1 <= high
    ]:
        yield f"For {listed(unclear, 4)}, this change is within the sampling error."


def _ageing(lifetimes: Sequence[Lifetime]) -> Iterator[str]:
    if lifetimes:
        worst = max(lifetimes, key=lambda own: max(risk.combined[-1] for risk in own.risks))
        figures = " and ".join(f"{number(r.combined[-1], 2)} {r.condition}" for r in worst.risks)
        yield (
            f"These risks are for new insulation. With ageing, {named(worst.transformer)} "
            f"fails by lightning or wear-out within {years(worst.years[-1])} with a probability "
            f"of {figures}."
        )
