"""The search of some strokes, at every point on wave, for the highest reading of each gauge.

1. A few angles of each stroke are followed to their end at a long step. That gives the arresters'
   charge and energy, and shows which strokes have a late peak.
2. The peaks are screened at a medium step. Intervals of angle that could hold a new highest
   reading are divided. A stroke that flashes nothing over needs fewer angles, and one condition.
3. The screened angles that could be the highest are simulated at the fine step. Only those
   readings are reported. How far they exceed the screened ones sets the allowance for 2 and 3.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.risk.strokes.stop_rules import SETTLING_S
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.studies.coordination.angles import NARROWEST_DEG, interval_bounds, interval_widths
from emtp_lite.studies.coordination.bench import Bench
from emtp_lite.studies.coordination.gauges import SUMMED, Gauge, Gauges
from emtp_lite.studies.coordination.rounds import Rounds
from emtp_lite.studies.coordination.sweeps import Highest, Point, Stage, Sweep, grouped
from emtp_lite.studies.coordination.tasks import WAITS_S
from emtp_lite.substation.build.model import build_model
from emtp_lite.substation.station import Station

# A gain is not worth looking for below a share of the highest reading, or of an arrester's rating.
_VOLTAGE_TOLERANCE, _DUTY_TOLERANCE, _NEGLIGIBLE_DUTY = 0.01, 0.03, 0.005
# The most that the fine step is taken to add to a screened peak, unless it has been seen to.
# A peak in the tail is slow, and so gains less.
_MOST_GAIN, _MOST_TAIL_GAIN = 1.25, 1.1
# What has been seen at some angles is allowed for so many times over at the others.
_ALLOWANCE = 1.5
# A reading tells about the highest one only if it is at least this share of it.
_RELEVANT = 0.7
_NARROWEST_TAIL_DEG = 15
_TOP_ANGLES_DEG = [*map(float, range(0, 360, 15))]
# A reading within this factor of another is the same but for the strings' leakage.
_ALIKE = 1.002
# A group runs as long as its longest stroke. One that only fills a lane may lengthen it this much.
_LONGER_FILL = 1.5

Limits = dict[Sweep, Floats]
"""What each sweep's readings must exceed to be of interest, for each gauge."""


class _Outlook(NamedTuple):
    """A sweep's intervals, their `bounds` as [interval, gauge], and each gauge's largest rise."""

    angles_deg: Floats
    widths_deg: Floats
    bounds: Floats
    rises: Floats


class Search:
    """Searches its `sweeps` on one station. The `wanted` gauges steer it.

    tolerance: for each gauge, the share by which its highest reading may be missed.
    """

    def __init__(
        self, station: Station, step_s: float, is_wanted: Callable[[Gauge], bool] = lambda _: True
    ) -> None:
        self.model = build_model(station, station.struck_lines[0], step_s=step_s)
        self.gauges = gauges = Gauges(self.model).all
        self.bench, self.sweeps = Bench(station, step_s, gauges), list[Sweep]()
        self.wanted: Bools = np.array([is_wanted(gauge) for gauge in gauges])
        self._is_summed = np.array([gauge.quantity in SUMMED for gauge in gauges])
        self._resting = np.array([gauge.resting for gauge in gauges])
        is_duty = np.array([gauge.quantity != "voltage" for gauge in gauges])
        self.tolerance = np.where(is_duty, _DUTY_TOLERANCE, _VOLTAGE_TOLERANCE)
        self._negligible = is_duty * _NEGLIGIBLE_DUTY * [gauge.allowed for gauge in gauges]
        self._outlooks: dict[tuple[Stage, Sweep], _Outlook] = {}

    def highest(self, sweeps: Iterable[Sweep] | None = None) -> list[Highest]:
        """Of each wanted gauge. Among equal readings, that of the first sweep is taken."""
        found, sweeps = {}, [*(self.sweeps if sweeps is None else sweeps)]
        stages: dict[Stage, Bools] = {"fine": ~self._is_summed, "tail": self._is_summed}
        for stage, own in stages.items():
            runs = [(s, *pair) for s in sweeps for pair in sorted(s.readings[stage].items())]
            values = np.array([reading.values for *_, reading in runs])
            for n in np.flatnonzero(own & self.wanted) if runs else ():
                row = int(np.argmax(values[:, n] >= (1 - 1e-6) * values[:, n].max()))
                found[n] = Highest(self.gauges[n], float(values[row, n]), *runs[row])
        return [found[n] for n in sorted(found)]

    def ceilings(self) -> dict[Sweep, Floats]:
        """The most that each sweep is thought to give, once the search is over."""
        gains, found = self._gains(), {}
        for sweep in self.sweeps:
            peaks = gains[sweep] * sweep.table("screen")[1].max(axis=0)
            duties = 0 if sweep.only else sweep.table("tail")[1].max(axis=0)
            found[sweep] = np.where(self._is_summed, duties, peaks)
        return found

    def follow_tails(self) -> Rounds[None]:
        """Step 1."""
        points = [(s, angle) for s in self.sweeps if not s.only for angle in s.crests_deg]
        found = yield from self.bench.tails(points, finds_waits=True)
        for own in grouped(found, lambda point: point[0]):
            sweep = own[0][0]
            values, waits_s = (np.array([found[p][n] for p in own]) for n in ("values", "wait_s"))
            late_values = (values * (waits_s > WAITS_S[0])).max(axis=0)
            waits_s = (waits_s * (values >= _RELEVANT * late_values)).max(axis=0)
            sweep.late = {
                self.gauges[n].key: (float(late_values[n]), float(waits_s[n]))
                for n in np.flatnonzero(late_values)
            }
            times_s = [reading.flashover_s for reading in sweep.readings["tail"].values()]
            is_prompt = all(-math.inf < time_s < SETTLING_S / 2 for time_s in times_s)
            sweep.is_marginal |= bool(sweep.phase) and max(times_s) > -math.inf and not is_prompt
        # A struck phase gives its highest duty at one of its crests.
        tops = [sweep for sweep in self.sweeps if not (sweep.phase or sweep.only)]
        while points := self._divided("tail", dict.fromkeys(tops, self._to_beat("tail"))):
            yield from self.bench.tails(points)

    def find_peaks(self) -> Rounds[None]:
        """Steps 2 and 3."""
        self.sweeps += self._allow_for_late_peaks()
        points = [
            (sweep, float(angle))
            for sweep in self.sweeps
            for angle in (*range(0, 360, 60), *sweep.readings["fine"])
        ]
        # A winding that no surge reaches has its crest there, if it is shifted by an odd hour.
        points.append((self.sweeps[0], 30.0))
        while points:
            yield from self.bench.peaks("screen", points)
            points = self._to_screen(dict.fromkeys(self._distinct(), self._to_beat("screen")))
        yield from self.bench.peaks("fine", self._first_choice())
        while True:
            to_beat, gains = self._to_beat("fine"), self._gains()
            limits = {sweep: to_beat / gains[sweep] for sweep in self._distinct()}
            if points := self._to_screen(limits):
                yield from self.bench.peaks("screen", points)
            elif points := self._promising(limits):
                yield from self.bench.peaks("fine", points)
            else:
                return

    def _allow_for_late_peaks(self) -> list[Sweep]:
        """Set each sweep's wait. Whole tails are dear, so they get new sweeps for a few gauges."""
        best = np.maximum(self._best("tail"), self._best("fine"))
        least, found = np.maximum(_RELEVANT * best, self._negligible), []
        keys = {self.gauges[n].key: least[n] for n in np.flatnonzero(self.wanted)}
        for sweep in (sweep for sweep in self.sweeps if not sweep.only):
            waits_s = {
                key: wait_s
                for key, (value, wait_s) in sweep.late.items()
                if value > keys.get(key, np.inf)
            }
            sweep.wait_s = max([WAITS_S[0], *(s for s in waits_s.values() if s <= WAITS_S[-1])])
            if only := frozenset(key for key, wait_s in waits_s.items() if wait_s > WAITS_S[-1]):
                found.append(replace(sweep, wait_s=max(waits_s.values()), only=only))
        return found

    def _distinct(self) -> list[Sweep]:
        """Without the polluted sweeps that only repeat a clean one, as no string flashes over."""

        def stroke(sweep: Sweep) -> object:
            return sweep.line, sweep.tower, sweep.phase, sweep.is_critical, sweep.only

        def repeats(sweep: Sweep, twin: Sweep) -> bool:
            if sweep is twin or sweep.has_flashed or twin.has_flashed:
                return False
            own, other = sweep.readings["screen"], twin.readings["screen"]
            excess = np.array(
                [own[a].values - _ALIKE * other[a].values for a in own.keys() & other]
            )
            return bool((excess <= 0.1 * self._negligible)[:, self.wanted].all())

        clean = {stroke(sweep): sweep for sweep in self.sweeps if sweep.condition == "clean"}
        return [
            sweep
            for sweep in self.sweeps
            if sweep.condition == "clean" or not repeats(sweep, clean.get(stroke(sweep), sweep))
        ]

    def _to_screen(self, limits: Limits) -> list[Point]:
        """A back-flashover's peak jumps too often to be judged from angles 60° apart."""
        coarse = {
            sweep: missing
            for sweep, limit in limits.items()
            if not sweep.phase and sweep.has_flashed
            if (missing := sorted({*_TOP_ANGLES_DEG} - sweep.readings["screen"].keys()))
            if self._reaches("screen", sweep, limit).any()
        }
        others = {sweep: limit for sweep, limit in limits.items() if sweep not in coarse}
        points = [(sweep, angle) for sweep, missing in coarse.items() for angle in missing]
        return points + self._divided("screen", others, points)

    def _reaches(self, stage: Stage, sweep: Sweep, limit: Floats) -> Bools:
        """A small surge can add only so much to the operating voltage's crest."""
        return np.asarray(self._resting + _ALLOWANCE * self._outlook(stage, sweep).rises > limit)

    def _outlook(self, stage: Stage, sweep: Sweep) -> _Outlook:
        """Most sweeps get no new reading in a round, so it is kept."""
        readings, found = sweep.readings[stage], self._outlooks.get((stage, sweep))
        if found is None or len(found.angles_deg) < len(readings):
            angles, values = sweep.table(stage)
            bounds = interval_bounds(angles, values)
            # An interval whose ends are as high as anything within it needs no further angle.
            bounds *= bounds > np.maximum(values, np.roll(values, -1, 0)) * (1 + self.tolerance)
            rises = np.max([own.rises for own in readings.values()], axis=0)
            found = _Outlook(angles, interval_widths(angles), bounds, rises)
            self._outlooks[stage, sweep] = found
        return found

    def _best(self, stage: Stage) -> Floats:
        readings = (own for sweep in self.sweeps for own in sweep.readings[stage].values())
        return np.asarray(np.max([self._resting, *(own.values for own in readings)], axis=0))

    def _to_beat(self, stage: Stage) -> Floats:
        best, own = self._best(stage), self.wanted & (self._is_summed == (stage == "tail"))
        # One volt, so that a breaker with nothing across it is not searched for rounding errors.
        gain = np.maximum(self.tolerance * best, np.where(self._negligible, self._negligible, 1))
        return np.where(own, best + gain, np.inf)

    def _divided(self, stage: Stage, limits: Limits, beside: Sequence[Point] = ()) -> list[Point]:
        """New angles, within each interval that may exceed its sweep's limits.

        beside: the other points of the same round.
        """
        narrowest, chosen = _NARROWEST_TAIL_DEG if stage == "tail" else NARROWEST_DEG, []
        for sweep, limit in limits.items():
            if (reaches := self._reaches(stage, sweep, limit)).any():
                angles, widths, bounds, _ = self._outlook(stage, sweep)
                is_open = (bounds > limit)[:, reaches].any(axis=1) & (widths > 1.5 * narrowest)
                chosen += [(sweep, angles[n], widths[n]) for n in np.flatnonzero(is_open)]
        points, taken = [], Counter(self.bench.batch(stage, sweep) for sweep, _ in beside)
        for intervals in grouped(chosen, lambda own: self.bench.batch(stage, own[0])):
            # Lanes that would otherwise idle save a round.
            spare = -(len(intervals) + taken[self.bench.batch(stage, intervals[0][0])]) % LANES
            parts = [2] * len(intervals)
            for more in 2, 4, 8:
                for n, (*_, width) in enumerate(intervals):
                    if parts[n] == more <= spare and width / (2 * more) >= narrowest:
                        parts[n], spare = 2 * more, spare - more
            points += [
                (sweep, float(angle + width * part / count) % 360)
                for (sweep, angle, width), count in zip(intervals, parts, strict=True)
                for part in range(1, count)
            ]
        return points

    def _first_choice(self) -> list[Point]:
        """Each gauge's best angle on every line that is near the highest, to measure the gain."""
        points = [
            # A flashover that the longer step just misses would come at a phase's positive crest.
            (sweep, angle)
            for sweep in self.sweeps
            if not (sweep.phase or sweep.only or sweep.holds)
            if not any(own.flashed for own in sweep.readings["screen"].values())
            for angle in sweep.crests_deg[:3]
        ]
        to_beat, distinct = self._to_beat("screen"), self._distinct()
        for sweeps in distinct, *grouped(distinct, _gain_group):
            own = [(sweep, angle) for sweep in sweeps for angle in sweep.readings["screen"]]
            values = np.array([sweep.readings["screen"][angle].values for sweep, angle in own])
            rises = np.max([sweep.readings["screen"][angle].rises for sweep, angle in own], axis=0)
            gain = _MOST_TAIL_GAIN if sweeps[0].only else _MOST_GAIN
            is_near = self._resting + gain * rises > to_beat
            is_near &= gain * values.max(axis=0) > to_beat
            if sweeps is distinct:
                is_near = np.isfinite(to_beat)
            # The first of those that are all but equal, so that gauges share their points.
            rows = np.argmax(values >= 0.999 * values.max(axis=0), axis=0)
            points += [own[row] for row in rows[is_near]]
        return self._filled(points, dict.fromkeys(distinct, to_beat))

    def _gains(self) -> dict[Sweep, Floats]:
        """By what factor the fine step may raise each sweep's screened readings."""
        best, gains = self._best("fine"), dict[Sweep, Floats]()
        for sweeps in grouped(self.sweeps, _gain_group):
            seen = {}
            for sweep in sweeps:
                pairs = [
                    (own.values, sweep.readings["screen"][angle].values)
                    for angle, own in sweep.readings["fine"].items()
                ]
                fine, screened = np.reshape(pairs, (-1, 2, len(best))).swapaxes(0, 1)
                # At the edge of a flashover the two steps may differ wholly, which is no gain.
                # But if no screened angle flashes over, the screening says little of this sweep.
                has_flashed = any(own.flashed for own in sweep.readings["screen"].values())
                least = screened if has_flashed else fine
                is_relevant = (np.minimum(fine, least) > _RELEVANT * best) & (screened > 0)
                ratios = np.divide(fine, screened, out=np.ones_like(fine), where=is_relevant)
                seen[sweep] = ratios.max(axis=0, initial=1)
            most = np.max([*seen.values()], axis=0)
            of_line = np.minimum(1 + _ALLOWANCE * (most - 1), _MOST_GAIN)
            gains |= {sweep: np.maximum(of_line, own) for sweep, own in seen.items()}
        return gains

    def _ranked(self, limits: Limits, least_share: float) -> Iterator[list[Point]]:
        """Each circuit's points that are screened at over this share of a limit, and no more.

        Every gauge's best point comes first, then every gauge's second best, and so on.
        """
        for sweeps in grouped(limits, self.bench.circuit):
            own = [
                (sweep, angle)
                for sweep in sweeps
                for angle in sweep.readings["screen"]
                if angle not in sweep.readings["fine"]
            ]
            shares = np.array([s.readings["screen"][angle].values / limits[s] for s, angle in own])
            rows = np.argsort(-shares, axis=0, kind="stable")
            is_over = np.take_along_axis(shares, rows, axis=0) > least_share
            yield [own[row] for row in dict.fromkeys(rows[is_over].tolist())]

    def _promising(self, limits: Limits) -> list[Point]:
        """The better half of the points that may exceed a limit. They may rule out the others."""
        points = [
            point
            for own in self._ranked(limits, 1)
            for point in own[: max(len(own) // 2 // LANES, 1) * LANES]
        ]
        return self._filled(points, limits)

    def _filled(self, points: list[Point], limits: Limits) -> list[Point]:
        """With the next best points in any lanes that would otherwise idle."""
        chosen = {point: None for point in points if point[1] not in point[0].readings["fine"]}
        batches = grouped(chosen, lambda point: self.bench.circuit(point[0]))
        lengths = {self.bench.circuit(own[0][0]): [*map(_length_s, own)] for own in batches}
        for own in self._ranked(limits, _RELEVANT):
            if own and (lengths_s := lengths.get(self.bench.circuit(own[0][0]))):
                longest_s = _LONGER_FILL * max(lengths_s)
                fitting = [p for p in own if p not in chosen and _length_s(p) <= longest_s]
                chosen |= dict.fromkeys(fitting[: -len(lengths_s) % LANES])
        return [*chosen]


def _gain_group(sweep: Sweep) -> object:
    """The same for the sweeps of one line that are screened at the same step."""
    return sweep.line, bool(sweep.only)


def _length_s(point: Point) -> float:
    """About how long a screened point will run at the fine step."""
    sweep, angle = point
    return sweep.readings["screen"][angle].stop_s
