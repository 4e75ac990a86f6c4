"""Fit a unit to its measured top oil, and find what it can carry."""

from pathlib import Path

import numpy as np
import pandas as pd

import emtp_lite as el

UNIT = Path(__file__).with_name("ageing") / "power_unit.toml"

# Two made-up weeks of a unit that runs warmer than its file says. With a real record, use
# el.read_profile("record.csv", unit).
time = pd.date_range("2025-07-01", periods=14 * 96, freq="15min")
afternoon = np.cos((time.hour + time.minute / 60 - 16) * np.pi / 12).to_numpy()
load_pu, ambient_c = 0.7 + 0.3 * afternoon, 22 + 6 * afternoon
warmer = el.load_unit(UNIT, {"transformer.top_oil_rise_k": 51})
top_oil_c = el.run_thermal(warmer, el.Profile(time, load_pu, ambient_c)).top_oil_c
top_oil_c += np.random.default_rng(0).normal(0, 1, len(time))

unit = el.load_unit(UNIT)
fit = el.fit_thermal(unit, el.Profile(time, load_pu, ambient_c, top_oil_c=top_oil_c))
for name, constant in fit.constants.items():
    print(f"{name}: {constant.estimate:.1f}, from {constant.low:.1f} to {constant.high:.1f}")

for label, each in (("As given", unit), ("As fitted", fit.unit)):
    rating = el.permissible_load(each, 30, preload_pu=0.7, hours=2)
    print(f"{label}, the unit can carry {rating.load_pu:.2f} pu for two hours.")
