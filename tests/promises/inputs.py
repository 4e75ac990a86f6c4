"""Small input files that bring out every optional field, key and column."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

FORMATS = Path(__file__).parents[1] / "formats"

_STATION = """\
format = 1
name = "Small"
site = { thunder_days = 30, pollution = "heavy" }
study = { towers_struck = 1, service_years = 5 }
levels.hv = { nominal_kv = 230, bil_kv = 950, buses = ["gantry", "bay"] }
levels.lv = { nominal_kv = 63, bil_kv = 325, buses = ["low"] }
lines.North = { bus = "gantry", tower = "230kv", span_m = 100, footing_ohm = 30 }
sections.feeder = { between = ["gantry", "bay"], length_m = 30 }
plant.CVT1 = { type = "cvt", bus = "gantry" }

[transformers.T1]
type = "100mva"
hv = { bus = "bay", bil_kv = 850, arrester = { rated_kv = 192, distance_m = 15 } }
lv = { bus = "low" }
ageing = { unit_file = "plain.toml", load_file = "load.csv", ambient_file = "ambient.csv" }
"""
_PLAIN_UNIT = """\
format = 1

[transformer]
cooling = "ONAF"
paper = "kraft"
top_oil_rise_k = 52
hot_spot_gradient_k = 26
loss_ratio = 6

[life]
horizon_years = 10
moisture_growth_pct_per_year = 0.2

[reliability]
horizon_years = 10
"""
_DECK = """\
A divider
V1 a 0 PWL(0 0 1u 1k)
R1 a b 100
C1 b 0 1n
.tran 10n 2u
.print tran v(b) i(r1)
"""
_FLEET = """\
unit,in_service,rating_mva,load_file,ambient_file
Quarry,2001,20,load.csv,ambient.csv
"""


def write_inputs():
    """Into the working folder."""
    texts = {
        "small.toml": _STATION,
        "plain.toml": _PLAIN_UNIT,
        "deck.cir": _DECK,
        "fleet.csv": _FLEET,
        "moisture.csv": "unit,date,moisture_pct\nQuarry,2025-03-18,2.4\n",
    }
    for name, text in texts.items():
        Path(name).write_text(text, encoding="utf-8")
    shutil.copy(FORMATS / "unit-1.toml", "fans.toml")
    year = pd.date_range("2025-01-01", periods=8760, freq="h")
    wave = np.cos(2 * np.pi * year.hour / 24).to_numpy().round(2)
    _write("load.csv", year, load_pu=0.8 + wave / 10)
    _write("ambient.csv", year, ambient_c=20 + 5 * wave)
    day, wave = year[:24], wave[:24]
    _write("wind.csv", day, wind_speed_m_s=9 + 3 * wave)
    _write("day.csv", day, load_pu=0.8 + wave / 10, ambient_c=20 + 5 * wave)
    _write("oil.csv", day, load_pu=0.8 + wave / 10, top_oil_c=60 + 5 * wave)


def _write(name, time, **columns):
    pd.DataFrame({"time": time, **columns}).to_csv(name, index=False)
