"""Ambient and top oil from a user's file, in Celsius."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from emtp_lite.ageing.common import DAY_S
from emtp_lite.ageing.inputs.files import Column, OpenFile
from emtp_lite.ageing.inputs.gaps import usual_step_s
from emtp_lite.ageing.inputs.load_columns import LOAD_NAMES
from emtp_lite.ageing.inputs.readings import (
    CREDIBLE,
    Spikes,
    checked_temperature,
    checked_times,
    seems_kelvin,
)
from emtp_lite.ageing.inputs.records import Record
from emtp_lite.ageing.inputs.sun import ambient_from_extremes
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn
from emtp_lite.io.tables.units import is_proper_name

# Whole numbers are kelvin if they are in this range, and change by at most this in a usual day.
# Tenths of a degree Celsius in the same range change about ten times as much.
_KELVIN_RANGES = {"ambient": (220, 335), "top oil": (240, 410)}
_KELVIN_A_DAY = {"ambient": 25, "top oil": 60}


def _with_units(*stems: str) -> tuple[str, ...]:
    return tuple(stem + unit for stem in stems for unit in ("_c", "", "_k", "_f"))


def _extreme_names(short: str, long: str) -> tuple[str, ...]:
    stems = ("ambient", "t", "temp", "temperature", "temperature_2m", "tas")
    turned = (f"{word}_{stem}" for word in (short, long) for stem in ("temp", "temperature"))
    return (*_with_units(*(f"{stem}_{short}" for stem in stems), *turned), f"{short}_c")


AMBIENT_NAMES = _with_units(
    *("ambient", "ambient_temperature", "ambient_temp", "t_amb", "air_temperature", "air_temp"),
    *("temp_air", "dry_bulb", "t2m", "temperature_2", "temperature", "temp", "temperature_2m"),
)
MINIMUM_NAMES, _MAXIMUM_NAMES = _extreme_names("min", "minimum"), _extreme_names("max", "maximum")
TOP_OIL_NAMES = _with_units("top_oil", "top_oil_temperature", "measured_top_oil")


def prepared(file: OpenFile, column: Column | None, what: str) -> Column | None:
    """The column of `what`, "ambient" or "top oil", with its unit checked and its scale set."""
    if column:
        is_ambient = what == "ambient"
        # `t_min` is a minimum here, and not a time in minutes.
        is_understood = column.unit in ("", "c", "k", "f", "deg", "°", "min")
        if not is_understood and (name := _name_in_place_of_unit(column)):
            column.table.remarks.append(f"'{name}' is taken as a name, and not as a unit")
        elif not (is_understood or file.columns.temperature_unit):
            scale = "--ambient-scale" if is_ambient else "--top-oil-scale"
            raise column.unit_error("temperature", "--temperature-unit", scale)
        column.scale_by(file.columns.ambient_scale if is_ambient else file.columns.top_oil_scale)
    return column


def _name_in_place_of_unit(column: Column) -> str:
    """As in `Ambient (Belgrade)`, or in `Temp A`, which is not in amperes."""
    lettered = re.fullmatch(r"(?i).*(?:temp|amb|oil).*[ _]([a-z])", column.label)
    if lettered and lettered[1].lower() == column.unit:
        return lettered[1]
    return column.unit if is_proper_name(column.unit) else ""


def in_celsius(file: OpenFile, column: Column, record: Record, what: str) -> Record:
    columns, given = file.columns, file.columns.temperature_unit
    stated = column.unit if column.unit in ("c", "k", "f") else ""
    if given and stated and given != stated:
        warn(
            file.name,
            f"'{column.label}' has {stated.upper()} in its heading, but is read as {given.upper()} "
            "because of --temperature-unit. To set the unit of one file, use --ambient-option",
        )
    if not (given or stated) and column.unit_in_notes("temperatures?|ambient|oil") == "f":
        raise column.noted_unit_error("f", "--temperature-unit")
    credible = columns.ambient_range_c if what == "ambient" else columns.top_oil_range_c
    credible = credible or (CREDIBLE[what] if file.options.drop_spikes else None)
    spikes = Spikes(credible, record.clock_s) if credible else None
    # A heading that says Celsius is often a default, so it does not stop the check for kelvin.
    unit = given or stated.replace("c", "")
    if is_kelvin := not unit and seems_kelvin(record.values, what):
        _refuse_tenths(record, what)
    celsius = checked_temperature(record.values, what, record.place, unit, spikes)
    record = replace(record, values=celsius)
    unit = "k" if is_kelvin else given or stated
    file.note(what, [column], unit or "c", record, "C", is_certain=bool(given or stated))
    return record


def _refuse_tenths(record: Record, what: str) -> None:
    """Whole numbers that are too high for Celsius are kelvin, or else tenths of a degree."""
    values = pd.Series(record.values).where(np.isfinite(record.values)).dropna()
    if (values % 1).any():
        return
    span_s = max(DAY_S, 2 * usual_step_s(record.clock_s))
    days = values.groupby((record.clock_s[values.index] - record.clock_s[0]) // span_s)
    change = (days.max() - days.min()).quantile(0.5, "higher")
    if change > _KELVIN_A_DAY[what] or not values.between(*_KELVIN_RANGES[what]).all():
        raise InputError.at(
            record.place(0),
            f"the {what} has whole numbers from {values.min():g} to {values.max():g}, which could "
            "be kelvin or tenths of a degree",
            f"Give --{what.replace(' ', '-')}-scale 0.1 for tenths, or --temperature-unit k",
            "--temperature-unit",
        )


def read_weather(file: OpenFile, oil: Column | None = None) -> tuple[Record, Record | None]:
    """A weather file's ambient, and the top oil in its column `oil`.

    Daily extremes become hours, by the sun at the site.
    """
    columns = file.columns
    oil = prepared(file, oil, "top oil")
    if extremes := _extremes(file):
        read = file.read([*(prepared(file, column, "ambient") for column in extremes), oil])
        if len(read[extremes[0]].time) == 1 or read[extremes[0]].is_daily:
            low, high = (in_celsius(file, column, read[column], "ambient") for column in extremes)
            top_oil = in_celsius(file, oil, read[oil], "top oil") if oil else None
            return _from_extremes(file, low, high), top_oil
        if columns.ambient_min_column:
            cause = "the rows of daily extremes are less than a day apart"
            raise InputError.at(file.name, cause, "Give --ambient-column", "--ambient-column")
    if not (columns.ambient_column or file.find(*AMBIENT_NAMES)) and file.find(*LOAD_NAMES):
        cause = "this file has a load, and no ambient"
        raise InputError.at(file.name, cause, "Give --ambient-column", "--ambient-column")
    try:
        air = file.pick(columns.ambient_column, AMBIENT_NAMES, "--ambient-column")
    except InputError as error:
        pair = ". For daily extremes, give --ambient-min-column and --ambient-max-column"
        pair *= not columns.ambient_column
        raise InputError(replace(p, remedy=p.remedy + pair) for p in error.problems) from None
    read = file.read([prepared(file, air, "ambient"), oil])
    ambient = in_celsius(file, air, read[air], "ambient")
    if not file.table.has_header and ((ambient.values > 0) & (ambient.values < 2)).all():
        warn(file.name, "the ambient stays between 0 and 2 C; it may be a load")
    return ambient, in_celsius(file, oil, read[oil], "top oil") if oil else None


def _extremes(file: OpenFile) -> tuple[Column, Column] | None:
    columns = file.columns
    named = columns.ambient_min_column, columns.ambient_max_column
    if columns.ambient_column and not any(named):
        return None
    low = file.require(named[0], "--ambient-min-column") if named[0] else file.find(*MINIMUM_NAMES)
    high = (
        file.require(named[1], "--ambient-max-column") if named[1] else file.find(*_MAXIMUM_NAMES)
    )
    if low and high:
        return low, high
    if (one := low or high) and (any(named) or not file.find(*AMBIENT_NAMES)):
        cause = f"'{one.label}' is only one of the day's two extremes"
        raise InputError.at(file.name, cause, "Give --ambient-min-column and --ambient-max-column")
    return None


def _from_extremes(file: OpenFile, low: Record, high: Record) -> Record:
    site, site_deg = file.table.site, file.site_deg
    if site_deg is None and site:
        site_deg = (site.latitude_deg, site.longitude_deg)
    if site_deg is None or not (abs(site_deg[0]) <= 90 and abs(site_deg[1]) <= 360):
        cause = "daily extremes need the site's latitude and longitude, in degrees"
        raise InputError.at(low.name, cause, "Give --site LAT,LON", "--site")
    high = high.on_rows_of(low)
    if (swapped := low.values > high.values).any():
        cause = "the day's minimum is above its maximum"
        raise InputError.at(low.place(int(swapped.argmax())), cause, "Check the two columns")
    days = low.time.tz_localize(None).normalize()
    checked_times(days, low.place)
    offset_h = round(((site_deg[1] + 180) % 360 - 180) / 15)
    hourly = ambient_from_extremes(
        pd.Series(low.values, days), pd.Series(high.values, days), *site_deg
    )
    time = pd.DatetimeIndex(hourly.index)

    def place(row: int) -> str:
        return low.place(int(days.searchsorted(time[row], side="left")) - 1)

    zone = datetime.timezone(datetime.timedelta(hours=offset_h))
    return Record(
        low.name, time, np.asarray(hourly, float), place, low.dated, built=True, zone=zone
    )
