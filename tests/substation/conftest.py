import pytest

from emtp_lite.substation.description.templates import bundled_stations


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
