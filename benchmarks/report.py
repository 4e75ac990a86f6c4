"""What `--out`, and so the report, adds to each command. Run it on an idle machine with two cores.

Run `python benchmarks/report.py [STATION]`. The default has twelve lines and six transformers.
"""

import sys
import tempfile
from pathlib import Path

from processes import ours, run, show
from scaling import large_station

MOST_SHARE, MOST_MEGABYTES = 0.15, 1024
# Two runs of one command can differ by more than the report takes. So this runs the command once,
# and prints the time after the last simulation that it also needs without a report.
TIMED = """
import atexit, time
from emtp_lite.__main__ import run
from emtp_lite.risk.strokes.tasks import Dispatcher

def timed(dispatcher, stage, tasks, run_stage=Dispatcher.run):
    global ended
    results = run_stage(dispatcher, stage, tasks)
    if stage != "details":
        ended = time.perf_counter()
    return results

Dispatcher.run = timed
atexit.register(lambda: print(time.perf_counter() - ended))
run()
"""


def main(station: str | Path | None = None) -> None:
    run(ours("strike", "minimal", "--peak-ka", 30))  # so that compiling the solver is not counted
    holds = []
    with tempfile.TemporaryDirectory() as folder:
        if station is None:
            (station := Path(folder, "large.toml")).write_text(large_station())
        for name in "study", "coordinate":
            options = "--set", "study.practice=safaei-2024", "--out", Path(folder, name)
            whole = run(
                [sys.executable, "-c", TIMED, name, station, *options], 2, OPENBLAS_NUM_THREADS="1"
            )
            report_s = float(whole.output.split()[-1])
            share = report_s / (whole.seconds - report_s)
            figure = (
                f"{report_s:.1f} of {whole.seconds:.0f} s, +{share:.0%}, {whole.megabytes:.0f} MB"
            )
            is_met = share < MOST_SHARE and whole.megabytes <= MOST_MEGABYTES
            holds.append(show(f"the report of {name}", figure, "< 15 %, 1 GB", is_met))
    sys.exit(not all(holds))


if __name__ == "__main__":
    main(*sys.argv[1:])
