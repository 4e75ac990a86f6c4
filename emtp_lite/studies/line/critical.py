"""The least peak at which a stroke flashes a string over, on a line far from any station."""

from dataclasses import dataclass
from functools import lru_cache, partial

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.lightning.populations import Variates, variates
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.strokes.runner import FARTHEST_Z, StrokeRunner, critical_z
from emtp_lite.risk.strokes.simulation import Meters
from emtp_lite.risk.strokes.stop_rules import after_flashover
from emtp_lite.risk.strokes.tasks import Arrays, Case, Task
from emtp_lite.studies.line.lone_line import build_stretch
from emtp_lite.substation.station import Station


@lru_cache(maxsize=8)
def stretch_runner(case: Case) -> StrokeRunner:
    station = Station.model_validate_json(case.station_json)
    return StrokeRunner(partial(build_stretch, station, case.line, case.condition), case.step_s)


def flash_over(runner: StrokeRunner, strokes: Strokes, sites: Ints, angles: Floats) -> Bools:
    """`angles` are those of the operating voltage, in radians."""
    stop = after_flashover(runner.model, strokes, sites)
    return runner.run(Meters(), strokes, sites, angles[:, None], stop).flashed


@dataclass(frozen=True, eq=False)
class CriticalTask(Task):
    """Gives `peak_z`, the critical peak of each stroke, or infinity if it has none.

    The steepness, front and tail of `z` hold while the peak is varied.
    """

    case: Case
    population: int
    sites: Ints
    z: Variates
    angles: Floats
    halvings: int

    def run(self) -> Arrays:
        runner, z = stretch_runner(self.case), self.z
        population = runner.model.station.populations[self.population]

        def flashes(peak_z: Floats) -> Bools:
            strokes = population.strokes(variates(peak_z, z["steepness"], z["front"], z["tail"]))
            return flash_over(runner, strokes, self.sites, self.angles)

        return {"peak_z": critical_z(flashes, len(z), -FARTHEST_Z, self.halvings)}
