"""The least peak at which a stroke flashes a string over, on a line far from any station."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.lightning.currents import crest_time_s
from emtp_lite.risk.strokes.limiting import FARTHEST_SCORE
from emtp_lite.risk.strokes.tasks import Arrays, Case, digest
from emtp_lite.solver.simulator import Simulator
from emtp_lite.studies.line.lone_line import build_stretch
from emtp_lite.substation.build.model import StationModel
from emtp_lite.substation.station import Station

# A struck phase keeps its voltage for the whole tail, which neighbouring towers take off a top.
_AFTER_CREST_S = {"top": 15e-6, "phase": 40e-6}


class CriticalSearch:
    """Bisects many strokes together, on this thread."""

    def __init__(self, model: StationModel, step_s: float) -> None:
        self.model, self._simulator = model, Simulator(model.circuit, [], step_s=step_s)

    def scores(self, sites: Ints, shapes: Floats, angles: Floats, halvings: int) -> Floats:
        """The critical peak of each stroke, in standard deviations from the median.

        shapes: [stroke, 3], the scores of steepness, front and tail, which hold as the peak varies.
        angles: of the operating voltage, in radians.
        The result is infinite where no peak within `FARTHEST_SCORE` flashes over.
        """
        low, high = np.full((2, len(sites)), [[-FARTHEST_SCORE], [FARTHEST_SCORE]])
        for _ in range(halvings):
            middle = (low + high) / 2
            flashed = self.flash_over(sites, np.column_stack([middle, shapes]), angles)
            low, high = np.where(flashed, low, middle), np.where(flashed, middle, high)
        return np.where(high < FARTHEST_SCORE, (low + high) / 2, np.inf)

    def flash_over(self, sites: Ints, normals: Floats, angles: Floats) -> Bools:
        model, study = self.model, self.model.station.study
        strokes = model.station.statistics.strokes(normals, study.shape)
        after_s = np.array([_AFTER_CREST_S["phase" if s.phase else "top"] for s in model.sites])
        stop_s = crest_time_s(study.shape, strokes) + after_s[sites]
        # Neighbours run together, for as long as the slowest.
        order = np.argsort(stop_s, kind="stable")
        batch = model.batch(strokes[order], sites[order], angles[order, None])
        result = self._simulator.run(batch, stop_s=stop_s[order], workers=1)
        flashed = np.asarray(np.isfinite(list(result.flashovers_s.values())).any(axis=0))
        return flashed[np.argsort(order)]


@lru_cache(maxsize=8)
def search_for(case: Case) -> CriticalSearch:
    station = Station.model_validate_json(case.station_json)
    model = build_stretch(station, case.line, case.condition, case.step_s)
    return CriticalSearch(model, case.step_s)


@dataclass(frozen=True, eq=False)
class CriticalTask:
    """The arguments are those of `CriticalSearch.scores`."""

    case: Case
    sites: Ints
    shapes: Floats
    angles: Floats
    halvings: int

    @property
    def key(self) -> str:
        return digest(
            ("critical", self.case, self.halvings), [self.sites, self.shapes, self.angles]
        )

    def run(self) -> Arrays:
        search = search_for(self.case)
        return {"scores": search.scores(self.sites, self.shapes, self.angles, self.halvings)}
