"""What `--out`, and so the report, adds to each command. Run it on an idle machine with two cores.

Run `python benchmarks/report.py [STATION]`. The default has twelve lines and six transformers.
"""

import sys
import tempfile
from pathlib import Path

from processes import ours, run, show
from scaling import large_station

MOST_SHARE, MOST_MEGABYTES = 0.15, 1024


def main(station: str | Path | None = None) -> None:
    run(ours("strike", "minimal", "--peak-ka", 30))  # so that compiling the solver is not counted
    holds = []
    with tempfile.TemporaryDirectory() as folder:
        if station is None:
            (station := Path(folder, "large.toml")).write_text(large_station())
        for name in "study", "coordinate":
            command = ours(name, station, "--set", "study.practice=safaei-2024")
            bare, whole = run(command, 2), run([*command, "--out", str(Path(folder, name))], 2)
            share = whole.seconds / bare.seconds - 1
            figure = f"{share:.0%} of {bare.seconds:.0f} s, {whole.megabytes:.0f} MB"
            is_met = share < MOST_SHARE and whole.megabytes <= MOST_MEGABYTES
            holds.append(show(f"the report of {name}", figure, "< 15 %, 1 GB", is_met))
    sys.exit(not all(holds))


if __name__ == "__main__":
    main(*sys.argv[1:])
