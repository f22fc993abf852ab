"""SIMD for kernels: a vector of 16 floats.

numba vectorises only simple loops, and never `exp` or `log`. These functions emit vector code
directly; LLVM maps it to whatever registers the processor has.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 16

FLOATS = ir.VectorType(ir.FloatType(), LANES)
INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_LN_2 = float(np.log(2))


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="syllavox_lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, FLOATS)


lanes = _LanesType()


def empty_rows(rows: int) -> np.ndarray:
    """An array of shape (rows, LANES) whose rows each fill one cache line."""
    buffer = np.empty((rows + 1) * LANES, np.float32)
    offset = -buffer.ctypes.data % (4 * LANES) // 4
    return buffer[offset : offset + rows * LANES].reshape(rows, LANES)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Sequence[Any]) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, FLOATS.as_pointer()), [arguments[1]])


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=4)

    return lanes(rows, types.intp), emit


@intrinsic
def store(_: Any, rows: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(rows, types.intp, lanes), emit


def in_every_lane(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, INTEGERS([0] * LANES))


def multiply_add(builder: Any, x: Any, y: Any, addend: Any) -> Any:
    return builder.fadd(builder.fmul(x, y, flags=("contract",)), addend, flags=("contract",))


@intrinsic
def splat(_: Any, value: Any) -> Any:
    return lanes(types.float32), lambda _c, builder, _s, values: in_every_lane(builder, *values)


def _unary(build: Callable[[Any, Any], Any], result: Any = lanes) -> Any:
    return intrinsic(lambda _, x: (result(lanes), lambda _c, builder, _s, values: build(builder, *values)))


def _binary(build: Callable[[Any, Any, Any], Any]) -> Any:
    return intrinsic(lambda _, x, y: (lanes(lanes, lanes), lambda _c, builder, _s, values: build(builder, *values)))


def _define_operator(python_operator: Any, instruction: str) -> None:
    apply = _binary(lambda builder, x, y: getattr(builder, instruction)(x, y, flags=("contract",)))

    @overload(python_operator, jit_options={"forceinline": True})
    def _(x, y):  # type: ignore[no-untyped-def]  # numba wants the same signature on both
        return (lambda x, y: apply(x, y)) if x == y == lanes else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _floats(value: float) -> Any:
    return FLOATS([float(np.float32(value))] * LANES)


def _integers(value: int) -> Any:
    return INTEGERS([value] * LANES)


def _polynomial(builder: Any, x: Any, coefficients: Sequence[float]) -> Any:
    value = _floats(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        value = multiply_add(builder, value, x, _floats(coefficient))
    return value


def _maximum(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


def _any_positive(builder: Any, x: Any) -> Any:
    bits = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(builder.fcmp_ordered(">", x, _floats(0)), bits), bits(0))


def _exp(builder: Any, x: Any) -> Any:
    """exp(x) = 2^n exp(r) for x <= 0, where |r| <= ln(2) / 2. It stops at exp(-60), short of slow denormals."""
    x = _maximum(builder, x, _floats(-60))
    power = builder.fptosi(_polynomial(builder, x, [-0.5, 1 / _LN_2]), INTEGERS)
    remainder = builder.fsub(x, builder.fmul(builder.sitofp(power, FLOATS), _floats(_LN_2)))
    scale = builder.bitcast(builder.shl(builder.add(power, _integers(127)), _integers(23)), FLOATS)
    return builder.fmul(scale, _polynomial(builder, remainder, [1, 1, 1 / 2, 1 / 6, 1 / 24, 1 / 120]))


def _log(builder: Any, x: Any) -> Any:
    """log(x) = n ln(2) + 2 atanh((m - 1) / (m + 1)) for x = 2^n m > 0, where m is within sqrt(2) of 1."""
    bits = builder.bitcast(x, INTEGERS)
    power = builder.ashr(builder.sub(bits, _integers(int(np.float32(0.5**0.5).view(np.int32)))), _integers(23))
    mantissa = builder.bitcast(builder.sub(bits, builder.shl(power, _integers(23))), FLOATS)
    ratio = builder.fdiv(builder.fsub(mantissa, _floats(1)), builder.fadd(mantissa, _floats(1)))
    series = builder.fmul(ratio, _polynomial(builder, builder.fmul(ratio, ratio), [2, 2 / 3, 2 / 5]))
    return builder.fadd(series, builder.fmul(builder.sitofp(power, FLOATS), _floats(_LN_2)))


def _folded(builder: Any, x: Any, combine: Callable[[Any, Any], Any]) -> Any:
    for half in (8, 4, 2, 1):
        x = combine(x, builder.shuffle_vector(x, x, INTEGERS([lane ^ half for lane in range(LANES)])))
    return builder.extract_element(x, ir.IntType(32)(0))


total = _unary(lambda builder, x: _folded(builder, x, builder.fadd), types.float32)
largest = _unary(lambda builder, x: _folded(builder, x, partial(_maximum, builder)), types.float32)
magnitude = _unary(lambda builder, x: _maximum(builder, x, builder.fneg(x)))
maximum = _binary(_maximum)
minimum = _binary(lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y))
zero_below = _binary(lambda builder, x, floor: builder.select(builder.fcmp_ordered(">=", x, floor), x, _floats(0)))
any_positive = _unary(_any_positive, types.boolean)
exp = _unary(_exp)
log = _unary(_log)
