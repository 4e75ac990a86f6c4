import json
import re
import tomllib
from pathlib import Path

from emtp_lite.io.config.bundled import bundled_folder

OWN = Path(__file__).parents[1] / "formats" / "catalogue-1.toml"


def test_every_bundled_entry_is_listed_with_its_source(run_cli):
    listed = json.loads(run_cli("catalogue", "--json").out)
    text = run_cli("catalogue").out
    paths = list(bundled_folder("models").glob("*.toml"))
    assert paths
    for path in paths:
        kinds = tomllib.loads(path.read_text(encoding="utf-8"))
        assert kinds.pop("format") == 1
        for kind, entries in kinds.items():
            for name, entry in entries.items():
                assert listed[kind][name]["source"] == entry["source"]
                assert f"\n  {name} " in text


def test_a_users_entry_shows_the_basis_of_each_value(run_cli):
    out = run_cli("catalogue", "Conductors", "DRAKE", "--file", OWN).out
    assert re.search(r"radius_mm +recalled +14.07", out)
    assert re.search(r"resistance_ohm_per_km +assumed +0.07", out)


def test_a_users_entry_replaces_a_bundled_one(run_cli, tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(OWN.read_text().replace("drake", "hawk"))
    listed = json.loads(run_cli("catalogue", "conductors", "--file", path, "--json").out)
    assert listed["conductors"]["hawk"]["radius_mm"] == 14.07


def test_mistakes_are_named(run_cli, tmp_path):
    path = tmp_path / "own.toml"
    for wrong, right, message in [
        ("[conductor.", "[conductors.", ":3: unknown kind of entry 'conductor'. Use 'conductors'"),
        ("[conductors]", "[conductors.drake]", "has no name"),
        ('["radius"]', '["radius_mm"]', "'radius' is marked"),
        ("", 'source = "ACSR tables"', "source' is missing"),
        ("= -14", "= 14", ":7: "),
    ]:
        path.write_text(OWN.read_text().replace(right, wrong))
        result = run_cli("catalogue", "--file", path)
        assert result.code == 2
        assert message in result.err
    assert "'towers'" in run_cli("catalogue", "tower").err
