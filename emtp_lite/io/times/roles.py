"""Which columns of a table tell the time."""

from dataclasses import replace

from emtp_lite.core.errors import InputError
from emtp_lite.io.tables.reader import Table
from emtp_lite.io.times.cells import TimeColumn, is_time

PARTS = {
    "year": ("year", "yr", "yyyy", "سال"),
    "month": ("month", "mo", "mon", "ماه"),
    "day": ("day", "dy", "dd", "روز"),
    "doy": ("doy", "day_of_year"),
    "hour": ("hour", "hr", "hh", "hour_ending", "ساعت"),
    "minute": ("minute",),
}
_TIME_NAMES = ("timestamp", "datetime", "time", "date", "زمان", "تاریخ", "epoch", "unix_time")
COUNTS = {"hour": "h", "hours": "h", "minute": "min", "minutes": "min", "seconds": "s", "day": "d"}


def time_roles(table: Table) -> dict[str, str]:
    """The columns that tell the time, by role: `when`, `clock`, or parts such as `year`."""
    if named := table.options.time_column:
        names = [named] if table.find(named) else named.split(",", 1)
        found = [table.require(name, option="--time-column") for name in names]
        return dict(zip(("when", "clock"), found, strict=False))
    try:
        return _usual_roles(table)
    except InputError as error:
        remedy = "Name the column of times with --time-column"
        raise InputError(replace(problem, remedy=remedy) for problem in error.problems) from None


def value_columns(table: Table) -> list[str]:
    """The columns that hold numbers and do not tell the time."""
    times = time_roles(table).values()
    return [name for name in table.names if name not in times and table.holds_numbers(name)]


def _usual_roles(table: Table) -> dict[str, str]:
    parts = {role: name for role, aliases in PARTS.items() if (name := table.find(*aliases))}
    shaped = [name for name in table.names if _holds_times(table, name)]
    clocks = [name for name in shaped if not _sampled_times(table, name).dates.any()]
    dates = [name for name in shaped if name not in clocks]
    clock = clocks[0] if clocks else parts.get("hour")
    if dates:
        timed = [name for name in dates if any(":" in cell for cell in table.sample(name))]
        usual = table.find(*_TIME_NAMES)
        when = usual if usual and usual in (timed or dates) else (timed or dates)[0]
        if (_sampled_times(table, when).clocks > 0).any():
            return {"when": when}
        clock = clock or table.find("time")
        roles = {"when": when, "clock": clock, "minute": clock and parts.get("minute")}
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


def _holds_times(table: Table, name: str) -> bool:
    cells = table.sample(name)[:20]
    return 2 * sum(map(is_time, cells)) > len(cells)


def _sampled_times(table: Table, name: str) -> TimeColumn:
    column = TimeColumn()
    column.add(table.sample(name))
    return column
