import re
from pathlib import Path

import numpy as np
import pytest

from emtp_lite.circuit.reading import parse_deck
from tests.validation import folders, ngspice


@pytest.mark.parametrize("case", folders.CASES)
def test_against_the_reference(case):
    errors = {row.probe: row.error_pct for row in folders.compare(case)}
    assert max(errors.values()) <= folders.settings(case)["tolerance_pct"], errors


@pytest.mark.parametrize(
    "case",
    [case for case in folders.CASES if folders.settings(case).get("compare_with_ngspice", True)],
)
def test_against_live_ngspice(case):
    """Whole waveforms, so a published peak or a stored sample cannot hide a wrong shape."""
    text = folders.deck_text(case)
    theirs, ours = ngspice.Run(text), folders.ours(case)
    for label in parse_deck(text).probes:
        known = ours.time_s > 0
        if (folders.ROOT / case / "exact.py").exists():
            known &= ~np.isnan(folders.exact(case, ours.time_s)[label])
        expected, found = theirs.at(label, ours.time_s[known]), ours[label][known]
        peak = np.abs(expected).max()
        assert np.abs(found).max() == pytest.approx(peak, rel=0.005), label
        assert np.sqrt(np.mean((found - expected) ** 2)) < 0.005 * peak, label


def test_the_manual_tabulates_what_the_solver_gives_today():
    def without_figures(table):
        return re.sub(r"\| [\d.]+ (k?[VA] )?", "| ", table)

    def peaks(table):
        return [float(figure) for figure in re.findall(r"\| ([\d.]+) k?[VA] ", table)]

    page = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
    today = folders.table()
    shown = page[page.index(today.splitlines()[0]) :].split("\n\n")[0]
    assert without_figures(shown) == without_figures(today)
    assert peaks(shown) == pytest.approx(peaks(today), rel=1e-3)
