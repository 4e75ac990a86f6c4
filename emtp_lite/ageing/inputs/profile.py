"""A checked history of load and temperature, ready for a thermal run."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from emtp_lite.ageing.common import WINDINGS
from emtp_lite.ageing.inputs.filling import filled
from emtp_lite.ageing.inputs.gaps import SHORT_GAP_S, Place, TimeAxis, skipped_rows
from emtp_lite.ageing.inputs.readings import (
    checked_fans,
    checked_load,
    checked_temperature,
    checked_times,
)
from emtp_lite.ageing.thermal.kernel import Rows
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn


class Profile:
    """A history of load and temperature. A row's values hold over the interval that ends at it.

    A single number stands for a constant column. Gaps (NaN) are filled, with a warning. A
    stretch of over three hours without rows is a gap too, and its rows are added to `time`.

    Parameters
    ----------
    time : array
        Rising dates, or seconds.
    load_pu : array, float or dict
        Load current, in per unit. For three windings, a dictionary with the keys "hv", "mv" and
        "lv", each in per unit of its own winding.
    ambient_c : array or float, optional
        Ambient, in °C. It may be left out if the top oil is given.
    top_oil_c : array or float, optional
        Measured top oil, in °C. It replaces the computed one wherever it is not NaN.
    fans_on : array or bool, optional
        Whether the fans ran. Where it is NaN, they follow the temperatures.
    place : callable, optional
        Gives the name of a row in messages, from its index.

    Attributes
    ----------
    time : pandas.Index
        The time of each row.
    is_filled : array
        The rows in which a gap was filled.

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
        load_pu: ArrayLike | Mapping[str, ArrayLike],
        ambient_c: ArrayLike | None = None,
        *,
        top_oil_c: ArrayLike | None = None,
        fans_on: ArrayLike | None = None,
        place: Place = lambda row: f"row {row + 1}",
    ) -> None:
        if ambient_c is None and top_oil_c is None:
            cause = "there is neither an ambient nor a top-oil temperature"
            raise InputError.at(place(0), cause, "Give one")
        index, time_s = checked_times(time, place)
        axis = TimeAxis(index, time_s, place).with_absent_rows(SHORT_GAP_S)
        self.time, self.place = axis.index, axis.place

        def column(values: ArrayLike, what: str) -> Floats:
            numbers = np.asarray(values, dtype=float)
            if numbers.shape not in ((), index.shape):
                cause = f"there are {numbers.size} values for {len(index)} times"
                raise InputError.at(what, cause, "Give one value for each time, or a single number")
            return axis.spread(numbers) if numbers.ndim else np.full(len(self.time), numbers)

        def complete(values: Floats, what: str) -> Floats:
            self.is_filled |= np.isnan(values)
            return filled(axis.seconds, values, what, self.place)

        self.is_filled = np.zeros(len(self.time), bool)
        loads = [
            complete(checked_load(column(values, what), self.place), what)
            for what, values in _loads(load_pu).items()
        ]
        oil: Floats = np.empty(0)
        if top_oil_c is not None:
            oil = checked_temperature(column(top_oil_c, "top oil"), "top oil", self.place)
        if ambient_c is None:
            oil = complete(oil, "top oil")
            ambient = np.zeros_like(oil)  # never used: the oil is known in every row
        else:
            ambient = checked_temperature(column(ambient_c, "ambient"), "ambient", self.place)
            ambient = complete(ambient, "ambient")
            self._warn_of_gaps(oil, "top oil", "computed")
        self.has_ambient = ambient_c is not None
        self.rows = Rows(self._durations(axis.seconds), loads[0], ambient, oil)
        if len(loads) > 1:
            self.rows = self.rows._replace(
                load_pu=np.max(loads, axis=0), windings_pu=np.array(loads)
            )
        if fans_on is not None:
            self.rows = self.rows._replace(
                fans_on=checked_fans(column(fans_on, "fans"), self.place)
            )
            self._warn_of_gaps(self.rows.fans_on, "fan status", "follows the temperatures")

    def _durations(self, time_s: Floats) -> Floats:
        duration_s = np.zeros_like(time_s)
        np.subtract(time_s[1:], time_s[:-1], out=duration_s[1:])
        step_s, skips = skipped_rows(duration_s[1:])
        if len(skips):
            longest = int(duration_s.argmax())
            warn(
                self.place(longest),
                f"this row holds over a gap of {duration_s[longest] / 60:g} min in steps of "
                f"{step_s / 60:g} min; any peak in so short a gap is not counted",
            )
        return duration_s

    def _warn_of_gaps(self, values: Floats, what: str, outcome: str) -> None:
        if len(gaps := np.flatnonzero(np.isnan(values))):
            warn(self.place(gaps[0]), f"the {what} is missing in {len(gaps)} rows, and {outcome}")


def _loads(load_pu: ArrayLike | Mapping[str, ArrayLike]) -> dict[str, ArrayLike]:
    if not isinstance(load_pu, Mapping):
        return {"load": load_pu}
    check_windings(load_pu)
    return {f"{name} load": load_pu[name] for name in WINDINGS}


def check_windings(loads: Mapping[str, object]) -> None:
    if set(loads) != set(WINDINGS):
        cause = f"the loads are named {', '.join(map(str, loads))}"
        raise InputError.at("load", cause, f"Give one for each of {', '.join(WINDINGS)}")
