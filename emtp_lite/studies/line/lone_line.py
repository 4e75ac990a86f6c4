"""A line far from any station: describing one, and its circuit."""

from collections.abc import Mapping, Sequence

from emtp_lite.equipment.wiring import Wiring
from emtp_lite.io.text import PathLike
from emtp_lite.substation.build.energising import Energiser
from emtp_lite.substation.build.model import StationModel, add_sites
from emtp_lite.substation.build.overhead import LineBuilder
from emtp_lite.substation.description.assumptions import Assumption
from emtp_lite.substation.description.keys import split_key
from emtp_lite.substation.exposure import line_sites
from emtp_lite.substation.station import Station, station_from

TOWERS_EACH_SIDE = 3

_OF_THE_STATION = {
    "grid_ohm",
    "gantry_height_m",
    "gantry_ohm",
    "service_years",
    "towers_struck",
    "voltage_exponent",
    "time_exponent",
    "arrester curves",
}


def tower_line(
    tower: str,
    *,
    nominal_kv: float,
    span_m: float,
    footing_ohm: float | None = None,
    thunder_days: float | None = None,
    flashes_per_km2_year: float | None = None,
    catalogue_files: Sequence[PathLike] = (),
    changes: Mapping[str, object] | None = None,
) -> Station:
    """A line of catalogue towers, for `line_performance`. `changes` are those of a station.

    It is described as the only line of a station, whose plant is never simulated.
    """

    def given(**values: object) -> dict[str, object]:
        return {key: value for key, value in values.items() if value is not None}

    data = {
        "name": tower,
        "catalogue_files": [str(path) for path in catalogue_files],
        "site": given(thunder_days=thunder_days, flashes_per_km2_year=flashes_per_km2_year),
        "levels": {"line": {"nominal_kv": nominal_kv, "bil_kv": 5000, "buses": ["end"]}},
        "lines": {tower: given(bus="end", tower=tower, span_m=span_m, footing_ohm=footing_ohm)},
        "transformers": {"none": {"type": "100mva", "hv": {"bus": "end"}}},
    }
    return station_from(data, changes)


def uniform(station: Station, line: str, towers: int) -> Station:
    """The station with so many towers struck, and none of this line's exceptional."""
    figures = station.lines[line].model_copy(update={"towers": {}})
    study = station.study.model_copy(update={"towers_struck": towers})
    return station.model_copy(update={"lines": station.lines | {line: figures}, "study": study})


def build_stretch(
    station: Station, line: str, condition: str, step_s: float, each_side: int = TOWERS_EACH_SIDE
) -> StationModel:
    """Like towers between two matched ends. The sites are those of the middle one."""
    station = uniform(station, line, 2 * each_side + 1)
    energiser = Energiser(wiring := Wiring(step_s))
    LineBuilder(energiser, station, line, ()).add_stretch(condition, station.study.towers_struck)
    sites = tuple(site for site in line_sites(station, line) if site.tower == each_side + 1)
    add_sites(energiser, station, line, sites)
    feeds = tuple(energiser.feeds)
    return StationModel(station, wiring.circuit, sites, (), (), (), wiring.notes, 0.0, feeds)


def line_assumptions(station: Station, line: str) -> tuple[Assumption, ...]:
    """Those of the station's assumed, recalled and default values that the line alone uses."""
    tower = station.tower_of(line)
    entries: dict[str, set[str | None]] = {
        "towers": {station.lines[line].tower},
        "conductors": {tower.conductor, tower.shield_wire},
        "insulators": {tower.insulator},
        "pollution": {station.site.pollution},
        "strokes": {station.study.strokes},
    }

    def is_used(key: str) -> bool:
        head, *rest = keys = split_key(key)
        if head == "catalogue":
            return rest[1] in entries.get(rest[0], ())
        if head == "lines":
            return rest[0] == line and rest[1] not in ("towers", "arrester")
        if key == "tower bracing":
            return tower.model == "multistorey"
        return (head in ("site", "study") or not rest) and keys[-1] not in _OF_THE_STATION

    return tuple(assumption for assumption in station.assumptions if is_used(assumption.key))
