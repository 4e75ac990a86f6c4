"""Which columns of a table tell the time."""

import re
from dataclasses import replace

import numpy as np

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn
from emtp_lite.io.spelling import name_key
from emtp_lite.io.tables.day_rows import CLOCK_COLUMN
from emtp_lite.io.tables.reader import Table
from emtp_lite.io.tables.units import is_known
from emtp_lite.io.times.cells import TimeColumn, is_time
from emtp_lite.io.times.compact import compact_digits
from emtp_lite.io.times.ticks import DAY, HOUR, MINUTE, NO_CLOCK

PARTS = {
    "year": ("year", "yr", "yyyy", "سال", "年"),
    "month": ("month", "mo", "mon", "ماه", "月"),
    "day": ("day", "dy", "dd", "روز", "日"),
    "doy": ("doy", "day_of_year"),
    "hour": ("hour", "hr", "hh", "hour_ending", "ساعت", "时", "時"),
    "minute": ("minute",),
}
_TIME_NAMES = ("timestamp", "datetime", "time", "date", "زمان", "تاریخ", "epoch", "unix_time")
COUNTS = {"hour": "h", "hours": "h", "minute": "min", "minutes": "min", "seconds": "s", "day": "d"}


# A column that counts time mostly rises by its usual step: hhmm in quarter-hours does 3 times in 4.
_RISING_SHARE = 0.7
_UNITS_OF_TIME = ("s", "ms", "min", "h", "d", "years", "m", "mm", "mi")
_COUNTER_NAME = re.compile(
    r"(?:row|line|record|rec|sample|serial|seq|sequence|entry|s|sr|sl|lfd)?"
    r"(?:id|no|nr|num|number|index|idx|count|counter)?|[in]|(?:column|unnamed)\d+|zeile|序号|ردیف"
)
_SERIAL_NUMBER = re.compile(r"[^\W\d]+[-_ ]?\d{1,7}")
# Under any name, a count that never restarts and begins this low numbers the rows under a header.
_FIRST_ROW_NUMBER = 12


def time_roles(table: Table) -> dict[str, str]:
    """The columns that tell the time, by role: `when`, `clock`, `end`, or parts such as `year`."""
    if table.roles is None:
        table.roles = _named_roles(table) if table.options.time_column else _found_roles(table)
    return table.roles


def value_columns(table: Table) -> list[str]:
    """The columns that hold numbers and do not tell the time."""
    times = time_roles(table).values()
    return [name for name in table.names if name not in times and table.holds_numbers(name)]


def time_column_names(table: Table, named: str) -> list[str]:
    return [named] if table.find(named) else named.split(",")


def refuse_unread_times(table: Table) -> None:
    """Before rows are taken as a year from 1 January, refuse a column that may say otherwise."""
    for name in table.names if len(table.names) > 1 else ():
        is_counter = bool(_COUNTER_NAME.fullmatch(name_key(name)))
        if table.holds_numbers(name):
            if is_known(table.unit(name)) and table.unit(name) not in _UNITS_OF_TIME:
                continue
            table.gather([(name, column := table.number_column())], refuse=False)
            tells_time = _counts_time(column.values[~np.isnan(column.values)], is_counter)
        else:
            cells = set(table.sample(name))
            tells_time = len(cells) > 1 and all(len(re.findall(r"\d", cell)) > 2 for cell in cells)
            tells_time &= not (is_counter and all(map(_SERIAL_NUMBER.fullmatch, cells)))
        if tells_time:
            raise InputError.at(
                table.place(0),
                f"'{name}' seems to tell the time, but is not understood",
                "Name it with --time-column (several as YEAR,MONTH,DAY,HOUR). If the rows start "
                "on 1 January, give the minutes between them with --step-min",
                "--time-column",
            )


def _counts_time(values: Floats, is_counter: bool) -> bool:
    """Whether the numbers could show a start on another day than 1 January."""
    steps = np.diff(values)
    # A count from 0 or 1 agrees with that start, and a day of the week agrees with any.
    if not (steps > 0).any() or values[0] <= 1 or len(np.unique(values)) <= 7:
        return False
    # A meter's total rises too, but not in even steps.
    step = np.median(steps[steps > 0])
    rises = np.sum(np.abs(steps / step - 1) < 0.1)
    counts_rows = (steps > 0).all() and (
        (is_counter and step == 1) or values[0] <= _FIRST_ROW_NUMBER * step
    )
    return bool(rises >= 10 and rises >= _RISING_SHARE * np.sum(steps != 0) and not counts_rows)


def _named_roles(table: Table) -> dict[str, str]:
    names = time_column_names(table, table.options.time_column or "")
    found = [table.require(name, option="--time-column") for name in names]
    roles = ["when", "clock"]
    if len(found) > 2:
        has_year = (_sampled_numbers(table, found[0]) > 12).any()
        roles = ["year", "month", "day", "clock", "minute"][0 if has_year else 1 :]
    by_day = {"clock": CLOCK_COLUMN} if table.layout.day_columns else {}
    return dict(zip(roles, found, strict=False)) | by_day


def _found_roles(table: Table) -> dict[str, str]:
    try:
        return _usual_roles(table)
    except InputError as error:
        advice = {"remedy": "Name the column of times with --time-column", "kind": "--time-column"}
        raise InputError(replace(problem, **advice) for problem in error.problems) from None


def _usual_roles(table: Table) -> dict[str, str]:
    parts = {role: name for role, aliases in PARTS.items() if (name := table.find(*aliases))}
    shaped = {
        name: _sampled_times(table, name) for name in table.names if _holds_times(table, name)
    }
    clocks = [name for name, column in shaped.items() if not column.dates.any()]
    dates = [name for name in shaped if name not in clocks]
    is_interval = len(clocks) == 2 and _is_end_of(*(shaped[name].clocks for name in clocks[::-1]))
    clock = clocks[0] if clocks else parts.get("hour")
    is_elapsed = not dates and table.find("time_s", "time_min", "time_h")
    if not (dates or is_elapsed) and not ({"month", "day"} <= set(parts) or "doy" in parts):
        dates = [name for name in table.names if _holds_compact_times(table, name)]
    if dates:
        timed = [name for name in dates if _holds_clock_times(table, name)]
        usual = table.find(*_TIME_NAMES)
        when = usual if usual and usual in (timed or dates) else _choose(table, timed or dates[:1])
        if when in timed and (when not in shaped or (shaped[when].clocks > 0).any()):
            return {"when": when}
        clock = clock or table.find("time")
        roles = {"when": when, "clock": clock, "minute": clock and parts.get("minute")}
        roles["end"] = clocks[1] if is_interval else None
        return {
            role: name for role, name in roles.items() if name and (role, name) != ("clock", when)
        }
    if clock and "day" in parts and "month" not in parts:
        parts.setdefault("doy", parts.pop("day"))
    if {"month", "day"} <= set(parts) or "doy" in parts:
        parts.pop("hour", None)
        return parts | ({"clock": clock} if clock else {})
    if date := table.find("date", "تاریخ"):
        clock = clock or table.find("time")
        return {"when": date} | ({"clock": clock} if clock else {})
    only = clocks[0] if clocks else table.find(*_TIME_NAMES, "t_s", "t_min", "t_h", *COUNTS)
    return {"when": only} if only else {}


def _choose(table: Table, names: list[str]) -> str:
    """Of a start and an end, the end. Of one clock in two zones, the first.

    The first also, if only its steps are even: the other is the time of an export or of a peak.
    """
    if len(names) == 1:
        return names[0]
    first, second = (_times_of_day(table, name) for name in names[:2])
    if len(first) == len(second) and _is_end_of(second, first):
        return names[1]
    if len(first) != len(second) or not (
        _keep_together(first, second) or (_is_even(first) and not _is_even(second))
    ):
        raise InputError.at(table.name, f"both '{names[0]}' and '{names[1]}' hold times", "")
    if _is_end_of(first, second) or np.array_equal(first, second):
        return names[0]
    warn(table.name, f"the times are read from '{names[0]}', not '{names[1]}'; see --time-column.")
    return names[0]


def _keep_together(first: Ints, second: Ints) -> bool:
    """Whether two columns' times of day differ by a zone, or by much less than a step."""
    apart = (second - first + DAY // 2) % DAY - DAY // 2
    return bool(
        len(np.unique(apart)) <= 2 or 2 * np.abs(apart).max() < np.min(np.diff(first) % DAY)
    )


def _is_even(clocks: Ints) -> bool:
    steps = np.diff(clocks) % DAY
    return len(steps) > 1 and bool(
        np.mean((steps == np.median(steps)) & (steps > 0)) > _RISING_SHARE
    )


def _is_end_of(ends: Ints, starts: Ints) -> bool:
    """Whether most intervals end where the next starts, by their times of day."""
    if not 1 < len(ends) == len(starts):
        return False
    return bool(np.mean(((ends[:-1] - starts[1:]) % DAY == 0) & (ends != starts)[:-1]) > 0.5)


def _times_of_day(table: Table, name: str) -> Ints:
    if not table.holds_numbers(name):
        return _sampled_times(table, name).clocks
    digits = compact_digits(_sampled_numbers(table, name))[0]
    return digits // 10**4 % 100 * HOUR + digits // 100 % 100 * MINUTE


def _holds_times(table: Table, name: str) -> bool:
    cells = table.sample(name)[:20]
    return 2 * sum(map(is_time, cells)) > len(cells)


def _holds_clock_times(table: Table, name: str) -> bool:
    if table.holds_numbers(name):
        return bool(_times_of_day(table, name).any())
    return bool((_times_of_day(table, name) != NO_CLOCK).any())


def _holds_compact_times(table: Table, name: str) -> bool:
    """Nine in ten must fit, so that a reading such as 20,110,203 W is not taken for a date."""
    if not table.holds_numbers(name):
        return False
    return bool(compact_digits(_sampled_numbers(table, name))[1].mean() > 0.9)


def _sampled_numbers(table: Table, name: str) -> Floats:
    column = table.number_column()
    column.add(table.sample(name))
    return column.values


def _sampled_times(table: Table, name: str) -> TimeColumn:
    column = TimeColumn()
    column.add(table.sample(name))
    return column
