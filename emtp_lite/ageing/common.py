"""What every part of the ageing side shares: the calendar, array types and warnings."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.errors import InputWarning

Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

HOUR_S = 3600
DAY_S = 86_400
YEAR_DAYS = 365
YEAR_H = 8760
YEAR_S = YEAR_DAYS * DAY_S
ZERO_C_IN_K = 273.15


def warn(place: str, message: str) -> None:
    """Tell the user about input that was usable, but not as it stood."""
    warnings.warn(f"{place}: {message}", InputWarning, stacklevel=3)
