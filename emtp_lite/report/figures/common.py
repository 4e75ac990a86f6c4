"""What the report's figures share: their size, their panels, and scales that need no mathtext."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from emtp_lite.report.style import CONDITION_COLOURS, new_figure, plain
from emtp_lite.report.wording import power_of_ten, shortened

WIDTH_IN = 7.2
GREY = "#555555"
FONT_PT = 8
CONDITION_LINES = {"clean": "-", "polluted": "--"}

Item = TypeVar("Item")


def sheets(items: Sequence[Item], most: int) -> Iterator[Sequence[Item]]:
    """So many at a time, as fit on a printed page."""
    return (items[first : first + most] for first in range(0, len(items), most))


def panels(count: int, columns: int, row_in: float) -> Figure:
    """A figure with `count` plots, and room for a legend."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = new_figure(rows, columns, width_in=WIDTH_IN, height_in=rows * row_in + 0.3)
    figure.set_layout_engine("constrained", wspace=0.06, hspace=0.06)
    for spare in figure.axes[count:]:
        spare.remove()
    for axes in figure.axes:
        # The grid already shows where the ticks are, and their marks are slow to draw.
        axes.tick_params(labelsize=FONT_PT, left=False, bottom=False, length=0, pad=5)
        for axis in axes.xaxis, axes.yaxis:
            axis.label.set_fontsize(FONT_PT)
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(_tick))
    return figure


def _tick(value: float, _: object) -> str:
    mantissa, _, exponent = f"{value:.5g}".partition("e")
    mantissa = mantissa.replace("-", "−")
    return f"{mantissa}×{power_of_ten(int(exponent))}" if exponent else mantissa


def logarithmic(axes: Axes, name: str, low: float, high: float, most: int = 6) -> None:
    """Make the "x" or "y" axis span these, with a few round ticks."""
    axes.set(**{f"{name}scale": "log", f"{name}lim": (low, high)})
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    choices = [
        [m * 10.0**e for e in range(first, last + 1) if e % stride == 0 for m in mantissas]
        for mantissas, stride in [((1, 2, 5), 1), ((1, 3), 1), *(((1,), n) for n in range(1, 99))]
    ]
    if sum(low <= tick <= high for tick in choices[0]) < 2:
        choices.insert(0, [m * 10.0**e for e in range(first, last + 1) for m in (1, 2, 3, 5, 7)])
    within = ([tick for tick in ticks if low <= tick <= high] for ticks in choices)
    axis: Axis = getattr(axes, f"{name}axis")
    axis.set_major_locator(FixedLocator(next(ticks for ticks in within if len(ticks) <= most)))
    axis.set_minor_locator(NullLocator())

    def text(value: float, _: object) -> str:
        if low >= 0.005 and high <= 1e4:
            return f"{value:g}"
        mantissa, exponent = f"{value:.0e}".split("e")
        return ("" if mantissa == "1" else f"{mantissa}×") + power_of_ten(int(exponent))

    axis.set_major_formatter(FuncFormatter(text))


def label(name: str, most: int = 22) -> str:
    return plain(shortened(name, most))


def winding_label(transformer: str, winding_kv: float) -> str:
    return f"{label(transformer, 16)} {winding_kv:g} kV"


def title(axes: Axes, text: str) -> None:
    # A fixed height spares matplotlib measuring the axes again to place it.
    axes.set_title(text, fontsize=FONT_PT + 1, y=1.0)


def key(text: str, colour: str, style: Any = "-", marker: str = "") -> Line2D:
    """An entry of a legend."""
    return Line2D([], [], color=colour, linestyle=style, marker=marker, markersize=4, label=text)


def condition_keys() -> list[Line2D]:
    return [key(name, colour, CONDITION_LINES[name]) for name, colour in CONDITION_COLOURS.items()]


def legend(figure: Figure, handles: Sequence[Artist], columns: int = 5) -> None:
    figure.legend(
        handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=FONT_PT
    )
