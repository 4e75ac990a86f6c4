"""Each piece of plant against its withstand: how often it is exceeded, and the margin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np

from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.risk.flashes import once_a_flash
from emtp_lite.risk.results import StrokeSamples
from emtp_lite.risk.strokes.draws import LineSample
from emtp_lite.studies.coordination import iec
from emtp_lite.studies.coordination.exceedance import Level, Rate, Tail
from emtp_lite.studies.coordination.gauges import withstand_of
from emtp_lite.substation.build.model import StationModel, build_model
from emtp_lite.substation.build.yard import PlantItem
from emtp_lite.substation.exposure import line_stretches
from emtp_lite.substation.station import Station
from emtp_lite.substation.topology import Point, connected_lines, graph, nearest_arresters


@dataclass(frozen=True)
class PlantMargin:
    """One item in one condition.

    withstand_kv: its `bil_kv`, over the altitude factor if it has external insulation.
    exceeded: how often its peak is above that.
    surge_kv: the peak that is exceeded once in the chosen MTBF.
    safety_factor: what IEC 60071-2 asks for between surge and withstand.
    simplified: that standard's estimate, if an arrester and a struck line are connected in air.
    insulation: "internal", "external" or "both". A study stored without it has none.
    """

    name: str
    kind: str
    nominal_kv: float
    condition: str
    bil_kv: float
    withstand_kv: float
    exceeded: Rate
    surge_kv: Level
    safety_factor: float
    simplified: iec.Simplified | None
    insulation: str | None = None

    @property
    def margin(self) -> float | None:
        """The withstand over the surge, less one."""
        return self.withstand_kv / self.surge_kv.value - 1 if self.surge_kv.value else None

    @property
    def simplified_margin(self) -> float | None:
        return self.withstand_kv / self.simplified.withstand_kv - 1 if self.simplified else None

    @property
    def simplified_verdict(self) -> str | None:
        if self.simplified_margin is None:
            return None
        return "met" if 1 + self.simplified_margin >= self.safety_factor else "short"

    @property
    def verdict(self) -> str:
        """Either "met" or "short" if the surge's whole interval is so, and otherwise "unsure"."""
        allowed_kv = self.withstand_kv / self.safety_factor
        if self.surge_kv.low > allowed_kv:
            return "short"
        is_met = self.surge_kv.high is not None and self.surge_kv.high <= allowed_kv
        return "met" if is_met else "unsure"


def outages_per_km_year(station: Station, sample: LineSample, condition: str) -> float:
    """The flashover rate of the struck stretch of a line."""
    stretches = line_stretches(station, sample.line)
    flashovers = once_a_flash(sample, sample.outcomes[condition].flashed.astype(float))
    return (
        1e3
        * float(np.sum(sample.yearly * flashovers))
        / (stretches[-1].end_m - stretches[0].start_m)
    )


def _groups(net: "nx.MultiGraph[Point]") -> dict[Point, set[Point]]:
    return {point: group for group in nx.connected_components(net) for point in group}


class _Protection:
    """What the simplified method needs to know of each point of a station."""

    def __init__(self, evidence: StrokeSamples, model: StationModel, mtbf_years: float) -> None:
        self._station = station = evidence.station
        self._acceptable = 1 / mtbf_years
        self._nearest, self._circuits = nearest_arresters(station), connected_lines(station)
        net = graph(station, live_only=True)
        self._groups = _groups(net)
        edges = net.edges(keys=True, data=True)
        net.remove_edges_from([(a, b, key) for a, b, key, own in edges if not own["is_air"]])
        self._in_air = _groups(net)
        self._buses = {own.name: own.bus for own in model.arresters}
        self._outages = {
            (sample.line, condition): outages_per_km_year(station, sample, condition)
            for sample in evidence.samples
            for condition in CONDITIONS
        }
        self._arresters = {}
        for built, (name, _, arrester) in zip(
            model.arresters, station.all_arresters(), strict=True
        ):
            datasheet = station.catalogue.arresters[arrester.type]
            own_m = arrester.lead_m + datasheet.height_m * arrester.rated_kv / datasheet.rated_kv
            self._arresters[name] = built.protective_level_v / 1e3, own_m

    def worst(self, item: PlantItem, condition: str) -> iec.Simplified | None:
        """None also if just one side of an open breaker has a line and no arrester."""
        exposed = [(point, line) for point in item.points for line in self._lines_at(point)]
        if item.is_across or not exposed or not all(self._holds(*pair) for pair in exposed):
            return None
        estimates = (self._estimate(point, line, condition) for point, line in exposed)
        return max(estimates, key=lambda estimate: estimate.withstand_kv)

    def _holds(self, point: Point, line: str) -> bool:
        """The method is for an arrester and a line that conductors in air lead to."""
        in_air = self._in_air[point]
        is_protected = point in self._nearest and self._buses[self._nearest[point][0]] in in_air
        return is_protected and not in_air.isdisjoint(self._station.lines[line].buses)

    def _lines_at(self, point: Point) -> list[str]:
        lines, group = self._station.lines, self._groups[point]
        return [name for name in self._station.struck_lines if group & set(lines[name].buses)]

    def _estimate(self, point: Point, line: str, condition: str) -> iec.Simplified:
        station, (arrester, distance_m) = self._station, self._nearest[point]
        protective_kv, own_m = self._arresters[arrester]
        bundle = station.catalogue.conductors[station.tower_of(line).conductor].subconductors
        return iec.Simplified(
            line,
            arrester,
            protective_kv,
            iec.corona_factor_kv(bundle),
            min(self._circuits[point], iec.MOST_LINES),
            distance_m + own_m,
            station.lines[line].span_m,
            self._outages[line, condition],
            self._acceptable,
        )


def study_margins(evidence: StrokeSamples, mtbf_years: float) -> Iterator[PlantMargin]:
    """`plant_margins`, for a caller that has no model."""
    model = build_model(evidence.station, evidence.samples[0].line)
    return plant_margins(evidence, model, mtbf_years)


def plant_margins(
    evidence: StrokeSamples, model: StationModel, mtbf_years: float
) -> Iterator[PlantMargin]:
    """`model` is that of any line, as all have the same plant."""
    samples, protection = evidence.samples, _Protection(evidence, model, mtbf_years)
    # A study that was stored without the voltages across open breakers has fewer columns.
    measured = samples[0].outcomes["clean"].peaks_v.shape[1]
    for (number, item), condition in product(enumerate(model.plant[:measured]), CONDITIONS):
        columns = [Column(sample, number) for sample in samples]
        margin = plant_margin(model, item, condition, columns, mtbf_years)
        yield replace(margin, simplified=protection.worst(item, condition))


class Column(NamedTuple):
    """Where a sample has an item's peaks, and the `share` of the time for which it holds."""

    sample: LineSample
    number: int
    share: float = 1.0


def plant_margin(
    model: StationModel,
    item: PlantItem,
    condition: str,
    columns: Sequence[Column],
    mtbf_years: float,
) -> PlantMargin:
    """Without the simplified estimate."""
    samples, _, shares = zip(*columns, strict=True)
    peaks_kv = [s.outcomes[condition].peaks_v[:, n].astype(float) / 1e3 for s, n, _ in columns]
    levels = model.station.levels.values()
    crest_kv = next(own.crest_v for own in levels if own.nominal_kv == item.nominal_kv) / 1e3
    tail = Tail(samples, peaks_kv, resting=crest_kv, shares=shares)
    withstand = withstand_of(model, item)
    return PlantMargin(
        name=item.name,
        kind=item.kind,
        nominal_kv=item.nominal_kv,
        condition=condition,
        bil_kv=item.withstand_v / 1e3,
        withstand_kv=withstand.voltage_v / 1e3,
        exceeded=tail.rate(withstand.voltage_v / 1e3),
        surge_kv=tail.level(1 / mtbf_years),
        safety_factor=withstand.safety_factor,
        simplified=None,
        insulation=item.insulation,
    )
