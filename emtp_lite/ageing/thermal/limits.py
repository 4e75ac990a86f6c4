"""The temperature limits of loading.

They are those of IEC 60076-7, as Alliander's transformer-thermal-model documents them.
"""

from typing import NamedTuple


class Limits(NamedTuple):
    hot_spot_c: float
    top_oil_c: float


HIGHEST_LIMIT_C = 250
NORMAL_CYCLIC = Limits(120.0, 105.0)
LONG_TIME_EMERGENCY = Limits(140.0, 115.0)
