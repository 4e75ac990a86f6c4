"""The drying dates that give the longest life, by an exhaustive search over months."""

from collections.abc import Iterable

import numpy as np

from emtp_lite.ageing.paper.moisture import MoistureHistory
from emtp_lite.ageing.paper.rates import Kinetics
from emtp_lite.core.arrays import Bools, Floats, Ints

MONTHS_A_YEAR = 12


def best_drying_years(
    kinetics: Kinetics,
    moisture: MoistureHistory,
    months: Iterable[tuple[int, Floats]],
    allowance: float,
    dryings: int,
) -> list[float]:
    """The ages for up to `dryings` dryings that put off longest the growth of 1/DP by `allowance`.

    `months` gives each month's number and its exposure to each law of heat; it is read only until
    every plan has run out. If some outlast it, the plan that ages the paper least wins.

    This is dynamic programming. The future depends only on how much water has been taken out, so
    among plans that have dried as often and taken out as much, only the least aged is kept.
    """
    plans = _Plans(np.zeros(1), np.zeros(1), np.full((1, dryings), np.nan))
    for month, exposure_h in months:
        age = month / MONTHS_A_YEAR
        plans.branch(age, float(moisture.removable(age)), moisture.dry_by_pct)
        water = moisture.undried(age + 0.5 / MONTHS_A_YEAR) - plans.removed_pct
        growth = kinetics.scission(exposure_h, water)
        if (plans.aged + growth >= allowance).all():
            return plans.dates(int(np.argmax((allowance - plans.aged) / growth)))
        plans.aged += growth
        plans.keep(plans.aged < allowance)
    return plans.dates(int(np.argmin(plans.aged)))


class _Plans:
    """The plans still in the race: water removed, growth of 1/DP, and dates [plan, drying]."""

    def __init__(self, removed_pct: Floats, aged: Floats, ages: Floats) -> None:
        self.removed_pct, self.aged, self.ages = removed_pct, aged, ages

    def branch(self, age: float, removable_pct: float, dry_by_pct: float) -> None:
        """Let every plan that can dry now do so as well, then drop those that another beats."""
        used = np.isfinite(self.ages).sum(axis=1)
        can_dry = (used < self.ages.shape[1]) & (self.removed_pct < removable_pct - 1e-9)
        ages = self.ages[can_dry]
        ages[np.arange(len(ages)), used[can_dry]] = age
        removed = np.minimum(self.removed_pct[can_dry] + dry_by_pct, removable_pct)
        self.removed_pct = np.concatenate([self.removed_pct, removed])
        self.aged = np.concatenate([self.aged, self.aged[can_dry]])
        self.ages = np.concatenate([self.ages, ages])
        used = np.concatenate([used, used[can_dry] + 1])
        order = np.lexsort((self.aged, -self.removed_pct.round(9), used))
        unbeaten = []
        for driest_first in np.split(order, np.flatnonzero(np.diff(used[order])) + 1):
            least = np.minimum.accumulate(self.aged[driest_first])
            unbeaten.append(driest_first[np.diff(least, prepend=np.inf) < 0])
        self.keep(np.concatenate(unbeaten))

    def keep(self, which: Bools | Ints) -> None:
        self.removed_pct, self.aged = self.removed_pct[which], self.aged[which]
        self.ages = self.ages[which]

    def dates(self, plan: int) -> list[float]:
        return [float(age) for age in self.ages[plan] if np.isfinite(age)]
