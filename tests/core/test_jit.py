"""The disk cache of compiled code, in processes of its own."""

import errno
import importlib.util
import logging
import subprocess
import sys
from pathlib import Path

import numba
import pytest

SOURCE = """
from emtp_lite.core.jit import cached_jit

@cached_jit
def scaled(x):
    return {} * x
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a compiled function afresh, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(factor=None):
        if factor:
            (tmp_path / "scaling.py").write_text(SOURCE.format(factor))
        spec = importlib.util.spec_from_file_location("scaling", tmp_path / "scaling.py")
        monkeypatch.setitem(sys.modules, "scaling", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.scaled

    return load


def test_the_second_process_does_not_compile(load):
    assert load(2)(1.5) == 3
    again = load()
    assert again(1.5) == 3
    assert again.stats.cache_hits


def test_a_full_disk_after_an_upgrade_neither_stops_a_run_nor_brings_old_code_back(
    load, monkeypatch, caplog
):
    assert load(2)(1.5) == 3

    def no_room(path, content):
        with path.open("wb") as stream:
            stream.write(content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full, caplog.at_level(logging.INFO, "emtp_lite"):
        full.setattr(Path, "write_bytes", no_room)
        assert load(30)(1.5) == 45
    assert "NUMBA_CACHE_DIR" in caplog.text
    assert load()(1.5) == 45


@pytest.mark.parametrize("damage", ["short", "empty", "zeroed block", "one bit"])
def test_a_damaged_file_is_replaced(load, tmp_path, damage):
    load(2)(1.5)
    (path,) = tmp_path.rglob("*.nb?")
    content = bytearray(path.read_bytes())
    middle = len(content) // 2
    if damage == "zeroed block":
        content[512:1024] = bytes(512)
    elif damage == "one bit":
        content[middle] ^= 1
    else:
        del content[middle if damage == "short" else 0 :]
    path.write_bytes(content)
    mended = load()
    assert mended(1.5) == 3
    assert not mended.stats.cache_hits
    again = load()
    assert again(1.5) == 3
    assert again.stats.cache_hits


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.caching.FunctionCache",
        "numba.core.caching.Cache._load_overload",
        "numba.core.caching.Cache._save_overload",
        "numba.core.caching.CacheImpl.filename_base",
    ],
)
def test_a_numba_without_a_private_name_still_runs(load, monkeypatch, name):
    assert load(2)(1.5) == 3
    monkeypatch.delattr(name)
    assert [load()(1.5), load()(2)] == [3, 4]


def test_processes_that_start_together_with_unlike_types(load, tmp_path):
    load(2)
    values = ["1", "1.5", "1j"]
    commands = [f"import scaling; print(scaling.scaled({value}))" for value in values]
    processes = [
        subprocess.Popen([sys.executable, "-c", command], cwd=tmp_path, stdout=subprocess.PIPE)
        for command in commands
    ]
    assert [process.communicate()[0].strip() for process in processes] == [b"2", b"3.0", b"2j"]
    again = load()
    assert [again(1), again(1.5), again(1j)] == [2, 3.0, 2j]
    assert len(again.stats.cache_hits) == 3
