"""One element in place of several like ones in parallel."""

from dataclasses import replace

from emtp_lite.circuit.circuit import Element
from emtp_lite.circuit.elements import Capacitor, Gap, Inductor, NonlinearResistor, Resistor
from emtp_lite.circuit.laws import TableLaw
from emtp_lite.circuit.lines import Line


def in_parallel(element: Element, count: int) -> Element:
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
        case NonlinearResistor(law=TableLaw() as law):
            currents_a = tuple(count * current for current in law.currents_a)
            return replace(element, law=replace(law, currents_a=currents_a))
        case Gap():
            return element  # it is almost a short circuit or almost open, like several
    raise TypeError(f"{type(element).__name__} {element.name} has no form in parallel")
