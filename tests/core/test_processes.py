import os
import sys
import warnings
from contextlib import closing
from functools import partial

import pytest

from emtp_lite import InputError, InputWarning, parse_deck
from emtp_lite.core.processes import Process, ProcessLostError


def test_results_warnings_and_errors_come_back():
    with closing(Process()) as process:
        assert process.call(os.getpid) != os.getpid()
        assert process.call(partial(print, "not an answer", flush=True)) is None
        with pytest.warns(InputWarning, match="look here"):
            process.call(partial(warnings.warn, "look here", InputWarning))
        with pytest.raises(InputError) as there:
            process.call(partial(parse_deck, "title\nR1 a\n.end"))
        with pytest.raises(InputError) as here:
            parse_deck("title\nR1 a\n.end")
        assert there.value.problems == here.value.problems
        for _ in range(2):
            with pytest.raises(ProcessLostError):
                process.call(partial(os._exit, 1))


def test_a_file_in_the_users_folder_is_not_imported(tmp_path, monkeypatch):
    (tmp_path / "pickle.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [path for path in sys.path if path])
    with closing(Process()) as process:
        assert process.call(partial(abs, -1)) == 1


def test_an_interpreter_that_is_not_there(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    with pytest.raises(ProcessLostError):
        Process()
