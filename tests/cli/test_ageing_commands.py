import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
OVERLOAD = ("thermal", "power_unit.toml", "iec_overload.csv")
STEADY = ("power_unit.toml", "--load", "1", "--ambient", "30")


@pytest.fixture(autouse=True)
def in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES / "ageing", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def labels(plot):
    return Path(plot).read_text(encoding="utf-8")


def test_thermal_keeps_the_promised_names(run_cli):
    done = run_cli(*OVERLOAD, "--integrator", "euler", "--csv", "out.csv", "--json")
    figures, table = json.loads(done.out), pd.read_csv("out.csv")
    assert (done.code, done.err.count("\n")) == (0, 1)
    assert done.err.startswith("read iec_overload.csv: load 'load_pu' in pu")
    assert (figures["max_hot_spot_c"], figures["loss_of_life_h"]) == pytest.approx(
        (176.1, 147.5), abs=0.05
    )
    assert list(table)[:3] == ["time", "top_oil_c", "hot_spot_c"]
    given = pd.read_csv("iec_overload.csv")
    assert table.time.equals(given.time)
    assert (table.hot_spot_c - given.published_hot_spot_c).abs().max() < 0.06


def test_thermal_prints_and_draws(run_cli):
    done = run_cli(*OVERLOAD, "--set", "fans.rating_without_pu=0.7", "--plot", "out.svg")
    assert "174.4  2025-07-01 01:00:00" in done.out
    assert "Fans on" in labels("out.svg")


def test_thermal_across_a_change_of_the_clocks(run_cli):
    rows = "".join(f"2025-10-26 {hour:02}:00,1,30\n" for hour in (0, 1, 2, 2, 3, 4))
    Path("autumn.csv").write_text("time,load_pu,ambient_c\n" + rows)
    done = run_cli(
        "thermal", "power_unit.toml", "autumn.csv", "--timezone", "Europe/Belgrade", "--json"
    )
    assert json.loads(done.out)["loss_of_life_h"] == pytest.approx(5)


def test_each_file_can_have_its_own_options(run_cli):
    Path("load.csv").write_text("time,load_pu\n03/04/2025 12:00,1\n")
    Path("air.csv").write_text("time,ambient\n04/03/2025 10:00,86\n04/03/2025 11:00,50\n")
    line = ["thermal", "power_unit.toml", "load.csv", "--ambient", "air.csv", "--json"]
    line += ["--load-option", "date-order=dmy", "--timezone", "Europe/Berlin"]
    assert "--ambient-option date-order=VALUE" in run_cli(*line).err
    for setting in ("date-order=mdy", "timezone=UTC", "temperature-unit=f"):
        line += ["--ambient-option", setting]
    assert json.loads(run_cli(*line).out)["max_hot_spot_c"] == pytest.approx(110)


def test_advice_for_the_top_oil_file_names_its_own_option(run_cli):
    Path("oil.csv").write_text("time,top_oil\n2025-07-01 00:00,210\n2025-07-01 02:00,200\n")
    line = ["thermal", "power_unit.toml", "iec_overload.csv", "--top-oil", "oil.csv"]
    assert "--top-oil-option temperature-unit=VALUE" in run_cli(*line).err
    assert run_cli(*line, "--top-oil-option", "temperature-unit=f").code == 0


def test_a_gap_is_filled_and_named_on_standard_error(run_cli):
    profile = Path("iec_overload.csv")
    profile.write_text(profile.read_text().replace(",1.69,26.7", ",-999,26.7"))
    done = run_cli(*OVERLOAD, "--integrator", "euler", "--json")
    assert 147.5 < json.loads(done.out)["loss_of_life_h"] < 160
    assert "iec_overload.csv:19: the load is missing in 1 of 41 rows" in done.err


def test_life_on_the_phoenix_files(run_cli, shared):
    load, ambient = shared / "data" / "phoenix_apartment_load.dat", shared / "data" / "phoenix.tmy3"
    done = run_cli("life", "distribution_unit.toml", "--load", load, "--ambient", ambient, "--json")
    assert "warning" not in done.err
    assert json.loads(done.out)["life_years"] == pytest.approx(28.5, rel=0.05)


def test_life_with_a_drying(run_cli):
    settings = (
        "--set",
        "life.moisture_growth_pct_per_year=0.2",
        "--set",
        "life.in_service=2020-03-01",
    )
    done = run_cli(
        "life", *STEADY, *settings, "--dry-at-years", "2", "--csv", "dp.csv", "--plot", "dp.svg"
    )
    assert "Dry at 2.00 years (2022-03), by 0.40 points." in done.out
    assert pd.read_csv("dp.csv").dp.iloc[[0, -1]].tolist() == pytest.approx([1000, 200])
    assert "Not dried" in labels("dp.svg")


def test_outliving_the_horizon_is_said(run_cli):
    short = ("--set", "life.horizon_years=2")
    assert "outlives the horizon of 2 years" in run_cli("life", *STEADY, *short).out
    figures = json.loads(run_cli("life", *STEADY, *short, "--json").out)
    assert (figures["life_years"], figures["outlives_horizon"]) == (None, True)
    assert "only beyond the horizon of 2 years" in run_cli("reliability", *STEADY, *short).out


def test_life_at_constant_conditions(run_cli):
    done = run_cli("life", "power_unit.toml", "--constant", "--law", "annex-a", "--plot", "c.svg")
    assert ["110", "15.3"] in [line.split()[:2] for line in done.out.splitlines()]
    assert "recalled" in done.out
    assert "3.5 %" in labels("c.svg")


def test_reliability(run_cli):
    done = run_cli("reliability", *STEADY, "--csv", "r.csv", "--plot", "r.svg")
    assert "after 225,000 h" in done.out
    assert pd.read_csv("r.csv").remaining_life_h[1] == pytest.approx(180_000 - 24)
    assert "Remaining life" in labels("r.svg")
    figures = json.loads(run_cli("reliability", *STEADY, "--json").out)
    assert figures["by_year"][1]["reliability"] == pytest.approx(0.99452, abs=1e-5)


def test_fleet_keeps_names_as_text(run_cli, capsys):
    runpy.run_path(str(EXAMPLES / "ageing_fleet.py"))
    capsys.readouterr()
    table = Path("fleet_example/fleet.csv")
    table.write_text(table.read_text().replace("Quarry", "=$Čačak$"), encoding="utf-8")
    done = run_cli("fleet", table, "--csv", "f.csv", "--years-csv", "y.csv", "--plot", "f.svg")
    assert "from Riverside" in done.out
    assert "'=$Čačak$" in pd.read_csv("f.csv").unit.tolist()
    assert len(pd.read_csv("y.csv")) == 4
    assert "=$Čačak$" in labels("f.svg")
    units = json.loads(run_cli("fleet", table, "--as-of", "2025-12-31", "--json").out)["units"]
    assert sorted(unit["years_in_service"] for unit in units) == [44, 50, 55]


def test_renewables(run_cli):
    outputs = ("--csv", "h.csv", "--curve-csv", "c.csv", "--plot", "p.svg")
    done = run_cli("renewables", "tidal-stream", "--base-rate-per-year", "0.01", *outputs, "--json")
    assert json.loads(done.out)["max"]["failures_per_year"] == pytest.approx(0.04247, abs=1e-5)
    assert len(pd.read_csv("h.csv")) == 8760
    assert pd.read_csv("c.csv").relative_rate[0] == pytest.approx(1.318, abs=1e-3)
    assert "Unavailability (%)" in labels("p.svg")
    assert "Give --base-rate-per-year" in run_cli("renewables", "wind").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*OVERLOAD, "--csv", "iec_overload.csv"), "would overwrite the input"),
        ((*OVERLOAD, "--set", "loss_ratio"), "TABLE.KEY=VALUE"),
        ((*OVERLOAD, "--set", "transformer.cooling.x=1"), "not a table"),
        ((*OVERLOAD, "--load-column", "amps"), "no column 'amps'"),
        (("life", "power_unit.toml", "--load", "1"), "--ambient: this option is missing"),
        ((*OVERLOAD, "--load-option", "zone=UTC"), "no reading option 'zone'"),
        ((*OVERLOAD, "--ambient-range-c", "40,-10"), "not a range"),
        ((*OVERLOAD, "--load-scale", "0"), "positive factor"),
        (("life", *STEADY, "--site", "Belgrade"), "not a site"),
        (("life", *STEADY, "--constant"), "uses no load"),
        (("life", *STEADY, "--dryings", "99"), "dryings"),
        (("life", "power_unit.toml", "--load", "80", "--ambient", "30"), "percent"),
        (("renewables", "wind", "--csv", "h.csv"), "no record of wind"),
    ],
)
def test_bad_input_exits_with_2(run_cli, arguments, message):
    done = run_cli(*arguments)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
