"""The disk cache of compiled code, in processes of its own."""

import errno
import importlib.util
import logging
import os
import subprocess
import sys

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
    replace = os.replace

    def no_room_for_code(source, target):
        if str(target).endswith(".nbc"):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    with monkeypatch.context() as full, caplog.at_level(logging.INFO, "emtp_lite"):
        full.setattr(os, "replace", no_room_for_code)
        assert load(30)(1.5) == 45
    assert "NUMBA_CACHE_DIR" in caplog.text
    assert load()(1.5) == 45


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_short_file_is_replaced(load, tmp_path, pattern):
    load(2)(1.5)
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(path.read_bytes()[:10])
    assert load()(1.5) == 3
    again = load()
    assert again(1.5) == 3
    assert again.stats.cache_hits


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
