"""The thermal core beside Alliander's transformer-thermal-model, on a year of one-minute data.

Run `python benchmarks/ageing.py`. Times are CPU times, with the kernel already compiled.
"""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from emtp_lite.ageing.inputs.profile import Profile
from emtp_lite.ageing.paper.life import estimate_life
from emtp_lite.ageing.thermal.run import run_thermal
from emtp_lite.ageing.unit import load_unit

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "ageing" / "thermal"))
from peer import PLATE, START, TOP_OIL_FANS, made_up_year, peer_model


def timed(work, repeats=1):
    """The result, and the least CPU time that it took."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def fifty_years(year, dryings):
    life = {
        "peak_load_pu": 0.8,
        "load_growth_pct_per_year": 0.5,
        "moisture_growth_pct_per_year": 0.1,
        **dryings,
    }
    return estimate_life(load_unit({"transformer": PLATE, "life": life}), year.load, year.ambient)


def peak_memory_mb(work):
    """The whole process where the system tells, and otherwise what the work allocates."""
    try:
        import resource
    except ImportError:
        tracemalloc.start()
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def main():
    year = made_up_year(pd.Timedelta(minutes=1))
    fifty_years(year, {"horizon_years": 1})
    lives = {
        name: timed(lambda dryings=dryings: fifty_years(year, dryings))
        for name, dryings in (
            ("one drying", {"dryings": 1}),
            ("six of 0.5 points", {"dryings": 6, "dry_by_pct": 0.5}),
        )
    }
    memory_mb = peak_memory_mb(lambda: fifty_years(year, {"dryings": 1}))
    checks = [(f"peak memory {memory_mb:.0f} MB", "under 500", memory_mb < 500)]
    peer_times = []
    for name, fans in (("no fans", None), ("switched fans", TOP_OIL_FANS)):
        unit = load_unit({"transformer": PLATE, "fans": fans})
        ours, ours_s = timed(
            lambda unit=unit: run_thermal(
                unit, Profile(year.index, year.load, year.ambient), **START
            ),
            7,
        )
        theirs, peer_s = timed(peer_model(year, fans=bool(fans)).run)
        peer_times.append(peer_s)
        apart_k = np.abs(ours.hot_spot_c - theirs.hot_spot_temp_profile).max()
        speeds = f"{len(year) / ours_s:,.0f} samples/s against {len(year) / peer_s:,.0f}"
        checks += [
            (f"{name}: {speeds}, {peer_s / ours_s:.0f} times", "200", peer_s / ours_s >= 200),
            (f"{name}: hot spots {apart_k:.1e} K apart", "under 0.1", apart_k < 0.1),
        ]
    for name, (life, seconds) in lives.items():
        share = seconds / min(peer_times)
        done = f"{life.years[-1]:.0f}-year life, {name}: {seconds:.1f} s"
        met = share < 1 and life.years[-1] >= 50
        checks.append((f"{done}, {share:.2f} of the peer's one year", "under 1", met))
    for result, target, met in checks:
        print(f"{'ok  ' if met else 'MISS'} {result} (target: {target})")
    return 0 if all(met for *_, met in checks) else 1


if __name__ == "__main__":
    sys.exit(main())
