"""Figures of temperature, paper life, a fleet, reliability and failure rate."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter
from numpy.typing import NDArray

from emtp_lite.ageing.common import HOUR_S
from emtp_lite.ageing.fleet.ranking import FleetAges
from emtp_lite.ageing.paper.constant_life import ConstantLife
from emtp_lite.ageing.paper.life import PaperLife
from emtp_lite.ageing.reliability import ReliabilityCurve
from emtp_lite.ageing.renewables.rates import FailureRates
from emtp_lite.ageing.thermal.fit import ThermalFit
from emtp_lite.ageing.thermal.rating import Rating
from emtp_lite.ageing.thermal.run import ThermalRun
from emtp_lite.core.arrays import Floats
from emtp_lite.report.style import COLOURS, new_figure, plain

_MOST_POINTS = 8000
_MOST_BARS = 60
_GREY = "#777777"


def plot_thermal(run: ThermalRun) -> Figure:
    figure = new_figure(3, height_in=6.5, sharex=True, height_ratios=[2, 1, 1])
    heat, load, aged = figure.axes
    time = _time_axis(aged, run.time)
    curves = {"Hot spot": run.hot_spot_c, "Top oil": run.top_oil_c, "Ambient": run.ambient_c}
    for (label, values), colour in zip(curves.items(), (1, 0, 2), strict=True):
        if values is not None:
            _draw(heat, time, values, label=label, color=COLOURS[colour])
    for (name, values), colour in zip(run.winding_hot_spots_c.items(), (3, 4, 5), strict=False):
        _draw(
            heat,
            time,
            values,
            label=f"{name.upper()} winding",
            color=COLOURS[colour],
            linestyle="--",
        )
    heat.set_ylabel("Temperature (°C)")
    _legend_above(heat)
    _draw(load, time, run.load_pu, drawstyle="steps-pre", label="Load")
    if run.fans_on is not None:
        running = np.where(run.fans_on, run.load_pu, np.nan)
        _draw(load, time, running, drawstyle="steps-pre", label="Fans on")
        _legend_above(load)
    load.set(ylabel="Load (pu)", ylim=(0, None))
    _draw(aged, time, run.aged_h)
    aged.set_ylabel("Loss of life (h)")
    return figure


def plot_rating(rating: Rating) -> Figure:
    figure = plot_thermal(rating.run)
    for key, colour in (("hot_spot_c", 1), ("top_oil_c", 0)):
        figure.axes[0].axhline(
            rating.limits[key], color=COLOURS[colour], linestyle=":", linewidth=1
        )
    lasting = f"for {rating.hours:g} h" if rating.hours else "continuously"
    figure.suptitle(f"{rating.load_pu:.2f} pu {lasting}; the limits are dotted", fontsize=10)
    return figure


def plot_fit(fit: ThermalFit) -> Figure:
    """The top oil and its residual against time, and the residual against the load."""
    figure = new_figure(3, height_in=7.5, height_ratios=[2, 1, 1])
    oil, residual, by_load = figure.axes
    residual.sharex(oil)
    time = _time_axis(residual, fit.time)
    _draw(oil, time, fit.given_c, label="With the given constants", color=COLOURS[4])
    _draw(oil, time, fit.measured_c, label="Measured", color=COLOURS[6])
    _draw(oil, time, fit.fitted_c, label="Best fit", color=COLOURS[5])
    oil.set_ylabel("Top oil (°C)")
    oil.tick_params(labelbottom=False)
    oil.xaxis.get_offset_text().set_visible(False)
    _legend_above(oil)
    _draw(residual, time, fit.residual_k)
    residual.axvspan(
        time[fit.held_out][0], time[-1], color=_GREY, alpha=0.15, label="Held out for the check"
    )
    residual.set_ylabel("Measured − fitted (K)")
    _legend_above(residual)
    some = slice(None, None, len(time) // _MOST_POINTS + 1)
    by_load.plot(
        fit.load_pu[some], fit.residual_k[some], ".", markersize=2, alpha=0.5, rasterized=True
    )
    by_load.set(xlabel="Load (pu)", ylabel="Measured − fitted (K)")
    for axes in (residual, by_load):
        axes.axhline(0, color=_GREY, linewidth=1)
    return figure


def plot_life(life: PaperLife) -> Figure:
    figure = new_figure(3, height_in=6.5, sharex=True, height_ratios=[2, 1, 1])
    dp, moisture, heat = figure.axes
    for label, curve in (("Dried", life), ("Not dried", life.undried)):
        if curve:
            end = "beyond the horizon"
            if curve.life_years is not None:
                end = f"{curve.life_years:.1f} years"
            dp.plot(curve.years, curve.dp, label=f"{label if life.undried else 'Life'}: {end}")
            moisture.plot(curve.years, curve.moisture_pct)
    dp.axhline(life.end_dp, color=_GREY, linestyle="--", linewidth=1, label="End of life")
    dp.set(ylabel="Degree of polymerisation", ylim=(0, None))
    _legend_above(dp)
    moisture.set(ylabel="Moisture (%)", ylim=(0, None))
    _draw(heat, life.years, life.hot_spot_c)
    heat.set(xlabel="Years in service", ylabel="Daily peak of\nthe hot spot (°C)")
    return figure


def plot_constant_life(table: ConstantLife) -> Figure:
    figure = new_figure()
    axes = figure.axes[0]
    for moisture, years in zip(table.moisture_pct, table.life_years.T, strict=True):
        axes.semilogy(table.hot_spot_c, years, label=f"{moisture:g} %")
    axes.set(xlabel="Constant hot spot (°C)", ylabel="Life (years)")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.legend(title="Moisture", frameon=False, ncols=2)
    return figure


def plot_fleet(fleet: FleetAges) -> Figure:
    units = fleet.units[:_MOST_BARS]
    figure = new_figure(1, 2, height_in=1.4 + 0.28 * len(units), sharey=True, width_ratios=[2, 1])
    ages, filled = figure.axes
    rows = np.arange(len(units))
    bars = ages.barh(rows, [unit.age_years for unit in units], color=COLOURS[0])
    ages.bar_label(bars, fmt="{:.2f}", padding=3, fontsize=9)
    ages.set_yticks(rows, [plain(unit.unit) for unit in units])
    ages.invert_yaxis()
    ages.margins(x=0.12)
    ages.set_xlabel(f"Age of the paper on {fleet.as_of} (years)")
    if len(units) < len(fleet.units):
        ages.set_title(f"The {len(units)} most aged of {len(fleet.units)} units", fontsize=10)
    filled.barh(rows, [unit.history_filled_pct for unit in units], color=_GREY)
    filled.set(xlabel="History filled in (%)", xlim=(0, 100))
    return figure


def plot_reliability(curve: ReliabilityCurve) -> Figure:
    figure = new_figure(2, height_in=5.5, sharex=True, height_ratios=[3, 2])
    survival, left = figure.axes
    survival.plot(curve.years, curve.reliability, label="Under this load", linewidth=2)
    survival.plot(curve.years, curve.fixed_mean, label="With a fixed mean life")
    survival.plot(curve.years, curve.random, label="Random failures alone", linestyle=":")
    survival.set(ylabel="Reliability", ylim=(0, 1.02))
    _legend_above(survival)
    left.plot(curve.years, curve.remaining_life_h / 1000)
    left.set(xlabel="Years from the start", ylabel="Remaining life (1000 h)", ylim=(0, None))
    return figure


def plot_failure_rates(curve: FailureRates, hourly: FailureRates | None = None) -> Figure:
    """The rate against the resource, and below it the hours of a record."""
    figure = new_figure(2, height_in=6) if hourly else new_figure()
    axes = figure.axes[0]
    rate = curve.failures_per_year
    axes.plot(curve.resource, curve.relative_rate if rate is None else rate)
    axes.set(
        xlabel="Head (m)" if curve.unit.plant.resource == "head_m" else "Speed (m/s)",
        ylabel="Failure rate F/F0" if rate is None else "Failure rate (1/year)",
        ylim=(0, None),
    )
    if hourly and hourly.time is not None:
        axes, down = figure.axes[1], hourly.unavailability
        time, values = _time_axis(axes, hourly.time), hourly.relative_rate
        values = values if down is None else 100 * down
        _draw(axes, time, values, label="Each hour", color=COLOURS[5])
        daily = pd.Series(values, hourly.time).rolling("25h", center=True).mean()
        _draw(axes, time, daily.to_numpy(), label="Mean over 25 h", color=COLOURS[6])
        axes.set(ylabel="Failure rate F/F0" if down is None else "Unavailability (%)")
        axes.set_ylim(0, None)
        _legend_above(axes)
    return figure


FIGURES: dict[type, Callable[..., Figure]] = {
    ThermalRun: plot_thermal,
    ThermalFit: plot_fit,
    Rating: plot_rating,
    PaperLife: plot_life,
    ConstantLife: plot_constant_life,
    FleetAges: plot_fleet,
    ReliabilityCurve: plot_reliability,
    FailureRates: plot_failure_rates,
}


def _time_axis(axes: Axes, time: "pd.Index[Any]") -> NDArray[Any]:
    if isinstance(time, pd.DatetimeIndex):
        locator = AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.set_xlabel("Time")
        return np.asarray(time.tz_localize(None))
    axes.set_xlabel("Time (h)")
    seconds = time.total_seconds() if isinstance(time, pd.TimedeltaIndex) else time
    return np.asarray(seconds / HOUR_S)


def _draw(axes: Axes, x: NDArray[Any], y: Floats, **style: Any) -> None:
    """A long record is drawn by the extremes of its stretches, so that no peak is lost."""
    if len(y) > _MOST_POINTS:
        starts = np.linspace(0, len(y), _MOST_POINTS // 2, endpoint=False).astype(int)
        x = np.repeat(x[starts], 2)
        y = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)]).ravel()
    axes.plot(x, y, linewidth=1.5 if len(y) < 500 else 0.6, **style)


def _legend_above(axes: Axes) -> None:
    legend = axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    for line in legend.get_lines():
        line.set_linewidth(1.5)
