"""Load and ambient from users' files, or from Python."""

import os
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emtp_lite.ageing.inputs.columns import Columns
from emtp_lite.ageing.inputs.load_columns import LOAD_NAMES, LoadColumns, pick
from emtp_lite.ageing.inputs.profile import Profile, checked_times
from emtp_lite.ageing.inputs.readings import checked_load, checked_temperature
from emtp_lite.ageing.inputs.records import Record, ambient_at, as_record
from emtp_lite.ageing.inputs.sun import ambient_from_extremes
from emtp_lite.ageing.unit import Unit
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn
from emtp_lite.io.tables.options import NO_OPTIONS, ReadOptions
from emtp_lite.io.tables.reader import Table, read_table
from emtp_lite.io.tables.series import TimeSeries, read_series
from emtp_lite.io.text import PathLike

Source: TypeAlias = "PathLike | Record | ArrayLike | pd.Series[float]"


def _temperature_names(*stems: str) -> tuple[str, ...]:
    return tuple(stem + unit for stem in stems for unit in ("_c", "", "_k", "_f"))


AMBIENT_NAMES = _temperature_names(
    *("ambient", "ambient_temperature", "ambient_temp", "t_amb", "air_temperature", "air_temp"),
    *("temp_air", "dry_bulb", "t2m", "temperature_2", "temperature", "temp"),
)
_MINIMUM_NAMES = (*_temperature_names("ambient_min", "t_min", "temp_min", "min_temp"), "min_c")
_MAXIMUM_NAMES = (*_temperature_names("ambient_max", "t_max", "temp_max", "max_temp"), "max_c")
_TOP_OIL_NAMES = _temperature_names("top_oil", "top_oil_temperature", "measured_top_oil")

FROM_HEADINGS = Columns()


def read_profile(
    path: PathLike,
    unit: Unit,
    *,
    ambient: "Source | None" = None,
    columns: Columns = FROM_HEADINGS,
    options: ReadOptions = NO_OPTIONS,
) -> Profile:
    """Read a file of load, with its own ambient or top oil, or with the ambient from elsewhere.

    Parameters
    ----------
    path : path
        A table of times and load: text, or a workbook.
    unit : Unit
        The transformer, from `load_unit`. Its rating turns amperes or MVA into per unit.
    ambient : path, pandas.Series, array or float, optional
        Ambient in °C: a weather file, a Series indexed by dates, 8,760 hourly values or a constant.
    columns : Columns, optional
        Names and units that the headings do not give.
    options : ReadOptions, optional
        How to read a file that is ambiguous.

    Returns
    -------
    Profile
        The rows of the file, for `run_thermal`.

    Examples
    --------
    >>> import emtp_lite as el
    >>> plate = {"cooling": "ONAN", "paper": "kraft", "loss_ratio": 6}
    >>> plate |= {"top_oil_rise_k": 52, "hot_spot_gradient_k": 26}
    >>> unit = el.load_unit({"transformer": plate})
    >>> from pathlib import Path
    >>> _ = Path("load.csv").write_text("time,Load (%)\\n2025-07-01 12:00,100\\n")
    >>> profile = el.read_profile("load.csv", unit, ambient=20)
    >>> round(el.run_thermal(unit, profile).max_hot_spot_c)
    98
    """
    table = read_table(path, options=options, expected=_expected(columns.load_column, LOAD_NAMES))
    load, oil, air = LoadColumns.find(table, columns), _top_oil_column(table, columns), None
    if ambient is None and (columns.ambient_column or not oil or table.find(*AMBIENT_NAMES)):
        wanted = _expected(columns.ambient_column, AMBIENT_NAMES)
        air = table.find(*wanted) or table.require(wanted[0], option="--ambient-column")
    series = read_series(table, [*load.names, *filter(None, (oil, air))])
    record = series_record(path, series, load.per_unit(series.frame, unit, series.place))
    ambient_c = _celsius(table, series, air, "ambient", columns) if air else None
    if ambient is not None:
        weather = ambient_record(ambient, columns=columns, options=options).on_clock_of(record)
        ambient_c, borrowed = ambient_at(weather, record.clock_s)
        if weather.dated and record.dated and borrowed.any():
            warn(
                weather.name,
                f"the ambient does not cover {borrowed.sum()} of the load's {len(borrowed)} rows, "
                "which took that date's highest in the years that it does cover",
            )
    top_oil_c = _celsius(table, series, oil, "top oil", columns) if oil else None
    return Profile(record.time, record.values, ambient_c, top_oil_c=top_oil_c, place=series.place)


def load_record(
    source: Source,
    unit: Unit,
    *,
    shape_only: bool = False,
    columns: Columns = FROM_HEADINGS,
    options: ReadOptions = NO_OPTIONS,
) -> Record:
    """Load in per unit; or, if only its shape will be used, in any unit."""
    if isinstance(source, Record):
        return source
    if isinstance(source, str | os.PathLike):
        return read_load(source, unit, shape_only, columns, options, with_oil=False)[0]
    record = as_record(source, "load")
    if shape_only and not np.isinf(record.values).any():
        return replace(record, values=np.abs(record.values))
    return replace(record, values=checked_load(record.values, record.place))


def read_load(
    path: PathLike,
    unit: Unit,
    shape_only: bool,
    columns: Columns,
    options: ReadOptions,
    *,
    with_oil: bool,
) -> tuple[Record, Record | None]:
    """A file's load, and its measured top oil if it has that and it is wanted."""
    table = read_table(path, options=options, expected=_expected(columns.load_column, LOAD_NAMES))
    load = LoadColumns.find(table, columns)
    oil = _top_oil_column(table, columns) if with_oil else None
    series = read_series(table, [*load.names, *filter(None, [oil])])
    convert = load.magnitude if shape_only else load.per_unit
    record = series_record(path, series, convert(series.frame, unit, series.place))
    if oil is None:
        return record, None
    return record, replace(record, values=_celsius(table, series, oil, "top oil", columns))


def ambient_record(
    source: Source,
    *,
    site_deg: tuple[float, float] | None = None,
    columns: Columns = FROM_HEADINGS,
    options: ReadOptions = NO_OPTIONS,
) -> Record:
    """Ambient in Celsius. Daily extremes become hours, by the sun at the file's own site or at
    `site_deg`, a latitude and a longitude.
    """
    if isinstance(source, Record):
        return source
    if not isinstance(source, str | os.PathLike):
        record = as_record(source, "ambient")
        unit = columns.temperature_unit or ""
        return replace(
            record, values=checked_temperature(record.values, "ambient", record.place, unit)
        )
    expected = _expected(columns.ambient_column, (*AMBIENT_NAMES, *_MINIMUM_NAMES))
    table = read_table(source, options=options, expected=expected)
    low, high = table.find(*_MINIMUM_NAMES), table.find(*_MAXIMUM_NAMES)
    if bool(low) != bool(high) and not (columns.ambient_column or table.find(*AMBIENT_NAMES)):
        cause = f"'{low or high}' is only one of the day's two extremes"
        raise InputError.at(str(source), cause, "Give both t_min and t_max")
    if low and high and not columns.ambient_column:
        series = read_series(table, [low, high])
        extremes = [
            series_record(source, series, _celsius(table, series, name, "ambient", columns))
            for name in (low, high)
        ]
        if len(series.frame) == 1 or extremes[0].is_daily:
            return _from_extremes(table, extremes[0], extremes[1], site_deg)
    if not (columns.ambient_column or table.find(*AMBIENT_NAMES)) and table.find(*LOAD_NAMES):
        cause = "this file has a load, and no ambient"
        raise InputError.at(str(source), cause, "Give --ambient-column", "--ambient-column")
    name = pick(table, columns.ambient_column, AMBIENT_NAMES, "--ambient-column")
    series = read_series(table, [name])
    heat = _celsius(table, series, name, "ambient", columns)
    if not table.has_header and ((heat > 0) & (heat < 2)).all():
        warn(str(source), "the ambient stays between 0 and 2 C; is this a file of load?")
    return series_record(source, series, heat)


def _from_extremes(
    table: Table, low: Record, high: Record, site_deg: tuple[float, float] | None
) -> Record:
    offset_h = table.site.utc_offset_h if table.site else None
    if site_deg is None and table.site:
        site_deg = (table.site.latitude_deg, table.site.longitude_deg)
    if site_deg is None or not (abs(site_deg[0]) <= 90 and abs(site_deg[1]) <= 360):
        cause = "daily extremes need the site's latitude and longitude, in degrees"
        raise InputError.at(low.name, cause, "Give --site LAT,LON", "--site")
    if (swapped := low.values > high.values).any():
        cause = "the day's minimum is above its maximum"
        raise InputError.at(low.place(int(swapped.argmax())), cause, "Check the two columns")
    days = low.time.tz_localize(None).normalize()
    checked_times(days, low.place)
    hourly = ambient_from_extremes(
        pd.Series(low.values, days), pd.Series(high.values, days), *site_deg, offset_h
    )
    time = pd.DatetimeIndex(hourly.index)

    def place(row: int) -> str:
        return low.place(int(days.searchsorted(time[row], side="left")) - 1)

    return Record(low.name, time, np.asarray(hourly, float), place, low.dated, built=True)


def _expected(given: str | None, usual: tuple[str, ...]) -> tuple[str, ...]:
    return (given,) if given else usual


def _top_oil_column(table: Table, columns: Columns) -> str | None:
    if columns.top_oil_column is None:
        return table.find(*_TOP_OIL_NAMES)
    if columns.top_oil_column.lower() == "none":
        return None
    return table.require(columns.top_oil_column, option="--top-oil-column")


def series_record(path: PathLike, series: TimeSeries, values: Floats) -> Record:
    time = pd.DatetimeIndex(series.frame.index)
    checked_times(time, series.place)
    return Record(str(path), time, values, series.place, series.dated)


def _celsius(table: Table, series: TimeSeries, name: str, what: str, columns: Columns) -> Floats:
    # A heading that says Celsius is often a default, so it does not stop the check for kelvin.
    unit = columns.temperature_unit or (table.unit(name) if table.unit(name) in ("k", "f") else "")
    return checked_temperature(series.frame[name].to_numpy(), what, series.place, unit)
