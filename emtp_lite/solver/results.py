"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from emtp_lite.core.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Waveforms:
    """The samples of one run. Index it with a probe's label.

    Attributes
    ----------
    time_s : array of float
        The time of each sample, in s.
    values : mapping of str to array of float
        Each probe's samples in V or A, under its label.
    flashovers_s : mapping of str to float
        The instant of breakdown in s, for each gap that flashed over.
    peaks : dict of str to float
        The largest absolute value of each probe. It may lie between two samples, at the instant
        when a switch or a gap operates.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.CurrentSource("i", "0", "a", el.PiecewiseLinear((0, 1e-6), (0, 1))),
    ...     el.Resistor("r", "a", "0", 400),
    ... ])
    >>> run = el.simulate(circuit, [el.Voltage("a")], step_s=0.25e-6, stop_s=1e-6)
    >>> run["v(a)"].round().tolist()
    [0.0, 100.0, 200.0, 300.0, 400.0]
    """

    time_s: Floats
    values: Mapping[str, Floats]
    flashovers_s: Mapping[str, float]
    # The time and value of each peak that lies between two samples.
    crests: Mapping[str, tuple[float, float]] = field(default_factory=dict, kw_only=True)

    def __getitem__(self, label: str) -> Floats:
        return self.values[label]

    @property
    def peaks(self) -> dict[str, float]:
        """The largest absolute value of each probe."""
        return {label: abs(self.crest(label)[1]) for label in self.values}

    def crest(self, label: str) -> tuple[float, float]:
        """The time of a probe's peak, and its value then."""
        index = np.abs(self[label]).argmax()
        return self.crests.get(label, (float(self.time_s[index]), float(self[label][index])))

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({"time_s": self.time_s, **self.values})


@dataclass(frozen=True, eq=False)
class BatchResult:
    """A batch, with one entry a run in each array.

    peaks: the largest absolute value of each probe, under its label.
    integrals: [integral, run], in the order in which they were asked for.
    flashovers_s: when each gap flashed over; infinity where it held.
    stop_s: when each run ended.
    waveforms: one for each run if they were recorded, and otherwise none.
    """

    peaks: Mapping[str, Floats]
    integrals: Floats
    flashovers_s: Mapping[str, Floats]
    stop_s: Floats
    waveforms: tuple[Waveforms, ...]

    def to_frame(self) -> "pd.DataFrame":
        """The peaks, a row to a run."""
        import pandas as pd

        return pd.DataFrame(dict(self.peaks))
