"""The time of each record, from the columns that tell it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn
from emtp_lite.io.spelling import name_key
from emtp_lite.io.tables.number_cells import NumberColumn
from emtp_lite.io.tables.reader import Table
from emtp_lite.io.times import years
from emtp_lite.io.times.calendars import midnights
from emtp_lite.io.times.cells import Form, TimeColumn, pack_date
from emtp_lite.io.times.compact import compact_digits, is_compact
from emtp_lite.io.times.roles import COUNTS, PARTS, refuse_unread_times
from emtp_lite.io.times.ticks import DAY, HOUR, MINUTE, NO_CLOCK, NO_OFFSET, NO_TIME, SECOND
from emtp_lite.io.times.years import NOMINAL_LEAP_YEAR, NOMINAL_YEAR

Columns = dict[str, NumberColumn | TimeColumn]

_STEPS_OF_BARE_YEARS_MIN = (60, 30, 15, 10, 5, 1)
_PERIODS_A_DAY = (48, 96)
_LONGEST_MIN = 200 * 365 * 1440
_EXCEL_DAYS_TO_1970 = 25569
# Counts are recognised by their size: 1979 to 2128 in Unix seconds, 1941 to 2119 in Excel's days.
_UNIX_S = (3e8, 5e9)
_EXCEL_DAYS = (15_000, 80_000)
_TICKS = {"s": SECOND, "min": MINUTE, "h": HOUR, "d": DAY}


@dataclass(frozen=True, eq=False)
class Times:
    """Each record's time as written, in microseconds from 1970, or NO_TIME.

    dated: False if the file gave no year, or a mixture of years, and a nominal one stands in.
    """

    clock: Ints
    offsets_min: NDArray[np.int16] | None = None
    dated: bool = True


def read_dates(table: Table, name: str) -> NDArray[np.datetime64]:
    """One column of dates, as written and in the file's order; NaT where a cell is empty."""
    roles = {"when": table.require(name)}
    columns = empty_columns(table, roles)
    table.gather(list(columns.items()))
    return record_times(table, roles, columns).clock.view("datetime64[us]")


def empty_columns(table: Table, roles: dict[str, str]) -> Columns:
    """A column of the right kind for each role, for the table to fill."""
    return {
        name: table.number_column() if table.holds_numbers(name) else TimeColumn()
        for name in roles.values()
    }


def record_times(table: Table, roles: dict[str, str], columns: Columns) -> Times:
    """Put the filled columns together."""
    if not roles:
        return _bare_times(table)
    numbers = {
        role: table.settled(name, column)
        for role, name in roles.items()
        if isinstance(column := columns[name], NumberColumn)
    }
    written = {r: c for r, name in roles.items() if isinstance(c := columns[name], TimeColumn)}
    if wordy := [roles[role] for role in written if role not in ("when", "clock", "end")]:
        raise InputError.at(table.name, f"'{wordy[0]}' does not hold numbers", "Write it in digits")
    for stamps in written.values():
        stamps.ends_of_intervals()
    clocks = _clocks(table, roles, numbers, written)
    if "end" in written:  # an interval counts by its end, which may be on the next day
        is_known = (clocks != NO_CLOCK) & (written["end"].clocks != NO_CLOCK)
        clocks = np.where(is_known, clocks + (written["end"].clocks - clocks) % DAY, NO_CLOCK)
    dated = True
    if "when" in written:
        dates = written["when"].dates
        if not dates.any() and (clocks != NO_CLOCK).any():
            return Times(_from_clocks_alone(clocks), dated=False)
        if "clock" in roles:  # a date is often written only on the first row of its day
            dates = dates[np.maximum.accumulate(np.where(dates != 0, np.arange(len(dates)), 0))]
        if years.lacks_year(dates):
            dates, dated = years.in_nominal_year(dates), False
    elif "when" in numbers and is_compact(numbers["when"]):
        dates, own_clocks = _from_compact(table, roles["when"], numbers["when"])
        clocks = clocks if "clock" in roles else own_clocks
    elif "when" in numbers:
        times = _from_numbers(table, roles["when"], numbers["when"])
        if "clock" in roles:
            is_unknown = (clocks == NO_CLOCK) | (times.clock == NO_TIME)
            times.clock[:] = np.where(is_unknown, NO_TIME, times.clock + clocks)
        return times
    else:
        dates, dated = _from_parts(numbers), "year" in numbers
    if table.layout.rows_per_hour and not years.is_actual_year(dates):
        dates, dated = years.in_nominal_year(dates), False
    order = "mdy" if table.layout.rows_per_hour else table.options.date_order
    clock = midnights(dates, clocks, order, table.place)
    is_unknown = clock == NO_TIME
    if "clock" in roles:
        is_unknown |= clocks == NO_CLOCK
    if "doy" in numbers and "month" not in numbers:
        is_unknown |= ~((numbers["doy"] >= 1) & (numbers["doy"] < 367))
        clock += _ticks(numbers["doy"] - 1, DAY)
    clock[is_unknown] = NO_TIME
    if dated and (typical := years.as_typical_year(clock)) is not None:
        warn(table.name, "its months come from different years, and are read as one typical year.")
        clock, dated = typical, False
    if not dated:
        clock = years.through_new_year(clock)
    np.add(clock, clocks, out=clock, where=~is_unknown & (clocks != NO_CLOCK))
    offsets = [c.offsets_min for c in written.values() if (c.offsets_min != NO_OFFSET).any()]
    return Times(clock, offsets[0] if offsets else None, dated)


def _ticks(values: Floats, tick: int) -> Ints:
    """Counts of `tick` as microseconds. Fractions of an hour or a day go to the nearest second."""
    grain = SECOND if tick > MINUTE else 1000
    counts = np.round(np.nan_to_num(values).clip(-1e18 / tick, 1e18 / tick) * (tick / grain))
    return np.asarray(counts, np.int64) * grain


def _clocks(
    table: Table, roles: dict[str, str], numbers: dict[str, Floats], written: dict[str, TimeColumn]
) -> Ints:
    if "clock" not in numbers:
        column = written.get("clock") or written.get("when")
        return column.clocks if column else np.full(len(table), NO_CLOCK)
    hours = numbers["clock"]
    is_named_hour = name_key(roles["clock"]) in map(name_key, PARTS["hour"])
    if table.layout.rows_per_hour:  # EPW's minutes are unreliable, but its rows are in order
        per_hour = table.layout.rows_per_hour
        hours = hours - 1 + (np.arange(len(hours)) % per_hour + 1) / per_hour
    elif "minute" in numbers:
        hours = hours + numbers["minute"] / 60
    elif (last := np.fmax.reduce(hours)) in _PERIODS_A_DAY and np.fmin.reduce(hours) == 1:
        hours = hours * (24 / last)  # numbered half-hours or quarter-hours
    elif np.any(hours >= 100) and not np.any((hours % 100 > 59) | (hours % 1 > 0)):
        hours = hours // 100 + hours % 100 / 60  # 1330 for half past one
    elif np.any(hours % 1 > 0) and not is_named_hour and table.unit(roles["clock"]) != "h":
        raise InputError.at(
            table.place(int(np.argmax(hours % 1 > 0))),
            f"the numbers in '{roles['clock']}' could be hours, hours and minutes, or days",
            "Write times like 13:30, or name the column hour",
        )
    if (is_bad := (hours < 0) | (hours > 24)).any():
        raise InputError.at(
            table.place(int(is_bad.argmax())),
            f"'{roles['clock']}' is {numbers['clock'][is_bad][0]:g}, which is not a time of day",
            "Use hours from 0 to 24; number a clock change's extra hour as the one before it",
        )
    return np.where(np.isnan(hours), NO_CLOCK, _ticks(hours, HOUR))


def _from_clocks_alone(clocks: Ints) -> Ints:
    known = clocks != NO_CLOCK
    steps = np.diff(clocks[known], prepend=clocks[known][0])
    direction = -1 if np.sum(steps < 0) > np.sum(steps > 0) + 1 else 1
    days = direction * np.cumsum(direction * steps <= -12 * HOUR)
    times = np.full(len(clocks), NO_TIME)
    times[known] = years.year_start() + clocks[known] + (days - days.min()) * DAY
    return times


def _from_numbers(table: Table, name: str, values: Floats) -> Times:
    """Elapsed time if the header has a unit; else the count that has such values in our era."""
    known = ~np.isnan(values)
    low, high = values.min(where=known, initial=np.inf), values.max(where=known, initial=-np.inf)
    unit = COUNTS.get(name_key(name), table.unit(name))
    offsets, dated = None, True
    in_s, in_ms = (n * _UNIX_S[0] < low and high < n * _UNIX_S[1] for n in (1, 1000))
    if in_s or in_ms:
        clock = _ticks(values, SECOND if in_s else SECOND // 1000)
        offsets = np.zeros(len(values), np.int16)
        meaning = "Unix time"
    elif unit in _TICKS:
        clock, dated, meaning = years.year_start() + _ticks(values, _TICKS[unit]), False, ""
    elif low > _EXCEL_DAYS[0] and high < _EXCEL_DAYS[1] and not _end_in_hours(values[known]):
        clock, meaning = _ticks(values - _EXCEL_DAYS_TO_1970, DAY), "Excel's day numbers"
    else:
        raise InputError.at(
            table.place(0),
            f"'{name}' holds numbers that are not dates and have no unit",
            "Write dates like 2025-07-01 13:30, or name the column time_s, time_min or time_h",
        )
    clock[~known] = NO_TIME
    if meaning:
        first = np.datetime64(int(clock[known][0]) // SECOND, "s")
        warn(table.name, f"'{name}' is read as {meaning}, starting at {first}.")
    return Times(clock, offsets, dated)


def _end_in_hours(values: Floats) -> bool:
    """As 071413 does, for 14 July at 13 h. A count of days would pass 24 in its last digits."""
    return len(values) > 25 and bool(np.all(np.isin(values % 100, range(25))))


def _from_compact(table: Table, name: str, values: Floats) -> tuple[NDArray[np.int32], Ints]:
    """The packed dates and the clock times of numbers such as 2024071513."""
    digits, is_valid = compact_digits(values)
    if (is_bad := ~is_valid & ~np.isnan(values)).any():
        cause = f"{values[is_bad][0]:.15g} in '{name}' is not a date and a time"
        raise InputError.at(table.place(int(is_bad.argmax())), cause, "Write it like the others")
    clocks = digits // 10**4 % 100 * HOUR + digits // 100 % 100 * MINUTE + digits % 100 * SECOND
    return np.where(is_valid, Form.CERTAIN * 10**8 + digits // 10**6, 0).astype(np.int32), clocks


def _from_parts(numbers: dict[str, Floats]) -> NDArray[np.int32]:
    ones = np.ones_like(next(iter(numbers.values())))
    month = numbers.get("month", ones)
    day = numbers.get("day", ones) if "month" in numbers else ones
    is_leap = np.any((month == 2) & (day == 29)) or np.any(numbers.get("doy", ones) == 366)
    year = numbers.get("year", ones * (NOMINAL_LEAP_YEAR if is_leap else NOMINAL_YEAR))
    whole = (
        np.nan_to_num(part).clip(0, top).astype(np.int64)
        for part, top in ((year, 9999), (month, 99), (day, 99))
    )
    dates = pack_date(Form.CERTAIN, *whole)
    return np.where(np.isnan(year + month + day), 0, dates).astype(np.int32)


def _bare_times(table: Table) -> Times:
    """A year of values with no times. Each holds over the interval that ends at its stamp."""
    if not table.options.step_min:
        refuse_unread_times(table)
    years_min = (365 * 1440, 366 * 1440)
    by_line = table.lines.astype(np.int64) - table.lines[0] + 1
    steps = (table.options.step_min,) if table.options.step_min else _STEPS_OF_BARE_YEARS_MIN
    # An empty line is a missing value if that makes the year whole.
    for numbers in (np.arange(1, len(table) + 1), by_line):
        if fitting := [step for step in steps if numbers[-1] * step in years_min]:
            year = NOMINAL_YEAR if numbers[-1] * fitting[0] == years_min[0] else NOMINAL_LEAP_YEAR
            return Times(years.year_start(year) + numbers * round(fitting[0] * MINUTE), dated=False)
    if not table.options.step_min or steps[0] * len(table) > _LONGEST_MIN:
        raise InputError.at(
            table.name,
            f"no column holds times, and a year of hours has 8,760 rows, not {len(table):,}",
            "Name the column with --time-column, or give the minutes between rows with --step-min",
            "--time-column",
        )
    if by_line[-1] != len(table):
        warn(table.name, "empty lines are not counted as steps; write NaN for a gap.")
    ticks = np.arange(1, len(table) + 1) * round(steps[0] * MINUTE)
    return Times(years.year_start() + ticks, dated=False)
