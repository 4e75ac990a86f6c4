import warnings

import pytest

from emtp_lite.core.errors import InputError, InputWarning
from emtp_lite.io.tables.options import ReadOptions
from emtp_lite.io.tables.reader import read_table
from emtp_lite.io.tables.series import read_series
from emtp_lite.io.times.roles import value_columns


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Writes text as UTF-8, or bytes, to a scratch file and returns its path."""
    folder = tmp_path_factory.mktemp("files")

    def write(content, name="table.csv"):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def series_of(save):
    """Reads text or a path as a series, and returns it with all the warnings as one text."""

    def read(content, names=None, **options):
        path = save(content) if isinstance(content, str | bytes) else content
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            table = read_table(path, ReadOptions(**options), expected=names or ())
            found = [table.require(name) for name in names] if names else value_columns(table)
            series = read_series(table, found)
        return series, "\n".join(str(warning.message) for warning in caught)

    return read


@pytest.fixture(scope="session")
def refusal(series_of):
    """The message with which a series is refused."""

    def read(content, names=None, **options):
        with pytest.raises(InputError) as error:
            series_of(content, names, **options)
        return str(error.value)

    return read
