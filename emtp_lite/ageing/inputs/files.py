"""A user's file while it is read: its options, its columns, and a line on what was read."""

import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple, TypeGuard

import numpy as np
import pandas as pd

from emtp_lite.ageing.inputs.columns import FROM_HEADINGS, Columns
from emtp_lite.ageing.inputs.gaps import usual_step_s
from emtp_lite.ageing.inputs.readings import checked_times, in_seconds
from emtp_lite.ageing.inputs.records import Record
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import counted, warn
from emtp_lite.io.spelling import name_key, suggest
from emtp_lite.io.tables.day_rows import VALUE_COLUMN
from emtp_lite.io.tables.layout import spellings
from emtp_lite.io.tables.options import NO_OPTIONS, ReadOptions, overridden
from emtp_lite.io.tables.reader import Table, read_table
from emtp_lite.io.tables.series import TimeSeries, read_series
from emtp_lite.io.tables.tags import reading_columns, tags_of, with_tag, with_unit_of_rows
from emtp_lite.io.tables.units import is_known, known_unit, stated_unit, unit_in_notes, unit_symbol
from emtp_lite.io.text import PathLike
from emtp_lite.io.times.roles import time_column_names, time_roles
from emtp_lite.io.times.ticks import SECOND, duration


@dataclass(frozen=True)
class DataFile:
    """A file of load, weather, top oil or a resource, with reading options of its own.

    It can stand wherever such a file can. What it sets replaces what is set for all the files.

    Parameters
    ----------
    path : path
        The file.
    columns : Columns, optional
        Names and units that its headings do not give.
    options : ReadOptions, optional
        How to read it. A `timezone` here also replaces one that the file states.
    site_deg : (float, float), optional
        Latitude and longitude in degrees north and east, for daily extremes of the ambient.

    Examples
    --------
    >>> from pathlib import Path
    >>> import emtp_lite as el
    >>> _ = Path("wind.csv").write_text("time,v\\n2025-07-01 12:00,36\\n2025-07-01 13:00,18\\n")
    >>> wind = el.DataFile("wind.csv", columns=el.Columns(resource_unit="km/h"))
    >>> el.rates_by_hour(el.load_plant("wind"), wind, column="v").resource
    array([10.,  5.])
    """

    path: PathLike
    _: KW_ONLY
    columns: Columns = FROM_HEADINGS
    options: ReadOptions = NO_OPTIONS
    site_deg: tuple[float, float] | None = None


def is_file(source: object) -> TypeGuard[PathLike | DataFile]:
    return isinstance(source, str | os.PathLike | DataFile)


class Reading(NamedTuple):
    """What is set for all the files of one run, and whether there are several."""

    columns: Columns = FROM_HEADINGS
    options: ReadOptions = NO_OPTIONS
    has_several_files: bool = False


class Column(NamedTuple):
    """One quantity of a file. For a tag, `table` has only the rows with that `label`."""

    table: Table
    name: str
    label: str

    @property
    def unit(self) -> str:
        """The unit in the heading, which may be all of it."""
        return self.table.unit(self.name) or (known_unit(self.label) if len(self.label) > 1 else "")

    def unit_in_notes(self, subject: str) -> str:
        """The unit that a note gives for `subject`, a pattern, or for all the values."""
        return stated_unit(
            unit_in_notes(f"{subject}|values|readings|data", self.table.layout.notes)
        )

    def noted_unit_error(self, unit: str, option: str) -> InputError:
        cause = f"'{self.label}' has no unit, and a note in the file names {unit_symbol(unit)}"
        return InputError.at(self.table.name, cause, f"Give its unit with {option}", option)

    def scale_by(self, factor: float | None) -> None:
        if factor:
            self.table.scales[self.name] = factor

    def unit_error(self, quantity: str, option: str, scale_option: str = "") -> InputError:
        if is_known(self.unit):
            cause = (
                f"'{self.label}' is in {unit_symbol(self.unit)}, which is not a unit of {quantity}"
            )
        elif self.unit:
            cause = f"the unit of '{self.label}', '{self.unit}', is not understood"
        else:
            cause = f"the unit of '{self.label}' is not given"
        scaled = f", and {scale_option} if the numbers are scaled" * bool(scale_option)
        return InputError.at(self.table.name, cause, f"Give {option}{scaled}", option)


class OpenFile:
    """Finds columns, reads them in as few passes as possible, and says what it has read."""

    def __init__(self, source: PathLike | DataFile, reading: Reading, usual: Iterable[str]) -> None:
        file = source if isinstance(source, DataFile) else DataFile(source)
        self.name, self.site_deg, self._own = str(file.path), file.site_deg, file.options
        self.columns = overridden(reading.columns, file.columns)
        self.options = overridden(reading.options, file.options)
        named = [v for key, v in vars(self.columns).items() if key.endswith("_column") and v]
        expected = [
            name for names in named for name in ((names,) if isinstance(names, str) else names)
        ]
        table = read_table(file.path, self.options, expected=(*expected, *usual))
        self.table = self._with_options(table, may_be_for_another=reading.has_several_files)
        self._tagged: dict[str, Table | None] = {}
        self._series: list[tuple[Table, TimeSeries]] = []
        self._said: list[str] = []

    def _with_options(self, table: Table, *, may_be_for_another: bool) -> Table:
        """A time column or a tag that is set for all files applies to those that have it."""
        named = self.options.time_column
        is_shared = may_be_for_another and not self._own.time_column
        if named and is_shared and not all(map(table.find, time_column_names(table, named))):
            table.options = replace(table.options, time_column=None)
            warn(table.name, f"it has no column '{named}', so --time-column is not applied to it")
        for tag in self.options.tag:
            if chosen := with_tag(table, tag):
                table = chosen
            elif self._own.tag or not may_be_for_another:
                remedy = (
                    suggest(tag, tags) if (tags := tags_of(table)) else "Write it as COLUMN=LABEL"
                )
                raise InputError.at(table.name, f"no row has the tag '{tag}'", remedy, "--tag")
        return with_unit_of_rows(table)

    def find(self, *names: str) -> Column | None:
        """The first of these that is a column, or else the tag of some rows."""
        if name := self.table.find(*names):
            return Column(self.table, name, name)
        if not self._tagged:
            self._tagged = dict.fromkeys(tags_of(self.table))
        for wanted in names:
            found = [tag for tag in self._tagged if name_key(wanted) in spellings(tag)]
            if wanted in found or len(found) == 1:
                tag = wanted if wanted in found else found[0]
                if table := self._tagged[tag] or with_tag(self.table, tag):
                    self._tagged[tag] = table
                    return Column(table, reading_columns(table)[0], tag)
        return None

    def require(self, name: str, option: str) -> Column:
        if found := self.find(name):
            return found
        if name in self.table.layout.day_columns:
            warn(self.name, f"'{name}' is one time of the day; the columns of all times are read")
            return Column(self.table, VALUE_COLUMN, VALUE_COLUMN)
        if self._tagged:
            remedy = f"Name one with {option}. {suggest(name, [*self._tagged, *self.table.names])}"
            raise InputError.at(self.name, f"there is no column or tag '{name}'", remedy, option)
        return Column(self.table, self.table.require(name, option=option), name)

    def pick(self, given: str | None, usual: Sequence[str], option: str) -> Column:
        """The column that the user named, or one with a usual name, or else the only one."""
        if given:
            return self.require(given, option)
        if found := self.find(*usual):
            return found
        if len(only := reading_columns(self.table)) != 1:
            return self.require(usual[0], option)
        if self.table.has_header and not (self.table.layout.day_columns or self._tagged):
            warn(
                self.name, f"there is no column '{usual[0]}', so its only one, '{only[0]}', is used"
            )
        return Column(self.table, only[0], only[0])

    def read(self, columns: Iterable[Column | None]) -> dict[Column, Record]:
        """Each column's numbers as they stand. Columns of one table share their times."""
        records, wanted = {}, [column for column in columns if column]
        for table in dict.fromkeys(column.table for column in wanted):
            own = [column for column in wanted if column.table is table]
            names = list(dict.fromkeys(column.name for column in own))
            series = read_series(table, names, force_zone=bool(self._own.timezone))
            self._series.append((table, series))
            time = pd.DatetimeIndex(series.frame.index)
            checked_times(time, series.place)
            longitude_deg = table.site.longitude_deg if table.site else None
            for column in own:
                records[column] = Record(
                    self.name,
                    time,
                    series.frame[column.name].to_numpy(),
                    series.place,
                    series.dated,
                    zone=series.zone,
                    is_utc=series.is_utc,
                    unclear_zone=series.unclear_zone,
                    longitude_deg=longitude_deg,
                )
        return records

    def note(
        self,
        what: str,
        columns: Sequence[Column],
        unit: str,
        read: Record,
        to: str,
        *,
        is_certain: bool = True,
    ) -> None:
        """Keep for `report` that these columns, in `unit`, gave this record in the unit `to`.

        A unit that is not certain comes from neither the heading nor an option.
        """
        scale = columns[0].table.scales.get(columns[0].name, 1.0)
        labels = ", ".join(f"'{column.label}'" for column in columns)
        written = (
            f" in {f'{scale:g} ' * (scale != 1)}{unit_symbol(unit)}" if unit else " with no unit"
        )
        if not is_certain:
            written = f" with no unit, taken as {unit_symbol(unit)}"
        written += f" (times {scale:g})" * (scale != 1 and not (unit and is_certain))
        span = "no readings"
        if not np.isnan(read.values).all():
            span = f"{np.nanmin(read.values):.4g} to {np.nanmax(read.values):.4g} {to}".strip()
        self._said.append(f"{what} {labels}{written}, {span}")

    def report(self) -> None:
        """Say in one line what was read."""
        table, series = self._series[0]
        time = pd.DatetimeIndex(series.frame.index)
        names = " + ".join(f"'{name}'" for name in time_roles(table).values())
        form = "%Y-%m-%d %H:%M" if series.dated else "%d %b %H:%M"
        step_s = usual_step_s(in_seconds(time)) if len(time) > 1 else 0
        zone = str(time.tz or series.zone or "not given")
        if series.unclear_zone:
            zone = f"'{series.stated_zone}' not understood and not applied"
        elif series.stated_zone and time.tz and table.options.timezone:
            zone = f"{series.stated_zone} in the file and {zone} here"
        elif series.stated_zone and not zone.endswith(series.stated_zone):
            zone = f"{series.stated_zone}, taken as {zone}"
        parts = [
            f"times from {names or 'the order of the rows'}",
            f"zone {zone}",
            f"{time[0]:{form}} to {time[-1]:{form}}"
            + " of no particular year" * (not series.dated),
            *([f"step {duration(step_s * SECOND)}"] if step_s else []),
            counted(len(time), "row"),
        ]
        remarks = dict.fromkeys(remark for own, _ in self._series for remark in own.remarks)
        say_read(table.name, "; ".join([*self._said, *remarks, ", ".join(parts)]))


def say_read(name: str, what: str) -> None:
    logging.getLogger(__name__).info("read %s: %s", name, what)
