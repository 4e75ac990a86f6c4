"""Figures of waveforms, and of peaks against a swept factor."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.io.channels import unit_of
from emtp_lite.report.style import new_figure, plain
from emtp_lite.solver.results import Waveforms

if TYPE_CHECKING:
    from emtp_lite.solver.decks import Sweep

_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k"}
_BUCKETS = 4000
_MOST_IN_LEGEND = 12
_LONGEST_LABEL = 40


def plot_waveforms(waveforms: Waveforms, *, title: str = "") -> Figure:
    """Voltages above currents, with each probe's peak in the legend and flashovers marked."""
    scale, prefix = _scale(waveforms.time_s, highest=0)
    figure = _plot(waveforms.time_s / scale, waveforms.values, title, waveforms.peaks)
    figure.axes[-1].set_xlabel(f"Time ({prefix}s)")
    flashovers_s = sorted(t for t in waveforms.flashovers_s.values() if t <= waveforms.time_s[-1])
    for axes in figure.axes:
        for time_s in flashovers_s:
            axes.axvline(time_s / scale, color="#888888", linestyle=":", linewidth=0.8)
    if flashovers_s:
        top = figure.axes[0]
        place = (flashovers_s[0] / scale, 1.01)
        top.text(*place, "flashover", transform=top.get_xaxis_transform(), size=8, ha="center")
    return figure


def plot_sweep(sweep: "Sweep", *, title: str = "") -> Figure:
    """Each probe's peak against the factor on the source."""
    figure = _plot(sweep.factors, sweep.peaks, title, None)
    figure.axes[-1].set_xlabel(plain(f"Factor on {sweep.source}"))
    return figure


def _plot(
    x: Floats, curves: Mapping[str, Floats], title: str, known_peaks: Mapping[str, float] | None
) -> Figure:
    """With no `known_peaks`, the curves are themselves peaks."""
    are_peaks = known_peaks is None
    panels: dict[tuple[str, str], dict[str, Floats]] = {("voltage", "V"): {}, ("current", "A"): {}}
    for label, values in curves.items():
        panels[("current", "A") if unit_of(label) == "A" else ("voltage", "V")][label] = values
    panels = {kind: shown for kind, shown in panels.items() if shown}
    figure = new_figure(len(panels), width_in=9, height_in=1.4 + 2.8 * len(panels), sharex=True)
    for axes, ((quantity, unit), shown) in zip(figure.axes, panels.items(), strict=True):
        peaks = {label: float(np.abs(values).max()) for label, values in shown.items()}
        peaks = {label: (known_peaks or peaks)[label] for label in shown}
        scale, prefix = _scale(np.array(list(peaks.values())), highest=3)
        named = set(sorted(peaks, key=peaks.__getitem__, reverse=True)[:_MOST_IN_LEGEND])
        for label, values in shown.items():
            kept = _outline(values)
            name = label if len(label) <= _LONGEST_LABEL else f"{label[:_LONGEST_LABEL]}..."
            text = name if are_peaks else f"{name}: {peaks[label] / scale:.4g} {prefix}{unit}"
            grey = {"color": "#bbbbbb", "linestyle": "-", "zorder": 1}
            style = {"label": plain(text)} if label in named else grey
            marker = "o" if are_peaks and len(x) <= 30 else ""
            axes.plot(x[kept], values[kept] / scale, lw=1.1, marker=marker, ms=3, **style)
        axes.set_ylabel(
            f"{'peak ' if are_peaks else ''}{quantity}".capitalize() + f" ({prefix}{unit})"
        )
        axes.margins(x=0.02 if are_peaks else 0)
        heading = "Probe" if are_peaks else "Probe: peak"
        if len(named) < len(shown):
            heading += f"\n(highest {len(named)} of {len(shown)})"
        axes.legend(
            title=heading,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            alignment="left",
            frameon=False,
            fontsize=8,
            title_fontsize=8,
        )
    if title:
        figure.suptitle(plain(title if len(title) <= 100 else f"{title[:97]}..."), size=10)
    return figure


def _scale(values: Floats, highest: int) -> tuple[float, str]:
    """A power of a thousand and its prefix. Insulation is rated in kV, so none goes higher."""
    largest = float(np.abs(values).max())
    power = 3 * int(np.floor(np.log10(largest) / 3 + 1e-9)) if largest else 0
    power = min(max(power, min(_PREFIXES)), highest)
    return 10.0**power, _PREFIXES[power]


def _outline(values: Floats) -> Ints:
    """The samples that show at a figure's resolution: each short stretch's lowest and highest."""
    width = len(values) // _BUCKETS
    if width < 3:
        return np.arange(len(values))
    starts = np.arange(0, len(values), width)
    stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    extremes = starts + np.array([stretches.argmin(axis=1), stretches.argmax(axis=1)])
    return np.union1d(extremes, [0, len(values) - 1]).astype(np.int64)
