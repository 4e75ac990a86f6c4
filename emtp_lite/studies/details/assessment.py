"""A study's verdict: what falls short, and how the risks stand beside the margins."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import networkx as nx

from emtp_lite.core.tables import Row, flat
from emtp_lite.risk.results import StudyResult
from emtp_lite.studies.coordination.arresters import ArresterDuty
from emtp_lite.studies.coordination.exceedance import Level, Rate
from emtp_lite.studies.coordination.plant import PlantMargin
from emtp_lite.studies.details.merging import merge_buses
from emtp_lite.studies.details.rows import duty_row, plant_row, rate_columns
from emtp_lite.substation.build.line_arresters import line_arrester_sets
from emtp_lite.substation.station import Station
from emtp_lite.substation.topology import graph

VERDICTS = ("met", "unsure", "short")


@dataclass(frozen=True)
class Shortfall:
    """An item of plant or an arrester that is not shown to be adequate, in its worse condition.

    kind: that of the plant, or "arrester".
    quantity: "voltage", or an arrester's "current", "charge" or "energy".
    stress: what is exceeded once in the chosen MTBF. It and the `limit` are in `unit`.
    limit: the withstand or the rating. It must be `safety_factor` times the stress.
    exceeded: how often the limit itself is exceeded.
    """

    name: str
    kind: str
    nominal_kv: float
    quantity: str
    unit: str
    condition: str
    verdict: str
    stress: Level
    limit: float
    safety_factor: float
    exceeded: Rate

    @property
    def margin(self) -> float | None:
        return self.limit / self.stress.value - 1 if self.stress.value else None

    def row(self) -> Row:
        level = self.stress
        figures = {"stress": level.value, "stress_low": level.low, "stress_high": level.high}
        figures["margin"] = self.margin
        return flat(self, "stress", "exceeded") | figures | rate_columns(self.exceeded)


@dataclass(frozen=True)
class WindingRisk:
    """The two measures of a winding's safety, side by side.

    risk: its probability of failure in the service life, by the Weibull law.
    failure_mtbf_years: the mean time between failures that this risk amounts to.
    exceeded: how often the peak is above `withstand_kv`. Most such surges cause no failure.
    overloaded_arresters: those that protect it and are overloaded. The risk assumes they survive.
    """

    transformer: str
    winding_kv: float
    condition: str
    risk: float
    failure_mtbf_years: float | None
    withstand_kv: float
    exceeded: Rate
    overloaded_arresters: tuple[str, ...]

    def row(self) -> Row:
        return flat(self, "exceeded") | rate_columns(self.exceeded)


@dataclass(frozen=True)
class Assessment:
    """Every item of plant and every arrester, against what comes once in `mtbf_years`.

    shortfalls: those that fall short, with the lowest margin first.
    undecided: those for which the sample is too small to tell.
    """

    mtbf_years: float
    shortfalls: tuple[Shortfall, ...]
    undecided: tuple[Shortfall, ...]
    windings: tuple[WindingRisk, ...]
    plant: tuple[PlantMargin, ...] = field(repr=False)
    arresters: tuple[ArresterDuty, ...] = field(repr=False)

    @property
    def verdict(self) -> str:
        return "short" if self.shortfalls else "unsure" if self.undecided else "met"

    def headline(self) -> dict[str, object]:
        """What `study --json` prints beside the risks."""
        return {
            "verdict": self.verdict,
            "mtbf_years": self.mtbf_years,
            "shortfalls": [own.row() for own in self.shortfalls],
            "undecided": [own.row() for own in self.undecided],
            "windings": [own.row() for own in self.windings],
            "plant": [plant_row(own, self.mtbf_years) for own in self.plant],
            "arresters": [duty_row(own, self.mtbf_years) for own in self.arresters],
        }


def _checks(plant: Sequence[PlantMargin], arresters: Sequence[ArresterDuty]) -> Iterator[Shortfall]:
    for item in plant:
        yield Shortfall(
            name=item.name,
            kind=item.kind,
            nominal_kv=item.nominal_kv,
            quantity="voltage",
            unit="kV",
            condition=item.condition,
            verdict=item.verdict,
            stress=item.surge_kv,
            limit=item.withstand_kv,
            safety_factor=item.safety_factor,
            exceeded=item.exceeded,
        )
    for duty in arresters:
        yield Shortfall(
            name=duty.arrester,
            kind="arrester",
            nominal_kv=duty.nominal_kv,
            quantity=duty.quantity,
            unit=duty.unit,
            condition=duty.condition,
            verdict=duty.verdict,
            stress=duty.duty,
            limit=duty.rating,
            safety_factor=1.0,
            exceeded=duty.exceeded,
        )


def _severity(own: Shortfall) -> tuple[int, float]:
    stress = own.stress.value or own.stress.low
    return VERDICTS.index(own.verdict), stress * own.safety_factor / own.limit


def _protectors(station: Station, transformer: str, winding_kv: float) -> set[str]:
    """The arresters that conductors join to this winding, in the yard or on a line."""
    net, buses = graph(station, live_only=True), set[object]()
    for winding in station.transformers[transformer].windings.values():
        if station.level_of(winding.bus).nominal_kv == winding_kv:
            buses |= nx.node_connected_component(net, winding.bus)
    names = {name for name, bus, _ in station.all_arresters() if bus in buses}
    lines = {name for name, line in station.lines.items() if buses & {*line.buses}}
    return names | {own.name for line, _, own in line_arrester_sets(station) if line in lines}


def _windings(
    result: StudyResult, plant: Sequence[PlantMargin], arresters: Sequence[ArresterDuty]
) -> Iterator[WindingRisk]:
    years = result.station.study.service_years
    # At a short MTBF an arrester can be "met", and still be overloaded within the service life.
    overloaded = [
        duty for duty in arresters if duty.verdict == "short" or duty.exceeded.low * years > 1
    ]
    items = (item for item in plant if item.kind == "transformer")
    for risk, item in zip(result.risks, items, strict=True):
        near = _protectors(result.station, item.name, item.nominal_kv)
        names = (d.arrester for d in overloaded if d.condition == risk.condition)
        yield WindingRisk(
            transformer=item.name,
            winding_kv=item.nominal_kv,
            condition=risk.condition,
            risk=risk.risk,
            failure_mtbf_years=-years / math.log1p(-risk.risk) if 0 < risk.risk < 1 else None,
            withstand_kv=item.withstand_kv,
            exceeded=item.exceeded,
            overloaded_arresters=tuple(dict.fromkeys(name for name in names if name in near)),
        )


def assess(
    result: StudyResult,
    mtbf_years: float,
    plant: Sequence[PlantMargin],
    arresters: Sequence[ArresterDuty],
) -> Assessment:
    worse: dict[tuple[object, ...], Shortfall] = {}
    for own in sorted(_checks(plant, arresters), key=_severity, reverse=True):
        worse.setdefault((own.name, own.kind, own.nominal_kv, own.quantity), own)
    return Assessment(
        mtbf_years=mtbf_years,
        shortfalls=tuple(own for own in worse.values() if own.verdict == "short"),
        undecided=tuple(own for own in worse.values() if own.verdict == "unsure"),
        windings=tuple(_windings(result, plant, arresters)),
        plant=tuple(plant),
        arresters=tuple(arresters),
    )


def shown_margin(own: Shortfall | PlantMargin) -> float | None:
    """None for an undecided stress with no upper limit, whose margin would claim too much.

    That happens if the highest stresses come from common strokes. Rarer ones may give far more.
    """
    level = own.stress if isinstance(own, Shortfall) else own.surge_kv
    return None if own.verdict == "unsure" and level.high is None else own.margin


def merged_shortfalls(
    station: Station, shortfalls: Sequence[Shortfall]
) -> list[tuple[Shortfall, list[str]]]:
    """As `merge_buses`."""
    return merge_buses(station, shortfalls, lambda own: (own.quantity, own.stress, own.limit))
