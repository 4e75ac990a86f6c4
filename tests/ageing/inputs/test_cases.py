"""Each folder in cases/ has a command, files in a layout that is easily misread, and the result."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

CASES = Path(__file__).with_name("cases")
# These are refused, and the refusal's advice is then followed.
ADVICE = {"historian_tags_mixed": '--tag "SUB9.TX1.AMPS"', "top_oil_spikes": "--drop-spikes"}
HOURS = np.arange(8760)


def write_dwd_year():
    time = pd.date_range("2022-07-01 01:00", periods=8760, freq="h")
    summer = np.cos(2 * np.pi * (HOURS - 400) / 8760)
    heat = np.round(12 + 12 * summer + 5 * np.cos((time.hour - 15) * np.pi / 12), 1)
    weather = {"STATIONS_ID": 9871, "MESS_DATUM": time.strftime("%Y%m%d%H"), "QN_9": 3}
    weather |= {"TT_TU": heat, "RF_TU": 55.0, "eor": "eor"}
    pd.DataFrame(weather).to_csv("weather.txt", sep=";", index=False)
    pd.DataFrame({"time": time, "ambient_c": heat}).to_csv("clean.csv", index=False)
    load = np.round(0.8 + 0.2 * summer, 3)
    pd.DataFrame({"time": time, "load_pu": load}).to_csv("load.csv", index=False)


def write_typical_year():
    time = pd.date_range("2001-01-01 00:30", periods=8760, freq="h")
    years = np.array([2019, 2014, 2021, 2013, 2017, 2015, 2022, 2018, 2013, 2023, 2016, 2020])
    heat = (
        15
        - 14 * np.cos(2 * np.pi * (HOURS - 400) / 8760)
        + 6 * np.cos((time.hour - 15) * np.pi / 12)
    )
    parts = {"Month": time.month, "Day": time.day, "Hour": time.hour, "Minute": 30}
    for name, year in (("typical.csv", years[time.month - 1]), ("clean.csv", 2001)):
        pd.DataFrame({"Year": year, **parts, "Temperature": np.round(heat, 1)}).to_csv(
            name, index=False
        )


WRITERS = {"dwd_year_from_july": write_dwd_year, "typical_year_in_a_table": write_typical_year}


@pytest.mark.parametrize("name", sorted(folder.name for folder in CASES.iterdir()))
def test_a_case_gives_its_right_result(name, run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(CASES / name, tmp_path / name))
    if name in WRITERS:
        WRITERS[name]()
    command, expected = (Path(f).read_text("utf-8") for f in ("command.txt", "expected.txt"))
    done = run_cli(*shlex.split(command)[1:])
    if name == "workbook_uncomputed_formulas":
        assert done.code == 2
        assert re.search(r"load.xlsx\[Sheet\]:32: .*recalculate and save", done.err)
        return
    if name in ADVICE:
        assert (done.code, done.out) == (2, "")
        assert ADVICE[name] in done.err
        done = run_cli(*shlex.split(f"{command} {ADVICE[name]}")[1:])
    result = json.loads(done.out)
    clean = json.loads(run_cli(*shlex.split(re.search("emtp-lite (.*)", expected)[1])).out)
    for key in {"max_hot_spot_c", "loss_of_life_h", "duration_h", "life_years", "mean"} & set(
        clean
    ):
        assert result[key] == pytest.approx(clean[key], rel=2e-4)
    for key, value in re.findall(r'(\w+_[ch]|life_years)(?: =|":) ([\d.]+)', expected):
        assert result[key] == pytest.approx(float(value), rel=1e-3)
    files = {word for word in shlex.split(command) if re.search(r"\.(csv|txt|dat)$", word)}
    assert sorted(re.findall(r"^read (\S+):", done.err, re.MULTILINE)) == sorted(files)
