"""Draws the pictures beside it again, from a study of Aliabad: `python docs/images/make.py`."""

import io
from pathlib import Path

from PIL import Image

from emtp_lite.api import study
from emtp_lite.report.diagram.layout import plot_station
from emtp_lite.report.figures.risk import plot_risks
from emtp_lite.report.figures.strokes import plot_limits, plot_waveforms
from emtp_lite.report.style import render_figure
from emtp_lite.studies.details.gather import study_details
from emtp_lite.substation.station import load_station

HERE = Path(__file__).parent


def picture(figure):
    return Image.open(io.BytesIO(render_figure(figure, "png"))).convert("RGB")


def save(image, name):
    image.quantize(96, method=Image.Quantize.FASTOCTREE).save(HERE / name, optimize=True)


result = study(load_station("aliabad", {"study.practice": "safaei-2024"}))
plots = plot_risks(result), plot_limits(result), plot_waveforms(study_details(result).strokes[:1])
diagram, right = picture(plot_station(result.station)), [picture(next(own)) for own in plots]
height = max(diagram.height, sum(part.height + 20 for part in right))
sheet, top = Image.new("RGB", (diagram.width + 50 + right[0].width, height), "white"), 0
sheet.paste(diagram, (0, (height - diagram.height) // 2))
for part in right:
    sheet.paste(part, (diagram.width + 50, top))
    top += part.height + 20
save(sheet, "aliabad.png")
save(picture(plot_station(load_station(HERE / "../../examples/riverside.toml"))), "riverside.png")
