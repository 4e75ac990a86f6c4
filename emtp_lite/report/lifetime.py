"""The figure of a transformer's lightning and thermal risk over the years."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emtp_lite.report.style import COLOURS, CONDITION_COLOURS, new_figure, plain
from emtp_lite.studies.lifetime.estimate import Lifetime

_GREY = "#777777"
_LOWEST_RISK = 1e-12


def plot_lifetime(*lifetimes: Lifetime) -> Figure:
    """For each transformer, its risks above its paper's DP."""
    ratios = [2.2, 1] * len(lifetimes)
    figure = new_figure(len(ratios), height_in=5.6 * len(lifetimes), height_ratios=ratios)
    for lifetime, risks, paper in zip(lifetimes, figure.axes[::2], figure.axes[1::2], strict=True):
        _draw_risks(risks, lifetime)
        _draw_paper(paper, lifetime)
    return figure


def _draw_risks(axes: Axes, lifetime: Lifetime) -> None:
    years = lifetime.years
    for risk in lifetime.risks:
        colour, name = CONDITION_COLOURS[risk.condition], risk.condition
        axes.fill_between(years, risk.low, risk.high, color=colour, alpha=0.15, linewidth=0)
        axes.plot(years, risk.lightning, "--", color=colour, label=f"Lightning, {name}")
        axes.plot(years, risk.combined, "-", color=colour, label=f"Combined, {name}")
    axes.plot(years, lifetime.thermal, ":", color=COLOURS[6], label="Thermal wear-out")
    lowest = max(min(risk.lightning[1] for risk in lifetime.risks), _LOWEST_RISK)
    highest = max(lowest, *(risk.combined[-1] for risk in lifetime.risks))
    axes.set_ylim(lowest, 2 * highest)
    axes.set(yscale="log", xlim=(0, years[-1]), ylabel="Probability of failure so far")
    axes.set_title(plain(lifetime.transformer), loc="left", pad=40)
    axes.tick_params(labelbottom=False)
    _legend_above(axes, [*axes.lines])


def _draw_paper(axes: Axes, lifetime: Lifetime) -> None:
    years = lifetime.years
    axes.plot(years, lifetime.dp, color=COLOURS[2], label="Degree of polymerisation")
    axes.axhline(lifetime.end_dp, color=_GREY, linestyle="--", linewidth=1, label="End of life")
    axes.set(xlabel="Age (years)", ylabel="DP", ylim=(0, None), xlim=(0, years[-1]))
    lines: list[Artist] = [*axes.lines]
    if set(lifetime.strength_pu) != {1}:
        right = axes.twinx()
        lines += right.plot(years, lifetime.strength_pu, color=COLOURS[3], label="Impulse strength")
        right.set_ylabel("Strength (pu of BIL)")
        right.spines["top"].set_visible(False)
        right.tick_params(labelsize=9)
    _legend_above(axes, lines)


def _legend_above(axes: Axes, lines: list[Artist]) -> None:
    axes.legend(
        handles=lines, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, fontsize=9
    )
