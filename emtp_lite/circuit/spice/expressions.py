"""Parameter expressions, parsed to postfix steps and worked out on a stack."""

import math
import operator
import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

from emtp_lite.circuit.findings import Mistake, quoted
from emtp_lite.circuit.spice.cards import MAX_NESTING
from emtp_lite.circuit.spice.numbers import Value, read_number

_TOKEN = re.compile(
    r"(?<![\w.])[vViI]\s*\([^(){}]*\)"
    r"|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?[\w.]*"
    r"|\w+|\*\*|[<>=!]=|<>|&&|\|\||\S"
)
_CLOSERS = {"(": ")", "{": "}", "'": "'"}
_LEVELS = (
    ("||",),
    ("&&",),
    ("==", "!=", "<>"),
    ("<", ">", "<=", ">="),
    ("+", "-"),
    ("*", "/", "%"),
)
_SIGN_LEVEL = len(_LEVELS)
_PRECEDENCE = {
    **{symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols},
    "^": _SIGN_LEVEL + 1,
    "**": _SIGN_LEVEL + 1,
}
# In parameters, ngspice ranks all comparisons alike.
_PARAMETER_PRECEDENCE = _PRECEDENCE | dict.fromkeys(_LEVELS[2], _PRECEDENCE["<"])


def _power(base: float, exponent: float) -> float:
    if base < 0 and exponent % 2 != 0:
        raise Mistake(
            "ngspice drops the sign of a negative number that is raised to a power",
            "Write pow(x,y) to keep the sign, or abs(x)^y to drop it",
        )
    return math.pow(base, exponent)


_OF_ONE = "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_OPERATIONS: dict[tuple[str, int], Callable[..., float]] = {
    **{(name, 1): getattr(math, name) for name in _OF_ONE.split()},
    ("ln", 1): math.log,
    ("arctan", 1): math.atan,
    ("abs", 1): abs,
    ("sqr", 1): lambda x: x * x,
    ("sgn", 1): lambda x: (x > 0) - (x < 0),
    ("int", 1): math.trunc,
    ("nint", 1): round,
    ("floor", 1): math.floor,
    ("ceil", 1): math.ceil,
    ("min", 2): min,
    ("max", 2): max,
    ("pow", 2): math.pow,
    ("pwr", 2): lambda x, y: math.pow(abs(x), y),
    ("+", 1): operator.pos,
    ("-", 1): operator.neg,
    ("!", 1): operator.not_,
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): operator.truediv,
    ("%", 2): math.fmod,
    ("^", 2): _power,
    ("**", 2): _power,
    ("==", 2): operator.eq,
    ("!=", 2): operator.ne,
    ("<>", 2): operator.ne,
    ("<", 2): operator.lt,
    (">", 2): operator.gt,
    ("<=", 2): operator.le,
    (">=", 2): operator.ge,
    ("&&", 2): lambda x, y: bool(x and y),
    ("||", 2): lambda x, y: bool(x or y),
    ("?", 3): lambda condition, yes, no: yes if condition else no,
}


class Step(NamedTuple):
    """Pushes a value, or applies `word` to the top `arity` values."""

    kind: Literal["number", "name", "voltage", "current", "apply"]
    word: str
    arity: int = 0
    warning: str = ""


@lru_cache(maxsize=4096)
def parse(text: str, is_behavioural: bool = False) -> tuple[Step, ...]:
    """The steps of an expression. Powers group from the left, as in ngspice."""
    parser = _Parser(text, is_behavioural)
    parser.conditional(0)
    parser.expect("")
    return tuple(parser.steps)


def evaluate(text: str, lookup: Callable[[str], Value]) -> Value:
    """The value of a constant expression, with `lookup` for its parameters."""
    stack: list[Value] = []
    for step in parse(text):
        if step.kind == "apply":
            stack[-step.arity :] = [_apply(step, stack[-step.arity :])]
        else:
            stack.append(_operand(step, lookup))
    if not math.isfinite(stack[0].number):
        raise Mistake(
            f"{quoted(text)} has no finite value",
            "Look for a division by zero, an overflow, or a root or logarithm of a negative number",
        )
    return stack[0]


def _operand(step: Step, lookup: Callable[[str], Value]) -> Value:
    if step.kind in ("voltage", "current"):
        cause = "a value cannot depend on a node's voltage or an element's current"
        raise Mistake(cause, "Use a B card for a nonlinear resistor")
    return lookup(step.word) if step.kind == "name" else read_number(step.word, in_expression=True)


def unknown_function(word: str, operations: Iterable[tuple[str, int]]) -> Mistake:
    counts = {name: count for name, count in operations if name.isidentifier()}
    if word in counts:
        return Mistake(f"{word}() takes {counts[word]} argument(s)", "Check the commas")
    remedy = f"If .func defines it, write it out. Otherwise use one of {', '.join(sorted(counts))}"
    return Mistake(f"the function {quoted(word)} is not supported", remedy)


def _apply(step: Step, arguments: list[Value]) -> Value:
    """An operator or function. What has no value is NaN, for a condition may yet discard it."""
    word = step.word
    if (word, len(arguments)) not in _OPERATIONS:
        raise unknown_function(word, _OPERATIONS)
    numbers = [argument.number for argument in arguments]
    try:
        number = float(_OPERATIONS[word, len(arguments)](*numbers))
    except (ArithmeticError, ValueError):
        number = math.nan
    if any(map(math.isnan, numbers[:1] if word == "?" else numbers)):
        number = math.nan
    return Value.made_from(number, arguments, step.warning)


class _Parser:
    def __init__(self, text: str, is_behavioural: bool) -> None:
        self.steps: list[Step] = []
        self._text, self._is_behavioural = text, is_behavioural
        self._precedence = _PRECEDENCE if is_behavioural else _PARAMETER_PRECEDENCE
        self._ahead: list[str] = ["", *reversed(_TOKEN.findall(text.replace("\u2212", "-")))]

    def expect(self, token: str) -> None:
        if self._ahead[-1] != token:
            raise self._unexpected(quoted(token) if token else "an operator")
        self._ahead.pop()

    def conditional(self, depth: int) -> bool:
        """Returns whether it was a condition, outside any brackets."""
        self._binary(0, depth)
        if self._ahead[-1] != "?":
            return False
        self._ahead.pop()
        is_nested = self.conditional(depth + 1)
        self.expect(":")
        is_nested |= self.conditional(depth + 1)
        warning = self._differs("a condition within a condition") if is_nested else ""
        self.steps.append(Step("apply", "?", 3, warning))
        return True

    def _differs(self, what: str) -> str:
        return (
            f"{quoted(self._text)} is worked out by the usual rules, but ngspice may give another "
            f"value for {what}. Add brackets"
        )

    def _binary(self, lowest: int, depth: int) -> None:
        self._signed(lowest, depth)
        while (level := self._precedence.get(self._ahead[-1], -1)) >= lowest:
            symbol = self._ahead.pop()
            self._binary(level + 1, depth)
            self.steps.append(Step("apply", symbol, 2))

    def _signed(self, lowest: int, depth: int) -> None:
        if depth > MAX_NESTING:
            raise Mistake(
                f"the expression is nested beyond the limit of {MAX_NESTING} deep",
                "Give its parts names with .param",
            )
        if self._ahead[-1] not in ("+", "-", "!"):
            self._atom(depth)
            return
        symbol, warning = self._ahead.pop(), ""
        if self._is_behavioural:
            self._binary(max(lowest, _SIGN_LEVEL), depth + 1)
        elif lowest == 0:
            self._binary(_SIGN_LEVEL, depth + 1)
        else:
            # ngspice makes 3*-2+1 into -5, but 3*-x+1 into 5 when x is 2.
            if symbol != "!" and not re.match(r"\.?[0-9]", self._ahead[-1]):
                warning = self._differs("a sign that follows an operator")
            self._signed(lowest, depth + 1)
            # ngspice makes -2^2 into -4, but 1+-2^2 into 5.
            if self._ahead[-1] in ("^", "**"):
                raise Mistake(
                    f"a sign before a power is ambiguous in {quoted(self._text)}",
                    "Add brackets, as in -(x^2) or (-x)^2",
                )
        self.steps.append(Step("apply", symbol, 1, warning))

    def _atom(self, depth: int) -> None:
        token = self._ahead[-1]
        if token in _CLOSERS:
            self._ahead.pop()
            self.conditional(depth + 1)
            self.expect(_CLOSERS[token])
        elif len(token) > 1 and token.endswith(")"):
            names = self._ahead.pop().partition("(")[2][:-1]
            self.steps.append(Step("voltage" if token[0] in "vV" else "current", names))
        elif re.match(r"\.?[0-9]", token):
            self.steps.append(Step("number", self._ahead.pop()))
        elif token.isidentifier():
            self._name_or_call(self._ahead.pop().lower(), depth)
        else:
            raise self._unexpected("a number or a name")

    def _name_or_call(self, name: str, depth: int) -> None:
        count = 0
        while self._ahead[-1] == ("," if count else "("):
            self._ahead.pop()
            self.conditional(depth + 1)
            count += 1
        if count:
            self.expect(")")
        self.steps.append(Step("apply" if count else "name", name, count))

    def _unexpected(self, wanted: str) -> Mistake:
        found = quoted(self._ahead[-1]) if self._ahead[-1] else "its end"
        return Mistake(
            f"the expression {quoted(self._text)} has {found} where {wanted} should be",
            "Check its brackets and operators",
        )
