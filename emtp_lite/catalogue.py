"""The whole catalogue, of both the lightning and the ageing side."""

from collections.abc import Iterable

from emtp_lite.ageing.paper.rates import Paper
from emtp_lite.ageing.thermal.cooling import Cooling
from emtp_lite.io.config.catalogue import Entry, load_kinds
from emtp_lite.io.text import PathLike
from emtp_lite.substation.description.catalogue import KINDS


def load_catalogue(files: Iterable[PathLike] = ()) -> dict[str, dict[str, Entry]]:
    """Read the catalogue of equipment and lightning data.

    Parameters
    ----------
    files : iterable of str or path
        Catalogue files of your own. An entry replaces a bundled one of the same name.

    Returns
    -------
    dict
        The entries, by kind and then by name.

    Examples
    --------
    >>> import emtp_lite as el
    >>> el.load_catalogue()["insulators"]["cap-and-pin"].capacitance_pf
    100.0
    """
    schemas: dict[str, type[Entry]] = {**KINDS, "cooling": Cooling, "paper": Paper}
    return load_kinds(schemas, files)
