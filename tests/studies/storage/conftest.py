import pytest

from emtp_lite import api
from emtp_lite.risk import cluster
from emtp_lite.substation.station import load_station


@pytest.fixture(scope="session")
def station():
    return load_station("minimal", {"study.practice": "safaei-2024", "study.towers_struck": 1})


@pytest.fixture(scope="session")
def remembered():
    return {}


@pytest.fixture
def simulated(monkeypatch, remembered):
    """The keys of the tasks that reach the solver. For speed, reports are brief and no task is
    really simulated twice in a test run."""
    keys = []

    def run(tasks):
        for task in tasks:
            keys.append(task.key)
            if task.key not in remembered:
                remembered[task.key] = task.run()
            yield remembered[task.key]

    def write_report(folder, contents, runner):
        (folder / "report.html").write_text(repr(contents), encoding="utf-8")
        (folder / f"seed-{contents.result.settings.seed}.csv").write_text("table")

    monkeypatch.setattr(cluster, "local_runner", lambda workers: run)
    monkeypatch.setattr("emtp_lite.report.folder.write_report", write_report)
    return keys


@pytest.fixture
def study(station, simulated):
    def run(out, changes=None, **options):
        changed = station.changed(changes) if changes else station
        return api.study(changed, out=out, **{"precision": 0.5, **options})

    return run


@pytest.fixture(scope="session")
def contents():
    """Every file under a folder but the lock."""
    return lambda folder: {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and path.suffix != ".lock"
    }
