"""Lightning and thermal risk together, with a made-up loss of impulse strength as DP falls."""

from pathlib import Path

import numpy as np

from emtp_lite import estimate_lifetime, load_station, load_unit, plot, save_figure, study

hour = np.arange(8760)
afternoon = np.cos(2 * np.pi * (hour - 16) / 24)
ambient_c = 22 + 10 * np.cos(2 * np.pi * (hour / 24 - 200) / 365) + 6 * afternoon
load_pu = 0.9 + 0.2 * afternoon

unit = load_unit(Path(__file__).parent / "ageing" / "power_unit.toml")
result = study(load_station("minimal", {"lines.*.length_km": 1}), precision=0.3)
strength = {200: 0.8, 1000: 1}
lifetime = estimate_lifetime(result, "T1", unit, load_pu, ambient_c, years=40, strength=strength)

columns = ["years", "dp", "thermal", "lightning_polluted", "combined_polluted"]
print(lifetime.to_frame()[columns].iloc[30::30].to_string(index=False))
save_figure(plot(lifetime), "lifetime.png")
