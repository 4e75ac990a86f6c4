"""A line far from any station: describing one, and its circuit."""

from collections.abc import Mapping, Sequence

from emtp_lite.equipment.wiring import Wiring
from emtp_lite.io.config.fields import marked, marks_along
from emtp_lite.io.config.keys import split_key
from emtp_lite.io.config.marks import MostTables, StationOnly
from emtp_lite.io.text import PathLike
from emtp_lite.substation.build.energising import Energiser
from emtp_lite.substation.build.model import StationModel, add_sites
from emtp_lite.substation.build.overhead import LineBuilder
from emtp_lite.substation.build.supports import single_towers
from emtp_lite.substation.description.assumptions import Assumption
from emtp_lite.substation.exposure import tower_sites
from emtp_lite.substation.notes import line_notes
from emtp_lite.substation.station import Station, station_from

TOWERS_EACH_SIDE = 3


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
    """Describe a line of catalogue towers that belongs to no station.

    Parameters
    ----------
    tower : str
        The tower's name in the catalogue.
    nominal_kv : float
        The operating voltage in kV, rms between phases.
    span_m : float
        The length of a span in m.
    footing_ohm : float, optional
        The footing resistance in ohms. Without it, each tower stands on the default rod.
    thunder_days : float, optional
        Days with thunder in a year. Give this or the flash density.
    flashes_per_km2_year : float, optional
        The ground flash density.
    catalogue_files : sequence of str or path
        Catalogue files of your own.
    changes : mapping, optional
        New values under a station's dotted keys, as in `load_station`.

    Returns
    -------
    Station
        A station with this line and no plant, for `line_performance`.

    Examples
    --------
    >>> import emtp_lite as el
    >>> el.tower_line("230kv", nominal_kv=230, span_m=300, footing_ohm=20, thunder_days=30).name
    '230kv'
    """

    def given(**values: object) -> dict[str, object]:
        return {key: value for key, value in values.items() if value is not None}

    data = {
        "name": tower,
        "catalogue_files": [str(path) for path in catalogue_files],
        "site": given(thunder_days=thunder_days, flashes_per_km2_year=flashes_per_km2_year),
        "levels": {"line": {"nominal_kv": nominal_kv, "bil_kv": 5000, "buses": ["end"]}},
        "lines": {tower: given(bus="end", tower=tower, span_m=span_m, footing_ohm=footing_ohm)},
    }
    return station_from(data, changes)


def build_stretch(
    station: Station, line: str, condition: str, step_s: float, each_side: int = TOWERS_EACH_SIDE
) -> StationModel:
    """Like towers between two matched ends. The sites are those of the middle one."""
    uniform = station.lines[line].model_copy(update={"towers": {}})
    station = station.model_copy(update={"lines": station.lines | {line: uniform}})
    energiser = Energiser(wiring := Wiring(step_s))
    builder = LineBuilder(energiser, station, line, ())
    builder.add_stretch(condition, single_towers(2 * each_side + 1))
    sites = tower_sites(station, line, each_side + 1)
    add_sites(energiser, station, line, sites)
    return StationModel(
        station=station,
        line=line,
        circuit=wiring.circuit,
        sites=sites,
        notes=(*line_notes(station, line), *wiring.notes),
        feeds=tuple(energiser.feeds),
        strings=builder.strings,
    )


def line_assumptions(station: Station, line: str) -> tuple[Assumption, ...]:
    """Those of the station's assumed, recalled and default values that the line alone uses."""
    own = station.lines[line].model_copy(update={"arrester": None})
    catalogue = station.catalogue.model_copy(update={"towers": {own.tower: station.tower_of(line)}})
    emptied: dict[str, object] = {name: {} for (name,), _, _ in marked(Station, {}, MostTables)}
    alone = station.model_copy(update=emptied | {"lines": {line: own}, "catalogue": catalogue})
    return tuple(
        assumption
        for assumption in alone.assumptions
        if not any(marks_along(Station, split_key(assumption.key), StationOnly))
    )
