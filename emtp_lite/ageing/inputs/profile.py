"""A checked history of load and temperature, ready for a thermal run."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emtp_lite.ageing.common import YEAR_S
from emtp_lite.ageing.inputs.readings import (
    Place,
    checked_load,
    checked_temperature,
    filled,
    skipped_rows,
)
from emtp_lite.ageing.thermal.kernel import Rows
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn

LONGEST_RECORD_YEARS = 200


class Profile:
    """A history of load and temperature. A row's values hold over the interval that ends at it.

    A single number stands for a constant column. Gaps (NaN) are filled, with a warning.

    Parameters
    ----------
    time : array
        Rising dates, or seconds.
    load_pu : array or float
        Load current, in per unit.
    ambient_c : array or float, optional
        Ambient, in °C. It may be left out if the top oil is given.
    top_oil_c : array or float, optional
        Measured top oil, in °C. It replaces the computed one wherever it is not NaN.
    place : callable, optional
        Gives the name of a row in messages, from its index.

    Examples
    --------
    >>> import emtp_lite as el
    >>> profile = el.Profile([0, 3600, 7200], [0.7, 1.3, 0.7], ambient_c=20)
    >>> len(profile.time)
    3
    """

    def __init__(
        self,
        time: ArrayLike,
        load_pu: ArrayLike,
        ambient_c: ArrayLike | None = None,
        *,
        top_oil_c: ArrayLike | None = None,
        place: Place = lambda row: f"row {row + 1}",
    ) -> None:
        self.place = place
        self.time, time_s = checked_times(time, place)
        duration_s = np.zeros_like(time_s)
        np.subtract(time_s[1:], time_s[:-1], out=duration_s[1:])
        step_s, skips = skipped_rows(duration_s[1:])
        if len(skips):
            longest = int(duration_s.argmax())
            warn(
                place(longest),
                f"this row holds over a gap of {duration_s[longest] / 60:g} "
                f"min in steps of {step_s / 60:g} min; any peak in a gap is not counted, so the "
                "ageing may be too low",
            )
        load = filled(time_s, checked_load(self._column(load_pu, "load"), place), "load", place)
        oil: Floats = np.empty(0)
        if top_oil_c is not None:
            oil = checked_temperature(self._column(top_oil_c, "top oil"), "top oil", place)
        if ambient_c is not None:
            ambient = checked_temperature(self._column(ambient_c, "ambient"), "ambient", place)
            ambient = filled(time_s, ambient, "ambient", place)
            if len(gaps := np.flatnonzero(np.isnan(oil))):
                warn(place(gaps[0]), f"the top oil is missing in {len(gaps)} rows, and computed")
        elif top_oil_c is not None:
            oil = filled(time_s, oil, "top oil", place)
            ambient = np.zeros_like(oil)  # never used: the oil is known in every row
        else:
            cause = "there is neither an ambient nor a top-oil temperature"
            raise InputError.at(place(0), cause, "Give one")
        self.has_ambient = ambient_c is not None
        self.rows = Rows(duration_s, load, ambient, oil)

    def _column(self, values: ArrayLike, what: str) -> Floats:
        column = np.asarray(values, dtype=float)
        if column.shape not in ((), (len(self.time),)):
            cause = f"there are {column.size} values for {len(self.time)} times"
            raise InputError.at(what, cause, "Give one value a time, or a single number")
        return column if column.ndim else np.full(len(self.time), column)


def in_seconds(time: pd.DatetimeIndex | pd.TimedeltaIndex) -> Floats:
    """Dates count from 1970, in UTC if they have a zone."""
    ticks_per_s = np.timedelta64(1, "s") / np.timedelta64(1, time.unit)
    seconds: Floats = np.asarray(time.view("int64")) / ticks_per_s
    seconds[time.isna()] = np.nan
    return seconds


def checked_times(time: Any, place: Place) -> "tuple[pd.Index[Any], Floats]":
    """The times as an index and in seconds, refused unless they rise."""
    index = pd.Index(time, name="time")
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        seconds = in_seconds(index)
    elif pd.api.types.is_numeric_dtype(index):
        seconds = index.to_numpy(dtype=float)
    elif len(index):
        raise InputError.at(place(0), "the times are text", "Give dates, or seconds")
    if len(index) == 0:
        raise InputError.at(place(0), "there are no rows", "Give at least one")
    is_bad = ~np.isfinite(seconds)
    is_bad[1:] |= seconds[1:] <= seconds[:-1]
    if is_bad.any():
        cause = "this time is missing, or not later than the one before"
        raise InputError.at(place(int(np.argmax(is_bad))), cause, "Sort the rows, one a time")
    if seconds[-1] - seconds[0] > LONGEST_RECORD_YEARS * YEAR_S:
        cause = f"the record spans over {LONGEST_RECORD_YEARS} years"
        raise InputError.at(place(len(index) - 1), cause, "Check its first and last dates")
    return index, seconds
