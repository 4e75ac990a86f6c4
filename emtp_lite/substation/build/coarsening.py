"""A circuit for a time step that is longer than the travel time of some of its spans.

A span that a wave crosses within a step becomes k longer ones in parallel, each k times as long.
That keeps its resistance and its inductance, which decide a slow tail. It has more capacitance.
So a span that would need a large k becomes a π section of its own inductance and capacitance.
"""

from dataclasses import replace

import numpy as np

from emtp_lite.circuit.checks import line_delays
from emtp_lite.circuit.lines import (
    AnyMode,
    CoupledLine,
    DispersiveMode,
    Line,
    ModalLine,
    Mode,
    PiSection,
    Section,
    as_matrix,
)
from emtp_lite.equipment.parallel import in_parallel
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.solver.compile.assembly import whole_steps
from emtp_lite.substation.build.model import StationModel

Span = CoupledLine | ModalLine
_MOST_STRETCH = 2.5


def coarsened(model: StationModel, step_s: float) -> StationModel | None:
    """The model with no delay under this step, or None if it has no span that is long enough."""
    spans = sorted((own for own in model.circuit if isinstance(own, Span)), key=_travel_s)
    long = [own for own in spans if isinstance(own, ModalLine) and _travel_s(own) >= step_s]
    changed: dict[str, Span | PiSection] = {}
    for span in (own for own in spans if min(line_delays(own)) < step_s):
        if isinstance(span, CoupledLine):
            stretched: Span = in_parallel(replace(span, delay_s=step_s), step_s / span.delay_s)
        elif _travel_s(span) >= step_s:
            stretched = _as_long_as(span, span)
        elif other := next((own for own in long if own.transform == span.transform), None):
            stretched = _as_long_as(span, other)
        else:
            return None
        is_alike = _travel_s(stretched) <= _MOST_STRETCH * _travel_s(span)
        changed[span.name] = stretched if is_alike else _lumped(span)
    wiring = Wiring(step_s)
    for element in model.circuit:
        if isinstance(element, Line):
            _add_in_whole_steps(wiring, element)
        else:
            wiring.add(changed.get(element.name, element))
    return replace(model, circuit=wiring.circuit)


def _add_in_whole_steps(wiring: Wiring, line: Line) -> None:
    """A busbar or a cable as a line of whole steps, and a π section for the rest of its length.

    A delay between two steps would be interpolated, which damps the ringing of a cable.
    """
    whole, fraction = whole_steps(line.delay_s, wiring.step_s)
    if not fraction:
        wiring.add(line)
        return
    joint, rest_s = f"{line.name}_joint", fraction * wiring.step_s
    wiring.add(replace(line, b=joint, delay_s=whole * wiring.step_s))
    wiring.conductor(f"{line.name}_rest", joint, line.b, line.impedance_ohm, rest_s, part_of="")


def _travel_s(span: Span) -> float:
    return span.delay_s if isinstance(span, CoupledLine) else min(m.delay_s for m in span.modes)


def _as_long_as(span: ModalLine, other: ModalLine) -> ModalLine:
    """In one section, with as much corona as before."""
    count = _travel_s(other) / _travel_s(span)
    line = in_parallel(replace(span, modes=other.modes, corona=None), count)
    if span.corona is None:
        return line
    sections, travel_s = (Section.of(line.modes),), (sum(span.corona.travel_s) / count,)
    return replace(line, corona=replace(span.corona, sections=sections, travel_s=travel_s))


def _lumped(span: Span) -> PiSection:
    """Without its losses and corona, which are small along so short a span."""
    if isinstance(span, CoupledLine):
        ohms = np.array(span.impedance_ohm)
    else:
        to_modes = np.linalg.inv(span.transform)
        ohms = to_modes.T * [*map(_surge_ohm, span.modes)] @ to_modes
    henries, farads = (_travel_s(span) * (own + own.T) / 2 for own in (ohms, np.linalg.inv(ohms)))
    return PiSection(
        span.name,
        span.a,
        span.b,
        resistance_ohm=as_matrix(0 * ohms),
        inductance_h=as_matrix(henries),
        capacitance_f=as_matrix(farads),
    )


def _surge_ohm(mode: AnyMode) -> float:
    if isinstance(mode, Mode):
        return mode.impedance_ohm
    if isinstance(mode, DispersiveMode):
        return 1 / mode.admittance.constant
    return mode.impedance.constant
