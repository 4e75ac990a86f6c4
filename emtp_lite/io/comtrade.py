"""Waveforms as COMTRADE (IEEE C37.111-2013), for relay and transient viewers."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emtp_lite.io.channels import checked_samples, unit_of
from emtp_lite.io.text import PathLike
from emtp_lite.io.writing import open_atomically, write_atomically

_FULL_SCALE = 2**31 - 1
_LAST_STAMP = 2**32 - 2
_STATION_LENGTH = 64
_CHANNEL_LENGTH = 128


def write_comtrade(
    path: PathLike,
    time_s: ArrayLike,
    channels: Mapping[str, ArrayLike],
    *,
    station: str = "emtp-lite",
    frequency_hz: float = 50.0,
) -> tuple[Path, Path]:
    """Write waveforms as the COMTRADE files NAME.cfg and NAME.dat.

    Samples are 32-bit integers, and each channel is scaled to its own peak. An even step is given
    both as a rate and as time stamps. The step is the stamps' multiplier, so it may be any
    fraction of a microsecond.

    Parameters
    ----------
    path : str or path-like
        NAME, with or without ``.cfg`` or ``.dat``.
    time_s : array-like
        Rising times, in seconds. The files count time from the first.
    channels : mapping of str to array-like
        The samples of each channel. One named ``v(...)`` is in volts, and ``i(...)`` in amperes.
    station : str, default "emtp-lite"
        The station's name, of which the first 64 characters are kept.
    frequency_hz : float, default 50
        The power frequency, in hertz.

    Returns
    -------
    configuration, data : pathlib.Path
        The two files.

    References
    ----------
    .. [1] IEEE C37.111-2013, "Common format for transient data exchange (COMTRADE) for power
       systems".

    Examples
    --------
    >>> import emtp_lite as el
    >>> paths = el.write_comtrade("surge", [0, 1e-6, 2e-6], {"v(bus)": [0, 9e5, 7e5]})
    >>> [path.name for path in paths]
    ['surge.cfg', 'surge.dat']
    """
    times, samples = checked_samples(path, time_s, channels)
    peaks = np.abs(samples).max(axis=1)
    scales = [f"{scale:.15e}" for scale in np.where(peaks > 1e-290, peaks, 1.0) / _FULL_SCALE]
    stamps, tick_s, is_even = _stamps(times - times[0])

    records = np.empty((len(times), 2 + len(channels)), "<u4")
    records[:, 0] = np.arange(1, len(times) + 1)
    records[:, 1] = stamps
    records[:, 2:].view("<i4")[:] = np.round(samples.T / np.array(scales, float))
    lines = [
        f"{_field(station)[:_STATION_LENGTH]},emtp-lite,2013",
        f"{len(channels)},{len(channels)}A,0D",
        *(
            f"{number},{_field(name)[:_CHANNEL_LENGTH]},,,{unit_of(name) or 'NONE'},"
            f"{scale},0,0,{-_FULL_SCALE},{_FULL_SCALE},1,1,P"
            for number, (name, scale) in enumerate(zip(channels, scales, strict=True), 1)
        ),
        f"{frequency_hz:g}",
        *(("1", f"{1 / tick_s:.15g},{len(times)}") if is_even else ("0", f"0,{len(times)}")),
        *["01/01/2000,00:00:00.000000"] * 2,
        "BINARY32",
        f"{tick_s * 1e6:.15g}",
        "0,0",
        "0,0",
    ]
    target = Path(path)
    stem = target.stem if target.suffix.lower() in (".cfg", ".dat") else target.name
    configuration, data = target.parent / f"{stem}.cfg", target.parent / f"{stem}.dat"
    with open_atomically(data) as stream:
        stream.write(records.tobytes())
        write_atomically(configuration, "\r\n".join([*lines, ""]))
    return configuration, data


def _stamps(times: NDArray[np.float64]) -> tuple[NDArray[np.float64], float, bool]:
    """Whole-number stamps, the seconds in one of them, and whether the step is even."""
    counts = np.arange(len(times), dtype=float)
    step_s = float(times[-1] / counts[-1])
    if np.abs(times / step_s - counts).max() < 1e-6:
        return counts, step_s, True
    tick_s = float(times[-1] / _LAST_STAMP)
    return np.round(times / tick_s), tick_s, False


def _field(text: str) -> str:
    """Fields cannot be quoted, so `v(a,b)` becomes `v(a;b)`."""
    return re.sub(r"[\x00-\x1f\x85\u2028\u2029]", " ", text).replace(",", ";")
