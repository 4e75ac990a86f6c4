"""When the simulation of a stroke may stop. There is one rule for each question that is asked."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S
from emtp_lite.lightning.currents import crest_time_s
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strength import stress_law
from emtp_lite.substation.build.model import StationModel

# After the crest has passed, strings may still flash over and the station still rings.
SETTLING_S = 10e-6
CHECK_S = 5e-6
# A check costs as much as dozens of steps. So after each so many, their interval doubles.
_CHECKS_A_DOUBLING = 6
# Earth return and corona can delay the crest of a surge by this share of its travel time.
_MOST_DISPERSION = 0.25
# A reflection that returns from the stroke within this time is still steep, like a front.
_STEEP_ECHO_S = 50e-6
# The ringing behind a transformer has had its highest swing after so many periods.
_PERIODS = 1.25
# An integral counts if it gives this share of its winding's stress, or of its arrester's rating.
_STRESS_THAT_MATTERS, _DUTY_THAT_MATTERS = 0.2, 0.01
_STRESS_HALF_TIMES = 4
# After so many times to half value, under 1 % of a stroke's charge is still to come.
_DUTY_HALF_TIMES = 7
_DUTY_TOLERANCE, _NEGLIGIBLE_DUTY = 0.01, 0.001


IsOver = Callable[[Ints, float, Floats, Floats], Bools]
"""Takes strokes' numbers, the time, their integrals, and their present growth in `CHECK_S`."""


@dataclass(frozen=True, eq=False)
class Tail:
    """How the tails of strokes are followed.

    start_s: when the front and the flashovers are over, and the voltages change only slowly.
    watch: makes the test that ends a stroke. Each simulation needs a new one.
    matters: takes strokes' numbers and their integrals, and says which integrals count.
    """

    start_s: Floats
    watch: Callable[[], IsOver]
    matters: Callable[[Ints, Floats], Bools]


@dataclass(frozen=True, eq=False)
class StopRule:
    """Each stroke stops at `latest_s`, or before if its `tail` is over.

    A group of runs takes as long as its slowest. So strokes are run in the order of `sort_keys`,
    of which the last counts most, to put those of like length together.
    """

    latest_s: Floats
    sort_keys: tuple[Floats | Bools, ...] = ()
    tail: Tail | None = None


@dataclass(frozen=True)
class Window:
    """How much of the stress a simulation may leave out.

    tolerance: the share of a stroke's stress that may still be to come.
    stretch: lengthens every simulation by this factor, to show that it was long enough.
    is_sketch: whether a rough figure will do, as it only shapes an importance density.
    """

    tolerance: float
    stretch: float = 1.0
    is_sketch: bool = False

    @classmethod
    def of(cls, settings: Settings) -> "Window":
        """What is lost is under a third of the tolerance, and so an eighth of the precision."""
        return cls(0.4 * min(settings.precision, 0.05), settings.window_factor)


def check_times_s(model: StationModel, latest_s: float) -> Floats:
    """When to ask whether strokes are over. The times do not depend on the strokes or the step."""
    first = max(math.floor(model.sites[0].distance_m / LIGHT_M_PER_S / CHECK_S), 1)
    doublings = math.ceil(math.log2(1 + latest_s / CHECK_S / _CHECKS_A_DOUBLING))
    intervals = np.repeat([1, *2 ** np.arange(doublings)], _CHECKS_A_DOUBLING)
    return np.asarray(CHECK_S * np.cumsum([first, *intervals]))


def crest_s(model: StationModel, strokes: Strokes) -> Floats:
    return crest_time_s(model.station.study.shape, strokes)


def ringing_s(model: StationModel) -> float:
    """How long after a surge the voltage behind a transformer may still rise."""
    return _PERIODS * model.period_s


def _building_s(model: StationModel, strokes: Strokes, sites: Ints) -> Floats:
    """How long a surge may go on building up: by dispersion, and by its first echo or ringing."""
    travel_s = model.arrival_s(sites)
    echo_s = np.minimum(2 * travel_s, strokes.half_s)
    return _MOST_DISPERSION * travel_s + np.maximum(echo_s, ringing_s(model))


def after_crest(model: StationModel, strokes: Strokes, wait_s: Floats | float) -> StopRule:
    """A fixed time after the current's crest."""
    stop_s = crest_s(model, strokes) + wait_s
    return StopRule(stop_s, (stop_s,))


def after_flashover(model: StationModel, strokes: Strokes, sites: Ints) -> StopRule:
    """For whether a string flashes over.

    A struck phase keeps its voltage for the whole tail. The voltage of a struck tower soon falls,
    because the neighbouring towers take its current.
    """
    return after_crest(model, strokes, np.where(model.on_phase(sites), 40e-6, 15e-6))


def after_peaks(model: StationModel, strokes: Strokes, sites: Ints) -> StopRule:
    """For the peaks in the station: 30 µs after the crest has arrived there.

    A struck phase passes the whole tail on to the station, whose voltage may swing back as the
    tail ends. So such a stroke runs for three times to half value. Any ringing behind a
    transformer comes on top.
    """
    wait_s = np.maximum(3 * SETTLING_S, 3 * strokes.half_s * model.on_phase(sites))
    wait_s += ringing_s(model)
    return after_crest(model, strokes, (1 + _MOST_DISPERSION) * model.travel_s + wait_s)


def after_stress(
    model: StationModel, strokes: Strokes, sites: Ints, stress_floor: Floats, window: Window
) -> StopRule:
    """For the windings' stress, with an integral for each terminal.

    A stroke stops when each winding's remaining stress is within the window's tolerance. The
    remainder is estimated as the present growth rate times the stroke's time to half value. It is
    compared with the stress so far plus `stress_floor[stroke, winding]`, so that a stroke which
    adds almost nothing to the risk stops early.

    Behind a transformer the stress comes in bursts, with each echo from the stroke and each swing
    of the ringing. So there it must also have stayed within the tolerance since the last of those.
    """
    law = stress_law(model.station)
    settled_s = crest_s(model, strokes) + model.arrival_s(sites) + SETTLING_S
    earliest_s = settled_s + _building_s(model, strokes, sites)
    round_trip_s = 2 * model.arrival_s(sites)
    quiet_s = (1 + _MOST_DISPERSION) * round_trip_s + model.period_s / 2
    struck_kv = model.station.level_of(model.station.lines[model.line].bus).nominal_kv
    is_behind = np.array([own.winding_kv != struck_kv for own in model.terminals[::3]], bool)

    def watch() -> IsOver:
        burst_s, at_burst = np.full(len(strokes), -np.inf), np.zeros(stress_floor.T.shape)
        over_s = np.full(len(strokes), np.inf)
        last_growth = np.zeros((len(model.terminals), len(strokes)))

        def is_over(runs: Ints, time_s: float, totals: Floats, growth: Floats) -> Bools:
            # The faster of two intervals, since one may fall in a trough of the oscillation.
            pace = np.maximum(growth, last_growth[:, runs])
            last_growth[:, runs] = growth
            now, floor = law.stress(totals), stress_floor[runs].T
            allowed = window.tolerance * (now + floor)
            grew = (now - at_burst[:, runs] > allowed) & (now > _STRESS_THAT_MATTERS * floor)
            bursts = (grew & is_behind[:, None]).any(axis=0)
            burst_s[runs[bursts]], at_burst[:, runs[bursts]] = time_s, now[:, bursts]
            done = np.maximum(earliest_s[runs], burst_s[runs] + quiet_s[runs]) <= time_s
            if done.any():
                remaining = law.stress(totals + pace * strokes.half_s[runs] / CHECK_S) - now
                done &= (remaining <= allowed).all(axis=0)
                over_s[runs[done]] = np.minimum(over_s[runs[done]], time_s)
            return np.asarray(window.stretch * over_s[runs] <= time_s)

        return is_over

    def matters(runs: Ints, totals: Floats) -> Bools:
        scale = np.repeat(law.stress(totals) + stress_floor[runs].T, 3, axis=0)
        return np.asarray(np.maximum(totals, 0) ** law.time_exponent > _STRESS_THAT_MATTERS * scale)

    latest_s = window.stretch * (earliest_s + _STRESS_HALF_TIMES * (strokes.half_s + quiet_s))
    wait_s = (2 * window.stretch - 1) * SETTLING_S + round_trip_s * (round_trip_s < _STEEP_ECHO_S)
    tail = Tail(settled_s + wait_s, watch, matters)
    return StopRule(latest_s, (earliest_s, model.on_phase(sites)), tail)


def after_duty(
    model: StationModel, strokes: Strokes, sites: Ints, energies_j: Callable[[Floats], Floats]
) -> StopRule:
    """For the arresters' charge and energy. `energies_j` picks each phase's from the integrals.

    A stroke stops when the present power, kept up to the end of its tail, would add under 1 % of
    the energy so far plus 0.1 % of the rating.
    """
    settled_s = crest_s(model, strokes) + model.arrival_s(sites) + 2 * SETTLING_S
    earliest_s = settled_s + _building_s(model, strokes, sites)
    latest_s = earliest_s + _DUTY_HALF_TIMES * strokes.half_s
    ratings_j = np.array([own.energy_rating_j for own in model.every_arrester for _ in own.phases])

    def is_over(runs: Ints, time_s: float, totals: Floats, growth: Floats) -> Bools:
        to_come_j = energies_j(growth) * np.maximum(latest_s[runs] - time_s, 0) / CHECK_S
        allowed_j = _DUTY_TOLERANCE * energies_j(totals) + _NEGLIGIBLE_DUTY * ratings_j[:, None]
        return np.asarray((earliest_s[runs] <= time_s) & (to_come_j <= allowed_j).all(axis=0))

    def matters(runs: Ints, totals: Floats) -> Bools:
        return np.asarray(totals > _DUTY_THAT_MATTERS * ratings_j.min(initial=np.inf))

    tail = Tail(settled_s, lambda: is_over, matters)
    return StopRule(latest_s, (earliest_s, model.on_phase(sites)), tail)
