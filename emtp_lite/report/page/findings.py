"""The sentences with which a report opens."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from emtp_lite.core.conditions import by_condition
from emtp_lite.report.wording import listed, named, number, percent, winding_name, years
from emtp_lite.risk.results import StudyResult
from emtp_lite.studies.coordination.plant import PlantMargin
from emtp_lite.studies.details.gather import Details
from emtp_lite.studies.lifetime.estimate import Lifetime


def plant_name(item: PlantMargin) -> str:
    if item.kind == "transformer":
        return winding_name(item.name, item.nominal_kv)
    return f"bus {named(item.name)}" if item.kind == "bus" else named(item.name)


def findings(
    result: StudyResult, details: Details, lifetimes: Sequence[Lifetime] = ()
) -> list[str]:
    return [
        " ".join(_risk(result)),
        *_pollution(result),
        *_ageing(lifetimes),
        " ".join(_plant(details)),
        " ".join([_arresters(details), _creepage(result, details)]),
    ]


def _risk(result: StudyResult) -> Iterator[str]:
    if not result.risks:
        yield "The station has no transformer, so this study is of its plant and its arresters."
        return
    pairs = by_condition(result.transformer_risks, "transformer").values()
    worst = max(pairs, key=lambda pair: max(risk.risk for risk in pair.values()))
    clean, polluted = worst["clean"], worst["polluted"]
    if not (clean.risk or polluted.risk):
        yield "No simulated stroke stressed a transformer, so the risk is too small to estimate."
        return
    name, life = named(clean.transformer), years(result.station.study.service_years)
    subject = f"{name} is most at risk. It" if len(result.station.transformers) > 1 else name
    yield (
        f"{subject} fails by lightning within {life} with a probability of "
        f"{number(clean.risk, 2)} if the lines' insulators are clean, and "
        f"{number(polluted.risk, 2)} if they are polluted."
    )
    worse = max(clean, polluted, key=lambda risk: risk.risk)
    own = [
        r
        for r in result.risks
        if (r.transformer, r.condition) == (worse.transformer, worse.condition)
    ]
    winding = max(own, key=lambda risk: risk.risk)
    sources: dict[tuple[str, str], float] = defaultdict(float)
    for share in result.shares:
        place = share.transformer, share.winding_kv, share.condition
        if place == (winding.transformer, winding.winding_kv, winding.condition):
            sources[share.line, share.cause] += share.share
    line, cause = max(sources, key=sources.__getitem__)
    strokes = "strokes with no flashover" if cause == "no flashover" else f"{cause}s"
    yield (
        f"Its {winding.winding_kv:g} kV winding has the greatest risk, and when {worse.condition} "
        f"{percent(sources[line, cause])} of that comes from {strokes} on the line “{named(line)}”."
    )


def _span(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(number(value) for value in (min(values), max(values))))


def _pollution(result: StudyResult) -> Iterator[str]:
    known = [(r, r.ratio, r.ci95) for r in result.ratios if r.ratio is not None and r.ci95]
    if not known:
        return
    text = f"Pollution multiplies the windings' risks by {_span([ratio for _, ratio, _ in known])}."
    unclear = [
        winding_name(ratio.transformer, ratio.winding_kv or 0)
        for ratio, _, (low, high) in known
        if low <= 1 <= high
    ]
    yield (
        f"{text} For {listed(unclear)} the change is within the sampling error."
        if unclear
        else text
    )


def _ageing(lifetimes: Sequence[Lifetime]) -> Iterator[str]:
    if lifetimes:
        worst = max(lifetimes, key=lambda own: max(risk.combined[-1] for risk in own.risks))
        figures = " and ".join(f"{number(r.combined[-1], 2)} {r.condition}" for r in worst.risks)
        yield (
            f"These risks are for insulation as new. With its ageing, {named(worst.transformer)} "
            f"fails by lightning or wear-out within {years(worst.years[-1])} with a probability "
            f"of {figures}."
        )


def _judged(verdicts: Iterable[tuple[str, str]]) -> tuple[list[str], list[str]]:
    """The names that are ever short, and the others that are ever unsure."""
    pairs = list(verdicts)
    short = [name for name, verdict in pairs if verdict == "short"]
    return short, [name for name, verdict in pairs if verdict == "unsure" and name not in short]


def _plant(details: Details) -> Iterator[str]:
    short, unsure = _judged((plant_name(item), item.verdict) for item in details.plant)
    lead = f"Against the surge that comes once in {years(details.mtbf_years)},"
    if short:
        yield f"{lead} the safety factor of IEC 60071-2 is not met by {listed(short)}."
    elif unsure:
        yield f"{lead} no plant is shown to lack the safety factor of IEC 60071-2."
    else:
        yield f"{lead} all plant meets the safety factor of IEC 60071-2."
    if unsure:
        yield f"The sample cannot decide for {listed(unsure)}."
    windings = [item for item in details.plant if item.kind == "transformer"]
    if windings and all(item.margin is not None for item in windings):
        least = min(windings, key=lambda item: item.margin or 0)
        margin = percent(least.margin or 0)
        yield f"The least margin of a winding is {margin}, at {plant_name(least)}."
    if too_low := [
        plant_name(item)
        for item in details.plant
        if item.simplified_verdict == "short" and plant_name(item) not in short
    ]:
        yield (
            f"The standard's own simplified estimate {'also ' if short else ''}finds too little "
            f"margin at {listed(too_low)}."
        )


def _arresters(details: Details) -> str:
    if not details.arresters:
        return "The station has no arresters."
    short, unsure = _judged(
        (f"{named(duty.arrester)} ({duty.quantity})", duty.verdict) for duty in details.arresters
    )
    parts = [f"Arrester ratings are exceeded that often at {listed(short)}."] if short else []
    if unsure:
        parts.append(f"The sample cannot decide on the arrester ratings of {listed(unsure)}.")
    return " ".join(parts) or "Every arrester is within its ratings at that rate."


def _creepage(result: StudyResult, details: Details) -> str:
    short = [named(line.line) for line in details.creepage if line.verdict == "short"]
    wanted = f"creepage for the pollution class “{named(result.station.site.pollution)}”"
    if short:
        return f"The strings of {listed(short)} have too little {wanted}."
    return f"All strings have enough {wanted}."


def cautions(result: StudyResult, details: Details) -> list[str]:
    """The study's notes, and the assumptions that weigh most."""
    station, notes = result.station, [f"{note.rstrip('.')}." for note in result.notes]
    if spared := [name for name, line in station.lines.items() if not line.struck]:
        notes.append(f"Strokes to {listed(spared)} are not counted in any figure.")
    for name in *station.transformers, *station.lines:
        notes = [note.replace(name, named(name)) for note in notes]
    factor = f"Polluted strings are taken to keep {station.strength_factor:g} of their strength."
    if any(assumption.key.endswith("strength_factor") for assumption in station.assumptions):
        factor += " That factor is assumed, not measured."
    factors = [point.strength_factor for point in details.sensitivity]
    if ratios := [point.ratio for point in details.sensitivity if point.ratio is not None]:
        factor += (
            f" With factors from {min(factors):g} to {max(factors):g}, pollution multiplies the "
            f"risks by {_span(ratios)}. The part on pollution gives their intervals."
        )
    rests = (
        f"The result rests on {len(station.assumptions)} assumed, recalled or default values, "
        "which are listed at the end. Intervals cover the sampling of strokes only, and not these."
    )
    return [*notes, factor, rests]
