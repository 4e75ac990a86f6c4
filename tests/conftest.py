import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest

from emtp_lite.cli.main import main
from emtp_lite.substation.station import load_station


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which lies beside the checkout and is never committed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("no shared folder beside the checkout")
    return folder


@pytest.fixture
def run_cli(monkeypatch, capsys):
    """Runs the command line in this process, and returns its `code`, `out` and `err`."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["emtp-lite", *map(str, arguments)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as stopped:
            warnings.simplefilter("default", UserWarning)
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stopped.value.code or 0, out=out, err=err)

    return run


@pytest.fixture(scope="session")
def small_study():
    """A coarse study of the minimal station, with two towers struck."""
    from emtp_lite.risk.settings import Settings
    from emtp_lite.risk.study import run_studies

    station = load_station("minimal", {"study.practice": "safaei-2024", "study.towers_struck": 2})
    return run_studies([station], Settings(precision=0.2))[0]


@pytest.fixture(scope="session")
def minimal():
    return load_station("minimal", {"study.practice": "safaei-2024"})


@pytest.fixture(scope="session")
def ring():
    return load_station(Path(__file__).parent / "formats" / "station-1.toml")


@pytest.fixture(scope="session", params=["minimal", "aliabad", "neka", "ring"])
def any_station(request, ring):
    return (
        ring
        if request.param == "ring"
        else load_station(request.param, {"study.practice": "safaei-2024"})
    )
