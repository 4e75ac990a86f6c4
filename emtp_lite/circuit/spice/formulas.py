"""The expressions of behavioural sources, which ngspice works out by rules of their own."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emtp_lite.circuit.elements import EARTH
from emtp_lite.circuit.findings import Mistake
from emtp_lite.circuit.spice.expressions import parse, unknown_function
from emtp_lite.circuit.spice.fields import Fields, split_words
from emtp_lite.circuit.spice.numbers import Value, read_number
from emtp_lite.circuit.waveforms import Waveform
from emtp_lite.core.arrays import Floats

_CORNER_SAMPLES = 20_001
_BISECTIONS = 50


def _table(x: Any, *points: float) -> Any:
    return np.interp(x, points[::2], points[1::2])


def _pwl(x: Any, *points: float) -> Any:
    """Unlike a table, it goes on at its end slopes."""
    xs, ys = points[::2], points[1::2]
    slopes = np.diff(ys) / np.diff(xs)
    beyond = np.minimum(x - xs[0], 0) * slopes[0] + np.maximum(x - xs[-1], 0) * slopes[-1]
    return _table(x, *points) + beyond


_AS_NUMPY = "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh abs"
_COMPARISONS = {"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal}
_POWERS = ("pow", "^", "**")
_TABLES: dict[str, Callable[..., Any]] = {"pwl": _pwl, "table": _table}
_OPERATIONS: dict[tuple[str, int], Callable[..., Any]] = {
    **{(name, 1): getattr(np, name) for name in f"{_AS_NUMPY} floor ceil".split()},
    **{(symbol, 2): compare for symbol, compare in _COMPARISONS.items()},
    **{(name, 2): lambda x, y: np.abs(x) ** y for name in _POWERS},
    **{(name, 2): lambda x, y: np.sign(x) * np.abs(x) ** y for name in ("pwr", "pwrs")},
    **{(name, 3): np.where for name in ("?", "if", "ternary_fcn")},
    **{(name, 1): lambda x: np.heaviside(x, 0.5) for name in ("u", "stp")},
    ("uramp", 1): lambda x: np.maximum(x, 0),
    ("u2", 1): lambda x: np.clip(x, 0, 1),
    ("limit", 3): lambda x, y, z: np.clip(x, np.minimum(y, z), np.maximum(y, z)),
    ("ln", 1): np.log,
    ("arctan", 1): np.atan,
    ("sqr", 1): np.square,
    ("sgn", 1): np.sign,
    ("int", 1): np.trunc,
    ("nint", 1): np.rint,
    ("min", 2): np.minimum,
    ("max", 2): np.maximum,
    ("+", 1): np.positive,
    ("-", 1): np.negative,
    ("!", 1): np.logical_not,
    ("+", 2): np.add,
    ("-", 2): np.subtract,
    ("*", 2): np.multiply,
    ("/", 2): np.divide,
    ("%", 2): np.fmod,
    ("==", 2): np.equal,
    ("!=", 2): np.not_equal,
    ("<>", 2): np.not_equal,
    ("&&", 2): np.logical_and,
    ("||", 2): np.logical_or,
}


class Variable(NamedTuple):
    """The time, the voltage "v" between two nodes, or the current "i" of an element."""

    kind: str
    names: tuple[str, ...] = ()


class Call(NamedTuple):
    word: str
    arity: int


TIME = Variable("time")
Term = Value | Variable | Call


@dataclass(frozen=True)
class Formula:
    """Terms in postfix order, with every constant part already worked out."""

    terms: tuple[Term, ...]

    @property
    def variables(self) -> set[Variable]:
        return {term for term in self.terms if isinstance(term, Variable)}

    def calls(self, values: Callable[[Variable], Floats]) -> Iterator[tuple[str, list[Any], Any]]:
        """Each operation in turn, with its arguments and its result."""
        stack: list[Any] = []
        for term in self.terms:
            if isinstance(term, Call):
                arguments = stack[-term.arity :]
                stack[-term.arity :] = [_apply(term.word, arguments)]
                yield term.word, arguments, stack[-1]
            else:
                stack.append(term.number if isinstance(term, Value) else values(term))
        yield "+", stack, stack[0]

    def __call__(self, values: Callable[[Variable], Floats]) -> Floats:
        ((_, _, result),) = deque(self.calls(values), maxlen=1)
        return np.asarray(result, float)


@dataclass(frozen=True)
class TimeFormula(Waveform):
    formula: Formula

    def __call__(self, time_s: Floats) -> Floats:
        return np.full(np.shape(time_s), self.formula(lambda _: time_s))

    def _pieces(self, time_s: Floats) -> Floats:
        """On which smooth piece each operation is, as [operation, time]."""
        pieces = [np.zeros_like(time_s)]
        for word, (first, *others), result in self.formula.calls(lambda _: time_s):
            if word in (*_COMPARISONS, "floor", "ceil", "int", "nint"):
                pieces.append(result)
            elif word in ("u", "stp", "uramp", "u2", "abs", "sgn", "min", "max", "limit"):
                pieces += [first > edge for edge in others or ([0, 1] if word == "u2" else [0])]
            elif word in _TABLES:
                pieces.append(np.searchsorted(others[::2], first).astype(float))
            elif word == "%":
                pieces.append(np.trunc(first / others[0]))
        stacked: Floats = np.nan_to_num(np.array(np.broadcast_arrays(*pieces), float))
        return stacked

    def corners(self, stop_s: float) -> Floats:
        """Each comes as two times close together, since the formula may jump there."""
        grid = np.linspace(0, stop_s, _CORNER_SAMPLES)
        pieces = self._pieces(grid)
        rows, cells = np.nonzero(np.diff(pieces))
        before, after = grid[cells], grid[cells + 1]
        for _ in range(_BISECTIONS if len(cells) else 0):
            middle = (before + after) / 2
            is_before = self._pieces(middle)[rows, np.arange(len(rows))] == pieces[rows, cells]
            before, after = np.where(is_before, middle, before), np.where(is_before, after, middle)
        return np.unique([before, after])


def read_formula(text: str, fields: Fields) -> Formula:
    terms: list[Term] = []
    for step in parse(text, is_behavioural=True):
        if step.kind == "apply":
            _add_call(terms, Call(step.word, step.arity), fields)
        elif step.kind == "number":
            terms.append(read_number(step.word))
        elif step.kind == "name":
            is_e = step.word == "e" and "e" not in fields.context.scope
            known = TIME if step.word == "time" else Value(math.e) if is_e else None
            terms.append(known or fields.context.scope[step.word])
        else:
            terms.append(_variable(step.kind, split_words(step.word), fields))
    return Formula(tuple(terms))


def _variable(kind: str, words: list[str], fields: Fields) -> Variable:
    if kind == "current" and len(words) == 1:
        return Variable("i", ((fields.context.prefix + words[0]).lower(),))
    if kind == "current" or len(words) not in (1, 2):
        raise fields.mistake("V() takes one node or two, and I() takes one element")
    return Variable("v", (*map(fields.context.node, words), EARTH)[:2])


def _add_call(terms: list[Term], call: Call, fields: Fields) -> None:
    word, arity = call
    if word in _TABLES:
        _check_table(word, terms[len(terms) - arity + 1 :])
    elif call not in _OPERATIONS:
        raise unknown_function(word, _OPERATIONS)
    constants = [term for term in terms[-arity:] if isinstance(term, Value)]
    if len(constants) < arity:
        terms.append(call)
        return
    numbers = [constant.number for constant in constants]
    if word in _POWERS and numbers[0] < 0 and numbers[1] % 2:
        fields.warn(DROPPED_SIGN)
    terms[-arity:] = [Value.made_from(float(_apply(word, numbers)), constants)]


DROPPED_SIGN = (
    "as in ngspice, a power in a behavioural source drops the sign of a negative base. "
    "Write pwr(x,y) to keep it"
)


def drops_a_sign(formula: Formula, time_s: Floats) -> bool:
    """Whether a formula of time raises a negative number to a power that is not even."""
    calls = formula.calls(lambda _: time_s)
    return any(np.any((xs[0] < 0) & (xs[1] % 2 == 1)) for word, xs, _ in calls if word in _POWERS)


def _check_table(word: str, points: list[Term]) -> None:
    numbers = [point.number for point in points if isinstance(point, Value)]
    if len(numbers) < max(len(points), 4) or len(points) % 2:
        cause = f"{word}() needs at least two whole pairs of constants"
        raise Mistake(cause, f"Write {word}(x, x1,y1, x2,y2, ...)")
    for before, after in zip(numbers[::2], numbers[2::2], strict=False):
        if not after > before:
            cause = f"the points of {word}() do not rise: {after:g} follows {before:g}"
            raise Mistake(cause, "Give the pairs in order, from the most negative up")


def _apply(word: str, arguments: list[Any]) -> Any:
    operation = _TABLES.get(word) or _OPERATIONS[word, len(arguments)]
    with np.errstate(all="ignore"):
        return np.asarray(operation(*arguments), float)
