"""What falls short is named first, and the figures agree with each other."""

import csv
import dataclasses
import html
import json
import math
import re
import shutil
from pathlib import Path
from types import GeneratorType

import pytest

import emtp_lite as el
from emtp_lite.cli.shared.verdicts import print_verdict
from emtp_lite.report.page import render
from emtp_lite.report.page.recommendations import recommendations
from emtp_lite.report.wording import margin_text, plant_name
from emtp_lite.studies.coordination.exceedance import Level, Rate
from emtp_lite.studies.coordination.results import Remedy
from emtp_lite.studies.details.assessment import Assessment, Shortfall
from emtp_lite.studies.details.merging import merge_buses
from emtp_lite.studies.storage.contents import Contents

FROZEN = Path(__file__).parents[1] / "formats" / "study-1"
WEAK = {
    "study.practice": "safaei-2024",
    "study.towers_struck": 1,
    "site.thunder_days": 200,
    "plant.CVT1.bil_kv": 450,
    "catalogue.arresters.station-class.charge_c": 0.002,
}
OPTIONS = ["--precision", 0.5, *(word for k, v in WEAK.items() for word in ("--set", f"{k}={v}"))]


@pytest.fixture(scope="module", autouse=True)
def no_figures():
    """The plots take most of a report's time, and other tests look at them. The diagram stays."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(
            render._environment().filters,
            "drawn",
            lambda figures: [] if isinstance(figures, GeneratorType) else render._drawn(figures),
        )
        yield


@pytest.fixture(scope="module")
def worst_cases(tmp_path_factory):
    """A folder with only a deterministic study, and its result."""
    folder, changes = tmp_path_factory.mktemp("worst"), WEAK | {"configurations.out.open": ["Q1"]}
    return folder, el.coordinate("minimal", changes=changes, remedies=False, step_ns=20, out=folder)


@pytest.fixture(scope="module")
def weak(worst_cases, tmp_path_factory):
    """Both studies, in which a CVT falls short and the arresters are overloaded."""
    folder = shutil.copytree(worst_cases[0], tmp_path_factory.mktemp("weak") / "both")
    el.study(el.load_station("minimal", WEAK), precision=0.5, out=folder)
    return folder


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr("emtp_lite.solver.simulator.Simulator.run", None)


def rows(path):
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_the_json_names_the_same_shortfalls_with_and_without_a_folder(weak, run_cli):
    printed = json.loads(run_cli("study", "minimal", *OPTIONS, "--json").out)
    stored = json.loads((weak / "results.json").read_text())
    assert printed == {key: stored[key] for key in printed}
    named = {(own["name"], own["quantity"]) for own in printed["shortfalls"]}
    short = {(r["name"], "voltage") for r in rows(weak / "plant.csv") if r["verdict"] == "short"}
    duties = (row for row in rows(weak / "arresters.csv") if row["verdict"] == "short")
    assert named == short | {(row["arrester"], row["quantity"]) for row in duties}
    assert (printed["verdict"], named >= {("CVT1", "voltage"), ("T1 hv", "charge")}) == ("short", 1)


def test_the_terminal_gives_the_shortfalls_before_the_risk_and_flags_it(weak, run_cli, no_solver):
    before, after = run_cli("study", "minimal", *OPTIONS, "--out", weak).out.split("probability of")
    assert re.search(r"FALL SHORT(?s:.*)^CVT1 +voltage", before, re.MULTILINE)
    assert re.search(r"^arrester T1 hv +charge", before, re.MULTILINE)
    assert "the risk of T1 230 kV assumes that an overloaded arrester survives (T1 hv)" in after


def test_each_winding_is_flagged_with_the_overloaded_arresters_that_protect_it(weak):
    found = el.assess_study(weak)
    flags = {own.winding_kv: own.overloaded_arresters for own in found.windings}
    assert flags == {230: ("T1 hv",), 63: ("T1 lv",)}
    for own in found.windings:
        assert 1 - math.exp(-30 / own.failure_mtbf_years) == pytest.approx(own.risk)
    page = (weak / "report.html").read_text(encoding="utf-8")
    assert "assumes that the overloaded arresters T1 hv and T1 lv will survive" in page
    # 1 − 0.9^(0.7^12)
    assert "probability of failure of 0.15&nbsp;% for one standard impulse" in page


def test_another_mtbf_gives_what_a_new_study_would_without_simulating(weak, run_cli, tmp_path):
    fresh = el.assess_study(el.open_study(weak), mtbf_years=50)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("emtp_lite.solver.simulator.Simulator.run", None)
        assert el.assess_study(weak, mtbf_years=50) == fresh != el.assess_study(weak)
        assert run_cli("report", weak, "--mtbf-years", 50, "--out", tmp_path).code == 0
    new, old = (rows(folder / "plant.csv")[0] for folder in (tmp_path, weak))
    assert (new["at_mtbf_years"], float(new["iec_acceptable_per_year"])) == ("50.0", 1 / 50)
    assert float(new["surge_kv"]) == fresh.plant[0].surge_kv.value < float(old["surge_kv"])
    refused = run_cli("report", weak, "--mtbf-years", 0)
    assert (refused.code, "mtbf years" in refused.err) == (2, True)


def test_a_damaged_file_of_duties_is_an_error(weak, tmp_path):
    folder = shutil.copytree(weak, tmp_path / "copy")
    (folder / "duties.npz").write_bytes(b"")
    with pytest.raises(el.InputError, match=r"duties\.npz.*damaged"):
        el.assess_study(folder, mtbf_years=50)


def test_a_study_stored_without_its_duties_gives_bounds_at_another_mtbf(no_solver):
    stored, sooner, later = (el.assess_study(FROZEN, mtbf_years=n) for n in (None, 40, 1e6))
    for was, less, more in zip(stored.arresters, sooner.arresters, later.arresters, strict=True):
        assert (less.duty.value, less.duty.high, less.verdict) == (None, was.duty.high, "met")
        assert (more.duty.low, more.verdict) == (was.duty.low, "unsure")
    for was, more in zip(stored.plant, later.plant, strict=True):
        assert (more.withstand_kv, more.surge_kv.low > was.surge_kv.low) == (was.withstand_kv, True)


def test_a_stored_simplified_figure_through_a_cable_is_dropped(tmp_path):
    folder = shutil.copytree(FROZEN, tmp_path / "copy")
    stored = json.loads((folder / "results.json").read_text())
    station = stored["inputs"]["station"]
    station["catalogue"]["busbars"]["cable"] = station["catalogue"]["busbars"]["air"] | {
        "self_restoring": False
    }
    station["transformers"]["T1"]["hv"]["arrester"]["busbar"] = "cable"
    (folder / "results.json").write_text(json.dumps(stored))
    assert el.assess_study(FROZEN).plant[0].simplified
    assert el.assess_study(folder).plant[0].simplified is None


def test_a_bus_joins_only_a_row_at_its_own_point_with_the_same_figures(weak):
    station = el.open_study(weak).station
    items = [own for own in el.assess_study(weak).plant if own.condition == "clean"]

    def merged(figures):
        return {own.name: buses for own, buses in merge_buses(station, items, figures) if buses}

    assert merged(lambda own: 0) == {"CVT1": ["gantry"], "CT1": ["breaker", "busbar"]}
    assert merged(lambda own: own.withstand_kv) == {"CT1": ["breaker", "busbar"]}
    assert merged(lambda own: own.kind) == {"breaker": ["busbar"]}


def test_the_title_block_is_kept_for_later_reports(weak, run_cli, tmp_path):
    folder = shutil.copytree(weak, tmp_path / "copy")
    assert re.search(r"Date</dt><dd>\d{4}-\d\d-\d\d<", (folder / "report.html").read_text("utf-8"))
    run_cli("report", folder, "--client", "A & B", "--project", "Bay 7", "--revision", "A")
    run_cli("report", folder, "--revision", "B", "--date", "1 May 2031")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert re.findall(r"<dd>(.+?)</dd>", page) == ["A &amp; B", "Bay 7", "B", "1 May 2031"]


def text_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(
        html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S)).split()
    )


def test_a_deterministic_study_has_a_report_of_its_own(worst_cases, run_cli):
    folder, found = worst_cases
    text, cvt = text_of(folder), found.items[2]
    assert f"{cvt.peak_kv:.0f} 450 {round(100 * cvt.margin)} %".replace("-", "−") in text
    assert cvt.case.command in text
    assert "Q1 across" in text
    assert "statistical" not in text.lower()
    assert not re.search(r"\b(nan|inf|None)\b", text)
    # The 8/20 µs residual at 10 kA is 2.35 times the rated voltage. The CVT has the lowest BIL.
    assert "T1 hv station-class 192 154 451 at 10 kA 374 at 1 kA – 5 1.00" in text
    assert text.index("The peaks assume that every arrester") < text.index("Single-line diagram")
    assert [float(r["peak_kv"]) for r in rows(folder / "worst_cases.csv")] == [
        item.peak_kv for item in found.items
    ]
    assert "no MTBF" in run_cli("report", folder, "--mtbf-years", 50).err


def test_a_study_of_another_station_may_not_share_the_folder(worst_cases, no_solver):
    other = el.load_station("minimal", WEAK | {"lines.North.footing_ohm": 5})
    with pytest.raises(el.InputError, match=r"another station.*lines\.North\.footing_ohm"):
        el.study(other, out=worst_cases[0])


def test_the_change_that_cures_most_is_recommended_first(worst_cases):
    found = worst_cases[1]
    first, *others = (item for item in found.items if item.verdict == "short")

    def remedy(item, description, verdict):
        figures = {"unit": "kV", "value": 1.0, "limit": 2.0, "verdict": verdict, "changes": {}}
        names = {"name": item.name, "nominal_kv": item.nominal_kv, "quantity": "voltage"}
        return Remedy(**names, **figures, kind="next BIL", description=description)

    tried = [remedy(first, "A small change", "met"), remedy(first, "A large change", "short")]
    tried += [remedy(item, "A large change", "met") for item in others]
    changed = dataclasses.replace(found, remedies=tuple(tried))
    large, small, left, *_ = recommendations(Contents(found.station, coordination=changed))
    assert large.startswith("Provide a large change")
    assert (plant_name(first) in small, plant_name(first) in large) == (True, False)
    assert re.match("No single change.*the charge of arrester T1 hv", left)


def test_the_first_printed_page_names_every_shortfall_of_both_studies(weak, worst_cases, browser):
    first, *others = browser.printed(weak / "report.html")
    deterministic, statistical = first.split("In the statistical study", 1)
    for own in worst_cases[1].shortfalls:
        assert (own.arrester if hasattr(own, "arrester") else own.name) in deterministic
    assert all(own.name in statistical for own in el.assess_study(weak).shortfalls)
    assert all(word in first for word in ("Client", "Revision", "Recommendations"))
    margin = round(100 * worst_cases[1].items[2].margin)
    assert re.search(rf"CVT1 D −{-margin} % \S+ S −\d+ %", " ".join(others))
    assert browser.measure(weak / "report.html")["faults"] == []


def test_the_terminal_shows_no_margin_that_contradicts_its_verdict(minimal, capsys):
    def row(verdict, stress, limit, safety_factor):
        rate, names = Rate(None, 0, 0.01, 0), ("A1", "arrester", 230, "charge", "C", "clean")
        return Shortfall(*names, verdict, stress, limit, safety_factor, rate)

    short = row("short", Level(1000, 999, 1001), 1046, 1.05)
    unbounded = row("unsure", Level(0.005, 0.004, None), 2.4, 1)
    print_verdict(minimal, Assessment(400, (short,), (unbounded,), (), (), ()))
    first, second = (own.split() for own in capsys.readouterr().out.splitlines() if "A1" in own)
    assert first[5:9] == ["1000", "1046", "4.6%", "5%"]
    assert second[5:9] == [">", "0.004", "2.4", "-"]
    assert margin_text(0.046, 1.05, signed=True) == "+4.6\u00a0%"
