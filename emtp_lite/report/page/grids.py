"""The report's tables, as text."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from emtp_lite.core.conditions import by_condition
from emtp_lite.equipment.footing import footing_name
from emtp_lite.report.page.findings import plant_name
from emtp_lite.report.wording import bound, named, number, percent, scientific, winding_name
from emtp_lite.risk.results import Risk, StudyResult
from emtp_lite.studies.coordination.exceedance import Level, Rate
from emtp_lite.studies.details.gather import Details
from emtp_lite.substation.exposure import line_stretches

NONE = "–"
_VERDICTS = ("met", "unsure", "short")
_LEAST_DUTY = 0.001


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


def _range(low: float, high: float, text: Callable[[float], str] = number) -> str:
    return f"{text(low)}–{text(high)}"


def _risk(risk: Risk, mark: str) -> Cell:
    if not risk.risk:
        return Cell("none seen", mark=mark)
    return Cell(number(risk.risk), f"±{100 * (risk.ci95[1] / risk.risk - 1):.1f}\u00a0%", mark)


def _ratio(ratio: float | None, interval: tuple[float, float] | None, mark: str = "") -> Cell:
    if ratio is None or interval is None:
        return Cell(NONE)
    return Cell(number(ratio), _range(*interval), mark)


def _rate(rate: Rate) -> Cell:
    if rate.per_year is not None:
        return Cell(number(rate.per_year, 2), f"±{percent(rate.high / rate.per_year - 1)}")
    return Cell(f"< {bound(rate.high, is_upper=True)}" if rate.high else NONE)


def _mtbf(rate: Rate) -> str:
    if rate.mtbf_years:
        return number(rate.mtbf_years, 2)
    return f"> {bound(rate.least_mtbf_years, is_upper=False)}" if rate.least_mtbf_years else NONE


def _level(level: Level, text: Callable[[float], str]) -> Cell:
    if level.value is None or level.high is None:
        return Cell(f"> {text(level.low)}")
    is_sure = text(level.low) == text(level.high)
    return Cell(text(level.value), "" if is_sure else _range(level.low, level.high, text))


def _whole(value: float) -> str:
    return f"{value:.0f}"


def _duty(value: float) -> str:
    return number(value, 2) if value >= _LEAST_DUTY else "≈0"


def _margin(margin: float | None, verdict: str | None = None) -> Cell:
    return Cell(NONE if margin is None else percent(margin), mark="short" * (verdict == "short"))


def _verdict(verdicts: Iterable[str]) -> Cell:
    worst = max(verdicts, key=_VERDICTS.index)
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
                cells += [_risk(risk, mark) for risk in pairs[name, kv].values()]
                rows.append([*cells, _ratio(ratio.ratio, ratio.ci95, mark)])
    heads = "Transformer", "Winding", "BIL (kV)", "Clean", "Polluted", "Polluted / clean"
    return Grid(heads, rows, 2)


def lines(result: StudyResult) -> Grid:
    station, summaries, rows = result.station, {line.line: line for line in result.lines}, []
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
    return Grid((*heads, "String (m)", "Struck (km)", "Strokes a year"), rows, 2)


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
        cells = [_risk(Risk("", None, "polluted", p.risk, p.ci95), "") for p in points]
        rows.append([Cell(winding_name(*winding)), *cells])
    groups = ("", 1), ("Polluted risk at a strength factor of", len(factors))
    return Grid(["Winding", *(f"{factor:g}" for factor in factors)], rows, 1, groups)


def creepage(details: Details) -> Grid:
    rows: list[list[str | Cell]] = [
        [
            named(line.line),
            f"{line.highest_kv:g}",
            str(line.discs),
            f"{line.creepage_mm:.0f}",
            f"{line.mm_per_kv:.1f}",
            f"{line.least_mm_per_kv:g}",
            str(line.least_discs),
            _verdict([line.verdict]),
        ]
        for line in details.creepage
    ]
    heads = "Line", "Um (kV)", "Discs", "Creepage (mm)", "mm/kV", "mm/kV", "Discs", "Verdict"
    return Grid(heads, rows, 1, (("", 2), ("Fitted", 3), ("Needed", 2), ("", 1)))


def exceedance(details: Details) -> Grid:
    rows = []
    for pair in by_condition(details.plant, "name", "kind", "nominal_kv").values():
        item = pair["clean"]
        row: list[str | Cell] = [plant_name(item), named(item.kind), _whole(item.withstand_kv)]
        for own in pair.values():
            row += [_rate(own.exceeded), _mtbf(own.exceeded)]
        rows.append(row)
    heads = "Plant", "Kind", "Withstand (kV)", *("Exceeded a year", "MTBF (years)") * 2
    return Grid(heads, rows, 2, (("", 3), ("Clean", 2), ("Polluted", 2)))


def margins(details: Details) -> Grid:
    rows = []
    for both in by_condition(details.plant, "name", "kind", "nominal_kv").values():
        first, pair = both["clean"], both.values()
        row: list[str | Cell] = [plant_name(first), _whole(first.withstand_kv)]
        row.append(percent(first.safety_factor - 1))
        for own in pair:
            row += [_level(own.surge_kv, _whole), _margin(own.margin, own.verdict)]
        row.append(_verdict(own.verdict for own in pair))
        row += [_whole(own.simplified.withstand_kv) if own.simplified else NONE for own in pair]
        worse = min(pair, key=lambda own: own.simplified_margin or 0)
        rows.append([*row, _margin(worse.simplified_margin, worse.simplified_verdict)])
    heads = "Plant", "Withstand (kV)", "Margin needed", *("Surge (kV)", "Margin") * 2, "Verdict"
    groups = ("", 3), ("Clean", 2), ("Polluted", 2), ("", 1), ("IEC simplified", 3)
    return Grid((*heads, "Clean (kV)", "Polluted (kV)", "Least margin"), rows, 1, groups)


def arresters(details: Details) -> Grid:
    rows = []
    for both in by_condition(details.arresters, "arrester", "quantity").values():
        first, pair = both["clean"], both.values()
        row: list[str | Cell] = [named(first.arrester), f"{first.quantity} ({first.unit})"]
        row.append(f"{first.rating:g}")
        row += [cell for own in pair for cell in (_level(own.duty, _duty), _rate(own.exceeded))]
        rows.append([*row, _verdict(own.verdict for own in pair)])
    heads = "Arrester", "Quantity", "Rating", *("Duty", "Rating exceeded a year") * 2, "Verdict"
    return Grid(heads, rows, 2, (("", 3), ("Clean", 2), ("Polluted", 2), ("", 1)))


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
            row += [_whole(own.peak_kv), scientific(own.stress, 2), _whole(own.impulse_kv)]
            row.append(scientific(own.failure_chance, 2))
        rows.append(row)
    heads = "Peak (kV)", "Stress index", "Equal impulse (kV)", "Chance of failure"
    return Grid(("Winding", *heads * 2), rows, 1, (("", 1), ("Clean", 4), ("Polluted", 4)))


def service(result: StudyResult) -> Grid:
    rows = [
        [
            winding_name(own.transformer, own.winding_kv),
            own.condition,
            scientific(own.stress, 2),
            "covered" if own.v2_kv is None else _whole(own.v2_kv),
            scientific(own.one_minute_risk, 2),
            *(_whole(test.impulse_kv) for test in own.test_voltages),
            *(_whole(test.one_minute_kv) for test in own.test_voltages),
        ]
        for own in result.service
    ]
    tests = [f"{100 * share:g}\u00a0%" for share in result.settings.reliabilities]
    heads = "Winding", "Condition", "Life's stress index", "V2 (kV)", "One-minute risk"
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
    return Grid(heads, rows, 1, (("", 4), ("Audit short of the limiting curves", 3)))
