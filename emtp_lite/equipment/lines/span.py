"""A span of overhead line, from the geometry of its wires."""

import math
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from emtp_lite.circuit.lines import CoupledLine, DispersiveMode, Matrix, ModalLine, Mode
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.equipment.lines.constants import (
    LIGHT_M_PER_S,
    Wire,
    mean_height_m,
    surge_impedance,
    wire_problems,
)
from emtp_lite.equipment.lines.modes import Modes, line_modes

__all__ = ["LineModel", "Wire", "matched_admittance", "mean_height_m", "span", "surge_impedance"]

LineModel = Literal["lossless", "lossy", "frequency-dependent"]
LINE_MODELS: tuple[LineModel, ...] = get_args(LineModel)

_LONGEST_FITTED_M = 50e3


def span(
    name: str,
    a: Sequence[str],
    b: Sequence[str],
    wires: Sequence[Wire],
    length_m: float,
    model: LineModel = "lossless",
    earth_resistivity_ohm_m: float = 100.0,
) -> CoupledLine | ModalLine:
    """A span of overhead line, from the geometry of its wires.

    Parameters
    ----------
    name : str
        A name that no other element of the circuit has.
    a, b : sequence of str
        Wire k runs from node a[k] to node b[k].
    wires : sequence of Wire
        The phase conductors and shield wires.
    length_m : float
        Length in m.
    model : {"lossless", "lossy", "frequency-dependent"}, default "lossless"
        Bergeron's model without losses or with those at 50 kHz, or J. Marti's model.
    earth_resistivity_ohm_m : float, default 100
        Resistivity of the soil, in Ω·m. A lossless span does not depend on it.

    Returns
    -------
    element
        One element for a `Circuit`.

    References
    ----------
    J. R. Marti, "Accurate modelling of frequency-dependent transmission lines in electromagnetic
    transient simulations", IEEE Transactions on Power Apparatus and Systems 101(1), 1982.

    Examples
    --------
    >>> import emtp_lite as el
    >>> line = el.span("span", ["near"], ["far"], [el.Wire(0, 20, 0.015)], 300)
    >>> round(line.impedance_ohm[0][0])
    473
    """
    problems = _problems(name, wires, model, earth_resistivity_ohm_m)
    if not 0 < length_m < math.inf:
        problems.append(Problem(name, f"its length is {length_m:g} m", "Give one above zero"))
    if not len(a) == len(b) == len(wires):
        cause = f"it has {len(wires)} wires, but {len(a)} and {len(b)} nodes at its ends"
        problems.append(Problem(name, cause, "Give each wire one node at each end"))
    if problems:
        raise InputError(problems)
    ends = name, tuple(a), tuple(b)
    if model == "lossless":
        return CoupledLine(*ends, _matrix(surge_impedance(wires)), length_m / LIGHT_M_PER_S)
    modes = line_modes(tuple(wires), earth_resistivity_ohm_m)
    build = _lossy if model == "lossy" else _frequency_dependent
    return ModalLine(*ends, _matrix(modes.transform), build(name, modes, length_m))


def matched_admittance(
    wires: Sequence[Wire], model: LineModel = "lossless", earth_resistivity_ohm_m: float = 100.0
) -> Floats:
    """The conductance matrix, in siemens, that ends such a span as if it went on for ever."""
    if problems := _problems("span", wires, model, earth_resistivity_ohm_m):
        raise InputError(problems)
    if model == "lossless":
        admittance = np.linalg.inv(surge_impedance(wires))
    else:
        modes = line_modes(tuple(wires), earth_resistivity_ohm_m)
        admittance = modes.transform / modes.at_surge_frequency()[0] @ modes.transform.T
    return (admittance + admittance.T) / 2


def _problems(name: str, wires: Sequence[Wire], model: str, resistivity: float) -> list[Problem]:
    problems = wire_problems(wires, name)
    if model not in LINE_MODELS:
        cause = f"there is no line model {model!r}"
        problems.append(Problem(name, cause, f"Choose from {', '.join(LINE_MODELS)}"))
    if not 0 < resistivity < math.inf:
        cause = f"the earth's resistivity is {resistivity:g} ohm m"
        problems.append(Problem(name, cause, "Give one above zero"))
    return problems


def _lossy(name: str, modes: Modes, length_m: float) -> tuple[Mode, ...]:
    impedance, speed, resistance = modes.at_surge_frequency()
    # Each lump reflects waves, which matters once the lumps rival the surge impedance.
    if length_m > (longest_m := np.min(2 * impedance / resistance)):
        raise InputError.at(
            name,
            f"{length_m:g} m of this line has too much resistance to lump",
            f"Use spans under {longest_m:.0f} m, or the frequency-dependent model",
        )
    parameters = np.column_stack([impedance, length_m / speed, length_m * resistance])
    return tuple(Mode(*row) for row in parameters.tolist())


def _frequency_dependent(
    name: str, modes: Modes, length_m: float
) -> tuple[Mode | DispersiveMode, ...]:
    from emtp_lite.equipment.lines.fitting import fitted_modes  # SciPy is slow to import

    if length_m > _LONGEST_FITTED_M:
        raise InputError.at(
            name,
            f"a span of {length_m:g} m rings more slowly than the frequencies that are fitted",
            f"Join spans of at most {_LONGEST_FITTED_M:g} m",
        )
    fitted = fitted_modes(modes, length_m)
    if fitted is None:
        raise InputError.at(
            name,
            f"no accurate and passive frequency-dependent model was found for these {length_m:g} m",
            "Check the wires' resistances and the earth's resistivity, or use shorter spans",
        )
    return fitted


def _matrix(array: Floats) -> Matrix:
    return tuple(map(tuple, array.tolist()))
