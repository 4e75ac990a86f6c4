"""Reliability over time: random failures, and wear-out that the load hastens or puts off.

After Pourahmad, Ahmadi and Barforoshi. Loading moves the mean life to M + t - sum(Faa dt), which
is the same as reading the normal wear-out law at the life used, sum(Faa dt), in place of t.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from emtp_lite.ageing.common import YEAR_H
from emtp_lite.ageing.inputs.sources import LoadSource, Source, read_history
from emtp_lite.ageing.paper.rates import IEEE_B_K, arrhenius
from emtp_lite.ageing.thermal.model import warn_if_too_hot
from emtp_lite.ageing.thermal.service import years_of_service
from emtp_lite.ageing.unit import Unit, defaults_used
from emtp_lite.ageing.unit_keys import Reliability
from emtp_lite.core.arrays import Floats

# Pourahmad et al. call reliability zero from three deviations past the mean life.
_WORN_OUT_DEVIATIONS = 3
# From here on the reliability is below 1e-15, and the curve ends.
_CERTAIN_DEVIATIONS = 8


@dataclass(frozen=True)
class ReliabilityCurve:
    """By the day. `used_life_h` counts from the start, and `hot_spot_c` is each day's highest.

    The curve ends at the horizon, or once wear-out is certain with or without the load.
    """

    keys: Reliability
    hours: Floats
    used_life_h: Floats
    hot_spot_c: Floats
    assumptions: tuple[str, ...]

    @property
    def years(self) -> Floats:
        return self.hours / YEAR_H

    @property
    def remaining_life_h(self) -> Floats:
        """Hours left at the reference hot spot, until the mean life is used."""
        return (self.keys.mean_life_h - self.keys.used_life_h - self.used_life_h).clip(min=0)

    @property
    def random(self) -> Floats:
        return np.asarray(np.exp(-self.keys.random_failures_per_year * self.years))

    @property
    def wear_out(self) -> Floats:
        return wear_out_reliability(self.keys, self.used_life_h)

    @property
    def reliability(self) -> Floats:
        return self.random * self.wear_out

    @property
    def fixed_mean(self) -> Floats:
        """The reliability if the load made no difference."""
        return self.random * wear_out_reliability(self.keys, self.hours)

    @property
    def life_used_at_h(self) -> float | None:
        """When the remaining life reaches zero; None beyond the horizon."""
        return self._time_to_use(self.keys.mean_life_h)

    @property
    def worn_out_at_h(self) -> float | None:
        """When the life used is three deviations past the mean; None beyond the horizon."""
        keys = self.keys
        return self._time_to_use(keys.mean_life_h + _WORN_OUT_DEVIATIONS * keys.life_deviation_h)

    def _time_to_use(self, life_h: float) -> float | None:
        left_h = life_h - self.keys.used_life_h
        if left_h > self.used_life_h[-1]:
            return None
        return float(np.interp(left_h, self.used_life_h, self.hours))

    def failure_probability(self, years: ArrayLike, *, with_random: bool = True) -> Floats:
        """The probability of a failure by each age; past the end of the curve, its last value."""
        survival = self.reliability if with_random else self.wear_out
        return np.asarray(1 - np.interp(np.asarray(years, dtype=float), self.years, survival))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "hours": self.hours,
                "years": self.years,
                "reliability": self.reliability,
                "random_reliability": self.random,
                "wear_out_reliability": self.wear_out,
                "fixed_mean_reliability": self.fixed_mean,
                "remaining_life_h": self.remaining_life_h,
                "max_hot_spot_c": self.hot_spot_c,
            }
        )


def wear_out_reliability(keys: Reliability, used_life_h: ArrayLike) -> Floats:
    """Rw(T + used) / Rw(T) for a normal life, where T is the life used before the start."""
    margin_h = keys.mean_life_h - keys.used_life_h
    later = log_ndtr((margin_h - np.asarray(used_life_h, dtype=float)) / keys.life_deviation_h)
    return np.asarray(np.exp(later - log_ndtr(margin_h / keys.life_deviation_h)))


def wear_out_assumptions(unit: Unit) -> list[str]:
    keys = unit.reliability
    notes = defaults_used(keys, ("mean_life_h", "life_deviation_h", "load_growth_pct_per_year"))
    if keys.reference_hot_spot_c is None:
        reference_c = unit.paper.ieee_reference_c
        notes.append(f"reference_hot_spot_c = {reference_c:g} (default for this paper)")
    return notes


def estimate_reliability(
    unit: Unit,
    load: LoadSource,
    ambient: "Source | None" = None,
    *,
    top_oil: "Source | None" = None,
) -> ReliabilityCurve:
    """Reliability and remaining life under load, by the unit's [reliability] table.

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
    ReliabilityCurve
        `years`, `reliability` and `remaining_life_h` by the day. `life_used_at_h` is when the mean
        life is used, and is None beyond the horizon.

    References
    ----------
    Pourahmad, Ahmadi and Barforoshi, "Modelling the effect of loading on transformer reliability"
    (in Persian).

    Examples
    --------
    >>> import emtp_lite as el
    >>> plate = {"cooling": "ONAN", "paper": "kraft", "loss_ratio": 6}
    >>> plate |= {"top_oil_rise_k": 52, "hot_spot_gradient_k": 26}
    >>> unit = el.load_unit({"transformer": plate})
    >>> round(el.estimate_reliability(unit, load=1, ambient=17).life_used_at_h, -3)
    180000.0
    """
    keys = unit.reliability
    given_c = keys.reference_hot_spot_c
    law = arrhenius(IEEE_B_K, unit.paper.ieee_reference_c if given_c is None else given_c)
    history = read_history(unit, load, ambient, top_oil, shape_only=keys.peak_load_pu is not None)
    service = years_of_service(unit, keys, history, unit.transformer.model or "ieee", [law])
    certain_h = max(keys.mean_life_h - keys.used_life_h, 0)
    certain_h += _CERTAIN_DEVIATIONS * keys.life_deviation_h
    used, peaks = [np.zeros(1)], []
    for year in service:
        used.append(used[-1][-1] + np.cumsum(year.exposure_h[0].reshape(-1, 24).sum(axis=1)))
        peaks.append(year.hot_spot_c.reshape(-1, 24).max(axis=1))
        if min(used[-1][-1], len(peaks) * YEAR_H) >= certain_h:
            break
    used_h, hot_spot_c = np.concatenate(used), np.concatenate([peaks[0][:1], *peaks])
    notes = (*defaults_used(keys, ["random_failures_per_year"]), *wear_out_assumptions(unit))
    hours = np.arange(0, 24 * len(used_h), 24, dtype=np.float64)
    curve = ReliabilityCurve(keys, hours, used_h, hot_spot_c, notes)
    lived = hot_spot_c[curve.hours <= (curve.worn_out_at_h or np.inf) + 24]
    warn_if_too_hot(unit.place, lived.max(), f"in year {int(curve.years[lived.argmax()]) + 1}")
    return curve
