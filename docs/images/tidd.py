"""Draws tidd.png again: `PYTHONPATH=. python docs/images/tidd.py`, from the top of the checkout."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from emtp_lite.report.style import COLOURS
from tests.validation.tidd import MEASUREMENTS, waves

figure = Figure(figsize=(9, 6.5), layout="constrained")
for axes, test in zip(figure.subplots(2, 2, sharex=True).flat, MEASUREMENTS, strict=True):
    ours, plain = waves(test), waves(test, corona=False)
    axes.plot(*ours[0], color="0.3", label="sent")
    for (place, reading), colour in zip(test.at_m.items(), COLOURS, strict=False):
        axes.plot(*ours[place], color=colour, label=f"{place} m")
        axes.plot(*plain[place], color=colour, linestyle=":", linewidth=1)
        times_us = reading.to_600_kv_us, reading.crest_us
        axes.plot(times_us, (600, reading.crest_kv), "o", color=colour)
    axes.set(title=f"{test.diameter_mm} mm conductor, {test.nominal_kv} kV test", xlim=(0, 5))
    axes.set_ylim(bottom=0)
    axes.legend(loc="lower right", frameon=False, ncols=2)
figure.supxlabel("Time after the wave's arrival, µs", fontsize="medium")
figure.supylabel("Voltage, kV", fontsize="medium")
styles = {
    "computed with corona": {},
    "computed without corona": {"linestyle": ":"},
    "measured: 600 kV point and crest": {"linestyle": "", "marker": "o"},
}
keys = [Line2D([], [], color="0.3", label=label, **style) for label, style in styles.items()]
figure.legend(handles=keys, loc="outside upper center", ncols=3, frameon=False)
figure.savefig(png := io.BytesIO(), dpi=100)
picture = Image.open(png).convert("RGB").quantize(64, method=Image.Quantize.FASTOCTREE)
picture.save(Path(__file__).with_suffix(".png"), optimize=True)
