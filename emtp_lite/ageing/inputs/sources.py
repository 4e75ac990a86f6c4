"""A transformer's history of load and temperature, from users' files or from Python."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emtp_lite.ageing.common import WINDINGS
from emtp_lite.ageing.inputs import temperatures
from emtp_lite.ageing.inputs.columns import FROM_HEADINGS, Columns
from emtp_lite.ageing.inputs.files import Column, DataFile, OpenFile, Reading, is_file
from emtp_lite.ageing.inputs.gaps import SHORT_GAP_S
from emtp_lite.ageing.inputs.load_columns import LOAD_NAMES, Base, LoadColumns
from emtp_lite.ageing.inputs.profile import Profile, check_windings
from emtp_lite.ageing.inputs.readings import checked_fans, checked_load, checked_temperature
from emtp_lite.ageing.inputs.records import Record, ambient_at, as_record, warn_if_coarse
from emtp_lite.ageing.inputs.temperatures import AMBIENT_NAMES, MINIMUM_NAMES, TOP_OIL_NAMES
from emtp_lite.ageing.unit import Unit
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn
from emtp_lite.io.tables.options import NO_OPTIONS, ReadOptions
from emtp_lite.io.text import PathLike
from emtp_lite.io.times.zones import find_zone

Source: TypeAlias = "PathLike | DataFile | Record | ArrayLike | pd.Series[float]"
LoadSource: TypeAlias = "Source | Mapping[str, Source] | History"

_FANS_NAMES = ("fans_on", "fan_on", "fan_status", "fans_status", "fans")
_WEATHER_NAMES = (*AMBIENT_NAMES, *MINIMUM_NAMES)
_AS_FOUND = Reading()


class History(NamedTuple):
    """Records on one clock. With three `windings`, `load` is the highest of them in each row."""

    load: Record
    ambient: Record | None = None
    top_oil: Record | None = None
    fans: Record | None = None
    windings: tuple[Record, ...] = ()


def read_profile(
    path: PathLike | DataFile,
    unit: Unit,
    *,
    ambient: "Source | None" = None,
    top_oil: "Source | None" = None,
    columns: Columns = FROM_HEADINGS,
    options: ReadOptions = NO_OPTIONS,
) -> Profile:
    """Read a file of load, with its own ambient or top oil, or with the ambient from elsewhere.

    Parameters
    ----------
    path : path or DataFile
        A table of times and load: text, or a workbook.
    unit : Unit
        The transformer, from `load_unit`. Its rating turns amperes or MVA into per unit.
    ambient : path, DataFile, pandas.Series, array or float, optional
        Ambient in °C: a weather file, a Series indexed by dates, 8,760 hourly values or a constant.
    top_oil : path, DataFile or pandas.Series, optional
        Measured top oil in °C, if it is in neither of those files.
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
    history = read_history(unit, path, ambient, top_oil, Reading(columns, options), finds_oil=True)
    load, weather = history.load.with_absent_rows(SHORT_GAP_S), history.ambient
    if load.is_daily:
        warn_if_coarse(load, "load")
    ambient_c = None
    if weather and weather.time is history.load.time:
        ambient_c = weather.on_rows_of(load).values
    elif weather:
        ambient_c, _, borrowed = ambient_at(weather, load.clock_s)
        if weather.is_daily:
            warn_if_coarse(weather, "ambient")
        if weather.dated and load.dated and borrowed.any():
            warn(
                weather.name,
                f"the ambient does not cover {borrowed.sum()} of the load's {len(borrowed)} rows, "
                "which took that date's highest in the years that it does cover",
            )
    windings = zip(WINDINGS, history.windings, strict=False)
    return Profile(
        load.time,
        {name: record.on_rows_of(load).values for name, record in windings} or load.values,
        ambient_c,
        top_oil_c=history.top_oil.on_rows_of(load).values if history.top_oil else None,
        fans_on=history.fans.on_rows_of(load, held=True).values if history.fans else None,
        place=load.place,
    )


def read_history(
    unit: Unit,
    load: LoadSource,
    ambient: "Source | None",
    top_oil: "Source | None" = None,
    reading: Reading = _AS_FOUND,
    *,
    shape_only: bool = False,
    finds_oil: bool = False,
) -> History:
    """The load, with the ambient of its own file unless one is given.

    shape_only: the load will be scaled, and so may be in any unit.
    finds_oil: a column with a usual name is taken as measured top oil. Otherwise that happens only
        if no ambient is given.
    """
    if isinstance(load, History):
        return load
    files = sum(
        is_file(source) or isinstance(source, Record) for source in (load, ambient, top_oil)
    )
    reading = reading._replace(has_several_files=files > 1)
    load_file = OpenFile(load, reading, LOAD_NAMES) if is_file(load) else None
    weather_file = OpenFile(ambient, reading, _WEATHER_NAMES) if is_file(ambient) else None
    oil_file, oil = None, None
    if top_oil is None:
        oil_file, oil = _top_oil([load_file, weather_file], reading, finds_oil or ambient is None)
    # Measured oil belongs to the load as it was, so that load must then be known in per unit.
    shape_only &= oil is None and top_oil is None
    if load_file:
        own_oil = oil if oil_file is load_file else None
        needs_air = ambient is None and oil is None and top_oil is None
        history = _from_file(load_file, unit, own_oil, ambient is None, needs_air, shape_only)
    else:
        history = _from_values(load, unit, shape_only)
    if weather_file:
        air, measured = temperatures.read_weather(
            weather_file, oil if oil_file is weather_file else None
        )
        weather_file.report()
        history = history._replace(ambient=air, top_oil=history.top_oil or measured)
    elif ambient is not None:
        history = history._replace(ambient=ambient_record(ambient, reading))
    if top_oil is not None:
        history = history._replace(top_oil=_top_oil_record(top_oil, reading))
    if not (history.ambient or history.top_oil):
        raise InputError.at("--ambient", "this option is missing", "Give a file, or a constant")
    return _on_one_clock(history, reading.options)


def ambient_record(source: Source, reading: Reading = _AS_FOUND) -> Record:
    """The ambient, in Celsius."""
    if not is_file(source):
        return _temperature_values(source, "ambient", reading)
    file = OpenFile(source, reading, _WEATHER_NAMES)
    record = temperatures.read_weather(file)[0]
    file.report()
    return record


def _temperature_values(source: Source, what: str, reading: Reading) -> Record:
    if isinstance(source, Record):
        return source
    record, unit = as_record(source, what), reading.columns.temperature_unit or ""
    return replace(record, values=checked_temperature(record.values, what, record.place, unit))


def _top_oil_record(source: Source, reading: Reading) -> Record:
    if not is_file(source):
        return _temperature_values(source, "top oil", reading)
    file = OpenFile(source, reading, TOP_OIL_NAMES)
    column = file.pick(file.columns.top_oil_column, TOP_OIL_NAMES, "--top-oil-column")
    read = file.read([temperatures.prepared(file, column, "top oil")])
    record = temperatures.in_celsius(file, column, read[column], "top oil")
    file.report()
    return record


def _top_oil(
    candidates: list[OpenFile | None], reading: Reading, is_wanted: bool
) -> tuple[OpenFile | None, Column | None]:
    """The first file that has measured top oil, and its column."""
    files = [file for file in candidates if file]
    named = {file: name for file in files if (name := file.columns.top_oil_column)}
    if any(name.lower() == "none" for name in named.values()):
        return None, None
    for file, name in named.items():
        if column := file.find(name):
            return file, column
    for file, name in named.items():
        return file, file.require(name, "--top-oil-column")
    if reading.columns.top_oil_column and not files:
        raise InputError.at(
            "--top-oil-column",
            "there is no file that could have this column",
            "Give --top-oil FILE",
        )
    for file in files:
        if (column := file.find(*TOP_OIL_NAMES)) and is_wanted:
            return file, column
        if column:
            remedy = f"to use it, give --top-oil-column '{column.label}'"
            warn(file.name, f"its measured top oil is not used; {remedy}")
    return None, None


def _from_file(
    file: OpenFile,
    unit: Unit,
    oil: Column | None,
    wants_air: bool,
    needs_air: bool,
    shape_only: bool,
) -> History:
    air = None
    if wants_air:
        named = file.columns.ambient_column
        air = None if named else file.find(*AMBIENT_NAMES)
        if named or (needs_air and not air):
            air = _own_ambient(file, named or AMBIENT_NAMES[0])
    air = temperatures.prepared(file, air, "ambient")
    oil = temperatures.prepared(file, oil, "top oil")
    fans = _fans_column(file, unit)
    if unit.windings:
        loads = {f"{name} load": LoadColumns.of_winding(file, name) for name in WINDINGS}
        bases: list[Base | None] = [
            Base(winding.rating_mva, winding.current_a, f"[windings.{name}] its")
            for name, winding in unit.windings
        ]
    else:
        loads = {"load": LoadColumns.find(file, shape_only=shape_only)}
        plate = Base(unit.transformer.rating_mva, unit.rated_current_a, "the transformer's")
        bases = [None if shape_only else plate]
    read = file.read(
        [*(column for load in loads.values() for column in load.columns), air, oil, fans]
    )
    records = [
        load.record(read, unit, base, what)
        for (what, load), base in zip(loads.items(), bases, strict=True)
    ]
    history = _of_loads(records)._replace(
        ambient=temperatures.in_celsius(file, air, read[air], "ambient") if air else None,
        top_oil=temperatures.in_celsius(file, oil, read[oil], "top oil") if oil else None,
    )
    if fans:
        checked_fans(read[fans].values, read[fans].place)
        file.note("fan status", [fans], "", read[fans], "")
    file.report()
    return history._replace(fans=read[fans] if fans else None)


def _own_ambient(file: OpenFile, name: str) -> Column:
    try:
        return file.require(name, "--ambient-column")
    except InputError as error:
        other = ". Or give --ambient with a weather file or a constant"
        raise InputError(replace(p, remedy=p.remedy + other) for p in error.problems) from None


def _fans_column(file: OpenFile, unit: Unit) -> Column | None:
    named = file.columns.fans_column
    if named and named.lower() == "none":
        return None
    column = file.require(named, "--fans-column") if named else file.find(*_FANS_NAMES)
    if column and not unit.fans:
        if named:
            cause = "a fan status is given, but the unit has no fans that switch"
            raise InputError.at(unit.place, cause, "Add a [fans] table")
        warn(file.name, f"'{column.label}' is not used, since the unit has no [fans] table")
        return None
    if column:
        column.table.states.add(column.name)
    return column


def _from_values(load: "Source | Mapping[str, Source]", unit: Unit, shape_only: bool) -> History:
    if isinstance(load, Mapping):
        check_windings(load)
        return _of_loads([_from_values(load[name], unit, False).load for name in WINDINGS])
    if isinstance(load, Record):
        return History(load)
    record = as_record(load, "load")
    if shape_only and not np.isinf(record.values).any():
        return History(replace(record, values=np.abs(record.values)))
    return History(replace(record, values=checked_load(record.values, record.place)))


def _of_loads(loads: list[Record]) -> History:
    if len(loads) == 1:
        return History(loads[0])
    windings = tuple(record.on_rows_of(loads[0]) for record in loads)
    highest = np.max([record.values for record in windings], axis=0)
    return History(replace(loads[0], values=highest), windings=windings)


def _on_one_clock(history: History, options: ReadOptions) -> History:
    load = history.load
    zone = find_zone(options.timezone) if options.timezone else None
    ambient, top_oil = (
        record if record is None or record.time is load.time else record.on_clock_of(load, zone)
        for record in (history.ambient, history.top_oil)
    )
    if top_oil and np.isnan(top_oil.on_rows_of(load).values).all():
        cause = "the top oil has no reading at the times of the load"
        raise InputError.at(top_oil.name, cause, "Check the dates, or give --top-oil-column none")
    return history._replace(ambient=ambient, top_oil=top_oil)
