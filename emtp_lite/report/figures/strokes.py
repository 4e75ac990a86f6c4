"""Figures of strokes: those simulated against the limiting curves, and the key ones' waveforms."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emtp_lite.report.figures import common
from emtp_lite.report.figures.common import CONDITION_LINES, FONT_PT, GREY, panels, sheets
from emtp_lite.report.style import COLOURS, CONDITION_COLOURS
from emtp_lite.risk.results import StudyResult
from emtp_lite.risk.strokes.draws import LineSample
from emtp_lite.studies.details.key_strokes import KeyStroke

MOST_POINTS = 500
_KINDS = (
    ("no flashover", "#aaaaaa", "."),
    ("flashover only if polluted", COLOURS[4], "."),
    ("flashover when clean", COLOURS[2], "."),
    ("shielding failure", COLOURS[3], "+"),
)


def plot_limits(result: StudyResult) -> Iterator[Figure]:
    """For each line, its towers' limiting curves, and some of its negative first strokes."""
    for samples in sheets(result.evidence.samples, 9):
        figure = panels(len(samples), 2 if len(samples) in (2, 4) else 3, 2.5)
        for axes, sample in zip(figure.axes, samples, strict=True):
            _draw_line(axes, result, sample)
        keys = [common.key(text, colour, "", marker) for text, colour, marker in _KINDS]
        keys += [
            common.key(f"limit, {condition}", colour, CONDITION_LINES[condition])
            for condition, colour in CONDITION_COLOURS.items()
        ]
        common.legend(figure, keys, 3)
        yield figure


def _draw_line(axes: Axes, result: StudyResult, sample: LineSample) -> None:
    station, first = result.station, np.flatnonzero(sample.draws.population == 0)[:MOST_POINTS]
    strokes = sample.draws[first].strokes(station)
    points = np.array([strokes.peak_a / 1e3, strokes.steepness_a_per_s / 1e9])
    clean, polluted = (sample.outcomes[c].flashed[first] for c in CONDITION_COLOURS)
    kinds = np.select([sample.on_phase[first], clean, polluted], [3, 2, 1], 0)
    for kind, (_, colour, marker) in enumerate(_KINDS):
        axes.plot(*points[:, kinds == kind], marker, color=colour, markersize=3, mew=0.6)
    shown = [points]
    for curve in result.curves:
        if curve.line == sample.line:
            own = np.where(curve.found, [curve.peak_ka, curve.steepness_ka_per_us], np.nan)
            style, colour = CONDITION_LINES[curve.condition], CONDITION_COLOURS[curve.condition]
            axes.plot(*own, style, color=colour, linewidth=0.9)
            shown.append(own)
    every = np.hstack([[[10, 100], [10, 100]], *shown])
    for name, values in zip("xy", every, strict=True):
        common.logarithmic(axes, name, np.nanmin(values) / 1.2, np.nanmax(values) * 1.2, 5)
    axes.set(xlabel="Peak current (kA)", ylabel="Steepness (kA/µs)")
    common.title(axes, common.label(sample.line))


def plot_waveforms(strokes: Sequence[KeyStroke]) -> Iterator[Figure]:
    """Each key stroke's voltage at its winding, and the stress index as it builds up."""
    for sheet in sheets(strokes, 3):
        figure = panels(2 * len(sheet), 2, 1.85)
        for stroke, voltage, stress in zip(sheet, figure.axes[::2], figure.axes[1::2], strict=True):
            for response in stroke.responses:
                style = CONDITION_LINES[response.condition]
                colour = CONDITION_COLOURS[response.condition]
                voltage.plot(response.time_us, response.voltage_kv, style, color=colour, lw=1)
                stress.plot(response.time_us, response.stress_so_far, style, color=colour, lw=1)
            extreme = max((kv for r in stroke.responses for kv in r.voltage_kv), key=abs)
            voltage.axhline(np.copysign(stroke.bil_kv, extreme), color=GREY, linestyle=":")
            span = 0, stroke.responses[0].time_us[-1]
            voltage.set(xlabel="Time (µs)", ylabel="Voltage (kV)", xlim=span)
            stress.set(xlabel="Time (µs)", ylabel="Stress index (puᵐ·sᵃ)", xlim=span)
            common.title(voltage, common.winding_label(stroke.transformer, stroke.winding_kv))
            text = f"{stroke.peak_ka:.0f} kA, {common.label(stroke.line, 18)}, tower {stroke.tower}"
            stress.set_title(text, fontsize=FONT_PT, y=1.0)
        common.legend(figure, [*common.condition_keys(), common.key("BIL", GREY, ":")])
        yield figure
