"""What a source gives against time, in volts or amperes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from emtp_lite.core.arrays import Floats


class Waveform(ABC):
    """A source's value against time, in V or A. Subclass it for a shape of your own.

    Examples
    --------
    >>> import emtp_lite as el
    >>> import numpy as np
    >>> class Ramp(el.Waveform):
    ...     def __call__(self, time_s):
    ...         return 1e9 * np.maximum(time_s, 0)
    >>> source = el.CurrentSource("stroke", "0", "top", Ramp())
    """

    @abstractmethod
    def __call__(self, time_s: Floats) -> Floats:
        """The values at these times."""

    def corners(self, stop_s: float) -> Floats:
        """The times, rising, at which the slope jumps. The solver damps ringing after each."""
        return np.empty(0)

    def phasors(self) -> list[tuple[float, complex]]:
        """The frequency and phasor of each cosine in it that was on long before t = 0.

        A run from initial conditions starts in their steady state.
        """
        return []


@dataclass(frozen=True)
class Constant(Waveform):
    """A value that never changes.

    Parameters
    ----------
    value : float
        In V or A.

    Examples
    --------
    >>> import emtp_lite as el
    >>> import numpy as np
    >>> wave = el.Constant(5)
    >>> wave(np.array([0, 1e-6])).round(1).tolist()
    [5.0, 5.0]
    """

    value: float

    def __call__(self, time_s: Floats) -> Floats:
        return np.full(np.shape(time_s), float(self.value))


@dataclass(frozen=True)
class PiecewiseLinear(Waveform):
    """Straight lines between points, level before the first and after the last.

    Parameters
    ----------
    times_s : tuple of float
        Times in s, rising.
    values : tuple of float
        The value at each time, in V or A.

    Examples
    --------
    >>> import emtp_lite as el
    >>> import numpy as np
    >>> wave = el.PiecewiseLinear((0, 2e-6), (0, 100))
    >>> wave(np.array([1e-6, 5e-6])).round(1).tolist()
    [50.0, 100.0]
    """

    times_s: tuple[float, ...]
    values: tuple[float, ...]

    def __call__(self, time_s: Floats) -> Floats:
        return np.interp(time_s, self.times_s, self.values)

    def corners(self, stop_s: float) -> Floats:
        times = np.asarray(self.times_s, dtype=float)
        return times[times <= stop_s]


@dataclass(frozen=True)
class Exponential(Waveform):
    """SPICE's EXP: an exponential rise, and later an exponential fall.

    Parameters
    ----------
    initial, pulsed : float
        The value at the start and the value that it rises towards, in V or A.
    rise_delay_s, rise_constant_s : float
        When the rise begins, and its time constant, in s.
    fall_delay_s, fall_constant_s : float
        When the fall back to `initial` begins, and its time constant, in s.

    Examples
    --------
    >>> import emtp_lite as el
    >>> import numpy as np
    >>> wave = el.Exponential(0, 100, 0, 1e-6, 10e-6, 50e-6)
    >>> wave(np.array([0, 1e-6])).round(1).tolist()
    [0.0, 63.2]
    """

    initial: float
    pulsed: float
    rise_delay_s: float
    rise_constant_s: float
    fall_delay_s: float
    fall_constant_s: float

    def __call__(self, time_s: Floats) -> Floats:
        rise = -np.expm1(-np.maximum(time_s - self.rise_delay_s, 0) / self.rise_constant_s)
        fall = -np.expm1(-np.maximum(time_s - self.fall_delay_s, 0) / self.fall_constant_s)
        values: Floats = self.initial + (self.pulsed - self.initial) * (rise - fall)
        return values

    def corners(self, stop_s: float) -> Floats:
        times = np.sort(np.array([self.rise_delay_s, self.fall_delay_s], dtype=float))
        return times[times <= stop_s]


@dataclass(frozen=True)
class Sine(Waveform):
    """SPICE's SIN: a damped sine that holds its first value until `delay_s`.

    Parameters
    ----------
    offset, amplitude : float
        The mean, and the crest above it, in V or A.
    frequency_hz : float
        Frequency in Hz.
    delay_s : float, default 0
        When the oscillation begins, in s.
    damping_per_s : float, default 0
        The rate at which the amplitude decays, in 1/s.
    phase_deg : float, default 0
        The phase at the beginning, in degrees.

    Examples
    --------
    >>> import emtp_lite as el
    >>> import numpy as np
    >>> wave = el.Sine(0, 100, 50)
    >>> wave(np.array([0, 5e-3])).round(1).tolist()
    [0.0, 100.0]
    """

    offset: float
    amplitude: float
    frequency_hz: float
    delay_s: float = 0.0
    damping_per_s: float = 0.0
    phase_deg: float = 0.0

    def __call__(self, time_s: Floats) -> Floats:
        elapsed = np.maximum(time_s - self.delay_s, 0)
        angle = 2 * np.pi * self.frequency_hz * elapsed + np.radians(self.phase_deg)
        swing: Floats = np.exp(-self.damping_per_s * elapsed) * np.sin(angle)
        return self.offset + self.amplitude * swing

    def corners(self, stop_s: float) -> Floats:
        return np.array([self.delay_s] if self.delay_s <= stop_s else [], dtype=float)


@dataclass(frozen=True)
class Pulse(Waveform):
    """SPICE's PULSE: a trapezium that repeats.

    Parameters
    ----------
    initial, pulsed : float
        The values between pulses and during one, in V or A.
    delay_s : float
        When the first pulse begins, in s.
    rise_s, fall_s, width_s : float
        How long it rises, falls and stays at `pulsed`, in s.
    period_s : float
        The time from one pulse to the next, in s.

    Examples
    --------
    >>> import emtp_lite as el
    >>> import numpy as np
    >>> wave = el.Pulse(0, 100, 0, 1e-6, 1e-6, 2e-6, 10e-6)
    >>> wave(np.array([0.5e-6, 2e-6, 5e-6])).round(1).tolist()
    [50.0, 100.0, 0.0]
    """

    initial: float
    pulsed: float
    delay_s: float
    rise_s: float
    fall_s: float
    width_s: float
    period_s: float

    def _edges(self) -> Floats:
        return np.cumsum([0.0, self.rise_s, self.width_s, self.fall_s])

    def __call__(self, time_s: Floats) -> Floats:
        elapsed = np.maximum(time_s - self.delay_s, 0)
        # The end of a period belongs to it, as in SPICE, where the default period is the run.
        periods = np.maximum(np.ceil(elapsed / self.period_s - 1e-9) - 1, 0)
        levels = [self.initial, self.pulsed, self.pulsed, self.initial]
        values: Floats = np.interp(elapsed - periods * self.period_s, self._edges(), levels)
        return values

    def corners(self, stop_s: float) -> Floats:
        edges = self._edges()
        starts = np.arange(min(self.delay_s, stop_s), stop_s, self.period_s)
        times: Floats = (starts[:, None] + edges[edges < self.period_s]).ravel()
        return times[times <= stop_s]
