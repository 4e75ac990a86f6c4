"""The simulations of a deterministic study. Each task is a batch of strokes on one circuit."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.strokes.runner import StrokeRunner
from emtp_lite.risk.strokes.simulation import Meters
from emtp_lite.risk.strokes.stop_rules import (
    SETTLING_S,
    IsOver,
    StopRule,
    after_crest,
    after_duty,
    after_flashover,
    after_peaks,
    ringing_s,
)
from emtp_lite.risk.strokes.tasks import Arrays, Case, Task, runner_for
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.studies.coordination.gauges import SUMMED, Gauges
from emtp_lite.substation.build.model import StationModel
from emtp_lite.substation.phasing import Phasing

# A peak counts as late if it is this much above the highest value up to the shorter wait.
_LATE = 1.004
WAITS_S = SETTLING_S, 3 * SETTLING_S
_WHOLE_TAIL_HALF_TIMES = 3
_CRITICAL_PRECISION = 0.01
# No line has a higher surge impedance, so no lower current can bring a string to its strength.
_HIGHEST_OHM = 700.0
_LEAST_PEAK_A = 100.0

_gauges: WeakKeyDictionary[StrokeRunner, Gauges] = WeakKeyDictionary()


def compiled(case: Case, far_tower: int | None) -> tuple[StrokeRunner, Gauges]:
    """A search comes back to each circuit several times. It chooses the steps itself."""
    runner = runner_for(case, far_tower, shortcuts=False)
    if runner not in _gauges:
        _gauges[runner] = Gauges(runner.model)
    return runner, _gauges[runner]


@dataclass(frozen=True, eq=False)
class SitesTask(Task):
    """`sites` has the tower and the phase of each stroke. `far_tower` is that of `build_model`."""

    case: Case
    far_tower: int | None
    sites: tuple[tuple[int, str | None], ...]
    strokes: Strokes
    angles_deg: Floats

    @property
    def circuit(self) -> Hashable:
        return self.case, self.far_tower or 0

    @property
    def _gauges(self) -> Gauges:
        return compiled(self.case, self.far_tower)[1]

    @property
    def _numbers(self) -> Ints:
        sites = compiled(self.case, self.far_tower)[0].model.sites
        places = [(site.tower, site.phase) for site in sites]
        return np.array([places.index(site) for site in self.sites])

    def _prepared(self) -> tuple[StrokeRunner, Ints, Floats]:
        """The runner, the sites' numbers, and every level's angle in radians."""
        runner, _ = compiled(self.case, self.far_tower)
        station = runner.model.station
        drawn = np.outer(np.radians(self.angles_deg), np.ones(len(station.levels)))
        angles = Phasing(station).angles(drawn, station.level_number(self.case.line))
        return runner, self._numbers, angles

    @property
    def cost(self) -> float:
        """About in proportion to its time, beside other tasks of its kind."""
        return math.ceil(len(self.sites) / LANES) / self.case.step_s

    def _simulate(self, meters: Meters, stop: StopRule, rows: Ints | slice = slice(None)) -> Arrays:
        """The fields of a `Reading`, with a row for each stroke."""
        runner, sites, angles = self._prepared()
        gauges = self._gauges
        found = runner.run(meters, self.strokes[rows], sites[rows], angles[rows], stop)
        values, crest_s = gauges.read(found.peaks, found.integrals), self._after(0, rows).latest_s
        return {
            "values": values,
            "rises": values - gauges.operating(angles[rows]),
            "flashover_s": np.where(found.flashed, found.last_flashover_s - crest_s, -np.inf),
            "stop_s": found.stop_s,
        }

    def _after(self, wait_s: Floats | float, rows: Ints | slice = slice(None)) -> StopRule:
        """So long after the crest has reached the station."""
        model = compiled(self.case, self.far_tower)[0].model
        return after_crest(model, self.strokes[rows], model.arrival_s(self._numbers[rows]) + wait_s)


@dataclass(frozen=True, eq=False)
class PeaksTask(SitesTask):
    """Runs each stroke until `wait_s` after its crest has reached the station.

    as_tail: whether to take the meters of a `TailTask`, whose compiled circuit it then shares.
    """

    wait_s: Floats
    as_tail: bool

    def run(self) -> Arrays:
        meters = Meters(self._gauges.probes, self._gauges.integrals if self.as_tail else ())
        return self._simulate(meters, self._after(self.wait_s))


@dataclass(frozen=True, eq=False)
class TailTask(SitesTask):
    """Follows strokes to their end, and measures charge and energy too.

    With `finds_waits` it also gives `wait_s` as [stroke, gauge]: a wait that takes in the peak.
    """

    finds_waits: bool

    def run(self) -> Arrays:
        runner, sites, _ = self._prepared()
        gauges = self._gauges
        meters = Meters(gauges.probes, gauges.integrals)
        found = self._simulate(meters, self._to_the_end(runner.model, sites, gauges))
        if not self.finds_waits:
            return found
        is_late = np.tile([gauge.quantity not in SUMMED for gauge in gauges.all], (len(sites), 1))
        waits_s = np.full(is_late.shape, WAITS_S[0])
        whole_s = np.maximum(_WHOLE_TAIL_HALF_TIMES * self.strokes.half_s, WAITS_S[1])[:, None]
        whole_s += ringing_s(runner.model)
        for wait_s, longer_s in zip(WAITS_S, (np.array(WAITS_S[1]), whole_s), strict=True):
            if len(rows := np.flatnonzero(is_late.any(axis=1))):
                early = self._simulate(meters, self._after(wait_s, rows), rows)["values"]
                is_late[rows] &= found["values"][rows] > _LATE * early
                np.copyto(waits_s, longer_s, where=is_late)
        return {**found, "wait_s": waits_s}

    def _to_the_end(self, model: StationModel, sites: Ints, gauges: Gauges) -> StopRule:
        """Until both the peaks and the arresters' duty are over."""
        peaks = after_peaks(model, self.strokes, sites)
        duty = after_duty(model, self.strokes, sites, gauges.energies_j)
        if not (tail := duty.tail) or not model.every_arrester:
            return peaks

        def watch() -> IsOver:
            is_over = tail.watch()
            return lambda runs, time_s, totals, growth: np.asarray(
                is_over(runs, time_s, totals, growth) & (peaks.latest_s[runs] <= time_s)
            )

        return replace(duty, tail=replace(tail, watch=watch))


@dataclass(frozen=True, eq=False)
class CriticalTask(SitesTask):
    """Gives `peak_a`: the highest peak, up to each stroke's own, that flashes no string over.

    It also gives the number of `simulations` that this took.
    """

    def run(self) -> Arrays:
        runner, sites, angles = self._prepared()
        station, line, gauges = runner.model.station, self.case.line, self._gauges
        # Those of a TailTask, so that the circuit is compiled only once.
        meters = Meters(gauges.probes, gauges.integrals)

        def flashes(peaks_a: Floats, rows: Ints) -> Bools:
            strokes = station.statistics.typical(peaks_a, station.study.shape)
            stop = after_flashover(runner.model, strokes, sites[rows])
            return runner.run(meters, strokes, sites[rows], angles[rows], stop).flashed

        peaks_a = self.strokes.peak_a.copy()
        rows, halvings = np.flatnonzero(flashes(peaks_a, np.arange(len(sites)))), 0
        if len(rows):
            steady_v = station.string_of(line, self.case.condition).steady_v
            spare_v = steady_v - station.level_of(station.lines[line].bus).crest_v
            high = peaks_a[rows]
            low = np.minimum(max(spare_v / _HIGHEST_OHM, _LEAST_PEAK_A), high)
            steps = max(np.log(high / low).max() / _CRITICAL_PRECISION, 1)
            for _ in range(halvings := math.ceil(math.log2(steps))):
                flashed = flashes(middle := np.sqrt(low * high), rows)
                low, high = np.where(flashed, low, middle), np.where(flashed, middle, high)
            peaks_a[rows] = low
        return {"peak_a": peaks_a, "simulations": np.array(len(sites) + halvings * len(rows))}
