"""A number for kernels that is sixteen floats of single precision, each in a SIMD lane.

It has arithmetic and comparisons, with other vectors or with plain numbers. A comparison gives a mask, which
has &, | and ~. LLVM fits them to the processor: one register with AVX-512, two with AVX2, and four without.
In plain Python a vector is an array.
"""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 16
EPSILON = 2.0**-24  # the relative error of one operation
Vector = Any
Singles = NDArray[np.float32]  # whose last axis is the lanes
_FLOATS, _WHOLES, _BITS = (
    ir.VectorType(each, LANES) for each in (ir.FloatType(), ir.IntType(32), ir.IntType(1))
)
_ROUNDER = 1.5 * 2**23  # adding it leaves the nearest whole number in the low bits
_SQRT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))


class _Type(types.Type):
    pass


_VECTOR, _MASK = _Type("vector of lanes"), _Type("mask of lanes")
_POINTER = types.CPointer(_VECTOR)
register_model(_Type)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS if kind == _VECTOR else _BITS)
)


def aligned(*shape: int) -> Singles:
    """Zeros with one more axis for the lanes, at an address from which whole vectors can be read."""
    size = math.prod(shape) * LANES
    room = np.zeros(size + LANES, np.float32)
    start = -room.ctypes.data // 4 % LANES
    return room[start : start + size].reshape(*shape, LANES)


def _all(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * LANES)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _Type):
        return value
    single = context.cast(builder, value, kind, numba.float32)
    first = builder.insert_element(_all(_FLOATS, 0.0), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _all(_WHOLES, 0))


def _define(function: Any, result: Any, write: Callable[..., Any], *signatures: tuple[Any, ...]) -> None:
    """Kernels that call `function` get the instructions that `write` makes, from every number as a vector."""

    def typed(*given: Any) -> Any:
        return result if any(all(map(isinstance, given, each)) for each in signatures) else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return write(builder, *map(partial(_spread, context, builder), values, signature.args))

    typer = [lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c)]
    type_callable(function)(lambda _context: typer[len(signatures[0]) - 1])
    for signature in signatures:
        lower_builtin(function, *signature)(lowered)


def _compiled(result: Any, write: Callable[..., Any], *signatures: tuple[Any, ...]) -> Callable[[Any], Any]:
    def register(plain: Any) -> Any:
        _define(plain, result, write, *signatures)
        return plain

    return register


def _arithmetic(name: str, builder: Any, a: Any, b: Any) -> Any:
    return getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str, builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(sign, a, b)


_ONE, _BOTH = (_Type,), (_Type, _Type)
_PAIRS = _BOTH, (_Type, types.Number), (types.Number, _Type)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _VECTOR, partial(_arithmetic, _instruction), *_PAIRS)
for _name, _sign in {"lt": "<", "gt": ">", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), _MASK, partial(_comparison, _sign), *_PAIRS)
_define(operator.neg, _VECTOR, lambda builder, a: builder.fneg(a), _ONE)
_define(operator.and_, _MASK, lambda builder, a, b: builder.and_(a, b), _BOTH)
_define(operator.or_, _MASK, lambda builder, a, b: builder.or_(a, b), _BOTH)
_define(operator.invert, _MASK, lambda builder, a: builder.not_(a), _ONE)


@_compiled(_VECTOR, lambda _builder, a: a, (types.Number,))
def full(value: float) -> Vector:
    return np.full(LANES, value, np.float32)


@_compiled(_VECTOR, lambda builder, *values: builder.select(*values), *((_Type, *pair) for pair in _PAIRS))
def where(mask: Vector, a: Vector, b: Vector) -> Vector:
    return np.asarray(np.where(mask, a, b), np.float32)


@_compiled(_VECTOR, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), *_PAIRS)
def maximum(a: Vector, b: Vector) -> Vector:
    """b where a is NaN."""
    return where(a > b, a, b)


@_compiled(
    numba.boolean,
    lambda builder, mask: builder.icmp_unsigned(
        "!=", builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(LANES)(0)
    ),
    _ONE,
)
def anywhere(mask: Vector) -> bool:
    return bool(mask.any())


def _write_sqrt(builder: Any, a: Any) -> Any:
    name = f"llvm.sqrt.v{LANES}f32"
    known = builder.module.globals.get(name)
    return builder.call(known or ir.Function(builder.module, ir.FunctionType(_FLOATS, [_FLOATS]), name), [a])


@_compiled(_VECTOR, _write_sqrt, _ONE)
def sqrt(a: Vector) -> Vector:
    return np.sqrt(a)


def _polynomial(function: Any, degree: int, low: float, high: float) -> Callable[[Any, Any], Any]:
    """Writes the one through `function` at Chebyshev points."""
    series = np.polynomial.Chebyshev.interpolate(function, degree, (low, high))
    terms = [
        _all(_FLOATS, term) for term in series.convert(kind=np.polynomial.Polynomial).coef[::-1].tolist()
    ]
    return lambda builder, x: reduce(
        lambda total, term: _arithmetic("fadd", builder, _arithmetic("fmul", builder, total, x), term), terms
    )


_EXP2 = _polynomial(np.exp2, 5, -0.5, 0.5)
_ATANH = _polynomial(lambda z: 2 * np.arctanh(z**0.5) / z**0.5 / math.log(2), 3, 0, (3 - math.sqrt(8)) ** 2)


def _write_exp2(builder: Any, power: Any) -> Any:
    whole = builder.fadd(power, _all(_FLOATS, _ROUNDER))
    rest = _EXP2(builder, builder.fsub(power, builder.fsub(whole, _all(_FLOATS, _ROUNDER))))
    exponent = builder.shl(builder.bitcast(whole, _WHOLES), _all(_WHOLES, 23))
    return builder.bitcast(builder.add(builder.bitcast(rest, _WHOLES), exponent), _FLOATS)


@_compiled(_VECTOR, _write_exp2, _ONE)
def exp2(power: Vector) -> Vector:
    """For |power| ≤ 125, which the caller ensures."""
    return np.exp2(power)


def _write_log2(builder: Any, x: Any) -> Any:
    bits, one, places = builder.bitcast(x, _WHOLES), _all(_FLOATS, 1.0), _all(_WHOLES, 23)
    whole = builder.ashr(builder.sub(bits, _all(_WHOLES, _SQRT_HALF_BITS)), places)
    mantissa = builder.bitcast(builder.sub(bits, builder.shl(whole, places)), _FLOATS)
    s = builder.fdiv(builder.fsub(mantissa, one), builder.fadd(mantissa, one))
    rest = _arithmetic("fmul", builder, s, _ATANH(builder, builder.fmul(s, s)))
    return _arithmetic("fadd", builder, rest, builder.sitofp(whole, _FLOATS))


@_compiled(_VECTOR, _write_log2, _ONE)
def log2(x: Vector) -> Vector:
    """For finite x ≥ 1e-37."""
    return np.log2(x)


def look_up(table: NDArray[np.float32], at: Vector) -> Vector:
    """Entries of a flat array, at whole numbers that the caller keeps within it."""
    return table[at.astype(np.int64)]


type_callable(look_up)(lambda _context: lambda table, at: _VECTOR)


@lower_builtin(look_up, types.Array, _Type)
def _lower_look_up(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table, result = context.make_array(signature.args[0])(context, builder, values[0]), _all(_FLOATS, 0.0)
    places = builder.fptosi(values[1], _WHOLES)
    for lane in map(ir.IntType(32), range(LANES)):
        entry = builder.load(builder.gep(table.data, [builder.extract_element(places, lane)]))
        result = builder.insert_element(result, entry, lane)
    return result


class _Vectors:
    """What a pointer is in plain Python. As there, what is read is a copy."""

    def __init__(self, array: Singles) -> None:
        self.rows = array.reshape(-1, LANES)

    def __getitem__(self, at: int) -> Vector:
        return self.rows[at].copy()

    def __setitem__(self, at: int, value: Vector) -> None:
        self.rows[at] = value


def vectors(array: Singles) -> Any:
    """The vectors of an `aligned` array or a row of one, to read and write by their position."""
    return _Vectors(array)


def registers(size: int) -> Any:
    """So many vectors, a constant, which last until the step that made them returns."""
    return _Vectors(aligned(size))


type_callable(vectors)(lambda _context: lambda array: _POINTER)
type_callable(registers)(
    lambda _context: lambda size: _POINTER if isinstance(size, types.IntegerLiteral) else None
)


@lower_builtin(vectors, types.Array)
def _lower_vectors(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.bitcast(array.data, _FLOATS.as_pointer())


@lower_builtin(registers, types.IntegerLiteral)
def _lower_registers(_context: Any, builder: Any, signature: Any, _values: Any) -> Any:
    with builder.goto_entry_block():
        room = builder.alloca(ir.ArrayType(_FLOATS, signature.args[0].literal_value))
    return builder.bitcast(room, _FLOATS.as_pointer())


def _write_uniform(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    places = [builder.gep(values[0], [ir.IntType(32)(at)]) for at in range(4)]
    a, b, c, d = (builder.bitcast(builder.load(place), _WHOLES) for place in places)
    leading = builder.lshr(builder.add(a, d), _all(_WHOLES, 9))
    c, d = builder.xor(c, a), builder.xor(d, b)
    turned = builder.or_(builder.shl(d, _all(_WHOLES, 11)), builder.lshr(d, _all(_WHOLES, 21)))
    words = builder.xor(a, d), builder.xor(b, c), builder.xor(c, builder.shl(b, _all(_WHOLES, 9))), turned
    for place, word in zip(places, words, strict=True):
        builder.store(builder.bitcast(word, _FLOATS), place)
    above_one = builder.bitcast(builder.or_(leading, _all(_WHOLES, 0x3F800000)), _FLOATS)
    return builder.fsub(above_one, _all(_FLOATS, 1 - EPSILON))


def uniform(state: Any) -> Vector:
    """Within (0, 1), by xoshiro128+ (Blackman and Vigna 2021). Its state is the bits of four vectors."""
    words = state.rows.view(np.uint32)
    a, b, c, d = words[:4].copy()
    leading, c, d = (a + d) >> 9, c ^ a, d ^ b
    words[:4] = a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)
    return ((leading + 0.5) * 2 * EPSILON).astype(np.float32)


type_callable(uniform)(lambda _context: lambda state: _VECTOR)
lower_builtin(uniform, types.CPointer)(_write_uniform)


def seeded(rng: np.random.Generator) -> Singles:
    """A state for `uniform`."""
    state = aligned(4)
    state.view(np.uint32)[:] = rng.integers(1, 2**32, state.shape)
    return state
