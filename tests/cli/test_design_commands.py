import csv
import json
from pathlib import Path

import pytest

from emtp_lite.cli.compare import _changes, _values
from emtp_lite.substation.description.templates import new_station

COARSE = "--precision", 0.9, "--set", "format=1", "--set", "study.towers_struck=1"
DISTANCE = "transformers.T1.hv.arrester.distance_m"
UNIT = Path(__file__).parents[2] / "examples" / "ageing" / "power_unit.toml"


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_compare_gives_one_table_csv_and_plot(run_cli, tmp_path):
    files = "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.svg"
    done = run_cli("compare", "minimal", "--vary", f"{DISTANCE}=5:45:2", *COARSE, *files)
    far = next(r for r in table(tmp_path / "a.csv") if r["changes"] == f"{DISTANCE}=45")
    assert done.code == 0 and float(far["ratio_ci95_low"]) > 1
    assert f"T1.hv.arrester.distance_m=45  {float(far['risk']):.2e}" in done.out
    assert DISTANCE in (tmp_path / "a.svg").read_text("utf-8")


def test_compare_takes_whole_stations(run_cli, tmp_path):
    other = new_station(tmp_path / "copy.toml")
    answer = json.loads(run_cli("compare", "minimal", other, *COARSE, "--json").out)
    assert list(answer["alternatives"]) == ["base", str(other)]
    assert {row["ratio"] for row in answer["risk"]} == {1}


def test_values_are_read_as_people_type_them():
    assert _values("0:10:5") == [0, 2.5, 5, 7.5, 10]
    assert _values(" ۱۰, 2.5,light, none,true,") == [10, 2.5, "light", None, True]
    assert _values("{rated_kv = 192, lead_m = 3},none") == [{"rated_kv": 192, "lead_m": 3}, None]
    assert _changes('lines."a;b".discs=9; site.pollution=light') == {
        'lines."a;b".discs': 9,
        "site.pollution": "light",
    }


def test_limit_says_when_no_distance_or_every_one_meets_the_target(run_cli, tmp_path):
    question = "limit", "minimal", "--find", "distance", "--farthest-m", 1, *COARSE, "--risk"
    none = run_cli(*question, 1e-9, "--plot", tmp_path / "a.svg")
    assert none.code == 0 and "No distance from 0 to 1 m meets the target" in none.out
    assert "no value meets it" in (tmp_path / "a.svg").read_text("utf-8")
    (every,) = json.loads(run_cli(*question, 0.1, "--json").out)["limits"]
    assert every["outcome"] == "all" and every["verdict"].startswith("Every distance")


def test_a_finished_study_answers_limit_and_lifetime_without_simulating(run_cli, tmp_path):
    folder, file = tmp_path / "study", tmp_path / "a.csv"
    study = json.loads(run_cli("study", "minimal", *COARSE, "--out", folder, "--json").out)
    done = run_cli(
        "limit", folder, "--find", "bil", "--risk", 1e-4, "--condition", "clean", "--csv", file
    )
    assert float(table(file)[0]["risk"]) == pytest.approx(study["risk"][0]["risk"])
    aged = run_cli(
        "lifetime", folder, "--unit", UNIT, "--load", 0.7, "--ambient", 20, "--csv", file
    )
    whole = study["transformer_risk"][0]["risk"]
    assert float(table(file)[-1]["lightning_clean"]) == pytest.approx(whole)
    assert f"{whole:.2e}" in aged.out and "batches" not in done.err + aged.err


def test_lifetime_reads_the_ageing_table_beside_the_station(run_cli, tmp_path):
    station = new_station(tmp_path / "mine.toml")
    (tmp_path / "unit.toml").write_text(UNIT.read_text("utf-8"), "utf-8")
    (tmp_path / "load.txt").write_text("0.6\n0.8\n" * 4380)
    (tmp_path / "air.txt").write_text("15\n25\n" * 4380)
    with station.open("a") as file:
        file.write(
            '[transformers.T1.ageing]\nunit_file = "unit.toml"\nload_file = "load.txt"\n'
            'ambient_file = "air.txt"\nstrength_dp = [100, 1200]\nstrength_pu = [0.9, 0.9]\n'
        )
    done = run_cli("lifetime", station, *COARSE, "--years", 12, "--json")
    (lifetime,) = json.loads(done.out)["lifetimes"]
    assert lifetime["years"][-1] == 12 and set(lifetime["strength_pu"]) == {0.9}


def test_line_prints_and_writes_the_same_rates(run_cli, tmp_path):
    figures = "--nominal-kv", 132, "--span-m", 250, "--footing-ohm", 30, "--thunder-days", 40
    rough = "--precision", 0.9, "--step-ns", 100, "--csv", tmp_path / "a.csv"
    done = run_cli("line", "--tower", "132kv", *figures, "--fixed-footing", *rough)
    assert "30 ohm footings (fixed)" in done.out and "tower top" in done.out
    assert f"{float(table(tmp_path / 'a.csv')[0]['per_100km_year']):.3g} +- " in done.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("compare minimal", "nothing to compare"),
        ("compare minimal --vary site.pollution", "there is no value"),
        ("compare minimal --vary site.polution=light", "pollution"),
        ("compare minimal --vary site.altitude_m=0:900", "FROM:TO:COUNT"),
        ("compare minimal --vary site.altitude_m=0:inf:3", "altitude_m"),
        (
            "compare minimal --vary site.altitude_m=1:9:20 --vary site.grid_ohm=1:9:9 --combine",
            "180",
        ),
        ("compare minimal --vary site.altitude_m=9 --plot a.jpg", ".png"),
        ("compare minimal --vary site.altitude_m=9 --csv .", "folder"),
        ("limit minimal --find bil --risk 5", "between 0 and 1"),
        ("limit minimal --find bil --risk 0.1 --bils-kv 900;950", "commas"),
        ("limit minimal --find bil --risk 0.1 --bils-kv 900000", "10 to 5000"),
        ("limit minimal --find bil --risk 0.1 --farthest-m 9", "no use"),
        ("line", "Name a STATION"),
        ("line minimal --line Nort", "North"),
        ("line minimal --span-m 200", "--set"),
        ("line --tower 230kv --span-m 300", "--thunder-days or"),
        ("line --tower 220kv --nominal-kv 230 --span-m 300 --thunder-days 9", "230kv"),
        ("line --tower 63kv --nominal-kv 765 --span-m 300 --thunder-days 9", "more discs"),
        ("lifetime minimal", "no thermal history"),
        ("lifetime aliabad --load 0.5", "--transformer"),
        ("lifetime minimal --strength 200,0.8", "200:0.8"),
        ("lifetime minimal --unit lost.toml --load 1 --ambient 20", "lost.toml"),
    ],
)
def test_mistakes_are_refused_before_any_simulation(run_cli, arguments, words):
    done = run_cli(*arguments.split())
    assert (done.code, done.out) == (2, "")
    assert words in done.err and "batches" not in done.err
