"""One element in place of several like ones in parallel."""

from dataclasses import replace
from typing import TypeVar

from emtp_lite.circuit.circuit import Element
from emtp_lite.circuit.elements import Capacitor, Gap, Inductor, NonlinearResistor, Resistor
from emtp_lite.circuit.laws import TableLaw
from emtp_lite.circuit.lines import (
    AnyMode,
    CoupledLine,
    DispersiveMode,
    Line,
    ModalLine,
    Mode,
    Rational,
)

AnElement = TypeVar("AnElement", bound=Element)


def in_parallel(element: AnElement, count: float) -> AnElement:
    """The element that draws `count` times the current of this one at the same voltages."""
    match element:
        case Resistor():
            return replace(element, resistance_ohm=element.resistance_ohm / count)
        case Inductor():
            return replace(element, inductance_h=element.inductance_h / count)
        case Capacitor():
            return replace(element, capacitance_f=element.capacitance_f * count)
        case Line():
            ohms = element.impedance_ohm / count, element.resistance_ohm / count
            return replace(element, impedance_ohm=ohms[0], resistance_ohm=ohms[1])
        case CoupledLine():
            rows = (tuple(ohms / count for ohms in row) for row in element.impedance_ohm)
            return replace(element, impedance_ohm=tuple(rows))
        case ModalLine(corona=None):
            return replace(element, modes=tuple(_mode(own, count) for own in element.modes))
        case NonlinearResistor(law=TableLaw() as law):
            currents_a = tuple(count * current for current in law.currents_a)
            return replace(element, law=replace(law, currents_a=currents_a))
        case Gap():
            return element  # it is almost a short circuit or almost open, like several
    raise TypeError(f"{type(element).__name__} {element.name} has no form in parallel")


def _mode(mode: AnyMode, count: float) -> AnyMode:
    if isinstance(mode, Mode):
        return Mode(mode.impedance_ohm / count, mode.delay_s, mode.resistance_ohm / count)
    if isinstance(mode, DispersiveMode):
        return replace(mode, admittance=_scaled(mode.admittance, count))
    return replace(mode, impedance=_scaled(mode.impedance, 1 / count))


def _scaled(response: Rational, factor: float) -> Rational:
    gains = tuple(factor * gain for gain in response.gains)
    return replace(response, constant=factor * response.constant, gains=gains)
