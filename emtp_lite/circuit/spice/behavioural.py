"""Behavioural cards: a source that is a formula of time, or a nonlinear resistor."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from emtp_lite.circuit.circuit import Element
from emtp_lite.circuit.elements import (
    EARTH,
    Branch,
    CurrentSource,
    NonlinearResistor,
    VoltageSource,
)
from emtp_lite.circuit.findings import Mistake
from emtp_lite.circuit.laws import PowerLaw, TableLaw
from emtp_lite.circuit.spice.fields import Fields
from emtp_lite.circuit.spice.formulas import (
    DROPPED_SIGN,
    TIME,
    Call,
    Formula,
    TimeFormula,
    Variable,
    drops_a_sign,
    read_formula,
)
from emtp_lite.circuit.spice.numbers import Value
from emtp_lite.circuit.spice.tabulating import tabulated
from emtp_lite.circuit.spice.timing import Timing
from emtp_lite.core.arrays import Floats

Law = PowerLaw | TableLaw

_B_FORM = re.compile(r"\s([vi])\s*=(.*)", re.IGNORECASE)
_VALUE_FORM = re.compile(r"\s(?:value|vol|cur)\s*(?:=|(?=[{']))(.*)", re.IGNORECASE)
_TABLE_FORM = re.compile(r"\stable\s*=?\s*(\{.*?\})\s*=?(.*)", re.IGNORECASE)
_CONTROLLED = "Controlled sources are not supported"


@dataclass(frozen=True)
class SensedResistor(Branch):
    """A voltage that depends on the current of the element `sensor`, which must be in series.

    `law` takes 1 if that current flows the same way as this element's own, and otherwise -1.
    """

    sensor: str
    law: Callable[[float], Law]


def read_behavioural(fields: Fields, timing: Timing) -> Element | SensedResistor:
    """A B card, or an E or G card with a formula."""
    a, b = fields.nodes(2)
    is_voltage, text = _quantity(fields)
    formula = read_formula(text.strip(), fields)
    kinds = {variable.kind for variable in formula.variables}
    if kinds <= {TIME.kind}:
        if drops_a_sign(formula, np.linspace(0, timing.stop_s, 1001)):
            fields.warn(DROPPED_SIGN)
        _check_constants(formula, fields, "V" if is_voltage else "A")
        source = VoltageSource if is_voltage else CurrentSource
        return source(fields.name, a, b, timing.started(TimeFormula(formula)))
    if kinds == {"v"} and not is_voltage:
        return NonlinearResistor(fields.name, a, b, _current_law(formula, fields, (a, b)))
    if kinds == {"i"} and is_voltage and len(formula.variables) == 1:
        (sensor,) = formula.variables.pop().names
        _check_constants(formula, fields, "V")
        return SensedResistor(fields.name, a, b, sensor, lambda sign: _voltage_law(formula, sign))
    raise Mistake(
        "its formula makes it a controlled source, which is not supported",
        "Give a formula of time alone, I= of its own voltage, or V= of its own current",
    )


def _quantity(fields: Fields) -> tuple[bool, str]:
    """Whether the card gives a voltage, and the formula for it or for the current."""
    letter, text = fields.card.keyword[0], fields.card.text
    if letter == "b":
        if fields.peek() in ("v", "i") and (match := _B_FORM.search(text)):
            return match[1].lower() == "v", match[2]
        raise fields.mistake("V= or I= must follow the two nodes")
    if match := _VALUE_FORM.search(text):
        return letter == "e", match[1]
    if match := _TABLE_FORM.search(text):
        points = re.findall(r"\{[^{}]*\}|[^\s,()]+", match[2])
        return letter == "e", f"table({match[1]},{','.join(points)})"
    raise fields.mistake("it is a controlled source, which is not supported")


def _check_constants(formula: Formula, fields: Fields, unit: str) -> None:
    for term in formula.terms:
        if isinstance(term, Value) and not math.isfinite(fields.checked(term, unit)):
            raise Mistake("a constant of the formula is not finite", "Look for a division by zero")


def _current_law(formula: Formula, fields: Fields, ends: tuple[str, str]) -> Law:
    """The current as a function of the element's own voltage."""
    for variable in formula.variables:
        if not set(variable.names) <= {*ends, EARTH}:
            raise _not_its_own(f"V({','.join(variable.names)})", ends)
    _check_constants(formula, fields, "V")

    def current(own_v: Floats, common_v: float = 0.0) -> Floats:
        volts = {ends[0]: common_v + own_v, ends[1]: common_v + 0 * own_v}
        if EARTH in ends:
            volts = {node: value - volts[EARTH] for node, value in volts.items()}
        volts[EARTH] = 0 * own_v
        return formula(lambda variable: volts[variable.names[0]] - volts[variable.names[1]])

    trial_v = np.outer([-1, 1], 2.0 ** np.arange(-10, 25)).ravel()
    if not np.array_equal(current(trial_v), current(trial_v, 1024.0), equal_nan=True):
        raise _not_its_own("a voltage to earth", ends)
    signs = {Variable("v", ends): 1.0, Variable("v", ends[::-1]): -1.0}
    return _exact_law(formula, signs) or TableLaw(*tabulated(current, "V"))


def _not_its_own(what: str, ends: tuple[str, str]) -> Mistake:
    cause = f"the current depends on {what}, which is not its own voltage"
    return Mistake(cause, f"Use V({ends[0]},{ends[1]}). {_CONTROLLED}")


def _voltage_law(formula: Formula, sign: float) -> Law:
    """The voltage is a function of the current, so the law is that function's inverse."""
    inverse = _exact_law(formula, dict.fromkeys(formula.variables, sign))
    if isinstance(inverse, PowerLaw) and inverse.current_a > 0 and inverse.exponent > 0:
        return PowerLaw(inverse.voltage_v, inverse.current_a, 1 / inverse.exponent)
    if isinstance(inverse, TableLaw) and (np.diff(inverse.currents_a) > 0).all():
        return TableLaw(inverse.currents_a, inverse.voltages_v)
    currents, voltages = tabulated(lambda own_a: formula(lambda _: sign * own_a), "A")
    return TableLaw(voltages, currents)


@dataclass(frozen=True)
class _Ratio:
    """A variable divided by a reference."""

    variable: Variable
    reference: float = 1.0


_Part = float | _Ratio | PowerLaw | TableLaw


def _exact_law(formula: Formula, signs: Mapping[Variable, float]) -> Law | None:
    """The formula as a table or a power, if it is one. `signs` has its argument's spellings."""
    stack: list[_Part] = []
    for term in formula.terms:
        if not isinstance(term, Call):
            stack.append(term.number if isinstance(term, Value) else _Ratio(term))
        elif (part := _combine(term.word, stack[-term.arity :], signs)) is None:
            return None
        else:
            stack[-term.arity :] = [part]
    return stack[0] if isinstance(stack[0], PowerLaw | TableLaw) else None


def _combine(word: str, parts: list[_Part], signs: Mapping[Variable, float]) -> _Part | None:
    match word, parts:
        case "+", [part]:
            return part
        case "-", [part]:
            return _scaled(part, -1.0, 1.0)
        case "-", [_Ratio(Variable("v", (a, "0")), 1.0), _Ratio(Variable("v", (b, "0")), 1.0)]:
            return _Ratio(Variable("v", (a, b)))
        case "*", [float(factor), part] | [part, float(factor)]:
            return _scaled(part, factor, 1.0)
        case "/", [part, float(divisor)]:
            return _scaled(part, 1.0, divisor)
        case "pwr" | "pwrs", [_Ratio(variable, reference), float(exponent)] if variable in signs:
            return PowerLaw(math.copysign(1, reference) * signs[variable], abs(reference), exponent)
        case "pwl", [_Ratio(variable, reference), *points] if variable in signs:
            scale, numbers = reference * signs[variable], np.array(points).tolist()
            order = 1 if scale > 0 else -1
            xs = tuple(x * scale for x in numbers[::2][::order])
            return TableLaw(xs, tuple(numbers[1::2][::order]))
    return None


def _scaled(part: _Part, factor: float, divisor: float) -> _Part | None:
    if factor == 0 or divisor == 0:
        raise Mistake("the law is multiplied or divided by zero", "Check its constants")
    if isinstance(part, _Ratio):
        return replace(part, reference=part.reference * divisor / factor)
    if isinstance(part, PowerLaw):
        return replace(part, current_a=part.current_a * factor / divisor)
    if isinstance(part, TableLaw):
        return replace(part, currents_a=tuple(i * factor / divisor for i in part.currents_a))
    return None


class Connections:
    """Finds which elements of a circuit are in series."""

    def __init__(self, elements: Iterable[Element | SensedResistor]) -> None:
        self._at: dict[str, list[Element | SensedResistor]] = defaultdict(list)
        for element in elements:
            for node in element.nodes[:2] if isinstance(element, Branch) else element.nodes:
                self._at[node].append(element)

    def resolved(self, sensed: SensedResistor) -> NonlinearResistor:
        return NonlinearResistor(sensed.name, sensed.a, sensed.b, sensed.law(self._sign(sensed)))

    def _sign(self, sensed: SensedResistor) -> float:
        if sensed.sensor == sensed.name.lower():
            return 1.0
        for node, sign in ((sensed.b, 1.0), (sensed.a, -1.0)):
            last: Branch = sensed
            while len(others := [e for e in self._at[node] if e is not last]) == 1:
                if others[0] is sensed or not isinstance(others[0], Branch):
                    break
                last = others[0]
                if last.name.lower() == sensed.sensor:
                    return sign if last.a == node else -sign
                node = last.b if last.a == node else last.a
        raise Mistake(
            f"the voltage of {sensed.name} depends on the current of {sensed.sensor}, which is no "
            "element in series with it",
            f"Put a 0 V source in series, and use that current. {_CONTROLLED}",
        )
