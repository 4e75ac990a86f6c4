"""The tables of the kernel's corona filters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from emtp_lite.solver.equations.network import CoronaPoint
from emtp_lite.solver.kernel.tables import UNBOUNDED, Records

# The delay of a level at three times the onset voltage is divided among at most this many samples.
_TYPICAL_LEVEL, _SAMPLES = 3.0, 16
# Levels beyond this many times the onset voltage are delayed no further.
_HIGHEST_LEVEL = 20.0


@lru_cache(maxsize=256)
def _delay_table(exponent: float, travel_steps: float) -> tuple[dict[str, float], list[float]]:
    """A filter's settings, and the levels that are delayed by 1, 2, 3... samples.

    The levels are multiples of the onset voltage. By Gary's law a level u has C/C0 = B·u^(B − 1),
    and it is delayed by √(C/C0) − 1 times the travel time.
    """

    def delay(level: float) -> float:
        return math.sqrt(exponent * level ** (exponent - 1)) - 1

    # A delay of less than a step is a share of a longer one.
    share = min(travel_steps * delay(1), 1.0)
    stride = math.ceil(travel_steps / share * delay(_TYPICAL_LEVEL) / _SAMPLES)
    delay_a_sample = stride * share / travel_steps
    delays = delay_a_sample * np.arange(1, math.ceil(delay(_HIGHEST_LEVEL) / delay_a_sample) + 2)
    levels = ((1 + delays) ** 2 / exponent) ** (1 / (exponent - 1))
    # Rounding must not let the first sample pass at once.
    levels[0] = min(levels[0], 1.0)
    return {"share": share, "stride": stride}, levels.tolist()


@dataclass
class CoronaTables:
    """Collects the records. `reserve` gives out slots, and the samples follow `history_count`."""

    step_s: float
    starts_steady: bool
    reserve: Callable[[int], int]
    terms: list[tuple[float, int]]
    history_count: int
    points: Records = field(default_factory=list)
    wires: Records = field(default_factory=list)
    sides: Records = field(default_factory=list)
    levels: list[float] = field(default_factory=list)
    # A deficit and two limits for each conductor. All filters work in the same slots.
    _scratch: list[int] = field(default_factory=list)

    def add(self, point: CoronaPoint, slots: dict[int, int], leaving: dict[int, int]) -> None:
        """`leaving` has the slot of what each delay is sending, under the delay's symbol."""
        self.points.append({"first": len(self.wires), "end": len(self.wires) + len(point.laws)})
        self._scratch += [self.reserve(3) for _ in point.laws[len(self._scratch) :]]
        deficits = self._scratch[: len(point.laws)]
        sending = [leaving[delay.symbol] for delay in point.delays]
        for k, law in enumerate(point.laws):
            first_coupling, ceilings, extremes = len(self.terms), self.reserve(2), self.reserve(2)
            self.terms += [(point.coupling[k, j], s) for j, s in enumerate(deficits) if j != k]
            first_term = len(self.terms)
            self.terms += zip(point.to_modes[:, k].tolist(), sending, strict=True)
            self.wires.append(
                {"wave": slots[point.waves[k]], "opposite": slots[point.opposites[k]]}
                | {"deficit": deficits[k], "ceilings": ceilings, "extremes": extremes}
                | {"first_coupling": first_coupling, "first_term": first_term}
                | {"end_term": len(self.terms), "first_side": len(self.sides)}
                | {"starts_steady": self.starts_steady, "steady": self.reserve(1)}
            )
            travel_steps = law.weight * point.travel_s / self.step_s
            for side, exponent in enumerate((law.positive_exponent, law.negative_exponent)):
                own = {"sign": (-1) ** side, "ceiling": ceilings + side, "extreme": extremes + side}
                own["limit"] = deficits[k] + 1 + side
                self.sides.append(own | self._side(law.onset_v, exponent, travel_steps))

    def _side(self, onset_v: float, exponent: float, travel_steps: float) -> dict[str, float]:
        settings, levels = _delay_table(exponent, travel_steps)
        count = len(levels) + 1
        self.levels += [*(onset_v * level for level in levels), UNBOUNDED]
        self.history_count += count
        return (
            settings
            | {"onset": onset_v, "count": count, "first_level": len(self.levels) - count}
            | {"samples": self.history_count - count}
            | {name: self.reserve(1) for name in ("target", "rise", "wait")}
        )
