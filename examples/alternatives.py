"""What would lower a transformer's risk, and the least BIL that meets a target."""

from emtp_lite import compare, least_bil, load_station, vary

station = load_station("minimal", {"study.practice": "safaei-2024", "study.towers_struck": 2})
alternatives = vary({"transformers.T1.hv.arrester.distance_m": [5], "lines.*.footing_ohm": [10]})
comparison = compare(station, alternatives, precision=0.3)

table = comparison.to_frame().query("winding == 'hv' and condition == 'polluted'")
print(table[["alternative", "risk", "ratio", "ratio_ci95_low", "ratio_ci95_high"]].to_string())

for name, study in comparison.studies.items():
    (limit,) = least_bil(study, 3e-6, winding="hv")
    print(f"{name}: {limit.verdict}")
