"""Water in the paper over the years: samples, growth after them, and drying."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emtp_lite.ageing.unit_keys import Life
from emtp_lite.core.arrays import Floats


@dataclass(frozen=True)
class MoistureHistory:
    """Straight lines through the samples, then steady growth. No drying goes below `floor_pct`."""

    ages_years: Floats
    samples_pct: Floats
    growth_pct_per_year: float
    floor_pct: float
    dry_by_pct: float

    @classmethod
    def of(cls, life: Life) -> "MoistureHistory":
        known = {0.0: life.moisture_pct}
        known |= {life.age_of(sample): sample.moisture_pct for sample in life.moisture_sample}
        ages, samples = np.array(sorted(known.items())).T
        growth = life.moisture_growth_pct_per_year
        return cls(ages, samples, growth, known[0.0], life.dry_by_pct or np.inf)

    def undried(self, years: ArrayLike) -> Floats:
        since_last = np.maximum(np.asarray(years) - self.ages_years[-1], 0)
        sampled = np.interp(np.asarray(years), self.ages_years, self.samples_pct)
        return np.asarray(sampled + self.growth_pct_per_year * since_last)

    def removable(self, years: ArrayLike) -> Floats:
        """The most that all dryings up to then can have removed."""
        return np.asarray(np.maximum(self.undried(years) - self.floor_pct, 0))

    def removals(self, dried_at_years: Sequence[float]) -> list[float]:
        """The points that each drying takes out."""
        removed: list[float] = []
        for age in dried_at_years:
            removed.append(min(self.dry_by_pct, float(self.removable(age)) - sum(removed)))
        return removed

    def at(self, years: Floats, dried_at_years: Sequence[float]) -> Floats:
        removed = np.cumsum([0.0, *self.removals(dried_at_years)])
        return np.asarray(self.undried(years) - removed[np.searchsorted(dried_at_years, years)])
