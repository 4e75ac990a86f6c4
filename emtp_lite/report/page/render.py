"""Filling the page in. It needs no other file and no network."""

import re
import threading
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import jinja2
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from emtp_lite.report import wording
from emtp_lite.report.page.sections import SECTIONS
from emtp_lite.report.style import render_figure
from emtp_lite.risk.strokes.tasks import Arrays, Runner, Task
from emtp_lite.studies.storage.contents import Contents

# Matplotlib's settings belong to the whole process.
_drawing = threading.Lock()


def _inline(figure: Figure) -> Markup:
    """As an element of the page: without its XML header, or ids that the next would repeat."""
    svg = render_figure(figure, "svg", is_final=True).decode()
    head, body = svg[svg.index("<svg") :].split(">", 1)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r'(<path d=")([^"]*)', lambda m: m[1] + _compact(m[2]), body)
    return Markup(re.sub(r' xmlns(:\w+)?="[^"]*"', "", head) + ">" + re.sub(r"\n +<", "\n<", body))


def _compact(path: str) -> str:
    return re.sub(r"(\.\d\d)\d+", r"\1", " ".join(path.split()))


def _drawn(figures: Iterable[Figure]) -> list[Markup]:
    return [_inline(figure) for figure in figures]


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {f.__name__: f for f in (wording.named, wording.number, wording.years)}
    environment.filters["drawn"] = _drawn
    macros = environment.get_template("macros.html.jinja").module
    environment.globals |= {name: getattr(macros, name) for name in ("table", "figure")}
    return environment


def _filled(contents: Contents, name: str, **more: object) -> str:
    station = contents.station
    kinds = [population.name for population in station.populations]
    shared = {"contents": contents, "study": station.study, "kinds": kinds}
    shared["assessment"] = contents.assessment
    template = _environment().get_template(f"{name}.html.jinja")
    return template.render(vars(contents) | shared | more)


@dataclass(frozen=True, eq=False)
class _SectionTask(Task):
    """Gives the `html` of the section with this `number`."""

    contents: Contents
    number: int

    @property
    def circuit(self) -> Hashable:
        return SECTIONS[self.number].name

    def run(self) -> Arrays:
        section = SECTIONS[self.number]
        modules = {module.__name__.rpartition(".")[2]: module for module in section.uses}
        with _drawing:
            return {"html": np.array(_filled(self.contents, section.name, **modules), object)}


def render_page(contents: Contents, runner: Runner | None = None) -> str:
    """A `runner` may fill the sections in several processes. The page is the same."""
    tasks = [_SectionTask(contents, n) for n, own in enumerate(SECTIONS) if own.needs(contents)]
    # The last section has the most figures.
    results = [*(runner(tasks[::-1]) if runner else (task.run() for task in tasks[::-1]))][::-1]
    sections = [
        (SECTIONS[task.number], Markup(arrays["html"].item()))
        for task, arrays in zip(tasks, results, strict=True)
    ]
    return _filled(contents, "page", sections=sections)
