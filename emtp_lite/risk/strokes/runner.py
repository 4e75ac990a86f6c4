"""The one place where batches of strokes are simulated."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emtp_lite.circuit.circuit import Probe
from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.strokes.stop_rules import StopRule
from emtp_lite.solver.batch import EarlyStop, Integral
from emtp_lite.solver.results import Waveforms
from emtp_lite.solver.simulator import Simulator
from emtp_lite.substation.build.model import StationModel

# Peaks are searched, and drawn, within this many standard deviations of their median.
FARTHEST_Z = 6.5


@dataclass(frozen=True)
class Meters:
    """What is measured."""

    probes: tuple[Probe, ...] = ()
    integrals: tuple[Integral, ...] = ()


@dataclass(frozen=True, eq=False)
class Readings:
    """What was measured, with the strokes in the caller's order along the last axis.

    flashed: whether an insulator string flashed over. No other gap counts.
    """

    peaks: dict[str, Floats]
    integrals: Floats
    flashed: Bools
    stop_s: Floats
    waveforms: tuple[Waveforms, ...]


class StrokeRunner:
    """Simulates strokes on one circuit, on the caller's thread."""

    def __init__(self, model: StationModel, step_s: float) -> None:
        self.model, self._step_s = model, step_s
        self._simulators: dict[Meters, Simulator] = {}

    def run(
        self,
        meters: Meters,
        strokes: Strokes,
        sites: Ints,
        angles: Floats | None,
        stop: StopRule,
        *,
        record: bool = False,
    ) -> Readings:
        """`strokes`, `sites` and `angles` are those of `StationModel.batch`."""
        if meters not in self._simulators:
            self._simulators[meters] = Simulator(
                self.model.circuit, meters.probes, step_s=self._step_s, integrals=meters.integrals
            )
        order, early = np.lexsort((np.arange(len(sites)), *stop.sort_keys)), stop.early
        result = self._simulators[meters].run(
            self.model.batch(
                strokes[order], sites[order], None if angles is None else angles[order]
            ),
            stop_s=stop.latest_s[order],
            record=record,
            workers=1,
            early_stop=early
            and EarlyStop(
                early.interval_s, lambda runs, *state: early.is_over(order[runs], *state)
            ),
        )
        back = np.argsort(order)
        flashover_s = np.min([result.flashovers_s[name] for name in self.model.strings], axis=0)
        return Readings(
            peaks={label: peaks[back] for label, peaks in result.peaks.items()},
            integrals=result.integrals[:, back],
            flashed=np.isfinite(flashover_s[back]),
            stop_s=result.stop_s[back],
            waveforms=tuple(result.waveforms[run] for run in back) if record else (),
        )


def critical_z(
    flashes: Callable[[Floats], Bools], count: int, lowest_z: float, halvings: int
) -> Floats:
    """Bisect for the peak's z at which each of `count` strokes begins to flash a string over.

    The result is infinite where no peak up to `FARTHEST_Z` does.
    """
    low, high = np.full(count, lowest_z), np.full(count, FARTHEST_Z)
    for _ in range(halvings):
        middle = (low + high) / 2
        flashed = flashes(middle)
        low, high = np.where(flashed, low, middle), np.where(flashed, middle, high)
    return np.where(high < FARTHEST_Z, (low + high) / 2, np.inf)
