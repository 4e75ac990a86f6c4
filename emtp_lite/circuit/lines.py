"""Travelling-wave lines. No delay may be shorter than the time step."""

from dataclasses import dataclass

import numpy as np

from emtp_lite.circuit.elements import EARTH
from emtp_lite.core.arrays import Floats

Matrix = tuple[tuple[float, ...], ...]


def as_matrix(array: Floats) -> Matrix:
    return tuple(tuple(row) for row in array.tolist())


@dataclass(frozen=True)
class Line:
    """A two-wire Bergeron line from the port (a, a_return) to the port (b, b_return).

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : str
        The nodes at its two ends. Its current is the one that enters at `a`.
    impedance_ohm : float
        Surge impedance in Ω.
    delay_s : float
        Travel time in s. It may not be shorter than the time step.
    resistance_ohm : float, default 0
        Total series resistance in Ω. A quarter is lumped at each end, and half in the middle.
    a_return, b_return : str, default "0"
        The return nodes of the two ports.

    References
    ----------
    H. W. Dommel, "Digital computer solution of electromagnetic transients in single- and
    multiphase networks", IEEE Transactions on Power Apparatus and Systems 88(4), 1969.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.VoltageSource("v", "a", "0", el.PiecewiseLinear((0, 1e-7), (0, 100))),
    ...     el.Line("line", "a", "open_end", 400, 1e-6),
    ... ])
    >>> run = el.simulate(circuit, [el.Voltage("open_end")], step_s=1e-8, stop_s=2e-6)
    >>> round(run.peaks["v(open_end)"])
    200
    """

    name: str
    a: str
    b: str
    impedance_ohm: float
    delay_s: float
    resistance_ohm: float = 0.0
    a_return: str = EARTH
    b_return: str = EARTH

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.a, self.a_return, self.b, self.b_return


@dataclass(frozen=True)
class Multiconductor:
    """Conductors above earth, conductor k running from node a[k] to node b[k]."""

    name: str
    a: tuple[str, ...]
    b: tuple[str, ...]

    @property
    def nodes(self) -> tuple[str, ...]:
        return (*self.a, *self.b, EARTH)


@dataclass(frozen=True)
class CoupledLine(Multiconductor):
    """A lossless Bergeron line of coupled conductors above earth, with one wave speed.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : tuple of str
        Conductor k runs from node a[k] to node b[k].
    impedance_ohm : tuple of tuple of float
        The surge-impedance matrix in Ω, symmetric and positive definite.
    delay_s : float
        Travel time in s. It may not be shorter than the time step.

    References
    ----------
    H. W. Dommel, "Digital computer solution of electromagnetic transients in single- and
    multiphase networks", IEEE Transactions on Power Apparatus and Systems 88(4), 1969.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.VoltageSource("v", "a", "0", el.PiecewiseLinear((0, 1e-7), (0, 100))),
    ...     el.CoupledLine("span", ("a", "b"), ("c", "d"), ((400, 100), (100, 400)), 1e-6),
    ... ])
    >>> run = el.simulate(circuit, [el.Voltage("b")], step_s=1e-8, stop_s=1e-6)
    >>> round(run.peaks["v(b)"])
    25
    """

    impedance_ohm: Matrix
    delay_s: float


@dataclass(frozen=True)
class PiSection(Multiconductor):
    """Coupled series R and L, with half of the nodal capacitance matrix at each end."""

    resistance_ohm: Matrix
    inductance_h: Matrix
    capacitance_f: Matrix


@dataclass(frozen=True)
class Mode:
    """A Bergeron mode, with its resistance lumped as in `Line`."""

    impedance_ohm: float
    delay_s: float
    resistance_ohm: float = 0.0


@dataclass(frozen=True)
class Rational:
    """constant + Σ gains[k] / (1 + s / poles_per_s[k]), with real and positive poles."""

    constant: float
    gains: tuple[float, ...] = ()
    poles_per_s: tuple[float, ...] = ()

    @property
    def at_dc(self) -> float:
        return self.constant + sum(self.gains)


LOSSLESS = Rational(1.0)


@dataclass(frozen=True)
class DispersiveMode:
    """A mode of J. Marti's model: i_a = Y·v_a − H·exp(−s·delay)·(Y·v_b + i_b), and vice versa.

    Y is `admittance`, in siemens, and H is `propagation`. Both currents flow into the line.
    """

    admittance: Rational
    propagation: Rational
    delay_s: float


@dataclass(frozen=True)
class MartiMode:
    """A `DispersiveMode` as ATP's JMarti line gives it, with a fit of the impedance in Ω."""

    impedance: Rational
    propagation: Rational
    delay_s: float


AnyMode = Mode | DispersiveMode | MartiMode


@dataclass(frozen=True)
class Corona:
    """Gary's law for one conductor: C = C0·B·(v / onset_v)^(B − 1) while v is at a new extreme.

    B is the exponent for the voltage's sign. `weight` scales the delay that results.
    """

    onset_v: float
    positive_exponent: float
    negative_exponent: float
    weight: float = 1.0


@dataclass(frozen=True)
class Section:
    """A part of a line, with the delay and the propagation function H of each mode."""

    delays_s: tuple[float, ...]
    propagations: tuple[Rational, ...]

    @classmethod
    def of(cls, modes: tuple[AnyMode, ...]) -> "Section":
        """A whole line as one section."""
        propagations = (LOSSLESS if isinstance(m, Mode) else m.propagation for m in modes)
        return cls(tuple(mode.delay_s for mode in modes), tuple(propagations))


@dataclass(frozen=True)
class LineCorona:
    """Corona on the conductors that have a law, coupled by the lossless `impedance_ohm`.

    Waves cross the line by its `sections`, which are alike from either end. A wave is filtered as
    it enters its k-th section, for the corona along a light time of `travel_s[k]`.
    """

    laws: tuple[Corona | None, ...]
    impedance_ohm: Matrix
    sections: tuple[Section, ...]
    travel_s: tuple[float, ...]


@dataclass(frozen=True)
class ModalLine(Multiconductor):
    """Coupled conductors as independent modes, through a real and constant matrix T.

    Conductor currents are T·(modal currents), and modal voltages are Tᵀ·(conductor voltages).

    leads_s: for each section, the travel time that is taken from the way towards `a` and added to
        the way towards `b`. Everything on the side of `a` then happens earlier by their sum, and
        nothing else changes.
    """

    transform: Matrix
    modes: tuple[AnyMode, ...]
    corona: LineCorona | None = None
    leads_s: tuple[float, ...] = ()

    @property
    def sections(self) -> tuple[Section, ...]:
        return self.corona.sections if self.corona else (Section.of(self.modes),)


def as_modes(line: CoupledLine) -> ModalLine:
    """The same line, as independent lossless modes."""
    impedances, transform = np.linalg.eigh(line.impedance_ohm)
    modes = tuple(Mode(ohms, line.delay_s) for ohms in impedances.tolist())
    return ModalLine(line.name, line.a, line.b, as_matrix(transform), modes)
