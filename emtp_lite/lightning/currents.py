"""Stroke currents against time. They are positive, start at t = 0, and are zero before it."""

from dataclasses import dataclass

import numpy as np

from emtp_lite.circuit.waveforms import Waveform
from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.lightning.shapes import Shape, constants, feasible
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.solver.batch import WaveformFamily


def current_family(shape: Shape, strokes: Strokes) -> WaveformFamily:
    """The currents of a batch in amperes, a stroke to a run, each made `feasible` first."""
    from emtp_lite.lightning import formulas  # Numba is slow to import, and checks don't need it

    rows = constants(shape, strokes).rows

    def currents(time_s: Floats, runs: Ints) -> Floats:
        time_s = np.maximum(time_s, 0.0, dtype=float)
        chosen = rows.take(runs, axis=1)
        out = np.empty((len(runs), len(time_s)))
        if shape == "cigre":
            formulas.cigre(time_s, np.log(np.maximum(time_s, 1e-300)), chosen, out)
        elif shape == "heidler":
            formulas.heidler(time_s, chosen, out)
        elif shape == "double-exponential":
            formulas.double_exponential(time_s, chosen, out)
        else:
            formulas.ramp(time_s, chosen, out)
        return np.ascontiguousarray(out.T)

    return currents


def crest_time_s(shape: Shape, strokes: Strokes) -> Floats:
    """When each stroke's current is greatest."""
    return constants(shape, strokes).crest_s


@dataclass(frozen=True)
class StrokeCurrent(Waveform):
    """The current of one stroke, as a positive waveform that starts at t = 0.

    Parameters that the shape cannot have are refused.

    Parameters
    ----------
    shape : {"cigre", "heidler", "double-exponential", "ramp"}
        The form of the current. Only CIGRE's concave front follows the steepness.
    peak_a : float
        The peak in A.
    front_s : float
        The time in s from 30 % to 90 % of the peak, divided by 0.6.
    steepness_a_per_s : float
        The greatest rate of rise, in A/s.
    half_s : float
        The time in s to half of the peak, on the tail.

    References
    ----------
    CIGRE Technical Brochure 63, "Guide to procedures for estimating the lightning performance of
    transmission lines", 1991. Its formulas are recalled, and were not checked against it.

    Examples
    --------
    >>> import numpy as np
    >>> import emtp_lite as el
    >>> current = el.StrokeCurrent("ramp", 100e3, 2e-6, 50e9, 50e-6)
    >>> current(np.array([1e-6, 50e-6])).round().tolist()
    [50000.0, 50000.0]
    """

    shape: Shape
    peak_a: float
    front_s: float
    steepness_a_per_s: float
    half_s: float

    def __post_init__(self) -> None:
        nearest = feasible(self.shape, self.strokes)
        steepness, half = nearest.steepness_a_per_s[0], nearest.half_s[0]
        problems = []
        if steepness > self.steepness_a_per_s * (1 + 1e-9):
            cause = (
                f"at no more than {self.steepness_a_per_s / 1e9:.4g} kA/us, a concave front cannot "
                f"reach {self.peak_a / 1e3:.4g} kA in {self.front_s * 1e6:.4g} us"
            )
            remedy = f"Give a steepness above {steepness / 1e9:.4g} kA/us, or a longer front"
            problems.append(Problem("stroke", cause, remedy))
        if half > self.half_s * (1 + 1e-9):
            cause = (
                f"a {self.shape} current with a front of {self.front_s * 1e6:.4g} us cannot fall "
                f"to half in {self.half_s * 1e6:.4g} us"
            )
            remedy = f"Give a time to half value above {half * 1e6:.4g} us, or a shorter front"
            problems.append(Problem("stroke", cause, remedy))
        if problems:
            raise InputError(problems)

    @classmethod
    def of(cls, shape: Shape, strokes: Strokes, index: int = 0) -> "StrokeCurrent":
        """One of these strokes."""
        one = strokes[index]
        parameters = one.peak_a, one.front_s, one.steepness_a_per_s, one.half_s
        return cls(shape, *(parameter.item() for parameter in parameters))

    @property
    def strokes(self) -> Strokes:
        return Strokes(self.peak_a, self.front_s, self.steepness_a_per_s, self.half_s)

    def __call__(self, time_s: Floats) -> Floats:
        family = current_family(self.shape, self.strokes)
        return family(np.ravel(time_s), np.zeros(1, dtype=np.int64)).reshape(np.shape(time_s))

    def corners(self, stop_s: float) -> Floats:
        times = [] if self.shape == "heidler" else [0.0]
        if self.shape == "ramp":
            times += [self.front_s, 2 * self.half_s - self.front_s]
        return np.array([time for time in times if time <= stop_s])
