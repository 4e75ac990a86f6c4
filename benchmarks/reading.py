"""Time and memory to read one-minute records, beside pandas.read_csv told the exact format.

    python benchmarks/reading.py [YEARS ...]

Each reading runs in a process of its own, for its CPU time and its peak memory. Thirty years need
about 550 MB in the temporary folder.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from emtp_lite.cli.shared.output import print_table
from emtp_lite.io.tables.options import ReadOptions
from emtp_lite.io.tables.reader import read_table
from emtp_lite.io.tables.series import read_series

# Each form's date format, separator and decimal mark.
FORMS = {"iso": ("%Y-%m-%d", ",", "."), "european": ("%d/%m/%Y", ";", ",")}
NAMES = ["load_pu", "ambient_c"]


def write_records(path: Path, years: float, form: str) -> int:
    date_format, separator, mark = FORMS[form]
    random = np.random.default_rng(1)
    days = pd.date_range("1995-01-01", periods=round(years * 365.25)).strftime(date_format)
    clocks = [f"{minute // 60:02}:{minute % 60:02}:00" for minute in range(1440)]
    loads = [f"{value / 10_000:.4f}".replace(".", mark) for value in range(15_000)]
    ambients = [f"{value / 10:.1f}".replace(".", mark) for value in range(-100, 450)]
    with path.open("w", encoding="utf-8") as stream:
        stream.write(separator.join(["time", *NAMES]) + "\n")
        for day in days:
            picks = random.integers([len(loads), len(ambients)], size=(1440, 2)).tolist()
            stream.writelines(
                f"{day} {clock}{separator}{loads[load]}{separator}{ambients[ambient]}\n"
                for clock, (load, ambient) in zip(clocks, picks, strict=True)
            )
    return len(days) * 1440


def peak_mb() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def read(reader: str, path: str, form: str) -> None:
    start = time.process_time()
    if reader == "ours":
        frame = read_series(read_table(path, ReadOptions()), NAMES).frame
    else:
        date_format, separator, mark = FORMS[form]
        frame = pd.read_csv(path, sep=separator, decimal=mark)
        frame.index = pd.to_datetime(frame.pop("time"), format=f"{date_format} %H:%M:%S")
    seconds = time.process_time() - start
    check = [len(frame), str(frame.index[-1]), *frame.mean().round(9)]
    print(json.dumps({"seconds": seconds, "mb": peak_mb(), "check": check}))


def measured(reader: str, path: Path, form: str) -> dict:
    command = [sys.executable, __file__, "--read", reader, str(path), form]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main(all_years: list[float]) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "records.csv"
        for form in FORMS:
            for years in all_years:
                count = write_records(path, years, form)
                ours, peer = measured("ours", path, form), measured("pandas", path, form)
                if ours["check"] != peer["check"]:
                    sys.exit(f"the readers disagree: {ours['check']} and {peer['check']}")
                rows.append(
                    [
                        form,
                        f"{years:g}",
                        f"{count:,}",
                        f"{ours['seconds']:.1f}",
                        f"{ours['seconds'] / count * 1e6:.2f}",
                        f"{ours['seconds'] / peer['seconds']:.2f}",
                        *(f"{run['mb']:.0f}" if run["mb"] else "-" for run in (ours, peer)),
                    ]
                )
    header = ["form", "years", "rows", "CPU s", "us a row", "time / pandas", "MB", "pandas MB"]
    print_table(header, rows)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--read"]:
        read(*sys.argv[2:])
    else:
        main([float(years) for years in sys.argv[1:]] or [3, 30])
