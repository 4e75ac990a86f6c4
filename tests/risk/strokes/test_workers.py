import pickle
import time
from contextlib import closing
from dataclasses import dataclass

import pytest

from emtp_lite.core.cores import may_start_processes
from emtp_lite.core.processes import Process
from emtp_lite.report.page.render import render_page
from emtp_lite.risk.strokes import tasks, workers
from emtp_lite.risk.study import run_studies
from emtp_lite.solver.simulator import load_kernels
from emtp_lite.studies.details.gather import study_details
from emtp_lite.studies.storage.contents import Contents


@pytest.fixture
def other(monkeypatch):
    """A second process that is ready for work."""
    monkeypatch.setattr(tasks._runners, "megabytes", tasks._runners.megabytes)
    may_start_processes.set()
    workers.start_workers(2)
    (worker,), deadline = workers._workers, time.monotonic() + 120
    while not worker.is_ready and time.monotonic() < deadline:
        time.sleep(0.05)
    yield worker
    may_start_processes.clear()
    workers.stop_workers()


def test_two_processes_give_the_numbers_of_one_even_if_the_other_is_lost(small_study, other):
    answered, call = [], other.process.call
    other.process.call = lambda function: answered.append(call(function)) or answered[-1]

    def study():
        settings = small_study.evidence.settings
        return run_studies([small_study.station], settings, workers.process_runner(2))[0].risks

    assert study() == small_study.risks
    assert answered
    other.process.close()
    assert study() == small_study.risks


def test_a_program_of_the_user_gets_no_processes():
    workers.start_workers(4)
    assert not workers._workers


def test_circuits_beyond_the_memory_are_prepared_again_with_the_same_result(
    small_study, monkeypatch
):
    monkeypatch.setattr(tasks._runners, "megabytes", 0)
    (again,) = run_studies([small_study.station], small_study.evidence.settings)
    assert len(tasks._runners._kept) == 1
    assert again.risks == small_study.risks


def test_two_processes_draw_the_page_of_one(small_study, other):
    contents = Contents(small_study.station, small_study, study_details(small_study))
    answered, call = [], other.process.call
    other.process.call = lambda function: answered.append(call(function)) or answered[-1]
    assert render_page(contents, workers.process_runner(2)) == render_page(contents)
    assert answered


def test_a_worker_leaves_compiling_to_the_first_process(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with closing(Process()) as process:
        assert process.call(load_kernels) is False


@dataclass(frozen=True, eq=False)
class _Noting(tasks.Task):
    """Changes what it shares with other tasks, as a cached property does."""

    shared: list

    def run(self):
        self.shared.append(0)
        return {}


def test_tasks_are_sent_as_they_were_before_any_of_them_ran(other, monkeypatch):
    sent = []
    other.process.call = lambda function: sent.append(pickle.loads(*function.args).shared) or {}
    shared = []
    queue = workers._Queue([_Noting(shared), _Noting(shared)], is_shared=True)
    _Noting(shared).run()
    monkeypatch.setattr(other, "has_kernels", True)
    queue.work_elsewhere(other)
    assert sent == [[], []]
