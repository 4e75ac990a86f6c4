import csv
import json
import subprocess
import sys
from xml.etree import ElementTree

import comtrade
import numpy as np
import pytest

DIVIDER = """A ramp to -3 kV across 100 and 200 ohm
V1 In 0 PWL(0 0 1u -3k 2u 0)
R1 in Out 100
R2 out 0 200
.tran 2.5n 2u
.PRINT TRAN V(OUT) V(in, out) I(V1)
.end
"""
PEAKS = {"v(out)": 2e3, "v(in,out)": 1e3, "i(v1)": 10}


@pytest.fixture
def deck(tmp_path):
    path = tmp_path / "divider.cir"
    path.write_text(DIVIDER)
    return path


def columns(path):
    with path.open(newline="") as stream:
        header, *rows = csv.reader(stream)
    return dict(zip(header, np.array(rows, dtype=float).T, strict=True))


def test_json_is_one_object_and_warnings_go_to_standard_error(run_cli, deck):
    deck.write_text(DIVIDER.replace(".end", "R3 spare 0 1M"))
    done = run_cli("simulate", deck, "--json", "--probe", "i(R2)")
    assert json.loads(done.out) == {"peaks": pytest.approx({**PEAKS, "i(r2)": 10})}
    assert "divider.cir:7: 1M is milli" in done.err


def test_the_table_gives_each_peak_with_its_sign_and_time(run_cli, deck):
    rows = [" ".join(line.split()) for line in run_cli("simulate", deck).out.splitlines()[2:]]
    assert rows == ["v(out) 2 kV - 1 us", "v(in,out) 1 kV - 1 us", "i(v1) 10 A + 1 us"]


def test_waveforms_as_csv_comtrade_and_svg(run_cli, deck, tmp_path):
    table, record, picture = (tmp_path / f"out.{kind}" for kind in ("csv", "cfg", "svg"))
    done = run_cli("simulate", deck, "--csv", table, "--comtrade", record, "--plot", picture)
    assert done.code == 0
    time_s = np.arange(801) * 2.5e-9
    expected = -2e3 * (1 - np.abs(time_s / 1e-6 - 1))

    written = columns(table)
    assert list(written) == ["time_s", *PEAKS]
    assert written["time_s"] == pytest.approx(time_s, rel=1e-12, abs=0)
    assert written["v(out)"] == pytest.approx(expected, abs=1e-6)

    read = comtrade.load(str(record), str(record.with_suffix(".dat")), use_double_precision=True)
    assert np.array(read.time) == pytest.approx(time_s, rel=1e-9, abs=0)
    assert np.array(read.analog[0]) == pytest.approx(expected, abs=1e-3)
    assert [channel.uu for channel in read.cfg.analog_channels] == ["V", "V", "A"]

    assert "v(out): 2 kV" in "".join(ElementTree.parse(picture).getroot().itertext())


def test_a_sweep_gives_a_list_for_each_probe(run_cli, deck, tmp_path):
    files = "--csv", tmp_path / "peaks.csv", "--plot", tmp_path / "peaks.png"
    done = run_cli("simulate", deck, "--sweep", "v1=-1:1.5:101", "--json", *files)
    factors = np.linspace(-1, 1.5, 101)
    found, written = json.loads(done.out)["peaks"], columns(tmp_path / "peaks.csv")
    assert written.pop("factor") == pytest.approx(factors)
    for label, peak in PEAKS.items():
        assert found[label] == written[label].tolist() == pytest.approx(peak * np.abs(factors))
    assert (tmp_path / "peaks.png").read_bytes().startswith(b"\x89PNG")
    assert "21 of 101 runs" in run_cli("simulate", deck, "--sweep", "v1=-1:1.5:101").out


def test_a_sweep_of_one_is_still_a_list(run_cli, deck):
    done = run_cli("simulate", deck, "--sweep", "V1=2:2:1", "--json")
    assert json.loads(done.out)["peaks"]["v(out)"] == pytest.approx([4e3])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--sweep", "V1"], "SOURCE=FROM:TO:COUNT"),
        (["--sweep", "V1=nan:1:3"], "'nan' is not a number"),
        (["--sweep", "V1=0:1:0"], "whole number"),
        (["--sweep", "V1=0:1:2.5"], "whole number"),
        (["--sweep", "V1=0:1:1e12"], "limit of 1,000,000"),
        (["--sweep", "R1=0:1:3"], "no V or I source named 'R1'. Name one of V1"),
        (["--sweep", "V1=0:1:3", "--comtrade", "out"], "keeps no waveforms"),
        (["--plot", "out.docx"], ".png"),
        (["--probe", "v(oot)"], "Use one of: in, out"),
        (["--csv", "divider.cir"], "--csv would overwrite the input"),
    ],
)
def test_bad_options_are_refused_and_write_nothing(run_cli, deck, monkeypatch, options, said):
    monkeypatch.chdir(deck.parent)
    done = run_cli("simulate", deck, *options)
    assert (done.code, done.out) == (2, "")
    assert said in done.err
    assert [path.read_text() for path in deck.parent.iterdir()] == [DIVIDER]


def test_a_plain_run_imports_no_heavy_library(deck, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "emtp_lite", "simulate", deck]
    done = subprocess.run([*command, "--csv", tmp_path / "out.csv"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "numpy" in imported
    # Typer itself imports pydantic, and Numba scipy.linalg.
    assert not imported & {"pandas", "matplotlib", "networkx", "scipy.sparse", "scipy.optimize"}
    assert "emtp_lite.io.config.toml" not in imported
