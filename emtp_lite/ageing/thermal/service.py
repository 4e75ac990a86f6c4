"""Years of service: a recorded year repeated, with load growth, through the thermal model."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emtp_lite.ageing.common import YEAR_H, YEAR_S
from emtp_lite.ageing.inputs.records import Record, time_of_year_s, whole_years
from emtp_lite.ageing.inputs.sources import History
from emtp_lite.ageing.paper.rates import HeatLaw, Standard
from emtp_lite.ageing.thermal.kernel import Rows
from emtp_lite.ageing.thermal.model import heat, starting_state, thermal_model, warn_if_one_load
from emtp_lite.ageing.unit import Unit
from emtp_lite.ageing.unit_keys import Growth
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn

# With measured top oil and no ambient, this decides only when the fans run under a grown load.
_ROOM_C = 20.0
_NONE = np.empty(0)


class Year(NamedTuple):
    """One year of service by the hour. `exposure_h` [law, hour] is each law's integral."""

    exposure_h: Floats
    hot_spot_c: Floats
    peak_load_pu: float


def years_of_service(
    unit: Unit,
    growth: Growth,
    history: History,
    standard: Standard,
    laws: Sequence[HeatLaw],
) -> Iterator[Year]:
    """Each year up to the horizon, computed when it is asked for.

    Years start on the date of `in_service`, or on 1 January. A load record of several years holds
    its own trend, so growth is applied only when it starts again.

    Measured top oil is used as recorded. Under a load other than the recorded one, it is raised by
    as much as the model's top oil is.
    """
    load, weather = history.load, history.ambient
    warn_if_one_load(unit, history.windings)
    loads = np.array([whole_years(record, "load") for record in history.windings or [load]])
    ambients = whole_years(weather, "ambient") if weather else np.full((1, YEAR_H), _ROOM_C)
    oils = _beside(load, history.top_oil, "top oil", keeps_gaps=weather is not None)
    fans = _beside(load, history.fans, "fan status", keeps_gaps=True, held=True)
    years, scaled = loads.shape[1], loads
    if growth.peak_load_pu is not None:
        if loads[:, 0].max() == 0:
            cause = "the first year has no load to scale to peak_load_pu"
            raise InputError.at(load.name, cause, "Check the column")
        scaled = loads * (growth.peak_load_pu / loads[:, 0].max())
    if years > 1 and growth.load_growth_pct_per_year:
        warn(
            load.name,
            f"the load covers {years} years, which are used as recorded; "
            f"{years} years of growth are added each time that they repeat",
        )
    cells = math.lcm(loads.shape[2], ambients.shape[1])
    start = _first_cell(unit.life.in_service, cells)
    duration_s = np.full(cells, YEAR_S / cells)
    model = thermal_model(unit, standard)

    def in_cells(values: Floats) -> Floats:
        if not values.size:
            return values
        return np.roll(np.repeat(values, cells // values.shape[-1], axis=-1), -start, axis=-1)

    def loaded(rows: Rows, windings_pu: Floats) -> Rows:
        if len(windings_pu) == 1:
            return rows._replace(load_pu=in_cells(windings_pu[0]))
        return rows._replace(
            load_pu=in_cells(windings_pu.max(axis=0)), windings_pu=in_cells(windings_pu)
        )

    def computed_oil_c(rows: Rows) -> Floats:
        return heat(model, starting_state(model, rows), rows, [])[0].top_oil_c

    state = None
    for year in range(growth.horizon_years):
        age = year % (growth.load_reset_years or growth.horizon_years)
        recorded = age % years
        factor = (1 + growth.load_growth_pct_per_year / 100) ** (age - recorded)
        grown = np.minimum(scaled[:, recorded] * factor, growth.load_cap_pu or np.inf)
        ambient_c = in_cells(ambients[year % len(ambients)])
        rows = loaded(
            Rows(duration_s, _NONE, ambient_c, _NONE, in_cells(fans[recorded % len(fans)])), grown
        )
        if oils.size:
            oil_c = in_cells(oils[recorded])
            if not np.array_equal(grown, loads[:, recorded]):
                oil_c += computed_oil_c(rows) - computed_oil_c(loaded(rows, loads[:, recorded]))
            rows = rows._replace(top_oil_c=oil_c)
        trace, state, _ = heat(model, state or starting_state(model, rows), rows, laws)
        yield Year(
            trace.exposure_h.reshape(len(laws), YEAR_H, -1).sum(axis=2),
            trace.hot_spot_c.reshape(YEAR_H, -1).max(axis=1),
            float(grown.max()),
        )


def _beside(
    load: Record, record: Record | None, what: str, *, keeps_gaps: bool, held: bool = False
) -> Floats:
    """A record in the load's years and cells. Its gaps stay NaN, or else are filled."""
    if record is None:
        return np.empty((1, 0))
    record = record.on_rows_of(load.with_absent_rows(), held=held)
    is_gap = np.isnan(record.values)
    if not (keeps_gaps and is_gap.any()):
        return whole_years(record, what, quiet=True)
    warn(
        record.place(int(is_gap.argmax())),
        f"the {what} is missing in {is_gap.sum()} rows, and computed",
    )
    values, gaps = (
        whole_years(replace(record, values=part), what, quiet=True)
        for part in (np.nan_to_num(record.values), is_gap.astype(float))
    )
    return np.where(gaps > 1e-6, np.nan, values)


def _first_cell(in_service: datetime.date | None, cells: int) -> int:
    if in_service is None:
        return 0
    clock_s = np.array([in_service], dtype="datetime64[s]").astype(float)
    return int(time_of_year_s(clock_s)[0]) * cells // YEAR_S
