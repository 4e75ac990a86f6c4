"""A Numba type that holds one number for each run of a group, as an LLVM vector.

Loops over lanes are vectorised only when the compiler chooses to. Arithmetic on this type
always is, in whatever registers the processor has. Lanes have the precision of the array that they
come from, so the kernel is written once for double and for single precision.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from emtp_lite.core.arrays import Floats
from emtp_lite.solver.kernel.tables import CACHE_LINE, IDLE, LANES, LAST_STEP

Lanes = Any
"""One float a lane. Operators take two of these, or one and a plain number."""
Mask = Any
"""One truth value a lane, from a comparison. Combine with &, | and ~."""

Function = TypeVar("Function", bound=Callable[..., object])

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)
_TRUTHS = ir.VectorType(ir.IntType(1), LANES)
_MANTISSA_BITS = 52
# Added to a small whole number, this leaves its biased exponent in the float's lowest bits.
_SHIFTER = 2.0**_MANTISSA_BITS + 1023


def _part(function: Function, *, forceinline: bool) -> Function:
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiler = numba.njit(error_model="numpy", forceinline=forceinline, **options)
    return cast(Function, compiler(function))


def inlined(function: Function) -> Function:
    """Compile a part of the kernel into its callers."""
    return _part(function, forceinline=True)


def called(function: Function) -> Function:
    """Compile a part of the kernel that is too large or too seldom used to inline."""
    return _part(function, forceinline=False)


class _Vector(types.Type):  # type: ignore[misc]
    """`dtype` is the type of the numbers, or of those that a mask was made from."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"{type(self).__name__}({dtype})")


class _Lanes(_Vector):
    pass


class _Mask(_Vector):
    pass


def _vector_of(number: Any) -> Any:
    return ir.VectorType(number, LANES)


register_model(_Lanes)(
    lambda manager, t: models.PrimitiveModel(
        manager, t, _vector_of(manager[t.dtype].get_value_type())
    )
)
register_model(_Mask)(lambda manager, t: models.PrimitiveModel(manager, t, _TRUTHS))


def _dtypes(kinds: Any) -> list[Any]:
    return list({kind.dtype for kind in kinds if isinstance(kind, _Vector | types.Array)})


def _declare(function: Any, signatures: list[Any], result: Any, emit: Callable[..., Any]) -> None:
    """Let compiled code call `function`, with lanes and arrays that are all of one precision.

    Where `emit` gets a float, it gets it in every lane. A `result` that is a class gets that
    precision too.
    """

    def infer(*given: Any) -> Any:
        is_known = any(all(map(isinstance, given, wanted)) for wanted in signatures)
        if not is_known or len(dtypes := _dtypes(given)) != 1:
            return None
        return result(*dtypes) if isinstance(result, type) else result

    typers = [lambda a: infer(a), lambda a, b: infer(a, b), lambda a, b, c: infer(a, b, c)]
    type_callable(function)(lambda _: typers[len(signatures[0]) - 1])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands, (dtype,) = [], _dtypes(signature.args)
        for kind, value in zip(signature.args, values, strict=True):
            if isinstance(kind, types.Array):
                slots = _vector_of(context.get_value_type(dtype)).as_pointer()
                value = builder.bitcast(
                    context.make_array(kind)(context, builder, value).data, slots
                )
            elif isinstance(kind, types.Integer):
                value = context.cast(builder, value, kind, types.int64)
            elif isinstance(kind, types.Float):
                value = _broadcast(builder, context.cast(builder, value, kind, dtype))
            operands.append(value)
        produced = emit(builder, *operands)
        return context.get_dummy_value() if result is types.none else produced

    for wanted in signatures:
        lower_builtin(function, *wanted)(lower)


def _primitive(signatures: list[Any], result: Any, emit: Callable[..., Any]) -> Any:
    def only_compiled(*_: object) -> None:
        raise TypeError("Lanes exist only in compiled code")

    _declare(only_compiled, signatures, result, emit)
    return only_compiled


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_vector_of(value.type)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _vector_of(ir.IntType(32))(None))


def _bytes(vector: Any) -> int:
    """Of one number."""
    return 8 if vector == _DOUBLES else 4


def _load(builder: Any, slots: Any, slot: Any) -> Any:
    return builder.load(builder.gep(slots, [slot], inbounds=True), align=4)


def _store(builder: Any, slots: Any, slot: Any, value: Any) -> None:
    builder.store(value, builder.gep(slots, [slot], inbounds=True), align=4)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *operands: Any) -> Any:
        vector = operands[0].type
        kind = ir.FunctionType(vector, [vector] * len(operands))
        typed = f"llvm.{name}.v{LANES}f{8 * _bytes(vector)}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, typed), operands)

    return emit


def _any(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _prefetch(builder: Any, slots: Any, slot: Any) -> None:
    byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    first = builder.bitcast(builder.gep(slots, [slot]), byte)
    for offset in range(0, _bytes(slots.type.pointee) * LANES, CACHE_LINE):
        builder.call(function, [builder.gep(first, [word(offset)]), word(0), word(3), word(1)])


def _widened(builder: Any, value: Any) -> Any:
    return value if value.type == _DOUBLES else builder.fpext(value, _DOUBLES)


def _floor_log2(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, _INTEGERS), _INTEGERS([_MANTISSA_BITS] * LANES))
    offset = builder.bitcast(_DOUBLES([2.0**_MANTISSA_BITS] * LANES), _INTEGERS)
    shifted = builder.bitcast(builder.or_(biased, offset), _DOUBLES)
    return builder.fsub(shifted, _DOUBLES([_SHIFTER] * LANES))


def _two_to(builder: Any, whole: Any) -> Any:
    biased = builder.bitcast(builder.fadd(whole, _DOUBLES([_SHIFTER] * LANES)), _INTEGERS)
    return builder.bitcast(builder.shl(biased, _INTEGERS([_MANTISSA_BITS] * LANES)), _DOUBLES)


_NUMBER = (_Lanes, types.Float)
_PAIRS = [(_Lanes, _Lanes), (_Lanes, types.Float), (types.Float, _Lanes)]
_SLOT = (types.Array, types.Integer)

_declare(operator.add, _PAIRS, _Lanes, ir.IRBuilder.fadd)
_declare(operator.sub, _PAIRS, _Lanes, ir.IRBuilder.fsub)
_declare(operator.mul, _PAIRS, _Lanes, ir.IRBuilder.fmul)
_declare(operator.truediv, _PAIRS, _Lanes, ir.IRBuilder.fdiv)
_declare(operator.lt, _PAIRS, _Mask, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_declare(operator.gt, _PAIRS, _Mask, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_declare(operator.and_, [(_Mask, _Mask)], _Mask, ir.IRBuilder.and_)
_declare(operator.or_, [(_Mask, _Mask)], _Mask, ir.IRBuilder.or_)
_declare(operator.invert, [(_Mask,)], _Mask, lambda b, mask: b.xor(mask, _TRUTHS([1] * LANES)))
_declare(abs, [(_Lanes,)], _Lanes, _llvm("fabs"))

# load(memory, slot) and store(memory, slot, value) see an array as consecutive slots of LANES.
load = _primitive([_SLOT], _Lanes, _load)
store = _primitive([(*_SLOT, number) for number in _NUMBER], types.none, _store)
# prefetch(memory, slot) is only a hint, so its slot may lie outside the array.
prefetch = _primitive([_SLOT], types.none, _prefetch)
# spread(memory, number) has the number in every lane, in the precision of that memory.
spread = _primitive([(types.Array, types.Float)], _Lanes, lambda _, memory, value: value)
widened = _primitive([(_Lanes,)], _Lanes(types.float64), _widened)
where = _primitive([(_Mask, a, b) for a in _NUMBER for b in _NUMBER], _Lanes, ir.IRBuilder.select)
any_lane = _primitive([(_Mask,)], types.boolean, _any)
larger = _primitive(_PAIRS, _Lanes, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
smaller = _primitive(_PAIRS, _Lanes, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
square_root = _primitive([(_Lanes,)], _Lanes, _llvm("sqrt"))
multiply_add = _primitive(
    [(a, _Lanes, c) for a in _NUMBER for c in _NUMBER], _Lanes, _llvm("fmuladd")
)
# These two are for double precision only.
floor_log2 = _primitive([(_Lanes,)], _Lanes, _floor_log2)
two_to = _primitive([(_Lanes,)], _Lanes, _two_to)

_LOG2_SERIES = tuple(2 / (math.log(2) * k) for k in (9, 7, 5, 3, 1))
_EXP2_SERIES = tuple(math.log(2) ** k / math.factorial(k) for k in range(7, -1, -1))


@inlined
def accumulate(memory: Floats, slot: int, factor: Lanes, value: Lanes) -> None:
    store(memory, slot, multiply_add(factor, value, load(memory, slot)))


@inlined
def by_precision(x: Floats, limits: tuple[float, float]) -> float:
    """The first for double precision, and the second for single."""
    return limits[0] if x.itemsize == 8 else limits[1]


@inlined
def in_use(x: Floats) -> Mask:
    return load(x, LAST_STEP) > IDLE


@inlined
def power(base: Lanes, exponent: float) -> Lanes:
    """base ** exponent in double precision, for base ≥ 0, to about 1e-8 and within 2^±1000."""
    base = larger(base, 1e-300)
    octave = floor_log2(base * math.sqrt(2))
    mantissa = base * two_to(0.0 - octave)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    series = multiply_add(_LOG2_SERIES[0], square, _LOG2_SERIES[1])
    for coefficient in _LOG2_SERIES[2:]:
        series = multiply_add(series, square, coefficient)
    logarithm = smaller(larger(multiply_add(series, ratio, octave) * exponent, -1000.0), 1000.0)
    whole = (logarithm + _SHIFTER) - _SHIFTER
    series = multiply_add(_EXP2_SERIES[0], logarithm - whole, _EXP2_SERIES[1])
    for coefficient in _EXP2_SERIES[2:]:
        series = multiply_add(series, logarithm - whole, coefficient)
    return series * two_to(whole)
