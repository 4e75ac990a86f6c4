"""What the rows above a table's header state: its time zone, its site and its columns' units."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from emtp_lite.io.spelling import name_key
from emtp_lite.io.tables.layout import Layout, Row, Site
from emtp_lite.io.tables.number_cells import parse_number
from emtp_lite.io.tables.stated_zones import zone_above
from emtp_lite.io.tables.units import is_known, split_unit, stated_scale, stated_unit, unit_in_notes


def with_preamble(layout: Layout, head: Sequence[Row]) -> Layout:
    """The layout, with what it does not know yet taken from the rows above the header."""
    rows = [row.cells for row in head if row.line < layout.first_line]
    rows = [cells for cells in rows if cells not in layout.headings]
    facts, lines = _facts(rows), [", ".join(filter(None, cells)) for cells in rows]
    units, scales = list(layout.units), dict(layout.scales)
    for index, name in enumerate(layout.names):
        # A legend, such as "T = temperature (in 0.1 degrees Celsius)".
        legend = re.findall(r"[(\[][^()\[\]]*[)\]]", facts.get(name_key(name), ""))
        legend += [f"({text})" for text in (unit_in_notes(re.escape(name), lines),) if text]
        for text in legend if not units[index] else ():
            if is_known(unit := split_unit(text)[1]) or stated_scale(text) != 1:
                units[index], scales[name] = unit, stated_scale(text)
    # "Unit: kW" can be meant for one column only.
    record = next((row.cells for row in head if row.line >= layout.first_line), [])
    numbers = [index for index, cell in enumerate(record[: len(units)]) if parse_number(cell)]
    numbers = [len(units) - 1] if layout.day_columns else numbers
    text = facts.get("unit") or facts.get("units") or unit_in_notes("values|readings|data", lines)
    if len(numbers) == 1 and not units[numbers[0]] and is_known(unit := stated_unit(text)):
        units[numbers[0]], scales[layout.names[numbers[0]]] = unit, stated_scale(f"({text})")
    place = [parse_number(facts.get(key, "")) for key in ("latitude", "longitude")]
    site = layout.site or (Site(place[0].value, place[1].value) if place[0] and place[1] else None)
    layout.notes.update(dict.fromkeys(lines))
    zone = layout.zone or zone_above(facts, lines)
    return replace(layout, units=tuple(units), scales=scales, site=site, zone=zone)


def _facts(rows: list[list[str]]) -> dict[str, str]:
    """From `key: value` and `key,value` lines, and from a row of keys over a row of values."""
    facts = {}
    for cells in rows:
        if pair := re.fullmatch(r"([^=:,]+)[=:,][\s,]*(.+)", ",".join(cells).rstrip(",")):
            facts[name_key(re.sub(r"\(.*\)", "", pair[1]))] = pair[2]
    for keys, values in pairwise(rows):
        if sum(map(bool, keys)) > 2 and not any(map(parse_number, keys)):
            facts |= dict(zip(map(name_key, keys), values, strict=False))
    return facts
