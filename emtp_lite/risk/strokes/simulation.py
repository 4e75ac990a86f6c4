"""Simulating many strokes to one line, each for as long as it stresses a transformer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S
from emtp_lite.lightning.currents import crest_time_s
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strength import StressLaw, Winding
from emtp_lite.risk.strokes.draws import Draws, Outcomes
from emtp_lite.solver.batch import EarlyStop, PowerIntegral
from emtp_lite.solver.results import BatchResult
from emtp_lite.solver.simulator import Simulator
from emtp_lite.substation.build.model import StationModel, build_model
from emtp_lite.substation.station import Station

# After the crest has reached the last transformer, strings may still flash over.
_SETTLING_S = 10e-6
_LONGEST_IN_HALF_TIMES = 4
_CHECK_S = 5e-6


def stress_law(station: Station) -> StressLaw:
    return StressLaw(station.study.voltage_exponent, station.study.time_exponent)


def windings_of(model: StationModel) -> tuple[Winding, ...]:
    return tuple(
        Winding(terminal.transformer, terminal.winding_kv, terminal.base_v, terminal.bil_v)
        for terminal in model.terminals[::3]
    )


@dataclass(frozen=True)
class Window:
    """When strokes may end.

    tolerance: the share of a stroke's stress and slack that it may still have left to gain.
    stretch: lengthens every window by this factor, to show that it was long enough.
    """

    tolerance: float
    stretch: float = 1.0

    @classmethod
    def of(cls, settings: Settings) -> "Window":
        """What is lost is under a third of the tolerance, and so an eighth of the precision."""
        return cls(0.4 * min(settings.precision, 0.05), settings.window_factor)


class _TailWatch:
    """Ends a stroke when its stress would gain little by keeping its pace for a half time."""

    def __init__(
        self, law: StressLaw, earliest_s: Floats, decay_s: Floats, slack: Floats, window: Window
    ) -> None:
        self._law, self._slack, self._window = law, slack.T, window
        self._earliest_s, self._decay_s = earliest_s, decay_s
        self._over_s = np.full(len(earliest_s), np.inf)
        self._last_growth = np.zeros((3 * len(self._slack), len(earliest_s)))

    def is_over(self, runs: Ints, time_s: float, totals: Floats, growth: Floats) -> Bools:
        # The faster of two intervals, since one may fall in a trough of the oscillation.
        pace = np.maximum(growth, self._last_growth[:, runs])
        self._last_growth[:, runs] = growth
        ripe = self._earliest_s[runs] <= time_s
        if ripe.any():
            at_end = totals + pace * self._decay_s[runs] / _CHECK_S
            now, then = _stress(self._law, totals), _stress(self._law, at_end)
            ripe &= (then - now <= self._window.tolerance * (now + self._slack[:, runs])).all(
                axis=0
            )
            self._over_s[runs[ripe]] = np.minimum(self._over_s[runs[ripe]], time_s)
        over: Bools = self._window.stretch * self._over_s[runs] <= time_s
        return over


def _stress(law: StressLaw, integrals: Floats) -> Floats:
    """From [terminal, run] to [winding, run]. The phases add."""
    by_phase = np.maximum(integrals, 0) ** law.time_exponent
    total: Floats = by_phase.reshape(-1, 3, integrals.shape[1]).sum(axis=1)
    return total


def _any_flashover(result: BatchResult) -> Bools:
    return np.asarray(np.isfinite(list(result.flashovers_s.values())).any(axis=0))


class LineSimulator:
    """A station, ready for strokes to one of its lines in one condition."""

    def __init__(self, station: Station, line: str, condition: str, step_s: float) -> None:
        self.station, self.step_s = station, step_s
        self.model = build_model(station, line, condition, step_s)
        self.law = stress_law(station)
        spans_m = [station.lines[line].span_to(n + 1) for n in range(station.study.towers_struck)]
        beyond_m = np.array([sum(spans_m[site.tower :]) for site in self.model.sites])
        self._travel_s = self.model.travel_s - beyond_m / LIGHT_M_PER_S

    @cached_property
    def _metered(self) -> Simulator:
        probes = [probe for item in self.model.plant for probe in item.probes]
        integrals = [PowerIntegral(t.probe, t.base_v, self.law.power) for t in self.model.terminals]
        return Simulator(self.model.circuit, probes, step_s=self.step_s, integrals=integrals)

    def outcomes(self, draws: Draws, slack: Floats, window: Window) -> Outcomes:
        """Simulate on this thread.

        slack: [stroke, winding], a stress beside which the stroke's own may be thought small.
        """
        if not len(draws):
            no_peaks = np.zeros((0, len(self.model.plant)), np.float32)
            return Outcomes(np.zeros(slack.shape), no_peaks, np.zeros(0, bool), np.zeros(0))
        shape = self.station.study.shape
        strokes = self.station.statistics.strokes(draws.normals, shape)
        earliest_s = crest_time_s(shape, strokes) + self._travel_s[draws.site] + _SETTLING_S
        latest_s = earliest_s + _LONGEST_IN_HALF_TIMES * strokes.half_s
        # Neighbours run together, for as long as the slowest, so put like with like.
        on_phase = np.array([site.phase is not None for site in self.model.sites])[draws.site]
        order = np.lexsort((earliest_s, on_phase, draws.screened))
        watch = _TailWatch(self.law, earliest_s[order], strokes.half_s[order], slack[order], window)
        result = self._metered.run(
            self.model.batch(strokes[order], draws.site[order], draws.angles[order]),
            stop_s=window.stretch * latest_s[order],
            workers=1,
            early_stop=EarlyStop(_CHECK_S, watch.is_over),
        )
        peaks_v = [
            np.max([result.peaks[probe.label] for probe in item.probes], axis=0)
            for item in self.model.plant
        ]
        outcomes = Outcomes(
            stress=_stress(self.law, result.integrals).T,
            peaks_v=np.array(peaks_v, np.float32).T,
            flashed=_any_flashover(result),
            window_s=result.stop_s,
        )
        return outcomes[np.argsort(order)]

    def flash_over(self, strokes: Strokes, sites: Ints) -> Bools:
        """Whether each stroke flashes a string over, with every phase at its worst."""
        stop_s = crest_time_s(self.station.study.shape, strokes) + _SETTLING_S
        order = np.argsort(stop_s, kind="stable")
        batch = self.model.batch(strokes[order], sites[order], None)
        result = self._metered.run(batch, stop_s=stop_s[order], workers=1)
        return _any_flashover(result)[np.argsort(order)]
