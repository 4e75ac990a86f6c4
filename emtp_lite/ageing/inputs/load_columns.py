"""From a table's load, in whatever it was metered, to current in per unit."""

import math
import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from emtp_lite.ageing.common import HOUR_S
from emtp_lite.ageing.inputs.files import Column, OpenFile
from emtp_lite.ageing.inputs.readings import CREDIBLE, LIGHTEST_PEAK_PU, Spikes, checked_load
from emtp_lite.ageing.inputs.records import Record
from emtp_lite.ageing.unit import Unit
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn
from emtp_lite.io.spelling import name_key
from emtp_lite.io.tables.layout import spellings
from emtp_lite.io.tables.units import is_known, split_unit, unit_symbol

# Each unit in per unit, amperes or MVA. With an h after it, it is the energy of an interval.
_SCALES = {"pu": 1.0, "pct": 0.01, "a": 1.0, "ka": 1e3, "mva": 1.0, "kva": 1e-3, "va": 1e-6}
_SCALES |= {"mw": 1.0, "kw": 1e-3, "w": 1e-6, "gw": 1e3}
_CURRENTS = ("a", "ka")
_RELATIVE = ("pu", "pct")
_ACTIVE = ("mw", "kw", "w", "gw")
_REACTIVE_SCALES = {"mvar": 1.0, "kvar": 1e-3, "var": 1e-6}
_VOLTAGE_UNITS = ("pu", "pct", "kv", "v")
# A voltage is that of a dead transformer, or else lies between the other two.
_DEAD_PU, _LOWEST_PU, _HIGHEST_PU = 0.05, 0.6, 1.5
_STEMS = ("load", "loading", "current", "apparent_power", "s", "active_power", "power", "p", "i")
_DAILY_STEMS = ("daily_max", "max_load", "load_max", "max", "peak_load", "peak")
_PHASES = ("123", "abc", "rst", "ryb", "uvw")
_CURRENT_NAME = re.compile(r"i|il|iph|iphase|.*(current|amp|strom).*")
# A heading that names a physical quantity and no unit is not per unit by default.
_QUANTITY_NAME = re.compile(r"[psi]|il?[123abc]|.*(current|power|energy|demand|consumption).*")
_USUAL_PEAK_PU = (0.15, 2.0)
# The length of a row's interval is the median of so many steps around it, which passes over gaps.
_STEPS_AROUND = 9
# A load does not rise for so many rows on end.
_ROWS_OF_A_REGISTER = 96

LOAD_NAMES = (
    *(f"{stem}_{unit}" for unit in _SCALES for stem in (*_STEMS, *_DAILY_STEMS)),
    *("load_percent", "load_factor", *_STEMS, *_DAILY_STEMS),
    *("k", "pu", "amps", "mva", "kva", "mw", "kw", "energy", "kwh", "mwh"),
)
_REACTIVE_NAMES = (
    *(f"{stem}_{unit}" for stem in ("q", "reactive_power", "load") for unit in _REACTIVE_SCALES),
    *("reactive_power", "reactive", "q", "mvar", "kvar", "reactive_energy", "kvarh", "mvarh"),
)


class Base(NamedTuple):
    """What is 1 per unit, and the table of the unit file that gives it."""

    rating_mva: float | None
    current_a: float | None
    owner: str


@dataclass(frozen=True)
class LoadColumns:
    """The columns that make up a load: one, or one for each phase, and what corrects it."""

    file: OpenFile
    phases: tuple[Column, ...]
    unit: str
    reactive: Column | None = None
    voltage: Column | None = None

    @classmethod
    def find(cls, file: OpenFile, *, shape_only: bool) -> "LoadColumns":
        phases, columns = _phases(file), file.columns
        load, reactive = phases[0], None
        unit = _unit(file, phases, shape_only=shape_only)
        if columns.reactive_column:
            reactive = file.require(columns.reactive_column, "--reactive-column")
            if unit.removesuffix("h") not in _ACTIVE:
                cause = f"reactive power cannot be added to a load in {unit_symbol(unit)}"
                raise InputError.at(file.name, cause, "Give the active power in mw or kw")
        elif unit.removesuffix("h") in _ACTIVE:
            reactive = file.find(*_REACTIVE_NAMES)
        if reactive and reactive.unit.removesuffix("h") not in ("", *_REACTIVE_SCALES, *_SCALES):
            cause = (
                f"'{reactive.label}' is in '{reactive.unit}', which is not a unit of reactive power"
            )
            raise InputError.at(file.name, cause, "End its heading in _kvar or _mvar")
        for column in (*phases, reactive or load):
            column.scale_by(columns.load_scale)
        return cls(file, phases, unit, reactive, _voltage(file, unit))

    @classmethod
    def of_winding(cls, file: OpenFile, name: str) -> "LoadColumns":
        """The column that the user named, or one such as `load_hv_pu` or `HV (A)`."""
        given = getattr(file.columns, f"{name}_column")
        usual = [name, *(f"{a}_{b}" for stem in _STEMS for a, b in ((stem, name), (name, stem)))]
        found = None if given else file.find(*usual)
        column = found or file.require(given or f"load_{name}_pu", f"--{name}-column")
        column.scale_by(file.columns.load_scale)
        return cls(file, (column,), _unit(file, (column,), shape_only=False))

    @property
    def columns(self) -> list[Column | None]:
        return [*self.phases, self.reactive, self.voltage]

    def record(
        self, read: dict[Column, Record], unit: Unit, base: Base | None, what: str = "load"
    ) -> Record:
        """The load in per unit; with no `base`, in a unit that serves only for its shape."""
        first = read[self.phases[0]]
        load = self._magnitude(read, unit)
        if base and self._unit_is_a_name(first, load, base):
            self.phases[0].table.remarks.append("the letter under 'unit' is taken as a name")
            return replace(self, unit="").record(read, unit, base, what)
        if base and not self.unit:
            _check_per_unit(self.file, self.phases[0], np.fmax.reduce(load, initial=0.0), base)
        if base:
            credible = self.file.columns.load_range_pu
            credible = credible or (CREDIBLE["load"] if self.file.options.drop_spikes else None)
            spikes = Spikes(credible, first.clock_s) if credible else None
            load = checked_load(load / self._base(unit, base, first), first.place, spikes)
        record = replace(first, values=load)
        what = f"{what}, the highest of" if len(self.phases) > 1 else what
        used = [column for column in self.columns if column]
        if base:
            self.file.note(what, used, self.unit or "pu", record, "pu", is_certain=bool(self.unit))
        else:
            self.file.note(what, used, self.unit, record, "as a shape")
        return record

    def _unit_is_a_name(self, read: Record, load: Floats, base: Base) -> bool:
        """Transformer A is not amperes if that leaves no load, while per unit gives a usual one."""
        if not (self.unit and self.phases[0].table.unit_may_be_name) or self.file.columns.load_unit:
            return False
        size = base.current_a if self.unit in _CURRENTS else base.rating_mva
        is_usual = _USUAL_PEAK_PU[0] <= np.fmax.reduce(np.abs(read.values)) <= _USUAL_PEAK_PU[1]
        is_tiny = np.fmax.reduce(load) < LIGHTEST_PEAK_PU * (size or math.inf)
        return bool(self.unit not in _RELATIVE and is_usual and is_tiny)

    def _magnitude(self, read: dict[Column, Record], unit: Unit) -> Floats:
        """Per unit, amperes or MVA, corrected for the voltage."""
        first = read[self.phases[0]]
        phases = [_rate(read[c], self.unit, c).on_rows_of(first).values for c in self.phases]
        scale = _SCALES.get(self.unit.removesuffix("h"), 1.0)
        load = np.fmax.reduce(np.abs(phases)) * scale
        if self.reactive:
            own_unit = self.reactive.unit or self.unit
            reactive = _rate(read[self.reactive], own_unit, self.reactive).on_rows_of(first).values
            scales = _SCALES | _REACTIVE_SCALES
            load = np.hypot(load, reactive * scales[own_unit.removesuffix("h")])
        if self.voltage:
            voltage = _voltage_pu(self.voltage, read[self.voltage].on_rows_of(first), unit)
            voltage = np.where(load == 0, 1.0, voltage)
            is_metered = self.file.columns.voltage_correction == "metered"
            load = load / voltage if is_metered else load * voltage
        return np.asarray(load)

    def _base(self, unit: Unit, base: Base, load: Record) -> float:
        if self.unit in ("", *_RELATIVE):
            return 1.0
        is_current = self.unit in _CURRENTS
        if not (size := base.current_a if is_current else base.rating_mva):
            label, symbol = self.phases[0].label, unit_symbol(self.unit)
            cause = f"the load '{label}' is in {symbol}, and the rating is not known"
            needed = "rated_current_a" if is_current else "rating_mva"
            raise InputError.at(unit.place, cause, f"Give {base.owner} {needed}")
        if self.unit.removesuffix("h") in _ACTIVE and not self.reactive:
            warn(
                load.place(0),
                "there is no reactive power, so the power factor is taken as 1 and the ageing may "
                "be too low; name its column with --reactive-column",
            )
        return size


def _phases(file: OpenFile) -> tuple[Column, ...]:
    given = file.columns.load_column
    if given:
        return tuple(
            file.require(name, "--load-column")
            for name in ([given] if isinstance(given, str) else given)
        )
    if names := _phase_currents(file.table.names):
        others = [
            key for key in LOAD_NAMES if not any(name_key(key) in spellings(n) for n in names)
        ]
        total = file.find(*others)
        if total and total.unit in _CURRENTS:
            remedy = "for the highest phase, name the three with --load-column"
            warn(file.name, f"'{total.label}' is used, and not {', '.join(names)}; {remedy}")
        return (total,) if total else tuple(Column(file.table, name, name) for name in names)
    return (file.pick(None, LOAD_NAMES, "--load-column"),)


def _phase_currents(names: tuple[str, ...]) -> list[str]:
    """Three headings of current that differ only in a phase's mark, such as IL1, IL2 and IL3."""
    by_case = {name.lower(): name for name in names}
    found = []
    for name in by_case:
        for marks in _PHASES:
            for at in (index for index, letter in enumerate(name) if letter == marks[0]):
                three = [by_case.get(name[:at] + mark + name[at + 1 :], "") for mark in marks]
                keys = spellings(name[:at] + name[at + 1 :])
                is_current = any(map(_CURRENT_NAME.fullmatch, keys))
                is_current |= marks == "abc" and bool(keys & set(map(name_key, _STEMS)))
                if all(three) and (is_current or split_unit(three[2])[1] in _CURRENTS):
                    found.append(three)
    return found[0] if len(found) == 1 else []


def _unit(file: OpenFile, phases: tuple[Column, ...], *, shape_only: bool) -> str:
    """The unit of the load; empty if it has none, and counts as per unit."""
    load, given = phases[0], file.columns.load_unit
    stated = "pu" if load.unit == "k" else load.unit  # K is the symbol of the load factor
    if _ends_in_phase_a(load) and not (given or shape_only):
        cause = f"the last letter of '{load.label}' marks a phase, so its unit is not given"
        raise InputError.at(file.name, cause, "Give --load-unit", "--load-unit")
    is_energy = stated.endswith("h") and stated[:-1] in _SCALES
    if is_energy and given == stated[:-1]:
        warn(
            file.name,
            f"'{load.label}' has a unit of energy, so it is divided by each interval's length; "
            "if it is power, correct the heading",
        )
        given = None
    unit = given or stated
    if not unit and file.columns.reactive_column:
        unit = "mw"
        warn(file.name, f"'{load.label}' has no unit, and is taken as MW; see --load-unit")
    if unit in ("c", "f"):
        cause = f"column '{load.label}' is a temperature, not a load"
        raise InputError.at(file.name, cause, "Give --load-column", "--load-column")
    is_active = spellings(load.label) & {"p", "activepower"}
    if not unit and is_active and file.find(*_REACTIVE_NAMES):
        raise load.unit_error("load", "--load-unit")
    if not shape_only and unit.removesuffix("h") not in _SCALES:
        is_laid_out = bool(file.table.layout.day_columns) or load.table.is_selection
        if unit or is_laid_out or len(phases) > 1:
            raise load.unit_error("load", "--load-unit", "--load-scale")
    if len(phases) > 1:
        _check_phases(file, phases, unit)
    return unit


def _ends_in_phase_a(load: Column) -> bool:
    """Beside `load_b`, the last letter of `load_a` does not stand for amperes."""
    stem, letter = load.label[:-1].lower(), load.label[-1:].lower()
    has_twin = f"{stem}b" in map(str.lower, load.table.names)
    is_current = any(map(_CURRENT_NAME.fullmatch, spellings(stem)))
    return letter == load.unit == "a" and has_twin and not is_current


def _check_per_unit(file: OpenFile, load: Column, peak: float, base: Base) -> None:
    """Refuse a load with no unit, or warn of it, unless its name, cells or notes show per unit."""
    noted = load.unit_in_notes("loads?|loading|power|currents?|energy")
    if noted == "pu" or any(cell.rstrip().endswith("%") for cell in load.table.sample(load.name)):
        return
    if noted.removesuffix("h") in _SCALES:
        raise load.noted_unit_error(noted, "--load-unit")
    keys = spellings(load.label)
    if names_quantity := any(map(_QUANTITY_NAME.fullmatch, keys)):
        _check_only_per_unit(load, peak, base)
    if file.table.has_header and (names_quantity or not keys & set(map(name_key, LOAD_NAMES))):
        warn(file.name, f"'{load.label}' has no unit, and is taken as per unit; see --load-unit")


def _check_only_per_unit(load: Column, peak: float, base: Base) -> None:
    """Refuse a current or a power with no unit, unless only per unit makes it a usual load."""
    keys, others = spellings(load.label), []
    if any(_CURRENT_NAME.fullmatch(key) or key[:-1] in ("i", "il") for key in keys):
        amperes = base.current_a or math.inf
        # Kiloamperes are written only for a unit whose current is that large.
        others += [peak / amperes, 1e3 * peak / amperes * (amperes >= 1e3)]
    elif base.rating_mva:
        others += [peak / base.rating_mva, 1e-3 * peak / base.rating_mva]
    low, high = _USUAL_PEAK_PU
    if peak > high or any(low <= other <= high and other != peak for other in others):
        raise load.unit_error("load", "--load-unit", "--load-scale")


def _check_phases(file: OpenFile, phases: tuple[Column, ...], unit: str) -> None:
    if unit not in ("", *_CURRENTS, *_RELATIVE):
        cause = f"several loads in {unit_symbol(unit)} could be phases, or parts of a total"
        remedy = "Give the phase currents, or one column of the total with --load-column"
        raise InputError.at(file.name, cause, remedy, "--load-column")
    units = {phase.unit for phase in phases} & {*_CURRENTS, *_RELATIVE}
    if len(units) > 1:
        raise InputError.at(file.name, "the phases differ in their units", "Give them one unit")


def _rate(record: Record, unit: str, column: Column) -> Record:
    """Power from the energy of each interval. Anything else is returned as it is."""
    if not unit.endswith("h") or unit[:-1] not in _SCALES | _REACTIVE_SCALES:
        return record
    changes = np.diff(record.values[~np.isnan(record.values)])
    if np.sum(changes > 0) >= _ROWS_OF_A_REGISTER and changes.min() >= 0:
        cause = f"'{column.label}' never falls, so it is a meter's running total"
        raise InputError.at(record.name, cause, "Give the energy of each interval, or the power")
    if len(record.values) < 2:
        cause = "one row does not show the length of an interval"
        raise InputError.at(record.name, cause, "Give the power, or more rows")
    steps_h = pd.Series(np.diff(record.clock_s) / HOUR_S)
    usual_h = steps_h.rolling(_STEPS_AROUND, center=True, min_periods=1).quantile(0.5, "lower")
    lengths_h = np.minimum(steps_h.to_numpy(), usual_h.to_numpy())
    return replace(record, values=record.values / np.concatenate([lengths_h[:1], lengths_h]))


def _voltage(file: OpenFile, load_unit: str) -> Column | None:
    columns = file.columns
    if not (columns.voltage_column or columns.voltage_correction):
        return None
    if not columns.voltage_correction:
        raise InputError.at(
            "--voltage-column",
            "it is not clear how the voltage changes the current",
            "Give --voltage-correction metered for metered power (current is S / V), or impedance "
            "for a demand at rated voltage that behaves as an impedance (current is S x V)",
        )
    if load_unit in _CURRENTS:
        raise InputError.at("--voltage-correction", "a current needs no correction", "Leave it out")
    names = (*(f"{s}_{u}" for s in ("voltage", "v", "u") for u in _VOLTAGE_UNITS), "voltage")
    found = None if columns.voltage_column else file.find(*names)
    return found or file.require(columns.voltage_column or names[0], "--voltage-column")


def _voltage_pu(column: Column, record: Record, unit: Unit) -> Floats:
    """NaN where the transformer is dead, as no load can be corrected by that."""
    rated_kv = unit.transformer.rated_voltage_kv or 0.0
    bases = dict(zip(_VOLTAGE_UNITS, (1.0, 100.0, rated_kv, 1e3 * rated_kv), strict=True))
    remedy = "End its heading in _kv or _pu; check the rating"
    # In any other unit than per unit, the values would not be credible.
    if (base := bases.get(column.unit if is_known(column.unit) else "pu")) is None:
        cause = f"'{column.label}' is in '{column.unit}', which is not a unit of voltage"
        raise InputError.at(record.name, cause, remedy)
    if not base:
        cause = f"the voltage '{column.label}' is not in per unit, and the rated one is not known"
        raise InputError.at(unit.place, cause, "Give the transformer's rated_voltage_kv")
    voltage = record.values / base
    if (odd := (voltage > _HIGHEST_PU) | ((voltage > _DEAD_PU) & (voltage < _LOWEST_PU))).any():
        row = int(odd.argmax())
        cause = f"a voltage of {voltage[row]:.3g} per unit is not credible"
        raise InputError.at(record.place(row), cause, remedy)
    return np.where(voltage > _DEAD_PU, voltage, np.nan)
