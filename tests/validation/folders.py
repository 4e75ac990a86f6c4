"""Validation cases: a folder each, with deck.cir, case.toml and the expected values.

The expected values are one of: published peaks, under [peaks] in case.toml; a closed form, in
exact.py; or ngspice's peaks and samples, stored in ngspice.csv.

    python -m tests.validation.folders            prints the table in docs/validation.md
    python -m tests.validation.folders CASE...    stores ngspice's answer for these cases
"""

import csv
import runpy
import sys
import tomllib
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emtp_lite.circuit.reading import read_deck
from emtp_lite.io.channels import unit_of
from emtp_lite.io.writing import write_csv
from emtp_lite.solver.decks import simulate_deck
from tests.validation import ngspice

ROOT = Path(__file__).parent / "cases"
CASES = sorted(folder.name for folder in ROOT.iterdir() if folder.is_dir())
STORED_SAMPLES = 100


class Comparison(NamedTuple):
    """Both peaks, and the largest difference anywhere, as a share of the expected peak."""

    probe: str
    ours: float
    expected: float
    error_pct: float


def settings(case):
    about = tomllib.loads((ROOT / case / "case.toml").read_text())
    assert about["format"] == 1
    return about


def deck_text(case):
    return (ROOT / case / "deck.cir").read_text()


@cache
def ours(case):
    deck = read_deck(ROOT / case / "deck.cir", probes=settings(case).get("peaks", ()))
    with warnings.catch_warnings():
        if (ROOT / case / "exact.py").exists() and np.isnan(
            [*exact(case, _grid(deck)).values()]
        ).any():
            warnings.filterwarnings("ignore", ".*is too long")  # of an ideal switch's spike
        return simulate_deck(deck)


def _grid(deck):
    return np.arange(0, deck.stop_s, deck.step_s)


def exact(case, time_s):
    """The closed form, which is NaN where an ideal switch leaves no value to compare."""
    return runpy.run_path(str(ROOT / case / "exact.py"))["waveforms"](time_s)


def stored(case):
    with (ROOT / case / "ngspice.csv").open(newline="") as stream:
        header, *rows = csv.reader(stream)
    return dict(zip(header, np.array(rows, dtype=float).T, strict=True))


def compare(case):
    run = ours(case)
    if peaks := settings(case).get("peaks"):
        return [
            Comparison(label, run.peaks[label], peak, 100 * abs(run.peaks[label] / peak - 1))
            for label, peak in peaks.items()
        ]
    if (ROOT / case / "exact.py").exists():
        time_s, expected = run.time_s, exact(case, run.time_s)
    else:
        expected = stored(case)
        time_s = expected.pop("time_s")
    assert set(expected) == set(run.values)
    comparisons = []
    for label, values in expected.items():
        known = ~np.isnan(values)
        assert known.mean() > 0.95
        samples = np.interp(time_s, run.time_s, run[label])[known]
        own_peak = run.peaks[label] if known.all() else np.abs(samples).max()
        peak = np.abs(values[known]).max()
        error = max(np.abs(samples - values[known]).max(), abs(own_peak - peak))
        comparisons.append(Comparison(label, own_peak, peak, 100 * error / peak))
    return comparisons


def store(case):
    """Evenly spaced samples from ngspice, and one at each probe's crest."""
    deck, run = read_deck(ROOT / case / "deck.cir"), ngspice.Run(deck_text(case))
    crests_s = [run.time_s[np.abs(run[label]).argmax()] for label in deck.probes]
    time_s = np.union1d(np.linspace(0, deck.stop_s, STORED_SAMPLES + 1), crests_s)
    columns = {"time_s": time_s, **{label: run.at(label, time_s) for label in deck.probes}}
    rounded = {name: [float(f"{x:.9g}") for x in values] for name, values in columns.items()}
    write_csv(ROOT / case / "ngspice.csv", rounded)


def table():
    rows = [
        "| Case | Reference | Probe | Its peak | Ours | Error, % | Allowed, % |",
        "|---|---|---|--:|--:|--:|--:|",
    ]
    for case in CASES:
        about = settings(case)
        for number, (probe, own, expected, error_pct) in enumerate(compare(case)):
            scale, unit = (1e3, f"k{unit_of(probe)}") if expected >= 1e3 else (1, unit_of(probe))
            start = "| |" if number else f"| {case} | {about['source']}"
            rows.append(
                f"{start} | `{probe}` | {expected / scale:.6g} {unit} | {own / scale:.6g} {unit} "
                f"| {error_pct:.3f} | {about['tolerance_pct']} |"
            )
    return "\n".join(rows)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        store(name)
    print(table())
