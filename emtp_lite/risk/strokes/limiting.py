"""The limiting curves: the least stroke to a tower's top that can flash a string over.

A line arrester that conducts also lets the stroke onto a phase, and so counts as a flashover here.
"""

from dataclasses import dataclass, replace

import numpy as np

from emtp_lite.core.arrays import Bools, Floats
from emtp_lite.lightning.populations import StrokePopulation, variates
from emtp_lite.risk.strokes.runner import FARTHEST_Z, critical_z
from emtp_lite.risk.strokes.stop_rules import SETTLING_S, after_crest
from emtp_lite.risk.strokes.stress import stress_meters
from emtp_lite.risk.strokes.tasks import Arrays, Case, Task, runner_for
from emtp_lite.substation.stretches import last_exception

# The curve's points, as standard deviations of steepness from its median at that peak.
STEEPNESS_Z = (-2.0, -0.5, 0.75, 2.0, 3.25, 4.5)
# Strokes are screened only if their peak is under this share of the curve's.
MARGIN = 0.85
HALVINGS = 7
_LOWEST_Z = -3.5
_LONG_TAIL_Z = 2.0
_SLOW_FRONT_S = 50e-6
_CONDUCTING_A = 200.0


@dataclass(frozen=True)
class LimitingCurve:
    """Points in order of steepness. `found` is false where no stroke flashed over."""

    line: str
    tower: int
    condition: str
    peak_ka: tuple[float, ...]
    steepness_ka_per_us: tuple[float, ...]
    found: tuple[bool, ...]


def fronts_z(population: StrokePopulation) -> tuple[float, ...]:
    """The fronts to try, where they are drawn. A short front is steep for longer, but the string
    is weaker for a long one, so either may be the worst. Beyond a certain length, a front has
    no more effect."""
    if population.statistics.front_sigma is None:
        return (0.0,)
    is_slow = population.strokes(variates(0, front=2)).front_s.item() > _SLOW_FRONT_S
    return (-2.0, 0.0) if is_slow else (-2.0, 0.0, 2.0)


@dataclass(frozen=True)
class LimitTask(Task):
    """Gives `limits`, the peak's z at which flashover begins, as [tower, point].

    Every phase is at the operating crest that adds to its string's voltage.
    """

    case: Case
    population: int

    def run(self) -> Arrays:
        runner = runner_for(self.case)
        model, population = runner.model, runner.model.station.populations[self.population]
        tops = [number for number, site in enumerate(model.sites) if site.phase is None]
        if self.population:
            # Only the first strokes' curves are shown. The last curve serves all further towers.
            tops = tops[: last_exception(model.station.lines[self.case.line]) + 1]
        fronts, points = np.array(fronts_z(population)), len(STEEPNESS_Z)
        sites = np.tile(np.repeat(tops, points), len(fronts))

        meters = stress_meters(model)
        currents = [current for own in model.line_arresters for current in own.currents]
        meters = replace(meters, probes=(*meters.probes, *currents))

        def flashes(peak_z: Floats) -> Bools:
            z = variates(peak_z, STEEPNESS_Z * len(tops), fronts[:, None], _LONG_TAIL_Z)
            strokes = population.strokes(z)
            stop = after_crest(model, strokes, SETTLING_S)
            readings = runner.run(meters, strokes, sites, None, stop)
            conducts = [readings.peaks[current.label] > _CONDUCTING_A for current in currents]
            flashed = np.any([readings.flashed, *conducts], axis=0)
            return np.asarray(flashed.reshape(len(fronts), -1).any(axis=0))

        limits = critical_z(flashes, len(tops) * points, _LOWEST_Z, HALVINGS if tops else 0)
        return {"limits": np.minimum(limits, FARTHEST_Z).reshape(-1, points)}


def curves(
    population: StrokePopulation, line: str, condition: str, limits: Floats
) -> list[LimitingCurve]:
    found = []
    for tower, peak_z in enumerate(limits, 1):
        strokes = population.strokes(variates(peak_z, STEEPNESS_Z))
        columns = strokes.peak_a / 1e3, strokes.steepness_a_per_s / 1e9, peak_z < FARTHEST_Z
        found.append(LimitingCurve(line, tower, condition, *(tuple(c.tolist()) for c in columns)))
    return found
