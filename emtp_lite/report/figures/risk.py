"""Figures of the risk: by winding, source, distance, year, strength factor and sample size."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from emtp_lite.core.arrays import Floats
from emtp_lite.core.conditions import by_condition
from emtp_lite.report.figures import common
from emtp_lite.report.figures.common import CONDITION_LINES, FONT_PT, GREY, panels, sheets
from emtp_lite.report.style import COLOURS, CONDITION_COLOURS
from emtp_lite.risk.results import Share, StudyResult
from emtp_lite.risk.strokes.draws import CAUSES
from emtp_lite.studies.details.gather import RiskByYear
from emtp_lite.studies.details.sensitivity import Sensitivity
from emtp_lite.substation.exposure import line_stretches

_KIND_COLOURS = ("#08306b", "#4f9bcb", "#d6604d", "#93c4de", "#f4a582")
_LINE_COLOURS = (*COLOURS, "#F0E442", "#882255", "#99DDAA", "#776611", "#AA99EE")
_OTHERS = "#bbbbbb"
_CONDITION_POINTS = {"clean": (-0.15, "o"), "polluted": (0.15, "s")}


def plot_risks(result: StudyResult) -> Iterator[Figure]:
    """Each winding's risk with its interval. A risk of zero has no point."""
    pairs = by_condition(result.risks, "transformer", "winding_kv")
    for windings in sheets(list(pairs), 24):
        if not (found := [risk for key in windings for risk in pairs[key].values() if risk.risk]):
            continue
        figure = panels(1, 1, 0.6 + 0.28 * len(windings))
        (axes,) = figure.axes
        for risk in found:
            offset, marker = _CONDITION_POINTS[risk.condition]
            y = windings.index((risk.transformer, risk.winding_kv)) + offset
            axes.plot(risk.ci95, [y, y], "-", color=CONDITION_COLOURS[risk.condition])
            axes.plot(risk.risk, y, marker, color=CONDITION_COLOURS[risk.condition], markersize=4)
        lowest, highest = min(risk.risk for risk in found), max(risk.ci95[1] for risk in found)
        common.logarithmic(axes, "x", lowest / 2, highest * 2, 8)
        names = [common.winding_label(*winding) for winding in windings]
        axes.set_yticks(range(len(names)), names)
        years = result.station.study.service_years
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=f"Probability of failure in {years:g} years")
        points = _CONDITION_POINTS.items()
        common.legend(figure, [common.key(c, CONDITION_COLOURS[c], "-", m) for c, (_, m) in points])
        yield figure


def plot_sources(result: StudyResult) -> Iterator[Figure]:
    """Each winding's risk, split by line, by kind of stroke and by cause."""
    by_line: dict[str, float] = defaultdict(float)
    for share in result.shares:
        by_line[share.line] += share.share
    largest = sorted(by_line, key=lambda line: -by_line[line])[: len(_LINE_COLOURS)]
    lines = [line for line in by_line if line in largest]
    line_keys = [(common.label(name, 20), c) for name, c in zip(lines, _LINE_COLOURS, strict=False)]
    kinds = [population.name for population in result.station.populations]
    kind_keys = list(zip(kinds, _KIND_COLOURS, strict=False))
    cause_keys = list(zip(CAUSES, (COLOURS[6], COLOURS[4], _OTHERS), strict=True))
    if len(by_line) > len(lines):
        line_keys.append(("other lines", _OTHERS))
    risks = groupby(result.shares, lambda s: (s.transformer, s.winding_kv, s.condition))
    for bars in sheets([list(shares) for _, shares in risks], 32):
        figure = panels(3, 3, 0.55 + 0.15 * max(len(line_keys), 5) + 0.16 * len(bars))
        line, kind, cause = figure.axes
        _stack(line, bars, line_keys, lambda s: lines.index(s.line) if s.line in lines else -1)
        _stack(kind, bars, kind_keys, lambda s: kinds.index(s.kind))
        _stack(cause, bars, cause_keys, lambda s: CAUSES.index(s.cause))
        for axes, text in zip(
            figure.axes, ("By line", "By kind of stroke", "By cause"), strict=True
        ):
            common.title(axes, text)
        names = [
            f"{common.winding_label(first.transformer, first.winding_kv)}, {first.condition}"
            for first, *_ in bars
        ]
        line.set_yticks(_rows(len(bars)), names)
        yield figure


def plot_distances(result: StudyResult) -> Iterator[Figure]:
    """How each winding's risk builds up with the length of line that is counted."""
    spans_km = {
        (line, stretch.tower): (stretch.start_m / 1e3, stretch.end_m / 1e3)
        for line in result.station.struck_lines
        for stretch in line_stretches(result.station, line)
    }
    every_km = sorted({end_km for _, end_km in spans_km.values()})
    reached = {place: np.interp(every_km, ends_km, [0, 1]) for place, ends_km in spans_km.items()}
    shares: dict[object, list[Floats]] = defaultdict(list)
    for own in result.shares:
        key = (own.transformer, own.winding_kv), own.condition
        shares[key].append(own.share * reached[own.line, own.tower])
    pairs = by_condition(result.risks, "transformer", "winding_kv")
    for windings in sheets([key for key, pair in pairs.items() if pair["clean"].risk], 12):
        figure = panels(len(windings), 3, 1.8)
        for axes, winding in zip(figure.axes, windings, strict=True):
            for condition, risk in pairs[winding].items():
                within = sum(shares[winding, condition], np.zeros(len(every_km)))
                style, colour = CONDITION_LINES[condition], CONDITION_COLOURS[condition]
                axes.plot(every_km, risk.risk * within, style, color=colour, marker=".", ms=3, lw=1)
            common.logarithmic(axes, "x", every_km[0] / 1.3, every_km[-1] * 1.3, 5)
            axes.set(xlabel="Length of line (km)", ylabel="Risk so far", ylim=(0, None))
            common.title(axes, common.winding_label(*winding))
        common.legend(figure, common.condition_keys())
        yield figure


def _rows(count: int) -> list[float]:
    """Clean and polluted stand together."""
    return [row + 0.5 * (row // 2) for row in range(count)]


def _stack(
    axes: Axes,
    bars: Sequence[Sequence[Share]],
    keys: Sequence[tuple[str, str]],
    part_of: Callable[[Share], int],
) -> None:
    rows, colours = _rows(len(bars)), [colour for _, colour in keys]
    boxes, faces = [], []
    for y, shares in zip(rows, bars, strict=True):
        widths = np.zeros(len(keys))
        np.add.at(widths, [*map(part_of, shares)], [100 * share.share for share in shares])
        for right, width, colour in zip(np.cumsum(widths), widths, colours, strict=True):
            if width:
                left, top, bottom = right - width, y - 0.42, y + 0.42
                boxes.append([(left, top), (left, bottom), (right, bottom), (right, top)])
                faces.append(colour)
    axes.add_collection(PolyCollection(boxes, facecolors=faces), autolim=False)
    axes.set(xlim=(0, 100), ylim=(rows[-1] + 0.7, -0.7), xlabel="Share of the risk (%)")
    axes.set(xticks=[0, 50, 100], yticks=[])
    axes.legend(
        handles=[Patch(color=colour, label=text) for text, colour in keys],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        frameon=False,
        fontsize=FONT_PT,
        labelspacing=0.25,
        handlelength=1,
    )


def plot_years(curves: Sequence[RiskByYear]) -> Iterator[Figure]:
    """Each transformer's risk as the years go by."""
    for sheet in sheets(curves, 14):
        if not (found := [curve for curve in sheet if curve.risk[1]]):
            continue
        figure = panels(1, 1, 2.5)
        (axes,) = figure.axes
        colours = dict(zip(dict.fromkeys(c.transformer for c in found), COLOURS, strict=False))
        for curve in found:
            style = CONDITION_LINES[curve.condition]
            axes.plot(curve.years[1:], curve.risk[1:], style, color=colours[curve.transformer])
        lowest, highest = min(c.risk[1] for c in found), max(c.risk[-1] for c in found)
        common.logarithmic(axes, "y", lowest, 1.5 * highest)
        axes.set(xlim=(0, found[0].years[-1]), xlabel="Time in service (years)")
        axes.set_ylabel("Probability of failure so far")
        keys = [common.key(common.label(name, 16), colour) for name, colour in colours.items()]
        common.legend(figure, keys + [common.key(c, GREY, s) for c, s in CONDITION_LINES.items()])
        yield figure


def plot_sensitivity(points: Sequence[Sensitivity], own_factor: float) -> Iterator[Figure]:
    """The polluted risk over the clean one, against the strength factor."""
    known = (point for point in points if point.ratio_ci95)
    windings = [list(own) for _, own in groupby(known, lambda p: (p.transformer, p.winding_kv))]
    for sheet in sheets(windings, 12):
        figure = panels(len(sheet), 3, 1.8)
        for axes, own in zip(figure.axes, sheet, strict=True):
            factors, colour = [point.strength_factor for point in own], COLOURS[1]
            low, high = np.array([point.ratio_ci95 for point in own]).T
            axes.fill_between(factors, low, high, color=colour, alpha=0.2, linewidth=0)
            ratios = [point.ratio or 0 for point in own]
            axes.plot(factors, ratios, "o-", color=colour, markersize=3)
            axes.axhline(1, color=COLOURS[0], linewidth=1)
            axes.axvline(own_factor, color=GREY, linestyle=":")
            axes.set(xlabel="Strength factor (pu)", ylabel="Polluted / clean risk")
            axes.set_ylim(min(0.9, 0.97 * low.min()), max(1.1, 1.03 * high.max()))
            common.title(axes, common.winding_label(own[0].transformer, own[0].winding_kv))
        keys = [
            common.key("polluted", COLOURS[1], "-", "o"),
            common.key("clean", COLOURS[0]),
            common.key("this study's factor", GREY, ":"),
        ]
        common.legend(figure, keys)
        yield figure


def plot_convergence(result: StudyResult) -> Iterator[Figure]:
    """The estimates as strokes were added, and the widest of their intervals."""
    kept = [number for number, risk in enumerate(result.risks) if risk.risk]
    if not kept:
        return
    figure = panels(2, 2, 2.3)
    estimates, widths = figure.axes
    simulations = [point.simulations for point in result.convergence]
    for number in kept:
        final = result.risks[number]
        risks = [point.risks[number] for point in result.convergence]
        colour, style = CONDITION_COLOURS[final.condition], CONDITION_LINES[final.condition]
        off = [100 * (risk.risk / final.risk - 1) for risk in risks]
        half = [100 * (risk.ci95[1] / risk.risk - 1) if risk.risk else np.nan for risk in risks]
        estimates.plot(simulations, off, style, color=colour, linewidth=0.9)
        widths.plot(simulations, half, style, color=colour, linewidth=0.9)
    widths.axhline(100 * result.settings.precision, color=GREY, linestyle=":")
    estimates.set(xlabel="Simulations (count)", ylabel="Difference from the final risk (%)")
    widths.set(xlabel="Simulations (count)", ylabel="Half of the 95 % interval (%)", ylim=(0, None))
    common.legend(figure, [*common.condition_keys(), common.key("precision asked for", GREY, ":")])
    yield figure
