"""Years of service: a recorded year repeated, with load growth, through the thermal model."""

import datetime
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from emtp_lite.ageing.common import YEAR_H, YEAR_S
from emtp_lite.ageing.inputs.records import time_of_year_s, whole_years
from emtp_lite.ageing.inputs.sources import Source, ambient_record, load_record
from emtp_lite.ageing.paper.rates import HeatLaw, Standard
from emtp_lite.ageing.thermal.kernel import Rows
from emtp_lite.ageing.thermal.model import heat, starting_state, thermal_model
from emtp_lite.ageing.unit import Unit
from emtp_lite.ageing.unit_keys import Growth
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn


class Year(NamedTuple):
    """One year of service by the hour. `exposure_h` [law, hour] is each law's integral."""

    exposure_h: Floats
    hot_spot_c: Floats
    peak_load_pu: float


def years_of_service(
    unit: Unit,
    growth: Growth,
    load: Source,
    ambient: Source,
    standard: Standard,
    laws: Sequence[HeatLaw],
) -> Iterator[Year]:
    """Each year up to the horizon, computed when it is asked for.

    Years start on the date of `in_service`, or on 1 January. A load record of several years holds
    its own trend, so growth is applied only when it starts again.
    """
    load = load_record(load, unit, shape_only=growth.peak_load_pu is not None)
    loads = whole_years(load, "load")
    ambients = whole_years(ambient_record(ambient).on_clock_of(load), "ambient")
    if growth.peak_load_pu is not None:
        if loads[0].max() == 0:
            cause = "the first year has no load to scale to peak_load_pu"
            raise InputError.at(load.name, cause, "Check the column")
        loads = loads * (growth.peak_load_pu / loads[0].max())
    if len(loads) > 1 and growth.load_growth_pct_per_year:
        warn(
            load.name,
            f"the load covers {len(loads)} years, which are used as recorded; "
            f"{len(loads)} years of growth are added each time that they repeat",
        )
    cells = math.lcm(loads.shape[1], ambients.shape[1])
    start = _first_cell(unit.life.in_service, cells)
    duration_s = np.full(cells, YEAR_S / cells)
    model = thermal_model(unit, standard)
    state = None
    for year in range(growth.horizon_years):
        age = year % (growth.load_reset_years or growth.horizon_years)
        recorded = age % len(loads)
        factor = (1 + growth.load_growth_pct_per_year / 100) ** (age - recorded)
        grown = np.minimum(loads[recorded] * factor, growth.load_cap_pu or np.inf)
        load_pu, ambient_c = (
            np.roll(np.repeat(values, cells // len(values)), -start)
            for values in (grown, ambients[year % len(ambients)])
        )
        rows = Rows(duration_s, load_pu, ambient_c, np.empty(0))
        trace, state, _ = heat(model, state or starting_state(model, rows), rows, laws)
        yield Year(
            trace.exposure_h.reshape(len(laws), YEAR_H, -1).sum(axis=2),
            trace.hot_spot_c.reshape(YEAR_H, -1).max(axis=1),
            float(grown.max()),
        )


def _first_cell(in_service: datetime.date | None, cells: int) -> int:
    if in_service is None:
        return 0
    clock_s = np.array([in_service], dtype="datetime64[s]").astype(float)
    return int(time_of_year_s(clock_s)[0]) * cells // YEAR_S
