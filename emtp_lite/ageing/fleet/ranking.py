"""The age of each unit of a fleet from patchy records, ranked. After Radakovic et al."""

import datetime
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from emtp_lite.ageing.common import DAY_S, HOUR_S
from emtp_lite.ageing.fleet.load_filling import CELL_S, FilledYear, cell_means, fill_years
from emtp_lite.ageing.fleet.table import (
    COLUMN_KEYS,
    FleetRow,
    Member,
    read_fleet,
    read_moisture_law,
)
from emtp_lite.ageing.fleet.units import fleet_unit, uses_typical_values
from emtp_lite.ageing.inputs.columns import Columns, option
from emtp_lite.ageing.inputs.files import DataFile, Reading
from emtp_lite.ageing.inputs.records import Record, ambient_at
from emtp_lite.ageing.inputs.sources import History, ambient_record, read_history
from emtp_lite.ageing.paper.rates import REFERENCE_MOISTURE_PCT, reference_rate_per_h
from emtp_lite.ageing.thermal.kernel import Rows
from emtp_lite.ageing.thermal.model import heat, starting_state, thermal_model, warn_if_too_hot
from emtp_lite.ageing.unit import Unit
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.messages import warn
from emtp_lite.io.tables.options import NO_OPTIONS, ReadOptions
from emtp_lite.io.text import PathLike


@dataclass(frozen=True)
class RecordedYear:
    """One calendar year of one unit. `relative_ageing` is in years a year.

    Ambient counts as filled in a gap, outside its record, and if it is built from daily extremes.
    """

    year: int
    relative_ageing: float
    peak_load_pu: float
    mean_load_pu: float
    max_hot_spot_c: float
    moisture_pct: float
    load_filled_pct: float
    ambient_filled_pct: float
    top_oil_measured_pct: float


@dataclass(frozen=True)
class UnitAge:
    """Age so far: the worst recorded year's ageing, for every year in service."""

    unit: str
    in_service: datetime.date
    years_in_service: float
    heat_run: str
    years: tuple[RecordedYear, ...]

    @property
    def worst(self) -> RecordedYear:
        return max(self.years, key=lambda year: year.relative_ageing)

    @property
    def age_years(self) -> float:
        return self.worst.relative_ageing * self.years_in_service

    @property
    def history_filled_pct(self) -> float:
        """The share of the years in service for which no load was read."""
        read_years = sum(1 - year.load_filled_pct / 100 for year in self.years)
        return max(0.0, 100 * (1 - read_years / self.years_in_service))

    def summary(self) -> dict[str, object]:
        """Loads and shares are over the recorded years; the moisture is that at their end."""
        means = ("mean_load_pu", "load_filled_pct", "ambient_filled_pct", "top_oil_measured_pct")
        return {
            "unit": self.unit,
            "in_service": self.in_service.isoformat(),
            "years_in_service": self.years_in_service,
            "age_years": self.age_years,
            "relative_ageing": self.worst.relative_ageing,
            "worst_year": self.worst.year,
            "recorded_years": len(self.years),
            "peak_load_pu": max(year.peak_load_pu for year in self.years),
            "moisture_pct": self.years[-1].moisture_pct,
            **{key: float(np.mean([getattr(year, key) for year in self.years])) for key in means},
            "history_filled_pct": self.history_filled_pct,
            "heat_run": self.heat_run,
        }


@dataclass(frozen=True)
class FleetAges:
    """The units, most aged first, and the names of those with no load to go by."""

    as_of: datetime.date
    units: tuple[UnitAge, ...]
    unranked: tuple[str, ...]
    assumptions: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        ranked = enumerate(self.units, 1)
        return pd.DataFrame([{"rank": rank, **unit.summary()} for rank, unit in ranked])

    def years_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            [{"unit": unit.unit, **asdict(year)} for unit in self.units for year in unit.years]
        )


def rank_fleet(
    path: PathLike,
    *,
    moisture: PathLike | None = None,
    moisture_law: PathLike | None = None,
    as_of: datetime.date | None = None,
    options: ReadOptions = NO_OPTIONS,
) -> FleetAges:
    """Age every unit of a fleet by annex A of IEC 60076-7, and rank them.

    Parameters
    ----------
    path : path
        The fleet table, with one row for each unit.
    moisture : path, optional
        A table of samples, with the columns unit, date and moisture_pct.
    moisture_law : path, optional
        A table of moisture_pct and a_per_h, in place of annex A's for air-free paper.
    as_of : datetime.date, optional
        Service is counted up to this day; by default, to the end of the last recorded year.
    options : ReadOptions, optional
        How to read a file that is ambiguous.

    Returns
    -------
    FleetAges
        `units`, most aged first, each with its `age_years`. `to_frame()` gives the ranking.

    References
    ----------
    Radaković et al., "Evaluation of transformer ageing based on loading diagrams, moisture content
    in insulation system and ambient temperature".

    Examples
    --------
    >>> from pathlib import Path
    >>> import pandas as pd
    >>> import emtp_lite as el
    >>> time = pd.date_range("2023-01-01 01:00", periods=8760, freq="h")
    >>> pd.DataFrame({"time": time, "load_pu": 1, "ambient_c": 20}).to_csv("T1.csv", index=False)
    >>> _ = Path("fleet.csv").write_text("unit,in_service,load_file\\nT1,1994,T1.csv\\n")
    >>> round(el.rank_fleet("fleet.csv").units[0].age_years)
    30
    """
    members = read_fleet(path, moisture, options)
    rows = {member.row.unit: member.row for member in members}
    sisters = {row.sister for row in rows.values()}
    weather = cache(ambient_record)
    if moisture_law:
        own_law = cache(partial(read_moisture_law, moisture_law, options=options))
    problems: list[Problem] = []
    aged, unranked = [], []
    for member in members:
        row = member.row
        try:
            unit, source = fleet_unit(member, rows)
            if moisture_law:
                energy = unit.paper.air_free.activation_kj_per_mol
                own = own_law(energy)
                unit = replace(unit, life=unit.life.model_copy(update={"moisture_law": own}))
            if years := _recorded_years(member, unit, weather, options):
                aged.append((member, source, years))
            elif row.in_service or row.unit not in sisters:
                warn(member.place, f"unit '{row.unit}' has no load readings, and is not ranked")
                unranked.append(row.unit)
        except InputError as error:
            problems += map(_for_the_table, error.problems)
    if not (aged or problems):
        raise InputError.at(str(path), "no unit has load readings", "Fill in load_file")
    as_of = as_of or datetime.date(max((years[-1].year for *_, years in aged), default=1), 12, 31)
    units = []
    for member, source, years in aged:
        start = member.row.in_service
        if start is None or start > as_of:
            cause = f"unit '{member.row.unit}' has no in_service date up to {as_of}"
            problems.append(Problem(member.place, cause, "Give the year that it was first loaded"))
        else:
            served = _as_year(as_of + datetime.timedelta(days=1)) - _as_year(start)
            units.append(UnitAge(member.row.unit, start, served, source, years))
    if problems:
        raise InputError(dict.fromkeys(problems))
    units.sort(key=lambda unit: -unit.age_years)
    notes = _assumptions([member for member, *_ in aged], units)
    return FleetAges(as_of, tuple(units), tuple(unranked), tuple(notes))


def _for_the_table(problem: Problem) -> Problem:
    """What other commands take as options, a fleet has in its table, for each unit."""
    columns = {option(key): key for key in (*COLUMN_KEYS, "tag")}
    if column := (columns | {"--site": "latitude_deg and longitude_deg"}).get(problem.kind):
        where = f"For {problem.kind}, use the fleet table's {column}"
        return replace(problem, remedy=f"{problem.remedy}. {where}")
    return problem


def _as_year(date: datetime.date) -> float:
    days = (datetime.date(date.year, 12, 31)).timetuple().tm_yday
    return date.year + (date.timetuple().tm_yday - 1) / days


def _recorded_years(
    member: Member, unit: Unit, weather: Callable[..., Record], options: ReadOptions
) -> tuple[RecordedYear, ...]:
    row = member.row
    if row.load_file is None:
        return ()
    reading = Reading(
        Columns(**row.model_dump(include=COLUMN_KEYS)), options, has_several_files=True
    )
    site = None
    if row.latitude_deg is not None and row.longitude_deg is not None:
        site = (row.latitude_deg, row.longitude_deg)

    def file(name: str) -> DataFile:
        own = ReadOptions(tag=(row.tag,)) if row.tag and name == row.load_file else NO_OPTIONS
        return DataFile(member.folder / name.replace("\\", "/"), options=own, site_deg=site)

    ambient = weather(file(row.ambient_file or row.load_file), reading)
    top_oil = file(row.top_oil_file) if row.top_oil_file else None
    history = read_history(unit, file(row.load_file), ambient, top_oil, reading, finds_oil=True)
    load = history.load
    if not load.dated:
        cause = "a fleet's load needs dates, to match it with the weather and the samples"
        raise InputError.at(load.name, cause, "Add a column of times")
    daily = row.load_kind == "daily-max"
    if row.load_kind is None and load.is_daily:
        warn(load.name, "its rows, a day or more apart, are taken as daily maxima; see load_kind")
        daily = True
    filled = fill_years(load, daily)
    if filled and row.in_service and filled[0].year < row.in_service.year:
        cause = f"the load of '{row.unit}' starts in {filled[0].year}, before it was in service"
        raise InputError.at(member.place, cause, "Check in_service, or remove the earlier rows")
    if daily:
        history = history._replace(top_oil=None, fans=None)
    years = tuple(_age_year(member, unit, year, history) for year in filled)
    if years:
        place = f"{member.place} ({row.unit})"
        ends_s = np.concatenate([year.clock_s[:: DAY_S // CELL_S] for year in filled])
        unit.kinetics.warn_outside_range(place, _moisture(member, ends_s))
        hottest = max(years, key=lambda year: year.max_hot_spot_c)
        warn_if_too_hot(place, hottest.max_hot_spot_c, f"in {hottest.year}")
    return years


def _moisture(member: Member, clock_s: Floats) -> Floats:
    """Straight lines between the samples, and level before the first and after the last."""
    if not member.samples:
        given = member.row.moisture_pct
        return np.full_like(clock_s, REFERENCE_MOISTURE_PCT if given is None else given)
    dates = sorted(member.samples)
    sampled_s = np.array(dates, dtype="datetime64[s]").astype(float)
    return np.asarray(np.interp(clock_s, sampled_s, [member.samples[date] for date in dates]))


def _age_year(member: Member, unit: Unit, year: FilledYear, history: History) -> RecordedYear:
    ambient = history.ambient
    assert ambient is not None
    ambient_c, is_filled, is_borrowed = ambient_at(ambient, year.clock_s)
    oil_c, fans_on = (
        cell_means(each.clock_s, each.values, year.clock_s)
        if each
        else np.full_like(ambient_c, np.nan)
        for each in (history.top_oil, history.fans)
    )
    rows = Rows(np.full_like(ambient_c, CELL_S), year.load_pu, ambient_c, oil_c, fans_on)
    model, kinetics = thermal_model(unit, "iec"), unit.kinetics
    trace, _, peak_c = heat(model, starting_state(model, rows), rows, kinetics.heat_laws)
    moisture_pct = _moisture(member, year.clock_s)
    rate_per_h = kinetics.scission(trace.exposure_h, moisture_pct).mean() * HOUR_S / CELL_S
    return RecordedYear(
        year=year.year,
        relative_ageing=float(rate_per_h) / reference_rate_per_h(unit.paper),
        peak_load_pu=float(year.load_pu.max()),
        mean_load_pu=float(year.load_pu.mean()),
        max_hot_spot_c=peak_c,
        moisture_pct=float(moisture_pct[-1]),
        load_filled_pct=100 * float(np.mean(~year.measured)),
        ambient_filled_pct=100 * float(np.mean(is_filled | is_borrowed | ambient.built)),
        top_oil_measured_pct=100 * float(np.mean(~np.isnan(oil_c))),
    )


def _assumptions(members: list[Member], units: list[UnitAge]) -> list[str]:
    notes = [
        "annex A's A and E are recalled, not checked against the standard",
        "ln A is linear in moisture, and wet paper with air takes the faster rate (assumed)",
    ]
    rows = {member.row.unit: member.row for member in members}
    names = {
        f"{key} = {FleetRow.model_fields[key].default} (default)": [
            name for name, row in rows.items() if key not in row.model_fields_set
        ]
        for key in ("cooling", "paper", "oxygen")
    }
    names[f"no moisture is known, so paper is taken as dry ({REFERENCE_MOISTURE_PCT} %)"] = [
        m.row.unit for m in members if not m.samples and m.row.moisture_pct is None
    ]
    typical = [unit.unit for unit in units if uses_typical_values(rows[unit.unit])]
    names["typical rises or losses (recalled)"] = typical
    names["missing load is filled from other readings, or by the winter-peaking Serbian shapes"] = [
        unit.unit for unit in units if any(year.load_filled_pct > 1 for year in unit.years)
    ]
    return notes + [
        f"{note}: {'all units' if len(those) == len(units) else ', '.join(those)}"
        for note, those in names.items()
        if those
    ]
