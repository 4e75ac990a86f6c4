"""What IEC 60071-2 asks of each kind of insulation. Its figures are second-hand."""

import math
from dataclasses import dataclass
from typing import Literal, assert_never

Insulation = Literal["internal", "external", "both"]

INTERNAL_SAFETY, EXTERNAL_SAFETY = 1.15, 1.05
_SCALE_HEIGHT_M = 8150.0


@dataclass(frozen=True)
class Withstand:
    """`voltage_v` is that of the weaker insulation at the site. It must be `safety_factor` times
    the surge."""

    voltage_v: float
    safety_factor: float


def altitude_factor(altitude_m: float) -> float:
    """Ka. No credit is taken for a site below the sea."""
    return math.exp(max(altitude_m, 0) / _SCALE_HEIGHT_M)


def site_withstand(bil_v: float, insulation: Insulation, altitude_m: float) -> Withstand:
    """Plant with both kinds of insulation must meet the demands on both."""
    factor = altitude_factor(altitude_m)
    match insulation:
        case "internal":
            return Withstand(bil_v, INTERNAL_SAFETY)
        case "external":
            return Withstand(bil_v / factor, EXTERNAL_SAFETY)
        case "both":
            return Withstand(bil_v / factor, max(EXTERNAL_SAFETY, INTERNAL_SAFETY / factor))
    assert_never(insulation)
