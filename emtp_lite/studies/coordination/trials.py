"""Searching a changed station again, for the gauges that fell short.

A whole trial is one task. Its circuits are of no use to any other, and no trial waits for another.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from emtp_lite.core.errors import InputError
from emtp_lite.risk.strokes.tasks import Arrays, Dispatcher, Task
from emtp_lite.studies.coordination.gauges import SUMMED
from emtp_lite.studies.coordination.rounds import Rounds, run_rounds
from emtp_lite.studies.coordination.search import Search
from emtp_lite.studies.coordination.sweeps import Point, Sweep
from emtp_lite.substation.configurations import changed_quietly
from emtp_lite.substation.station import Station

Key = tuple[object, ...]

# A peak that stays under this share of its limit is searched to the wider tolerance.
_COMFORTABLE, _WIDER_TOLERANCE = 0.85, 0.03


@dataclass(frozen=True, eq=False)
class Setting:
    """One configuration before the change, and the `sweeps` to search on it again.

    peaks, tails: the cases that governed, each as its sweep's place and its angle.
    """

    station: Station
    step_s: float
    sweeps: tuple[Sweep, ...]
    peaks: tuple[tuple[int, float], ...]
    tails: tuple[tuple[int, float], ...]


@dataclass(frozen=True, eq=False)
class TrialTask(Task):
    """Gives the highest `values` of the gauges in `allowed`, and the number of `simulations`.

    If the changes cannot be made, it gives only the cause, as `refusal`.
    """

    changes: Mapping[str, object]
    settings: tuple[Setting, ...]
    allowed: Mapping[Key, float]

    @property
    def circuit(self) -> Hashable:
        return repr(self.changes)

    @property
    def cost(self) -> int:
        return sum(len(setting.sweeps) for setting in self.settings)

    def run(self) -> Arrays:
        try:
            searches = [*map(self._search, self.settings)]
        except InputError as error:  # For example, the station would have too many arresters.
            return {"refusal": np.array(error.problems[0].cause)}
        in_turn = Dispatcher(lambda tasks: (task.run() for task in tasks))
        run_rounds(in_turn, "trial", self._rounds(searches))
        return {
            "values": np.array([*self._highest(searches).values()]),
            "simulations": np.array(sum(search.bench.simulations for search in searches)),
        }

    def _search(self, setting: Setting) -> Search:
        station = changed_quietly(setting.station, self.changes)
        search = Search(station, setting.step_s, lambda gauge: gauge.key in self.allowed)
        search.sweeps = [replace(own) for own in setting.sweeps]
        return search

    def _rounds(self, searches: list[Search]) -> Rounds[None]:
        # Most changes that fail do so in the case that governed before.
        for setting, search in zip(self.settings, searches, strict=True):
            yield from search.bench.peaks("fine", _points(search, setting.peaks))
            yield from search.bench.tails(_points(search, setting.tails))
        values = self._highest(searches)
        hopeful = {key for key, allowed in self.allowed.items() if values[key] <= allowed}
        for search in searches:
            wanted = search.wanted
            search.wanted = np.array([gauge.key in hopeful for gauge in search.gauges])
            shares = [values.get(gauge.key, 0) / gauge.allowed for gauge in search.gauges]
            search.tolerance[np.array(shares) < _COMFORTABLE] = _WIDER_TOLERANCE
            quantities = {gauge.quantity for gauge in search.gauges if gauge.key in hopeful}
            if quantities & {*SUMMED}:
                yield from search.follow_tails()
            if quantities - {*SUMMED}:
                yield from search.find_peaks()
            search.wanted = wanted

    def _highest(self, searches: list[Search]) -> dict[Key, float]:
        values = dict.fromkeys(self.allowed, 0.0)
        for own in (own for search in searches for own in search.highest()):
            values[own.gauge.key] = max(own.value, values[own.gauge.key])
        return values


def _points(search: Search, cases: tuple[tuple[int, float], ...]) -> list[Point]:
    return [(search.sweeps[place], angle_deg) for place, angle_deg in cases]
