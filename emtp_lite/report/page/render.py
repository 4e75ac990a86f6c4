"""Filling the page in. It needs no other file and no network."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from emtp_lite.report import wording
from emtp_lite.report.diagram.layout import plot_station_sheets
from emtp_lite.report.figures import risk, strokes, towers
from emtp_lite.report.lifetime import plot_lifetime
from emtp_lite.report.page import findings, grids, inputs
from emtp_lite.report.style import render_figure
from emtp_lite.risk.results import StudyResult
from emtp_lite.studies.coordination.exceedance import FEWEST_STROKES
from emtp_lite.studies.details.gather import Details
from emtp_lite.studies.lifetime.estimate import Lifetime


def _inline(figure: Figure) -> Markup:
    """As an element of the page: without its XML header, or ids that the next would repeat."""
    svg = render_figure(figure, "svg").decode()
    head, body = svg[svg.index("<svg") :].split(">", 1)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r'(<path d=")([^"]*)', lambda m: m[1] + _compact(m[2]), body)
    return Markup(re.sub(r' xmlns(:\w+)?="[^"]*"', "", head) + ">" + re.sub(r"\n +<", "\n<", body))


def _compact(path: str) -> str:
    return re.sub(r"(\.\d\d)\d+", r"\1", " ".join(path.split()))


def _drawn(figures: Iterable[Figure]) -> list[Markup]:
    return [_inline(figure) for figure in figures]


def render_page(result: StudyResult, details: Details, lifetimes: Sequence[Lifetime]) -> str:
    station = result.station
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {f.__name__: f for f in (wording.named, wording.number, wording.years)}
    figures = {
        "diagram": plot_station_sheets(station),
        "towers": towers.plot_towers(station),
        "risks": risk.plot_risks(result),
        "sources": risk.plot_sources(result),
        "distances": risk.plot_distances(result),
        "years": risk.plot_years(details.by_year),
        "sensitivity": risk.plot_sensitivity(details.sensitivity, station.strength_factor),
        "waveforms": strokes.plot_waveforms(details.strokes),
        "limits": strokes.plot_limits(result),
        "convergence": risk.plot_convergence(result),
        "lifetimes": map(plot_lifetime, lifetimes),
    }
    return environment.get_template("page.html.jinja").render(
        result=result,
        station=station,
        details=details,
        lifetimes=lifetimes,
        findings=findings.findings(result, details, lifetimes),
        cautions=findings.cautions(result, details),
        figures={name: _drawn(own) for name, own in figures.items()},
        grids=grids,
        inputs=inputs,
        fewest_strokes=FEWEST_STROKES,
        most_points=strokes.MOST_POINTS,
    )
