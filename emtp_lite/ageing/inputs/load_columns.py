"""From a table's load, in whatever it was metered, to current in per unit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emtp_lite.ageing.inputs.columns import Columns
from emtp_lite.ageing.inputs.readings import Place, checked_load
from emtp_lite.ageing.unit import Unit
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn
from emtp_lite.io.tables.reader import Table
from emtp_lite.io.tables.units import known_unit
from emtp_lite.io.times.roles import value_columns

# Each unit in per unit, amperes or MVA.
_SCALES = {"pu": 1.0, "pct": 0.01, "a": 1.0, "ka": 1e3, "mva": 1.0, "kva": 1e-3, "va": 1e-6}
_SCALES |= {"mw": 1.0, "kw": 1e-3, "w": 1e-6}
_ACTIVE = ("mw", "kw", "w")
_REACTIVE_SCALES = {"mvar": 1.0, "kvar": 1e-3, "var": 1e-6}
_VOLTAGE_UNITS = ("pu", "pct", "kv", "v")
# A voltage is that of a dead transformer, or else lies between the other two.
_DEAD_PU, _LOWEST_PU, _HIGHEST_PU = 0.05, 0.6, 1.5
_STEMS = ("load", "loading", "current", "apparent_power", "s", "active_power", "power", "p", "i")
_DAILY_STEMS = ("daily_max", "max_load", "load_max", "max", "peak_load", "peak")

LOAD_NAMES = (
    *(f"{stem}_{unit}" for unit in _SCALES for stem in (*_STEMS, *_DAILY_STEMS)),
    *("load_percent", "load_factor", *_STEMS, *_DAILY_STEMS),
    *("k", "pu", "amps", "mva", "kva", "mw", "kw"),
)
_REACTIVE_NAMES = (
    *(f"{stem}_{unit}" for stem in ("q", "reactive_power", "load") for unit in _REACTIVE_SCALES),
    *("reactive_power", "reactive", "q", "mvar", "kvar"),
)


@dataclass(frozen=True)
class LoadColumns:
    """The columns that make up a table's load."""

    table: Table
    load: str
    unit: str
    reactive: str | None
    voltage: str | None
    voltage_correction: str | None

    @classmethod
    def find(cls, table: Table, columns: Columns) -> "LoadColumns":
        load = pick(table, columns.load_column, LOAD_NAMES, "--load-column")
        unit = columns.load_unit or unit_of(table, load) or "pu"
        if unit in ("c", "f"):
            cause = f"column '{load}' is a temperature, not a load"
            raise InputError.at(table.name, cause, "Give --load-column", "--load-column")
        reactive = None
        if columns.reactive_column:
            reactive = table.require(columns.reactive_column, option="--reactive-column")
            unit = "mw" if not (columns.load_unit or unit_of(table, load)) else unit
            if unit not in _ACTIVE:
                cause = f"reactive power cannot be added to a load in {unit}"
                raise InputError.at(table.place(0), cause, "Give the active power in mw or kw")
        elif unit in _ACTIVE:
            reactive = table.find(*_REACTIVE_NAMES)
        elif table.find(*_REACTIVE_NAMES) and load == table.find("p", "active_power"):
            cause = f"the unit of the active power '{load}' is not given"
            raise InputError.at(table.place(0), cause, "Give --load-unit mw or kw", "--load-unit")
        return cls(
            table, load, unit, reactive, _voltage(table, columns, unit), columns.voltage_correction
        )

    @property
    def names(self) -> list[str]:
        return [name for name in (self.load, self.reactive, self.voltage) if name]

    def magnitude(self, frame: pd.DataFrame, unit: Unit, place: Place) -> Floats:
        """Per unit, amperes or MVA, corrected for the voltage."""
        load = np.abs(frame[self.load].to_numpy()) * _SCALES.get(self.unit, 1.0)
        if self.reactive:
            scale = _REACTIVE_SCALES.get(unit_of(self.table, self.reactive), _SCALES[self.unit])
            load = np.hypot(load, frame[self.reactive].to_numpy() * scale)
        if self.voltage:
            voltage = self._voltage_pu(self.voltage, frame, unit, place)
            voltage = np.where(load == 0, 1.0, voltage)
            load = load / voltage if self.voltage_correction == "metered" else load * voltage
        return np.asarray(load)

    def per_unit(self, frame: pd.DataFrame, unit: Unit, place: Place) -> Floats:
        if self.unit not in _SCALES:
            cause = f"column '{self.load}' is in {self.unit}, which is not a unit of load"
            raise InputError.at(self.table.name, cause, "Give --load-unit", "--load-unit")
        base: float | None = 1.0
        needed = "rating_mva"
        if self.unit in ("a", "ka"):
            base, needed = unit.rated_current_a, "rated_current_a"
        elif self.unit not in ("pu", "pct"):
            base = unit.transformer.rating_mva
        if base is None:
            cause = f"the load '{self.load}' is in {self.unit.upper()}, and the rating is not known"
            raise InputError.at(unit.place, cause, f"Give the transformer's {needed}")
        if self.unit in _ACTIVE and not self.reactive:
            warn(
                place(0),
                "there is no reactive power, so the power factor is taken as 1 and the ageing may "
                "be too low; name its column with --reactive-column",
            )
        return checked_load(self.magnitude(frame, unit, place) / base, place)

    def _voltage_pu(self, name: str, frame: pd.DataFrame, unit: Unit, place: Place) -> Floats:
        """NaN where the transformer is dead, as no load can be corrected by that."""
        rated_kv = unit.transformer.rated_voltage_kv or 0.0
        bases = dict(zip(_VOLTAGE_UNITS, (1.0, 100.0, rated_kv, 1e3 * rated_kv), strict=True))
        base = bases.get(unit_of(self.table, name), 1.0)
        if not base:
            cause = f"the voltage '{name}' is not in per unit, and the rated one is not known"
            raise InputError.at(unit.place, cause, "Give the transformer's rated_voltage_kv")
        voltage = frame[name].to_numpy() / base
        if (odd := (voltage > _HIGHEST_PU) | ((voltage > _DEAD_PU) & (voltage < _LOWEST_PU))).any():
            row = int(odd.argmax())
            cause = f"a voltage of {voltage[row]:.3g} per unit is not credible"
            remedy = "End its heading in _kv or _pu; check the rating"
            raise InputError.at(place(row), cause, remedy)
        return np.where(voltage > _DEAD_PU, voltage, np.nan)


def _voltage(table: Table, columns: Columns, load_unit: str) -> str | None:
    if not (columns.voltage_column or columns.voltage_correction):
        return None
    if not columns.voltage_correction:
        raise InputError.at(
            "--voltage-column",
            "it is not clear which way the voltage acts",
            "Give --voltage-correction metered for metered power (current is S / V), or impedance "
            "for a demand at rated voltage that behaves as an impedance (current is S x V)",
        )
    if load_unit in ("a", "ka"):
        raise InputError.at("--voltage-correction", "a current needs no correction", "Leave it out")
    names = (*(f"{s}_{u}" for s in ("voltage", "v", "u") for u in _VOLTAGE_UNITS), "voltage")
    wanted = (columns.voltage_column,) if columns.voltage_column else names
    return table.require(*wanted, option="--voltage-column")


def pick(table: Table, given: str | None, usual: tuple[str, ...], option: str) -> str:
    """The column that the user named, or one with a usual name, or else the only one."""
    if given:
        return table.require(given, option=option)
    if found := table.find(*usual):
        return found
    if len(only := value_columns(table)) == 1:
        if table.has_header:
            warn(
                table.name,
                f"there is no column '{usual[0]}', so its only one, '{only[0]}', is used",
            )
        return only[0]
    return table.require(*usual[:1], option=option)


def unit_of(table: Table, name: str) -> str:
    """The unit in a column's heading, which may be all of it. K is the symbol of load."""
    unit = table.unit(name) or (known_unit(name) if len(name) > 1 else "")
    return "pu" if unit == "k" else unit
