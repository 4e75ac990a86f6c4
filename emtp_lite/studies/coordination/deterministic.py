"""The deterministic study: the worst case for every item, in every configuration."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from emtp_lite.core.errors import InputError, Problem
from emtp_lite.core.version import __version__
from emtp_lite.risk.strokes.stop_rules import SETTLING_S
from emtp_lite.risk.strokes.tasks import Dispatcher, forget_runners
from emtp_lite.studies.coordination.cases import TOWERS, case_sweeps, kind_of
from emtp_lite.studies.coordination.commands import Commands
from emtp_lite.studies.coordination.gauges import SUMMED, UNITS
from emtp_lite.studies.coordination.remedies import find_remedies
from emtp_lite.studies.coordination.results import (
    ArresterPeak,
    CoordinationResult,
    ItemPeak,
    Remedy,
    StrokeCase,
)
from emtp_lite.studies.coordination.rounds import Rounds, run_rounds
from emtp_lite.studies.coordination.search import Search
from emtp_lite.studies.coordination.stresses import item_voltage
from emtp_lite.studies.coordination.sweeps import Highest
from emtp_lite.substation.build.model import PEAK_STEP_S
from emtp_lite.substation.build.yard import ArresterSet, PlantItem
from emtp_lite.substation.configurations import (
    SwitchingState,
    changed_quietly,
    line_open_states,
    named_states,
)
from emtp_lite.substation.station import Station

_Found = dict[str, Highest]
"""A gauge's highest reading in each configuration."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """Those of `coordinate`."""

    backflash_ka: float
    each_line_open: bool
    remedies: bool
    step_ns: float | None

    def __post_init__(self) -> None:
        ranges = {"backflash_ka": (1, 1000), "step_ns": (0.1, 1000)}
        problems = [
            Problem(name, f"{value:g} is out of range", f"Give from {low:g} to {high:g}")
            for name, (low, high) in ranges.items()
            if (value := getattr(self, name)) is not None and not low <= value <= high
        ]
        if problems:
            raise InputError(problems)

    @property
    def step_s(self) -> float:
        return PEAK_STEP_S if self.step_ns is None else self.step_ns * 1e-9


class DeterministicStudy:
    def __init__(self, station: Station, options: Options, commands: Commands) -> None:
        self._station, self._options, self._commands = station, options, commands
        too_few = station.study.towers_struck < TOWERS
        self._more_towers = {"study.towers_struck": TOWERS} if too_few else {}
        self._states = {state.name: state for state in named_states(station)}
        self._notes = [*station.practice_notes]
        for circuit, state in line_open_states(station) if options.each_line_open else ():
            if state is None:
                self._notes.append(f"No closed breaker isolates {circuit}, so none was opened")
            elif all(state.open != own.open for own in self._states.values()):
                self._states[state.name] = state
        self._searches: dict[str, Search] = {}

    def run(self, dispatcher: Dispatcher) -> CoordinationResult:
        options, done = self._options, dict[tuple[str, ...], Search]()
        remedies: list[Remedy] = []
        simulations = 0
        try:
            for name, state in self._states.items():
                if state.open not in done:
                    done[state.open] = run_rounds(dispatcher, f"cases, {name}", self._search(state))
                    forget_runners()
                self._searches[name] = done[state.open]
            if options.remedies:
                remedies, simulations, untried = find_remedies(
                    [*done.values()], self._coordinate_command, dispatcher
                )
                self._notes += untried
        finally:
            forget_runners()
        found: dict[object, _Found] = {}
        for name, search in self._searches.items():
            for own in search.highest():
                found.setdefault(own.gauge.key, {})[name] = own
        rows = [self._row(own) for own in found.values()]
        items = tuple(row for row in rows if isinstance(row, ItemPeak))
        duties = [row for row in rows if isinstance(row, ArresterPeak)]
        order = [(row.arrester, row.nominal_kv) for row in duties]
        duties.sort(key=lambda row: order.index((row.arrester, row.nominal_kv)))
        return CoordinationResult(
            version=__version__,
            backflash_ka=float(options.backflash_ka),
            step_ns=round(1e9 * options.step_s, 6),
            simulations=simulations + sum(own.bench.simulations for own in done.values()),
            configurations={name: state.open for name, state in self._states.items()},
            items=items,
            arresters=tuple(duties),
            remedies=tuple(remedies),
            notes=tuple(dict.fromkeys(self._cautions(duties))),
            numerical_notes=next(iter(self._searches.values())).model.notes,
            station=self._station,
        )

    def _search(self, state: SwitchingState) -> Rounds[Search]:
        station = changed_quietly(self._station, state.changes(self._station) | self._more_towers)
        search = Search(station, self._options.step_s)
        search.sweeps = yield from case_sweeps(search.bench, self._options.backflash_ka)
        yield from search.follow_tails()
        yield from search.find_peaks()
        return search

    def _row(self, found: _Found) -> ItemPeak | ArresterPeak:
        configuration = max(found, key=lambda name: found[name].value)
        worst, case = found[configuration], self._case(configuration, found[configuration])
        (unit, scale), of = UNITS[worst.gauge.quantity], worst.gauge.of
        if isinstance(of, ArresterSet):
            return ArresterPeak(
                arrester=of.name,
                nominal_kv=of.nominal_kv,
                rated_kv=of.rated_v / 1e3,
                protective_kv=of.protective_level_v / 1e3,
                quantity=worst.gauge.quantity,
                unit=unit,
                rating=worst.gauge.allowed / scale,
                duty=worst.value / scale,
                case=case,
            )
        voltage = item_voltage(self._searches[configuration].model, of, worst.value)
        peaks_kv = {name: own.value / 1e3 for name, own in found.items()}
        return ItemPeak(**vars(voltage), case=case, by_configuration=peaks_kv)

    def _case(self, configuration: str, worst: Highest) -> StrokeCase:
        sweep, is_named = worst.sweep, configuration in self._station.configurations
        changes = {} if is_named else self._states[configuration].changes(self._station)
        peak_ka = round(sweep.stroke.peak_a.item() / 1e3, 6)
        # `strike` stops after the usual peaks, unless it is told to go on.
        goes_on = worst.gauge.quantity in SUMMED or (
            not sweep.phase and sweep.wait_s > 3 * SETTLING_S
        )
        command = self._commands.changed(changes | self._more_towers).line(
            "strike",
            configuration=configuration if is_named else None,
            line=sweep.line,
            tower=sweep.tower,
            phase=sweep.phase,
            condition=sweep.condition,
            peak_ka=peak_ka,
            angle_deg=worst.angle_deg,
            step_ns=self._options.step_ns,
            stop_us=math.ceil(1e6 * worst.reading.stop_s) if goes_on else None,
        )
        return StrokeCase(
            kind=kind_of(sweep),
            configuration=configuration,
            line=sweep.line,
            tower=sweep.tower,
            phase=sweep.phase,
            condition=sweep.condition,
            peak_ka=peak_ka,
            angle_deg=worst.angle_deg,
            flashover=worst.reading.flashed,
            command=command,
        )

    def _coordinate_command(self, changes: Mapping[str, object]) -> str:
        options = self._options
        return self._commands.changed(changes).line(
            "coordinate",
            backflash_ka=float(options.backflash_ka),
            each_line_open=options.each_line_open,
            step_ns=options.step_ns,
        )

    def _cautions(self, duties: list[ArresterPeak]) -> Iterator[str]:
        station = self._station
        if names := dict.fromkeys(own.arrester for own in duties if own.verdict == "short"):
            yield (
                "The peaks assume that every arrester survives, but a rating is exceeded at "
                f"{', '.join(names)}"
            )
        yield from self._opposition_notes()
        for name, line in station.lines.items():
            if not line.struck:
                yield f"Line {name} has struck = false, so no case strikes it"
            elif not station.tower_of(name).shield_wires:
                yield (
                    f"Line {name} has no shield wire, so each phase takes the whole stroke of "
                    f"{self._options.backflash_ka:g} kA. `study` shows how rare that is"
                )
        yield from self._notes
        yield from next(iter(self._searches.values())).model.notes

    def _opposition_notes(self) -> Iterator[str]:
        """The two sides of an open breaker are simulated in phase, as a meshed grid keeps them."""
        most: dict[object, tuple[Highest, float, float]] = {}
        for search in self._searches.values():
            found = [(own, own.gauge.of) for own in search.highest()]
            items = [(own, item) for own, item in found if isinstance(item, PlantItem)]
            for across, item in (pair for pair in items if pair[1].is_across):
                to_earth = next(
                    own
                    for own, other in items
                    if (other.kind, other.points) == (item.kind, item.points)
                )
                crest_v = to_earth.gauge.resting
                opposed_v = min(to_earth.value + crest_v, across.value + 2 * crest_v)
                _, in_phase_v, earlier_v = most.get(across.gauge.key, (across, 0, 0))
                most[across.gauge.key] = (
                    across,
                    max(in_phase_v, across.value),
                    max(earlier_v, opposed_v),
                )
        for across, in_phase_v, opposed_v in most.values():
            if in_phase_v <= across.gauge.allowed < opposed_v:
                yield (
                    f"{across.gauge.of.name} meets its margin with both sides in phase. In phase "
                    f"opposition it could reach {opposed_v / 1e3:.0f} kV, which would be short"
                )
