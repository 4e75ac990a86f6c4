"""The simplified method of IEC 60071-2 for the lightning overvoltage in a substation."""

import math
from dataclasses import dataclass

# The method credits a station with no more lines than this (recalled).
MOST_LINES = 2
_FACTOR_KV = {1: 4500.0, 2: 7000.0, 4: 11000.0}
_LARGE_BUNDLE_KV = 17000.0


def corona_factor_kv(subconductors: int) -> float:
    """A. A bundle that the standard doesn't list takes the next larger one's."""
    return next((kv for most, kv in _FACTOR_KV.items() if subconductors <= most), _LARGE_BUNDLE_KV)


@dataclass(frozen=True)
class Simplified:
    """The terms of Ucw = Upl + (A/n)·L/(Lsp + La), for surges from one `line`.

    protective_kv: Upl, of the nearest `arrester`.
    factor_kv, circuits: A and n.
    separation_m: L, the conductor to that arrester, its leads and its own height.
    span_m: Lsp.
    outages_per_km_year: Rkm. La, the length of line that has the acceptable rate, is Ra/Rkm.
    """

    line: str
    arrester: str
    protective_kv: float
    factor_kv: float
    circuits: int
    separation_m: float
    span_m: float
    outages_per_km_year: float
    acceptable_per_year: float

    @property
    def withstand_kv(self) -> float:
        """Ucw, the coordination withstand voltage."""
        outages = self.outages_per_km_year
        reach_m = 1e3 * self.acceptable_per_year / outages if outages else math.inf
        share = self.separation_m / (self.span_m + reach_m)
        return self.protective_kv + self.factor_kv / self.circuits * share
