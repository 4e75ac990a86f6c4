import json


def test_it_shows_how_the_station_was_understood(run_cli):
    answer = json.loads(run_cli("check", "neka", "--json").out)
    assert answer["windings"][0] == {
        "transformer": "T6",
        "winding_kv": 400,
        "bil_kv": 1300,
        "arrester": "T6 hv",
        "arrester_distance_m": 20,
        "circuits": 2,
    }
    assert [line["first_span_m"] for line in answer["lines"][:2]] == [200, 200]
    assert "site.thunder_days" in run_cli("check", "neka", "--assumptions").out


def test_mistakes_exit_with_2(run_cli):
    settings = "--set", "lines.North.span_m=-1", "--set", "site.pollution=hevy"
    result = run_cli("check", "minimal", *settings)
    assert (result.code, result.out, result.err.count("error: ")) == (2, "", 2)
    assert "KEY=VALUE" in run_cli("check", "minimal", "--set", "site.pollution").err


def test_it_shows_each_arresters_fit_and_writes_the_schema(run_cli, tmp_path):
    steep = "--set", "catalogue.arresters.station-class.steep_kv=260"
    result = run_cli("check", "minimal", *steep, "--schema", tmp_path / "s.json", "--json")
    *_, fit = json.loads(result.out)["arrester_fits"]
    assert (fit["test"], fit["current_ka"], fit["datasheet_kv"]) == ("steep front", 10, 260)
    assert 0 < abs(fit["model_kv"] - 260) < 5
    assert "levels" in json.loads((tmp_path / "s.json").read_text())["properties"]
    assert "steep front" in run_cli("check", "minimal", *steep).out
