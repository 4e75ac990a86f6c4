"""The angle of the operating voltage on each level. Transformers keep their levels in step."""

import math
from collections.abc import Iterator

import numpy as np

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.equipment.vector_group import clock_numbers
from emtp_lite.substation.description.schema import StationFile

_HOUR_RAD = math.pi / 6


def _ties(station: StationFile) -> Iterator[tuple[str, int, int, int]]:
    """A transformer, two levels, and the clock number by which the second lags the first.

    Those with a vector group come first, so that a stated angle wins over an assumed one.
    """
    level_of = {bus: n for n, level in enumerate(station.levels.values()) for bus in level.buses}
    for name, unit in sorted(station.transformers.items(), key=lambda t: not t[1].vector_group):
        clocks = clock_numbers(unit.vector_group) if unit.vector_group else (0, 0, 0)
        for winding, clock in zip(unit.windings.values(), clocks, strict=False):
            yield name, level_of[unit.hv.bus], level_of[winding.bus], clock


class Phasing:
    """Level n lags level `leader[n]` by `clock[n]` times 30°. Different leaders are independent."""

    def __init__(self, station: StationFile) -> None:
        self.leader: Ints = np.arange(len(station.levels))
        self.clock: Ints = np.zeros(len(station.levels), np.int64)
        self.conflicts: list[str] = []
        for name, high, low, clock in _ties(station):
            shift = (self.clock[high] + clock - self.clock[low]) % 12
            if self.leader[high] != self.leader[low]:
                joining = self.leader == self.leader[low]
                self.clock[joining] += shift
                self.leader[joining] = self.leader[high]
            elif shift and station.transformers[name].vector_group:
                self.conflicts.append(name)

    def angles(self, drawn: Floats, level: int) -> Floats:
        """Every level's angle in radians, as [run, level], from an independent one for each.

        `level` keeps the angle that was drawn for it.
        """
        source = np.where(self.leader == self.leader[level], level, self.leader)
        return np.asarray(drawn[:, source] - _HOUR_RAD * (self.clock - self.clock[source]))
