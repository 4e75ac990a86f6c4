"""One stroke at many points on wave, and what has been read of it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.strokes.stop_rules import SETTLING_S
from emtp_lite.studies.coordination.gauges import Gauge

Item = TypeVar("Item")
Stage = Literal["tail", "screen", "fine"]

# How long after its crest a marginal stroke is watched for a flashover.
_LATEST_FLASHOVER_S = 35e-6


@dataclass(frozen=True, eq=False)
class Reading:
    """Every gauge's value in one simulation.

    rises: the values less those that the operating voltage alone gives.
    flashover_s: when the last string flashed over, counted from the crest's arrival at the
        station. It is minus infinity if none did.
    """

    values: Floats
    rises: Floats
    flashover_s: float
    stop_s: float

    @property
    def flashed(self) -> bool:
        return bool(self.flashover_s > -math.inf)


@dataclass(eq=False)
class Sweep:
    """One stroke to one place, and its readings at each stage, under their angles in degrees.

    is_critical: whether its peak is the largest that flashes no string over at some angle.
    wait_s: how long after the crest has reached the station a peak may still come.
    is_marginal: whether a struck phase flashes over late, or only at some angles.
    late: under the key of each gauge whose peak comes late, that peak and a wait that takes it in.
    holds: whether an earlier search has shown that it flashes no string over at the fine step.
    only: the keys of the gauges whose late peaks it is run for. The others read zero. Such peaks
        are slow, so it is screened at the step of the tails.
    """

    line: str
    condition: str
    tower: int
    phase: str | None
    stroke: Strokes
    is_critical: bool = False
    wait_s: float = SETTLING_S
    is_marginal: bool = False
    late: Mapping[tuple[object, ...], tuple[float, float]] = field(default_factory=dict)
    holds: bool = False
    only: frozenset[object] | None = None
    readings: dict[Stage, dict[float, Reading]] = field(
        default_factory=lambda: defaultdict(dict), init=False
    )

    @property
    def crests_deg(self) -> list[float]:
        """The angles of the struck phase's positive and negative crest, or of every phase's."""
        phases = ["abc".index(self.phase[0])] if self.phase else range(3)
        return [(120.0 * phase + half) % 360 for half in (0, 180) for phase in phases]

    @property
    def has_flashed(self) -> bool:
        return any(own.flashed for stage in self.readings.values() for own in stage.values())

    def wait_at(self, angle_deg: float) -> float:
        """A late flashover chops the surge, which can give a new peak."""
        if screened := self.readings["screen"].get(angle_deg):
            return max(self.wait_s, screened.flashover_s + SETTLING_S)
        return max(self.wait_s, _LATEST_FLASHOVER_S * self.is_marginal)

    def table(self, stage: Stage) -> tuple[Floats, Floats]:
        """The angles in rising order, and the values as [angle, gauge]."""
        angles = sorted(own := self.readings[stage])
        return np.array(angles), np.array([own[angle].values for angle in angles])


Point = tuple[Sweep, float]
"""A sweep and an angle."""


@dataclass(frozen=True)
class Highest:
    """A gauge's highest value, and the simulation that gave it."""

    gauge: Gauge
    value: float
    sweep: Sweep
    angle_deg: float
    reading: Reading

    @property
    def is_short(self) -> bool:
        return self.value > self.gauge.allowed


def grouped(items: Iterable[Item], key: Callable[[Item], object]) -> list[list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return [*groups.values()]
