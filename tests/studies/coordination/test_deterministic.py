"""The table against single strokes, and against what theory gives."""

import json
import math
import shlex
from pathlib import Path

import numpy as np
import pytest

from emtp_lite import api
from emtp_lite.core.errors import InputError
from emtp_lite.risk.strokes.tasks import Dispatcher, local_runner
from emtp_lite.solver.simulator import Simulator
from emtp_lite.studies.coordination import remedies
from emtp_lite.studies.coordination.cases import case_sweeps, shielding_limits_ka
from emtp_lite.studies.coordination.proposals import Proposal, next_bil
from emtp_lite.studies.coordination.rounds import run_rounds
from emtp_lite.studies.coordination.search import Search
from emtp_lite.studies.storage.coordination import read_coordination
from emtp_lite.studies.strike import strike
from emtp_lite.substation.build.model import PEAK_STEP_S, build_model
from emtp_lite.substation.station import load_station

QUICK = {"study.practice": "safaei-2024", "study.towers_struck": 3}


def item(result, name):
    return next(own for own in result.items if own.name == name)


def repeat(run_cli, case):
    return json.loads(run_cli(*shlex.split(case.command)[1:], "--json").out)


@pytest.mark.parametrize("name", ["T1", "Q1 across"])
def test_the_command_of_a_case_repeats_its_peak(found, run_cli, name):
    row = item(found, name)
    again = next(own for own in repeat(run_cli, row.case)["items"] if own["name"] == name)
    assert again["peak_kv"] == pytest.approx(row.peak_kv, rel=0.005)
    assert (again["verdict"], again["withstand_kv"]) == (row.verdict, row.withstand_kv)


def test_the_long_step_gives_the_charge_of_a_whole_stroke_at_the_fine_one(found, run_cli):
    charge = next(own for own in found.arresters if own.quantity == "charge")
    again = repeat(run_cli, charge.case)["arresters"][0]
    assert charge.duty > 0.1
    assert again["charge_c"] == pytest.approx(charge.duty, rel=0.03)


@pytest.mark.parametrize("condition", ["clean", "polluted"])
def test_no_angle_exceeds_the_table(found, condition):
    station, random = found.station, np.random.default_rng(13)
    model = build_model(station, "North", condition, PEAK_STEP_S)
    peaks_ka = {None: 200, **shielding_limits_ka(station, "North", 200)}
    sites = [n for n, site in enumerate(model.sites) if site.phase in peaks_ka]
    sites = np.concatenate([np.zeros(64, int), random.choice(sites, 64)])
    strokes = station.statistics.typical([1e3 * peaks_ka[model.sites[n].phase] for n in sites])
    batch = model.batch(strokes, sites, random.uniform(0, 2 * math.pi, (len(sites), 1)))
    probes = [probe for own in model.plant for probe in own.probes]
    peaks = Simulator(model.circuit, probes, step_s=PEAK_STEP_S).run(batch, stop_s=30e-6).peaks
    shares = [
        max(peaks[probe.label].max() for probe in own.probes)
        / (1e3 * row.by_configuration["as written"])
        for own, row in zip(model.plant, found.items, strict=False)
    ]
    assert 0.9 < max(shares) < 1.02


def test_an_open_breaker_raises_the_line_side_and_spares_the_transformer(found):
    assert found.configurations == {"as written": (), "line out": ("Q1",)}
    ct, winding = item(found, "CT1"), item(found, "T1")
    assert ct.case.configuration == "line out"
    assert ct.peak_kv > 1.5 * ct.by_configuration["as written"]
    assert winding.by_configuration["line out"] == pytest.approx(230 * (2 / 3) ** 0.5, rel=0.01)
    assert [*item(found, "Q1 across").by_configuration] == ["line out"]


def test_the_shielding_limit_is_that_of_the_electro_geometric_formula():
    station = load_station("minimal", QUICK)
    wires = station.wires_of("North")
    phase, shield = wires[0], min(wires[3:], key=lambda own: abs(own.x_m - wires[0].x_m))
    angle = math.atan2(abs(phase.x_m - shield.x_m), shield.height_m - phase.height_m)
    # The exact radius at which the arcs of the shield wire, the phase and the earth meet.
    half_m = math.dist((phase.x_m, phase.height_m), (shield.x_m, shield.height_m)) / 2
    radius_m = mean_m = (phase.height_m + shield.height_m) / 2
    for _ in range(200):
        radius_m = mean_m + math.sqrt(radius_m**2 - half_m**2) * math.sin(angle)
    by_hand_ka = (radius_m / 8) ** (1 / 0.65)
    assert 0 <= shielding_limits_ka(station, "North", 200)["a"] - by_hand_ka <= 0.1


def test_a_critical_current_holds_and_a_little_more_flashes_over():
    station = load_station("minimal", QUICK)
    work = case_sweeps(Search(station, PEAK_STEP_S).bench, 200)
    sweeps = run_rounds(Dispatcher(local_runner()), "", work)
    own = [s for s in sweeps if s.is_critical and (s.tower, s.phase) == (3, "a")]
    peak_ka = min(sweep.stroke.peak_a.item() for sweep in own) / 1e3
    for factor, flashes in (0.99, False), (1.04, True):
        stroke = strike(station, factor * peak_ka, tower=3, phase="a", angle_deg=180, stop_us=45)
        assert bool(stroke.flashovers) == flashes


def test_remedies_give_what_a_study_of_the_changed_station_gives():
    changes = QUICK | {"transformers.T1": None, "levels.lv": None, "levels.hv.bil_kv": 1050}
    options = {"backflash_ka": 150, "step_ns": 20}
    bare = api.coordinate("minimal", changes=changes, **options)
    assert not bare.arresters
    tried = {own.kind: own for own in bare.remedies if own.name == "CT1"}
    assert {"entrance arrester", "nearer arrester", "line arresters", "better footings"} <= {*tried}
    cure = tried["nearer arrester"]
    cured = api.coordinate(bare.station, changes=cure.changes, remedies=False, **options)
    assert (item(bare, "CT1").verdict, item(cured, "CT1").verdict, cure.verdict) == (
        "short",
        "met",
        "met",
    )
    assert cure.value == pytest.approx(item(cured, "CT1").peak_kv, rel=0.02)


def test_nearer_arresters_at_many_places_are_tried_together(monkeypatch):
    places = [f"spur {number}" for number in range(4)]
    changes = QUICK | {"levels.hv.buses": [*load_station("minimal").levels["hv"].buses, *places]}
    for name in places:
        changes[f"sections.{name}"] = {"between": ["gantry", name], "length_m": 40}
        changes[f"plant.{name} CVT"] = {"type": "cvt", "bus": name}
    every = remedies.proposals
    monkeypatch.setattr(
        remedies, "proposals", lambda *a: (p for p in every(*a) if p.kind == "nearer arrester")
    )
    options = {"backflash_ka": 150, "step_ns": 40}
    result = api.coordinate("minimal", changes=changes, **options)
    joint = [own for own in result.remedies if own.kind == "nearer arrester" and "spur" in own.name]
    assert {own.name for own in joint} >= {f"{name} CVT" for name in places}
    (description,) = {own.description for own in joint}
    assert description.startswith("All of these together")
    assert {own["bus"] for own in joint[0].changes.values() if isinstance(own, dict)} >= {*places}
    cured = api.coordinate(result.station, changes=joint[0].changes, remedies=False, **options)
    for own in joint:
        assert own.verdict == item(cured, own.name).verdict == "met"
        assert own.value == pytest.approx(item(cured, own.name).peak_kv, rel=0.03)


def test_the_search_finds_what_every_stroke_gives_at_even_angles():
    """The search leaves out most angles of the strokes that flash nothing over."""
    search = Search(load_station("minimal", QUICK), 20e-9)
    dispatcher = Dispatcher(local_runner())
    search.sweeps = run_rounds(dispatcher, "", case_sweeps(search.bench, 100))
    run_rounds(dispatcher, "", search.follow_tails())
    run_rounds(dispatcher, "", search.find_peaks())
    found = search.highest()
    assert not all(sweep.has_flashed for sweep in search.sweeps if sweep.condition == "polluted")
    points = [(sweep, float(angle)) for sweep in search.sweeps for angle in range(7, 360, 23)]
    run_rounds(dispatcher, "", search.bench.peaks("fine", points))
    for before, after in zip(found, search.highest(), strict=True):
        if before.gauge.quantity == "voltage":
            assert after.value <= 1.01 * before.value


def test_a_remedy_that_the_station_cannot_take_is_named_in_a_note(monkeypatch):
    impossible = Proposal("better footings", "Footings under zero", {"lines.North.footing_ohm": -1})
    monkeypatch.setattr(remedies, "proposals", lambda *_: [impossible])
    result = api.coordinate("minimal", changes=QUICK, backflash_ka=400, step_ns=40)
    assert {own.kind for own in result.remedies} == {"next BIL"}
    assert any("was not tried" in note and "Footings under zero" in note for note in result.notes)


def test_the_next_bil_is_the_lowest_that_is_enough_and_reaches_its_item(minimal):
    station = minimal.changed({"breakers.Q1.open": True})
    for number, own in enumerate(build_model(station, "North").plant):
        proposal, bil_kv = next_bil(station, own, needed_kv=1051)
        raised = build_model(station.changed(proposal.changes), "North").plant[number]
        assert bil_kv == raised.withstand_v / 1e3 == 1175
    assert next_bil(station, own, needed_kv=2701) is None


def test_the_folder_holds_the_result_and_its_report(found, folder):
    assert read_coordination(folder).headline() == found.headline()
    assert "line out" in (folder / "report.html").read_text(encoding="utf-8")


def test_the_stored_form_of_format_1_opens(tmp_path):
    sample = Path(__file__).parents[2] / "formats" / "coordination-1"
    stored = json.loads((sample / "coordination.json").read_bytes())
    opened = json.loads(json.dumps(read_coordination(sample).headline()))
    for table in "items", "arresters", "remedies":
        assert stored[table]
        for then, now in zip(stored[table], opened[table], strict=True):
            assert all(now[key] == value for key, value in then.items() if key != "case")
    assert stored["station"] in api.report_study(sample, out=tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("option", "value"), [("backflash_ka", 0), ("backflash_ka", math.nan), ("step_ns", -4)]
)
def test_values_out_of_range_are_refused(option, value):
    with pytest.raises(InputError, match=f"{option}.*out of range"):
        api.coordinate("minimal", **{option: value})


def test_another_report_is_not_replaced(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match=r"would replace report\.html"):
        api.coordinate("minimal", out=tmp_path)


def test_the_worst_angle_is_at_least_as_bad_as_any_other():
    station = load_station("minimal", QUICK)
    worst = strike(station, 150, worst_angle="CVT1", step_ns=10)
    others = [strike(station, 150, angle_deg=angle, step_ns=10) for angle in (5, 100, 235)]
    assert max(item(own, "CVT1").peak_kv for own in others) <= 1.01 * item(worst, "CVT1").peak_kv
    with pytest.raises(InputError, match=r"no item 'CVT'.*CVT1"):
        strike(station, 150, worst_angle="CVT")
