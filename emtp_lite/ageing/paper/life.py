"""The degree of polymerisation (DP) of the paper over the years, and the end of its life."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import tee

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emtp_lite.ageing.common import YEAR_DAYS, YEAR_H
from emtp_lite.ageing.inputs.sources import LoadSource, Source, read_history
from emtp_lite.ageing.paper.drying import MONTHS_A_YEAR, best_drying_years
from emtp_lite.ageing.paper.moisture import MoistureHistory
from emtp_lite.ageing.paper.rates import dp_from_furan
from emtp_lite.ageing.thermal.model import warn_if_too_hot
from emtp_lite.ageing.thermal.service import Year, years_of_service
from emtp_lite.ageing.unit import Unit, defaults_used
from emtp_lite.core.arrays import Floats
from emtp_lite.io.messages import warn

_MONTH_H = YEAR_H // MONTHS_A_YEAR


@dataclass(frozen=True)
class Drying:
    age_years: float
    removed_pct: float


@dataclass(frozen=True)
class PaperLife:
    """The DP curve by the day, to the end of life. `life_years` is None beyond the horizon.

    `hot_spot_c` is each day's highest. With drying, `undried` is the life without it.
    """

    life_years: float | None
    end_dp: float
    years: Floats
    dp: Floats
    moisture_pct: Floats
    hot_spot_c: Floats
    dryings: tuple[Drying, ...]
    assumptions: tuple[str, ...]
    undried: "PaperLife | None" = None

    def dp_at(self, years: ArrayLike) -> Floats:
        """DP at any ages; past the end of the curve, its last value."""
        return np.asarray(np.interp(np.asarray(years, dtype=float), self.years, self.dp))

    def to_frame(self) -> pd.DataFrame:
        names = ("years", "dp", "moisture_pct", "hot_spot_c")
        frame = pd.DataFrame({name: getattr(self, name) for name in names})
        return frame.rename(columns={"hot_spot_c": "max_hot_spot_c"})


def estimate_life(
    unit: Unit,
    load: LoadSource,
    ambient: "Source | None" = None,
    *,
    top_oil: "Source | None" = None,
) -> PaperLife:
    """The paper insulation's degree of polymerisation (DP) over the years, and the end of its life.

    The recorded year repeats under the unit's [life] table, with drying if that asks for it.

    Parameters
    ----------
    unit : Unit
        The transformer, from `load_unit`.
    load, ambient : path, DataFile, pandas.Series, array or float
        Load in per unit, and ambient in °C. Each is a file, a Series indexed by dates, a year of
        8,760 hourly values, or a constant. Without `ambient`, the load's file must have the
        ambient or the top oil. Three windings take a file, or a dictionary of three loads.
    top_oil : path, DataFile, pandas.Series or array, optional
        Measured top oil in °C, at the times of the load.

    Returns
    -------
    PaperLife
        `life_years`, which is None beyond the horizon; `years`, `dp`, `moisture_pct` and
        `hot_spot_c` by the day; `dryings`; and the `assumptions`.

    References
    ----------
    Ariannik and Razi-Kazemi, "Lifetime estimation of oil-impregnated transformers based on degree
    of polymerization" (in Persian).

    IEC 60076-7:2018, Loading guide for mineral-oil-immersed power transformers.

    Examples
    --------
    >>> import emtp_lite as el
    >>> plate = {"cooling": "ONAN", "paper": "kraft", "loss_ratio": 6}
    >>> plate |= {"top_oil_rise_k": 52, "hot_spot_gradient_k": 26}
    >>> unit = el.load_unit({"transformer": plate})
    >>> round(el.estimate_life(unit, load=1, ambient=20).life_years)
    13
    """
    life, kinetics = unit.life, unit.kinetics
    standard = unit.transformer.model or "iec"
    history = read_history(unit, load, ambient, top_oil, shape_only=life.peak_load_pu is not None)
    service = years_of_service(unit, life, history, standard, kinetics.heat_laws)
    for_undried, for_search, for_dried = tee(service, 3)
    restarts = _restarts(unit)
    result = undried = _age(unit, for_undried, restarts, ())
    if life.dryings or life.dry_at_years:
        dates = sorted(life.dry_at_years) or _search(unit, for_search, undried)
        result = replace(_age(unit, for_dried, restarts, dates), undried=undried)
        if len(result.dryings) < (asked := life.dryings or len(dates)):
            warn(
                unit.place,
                f"only {len(result.dryings)} of {asked} dryings are listed; the others come too "
                "late, find no water to remove, or do not slow the ageing",
            )
    kinetics.warn_outside_range(unit.place, np.append(result.moisture_pct, undried.moisture_pct))
    hottest = int(result.hot_spot_c.argmax())
    when = f"in year {max(1, math.ceil(result.years[hottest]))}"
    warn_if_too_hot(unit.place, result.hot_spot_c[hottest], when)
    return result


def law_assumptions(unit: Unit) -> list[str]:
    """The defaults and the unchecked constants behind the rate of ageing."""
    notes = defaults_used(unit.life, ("law", "oxygen", "initial_dp", "end_dp"))
    if unit.life.law == "annex-a":
        if "air_free" in unit.paper.recalled:
            notes.append("annex A's A and E are recalled, not checked against the standard")
        notes.append("ln A is linear in moisture (assumed)")
        if unit.life.oxygen != "low":
            notes.append("wet paper with air ages at the faster of the two rates (assumed)")
    return notes


def _restarts(unit: Unit) -> dict[int, float]:
    """The measured DP by hour of service."""
    life, restarts = unit.life, {}
    for reading in life.dp_reading:
        dp = reading.dp
        if reading.furan_ppm is not None:
            dp = dp_from_furan(reading.furan_ppm)
            if unit.paper.doubling_k is None:
                warn(
                    unit.place, "the furan law is for Kraft; for upgraded paper its DP is too high"
                )
            if dp > life.initial_dp:
                warn(unit.place, f"the furans give DP {dp:.0f}, so initial_dp was used instead")
                dp = life.initial_dp
        restarts[round(life.age_of(reading) * YEAR_H)] = dp or life.initial_dp
    return dict(sorted(restarts.items()))


def _age(
    unit: Unit, service: Iterable[Year], restarts: dict[int, float], dates: Sequence[float]
) -> PaperLife:
    """Step 1/DP by the hour. The paper is not written off before its last reading."""
    life, kinetics, moisture = unit.life, unit.kinetics, MoistureHistory.of(unit.life)
    limit, last_reading_h = 1 / life.end_dp, max(restarts, default=0)
    inverses, hot_spots = [np.array([1 / restarts.get(0, life.initial_dp)])], []
    for number, year in enumerate(service):
        water = moisture.at(number + (np.arange(YEAR_H) + 0.5) / YEAR_H, dates)
        inverse = inverses[-1][-1] + np.cumsum(kinetics.scission(year.exposure_h, water))
        for hour, dp in restarts.items():
            if 0 <= (index := hour - number * YEAR_H - 1) < YEAR_H:
                inverse[index:] = inverse[index:] - inverse[index] + 1 / dp
        inverses.append(inverse)
        hot_spots.append(year.hot_spot_c)
        if inverse[-1] >= limit and (number + 1) * YEAR_H >= last_reading_h:
            break
    inverse, hot_spot = np.concatenate(inverses), np.concatenate(hot_spots)
    end_h = _end_of_life_h(inverse, limit, last_reading_h)
    last_h = len(hot_spot) if end_h is None else end_h
    hours = np.append(np.arange(0, last_h, YEAR_H / YEAR_DAYS), last_h)
    lived = hot_spot[: max(1, math.ceil(last_h))]
    daily_peaks = np.maximum.reduceat(lived, hours[:-1].astype(int))
    inverse_then = np.interp(hours, np.arange(len(inverse)), inverse)
    keys = ("moisture_pct", "moisture_growth_pct_per_year", "load_growth_pct_per_year")
    return PaperLife(
        life_years=None if end_h is None else end_h / YEAR_H,
        end_dp=life.end_dp,
        years=hours / YEAR_H,
        dp=1 / inverse_then,
        moisture_pct=moisture.at(hours / YEAR_H, dates),
        hot_spot_c=np.concatenate([lived[:1], daily_peaks]),
        dryings=tuple(
            Drying(age, removed)
            for age, removed in zip(dates, moisture.removals(dates), strict=True)
            if removed > 0 and age * YEAR_H < last_h
        ),
        assumptions=(*law_assumptions(unit), *defaults_used(life, keys)),
    )


def _end_of_life_h(inverse: Floats, limit: float, last_reading_h: int) -> float | None:
    spent = inverse[last_reading_h:] >= limit
    if not spent.any():
        return None
    hour = last_reading_h + int(spent.argmax())
    if hour == last_reading_h:
        return float(hour)
    return float(hour - (inverse[hour] - limit) / (inverse[hour] - inverse[hour - 1]))


def _search(unit: Unit, service: Iterable[Year], undried: PaperLife) -> list[float]:
    """Dryings are planned from the first month after the last measurement."""
    life = unit.life
    latest = max(map(life.age_of, (*life.moisture_sample, *life.dp_reading)), default=0.0)
    first = math.ceil(latest * MONTHS_A_YEAR)
    if first / MONTHS_A_YEAR >= undried.years[-1]:
        return []

    def months() -> Iterator[tuple[int, Floats]]:
        for number, year in enumerate(service):
            by_month = year.exposure_h.reshape(-1, MONTHS_A_YEAR, _MONTH_H).sum(axis=2).T
            for month, exposure_h in enumerate(by_month, number * MONTHS_A_YEAR):
                if month >= first:
                    yield month, exposure_h

    allowance = 1 / life.end_dp - 1 / float(undried.dp_at(first / MONTHS_A_YEAR))
    moisture = MoistureHistory.of(life)
    return best_drying_years(unit.kinetics, moisture, months(), allowance, life.dryings)
