"""Elements that SPICE lacks, rebuilt from those that it has."""

from collections.abc import Iterator

import numpy as np

from emtp_lite.circuit.elements import EARTH
from emtp_lite.circuit.lines import (
    AnyMode,
    CoupledLine,
    Line,
    MartiMode,
    ModalLine,
    Mode,
    as_matrix,
)
from emtp_lite.circuit.waveforms import PiecewiseLinear

_NO_COUPLING = 1e-9


def mesh(line: CoupledLine) -> Iterator[Line]:
    """Two-wire lines, from each conductor to earth and between each pair, with the same waves.

    They are the branches of the network whose nodal matrix is the inverse of the surge
    impedances. A line of negative impedance would stand for a positive mutual term.
    """
    admittance = np.linalg.inv(np.array(line.impedance_ohm))
    for row, (a, b) in enumerate(zip(line.a, line.b, strict=True)):
        branches = [(EARTH, EARTH, admittance[row].sum())]
        branches += [(line.a[k], line.b[k], -admittance[row, k]) for k in range(row)]
        for a_return, b_return, siemens in branches:
            is_shorted = (a, b) == (a_return, b_return)
            if abs(siemens) > _NO_COUPLING * admittance[row, row] and not is_shorted:
                yield Line(line.name, a, b, 1 / siemens, line.delay_s, 0.0, a_return, b_return)


def _surge_impedance_ohm(mode: AnyMode) -> float:
    if isinstance(mode, Mode):
        return mode.impedance_ohm
    return mode.impedance.constant if isinstance(mode, MartiMode) else 1 / mode.admittance.constant


def lossless(line: ModalLine) -> tuple[CoupledLine, bool]:
    """The line at its high-frequency impedances and fastest speed, and whether that is exact."""
    impedances = [_surge_impedance_ohm(mode) for mode in line.modes]
    inverse = np.linalg.inv(np.array(line.transform))
    matrix = inverse.T @ np.diag(impedances) @ inverse
    delay_s = min(mode.delay_s for mode in line.modes)
    is_exact = all(
        isinstance(mode, Mode) and not mode.resistance_ohm and mode.delay_s == delay_s
        for mode in line.modes
    )
    return CoupledLine(line.name, line.a, line.b, as_matrix(matrix), delay_s), is_exact


def switching_signal(closed: bool, times_s: list[float], step_s: float) -> PiecewiseLinear:
    """1 V while a switch is closed and 0 V while it is open, passing 0.5 V at each change."""
    level = float(closed) if sum(t <= 0 for t in times_s) % 2 == 0 else float(not closed)
    later = sorted(t for t in set(times_s) if t > 0 and times_s.count(t) % 2)
    half_s = min([step_s, *(np.diff([0.0, *later]) / 3)])
    times, values = [0.0], [level]
    for time_s in later:
        times += [time_s - half_s, time_s + half_s]
        values += [level, 1 - level]
        level = 1 - level
    return PiecewiseLinear(tuple(times), tuple(values))
