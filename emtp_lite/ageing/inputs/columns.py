"""Which columns of a user's file to read, where their names do not say."""

from dataclasses import dataclass
from typing import Literal

LoadUnit = Literal["pu", "pct", "a", "ka", "mva", "kva", "mw", "kw"]


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Names and units of columns. What is left out is found from the headings."""

    load_column: str | None = None
    load_unit: LoadUnit | None = None
    reactive_column: str | None = None
    ambient_column: str | None = None
    top_oil_column: str | None = None
    temperature_unit: Literal["c", "k", "f"] | None = None
    voltage_column: str | None = None
    voltage_correction: Literal["metered", "impedance"] | None = None


MEANINGS = {
    "load_column": "The column of load, or of active power.",
    "load_unit": "The unit of the load.",
    "reactive_column": "The column of reactive power.",
    "ambient_column": "The column of ambient temperature.",
    "top_oil_column": "The column of measured top oil; 'none' ignores it.",
    "temperature_unit": "The unit of the temperatures.",
    "voltage_column": "The column of voltage, in per unit or kV.",
    "voltage_correction": "Divide metered power by the voltage, or multiply an impedance's by it.",
}
