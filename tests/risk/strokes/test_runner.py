import dataclasses
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from emtp_lite import Circuit, Gap, VoltTime, load_station
from emtp_lite.lightning.populations import variates
from emtp_lite.risk.strokes.runner import StrokeRunner
from emtp_lite.risk.strokes.stop_rules import after_crest
from emtp_lite.risk.strokes.stress import stress_meters
from emtp_lite.substation.build.model import build_model

STEP_S = 20e-9


@pytest.fixture(scope="module")
def model():
    return build_model(
        load_station("minimal", {"study.practice": "safaei-2024", "study.towers_struck": 1}),
        "North",
        step_s=STEP_S,
    )


def run(model, strokes, sites, angles):
    stop = after_crest(model, strokes, 5e-6)
    return StrokeRunner(lambda _: model, STEP_S).run(
        stress_meters(model), strokes, sites, angles, stop
    )


def test_a_gap_that_is_no_string_is_no_flashover(model):
    site, circuit = model.sites[0], Circuit(model.circuit)
    circuit.add(Gap("spark gap", site.node, "0", VoltTime(1e3, 0)))
    strokes = model.station.statistics.typical([10e3])
    arguments = strokes, np.zeros(1, int), np.zeros((1, 2))
    with_gap = run(dataclasses.replace(model, circuit=circuit), *arguments)
    assert with_gap.integrals.sum() < 0.5 * run(model, *arguments).integrals.sum()
    assert not with_gap.flashed.any()


def test_the_order_of_strokes_changes_nothing(model):
    generator = np.random.default_rng(1)
    strokes = model.station.populations[0].strokes(variates(*generator.normal(0, 1, (4, 20))))
    sites, angles = generator.integers(4, size=20), generator.uniform(0, 6, (20, 2))
    order = generator.permutation(20)
    first, second = (run(model, strokes[o], sites[o], angles[o]) for o in (np.arange(20), order))
    assert 0 < first.flashed.sum() < 20
    assert np.array_equal(first.flashed[order], second.flashed)
    assert first.integrals[:, order] == pytest.approx(second.integrals, rel=1e-6)


def test_a_positive_stroke_mirrors_a_negative_one_below_flashover(model):
    negative = model.station.statistics.typical([2e3])
    positive, site = dataclasses.replace(negative, polarity=1), np.ones(1, int)
    mirrored = run(model, positive, site, np.full((1, 2), np.pi)).peaks
    for label, peak in run(model, negative, site, np.zeros((1, 2))).peaks.items():
        assert mirrored[label] == pytest.approx(peak, rel=1e-6)


@pytest.mark.parametrize(("sets", "step_ns"), [(1, 156), (20, 78)])
def test_a_tail_keeps_the_busbars_between_many_arresters_as_lines(sets, step_ns):
    buses = ["bay", *(f"bus {n}" for n in range(sets))]
    changes = {"study.practice": "safaei-2024"}
    changes["levels.hv.buses"] = [*load_station("minimal").levels["hv"].buses, *buses[1:]]
    for n, ends in enumerate(pairwise(buses)):
        changes[f"sections.s{n}"] = {"between": list(ends), "length_m": 30}
        changes[f"arresters.a{n}"] = {"bus": ends[1], "rated_kv": 192}
    runner = StrokeRunner(
        partial(build_model, load_station("minimal", changes), "North", "clean"), STEP_S
    )
    assert round(runner._steps.tail.step_s * 1e9) == step_ns
