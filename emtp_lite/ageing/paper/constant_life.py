"""The life of paper at a constant hot spot and moisture."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emtp_lite.ageing.common import YEAR_H
from emtp_lite.ageing.paper.life import law_assumptions
from emtp_lite.ageing.unit import Unit
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError

_HOT_SPOTS_C = (50, 60, 70, 80, 90, 98, 110, 120, 130, 140)
_MOISTURES_PCT = (0.5, 1, 1.5, 2, 3, 3.5, 4, 5)


@dataclass(frozen=True)
class ConstantLife:
    """`life_years` has a row for each hot spot, and a column for each moisture."""

    hot_spot_c: Floats
    moisture_pct: Floats
    life_years: Floats
    assumptions: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        grid = pd.MultiIndex.from_product(
            [list(self.hot_spot_c), list(self.moisture_pct)], names=["hot_spot_c", "moisture_pct"]
        )
        return pd.DataFrame({"life_years": self.life_years.ravel()}, grid).reset_index()


def constant_life(
    unit: Unit, hot_spot_c: ArrayLike = _HOT_SPOTS_C, moisture_pct: ArrayLike | None = None
) -> ConstantLife:
    """The life of the paper insulation at a constant hot spot and moisture.

    Parameters
    ----------
    unit : Unit
        The transformer, from `load_unit`. Its paper, ageing law and oxygen are used.
    hot_spot_c : array or float, optional
        Hot spots, in °C; by default from 50 to 140.
    moisture_pct : array or float, optional
        Water in the paper, in percent by weight; by default over the range of the law.

    Returns
    -------
    ConstantLife
        `life_years` has a row for each hot spot, and a column for each moisture.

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
    >>> el.constant_life(unit, hot_spot_c=98, moisture_pct=[0.5, 2]).life_years.round()
    array([[13.,  2.]])
    """
    kinetics = unit.kinetics
    if moisture_pct is None:
        driest, wettest = kinetics.moisture_range_pct
        moisture_pct = np.unique(np.clip(_MOISTURES_PCT, driest, wettest))
    heat, water = np.ravel(hot_spot_c).astype(float), np.ravel(moisture_pct).astype(float)
    if not (np.all((heat >= 0) & (heat <= 250)) and np.all((water >= 0) & (water <= 15))):
        cause = "a hot spot or a moisture is out of range"
        raise InputError.at("constant conditions", cause, "Give 0 to 250 C, and 0 to 15 %")
    kinetics.warn_outside_range(unit.place, water)
    allowance = 1 / unit.life.end_dp - 1 / unit.life.initial_dp
    years = allowance / kinetics.rate_per_h(heat[:, None], water) / YEAR_H
    return ConstantLife(heat, water, years, tuple(law_assumptions(unit)))
