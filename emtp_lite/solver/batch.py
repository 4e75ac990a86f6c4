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
    """What differs between several runs of one circuit. Each mapping is by element name.

    Parameters
    ----------
    size : int, default 1
        The number of runs.
    scales : mapping of str to array of float, optional
        A factor on the source, for each run.
    waveforms : mapping of str to callable, optional
        Replaces the source's waveform. It takes times in s and run numbers, and returns V or A as
        [time, run]. One callable may serve several sources.
    closed : mapping of str to array of bool, optional
        Whether the switch is closed at the start, for each run.

    Examples
    --------
    >>> import emtp_lite as el
    >>> import numpy as np
    >>> circuit = el.Circuit([
    ...     el.CurrentSource("i", "0", "a", el.Constant(1)),
    ...     el.Resistor("r", "a", "0", 400),
    ... ])
    >>> batch = el.Batch(3, scales={"i": np.array([1.0, 2.0, 5.0])})
    >>> simulator = el.Simulator(circuit, [el.Voltage("a")], step_s=1e-8)
    >>> simulator.run(batch, stop_s=1e-6).peaks["v(a)"].round().tolist()
    [400.0, 800.0, 2000.0]
    """

    size: int = 1
    scales: Mapping[str, Floats] = field(default_factory=dict)
    waveforms: Mapping[str, WaveformFamily] = field(default_factory=dict)
    closed: Mapping[str, Bools] = field(default_factory=dict)


@dataclass(frozen=True)
class PowerIntegral:
    """The time integral of |probe / base|^exponent, in s.

    The integrand's value at t = 0 is subtracted from it, and only a positive remainder counts.

    Parameters
    ----------
    probe : Voltage or Current
        What is integrated.
    base : float, default 1
        The probe's unit, in V or A.
    exponent : float, default 1
        Above zero.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.CurrentSource("i", "0", "a", el.PiecewiseLinear((0, 1e-6), (0, 1))),
    ...     el.Resistor("r", "a", "0", 400),
    ... ])
    >>> charge = el.PowerIntegral(el.Current("r"))
    >>> result = el.Simulator(circuit, [], step_s=1e-8, integrals=[charge]).run(stop_s=1e-6)
    >>> round(result.integrals.item() * 1e6, 3)
    0.5
    """

    probe: Probe
    base: float = 1.0
    exponent: float = 1.0


@dataclass(frozen=True)
class Energy:
    """The energy that a two-terminal element takes, in J.

    Parameters
    ----------
    element : str
        The name of a lumped element.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.CurrentSource("i", "0", "a", el.Constant(1)),
    ...     el.Resistor("r", "a", "0", 400),
    ... ])
    >>> simulator = el.Simulator(circuit, [], step_s=1e-6, integrals=[el.Energy("r")])
    >>> round(simulator.run(stop_s=1e-3).integrals.item(), 3)
    0.4
    """

    element: str


Integral = PowerIntegral | Energy


@dataclass(frozen=True)
class EarlyStop:
    """Ends runs before their time. `is_over` is asked at the step nearest to each of `times_s`.

    It takes run numbers, the time, the integrals as [integral, run], and what they have grown
    by since it was last asked. It returns which of the runs may end.
    """

    times_s: Floats
    is_over: Callable[[Ints, float, Floats, Floats], Bools]


@dataclass(frozen=True)
class Script:
    """Flashovers that are known from another run, as times for each run of a batch.

    Up to `until_s`, each gap flashes over at its time in `flashovers_s`, or not at all if that is
    infinite. After it, the gaps follow their own laws. Only then do peaks count.
    """

    flashovers_s: Mapping[str, Floats]
    until_s: Floats
