"""The whole catalogue, of both the lightning and the ageing side."""

from collections.abc import Iterable

from emtp_lite.ageing.paper.rates import Paper
from emtp_lite.ageing.thermal.cooling import Cooling
from emtp_lite.io.config.catalogue import Entry, load_kinds
from emtp_lite.io.text import PathLike
from emtp_lite.substation.description.catalogue import KINDS


def load_catalogue(files: Iterable[PathLike] = ()) -> dict[str, dict[str, Entry]]:
    """The bundled entries and those of these files, by kind and then by name."""
    schemas: dict[str, type[Entry]] = {**KINDS, "cooling": Cooling, "paper": Paper}
    return load_kinds(schemas, files)
