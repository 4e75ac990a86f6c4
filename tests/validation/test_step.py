"""A flashover's steep edge must not make the peaks at plant depend on the time step."""

import numpy as np
import pytest

import emtp_lite as el
from emtp_lite.substation.build.model import build_model


def plant_peaks(station, step_s):
    """As [item, stroke], with the times of flashover as [string, stroke]."""
    model = build_model(station, station.struck_lines[-1], step_s=step_s)
    cases = [
        (index, peak_a)
        for index, site in enumerate(model.sites)
        for peak_a in {None: (200e3,), "a": (18e3, 25.8e3)}.get(site.phase, ())
    ]
    sites, peaks_a = map(np.array, zip(*cases, strict=True))
    batch = model.batch(station.statistics.typical(peaks_a, station.study.shape), sites, 0.0)
    probes = [probe for item in model.plant for probe in item.probes]
    result = el.Simulator(model.circuit, probes, step_s=step_s).run(batch, stop_s=14e-6)
    peaks = [np.max([result.peaks[p.label] for p in item.probes], axis=0) for item in model.plant]
    return np.array(peaks), np.minimum(list(result.flashovers_s.values()), 1)


@pytest.mark.filterwarnings("ignore::emtp_lite.InputWarning")
@pytest.mark.parametrize(
    ("name", "opened", "step_s"),
    [
        ("minimal", (), 10e-9),
        ("aliabad", (), 4e-9),
        ("neka", (), 4e-9),
        ("primary33.toml", (), 10e-9),
        ("gis400.toml", ("Q1", "Q2"), 10e-9),
        ("gis400.toml", ("Q1", "Q2", "QT"), 4e-9),
        ("rural132.toml", (), 4e-9),
    ],
)
def test_a_quarter_of_the_step_moves_no_peak_by_three_percent(name, opened, step_s, request):
    changes = {"study.towers_struck": 3} | {f"breakers.{own}.open": True for own in opened}
    if name.endswith(".toml"):
        name = request.getfixturevalue("shared") / "cases/stations" / name
    station = el.load_station(name, changes)
    (coarse, coarse_s), (fine, fine_s) = (plant_peaks(station, s) for s in (step_s, step_s / 4))
    alike = (np.abs(coarse_s - fine_s) < 1e-7).all(axis=0)  # not at the edge of a flashover
    assert (alike & (fine_s < 1).any(axis=0)).sum() >= 3
    assert coarse[:, alike] == pytest.approx(fine[:, alike], rel=0.03)
