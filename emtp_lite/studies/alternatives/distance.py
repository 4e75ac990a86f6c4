"""The greatest distance from an arrester to its winding that meets a risk target.

The two ends of the range are studied together. Every distance between them then gets the same
strokes, so that the risk is a smooth function of the distance, whose root can be sought.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from emtp_lite.core.errors import InputError
from emtp_lite.io.config.keys import join_key
from emtp_lite.io.text import PathLike
from emtp_lite.risk.cluster import open_runner
from emtp_lite.risk.results import StrokeSamples
from emtp_lite.risk.sampling.samplers import BLOCK
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strokes.draws import Outcomes
from emtp_lite.risk.strokes.stop_rules import Window
from emtp_lite.risk.strokes.stress import StrokeTask
from emtp_lite.risk.strokes.tasks import Case, Dispatcher, Watcher
from emtp_lite.risk.study import run_studies
from emtp_lite.studies.alternatives.targets import (
    Limit,
    Outcome,
    Target,
    Trial,
    chosen_windings,
    winding_sides,
)
from emtp_lite.substation.station import Station, as_station

FARTHEST_M = 160
_RUNGS = 4


def greatest_distance(
    station: Station | PathLike,
    risk: float,
    *,
    transformer: str | None = None,
    winding: str | None = None,
    condition: str | None = None,
    farthest_m: int = FARTHEST_M,
    seed: int = Settings.seed,
    precision: float = Settings.precision,
    step_ns: float | None = Settings.step_ns,
    max_simulations: int = Settings.max_simulations,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Watcher = None,
) -> Limit:
    """Find the greatest distance from an arrester to its winding that meets a risk target.

    Parameters
    ----------
    station : Station, str or path
        A station, its file, or the name of a bundled one.
    risk : float
        The target: a winding's probability of failure in the service life.
    transformer : str, optional
        The transformer. It may be left out if there is only one.
    winding : str, optional
        "hv" (the default), "lv", "tv", or a voltage in kV such as "230".
    condition : {"clean", "polluted"}, optional
        The condition that must meet the target. By default, both must.
    farthest_m : int
        The greatest distance to try, in m.
    seed : int
        Fixes every number of the result.
    precision : float
        The relative half-width of each 95 % interval. 0.05 means ±5 %.
    step_ns : float, optional
        The time step in ns. The default is 20, or 10 for a line with small towers.
    max_simulations : int
        The number of simulations at which to give up on the precision.
    scheduler : str, optional
        The address of a Dask scheduler. Without one, the work runs on this machine.
    workers : int, optional
        The number of threads on this machine. The default is one for each core.
    progress : callable, optional
        Called after each batch with its `stage`, the batches `done`, their `total` and the
        `precision` reached.

    Returns
    -------
    Limit
        `value` is the distance in whole metres, or None. `trials` has every distance that was
        tried.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> station = el.load_station("minimal", quick)
    >>> el.greatest_distance(station, 0.01, farthest_m=1, precision=0.5).value
    1
    """
    settings = Settings(
        seed=seed, precision=precision, step_ns=step_ns, max_simulations=max_simulations
    )
    station = as_station(station)
    target, number = Target(risk, condition), _only_winding(station, transformer, winding)
    name, side = winding_sides(station)[number]
    if (arrester := station.transformers[name].windings[side].arrester) is None:
        remedy = f"Add {side}.arrester to it, with a rated_kv and any distance_m"
        raise InputError.at(station.name, f"{name}'s {side} winding has no arrester", remedy)
    if not (1 <= farthest_m <= 3000 and farthest_m == int(farthest_m)):
        raise InputError.at("farthest", f"it is {farthest_m:g} m", "Give 1 to 3000 whole metres")
    key = join_key(("transformers", name, side, "arrester", "distance_m"))
    ends, trials = (0, int(farthest_m)), dict[int, Trial]()
    with open_runner(scheduler, workers) as runner:
        stations = [station.changed({key: metres}) for metres in ends]
        results = run_studies(stations, settings, runner, progress)
        evidences = {metres: result.evidence for metres, result in zip(ends, results, strict=True)}

        dispatcher = Dispatcher(runner, progress)

        def trial(metres: int) -> Trial:
            if metres not in trials:
                evidence = evidences.get(metres) or struck_alike(
                    evidences[0], station.changed({key: metres}), dispatcher, f"at {metres} m"
                )
                estimates = {c: evidence.winding_estimate(c, number) for c in target.conditions}
                trials[metres] = target.trial(metres, estimates)
            return trials[metres]

        outcome, value = search_distance(trial, target.risk, ends[1])
    tried = tuple(trials[metres] for metres in sorted(trials))
    verdict = _verdict(outcome, value, tried, target)
    if not all(result.converged for result in results):
        verdict += " The precision asked for was not reached, which makes the answer more cautious."
    which = name, side, evidences[0].windings[number].winding_kv, "distance_m", target.risk
    return Limit(*which, arrester.distance_m, outcome, value, tried, verdict, results[1].notes)


def _only_winding(station: Station, transformer: str | None, winding: str | None) -> int:
    first, *others = chosen_windings(station, transformer, winding or "hv")
    if others:
        names = dict.fromkeys(winding_sides(station)[number][0] for number in (first, *others))
        remedy = f"Name the transformer ({', '.join(names)}), and hv, lv or tv"
        raise InputError.at(station.name, "more than one winding could be meant", remedy)
    return first


def search_distance(
    trial: Callable[[int], Trial], target: float, farthest_m: int
) -> tuple[Outcome, int | None]:
    """The end of the first run of distances that meet the target.

    Risk need not rise all the way, so a ladder of distances is climbed before any root is sought.
    """
    ladder = sorted({0, *(farthest_m >> halvings for halvings in range(_RUNGS + 1))})
    trial(farthest_m)
    near = far = None
    for metres in ladder:
        if trial(metres).meets:
            near = metres
        elif near is not None:
            far = metres
            break
    if near is None:
        return "none", None
    if far is None:
        return "all" if trial(0).meets else "found", farthest_m
    is_slow = False
    while (width := far - near) > 1:
        low, high = trial(near).ci95[1], trial(far).ci95[1]
        share = 0.5 if is_slow or not low else math.log(target / low) / math.log(high / low)
        guess = min(max(near + round(share * width), near + 1), far - 1)
        near, far = (guess, far) if trial(guess).meets else (near, guess)
        # Interpolation that keeps landing on one side gives way to a halving.
        is_slow = not is_slow and far - near > max(width / 2, 8)
    return "found", near


def _verdict(outcome: Outcome, value: int | None, trials: tuple[Trial, ...], target: Target) -> str:
    farthest_m = trials[-1].value
    if value is None:
        best = min(trials, key=lambda trial: trial.ci95[1])
        verdict = (
            f"No distance from 0 to {farthest_m:g} m meets the target: the least risk is "
            f"{best.risk:.2e}, at {best.value:g} m."
        )
    elif outcome == "all":
        verdict = f"Every distance tried meets the target, up to {farthest_m:g} m."
    else:
        verdict = f"The greatest distance that meets the target is {value} m."
        if any(trial.meets != (trial.value <= value) for trial in trials):
            verdict += " The risk does not rise steadily with distance, so read the trials."
    if undecided := [trial.value for trial in trials if target.is_undecided(trial)]:
        verdict += f" A finer precision may admit {max(undecided):g} m."
    return verdict


def struck_alike(
    evidence: StrokeSamples, station: Station, dispatcher: Dispatcher, stage: str
) -> StrokeSamples:
    """A study's strokes, simulated on a station that differs only inside its fence."""
    text, window, tasks = station.model_dump_json(), Window.of(evidence.settings), {}
    for sample in evidence.samples:
        for condition, outcomes in sample.outcomes.items():
            case = Case(text, sample.line, condition, sample.step_s)
            # The stress at which a stroke would add the average amount to the line's own.
            mean = (sample.yearly[:, None] * outcomes.stress).mean(axis=0)
            floor = np.outer(1 / sample.yearly, mean / len(evidence.samples))
            for first in range(0, len(floor), BLOCK):
                rows = slice(first, first + BLOCK)
                task = StrokeTask(case, sample.draws[rows], floor[rows], window)
                tasks[sample.line, condition, first] = task
    blocks = defaultdict(list)
    for (line, condition, _), arrays in dispatcher.run(stage, tasks).items():
        blocks[line, condition].append(Outcomes(**arrays))
    samples = tuple(
        replace(s, outcomes={c: Outcomes.joined(blocks[s.line, c]) for c in s.outcomes})
        for s in evidence.samples
    )
    return replace(evidence, station=station, samples=samples)
