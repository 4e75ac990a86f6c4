"""What is wrong with an element's own values, as pairs of cause and remedy."""

import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from emtp_lite.circuit.elements import Coupling
from emtp_lite.circuit.laws import PowerLaw, TableLaw, VoltTime
from emtp_lite.circuit.lines import (
    CoupledLine,
    Line,
    ModalLine,
    Mode,
    Multiconductor,
    PiSection,
    Rational,
)
from emtp_lite.circuit.waveforms import PiecewiseLinear, Waveform

Faults = Iterator[tuple[str, str]]

# Products of values within this range stay far from overflow.
SMALLEST, LARGEST = 1e-30, 1e30
_UNIT = re.compile(r"_(ohm|h|f|v|a|s|m|hz|deg|per_s|v_per_m|m2_per_v2_s)$")
_PLAINER = {f"{state}_ohm": f"{state} resistance" for state in ("on", "off", "arc")}
_PLAINER |= {f"{which}_s": f"{which} time" for which in ("collapse", "earliest", "latest")}
_POSITIVE = {
    *("resistance_ohm", "impedance_ohm", "on_ohm", "off_ohm", "arc_ohm"),
    *("voltage_v", "exponent", "steady_v", "length_m", "poles_per_s", "period_s"),
    *("rise_constant_s", "fall_constant_s", "positive_field_v_per_m", "negative_field_v_per_m"),
    *("positive_k_m2_per_v2_s", "negative_k_m2_per_v2_s", "latest_s", "onset_v"),
}
_NOT_NEGATIVE = {
    *("capacitance_f", "inductance_h", "hysteresis_v", "impulse_v", "toggle_times_s"),
    *("rise_s", "fall_s", "width_s", "collapse_s", "earliest_s"),
}
_MAY_BE_INFINITE = {"off_ohm", "latest_s"}


def _number_faults(owner: object, name: str, value: float) -> Faults:
    is_line = isinstance(owner, Line | Mode | Multiconductor)
    may_be_zero = name in _NOT_NEGATIVE or (is_line and name == "resistance_ohm")
    is_line_delay = name == "delay_s" and not isinstance(owner, Waveform)
    positive = name in _POSITIVE or name == "current_a" or is_line_delay
    if (name in _MAY_BE_INFINITE and value == math.inf) or (may_be_zero and value == 0):
        return
    words = _UNIT.sub("", _PLAINER.get(name, name)).replace("_", " ")
    if not math.isfinite(value):
        yield f"its {words} is {value}", "Give a finite number"
    elif (positive or may_be_zero) and value <= 0:
        least = "of zero or more" if may_be_zero else "above zero"
        yield f"its {words} is {value:g}", f"Give a value {least}"
    elif name != "current_a" and (abs(value) > LARGEST or (positive and value < SMALLEST)):
        yield f"its {words} is {value:g}", f"Give a size between {SMALLEST:g} and {LARGEST:g}"


@cache
def _fields(kind: type) -> list[tuple[str, float]]:
    """Each field's name, and the value from which it surely accepts all up to LARGEST."""
    names = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    least = dict.fromkeys(_NOT_NEGATIVE, 0.0)
    least |= dict.fromkeys([*_POSITIVE, "current_a", "delay_s"], SMALLEST)
    return [(name, least.get(name, -LARGEST)) for name in names]


def _field_faults(item: object) -> Faults:
    kind: type = type(item)
    for name, least in _fields(kind):
        given = getattr(item, name)
        if isinstance(given, str):
            continue
        for value in given if isinstance(given, (tuple, list)) else [given]:
            if isinstance(value, float) and least <= value <= LARGEST:
                continue  # as nearly all are
            if isinstance(value, (int, float, np.number)):
                if fault := next(_number_faults(item, name, float(value)), None):
                    yield fault
                    break
            elif not isinstance(value, (str, tuple)):
                yield from value_faults(value)


def _table_faults(xs: tuple[float, ...], ys: tuple[float, ...], what: str, is_law: bool) -> Faults:
    """A waveform may be one point, and may jump. A law may do neither."""
    least, gap = (2, SMALLEST) if is_law else (1, 0)
    if len(xs) != len(ys) or len(xs) < least:
        yield f"its table has {len(xs)} {what} and {len(ys)} values", f"Give {least} or more pairs"
    elif fall := next(((a, b) for a, b in itertools.pairwise(xs) if b - a < gap), None):
        yield f"its {what} go from {fall[0]:g} to {fall[1]:g}", "Put them in rising order"


def _matrix_faults(line: CoupledLine | ModalLine) -> Faults:
    size = len(line.a)
    rows = line.impedance_ohm if isinstance(line, CoupledLine) else line.transform
    modes = len(line.modes) if isinstance(line, ModalLine) else size
    if not size or {len(line.b), len(rows), modes, *map(len, rows)} != {size}:
        yield "its ends, matrix and modes differ in size", "Give one of each for every conductor"
    elif not np.isfinite(matrix := np.array(rows, float)).all():
        yield "its matrix is not finite", "Give finite numbers"
    elif isinstance(line, ModalLine):
        if np.linalg.matrix_rank(matrix) < size:
            yield "its transform is singular", "Give independent modes"
    elif not np.allclose(matrix, matrix.T) or np.linalg.eigvalsh(matrix).min() <= 0:
        yield (
            "its impedance matrix is not symmetric and positive definite",
            "Keep the mutual impedances below the self impedances",
        )


def value_faults(item: object) -> Faults:
    yield from _field_faults(item)
    match item:
        case Coupling() if abs(item.coefficient) > 1:
            yield f"its coefficient is {item.coefficient:g}", "Give one between -1 and 1"
        case PowerLaw() if item.exponent > 0 and abs(math.log10(item.exponent)) > 3:
            yield f"its exponent is {item.exponent:g}", "Give one between 0.001 and 1000"
        case VoltTime() if item.earliest_s > item.latest_s:
            yield "its earliest time is after its latest time", "Swap them"
        case TableLaw():
            yield from _table_faults(item.voltages_v, item.currents_a, "voltages", is_law=True)
        case PiecewiseLinear():
            yield from _table_faults(item.times_s, item.values, "times", is_law=False)
        case CoupledLine() | ModalLine():
            yield from _matrix_faults(item)
        case PiSection():
            matrices = item.resistance_ohm, item.inductance_h, item.capacitance_f
            if not (np.abs(matrices) < LARGEST).all():
                yield "a value of its matrices is out of range", f"Give sizes below {LARGEST:g}"
        case Rational() if len(item.gains) != len(item.poles_per_s):
            yield "its gains and poles differ in number", "Give one gain for each pole"
