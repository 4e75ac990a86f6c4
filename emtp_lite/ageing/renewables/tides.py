"""Harmonic tides: made from spring and neap figures, or fitted to a record to bridge its gaps."""

import numpy as np

from emtp_lite.ageing.common import HOUR_S, Floats

# M2, S2, K1, O1, N2, K2, P1, Q1 and M4, in order of their usual size.
_PERIODS_H = (
    12.4206012,
    12,
    23.9344697,
    25.8193417,
    12.6583482,
    11.9672361,
    24.0658902,
    26.868356,
    6.2103006,
)


def spring_neap_tide(time_s: Floats, spring: float, neap: float) -> Floats:
    """The lunar and solar half-daily tides, whose sum swings between these two amplitudes."""
    lunar, solar = (np.cos(2 * np.pi * time_s / (HOUR_S * period)) for period in _PERIODS_H[:2])
    return np.asarray((spring + neap) / 2 * lunar + (spring - neap) / 2 * solar)


def fitted_tide(time_s: Floats, level_m: Floats, at_s: Floats) -> Floats:
    """The least-squares harmonic tide of a record, at other times.

    Only constituents that the record is long enough to tell apart are fitted.
    """
    resolution_hz = 1 / max(float(np.ptp(time_s)), 1.0)
    frequencies: list[float] = []
    for period_h in _PERIODS_H:
        frequency = 1 / (HOUR_S * period_h)
        if all(abs(frequency - other) >= resolution_hz for other in (0, *frequencies)):
            frequencies.append(frequency)

    def terms(seconds: Floats) -> Floats:
        angles = 2 * np.pi * np.outer(seconds - time_s[0], frequencies)
        return np.column_stack([np.ones(len(seconds)), np.cos(angles), np.sin(angles)])

    return np.asarray(terms(at_s) @ np.linalg.lstsq(terms(time_s), level_m)[0])
