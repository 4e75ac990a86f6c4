"""The failure rate of a transformer behind a wind or tidal plant.

After Alesaadi, Ghafouri and Ghanbarian: the steady hot spot of the plant's current sets an
Arrhenius factor on a base failure rate.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, create_model

from emtp_lite.ageing.inputs.files import Reading, is_file
from emtp_lite.ageing.inputs.records import Record, ambient_at
from emtp_lite.ageing.inputs.sources import Source, ambient_record
from emtp_lite.ageing.paper.rates import arrhenius
from emtp_lite.ageing.renewables.plants import PLANTS, Barrage, Plant, Turbine
from emtp_lite.ageing.renewables.resources import hourly_operation, read_power_curve
from emtp_lite.ageing.thermal.model import warn_if_too_hot
from emtp_lite.ageing.unit_keys import Exponent, Rise
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.config.changes import changed_toml
from emtp_lite.io.config.toml import Schema
from emtp_lite.io.spelling import suggest
from emtp_lite.io.tables.options import NO_OPTIONS, ReadOptions
from emtp_lite.io.text import PathLike
from emtp_lite.io.times.zones import find_zone

BOLTZMANN_EV_PER_K = 8.617333262e-5
_CURVE_POINTS = 601


class PlantTransformer(Schema):
    """The defaults are those of Alesaadi et al."""

    rating_mva: PositiveFloat | None = Field(None, description="Left out: the plant's rating.")
    top_oil_rise_k: Rise = Field(52, description="Top oil over ambient, at rated load.")
    hot_spot_gradient_k: Rise = Field(15.95, description="Hot spot over top oil, at rated load.")
    loss_ratio: PositiveFloat = Field(6, description="Rated load loss over no-load loss.")
    oil_exponent: Exponent = Field(0.8, description="x of IEC 60076-7.")
    winding_exponent: Exponent = Field(1.3, description="y of IEC 60076-7.")
    ambient_c: float = Field(
        25, ge=-60, le=60, description="For the curve, and the hours without weather."
    )


class Failure(Schema):
    base_rate_per_year: PositiveFloat | None = Field(
        None, description="F0, at the base temperature. Left out: only F/F0 is given."
    )
    base_c: float = Field(25, ge=-60, le=200, description="The hot spot at which F0 holds.")
    activation_ev: float = Field(0.2, ge=0, le=2, description="Activation energy.")
    repairs_per_year: PositiveFloat = Field(17, description="Repair rate.")


@dataclass(frozen=True)
class PlantUnit:
    """A plant and its transformer."""

    place: str
    plant: Plant
    transformer: PlantTransformer
    failure: Failure


@dataclass(frozen=True)
class FailureRates:
    """One row for each speed or head, or for each hour if there is a `time`."""

    unit: PlantUnit
    resource: Floats
    power_mw: Floats
    load_pu: Floats
    hot_spot_c: Floats
    time: pd.DatetimeIndex | None = None

    @property
    def relative_rate(self) -> Floats:
        """F / F0."""
        failure = self.unit.failure
        law = arrhenius(failure.activation_ev / BOLTZMANN_EV_PER_K, failure.base_c)
        return law(self.hot_spot_c)

    @property
    def failures_per_year(self) -> Floats | None:
        base = self.unit.failure.base_rate_per_year
        return None if base is None else base * self.relative_rate

    @property
    def unavailability(self) -> Floats | None:
        rate = self.failures_per_year
        return None if rate is None else rate / (rate + self.unit.failure.repairs_per_year)

    def to_frame(self) -> pd.DataFrame:
        columns = {"time": self.time, self.unit.plant.resource: self.resource}
        rates = ("relative_rate", "failures_per_year", "unavailability")
        columns |= {n: getattr(self, n) for n in ("power_mw", "load_pu", "hot_spot_c", *rates)}
        return pd.DataFrame({name: data for name, data in columns.items() if data is not None})


def _plant_file(plant: Any) -> type[Schema]:
    return create_model(
        "PlantFile",
        __base__=Schema,
        plant=(plant, ...),
        transformer=(PlantTransformer, PlantTransformer.model_validate({})),
        failure=(Failure, Failure.model_validate({})),
    )


def load_plant(
    source: PathLike | Mapping[str, Any],
    changes: Mapping[str, object] | None = None,
    *,
    options: ReadOptions = NO_OPTIONS,
) -> PlantUnit:
    """Read a wind or tidal plant, with its transformer.

    Parameters
    ----------
    source : path, dict or str
        A plant file or its tables. "wind", "tidal-stream" or "tidal-barrage" gives an example.
    changes : dict, optional
        Dotted keys, such as "plant.rated_mw", and values that replace those of the file.
    options : ReadOptions, optional
        How to read a file of the power curve.

    Returns
    -------
    PlantUnit
        The checked tables `plant`, `transformer` and `failure`.

    References
    ----------
    Alesaadi, Ghafouri and Ghanbarian, "Reliability analysis of transformer considering current
    variation".

    Examples
    --------
    >>> import emtp_lite as el
    >>> el.load_plant("wind", {"plant.rated_mw": 5}).plant.rated_mw
    5.0
    """
    name = "plant"
    if isinstance(source, str) and source in PLANTS:
        name, source = source, {"plant": {"kind": source}}
    elif isinstance(source, str) and not Path(source).suffix and not Path(source).exists():
        raise InputError.at(
            source, "this is neither a file nor a kind of plant", suggest(source, PLANTS)
        )
    file = changed_toml(source, changes, _plant_file(Plant), name)
    table = file.data.get("plant")
    kind = str(table.get("kind", "")).strip().lower() if isinstance(table, dict) else ""
    if kind not in PLANTS:
        cause = f"unknown kind of plant '{kind}'" if kind else "[plant] has no kind"
        raise InputError.at(file.place("plant", "kind"), cause, suggest(kind, PLANTS))
    file.data["plant"]["kind"] = kind
    schema = _plant_file(PLANTS[kind])
    keys: Any = file.validate(schema)
    if isinstance(keys.plant, Turbine) and keys.plant.curve_file:
        speeds, powers = read_power_curve(file.path.parent / keys.plant.curve_file, options)
        file.data["plant"] |= {"curve_m_s": speeds, "curve_mw": powers}
        keys = file.validate(schema)
    return PlantUnit(str(file.path), keys.plant, keys.transformer, keys.failure)


def rates_against_resource(unit: PlantUnit, resource: ArrayLike | None = None) -> FailureRates:
    """The transformer's steady failure rate against the speed or the head.

    Parameters
    ----------
    unit : PlantUnit
        The plant and its transformer, from `load_plant`.
    resource : array or float, optional
        Speeds in m/s, or heads in m for a barrage. By default, the plant's whole range.

    Returns
    -------
    FailureRates
        `power_mw`, `load_pu`, `hot_spot_c` and `relative_rate` (F / F0) for each value. With a base
        rate, also `failures_per_year` and `unavailability`.

    References
    ----------
    Alesaadi, Ghafouri and Ghanbarian, "Reliability analysis of transformer considering current
    variation".

    Examples
    --------
    >>> import emtp_lite as el
    >>> el.rates_against_resource(el.load_plant("wind"), [0, 12]).relative_rate.round(3)
    array([1.318, 4.247])
    """
    if resource is None:
        resource = np.linspace(0, unit.plant.highest_resource, _CURVE_POINTS)
    values = np.abs(np.ravel(resource).astype(float))
    if not (len(values) and np.isfinite(values).all()):
        raise InputError.at("resource", "a speed or head is missing", "Give finite numbers")
    power_mw, current_pu = unit.plant.power_mw(values), unit.plant.current_pu(values)
    return _rates(unit, values, power_mw, current_pu, unit.transformer.ambient_c, None)


def rates_by_hour(
    unit: PlantUnit,
    resource: "Source | None" = None,
    *,
    ambient: "Source | None" = None,
    column: str | None = None,
    options: ReadOptions = NO_OPTIONS,
) -> FailureRates:
    """The transformer's failure rate in each hour of a record.

    Parameters
    ----------
    unit : PlantUnit
        The plant and its transformer, from `load_plant`.
    resource : path, DataFile, pandas.Series, array or float, optional
        Speeds in m/s, or sea levels in m for a barrage. A tidal plant without a record gets a year
        of spring and neap tides.
    ambient : path, DataFile, pandas.Series, array or float, optional
        Ambient in °C. By default, the `ambient_c` of the plant file.
    column : str, optional
        The column of the resource in its file.
    options : ReadOptions, optional
        How to read a file that is ambiguous.

    Returns
    -------
    FailureRates
        As from `rates_against_resource`, with one row for each hour of `time`.

    References
    ----------
    Alesaadi, Ghafouri and Ghanbarian, "Reliability analysis of transformer considering current
    variation".

    Examples
    --------
    >>> import emtp_lite as el
    >>> hours = el.rates_by_hour(el.load_plant("tidal-stream"))
    >>> len(hours.time), round(float(hours.relative_rate.max()), 3)
    (8760, 4.247)
    """
    has_weather = is_file(ambient) or isinstance(ambient, Record)
    reading = Reading(options=options, has_several_files=has_weather and is_file(resource))
    hours = hourly_operation(unit.plant, resource, column, reading)
    ambient_c: ArrayLike = unit.transformer.ambient_c
    if ambient is not None:
        zone = find_zone(options.timezone) if options.timezone else None
        weather = ambient_record(ambient, reading).on_clock_of(hours.resource, zone)
        ambient_c = ambient_at(weather, hours.resource.clock_s).values_c
    record = hours.resource
    return _rates(unit, record.values, hours.power_mw, hours.current_pu, ambient_c, record.time)


def _rates(
    unit: PlantUnit,
    resource: Floats,
    power_mw: Floats,
    current_pu: Floats,
    ambient_c: ArrayLike,
    time: pd.DatetimeIndex | None,
) -> FailureRates:
    plate, rated_mw = unit.transformer, unit.plant.rated_mw
    load_pu = current_pu * rated_mw / (plate.rating_mva or rated_mw)
    losses = (1 + plate.loss_ratio * load_pu**2) / (1 + plate.loss_ratio)
    top_oil_c = np.asarray(ambient_c) + plate.top_oil_rise_k * losses**plate.oil_exponent
    hot_spot_c = top_oil_c + plate.hot_spot_gradient_k * load_pu**plate.winding_exponent
    warn_if_too_hot(unit.place, hot_spot_c.max(), "at full power")
    return FailureRates(unit, resource, power_mw, load_pu, hot_spot_c, time)


def plant_assumptions(unit: PlantUnit, *, harmonic_tide: bool) -> list[str]:
    """Every value that the result rests on and the user did not give."""
    plant = unit.plant
    unused = {"kind"}
    if not harmonic_tide:
        unused |= {"spring_m_s", "neap_m_s", "spring_range_m", "neap_range_m"}
    if isinstance(plant, Turbine) and plant.curve_mw:
        unused.add("cut_in_m_s")
    notes = []
    for name in ("plant", "transformer", "failure"):
        table = getattr(unit, name)
        defaults = [
            f"{key} = {value}"
            for key, value in table
            if key not in table.model_fields_set | unused and value not in (None, ())
        ]
        notes += [f"[{name}] defaults: {', '.join(defaults)}"] if defaults else []
    if isinstance(plant, Barrage):
        notes.append("generation on the ebb only, with sluices that never hold back the flood")
    return notes
