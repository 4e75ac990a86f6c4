"""Records of wind, tidal stream and sea level, turned into a plant's hours of operation."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from emtp_lite.ageing.common import HOUR_S, YEAR_H, YEAR_S
from emtp_lite.ageing.inputs.files import Column, OpenFile, Reading, is_file, say_read
from emtp_lite.ageing.inputs.gaps import gap_around_s, usual_step_s
from emtp_lite.ageing.inputs.readings import Spikes, without_spikes
from emtp_lite.ageing.inputs.records import COARSEST_STEP_S, Record, as_record
from emtp_lite.ageing.inputs.sources import Source
from emtp_lite.ageing.renewables.plants import Barrage, Plant, TidalStream, Wind
from emtp_lite.ageing.renewables.tides import fitted_tide, spring_neap_tide
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn
from emtp_lite.io.tables.options import ReadOptions
from emtp_lite.io.tables.reader import read_table
from emtp_lite.io.tables.units import known_unit, split_unit, unit_symbol
from emtp_lite.io.text import PathLike

_SPEED_NAMES = ("speed_m_s", "wind_speed_m_s", "wind_speed", "current_speed", "speed", "velocity")
_LEVEL_NAMES = ("height_m", "sea_level_m", "level_m", "tide_m", "height", "sea_level", "level")
_POWER_NAMES = ("power_mw", "power_kw", "power_w", "power", "p")
_IN_M_S = {"ms": 1.0, "cms": 0.01, "mms": 1e-3, "fts": 0.3048, "kmh": 1 / 3.6, "mph": 0.44704}
_IN_M_S |= {"knots": 1852 / 3600}
_IN_M = {"m": 1.0, "cm": 0.01, "mm": 1e-3, "ft": 0.3048}
_IN_MW = {"mw": 1.0, "kw": 1e-3, "w": 1e-6}
_FASTEST_WIND_M_S, _FASTEST_STREAM_M_S, _HIGHEST_TIDE_M = 75.0, 12.0, 12.0
_BASIN_STEPS_AN_HOUR = 12


class Operation(NamedTuple):
    """Hourly means of the speed or head and of the power, and the hour's RMS current."""

    resource: Record
    power_mw: Floats
    current_pu: Floats


def read_power_curve(path: PathLike, options: ReadOptions) -> tuple[list[float], list[float]]:
    """Speeds in m/s, rising, and powers in MW."""
    table = read_table(path, options=options, expected=_POWER_NAMES)
    speed, power = table.require(*_SPEED_NAMES), table.require(*_POWER_NAMES)
    if (unit := Column(table, power, power).unit) not in _IN_MW:
        cause = f"the unit of '{power}' is not given"
        raise InputError.at(str(path), cause, "Name the column power_mw, power_kw or power_w")
    if (speed_unit := table.unit(speed) or "ms") not in _IN_M_S:
        cause = f"'{speed}' is in '{speed_unit}', which is not a known unit of speed"
        raise InputError.at(str(path), cause, "Give the speeds in m/s, in a column speed_m_s")
    speeds = table.numbers(speed, gaps="refuse") * _IN_M_S[speed_unit]
    powers = table.numbers(power, gaps="refuse") * _IN_MW[unit]
    span = f"{speeds.min():.4g} to {speeds.max():.4g} m/s"
    said = f"speed '{speed}' in {unit_symbol(speed_unit)}, {span}; power '{power}' in "
    say_read(table.name, f"{said}{unit_symbol(unit)}, {powers.min():.4g} to {powers.max():.4g} MW")
    order = np.argsort(speeds)
    return speeds[order].tolist(), powers[order].tolist()


def hourly_operation(
    plant: Plant, source: "Source | None", column: str | None, reading: Reading
) -> Operation:
    record = _harmonic(plant) if source is None else _resource(plant, source, column, reading)
    if np.isfinite(record.values).sum() < 2:
        raise InputError.at(record.name, "there are too few readings", "Check the column")
    record = _credible(plant, record, drops=reading.options.drop_spikes)
    if isinstance(plant, Barrage):
        return _barrage_hours(plant, record)
    record = record.with_long_gaps_filled("speed", lambda own: plant.current_pu(np.abs(own)))
    speed = np.abs(record.values)
    if (missing := np.isnan(speed)).any():
        left_out = f"{missing.sum()} of {len(speed)} rows have no speed, and are left out"
        warn(record.place(int(missing.argmax())), left_out)
    if usual_step_s(record.clock_s) > COARSEST_STEP_S:
        warn(record.name, "averages over more than 3 h hide the hours of full power")
    record, speed = replace(record, time=record.time[~missing]), speed[~missing]
    return _by_hour(record, speed, plant.power_mw(speed), plant.current_pu(speed) ** 2)


def _harmonic(plant: Plant) -> Record:
    if isinstance(plant, Wind):
        raise InputError.at("wind", "there is no record of wind speed", "Give one with --resource")
    time_s = np.linspace(0, YEAR_S, _BASIN_STEPS_AN_HOUR * YEAR_H + 1)[1:]
    if isinstance(plant, TidalStream):
        return as_record(spring_neap_tide(time_s, plant.spring_m_s, plant.neap_m_s), "tide")
    sea_m = spring_neap_tide(time_s, plant.spring_range_m / 2, plant.neap_range_m / 2)
    return as_record(sea_m, "tide")


def _resource(plant: Plant, source: Source, column: str | None, reading: Reading) -> Record:
    if isinstance(source, Record):
        return source
    if not is_file(source):
        return as_record(source, "resource")
    is_level = isinstance(plant, Barrage)
    usual, factors = (_LEVEL_NAMES, _IN_M) if is_level else (_SPEED_NAMES, _IN_M_S)
    file = OpenFile(source, reading, (column,) if column else usual)
    heights = {
        float(found[1]): name
        for name in file.table.names
        if (found := re.fullmatch(r"wind.?speed.?(\d+) ?m?", split_unit(name)[0].lower()))
    }
    if heights and plant.kind == "wind" and not column:
        column = heights[max(heights)]
        if len(heights) > 1:
            warn(file.name, f"'{column}', the highest wind, is used; see --resource-column")
    chosen = file.pick(column, usual, "--resource-column")
    unit = known_unit(file.columns.resource_unit or "") or chosen.unit
    what = "sea level" if is_level else "speed"
    if unit and unit not in factors:
        if file.columns.resource_unit:
            cause = f"{file.columns.resource_unit} is not a unit of {what}"
            raise InputError.at(
                "--resource-unit", cause, f"Use {' or '.join(map(unit_symbol, factors))}"
            )
        raise chosen.unit_error(what, "--resource-unit", "--resource-scale")
    if file.table.site and plant.kind == "wind" and not heights:
        warn(file.name, "a weather file's wind is near the ground, and slower than at the hub")
    chosen.scale_by(file.columns.resource_scale)
    record = file.read([chosen])[chosen]
    record = replace(record, values=record.values * factors.get(unit, 1.0))
    usual_unit = "m" if is_level else "ms"
    file.note(
        what, [chosen], unit or usual_unit, record, unit_symbol(usual_unit), is_certain=bool(unit)
    )
    file.report()
    return record


def _credible(plant: Plant, record: Record, *, drops: bool) -> Record:
    centre, limit = 0.0, _FASTEST_WIND_M_S if plant.kind == "wind" else _FASTEST_STREAM_M_S
    if isinstance(plant, Barrage):
        centre, limit = float(np.nanmedian(record.values)), _HIGHEST_TIDE_M
    spikes = Spikes((centre - limit, centre + limit), record.clock_s) if drops else None
    values = without_spikes(record.values, spikes, "resource", record.place)
    if (odd := np.abs(values - centre) > limit).any():
        row = int(odd.argmax())
        cause = f"a reading of {values[row]:g} is not credible"
        remedy = "Give its unit with --resource-unit. If the sensor is faulty, give --drop-spikes"
        raise InputError.at(record.place(row), cause, remedy, "--resource-unit")
    return replace(record, values=values)


def _barrage_hours(plant: Barrage, record: Record) -> Operation:
    known = ~np.isnan(record.values)
    time_s = record.clock_s - record.clock_s[0]
    reading_s, step_s = usual_step_s(time_s), HOUR_S / _BASIN_STEPS_AN_HOUR
    known_s, level_m = time_s[known], record.values[known] - record.values[known].mean()
    steps_s = np.arange(0, time_s[-1] + 1, step_s)
    sea_m = CubicSpline(known_s, level_m)(steps_s)
    in_gap = gap_around_s(known_s, steps_s) > 1.5 * max(min(reading_s, 2 * HOUR_S), HOUR_S)
    if in_gap.any():
        sea_m[in_gap] = fitted_tide(known_s, level_m, steps_s[in_gap])
        hours = in_gap.sum() / _BASIN_STEPS_AN_HOUR
        warn(
            record.name,
            f"{hours:.0f} h without a sea level were filled with the tide fitted to the record",
        )
    basin_m, running = plant.operate(sea_m, step_s)
    head_m = np.maximum(basin_m - sea_m, 0)
    working_m = np.maximum(head_m, plant.least_head_m)
    time = record.time[0] + pd.to_timedelta(steps_s, unit="s")
    return _by_hour(
        replace(record, time=time),
        head_m,
        running * plant.power_mw(working_m),
        running * plant.current_pu(working_m) ** 2,
    )


def _by_hour(record: Record, resource: Floats, power_mw: Floats, squared_pu: Floats) -> Operation:
    to_hour_s = -record.clock_s % HOUR_S
    _, first, hour = np.unique(record.clock_s + to_hour_s, return_index=True, return_inverse=True)
    means = [
        np.bincount(hour, data) / np.bincount(hour) for data in (resource, power_mw, squared_pu)
    ]
    time = record.time[first] + pd.to_timedelta(to_hour_s[first], unit="s")
    return Operation(replace(record, time=time, values=means[0]), means[1], np.sqrt(means[2]))
