""".ic cards and IC values: the voltages and currents with which a run starts."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from emtp_lite.circuit.circuit import Current, Element, Probe, Voltage
from emtp_lite.circuit.elements import (
    EARTH,
    Capacitor,
    CurrentSource,
    Inductor,
    Switch,
    VoltageSource,
)
from emtp_lite.circuit.findings import Mistake
from emtp_lite.circuit.spice.cards import Card
from emtp_lite.circuit.spice.devices import METER
from emtp_lite.circuit.spice.fields import Context, Fields
from emtp_lite.circuit.spice.probes import ProbeFinder
from emtp_lite.circuit.spice.timing import Timing
from emtp_lite.circuit.waveforms import Constant

_USAGE = ".ic V(NODE)=VOLTS I(INDUCTOR)=AMPERES ..."
_TARGET = re.compile(r"(?<![\w{'])([vi]\s*\([^()=]*\))\s*=", re.IGNORECASE)


def read_ic(card: Card, context: Context, finder: ProbeFinder) -> Iterator[tuple[Probe, float]]:
    head, *rest = _TARGET.split(card.text)
    if len(head.split()) != 1 or not rest:
        raise Mistake(".ic needs a node and its voltage", f"Write {_USAGE}")
    for target, text in zip(rest[::2], rest[1::2], strict=True):
        probe = finder.find("".join(target.lower().split()), context)
        if isinstance(probe, Current):
            probe = Current(probe.element.removesuffix(METER))
            if not isinstance(finder.circuit[probe.element], Inductor):
                raise Mistake(f"{probe.element} is no inductor", f"Write {_USAGE}")
        fields = Fields(replace(card, text=f".ic {text}"), context, _USAGE)
        yield probe, fields.value("the value", "V" if isinstance(probe, Voltage) else "A")
        fields.finish()


def started(element: Element, given: Mapping[Probe, float], timing: Timing) -> list[Element]:
    """The element with its initial value, and whatever holds it there at the operating point.

    An IC of its own comes before .ic. Only LTspice heeds it without UIC.
    """
    heeds_own = timing.is_ltspice and not timing.from_initial_conditions
    if isinstance(element, Capacitor):
        across = Voltage(element.a, element.b)
        if not math.isnan(element.initial_v):
            return [element, *(holding_voltage(across, element.initial_v) if heeds_own else ())]
        a, b = (given.get(Voltage(node), 0.0) for node in element.nodes)
        return [replace(element, initial_v=given.get(across, a - b))]
    if isinstance(element, Inductor):
        has_own, from_card = not math.isnan(element.initial_a), given.get(Current(element.name))
        element = replace(element, initial_a=element.initial_a if has_own else from_card or 0.0)
        if (has_own and heeds_own) or not (from_card is None or timing.from_initial_conditions):
            return _holding_current(element)
    return [element]


def holding_voltage(probe: Voltage, volts: float) -> list[Element]:
    """Holds a voltage while the operating point is found, and lets go at t = 0."""
    name = f"ic#{probe.a}" if probe.b == EARTH else f"ic#{probe.a}#{probe.b}"
    return [
        VoltageSource(name, name, probe.b, Constant(volts)),
        Switch(f"{name}#switch", name, probe.a, (0.0,), closed=True),
    ]


def _holding_current(inductor: Inductor) -> list[Element]:
    """The inductor behind a current source, which a switch bridges from t = 0."""
    name = f"ic#{inductor.name}"
    return [
        replace(inductor, a=name),
        CurrentSource(name, inductor.a, name, Constant(inductor.initial_a)),
        Switch(f"{name}#switch", inductor.a, name, (0.0,)),
    ]
