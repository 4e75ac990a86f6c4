"""A circuit for a time step that is longer than the travel time of some of its spans.

A span that a wave crosses within a step becomes k longer ones in parallel, each k times as long.
That keeps its resistance and its inductance, which decide a slow tail. It has more capacitance.
"""

from dataclasses import replace

from emtp_lite.circuit.checks import line_delays
from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.lines import CoupledLine, ModalLine, Section
from emtp_lite.equipment.parallel import in_parallel
from emtp_lite.substation.build.model import StationModel

Span = CoupledLine | ModalLine


def coarsened(model: StationModel, step_s: float) -> StationModel | None:
    """The model with no delay under this step, or None if it has no span that is long enough."""
    spans = sorted((own for own in model.circuit if isinstance(own, Span)), key=_travel_s)
    long = [own for own in spans if _travel_s(own) >= step_s]
    changed: dict[str, Span | None] = {}
    for span in (own for own in spans if min(line_delays(own)) < step_s):
        if isinstance(span, CoupledLine):
            changed[span.name] = in_parallel(replace(span, delay_s=step_s), step_s / span.delay_s)
        elif _travel_s(span) >= step_s:
            changed[span.name] = _as_long_as(span, span)
        else:
            alike = (o for o in long if isinstance(o, ModalLine) and o.transform == span.transform)
            if (other := next(alike, None)) is None:
                return None
            changed[span.name] = _as_long_as(span, other)
    circuit = Circuit(changed.get(own.name) or own for own in model.circuit)
    return replace(model, circuit=circuit)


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
