"""What differs between the runs of a batch, and what is reduced from each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from emtp_lite.circuit.circuit import Probe
from emtp_lite.core.arrays import Bools, Floats, Ints

WaveformFamily = Callable[[Floats, Ints], Floats]
"""Takes times in seconds and run numbers, and returns values as [time, run].

It is called from several threads, for some of the times and runs at once.
"""


@dataclass(frozen=True)
class Batch:
    """`size` runs of one circuit. Each array has one entry a run, under an element's name.

    scales: factors on sources.
    waveforms: replace the waveforms of sources. One family may serve several sources.
    closed: the starting state of switches.
    """

    size: int = 1
    scales: Mapping[str, Floats] = field(default_factory=dict)
    waveforms: Mapping[str, WaveformFamily] = field(default_factory=dict)
    closed: Mapping[str, Bools] = field(default_factory=dict)


@dataclass(frozen=True)
class PowerIntegral:
    """The time integral of what |probe / base|^exponent exceeds its starting value by."""

    probe: Probe
    base: float = 1.0
    exponent: float = 1.0


@dataclass(frozen=True)
class Energy:
    """The energy that a two-terminal element takes, in joules."""

    element: str


Integral = PowerIntegral | Energy


@dataclass(frozen=True)
class EarlyStop:
    """Ends runs before their time. `is_over` is asked about every `interval_s`.

    It takes run numbers, the time, the integrals as [integral, run], and what they have grown
    by since it was last asked. It returns which of the runs may end.
    """

    interval_s: float
    is_over: Callable[[Ints, float, Floats, Floats], Bools]
