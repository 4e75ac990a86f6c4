"""Which columns of a user's file to read, where their names do not say."""

import math
from dataclasses import dataclass
from typing import Literal

from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.tables.options import wrong_choices

LoadUnit = Literal[
    "pu", "pct", "a", "ka", "mva", "kva", "mw", "kw", "va", "w", "mwh", "kwh", "wh", "mvah", "kvah"
]
TemperatureUnit = Literal["c", "k", "f"]
ResourceUnit = Literal["m/s", "cm/s", "mm/s", "ft/s", "km/h", "mph", "knots", "m", "cm", "mm", "ft"]
VoltageCorrection = Literal["metered", "impedance"]
Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Names and units of columns. What is left out is found from the headings.

    Parameters
    ----------
    load_column : str or tuple of str, optional
        The column of load, or of active power. Of several phase currents, the highest is used.
    load_unit : str, optional
        "pu", "pct", "a", "ka", "va", "kva", "mva", "w", "kw" or "mw"; or for the energy of each
        interval "wh", "kwh", "mwh", "kvah" or "mvah".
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
    hv_column, mv_column, lv_column : str, optional
        The load of each winding of a three-winding unit.
    fans_column : str, optional
        The column that says whether the fans ran. "none" ignores it.
    ambient_min_column, ambient_max_column : str, optional
        The columns of each day's lowest and highest ambient.
    resource_unit : str, optional
        The unit of a speed or a sea level, such as "m/s", "km/h", "knots" or "cm".
    load_scale, ambient_scale, top_oil_scale, resource_scale : float, optional
        A factor on the file's numbers, such as 0.1 for tenths of a degree.
    load_range_pu, ambient_range_c, top_oil_range_c : (float, float), optional
        The lowest and highest credible reading, in per unit or °C. Others are dropped.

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

    load_column: str | tuple[str, ...] | None = None
    load_unit: LoadUnit | None = None
    reactive_column: str | None = None
    ambient_column: str | None = None
    top_oil_column: str | None = None
    temperature_unit: TemperatureUnit | None = None
    voltage_column: str | None = None
    voltage_correction: VoltageCorrection | None = None
    hv_column: str | None = None
    mv_column: str | None = None
    lv_column: str | None = None
    fans_column: str | None = None
    ambient_min_column: str | None = None
    ambient_max_column: str | None = None
    resource_unit: ResourceUnit | None = None
    load_scale: float | None = None
    ambient_scale: float | None = None
    top_oil_scale: float | None = None
    resource_scale: float | None = None
    load_range_pu: Range | None = None
    ambient_range_c: Range | None = None
    top_oil_range_c: Range | None = None

    def __post_init__(self) -> None:
        choices = {"load_unit": LoadUnit, "temperature_unit": TemperatureUnit}
        choices |= {"resource_unit": ResourceUnit, "voltage_correction": VoltageCorrection}
        problems = wrong_choices(self, choices)
        for name, value in vars(self).items():
            if name.endswith("_scale") and value is not None and not 0 < value < math.inf:
                problems.append(Problem(option(name), f"it is {value:g}", "Give a positive factor"))
            if (
                name in RANGES
                and value is not None
                and not (len(value) == 2 and value[0] < value[1])
            ):
                problems.append(Problem(option(name), "this is not a range", "Give LOW,HIGH"))
        if problems:
            raise InputError(problems)


def option(field: str) -> str:
    """How the command line spells a field."""
    return "--" + field.replace("_", "-")


RANGES = ("load_range_pu", "ambient_range_c", "top_oil_range_c")
FROM_HEADINGS = Columns()
