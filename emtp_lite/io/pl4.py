"""Waveforms as PL4 files in the Pisa layout, for ATP's plotting programs."""

import re
import struct
import unicodedata
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from emtp_lite.core.errors import InputError
from emtp_lite.io.channels import checked_samples, unit_of
from emtp_lite.io.text import PathLike
from emtp_lite.io.writing import write_atomically

_NAME_LENGTH = 6
_HEADER = struct.Struct("<B19s4i2f9i")
_HEADER_WORDS = 15
_NOMINAL_DATE = b"01-Jan-00  00.00.00"
_NODE_VOLTAGE, _BRANCH_VOLTAGE, _CURRENT = 4, 8, 9
# ATP gives these names meanings of its own.
_RESERVED = ("TERRA", "NAME", "TACS", "MODELS", "BRANCH")


class ShortNames:
    """Gives each name a different one of at most six capitals and digits, as ATP needs.

    The `first` names keep their spelling if it fits. Earth, "0", has the blank name.
    """

    def __init__(self, first: Iterable[str]) -> None:
        self._short = {"0": ""}
        self._taken = {"", *_RESERVED}
        self._counts: dict[str, int] = {}
        for name in sorted(first, key=lambda name: len(name) > _NAME_LENGTH):
            self[name]

    def __getitem__(self, name: str) -> str:
        if name not in self._short:
            stem = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().upper()
            if not re.fullmatch(r"[\w.+-]{1,6}", stem):
                stem = re.sub(r"[\W_]", "", stem)
            short = stem = stem if len(stem) <= _NAME_LENGTH else stem[:2] + stem[-4:]
            while short in self._taken:
                count = self._counts[stem[:2]] = self._counts.get(stem[:2], 0) + 1
                short = f"{stem[:2] or 'N'}{count:04}"[-_NAME_LENGTH:]
            self._taken.add(short)
            self._short[name] = short
        return self._short[name]


def names_in(label: str) -> list[str]:
    """The one or two names in a probe's label: of its nodes, or of its element."""
    inner = re.sub(r"^[vi]\(|^@|\)$|\[i\]$|#branch$", "", label, flags=re.IGNORECASE)
    return re.split(r",|\)-v\(", inner)[:2]


def write_pl4(
    path: PathLike, time_s: ArrayLike, channels: Mapping[str, ArrayLike]
) -> dict[str, tuple[str, str]]:
    """Write waveforms as a PL4 file, which PlotXY and ATP's other plotting programs open.

    Parameters
    ----------
    path : str or path-like
        The file to write.
    time_s : array-like
        Rising times, in seconds.
    channels : mapping of str to array-like
        The samples under each label: ``v(a)`` or ``v(a,b)`` in volts, or ``i(...)`` in amperes.
        They are stored as 32-bit floats, with the voltages before the currents.

    Returns
    -------
    dict of str to (str, str)
        The two names that each channel has in the file, where a name has at most six characters.

    Examples
    --------
    >>> import emtp_lite as el
    >>> el.write_pl4("surge.pl4", [0, 1e-6], {"v(bus)": [0, 9e5], "v(T1_400_a,n)": [0, 7e5]})
    {'v(bus)': ('BUS', ''), 'v(T1_400_a,n)': ('T1400A', 'N')}
    """
    labels = sorted(channels, key=lambda label: unit_of(label) == "A")
    times, samples = checked_samples(path, time_s, {label: channels[label] for label in labels})
    rows = np.column_stack([times, samples.T])
    if np.abs(rows).max() > np.finfo(np.float32).max:
        raise InputError.at(str(path), "a sample is too large for PL4's numbers", "Write a CSV")
    short = ShortNames(name for label in labels for name in names_in(label))
    names, entries = {}, b""
    for label in labels:
        first, second, *_ = *(short[name] for name in names_in(label)), ""
        kind = _CURRENT if unit_of(label) == "A" else _BRANCH_VOLTAGE if second else _NODE_VOLTAGE
        names[label] = first, second
        entries += f"{kind:4}{first:6}{second:6}".encode()
    data = rows.astype("<f4")
    # ATP pads the header to a whole number of rows.
    entries += bytes(-(_HEADER.size + len(entries)) % data[0].nbytes)
    start = _HEADER.size + len(entries) + 1
    if start + data.nbytes >= 2**31:
        raise InputError.at(str(path), "a PL4 file holds at most 2 GB", "Use fewer probes or steps")
    voltages = sum(unit_of(label) != "A" for label in labels)
    counts = 2 * voltages, 2 * len(labels), start, start + data.nbytes
    run = times[-1], times[1] - times[0]
    header = _HEADER.pack(0x84, _NOMINAL_DATE, _HEADER_WORDS, 0, 1, 0, *run, *counts, *[0] * 5)
    write_atomically(path, header + entries + data.tobytes())
    return names
