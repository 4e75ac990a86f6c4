import csv
import errno
import os
import subprocess
import sys

import comtrade
import numpy as np
import pandas as pd
import pytest

from emtp_lite.core.errors import InputError
from emtp_lite.io.comtrade import write_comtrade
from emtp_lite.io.writing import open_atomically, write_atomically, write_csv


def test_a_full_disk_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch):
    path = tmp_path / "new" / "results.json"
    write_atomically(path, "old")

    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="elsewhere the file must be an hour old")
def test_the_next_write_removes_what_a_killed_one_left(tmp_path):
    dying = "with open_atomically(sys.argv[1]): os._exit(0)"
    code = f"import os, sys\nfrom emtp_lite.io.writing import open_atomically\n{dying}"
    subprocess.run([sys.executable, "-c", code, tmp_path / "a.csv"], check=True)
    (left,) = tmp_path.iterdir()
    elsewhere, old, foreign = (tmp_path / f".{stem}.tmp" for stem in ("a" * 32, "b" * 32, "notes"))
    for path in (elsewhere, old, foreign):
        path.touch()
    for path in (old, foreign):
        os.utime(path, (0, 0))
    with open_atomically(tmp_path / "open.csv"):
        write_atomically(tmp_path / "b.csv", "x")
    assert left.name.startswith(".")
    assert set(tmp_path.iterdir()) == {
        elsewhere,
        foreign,
        tmp_path / "b.csv",
        tmp_path / "open.csv",
    }


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_cell_is_a_formula_whatever_splits_the_line(tmp_path, separator):
    names = ["T1;=1+1", 'a,b;"=2"', "x; @SUM(A1);-A2", "x\t+B1", "two\n=lines", "a;b"]
    write_csv(tmp_path / "a.csv", {"kv": [1] * len(names), "name;=A1": names})
    with (tmp_path / "a.csv").open(newline="") as stream:
        cells = [cell for row in csv.reader(stream, delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]
    assert "a;b" in (tmp_path / "a.csv").read_text()


def test_a_folder_is_not_overwritten(tmp_path):
    with pytest.raises(InputError, match="folder"):
        write_atomically(tmp_path, "x")


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", "+T1", "-A2", "@SUM(A1)", " =x", 'a,"b"', "نکا", "-1.5", "nan", None]
    write_csv(tmp_path / "a.csv", {"=name": names, "kv": [-1.5] * 9 + [float("nan")]})
    content = (tmp_path / "a.csv").read_bytes()
    assert content.startswith(b"\xef\xbb\xbf")
    written, values = zip(*csv.reader(content.decode("utf-8-sig").splitlines()), strict=True)
    assert written[:6] == ("'=name", "'=1+1", "'+T1", "'-A2", "'@SUM(A1)", "' =x")
    assert written[6:] == ('a,"b"', "نکا", "-1.5", "nan", "")
    assert values[1:] == ("-1.5",) * 9 + ("",)


@pytest.mark.parametrize("zone", [None, "Europe/Belgrade"])
def test_pandas_reads_back_every_digit_and_time(tmp_path, zone):
    times = pd.date_range("2025-10-20", periods=25_000, freq="min", tz=zone)
    values = np.random.default_rng(0).lognormal(sigma=9, size=len(times))
    write_csv(tmp_path / "a.csv", {"time": times, "v(a,b)": pd.Series(values, index=times)})
    assert (tmp_path / "a.csv").read_bytes().startswith(b'time,"v(a,b)"')
    frame = pd.read_csv(tmp_path / "a.csv", converters={"v(a,b)": float})
    assert (pd.to_datetime(frame["time"], utc=bool(zone)) == times).all()
    assert (frame["v(a,b)"] == values).all()


@pytest.mark.parametrize(
    "time_s",
    [np.arange(3000) * step for step in (1e-12, 1e-9, 2.5e-9, 7e-9, 1e-3)]
    + [np.array([0, 1e-9, 3e-9, 5e-6])],
)
def test_the_comtrade_package_reads_back_steps_and_samples(tmp_path, time_s):
    wave = np.sin(np.arange(len(time_s)))
    channels = {"v(a,b)": 1.7e6 * wave, "i(نکا)": -2e-3 * wave, "v(earth)": 0 * wave}
    paths = write_comtrade(tmp_path / "stroke.96kA", time_s, channels, station="Neka, north")
    assert [path.name for path in paths] == ["stroke.96kA.cfg", "stroke.96kA.dat"]
    record = comtrade.load(*map(str, paths), use_double_precision=True)
    assert record.analog_channel_ids == ["v(a;b)", "i(نکا)", "v(earth)"]
    assert [channel.uu for channel in record.cfg.analog_channels] == ["V", "A", "V"]
    np.testing.assert_allclose(record.time, time_s, rtol=0, atol=time_s[1] * 1e-6)
    for read, samples in zip(record.analog, channels.values(), strict=True):
        np.testing.assert_allclose(read, samples, rtol=0, atol=abs(samples).max() * 1e-9)


def test_comtrade_has_a_unit_for_every_current_and_a_short_station_name(tmp_path):
    channels = dict.fromkeys(["i(r1)", "l1#branch", "@l1[i]", "I(A,0)", "v(a)-v(b)", "x"], (0, 1))
    record = comtrade.load(
        *map(str, write_comtrade(tmp_path / "a", [0, 1], channels, station="S" * 99))
    )
    assert [channel.uu for channel in record.cfg.analog_channels] == [*"AAAAV", "NONE"]
    assert record.station_name == "S" * 64


def test_comtrade_stamps_agree_with_the_rate(tmp_path):
    configuration, data = write_comtrade(tmp_path / "a.cfg", [0, 5e-9, 10e-9], {"v(a)": [0, 1, 2]})
    multiplier_us = float(configuration.read_text().splitlines()[-3])
    stamps = np.frombuffer(data.read_bytes(), "<u4")[1::3]
    np.testing.assert_allclose(stamps * multiplier_us, [0, 0.005, 0.01])


@pytest.mark.parametrize("channels", [{}, {"v(a)": [1, 2, 3]}, {"v(a)": [1, np.nan]}])
def test_comtrade_refuses_what_it_cannot_hold(tmp_path, channels):
    with pytest.raises(InputError):
        write_comtrade(tmp_path / "a", [0, 1], channels)
    assert not list(tmp_path.iterdir())
