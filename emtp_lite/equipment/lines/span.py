"""A span of overhead line, from the geometry of its wires."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple, get_args

import numpy as np

from emtp_lite.circuit.lines import CoupledLine, DispersiveMode, LineCorona, Matrix, ModalLine, Mode
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.equipment.lines.constants import (
    LIGHT_M_PER_S,
    Wire,
    mean_height_m,
    surge_impedance,
    wire_problems,
)
from emtp_lite.equipment.lines.corona import corona_law, corona_problems, sections
from emtp_lite.equipment.lines.fitting import fitted_modes
from emtp_lite.equipment.lines.modes import Modes, Shields, line_modes

__all__ = [
    "LineModel",
    "Wire",
    "bonded_span",
    "long_section",
    "matched_admittance",
    "mean_height_m",
    "span",
    "surge_impedance",
]

LineModel = Literal["lossless", "lossy", "frequency-dependent"]
LINE_MODELS: tuple[LineModel, ...] = get_args(LineModel)

_LONGEST_FITTED_M = 50e3


class _Route(NamedTuple):
    """What all lengths of one line share."""

    wires: tuple[Wire, ...]
    shields: Shields
    model: LineModel
    resistivity_ohm_m: float


def span(
    name: str,
    a: Sequence[str],
    b: Sequence[str],
    wires: Sequence[Wire],
    length_m: float,
    model: LineModel = "lossless",
    earth_resistivity_ohm_m: float = 100.0,
    *,
    corona: bool | Sequence[bool] = False,
    air_density: float = 1.0,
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
    corona : bool or sequence of bool, default False
        Whether corona slows the waves: on all wires, or one value for each wire. It follows
        Peek's onset voltage and Gary's law, for both polarities and for bundles.
    air_density : float, default 1
        The relative air density δ. Thinner air lowers the onset voltage of corona.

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
    route = _Route(tuple(wires), Shields(), model, earth_resistivity_ohm_m)
    return _line(name, a, b, route, length_m, corona, air_density)


def bonded_span(
    name: str,
    a: Sequence[str],
    b: Sequence[str],
    phases: Sequence[Wire],
    shield_wires: Sequence[Wire],
    length_m: float,
    model: LineModel = "lossless",
    earth_resistivity_ohm_m: float = 100.0,
    *,
    corona: bool = False,
    air_density: float = 1.0,
) -> CoupledLine | ModalLine:
    """A span between towers that join its shield wires. These share the last node of each end.

    They are taken as joined all along, which saves a mode. That is exact without losses. Only the
    phases can be in corona.
    """
    shields = Shields(len(shield_wires))
    route = _Route((*phases, *shield_wires), shields, model, earth_resistivity_ohm_m)
    in_corona = [corona] * len(phases) + [False] * bool(shield_wires)
    return _line(name, a, b, route, length_m, in_corona, air_density)


def long_section(
    name: str,
    a: Sequence[str],
    b: Sequence[str],
    phases: Sequence[Wire],
    shield_wires: Sequence[Wire],
    length_m: float,
    model: LineModel = "lossless",
    earth_resistivity_ohm_m: float = 100.0,
    *,
    corona: bool | Sequence[bool] = False,
    air_density: float = 1.0,
) -> CoupledLine | ModalLine:
    """Many spans whose towers only earth the shield wires, as one line between phase nodes.

    The shield wires are taken as earthed all along (Kron reduction). A "lossy" section is
    frequency-dependent too: over many kilometres, a resistance that is right for a surge's front
    would remove most of its tail, which is on the unsafe side.
    """
    model = "frequency-dependent" if model == "lossy" else model
    shields = Shields(len(shield_wires), is_earthed=True)
    route = _Route((*phases, *shield_wires), shields, model, earth_resistivity_ohm_m)
    return _line(name, a, b, route, length_m, corona, air_density)


def _line(
    name: str,
    a: Sequence[str],
    b: Sequence[str],
    route: _Route,
    length_m: float,
    corona: bool | Sequence[bool],
    air_density: float,
) -> CoupledLine | ModalLine:
    live = route.wires[: len(route.wires) - route.shields.removed]
    in_corona = [corona] * len(live) if np.ndim(corona) == 0 else np.array(corona, object).tolist()
    problems = _problems(name, route.wires, route.model, route.resistivity_ohm_m)
    if not 0 < length_m < math.inf:
        problems.append(Problem(name, f"its length is {length_m:g} m", "Give a value above zero"))
    if not len(a) == len(b) == len(live):
        cause = f"it has {len(live)} wires, but {len(a)} and {len(b)} nodes at its ends"
        problems.append(Problem(name, cause, "Give each wire one node at each end"))
    if problems := problems + corona_problems(name, live, in_corona, air_density):
        raise InputError(problems)
    ends, whole = (name, tuple(a), tuple(b)), surge_impedance(route.wires)
    surge = route.shields.reduced(whole)
    if route.model == "lossless" and not any(in_corona):
        return CoupledLine(*ends, _matrix((surge + surge.T) / 2), length_m / LIGHT_M_PER_S)
    modes = line_modes(route.wires, route.resistivity_ohm_m, route.shields)
    modes_of = partial(_MODELS[route.model], name, modes)
    line = ModalLine(*ends, _matrix(modes.transform), own_modes := modes_of(length_m))
    if not any(in_corona):
        return line
    # Earthed wires raise a conductor's own capacitance, so corona adds a smaller share to it.
    weights = (surge.diagonal() / whole.diagonal()[: len(live)]).tolist()
    laws = tuple(
        corona_law(wire, air_density, weight) if is_in else None
        for wire, weight, is_in in zip(live, weights, in_corona, strict=True)
    )
    parts = sections(length_m, own_modes, modes_of)
    return replace(line, corona=LineCorona(laws, _matrix(surge), *parts))


def matched_admittance(
    wires: Sequence[Wire], model: LineModel = "lossless", earth_resistivity_ohm_m: float = 100.0
) -> Floats:
    """The conductance matrix, in siemens, that ends such a span as if it went on for ever."""
    if problems := _problems("span", wires, model, earth_resistivity_ohm_m):
        raise InputError(problems)
    if model == "lossless":
        admittance = np.linalg.inv(surge_impedance(wires))
    else:
        modes = line_modes(tuple(wires), earth_resistivity_ohm_m, Shields())
        admittance = modes.transform / modes.at_surge_frequency[0] @ modes.transform.T
    return (admittance + admittance.T) / 2


def _problems(name: str, wires: Sequence[Wire], model: str, resistivity: float) -> list[Problem]:
    problems = wire_problems(wires, name)
    if model not in LINE_MODELS:
        cause = f"there is no line model {model!r}"
        problems.append(Problem(name, cause, f"Choose from {', '.join(LINE_MODELS)}"))
    if not 0 < resistivity < math.inf:
        cause = f"the earth's resistivity is {resistivity:g} ohm m"
        problems.append(Problem(name, cause, "Give a value above zero"))
    return problems


def _lossless(name: str, modes: Modes, length_m: float) -> tuple[Mode, ...]:
    return tuple(Mode(ohms, length_m / LIGHT_M_PER_S) for ohms in modes.lossless_ohm.tolist())


def _lossy(name: str, modes: Modes, length_m: float) -> tuple[Mode, ...]:
    impedance, speed, resistance = modes.at_surge_frequency
    # Each lump reflects waves, which matters once the lumps rival the surge impedance.
    if length_m > (longest_m := np.min(2 * impedance / resistance)):
        raise InputError.at(
            name,
            f"{length_m:g} m of this line has too much resistance for the lossy model",
            f"Use spans under {longest_m:.0f} m, or the frequency-dependent model",
        )
    parameters = np.column_stack([impedance, length_m / speed, length_m * resistance])
    return tuple(Mode(*row) for row in parameters.tolist())


def _frequency_dependent(
    name: str, modes: Modes, length_m: float
) -> tuple[Mode | DispersiveMode, ...]:
    if length_m > _LONGEST_FITTED_M:
        raise InputError.at(
            name,
            f"a span of {length_m:g} m is too long for the frequency range of the fitted model",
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


_MODELS: dict[LineModel, Callable[[str, Modes, float], tuple[Mode | DispersiveMode, ...]]] = {
    "lossless": _lossless,
    "lossy": _lossy,
    "frequency-dependent": _frequency_dependent,
}


def _matrix(array: Floats) -> Matrix:
    return tuple(map(tuple, array.tolist()))
