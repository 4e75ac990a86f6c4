"""Harmonic tides: from spring and neap amplitudes, or fitted to a record to bridge its gaps."""

import numpy as np

from emtp_lite.ageing.common import HOUR_S
from emtp_lite.core.arrays import Floats

# The constituents, in order of their usual size.
_PERIODS_H = {"M2": 12.4206012, "S2": 12, "K1": 23.9344697, "O1": 25.8193417, "N2": 12.6583482}
_PERIODS_H |= {"K2": 11.9672361, "P1": 24.0658902, "Q1": 26.868356, "M4": 6.2103006}


def spring_neap_tide(time_s: Floats, spring: float, neap: float) -> Floats:
    """The lunar and solar half-daily tides, whose sum swings between these two amplitudes."""
    lunar, solar = (
        np.cos(2 * np.pi * time_s / (HOUR_S * _PERIODS_H[name])) for name in ("M2", "S2")
    )
    return np.asarray((spring + neap) / 2 * lunar + (spring - neap) / 2 * solar)


def fitted_tide(time_s: Floats, level_m: Floats, at_s: Floats) -> Floats:
    """The least-squares harmonic tide of a record, at other times.

    Only constituents that the record is long enough to tell apart are fitted.
    """
    resolution_hz = 1 / max(float(np.ptp(time_s)), 1.0)
    frequencies: list[float] = []
    for period_h in _PERIODS_H.values():
        frequency = 1 / (HOUR_S * period_h)
        if all(abs(frequency - other) >= resolution_hz for other in (0, *frequencies)):
            frequencies.append(frequency)

    def terms(seconds: Floats) -> Floats:
        angles = 2 * np.pi * np.outer(seconds - time_s[0], frequencies)
        return np.column_stack([np.ones(len(seconds)), np.cos(angles), np.sin(angles)])

    return np.asarray(terms(at_s) @ np.linalg.lstsq(terms(time_s), level_m)[0])
