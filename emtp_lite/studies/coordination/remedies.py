"""Simulating the usual cures for each shortfall."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from emtp_lite.risk.strokes.tasks import Arrays, Dispatcher
from emtp_lite.studies.coordination.gauges import SUMMED, UNITS, Gauge, withstand_of
from emtp_lite.studies.coordination.proposals import Proposal, next_bil, proposals
from emtp_lite.studies.coordination.results import Remedy
from emtp_lite.studies.coordination.search import Search
from emtp_lite.studies.coordination.sweeps import Highest, grouped
from emtp_lite.studies.coordination.trials import Key, Setting, TrialTask
from emtp_lite.substation.build.yard import PlantItem

# With more places for nearer arresters at one voltage, all are tried together.
_MOST_PLACES_SINGLY = 3
# A duty counts as at least this share of its rating, so that its margin is finite.
_LEAST_SHARE = 0.001


@dataclass(frozen=True)
class _Shortfall:
    """`by_line` has the most that each line gives in each configuration's search."""

    worst: Highest
    search: Search
    by_line: dict[tuple[Search, str], float]

    @property
    def failing(self) -> list[tuple[Search, str]]:
        return [own for own, value in self.by_line.items() if value > self.worst.gauge.allowed]


def _shortfalls(searches: list[Search]) -> Iterator[_Shortfall]:
    readings: dict[Key, list[tuple[Highest, Search]]] = {}
    by_line: dict[Key, dict[tuple[Search, str], float]] = {}
    for search in searches:
        ceilings = search.ceilings()
        for line in search.bench.station.struck_lines:
            most = np.max([own for sweep, own in ceilings.items() if sweep.line == line], axis=0)
            for gauge, value in zip(search.gauges, most.tolist(), strict=True):
                by_line.setdefault(gauge.key, {})[search, line] = value
        for own in search.highest():
            readings.setdefault(own.gauge.key, []).append((own, search))
    for key, found in readings.items():
        worst, search = max(found, key=lambda pair: pair[0].value)
        if worst.is_short:
            of_lines = {place: min(value, worst.value) for place, value in by_line[key].items()}
            yield _Shortfall(worst, search, of_lines | {(search, worst.sweep.line): worst.value})


@dataclass
class _Trial:
    """One change, tried for all the shortfalls that it was proposed for.

    Only lines that gave a shortfall are struck again. The others keep the values that they had.
    """

    proposal: Proposal
    shortfalls: dict[Key, _Shortfall] = field(default_factory=dict)
    values: dict[Key, float] = field(default_factory=dict)
    simulations: int = 0
    refusal: str | None = None

    @property
    def struck(self) -> set[tuple[Search, str]]:
        return {place for own in self.shortfalls.values() for place in own.failing}

    @property
    def task(self) -> TrialTask:
        bases = dict.fromkeys(base for own in self.shortfalls.values() for base, _ in own.failing)
        allowed = {key: own.worst.gauge.allowed for key, own in self.shortfalls.items()}
        return TrialTask(self.proposal.changes, tuple(map(self._setting, bases)), allowed)

    def _setting(self, base: Search) -> Setting:
        struck = self.struck
        sweeps = [
            replace(own, holds=not own.has_flashed)
            for own in base.sweeps
            if (base, own.line) in struck and not own.only
        ]
        cases: dict[bool, list[tuple[int, float]]] = {False: [], True: []}
        for worst in (own.worst for own in self.shortfalls.values() if own.search is base):
            place = next(n for n, own in enumerate(sweeps) if own.stroke is worst.sweep.stroke)
            if worst.sweep.only:
                place, sweeps = len(sweeps), [*sweeps, replace(worst.sweep)]
            cases[worst.gauge.quantity in SUMMED].append((place, worst.angle_deg))
        station, step_s = base.bench.station, base.bench.step_s
        return Setting(station, step_s, tuple(sweeps), tuple(cases[False]), tuple(cases[True]))

    def take(self, result: Arrays) -> None:
        if "refusal" in result:
            self.refusal = result["refusal"].item()
            return
        self.simulations, struck = int(result["simulations"]), self.struck
        for (key, own), value in zip(self.shortfalls.items(), result["values"], strict=True):
            kept = (most for place, most in own.by_line.items() if place not in struck)
            self.values[key] = max([float(value), *kept])


def _trials(shortfalls: list[_Shortfall]) -> list[_Trial]:
    """A cure on a line is made on all failing lines of that voltage, so that one trial serves."""
    failing, trials = {line for own in shortfalls for _, line in own.failing}, dict[str, _Trial]()
    for own in shortfalls:
        station, its_lines = own.search.bench.station, [line for _, line in own.failing]
        levels = {*map(station.level_number, its_lines)}
        lines = [n for n in station.lines if n in failing and station.level_number(n) in levels]
        for proposal in proposals(station, own.worst, its_lines, lines):
            trial = trials.setdefault(repr(proposal.changes), _Trial(proposal))
            trial.shortfalls[own.worst.gauge.key] = own

    def place(trial: _Trial) -> object:
        first = next(iter(trial.shortfalls.values())).worst.gauge.of
        return first.nominal_kv if trial.proposal.kind == "nearer arrester" else id(trial)

    found = []
    for group in grouped(trials.values(), place):
        if len(group) <= _MOST_PLACES_SINGLY:
            found += group
            continue
        changes = {key: value for own in group for key, value in own.proposal.changes.items()}
        description = "All of these together. " + ". ".join(
            own.proposal.description for own in group
        )
        joint = {key: value for own in group for key, value in own.shortfalls.items()}
        found.append(_Trial(Proposal("nearer arrester", description, changes), joint))
    return found


def find_remedies(
    searches: list[Search], command: Callable[[Mapping[str, object]], str], dispatcher: Dispatcher
) -> tuple[list[Remedy], int, list[str]]:
    """The remedies, the number of simulations, and a note on each remedy that cannot be tried.

    `searches` are those of the configurations.
    """
    every = _trials(shortfalls := [*_shortfalls(searches)])
    # The longest first, so that no core is left with one while the others idle.
    tasks = sorted(enumerate(trial.task for trial in every), key=lambda pair: -pair[1].cost)
    for number, result in (dispatcher.run("remedies", dict(tasks)) if tasks else {}).items():
        every[number].take(result)

    def remedy(
        gauge: Gauge, proposal: Proposal, value: float, limit: float, is_met: bool
    ) -> Remedy:
        unit, scale = UNITS[gauge.quantity]
        return Remedy(
            name=gauge.of.name,
            nominal_kv=gauge.of.nominal_kv,
            quantity=gauge.quantity,
            kind=proposal.kind,
            description=proposal.description,
            changes=proposal.changes,
            unit=unit,
            value=max(value, _LEAST_SHARE * limit) / scale,
            limit=limit / scale,
            verdict="met" if is_met else "short",
            command=command(proposal.changes),
        )

    found = []
    for own in shortfalls:
        gauge, model = own.worst.gauge, own.search.model
        item = gauge.of if isinstance(gauge.of, PlantItem) else None
        limit = withstand_of(model, item).voltage_v if item else gauge.allowed
        for trial in every:
            if (value := trial.values.get(gauge.key)) is not None:
                found.append(remedy(gauge, trial.proposal, value, limit, value <= gauge.allowed))
        needed_kv = item.withstand_v / 1e3 * own.worst.value / gauge.allowed if item else 0
        if item and (better := next_bil(model.station, item, needed_kv)):
            raised = limit * 1e3 * better[1] / item.withstand_v
            found.append(remedy(gauge, better[0], own.worst.value, raised, True))
    notes = [
        f"This remedy was not tried, because {own.refusal}: {own.proposal.description}"
        for own in every
        if own.refusal
    ]
    return found, sum(trial.simulations for trial in every), notes
