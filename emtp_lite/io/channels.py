"""What the label of a waveform says about it, and the checks that waveform files share."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.text import PathLike


def unit_of(label: str) -> str:
    """A for any of SPICE's spellings of a current, V for a voltage, and otherwise nothing."""
    name = label.lower()
    if name.startswith(("i(", "@")) or name.endswith("#branch"):
        return "A"
    return "V" if name.startswith("v(") else ""


def checked_samples(
    path: PathLike, time_s: ArrayLike, channels: Mapping[str, ArrayLike]
) -> tuple[Floats, Floats]:
    """The times, and the samples as [channel, time], for the file that is to hold them."""
    times = np.asarray(time_s, float)
    rows = [np.asarray(values, float) for values in channels.values()]
    is_rising = times.ndim == 1 and len(times) > 1 and (np.diff(times) > 0).all()
    if not is_rising or {row.shape for row in rows} != {times.shape}:
        raise InputError.at(
            str(path),
            "the file needs a channel, and two or more rising times with a sample for each",
            "Check the probes and the length of the run",
        )
    samples = np.array(rows)
    if not (np.isfinite(samples).all() and np.isfinite(times).all()):
        raise InputError.at(str(path), "a sample is not a finite number", "Remove or fill it")
    return times, samples
