"""Checking a deck's time step against a shorter one, and shortening it where that is allowed."""

import logging
import math
import warnings
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from emtp_lite.circuit.checks import CHATTER, line_delays
from emtp_lite.circuit.deck import Deck
from emtp_lite.circuit.elements import Capacitor, Coupling, Inductor, Source
from emtp_lite.core.errors import InputError, InputWarning
from emtp_lite.io.channels import unit_of
from emtp_lite.solver.results import Waveforms

# Shares of a probe's peak. A step is kept, or else shortened to the closer agreement.
_KEPT, _REFINED, _WARNED = 0.005, 0.002, 0.01
# A waveform's root-mean-square difference counts this many times less than that of its peak.
_RMS_ALLOWANCE = 4
# A peak that has grown so many times, and has not settled, is a spike that no step resolves.
_SPIKE_GROWTH = 3
# A probe below this share of the largest of its unit holds only rounding errors.
_NOISE = 1e-6
# Steps times elements: for any check, for one that has a reason to look closer, and for refining.
_ROUTINE_WORK, _SEARCH_WORK, _REFINING_WORK = 2e6, 2e7, 2e8
_ROUTINE_RATIO = 8
_STEPPED_OVER = 0.5
MAX_REFINED_STEPS = 2_000_000

Runs = Callable[[float], Sequence[Waveforms]]


def checked_step(deck: Deck, runs: Runs) -> tuple[float, Sequence[Waveforms]]:
    """The step to use, and what `runs` gives at it. A result that stays in doubt gets a warning."""
    runs = cache(runs)
    step_s = _first_that_runs(deck, runs)
    reference_s = step_s / _ratio(deck, step_s)
    try:
        differences = _differences(runs(step_s), runs(reference_s))
        if not deck.is_step_fixed and max(differences.values(), default=0) > _KEPT:
            step_s, reference_s, differences = _refined(deck, runs, step_s, reference_s)
    except InputError as error:
        place, cause = error.problems[0].place, error.problems[0].cause
        _warn(deck, f"the step could not be checked. A shorter one fails at {place}: {cause}")
        return step_s, runs(step_s)
    if step_s < deck.step_s:
        logging.getLogger(__name__).info(
            "%s: a step of %.3g s is too long for this circuit, so %.3g s was used.",
            deck.place,
            deck.step_s,
            step_s,
        )
    if max(differences.values(), default=0) > _WARNED:
        label = max(differences, key=differences.__getitem__)
        _warn(
            deck,
            f"the step of {step_s:.3g} s is too long: {label} changes by {differences[label]:.1%} "
            f"of its peak with a step of {reference_s:.3g} s. Shorten the step. If the peak then "
            "keeps growing, add the stray capacitance or inductance that limits it",
        )
    for name, share in _missed_crests(deck, min(step_s, reference_s)).items():
        if share > _STEPPED_OVER:
            _warn(deck, f"the peak of {name} falls between two steps. Shorten the step")
    return step_s, runs(step_s)


def _warn(deck: Deck, text: str) -> None:
    warnings.warn(f"{deck.place}: {text}.", InputWarning, stacklevel=4)


def _shortest_s(deck: Deck, work: float) -> float:
    size = 20 + len(deck.probes) + sum(1 + 5 * len(line_delays(e)) for e in deck.circuit)
    return deck.stop_s / min(work / size, MAX_REFINED_STEPS)


def _first_that_runs(deck: Deck, runs: Runs) -> float:
    """A switch may seem to chatter only because it works faster than the step."""
    step_s = deck.step_s
    while True:
        try:
            runs(step_s)
        except InputError as error:
            is_last = deck.is_step_fixed or step_s / 8 < _shortest_s(deck, _SEARCH_WORK)
            if is_last or error.problems[0].kind != CHATTER:
                raise
            step_s /= 8
        else:
            return step_s


def _ratio(deck: Deck, step_s: float) -> float:
    """How much shorter the checking step is. Half the step could miss a fast ringing as well."""
    routine_s = max(step_s / _ROUTINE_RATIO, _shortest_s(deck, _ROUTINE_WORK))
    searching_s = max(_fastest_s(deck) / 2, _shortest_s(deck, _SEARCH_WORK))
    return float(2 ** max(math.floor(math.log2(step_s / min(routine_s, searching_s))), 1))


def _fastest_s(deck: Deck) -> float:
    """About the shortest time in which the circuit can ring, or in which a source turns."""
    circuit = deck.circuit
    henries = [e.inductance_h for e in circuit if isinstance(e, Inductor) and e.inductance_h]
    farads = [e.capacitance_f for e in circuit if isinstance(e, Capacitor) and e.capacitance_f]
    leakage = min((1 - e.coefficient**2 for e in circuit if isinstance(e, Coupling)), default=1)
    times_s = [
        math.sqrt(min(henries, default=math.inf) * min(farads, default=math.inf) * (leakage or 1))
    ]
    for source in (element for element in circuit if isinstance(element, Source)):
        spans_s = np.diff(source.waveform.corners(deck.stop_s))
        times_s.append(spans_s[spans_s > 1e-6 * deck.step_s].min(initial=math.inf))
    return min(times_s)


def _refined(
    deck: Deck, runs: Runs, step_s: float, reference_s: float
) -> tuple[float, float, dict[str, float]]:
    """The longest step that agrees with a settled run; that run's step; and how settled it is."""
    shortest_s = _shortest_s(deck, _REFINING_WORK)
    while True:
        coarse, fine = runs(min(4 * reference_s, step_s)), runs(reference_s)
        unsettled = _differences(coarse, fine)
        # Both runs may miss a source's sharp crest by the same amount.
        missed = _missed_crests(deck, reference_s)
        if max([*unsettled.values(), *missed.values()]) <= _KEPT or reference_s / 2 < shortest_s:
            break
        reference_s /= 4 if reference_s / 4 >= shortest_s else 2
    spikes = {
        label
        for before, after in zip(runs(step_s), fine, strict=True)
        for label, peak in before.peaks.items()
        if unsettled[label] > _WARNED and abs(after.crest(label)[1]) > _SPIKE_GROWTH * peak
    }
    while step_s > reference_s:
        differences = _differences(runs(step_s), fine)
        if all(share <= _REFINED for label, share in differences.items() if label not in spikes):
            return step_s, reference_s, differences
        step_s /= 2
    return step_s, 4 * step_s, unsettled


def _differences(coarse: Sequence[Waveforms], fine: Sequence[Waveforms]) -> dict[str, float]:
    """By what share of its peak each probe differs."""
    found: dict[str, float] = {}
    for rough, close in zip(coarse, fine, strict=True):
        rough_peaks, peaks = rough.peaks, close.peaks
        largest = dict.fromkeys(map(unit_of, peaks), 0.0)
        for label, peak in peaks.items():
            largest[unit_of(label)] = max(largest[unit_of(label)], peak)
        for label, peak in peaks.items():
            errors = rough[label] - np.interp(rough.time_s, close.time_s, close[label])
            error = max(
                abs(rough_peaks[label] - peak), np.sqrt(np.mean(errors**2)) / _RMS_ALLOWANCE
            )
            scale = max(peak, rough_peaks[label], _NOISE * largest[unit_of(label)], _NOISE)
            found[label] = max(found.get(label, 0.0), error / scale)
    return found


def _missed_crests(deck: Deck, step_s: float) -> dict[str, float]:
    """The share of each source's highest corner that the samples miss."""
    found = {}
    for source in (element for element in deck.circuit if isinstance(element, Source)):
        corners_s = source.waveform.corners(deck.stop_s)
        corners_s = corners_s[corners_s >= 0]
        beside = np.floor(corners_s / step_s + 1e-6) + np.array([[0], [1]])
        with np.errstate(all="ignore"):
            own, seen = (
                np.abs(source.waveform(t)).max(initial=0)
                for t in (corners_s, beside.ravel() * step_s)
            )
        found[source.name] = float(1 - seen / own) if own else 0.0
    return found
