"""Which columns of a user's file to read, where their names do not say."""

from dataclasses import dataclass
from typing import Literal

LoadUnit = Literal["pu", "pct", "a", "ka", "mva", "kva", "mw", "kw"]


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Names and units of columns. What is left out is found from the headings.

    Parameters
    ----------
    load_column : str, optional
        The column of load, or of active power.
    load_unit : {"pu", "pct", "a", "ka", "mva", "kva", "mw", "kw"}, optional
        The unit of the load.
    reactive_column : str, optional
        The column of reactive power.
    ambient_column : str, optional
        The column of ambient temperature.
    top_oil_column : str, optional
        The column of measured top oil. "none" ignores it.
    temperature_unit : {"c", "k", "f"}, optional
        The unit of the temperatures.
    voltage_column : str, optional
        The column of voltage, in per unit or kV.
    voltage_correction : {"metered", "impedance"}, optional
        "metered" divides the power by the voltage. "impedance" multiplies it, for a demand that
        is stated at rated voltage.

    Examples
    --------
    >>> import emtp_lite as el
    >>> plate = {"cooling": "ONAN", "paper": "kraft", "loss_ratio": 6}
    >>> plate |= {"top_oil_rise_k": 52, "hot_spot_gradient_k": 26}
    >>> unit = el.load_unit({"transformer": plate})
    >>> from pathlib import Path
    >>> _ = Path("load.csv").write_text("time,TR1\\n2025-07-01 12:00,80\\n2025-07-01 13:00,90\\n")
    >>> columns = el.Columns(load_column="TR1", load_unit="pct")
    >>> profile = el.read_profile("load.csv", unit, ambient=20, columns=columns)
    >>> el.run_thermal(unit, profile).load_pu
    array([0.8, 0.9])
    """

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
