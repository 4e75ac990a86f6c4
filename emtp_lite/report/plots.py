"""The figure for any result."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from emtp_lite.report import ageing
from emtp_lite.report.alternatives import plot_comparison, plot_limits
from emtp_lite.report.diagram.layout import plot_station
from emtp_lite.report.lifetime import plot_lifetime
from emtp_lite.report.waveforms import plot_sweep, plot_waveforms
from emtp_lite.solver.decks import Sweep
from emtp_lite.solver.results import Waveforms
from emtp_lite.studies.alternatives.compare import Comparison
from emtp_lite.studies.alternatives.targets import Limit
from emtp_lite.studies.lifetime.estimate import Lifetime
from emtp_lite.substation.station import Station
from emtp_lite.substation.strike import Strike

_FIGURES: dict[type, Callable[[Any], Figure]] = {
    Waveforms: plot_waveforms,
    Sweep: plot_sweep,
    Strike: lambda strike: plot_waveforms(strike.waveforms, title=strike.title),
    Station: plot_station,
    Comparison: plot_comparison,
    Limit: plot_limits,
    Lifetime: plot_lifetime,
    **ageing.FIGURES,
}


def plot(result: object) -> Figure:
    """The figure that the command line draws for this result. A station gets its diagram."""
    if type(result) not in _FIGURES:
        kinds = ", ".join(kind.__name__ for kind in _FIGURES)
        raise TypeError(f"A {type(result).__name__} has no figure. Give one of: {kinds}.")
    return _FIGURES[type(result)](result)
