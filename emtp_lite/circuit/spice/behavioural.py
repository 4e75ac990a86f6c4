"""B cards that are nonlinear resistors: a table, or a power of their own voltage."""

import math
import re
from dataclasses import dataclass, replace
from itertools import pairwise

from emtp_lite.circuit.elements import EARTH
from emtp_lite.circuit.findings import Mistake
from emtp_lite.circuit.laws import PowerLaw, TableLaw
from emtp_lite.circuit.spice.expressions import apply, operand, parse
from emtp_lite.circuit.spice.fields import Fields, split_words
from emtp_lite.circuit.spice.numbers import Value

_CURRENT = re.compile(r"\si\s*=", re.IGNORECASE)
_OTHER_FORM = "only a table or a power of the element's own voltage is supported"


@dataclass(frozen=True)
class _Voltage:
    """V(a,b) / reference."""

    a: str
    b: str
    reference: float = 1.0


_Term = Value | _Voltage | PowerLaw | TableLaw


def read_law(fields: Fields, a: str, b: str) -> PowerLaw | TableLaw:
    """The law in the card's I= expression, for an element from node `a` to node `b`."""
    start = _CURRENT.search(fields.card.text)
    if not start or fields.peek() != "i":
        raise fields.mistake("only a current, I=, is supported after the two nodes")
    stack: list[_Term] = []
    for step in parse(fields.card.text[start.end() :].strip()):
        if step.kind == "apply":
            stack[-step.arity :] = [_combine(fields, step.word, stack[-step.arity :], (a, b))]
        elif step.kind == "voltage":
            nodes = [fields.context.node(word) for word in split_words(step.word)]
            if len(nodes) not in (1, 2):
                raise fields.mistake("V() takes one node or two")
            stack.append(_Voltage(nodes[0], [*nodes, EARTH][1]))
        else:
            stack.append(operand(step, fields.context.scope.__getitem__))
    law = stack[0]
    if isinstance(law, PowerLaw):
        numbers: tuple[float, ...] = (law.current_a, law.voltage_v, law.exponent)
    elif isinstance(law, TableLaw):
        numbers = law.voltages_v + law.currents_a
    else:
        raise fields.mistake(_OTHER_FORM)
    if not all(map(math.isfinite, numbers)):
        raise Mistake("a constant of the law has no finite value", "Look for a division by zero")
    return law


def _combine(fields: Fields, word: str, terms: list[_Term], ends: tuple[str, str]) -> _Term:
    constants = [term for term in terms if isinstance(term, Value)]
    if len(constants) == len(terms) and word != "pwl":
        result = apply(word, constants)
        # Unlike that of .param, the pwr of a B source keeps the sign.
        is_negative = word == "pwr" and constants[0].number < 0
        return apply("-", [result]) if is_negative else result
    match word, terms:
        case "+", [term]:
            return term
        case "-", [term] if not isinstance(term, Value):
            return _scaled(term, -1.0, 1.0)
        case "-", [_Voltage(a, "0", 1.0), _Voltage(b, "0", 1.0)]:
            return _Voltage(a, b)
        case "*", [Value(factor), term] | [term, Value(factor)] if not isinstance(term, Value):
            return _scaled(term, factor, 1.0)
        case "/", [term, Value() as divisor] if not isinstance(term, Value):
            unit = "V" if isinstance(term, _Voltage) else ""
            return _scaled(term, 1.0, fields.checked(divisor, unit))
        case "pwr", [_Voltage() as voltage, Value(exponent)]:
            reference_v = _reference(voltage, ends)
            return PowerLaw(math.copysign(1.0, reference_v), abs(reference_v), exponent)
        case "pwl", [_Voltage() as voltage, *points] if len(points) == len(constants):
            return _table(fields, constants, _reference(voltage, ends))
    raise fields.mistake(_OTHER_FORM)


def _scaled(term: _Voltage | PowerLaw | TableLaw, factor: float, divisor: float) -> _Term:
    if factor == 0 or divisor == 0:
        raise Mistake("the law is multiplied or divided by zero", "Check its constants")
    if isinstance(term, _Voltage):
        return replace(term, reference=term.reference * divisor / factor)
    if isinstance(term, PowerLaw):
        return replace(term, current_a=term.current_a * factor / divisor)
    return replace(term, currents_a=tuple(i * factor / divisor for i in term.currents_a))


def _reference(voltage: _Voltage, ends: tuple[str, str]) -> float:
    """The element's own voltage at which the law's argument is one."""
    if (voltage.a, voltage.b) == ends:
        return voltage.reference
    if (voltage.b, voltage.a) == ends:
        return -voltage.reference
    raise Mistake(
        f"the current depends on V({voltage.a},{voltage.b}), which is not its own voltage",
        f"Use V({ends[0]},{ends[1]}): controlled sources are not supported",
    )


def _table(fields: Fields, points: list[Value], reference_v: float) -> TableLaw:
    if len(points) < 4 or len(points) % 2:
        raise fields.mistake("pwl() needs at least two whole pairs of voltage and current")
    voltages = [fields.checked(point, "V") for point in points[::2]]
    currents = [fields.checked(point, "A") for point in points[1::2]]
    for before, after in pairwise(voltages):
        if after <= before:
            raise Mistake(
                f"the voltages of pwl() do not rise: {after:g} follows {before:g}",
                "Give pairs of voltage and current, from the most negative voltage up",
            )
    order = 1 if reference_v > 0 else -1
    return TableLaw(tuple(v * reference_v for v in voltages[::order]), tuple(currents[::order]))
