from pathlib import Path

import pytest

from emtp_lite.substation.description.templates import bundled_stations
from emtp_lite.substation.station import load_station


@pytest.fixture(scope="session")
def minimal():
    return load_station("minimal")


@pytest.fixture(scope="session")
def ring():
    return load_station(Path(__file__).parents[1] / "formats" / "station-1.toml")


@pytest.fixture(scope="session", params=["minimal", "aliabad", "neka", "ring"])
def any_station(request, ring):
    return ring if request.param == "ring" else load_station(request.param)


@pytest.fixture
def edited(tmp_path):
    """Writes the minimal station with some text replaced and some added, and returns its path."""

    def write(replacements=None, more=""):
        text = bundled_stations()["minimal"].read_text(encoding="utf-8")
        for old, new in (replacements or {}).items():
            assert old in text
            text = text.replace(old, new)
        path = tmp_path / "station.toml"
        path.write_text(text + more, encoding="utf-8")
        return path

    return write
