"""The bundled stations, and starting a file from one."""

import json
import re
from pathlib import Path

from emtp_lite.core.errors import InputError
from emtp_lite.io.config.bundled import bundled_folder
from emtp_lite.io.spelling import suggest
from emtp_lite.io.text import PathLike, read_text
from emtp_lite.io.writing import write_atomically
from emtp_lite.substation.description.json_schema import SCHEMA_FILE, write_station_schema


def bundled_stations() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled_folder("substations").glob("*.toml"))}


def new_station(file: PathLike, *, like: str = "minimal") -> Path:
    """Start a station file as a copy of a bundled station. No station is overwritten.

    A JSON Schema of the keys is written beside it, and its first line points editors to that.

    Parameters
    ----------
    file : str or path
        The file to create. The station is named after it.
    like : str
        The bundled station to copy.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import emtp_lite as el
    >>> el.load_station(el.new_station("hillside.toml")).name
    'hillside'
    """
    stations, path = bundled_stations(), Path(file)
    if like.lower() not in stations:
        raise InputError.at(like, "there is no such bundled station", suggest(like, stations))
    if path.name and not path.suffix and not path.is_dir():
        path = path.with_suffix(".toml")
    if path.exists():
        raise InputError.at(str(path), "this already exists", "Give another name, or remove it")
    line = f"name = {json.dumps(path.stem, ensure_ascii=False)}"
    text = read_text(stations[like.lower()])
    text = re.sub(r"(?m)^name = .*$", lambda _: line, text, count=1)
    write_atomically(path, f"#:schema ./{SCHEMA_FILE}\n{text}")
    write_station_schema(path.with_name(SCHEMA_FILE))
    return path
