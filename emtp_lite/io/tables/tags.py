"""Tables in which a label on each row says which signal or station its values belong to."""

from dataclasses import replace

import numpy as np
import pandas as pd

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.core.errors import InputError
from emtp_lite.io.spelling import name_key
from emtp_lite.io.tables.day_rows import VALUE_COLUMN
from emtp_lite.io.tables.layout import spellings
from emtp_lite.io.tables.reader import Table
from emtp_lite.io.tables.records import MAX_COLUMNS
from emtp_lite.io.tables.stated_zones import ZONE_KEYS
from emtp_lite.io.tables.units import is_known, is_name, split_unit, stated_scale, stated_unit
from emtp_lite.io.times.cells import is_time
from emtp_lite.io.times.roles import time_roles, value_columns
from emtp_lite.io.times.ticks import DAY, NO_TIME

_UNIT_NAMES = {"unit", "units", "uom", "engunits", "einheit"}
_TAG_STEMS = {"tag", "point", "signal", "variable", "parameter", "channel", "sensor", "element"}
_TAG_STEMS |= {"quantity", "metric", "item", "station", "stations", "stn", "site", "location"}
_TAG_STEMS |= {"meter", "transformer", "asset", "device", "feeder", "phase", "customer", ""}
_TAG_NAMES = {stem + end for stem in _TAG_STEMS for end in ("", "name", "id")} | _UNIT_NAMES
_TAG_NAMES |= {stem + end for stem in _TAG_STEMS - {""} for end in ("no", "nr", "number", "code")}
# These describe a reading, and do not say what was read.
_REMARK_WORDS = ("quality", "status", "flag", "comment", "note", "remark", "timezone", "dst")
_VALUE_NAMES = {"value", "values", "val", "reading", "wert", "waarde", "valeur", "valor"}
# Under such a heading, all the labels stand for the same quantity.
_OF_ONE_QUANTITY = ("phase", "meter")
# Signals that share a file take turns. A tariff or a weekday changes on fewer rows than this.
_ALTERNATING_SHARE = 0.25
# Pure noise has a ratio of 1, and a smooth signal has less.
_ONE_SIGNAL_RATIO = 1.2
_SAME_LEVEL = 0.02
# Where labels share their times, there are at most so many times for each row.
_SHARED_TIMES = 0.6


def label_columns(table: Table) -> list[str]:
    """The columns that could hold labels: those with such a name, and those of words."""
    if table.layout.rows_per_hour:
        return []
    times, readings = time_roles(table).values(), reading_columns(table)
    return [
        name
        for name in table.names
        if name not in times
        and table.names.count(name) == 1
        and name_key(name) not in ZONE_KEYS
        and not any(word in name_key(name) for word in _REMARK_WORDS)
        and table.sample(name)
        and not is_time(table.sample(name)[0])
        and name not in readings
    ]


def reading_columns(table: Table) -> list[str]:
    """The columns of numbers that are neither times nor labels."""
    if table.layout.day_columns:
        return [VALUE_COLUMN]
    return [name for name in value_columns(table) if not _is_tag_name(table, name)]


def with_tag(table: Table, tag: str) -> Table | None:
    """The rows with this label, which may be given as COLUMN=LABEL; None if no row has it."""
    heading, _, rest = tag.partition("=")
    named = table.find(heading) if rest else None
    wanted = rest.strip() if named else tag
    for name in [named] if named else label_columns(table):
        labels = dict.fromkeys(table.texts(name))
        alike = [label for label in labels if name_key(label) == name_key(wanted)]
        if wanted in labels or len(alike) == 1:
            label = wanted if wanted in labels else alike[0]
            return with_unit_of_rows(table.where(name, label), label)
    return None


def tags_of(table: Table) -> list[str]:
    """The labels of a table with one column of values, which then stand for columns."""
    if len(reading_columns(table)) != 1:
        return []
    names = [name for name in label_columns(table) if name_key(name) in _TAG_NAMES - _UNIT_NAMES]
    labels = (dict.fromkeys(table.texts(name)) for name in names)
    return [label for each in labels if len(each) <= MAX_COLUMNS for label in each if label]


def with_unit_of_rows(table: Table, tag: str = "") -> Table:
    """Give a lone column of values the unit in its rows' unit column, or else that in their tag."""
    columns = [name for name in table.names if name_key(name) in _UNIT_NAMES]
    if not (tag or columns) or len(values := reading_columns(table)) != 1 or table.unit(values[0]):
        return table
    unit, text = split_unit(tag)[1], tag
    if columns and len(written := set(table.texts(columns[0])) - {""}) == 1:
        stated = stated_unit(cell := written.pop())
        # "Unit" may also be the name of a transformer.
        may_be_name = name_key(columns[0]) in ("unit", "einheit") and not tag
        if is_known(stated) or (_is_value_name(values[0]) and not (may_be_name and is_name(cell))):
            table.unit_may_be_name = may_be_name and len(cell) == 1
            unit, text = stated, f"({cell})"
    units = dict(zip(table.names, table.layout.units, strict=True)) | {values[0]: unit}
    table.scales[values[0]] = stated_scale(text)
    table.layout = replace(table.layout, units=tuple(units[name] for name in table.names))
    return table


def refuse_mixed(table: Table, clock: Ints, readings: dict[str, Floats]) -> None:
    """Refuse readings whose rows belong to several signals. The rows are in the file's order."""
    names = [name for name in label_columns(table) if name not in readings]
    if not (names and readings):
        return
    value, values = next(iter(readings.items()))
    steps = np.diff(clock[clock != NO_TIME])
    is_in_order = not _disorder(steps)
    for name in names:
        sample = np.array(table.sample(name))
        takes_turns = np.sum(sample[1:] != sample[:-1]) > _ALTERNATING_SHARE * len(sample)
        is_tag = _is_tag_name(table, name)
        if is_in_order and not (is_tag or takes_turns):
            continue
        rows = pd.DataFrame({"label": table.texts(name), "time": clock, "value": values})
        groups = rows[(rows["label"] != "") & (clock != NO_TIME)].groupby("label", sort=False)
        if not 2 <= groups.ngroups < len(rows):
            continue
        spans = groups["time"].agg(["min", "max"]).sort_values("min").to_numpy()
        overlap = (spans[1:, 0] <= np.maximum.accumulate(spans[:-1, 1])).any()
        # Under a heading such as "Value", the labels may stand for different quantities.
        is_one_quantity = not _is_value_name(value) or name_key(name).startswith(_OF_ONE_QUANTITY)
        if is_one_quantity and (reason := _reason_to_join(table, rows, is_in_order)):
            table.remarks.append(f"the labels in '{name}' are not told apart, since {reason}")
            continue
        if is_tag:
            is_mixed = overlap or not is_one_quantity
        elif is_in_order:
            low, high = (groups["value"].quantile(share) for share in (0.25, 0.75))
            is_mixed = overlap and low.max() > high.min() and np.median(np.abs(steps)) < DAY / 2
        else:
            own_steps = groups["time"].diff().dropna().to_numpy()
            is_mixed = overlap and 2 * _disorder(own_steps) < _disorder(steps)
        if is_mixed:
            labels = list(map(str, groups.size().index))
            example = f"{name}={labels[0]}" if table.holds_numbers(name) else labels[0]
            raise InputError.at(
                table.name,
                f"'{value}' mixes the readings of {len(labels)} labels in '{name}': "
                f"{', '.join(labels[:20])}",
                f'Choose one, such as --tag "{example}"',
                "--tag",
            )


def _reason_to_join(table: Table, rows: pd.DataFrame, is_in_order: bool) -> str:
    """Why rows with several labels can be read as one series; empty if they cannot."""
    if is_in_order:
        return "their readings form one curve" * _is_one_curve(rows["value"], rows["label"])
    times = rows.groupby("time")
    if times.ngroups > _SHARED_TIMES * len(rows):
        return ""
    if table.options.duplicates:
        return f"--duplicates {table.options.duplicates} chooses among them"
    return "their readings are equal" * bool(times["value"].nunique().max() <= 1)


def _is_one_curve(values: "pd.Series[float]", labels: "pd.Series[str]") -> bool:
    """Whether the readings do not jump between labels, and no label lies above its neighbours."""
    own_change = values.groupby(labels).diff().abs().mean()
    above = (values - (values.shift(1) + values.shift(-1)) / 2).groupby(labels)
    allowed = _SAME_LEVEL * values.abs().mean() + 3 * above.sem().fillna(0)
    return bool(
        values.diff().abs().mean() <= _ONE_SIGNAL_RATIO * own_change
        and not (above.mean().abs() > allowed).any()
    )


def _disorder(steps: Ints | Floats) -> int:
    return int(min((steps <= 0).sum(), (steps >= 0).sum()))


def _is_tag_name(table: Table, name: str) -> bool:
    """A column of fractions is a reading, whatever its name."""
    is_named = bool(name_key(name)) and name_key(name) in _TAG_NAMES
    if not (is_named and table.holds_numbers(name)):
        return is_named
    others = [other for other in value_columns(table) if name_key(other) not in _TAG_NAMES]
    return bool(others) and all(cell.strip().isdigit() for cell in table.sample(name))


def _is_value_name(name: str) -> bool:
    return bool(spellings(name) & _VALUE_NAMES)
