"""The figures of a comparison of alternatives, and of a search for a limit."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from emtp_lite.report.style import COLOURS, CONDITION_COLOURS, new_figure, plain
from emtp_lite.risk.estimates import Interval
from emtp_lite.studies.alternatives.compare import WHOLE, ComparedRisk, Comparison
from emtp_lite.studies.alternatives.targets import Limit
from emtp_lite.studies.alternatives.variants import BASE

_GREY = "#777777"
_RISK = "Probability of failure in service"
_RATIO = "Ratio to the base"
_QUANTITIES = {"distance_m": "Arrester distance (m)", "bil_kv": "BIL (kV)"}
_LONGEST_LABEL = 48

Point = tuple[float, float | None, Interval | None]


def plot_comparison(comparison: Comparison) -> Figure:
    """Each winding's risks and ratios: curves if one number was varied, and otherwise rows."""
    windings: dict[str, list[ComparedRisk]] = {}
    for row in comparison.risks:
        if row.winding != WHOLE:
            windings.setdefault(f"{row.transformer}, {row.winding_kv:g} kV", []).append(row)
    sweep, names = _sweep(comparison), [each.name for each in comparison.alternatives]
    height_in = 0.5 + len(windings) * (2.6 if sweep else 1 + 0.3 * len(names))
    figure = new_figure(len(windings), 2, width_in=9.5, height_in=height_in)
    pairs = zip(figure.axes[::2], figure.axes[1::2], strict=True)
    for (title, rows), (risks, ratios) in zip(windings.items(), pairs, strict=True):
        risks.set_title(plain(title), loc="left", fontsize=10)
        if not any(row.risk for row in rows):
            risks.text(0, 0.9, "No risk in any alternative", va="top")
            risks.set_axis_off()
            ratios.set_axis_off()
        elif sweep:
            _draw_curves(risks, ratios, rows, *sweep)
        else:
            _draw_rows(risks, ratios, rows, names)
    _legend(figure)
    return figure


def _sweep(comparison: Comparison) -> tuple[str, dict[str, float]] | None:
    """The one key that was varied, and its number in each alternative."""
    others = comparison.alternatives[1:]
    key = next(iter(others[0].changes), "")
    numbers = {
        each.name: float(value)
        for each in others
        if isinstance(value := each.changes.get(key), int | float)
        and not isinstance(value, bool)
        and len(each.changes) == 1
    }
    return (key, numbers) if len(numbers) == len(others) > 1 else None


def _draw_curves(
    risks: Axes, ratios: Axes, rows: list[ComparedRisk], key: str, numbers: dict[str, float]
) -> None:
    for condition, colour in CONDITION_COLOURS.items():
        own = {row.alternative: row for row in rows if row.condition == condition}
        if (base := own.pop(BASE, None)) and base.risk:
            risks.axhline(base.risk, color=colour, ls=":", lw=1, label=f"Base, {condition}")
        placed = sorted(((numbers[name], row) for name, row in own.items()), key=lambda p: p[0])
        style = {"color": colour, "fmt": "o-", "label": condition.capitalize()}
        _points(risks, [(x, row.risk, row.ci95) for x, row in placed], "y", style)
        _points(ratios, [(x, row.ratio, row.ratio_ci95) for x, row in placed], "y", style)
    ratios.axhline(1, color=_GREY, linewidth=1)
    for axes, label, form in (risks, _RISK, "{x:.1e}"), (ratios, _RATIO, "{x:g}"):
        axes.set_xlabel(_label(key), fontsize=9)
        axes.set_ylabel(label, fontsize=9)
        _scale(axes, "y", form)


def _draw_rows(risks: Axes, ratios: Axes, rows: list[ComparedRisk], names: list[str]) -> None:
    for offset, (condition, colour) in zip((-0.15, 0.15), CONDITION_COLOURS.items(), strict=True):
        placed = [
            (names.index(r.alternative) + offset, r) for r in rows if r.condition == condition
        ]
        style = {"color": colour, "fmt": "o", "label": condition.capitalize()}
        _points(risks, [(y, row.risk, row.ci95) for y, row in placed], "x", style)
        _points(ratios, [(y, row.ratio, row.ratio_ci95) for y, row in placed], "x", style)
    for place, name in enumerate(names):
        if not any(row.risk for row in rows if row.alternative == name):
            risks.text(0.02, place, "no risk", transform=risks.get_yaxis_transform(), va="center")
    ratios.axvline(1, color=_GREY, linewidth=1)
    for axes, label, form in (risks, _RISK, "{x:.1e}"), (ratios, _RATIO, "{x:g}"):
        axes.set_yticks(range(len(names)), [_label(name) * (axes is risks) for name in names])
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.set_xlabel(label, fontsize=9)
        _scale(axes, "x", form)


def plot_limits(*limits: Limit) -> Figure:
    """Each winding's risk in the worse condition against the value tried, and the target."""
    figure = new_figure(len(limits), height_in=0.4 + 2.8 * len(limits))
    for axes, limit in zip(figure.axes, limits, strict=True):
        points: list[Point] = [(trial.value, trial.risk, trial.ci95) for trial in limit.trials]
        _points(axes, points, "y", {"color": COLOURS[0], "fmt": "o-", "label": "Risk"})
        axes.axhline(limit.target, color=COLOURS[1], linestyle="--", label="Target")
        axes.axvline(limit.present, color=_GREY, linestyle=":", label="Present")
        answer = {"none": "no value meets it", "all": "every value meets it"}.get(limit.outcome)
        if answer is None and limit.value is not None:
            axes.axvline(limit.value, color=COLOURS[2], linestyle="-", linewidth=1)
            answer = f"the limit is {limit.value:g} {'kV' if limit.quantity == 'bil_kv' else 'm'}"
        title = f"{limit.transformer}, {limit.winding_kv:g} kV: {answer}"
        axes.set_title(plain(title), loc="left", fontsize=10)
        if limit.quantity == "bil_kv":
            axes.set_xticks([trial.value for trial in limit.trials])
        axes.set_xlabel(_QUANTITIES[limit.quantity], fontsize=9)
        axes.set_ylabel(_RISK, fontsize=9)
        _scale(axes, "y", "{x:.1e}")
    _legend(figure)
    return figure


def _legend(figure: Figure) -> None:
    entries = (axes.get_legend_handles_labels() for axes in figure.axes)
    handles, labels = max(entries, key=lambda entry: len(entry[1]))
    if labels:
        figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False)


def _label(name: str) -> str:
    parts = name.split("; ", 1)
    return plain(
        "\n".join(p if len(p) <= _LONGEST_LABEL else f"…{p[-_LONGEST_LABEL:]}" for p in parts)
    )


def _points(axes: Axes, points: Sequence[Point], along: str, style: dict[str, str]) -> None:
    """Values with their intervals along one axis. Zero has no place on it, and is left out."""
    shown = [(at, value, interval) for at, value, interval in points if value and interval]
    places, values = [at for at, _, _ in shown], [value for _, value, _ in shown]
    errors = [[max(v - low, 0) for _, v, (low, _) in shown], [h - v for _, v, (_, h) in shown]]
    x, y = (places, values) if along == "y" else (values, places)
    axes.errorbar(x, y, markersize=4, capsize=2, linewidth=1.2, **{f"{along}err": errors}, **style)  # type: ignore[arg-type]


def _scale(axes: Axes, along: str, form: str) -> None:
    """Logarithmic if the values spread over more than a factor of five."""
    axis: Axis = axes.yaxis if along == "y" else axes.xaxis
    low, high = axis.get_data_interval()
    if 0 < 5 * low < high:
        axes.set(**{f"{along}scale": "log"})
        axis.set_major_locator(LogLocator(subs=(1, 3) if high < 100 * low else (1,), numticks=7))
        axis.set_minor_formatter(NullFormatter())
        form = form.replace(".1e", ".0e")
    else:
        axes.locator_params(axis="y" if along == "y" else "x", nbins=4)
        form = form.replace(".1e", ".2e")
    axis.set_major_formatter(StrMethodFormatter(form))
