"""The report's tables, as text."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from emtp_lite.core.conditions import by_condition
from emtp_lite.core.rounding import digits_beside
from emtp_lite.equipment.footing import footing_name
from emtp_lite.report.wording import bound, named, number, percent, scientific, winding_name
from emtp_lite.risk.results import Risk, StudyResult
from emtp_lite.risk.strength import CALIBRATION_FAILURE, WITHSTAND_SHARE
from emtp_lite.studies.coordination.creepage import Creepage
from emtp_lite.studies.coordination.exceedance import Rate
from emtp_lite.studies.details.assessment import VERDICTS, Assessment
from emtp_lite.studies.details.gather import Details
from emtp_lite.substation.exposure import line_stretches
from emtp_lite.substation.station import Station

NONE = "–"


@dataclass(frozen=True)
class Cell:
    """`aside` is set smaller, as for an interval. `mark` is a class of the style sheet."""

    text: str
    aside: str = ""
    mark: str = ""


@dataclass(frozen=True)
class Grid:
    """`groups` are headings above the `heads`, each over so many. The first `labels` are words."""

    heads: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    labels: int = 1
    groups: Sequence[tuple[str, int]] = ()


def interval(low: float, high: float, text: Callable[[float], str] = number) -> str:
    return f"{text(low)}–{text(high)}"


def risk_cell(risk: Risk, mark: str) -> Cell:
    if not risk.risk:
        return Cell("none seen", mark=mark)
    return Cell(number(risk.risk), f"±{100 * (risk.ci95[1] / risk.risk - 1):.1f}\u00a0%", mark)


def _ratio(ratio: float | None, ends: tuple[float, float] | None, mark: str = "") -> Cell:
    if ratio is None or ends is None:
        return Cell(NONE)
    return Cell(number(ratio), interval(*ends), mark)


def rate_cell(rate: Rate) -> Cell:
    if rate.per_year is not None:
        ends = interval(rate.low, rate.high, lambda value: number(value, 2))
        is_narrow = rate.high < 1.5 * rate.per_year
        aside = f"±{percent(rate.high / rate.per_year - 1)}" if is_narrow else ends
        return Cell(number(rate.per_year, 2), aside)
    return Cell(f"< {bound(rate.high, is_upper=True)}" if rate.high else NONE)


def mtbf_text(rate: Rate) -> str:
    if rate.mtbf_years:
        return number(rate.mtbf_years, 2)
    return f"> {bound(rate.least_mtbf_years, is_upper=False)}" if rate.least_mtbf_years else NONE


def whole(value: float) -> str:
    return f"{value:.0f}"


def verdict_cell(verdicts: Iterable[str]) -> Cell:
    worst = max(verdicts, key=VERDICTS.index)
    return Cell(worst, mark=worst)


def risks(result: StudyResult) -> Grid:
    pairs = by_condition(result.risks + result.transformer_risks, "transformer", "winding_kv")
    bils_kv = {(w.transformer, w.winding_kv): w.bil_v / 1e3 for w in result.evidence.windings}
    rows = []
    for name, transformer in result.station.transformers.items():
        for ratio in result.ratios + result.transformer_ratios:
            kv, is_single = ratio.winding_kv, len(transformer.windings) == 1
            if ratio.transformer == name and (kv or not is_single):
                mark = "whole" if is_single or not kv else ""
                what = (f"{kv:g} kV", f"{bils_kv[name, kv]:g}") if kv else ("whole unit", "")
                cells = [Cell(text, mark=mark) for text in (named(name), *what)]
                cells += [risk_cell(risk, mark) for risk in pairs[name, kv].values()]
                rows.append([*cells, _ratio(ratio.ratio, ratio.ci95, mark)])
    heads = "Transformer", "Winding", "BIL (kV)", "Clean", "Polluted", "Polluted / clean"
    return Grid(heads, rows, 2)


def failure_at_bil(station: Station) -> float:
    """The probability that one standard impulse at its BIL destroys a winding."""
    return float(1 - (1 - CALIBRATION_FAILURE) ** WITHSTAND_SHARE**station.study.voltage_exponent)


def two_measures(assessment: Assessment, years: float) -> Grid:
    rows = []
    for own in assessment.windings:
        star, rate = "\u00a0*" * bool(own.overloaded_arresters), own.exceeded
        probability = -math.expm1(-years * (rate.per_year or rate.high))
        at_most = f"< {bound(probability, is_upper=True)}" if probability else NONE
        row: list[str | Cell] = [winding_name(own.transformer, own.winding_kv), own.condition]
        row += [
            Cell(number(own.risk, 2) + star, mark="short" * bool(star)),
            number(own.failure_mtbf_years, 2) if own.failure_mtbf_years else NONE,
            whole(own.withstand_kv),
            number(probability, 2) if rate.per_year else at_most,
            mtbf_text(rate),
        ]
        rows.append(row)
    pair = "Probability in the service life", "Mean time between (years)"
    groups = ("", 2), ("The winding fails (Weibull law)", 2), ("The withstand is exceeded", 3)
    return Grid(("Winding", "Condition", *pair, "Withstand (kV)", *pair), rows, 2, groups)


def lines(station: Station, result: StudyResult | None) -> Grid:
    summaries, rows = {line.line: line for line in (result.lines if result else ())}, []
    for name, line in station.lines.items():
        own = summaries.get(name)
        rows.append(
            [
                named(name),
                named(line.tower),
                f"{station.level_of(line.bus).nominal_kv:g}",
                f"{line.span_to(1):g}",
                f"{line.span_m:g}",
                footing_name(line.earth_at(0, station.tower_of(name))).removesuffix(" ohm"),
                f"{station.string_of(name).length_m:.2f}",
                number(line_stretches(station, name)[-1].end_m / 1e3) if own else NONE,
                number(own.strokes_a_year) if own else "not struck",
            ]
        )
    heads = "Line", "Tower", "Voltage (kV)", "First span (m)", "Span (m)", "Footing (Ω)"
    every = *heads, "String (m)", "Length struck (km)", "Strokes a year"
    count = len(every) if result else -2
    return Grid(every[:count], [row[:count] for row in rows], 2)


def kinds(result: StudyResult) -> Grid:
    names = [population.name for population in result.station.populations]
    rows = [
        [winding_name(*winding), *(percent(share.share) for share in shares)]
        for winding, shares in groupby(result.kinds, lambda s: (s.transformer, s.winding_kv))
    ]
    groups = ("", 1), ("Clean", len(names)), ("Polluted", len(names))
    heads = "Winding", *[name.capitalize() for name in names] * 2
    return Grid(heads, rows if len(names) > 1 else [], 1, groups)


def sensitivity(details: Details) -> Grid:
    factors = list(dict.fromkeys(point.strength_factor for point in details.sensitivity))
    rows = []
    for winding, points in groupby(details.sensitivity, lambda p: (p.transformer, p.winding_kv)):
        cells = [risk_cell(Risk("", None, "polluted", p.risk, p.ci95), "") for p in points]
        rows.append([Cell(winding_name(*winding)), *cells])
    groups = ("", 1), ("Polluted risk at a strength factor of", len(factors))
    return Grid(["Winding", *(f"{factor:g}" for factor in factors)], rows, 1, groups)


def creepage(strings: Sequence[Creepage]) -> Grid:
    rows: list[list[str | Cell]] = [
        [
            named(line.line),
            f"{line.highest_kv:g}",
            str(line.discs),
            f"{line.creepage_mm:.0f}",
            number(line.mm_per_kv, digits_beside(-line.mm_per_kv, -line.least_mm_per_kv, 3)),
            f"{line.least_mm_per_kv:g}",
            str(line.least_discs),
            verdict_cell([line.verdict]),
        ]
        for line in strings
    ]
    heads = "Line", "Um (kV)", "Discs", "Creepage (mm)", "mm/kV", "mm/kV", "Discs", "Verdict"
    return Grid(heads, rows, 1, (("", 2), ("Fitted", 3), ("Needed", 2), ("", 1)))


def key_strokes(details: Details) -> Grid:
    rows = [
        [
            winding_name(stroke.transformer, stroke.winding_kv),
            f"{named(stroke.line)}, tower\u00a0{stroke.tower}",
            f"{stroke.kind} stroke, {stroke.cause}"
            + (f", phase\u00a0{stroke.struck_phase}" if stroke.struck_phase else ""),
            percent(stroke.share),
            *map(number, (stroke.peak_ka, stroke.steepness_ka_per_us, stroke.front_us)),
            number(stroke.half_us),
        ]
        for stroke in details.strokes
    ]
    heads = "Winding", "Struck", "Cause", "Share of line and cause", "Peak (kA)"
    return Grid((*heads, "Steepness (kA/µs)", "Front (µs)", "Half value (µs)"), rows, 3)


def responses(details: Details) -> Grid:
    rows = []
    for stroke in details.strokes:
        row = [winding_name(stroke.transformer, stroke.winding_kv)]
        for own in stroke.responses:
            row += [whole(own.peak_kv), scientific(own.stress, 2), whole(own.impulse_kv)]
            row.append(scientific(own.failure_chance, 2))
        rows.append(row)
    heads = "Peak (kV)", "Stress index", "Equivalent impulse (kV)", "Probability of failure"
    return Grid(("Winding", *heads * 2), rows, 1, (("", 1), ("Clean", 4), ("Polluted", 4)))


def service(result: StudyResult) -> Grid:
    rows = [
        [
            winding_name(own.transformer, own.winding_kv),
            own.condition,
            scientific(own.stress, 2),
            "covered" if own.v2_kv is None else whole(own.v2_kv),
            scientific(own.one_minute_risk, 2),
            *(whole(test.impulse_kv) for test in own.test_voltages),
            *(whole(test.one_minute_kv) for test in own.test_voltages),
        ]
        for own in result.service
    ]
    tests = [f"{100 * share:g}\u00a0%" for share in result.settings.reliabilities]
    heads = "Winding", "Condition", "Stress index of the life", "V2 (kV)", "One-minute risk"
    groups = ("", 5), ("Impulse test (kV)", len(tests)), ("One-minute test (kV)", len(tests))
    return Grid((*heads, *tests * 2), rows, 2, groups if tests else ())


def sampling(result: StudyResult) -> Grid:
    rows = [
        [
            named(line.line),
            f"{line.step_ns:g}",
            *(f"{n:,}" for n in (line.strokes, line.repaired, line.audited, line.audit_flashovers)),
            f"{100 * line.audit_share:.2f}\u00a0%",
        ]
        for line in result.lines
    ]
    heads = "Line", "Step (ns)", "Strokes", "Reshaped", "Strokes", "Flashed over", "Share of a risk"
    return Grid(heads, rows, 1, (("", 4), ("Audit below the limiting curves", 3)))
