"""Lumped elements. Each lies between nodes `a` and `b`, and its current flows from a to b."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from emtp_lite.circuit.laws import LeaderProgression, PowerLaw, TableLaw, VoltTime
from emtp_lite.circuit.waveforms import Waveform

EARTH = "0"


@dataclass(frozen=True)
class Branch:
    name: str
    a: str
    b: str

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.a, self.b


@dataclass(frozen=True)
class Resistor(Branch):
    """A linear resistor.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : str
        Its nodes. Node "0" is earth, and the current is counted from `a` to `b`.
    resistance_ohm : float
        Resistance in Ω, above zero.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.VoltageSource("v", "a", "0", el.Constant(100)),
    ...     el.Resistor("r", "a", "0", 50),
    ... ])
    >>> run = el.simulate(circuit, [el.Current("r")], step_s=1e-8, stop_s=1e-6)
    >>> run.peaks
    {'i(r)': 2.0}
    """

    resistance_ohm: float


@dataclass(frozen=True)
class Capacitor(Branch):
    """A linear capacitor.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : str
        Its nodes. Node "0" is earth, and the current is counted from `a` to `b`.
    capacitance_f : float
        Capacitance in F. Zero is an open circuit.
    initial_v : float, default 0
        Voltage at t = 0, in V. It counts only in a run that starts from initial conditions.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.VoltageSource("v", "a", "0", el.PiecewiseLinear((0, 1e-6), (0, 100))),
    ...     el.Capacitor("c", "a", "0", 1e-8),
    ... ])
    >>> run = el.simulate(circuit, [el.Current("c")], step_s=1e-8, stop_s=1e-6)
    >>> round(run.peaks["i(c)"], 3)
    1.0
    """

    capacitance_f: float
    initial_v: float = 0.0


@dataclass(frozen=True)
class Inductor(Branch):
    """A linear inductor.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : str
        Its nodes. Node "0" is earth, and the current is counted from `a` to `b`.
    inductance_h : float
        Inductance in H. Zero is a short circuit.
    initial_a : float, default 0
        Current at t = 0, in A. It counts only in a run that starts from initial conditions.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.VoltageSource("v", "a", "0", el.PiecewiseLinear((0, 1e-6), (0, 100))),
    ...     el.Inductor("l", "a", "0", 1e-5),
    ... ])
    >>> run = el.simulate(circuit, [el.Current("l")], step_s=1e-8, stop_s=1e-6)
    >>> round(run.peaks["i(l)"], 2)
    5.0
    """

    inductance_h: float
    initial_a: float = 0.0


@dataclass(frozen=True)
class Coupling:
    """The mutual inductance M = k·√(L1·L2) of two inductors, each dotted at its node `a`.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    first, second : str
        The names of the two inductors.
    coefficient : float
        The coupling coefficient k, from -1 to 1.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.VoltageSource("v", "a", "0", el.PiecewiseLinear((0, 1e-6), (0, 100))),
    ...     el.Inductor("primary", "a", "0", 1e-3),
    ...     el.Inductor("secondary", "b", "0", 4e-3),
    ...     el.Coupling("k", "primary", "secondary", 1.0),
    ... ])
    >>> run = el.simulate(circuit, [el.Voltage("b")], step_s=1e-8, stop_s=1e-6)
    >>> round(run.peaks["v(b)"])
    200
    """

    name: str
    first: str
    second: str
    coefficient: float

    @property
    def nodes(self) -> tuple[str, ...]:
        return ()


@dataclass(frozen=True)
class VoltageSource(Branch):
    """An ideal voltage source, which holds node `a` above node `b`.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : str
        Its nodes. Node "0" is earth, and the current is counted from `a` to `b`.
    waveform : Waveform
        The voltage in V.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.VoltageSource("v", "a", "0", el.Constant(100)),
    ... ])
    >>> run = el.simulate(circuit, [el.Voltage("a")], step_s=1e-8, stop_s=1e-6)
    >>> run.peaks
    {'v(a)': 100.0}
    """

    waveform: Waveform


@dataclass(frozen=True)
class CurrentSource(Branch):
    """An ideal current source, which draws from node `a` and injects into node `b`.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : str
        Its nodes. Node "0" is earth, and the current is counted from `a` to `b`.
    waveform : Waveform
        The current in A.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.CurrentSource("i", "0", "a", el.Constant(2)),
    ...     el.Resistor("r", "a", "0", 400),
    ... ])
    >>> run = el.simulate(circuit, [el.Voltage("a")], step_s=1e-8, stop_s=1e-6)
    >>> round(run.peaks["v(a)"])
    800
    """

    waveform: Waveform


Source = VoltageSource | CurrentSource


@dataclass(frozen=True)
class NonlinearResistor(Branch):
    """A resistor whose current is a function of its voltage, such as an arrester's blocks.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : str
        Its nodes. Node "0" is earth, and the current is counted from `a` to `b`.
    law : TableLaw or PowerLaw
        The current against the voltage.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.CurrentSource("i", "0", "a", el.Constant(10e3)),
    ...     el.NonlinearResistor("arrester", "a", "0", el.PowerLaw(10e3, 800e3, 25)),
    ... ])
    >>> run = el.simulate(circuit, [el.Voltage("a")], step_s=1e-8, stop_s=1e-6)
    >>> round(run.peaks["v(a)"] / 1e3)
    800
    """

    law: TableLaw | PowerLaw


@dataclass(frozen=True)
class Switch(Branch):
    """A time-controlled switch. It may operate between two time steps.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : str
        Its nodes. Node "0" is earth, and the current is counted from `a` to `b`.
    toggle_times_s : tuple of float, default ()
        The times in s at which it changes over.
    closed : bool, default False
        Its state at the start.
    on_ohm : float, default 1e-6
        Resistance in Ω when closed.
    off_ohm : float, default infinity
        Resistance in Ω when open.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.VoltageSource("v", "a", "0", el.Constant(100)),
    ...     el.Switch("s", "a", "b", toggle_times_s=(0.5e-6,)),
    ...     el.Resistor("r", "b", "0", 50),
    ... ])
    >>> run = el.simulate(circuit, [el.Voltage("b")], step_s=1e-8, stop_s=1e-6)
    >>> run["v(b)"][[0, -1]].round().tolist()
    [0.0, 100.0]
    """

    toggle_times_s: tuple[float, ...] = ()
    closed: bool = False
    on_ohm: float = 1e-6
    off_ohm: float = math.inf


@dataclass(frozen=True)
class ControlledSwitch(Branch):
    """A voltage-controlled switch, as SPICE's S element.

    It closes above `threshold_v + hysteresis_v`, and opens below `threshold_v - hysteresis_v`.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : str
        Its nodes. Node "0" is earth, and the current is counted from `a` to `b`.
    control_a, control_b : str
        The control voltage is that of node `control_a` against node `control_b`.
    threshold_v : float
        The middle of the switching band, in V.
    hysteresis_v : float, default 0
        Half the width of that band, in V.
    closed : bool, default False
        Its state at the start, if the control voltage then lies within the band.
    on_ohm : float, default 1
        Resistance in Ω when closed.
    off_ohm : float, default 1e12
        Resistance in Ω when open.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.VoltageSource("v", "a", "0", el.PiecewiseLinear((0, 1e-6), (0, 100))),
    ...     el.ControlledSwitch("s", "a", "b", "a", "0", threshold_v=50),
    ...     el.Resistor("r", "b", "0", 99),
    ... ])
    >>> run = el.simulate(circuit, [el.Voltage("b")], step_s=1e-8, stop_s=1e-6)
    >>> run["v(b)"][[40, 100]].round().tolist()
    [0.0, 99.0]
    """

    control_a: str
    control_b: str
    threshold_v: float
    hysteresis_v: float = 0.0
    closed: bool = False
    on_ohm: float = 1.0
    off_ohm: float = 1e12

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.a, self.b, self.control_a, self.control_b


@dataclass(frozen=True)
class CurrentZeroSwitch(Branch):
    """ATP's switch, which opens only at a current zero or within `margin_a` of one.

    It closes once, at `close_s`; if that is negative, it starts closed. With a `flashover_v` it is
    a gap, which closes after `close_s` whenever its voltage reaches that. It may open after
    `open_s`, once it has been closed for `hold_s`.
    """

    close_s: float
    open_s: float
    flashover_v: float = 0.0
    hold_s: float = 0.0
    margin_a: float = 0.0
    on_ohm: float = 1e-6

    @property
    def closed(self) -> bool:
        return self.close_s < 0


@dataclass(frozen=True)
class Gap(Branch):
    """An air gap or insulator. It is an open circuit until it flashes over, and then stays closed.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : str
        Its nodes. Node "0" is earth, and the current is counted from `a` to `b`.
    criterion : VoltTime or LeaderProgression
        When it flashes over.
    arc_ohm : float, default 1
        Resistance of the arc, in Ω.
    collapse_s : float, default 0
        The time in s in which the arc forms. From its value at breakdown, the gap's voltage falls
        along a smooth cubic to that across `arc_ohm`. With 0, the gap closes at once.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.VoltageSource("v", "a", "0", el.PiecewiseLinear((0, 1e-6), (0, 100))),
    ...     el.Gap("gap", "a", "0", el.VoltTime(75)),
    ... ])
    >>> run = el.simulate(circuit, [el.Current("gap")], step_s=1e-8, stop_s=1e-6)
    >>> round(run.flashovers_s["gap"] * 1e6, 3)
    0.75
    """

    criterion: VoltTime | LeaderProgression
    arc_ohm: float = 1.0
    collapse_s: float = field(default=0.0, kw_only=True)


class Flashovers(dict[str, float]):
    """When each gap broke down, in s. An export also needs its voltage then, to repeat the arc."""

    breakdown_v: Mapping[str, float] = MappingProxyType({})


Compensated = NonlinearResistor | Switch | ControlledSwitch | CurrentZeroSwitch | Gap
"""The elements whose conductance changes. The solver finds their currents by compensation."""
Lumped = Resistor | Capacitor | Inductor | Coupling | Source | Compensated
