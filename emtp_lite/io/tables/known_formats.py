"""Weather and tide formats, whose columns get the names that the rest of the package uses."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from emtp_lite.io.spelling import name_key
from emtp_lite.io.tables.layout import Layout, Row, Site, find_layout
from emtp_lite.io.tables.number_cells import parse_number
from emtp_lite.io.tables.units import split_unit
from emtp_lite.io.times.zone_names import offset_zone

_EPW_TIMES = ("year", "month", "day", "hour")
# Each column's place, and the number that stands for no reading in it.
_EPW_READINGS = {
    "ambient_c": (6, "99.9"),
    "dew_point_c": (7, "99.9"),
    "humidity_pct": (8, "999"),
    "pressure_pa": (9, "999999"),
    "wind_speed_m_s": (21, "999"),
}
_EPW_WIDTH = 35
_TMY3_NAMES = {
    "datemmddyyyy": "date",
    "timehhmm": "time",
    "drybulbc": "ambient_c",
    "wspdms": "wind_speed_m_s",
}
_POWER_NAMES = {"t2m": "ambient_c", "t2mmin": "ambient_min_c", "t2mmax": "ambient_max_c"}
_POWER_WINDS = ("ws50m", "ws10m", "ws2m")
_TIDE_NAMES = ("seconds", "year", "month", "day", "hour", "height_m", "flag")


def known_layout(head: Sequence[Row]) -> Layout | None:
    """The layout if the content is of a known format; the file's name plays no part."""
    layout = _epw(head) or _tmy3(head) or _nasa_power(head) or _tide_gauge(head)
    if layout and layout.site and layout.site.utc_offset_h is not None:
        return replace(layout, zone=offset_zone(layout.site.utc_offset_h))
    return layout


def _epw(head: Sequence[Row]) -> Layout | None:
    by_label = {name_key(row.cells[0]): row for row in head[:12]}
    if "location" not in by_label or "dataperiods" not in by_label:
        return None
    periods = by_label["dataperiods"]
    width = max(_EPW_WIDTH, len(head[-1].cells))
    known = dict(enumerate(_EPW_TIMES)) | {at: name for name, (at, _) in _EPW_READINGS.items()}
    names = tuple(known.get(index, f"column_{index + 1}") for index in range(width))
    return Layout(
        names,
        _units(names),
        periods.line + 1,
        missing={name: mark for name, (_, mark) in _EPW_READINGS.items()},
        rows_per_hour=max(int((_numbers(periods.cells[2:3]) or [1])[0]), 1),
        site=_site(by_label["location"].cells[6:9]),
    )


def _tmy3(head: Sequence[Row]) -> Layout | None:
    for index, row in enumerate(head[:12]):
        if [name_key(cell) for cell in row.cells[:2]] == ["datemmddyyyy", "timehhmm"]:
            station = head[index - 1].cells if index else []
            return replace(
                _renamed(find_layout(head[index:], ()), _TMY3_NAMES),
                missing=dict.fromkeys(("ambient_c", "wind_speed_m_s"), "-9900"),
                rows_per_hour=1,
                site=_site([*station[4:6], *station[3:4]]),
            )
    return None


def _nasa_power(head: Sequence[Row]) -> Layout | None:
    """The CSV of the POWER service, with its preamble or without."""
    for index, row in enumerate(head):
        keys = [name_key(cell) for cell in row.cells]
        if "year" in keys and {"doy", "dy"} & {*keys} and {*_POWER_NAMES, *_POWER_WINDS} & {*keys}:
            preamble = " ".join(cell for row in head[:index] for cell in row.cells)
            place = re.search(r"latitude\W+?(-?[\d.]+)\s+longitude\W+?(-?[\d.]+)", preamble.lower())
            highest_wind = {key: "wind_speed_m_s" for key in _POWER_WINDS if key in keys}
            names = _POWER_NAMES | dict(list(highest_wind.items())[:1])
            layout = _renamed(find_layout(head[index:], ()), names)
            site = _site(place.groups()) if place else None
            # Its local solar time is that of the nearest multiple of 15 degrees of longitude.
            is_solar = re.search(r"\bin LST\b", preamble)
            zone = offset_zone(round(site.longitude_deg / 15)) if site and is_solar else None
            return replace(layout, site=site, zone=zone)
    return None


def _tide_gauge(head: Sequence[Row]) -> Layout | None:
    """Seconds, year, month, day, hour, height and a flag, which is 2 for a bad reading."""
    for row in head[:20]:
        values = _numbers(row.cells)
        if len(values) != len(_TIDE_NAMES):
            return None
        _, year, month, day, hour, _, flag = values
        is_time = 1800 < year < 2200 and 1 <= month <= 12 and 1 <= day <= 31 and 0 <= hour <= 24
        if not is_time or flag not in range(10):
            return None
    return Layout(
        _TIDE_NAMES,
        _units(_TIDE_NAMES),
        head[0].line,
        missing={"height_m": "9.99"},
        bad_flag=("flag", 2),
    )


def _renamed(layout: Layout, names: Mapping[str, str]) -> Layout:
    renamed = tuple(names.get(name_key(name), name) for name in layout.names)
    return replace(layout, names=renamed, units=_units(renamed))


def _units(names: Sequence[str]) -> tuple[str, ...]:
    return tuple(split_unit(name)[1] for name in names)


def _numbers(cells: Sequence[str]) -> list[float]:
    """The cells' values, or none at all if one of them is not a number."""
    values = [number.value for number in map(parse_number, cells) if number]
    return values if len(values) == len(cells) else []


def _site(cells: Sequence[str]) -> Site | None:
    values = _numbers(cells)
    return Site(*values) if len(values) >= 2 else None
