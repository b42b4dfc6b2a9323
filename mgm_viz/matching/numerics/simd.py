"""Sixteen numbers that a kernel handles as one value, in vector registers.

LLVM maps such a value to whatever the processor has: one AVX-512 register, two of AVX2 or four
of NEON. This is written by hand because numba has no vector type: it vectorises only loops that it
can prove safe, never one with ``exp`` in it unless Intel's SVML is installed, and it keeps no sums
in registers from one loop to the next.

``+ - * /``, ``abs``, ``np.exp``, ``np.maximum`` and ``np.minimum`` work lane by lane, and take a
plain number on either side. All of this exists only inside kernels, ``empty`` aside.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

WIDTH = 16
_INDEX = ir.IntType(32)

# Kernels call an intrinsic without its first argument, which its Python signature cannot say.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


def empty(count: int, dtype: type = np.float32) -> NDArray[Any]:
    """Space for ``count`` values, ``(count, WIDTH)``, aligned to the processor's cache lines."""
    size = count * WIDTH * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(count, WIDTH)


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


def _widened(context: Any, builder: Any, value: Any, given: Any, lanes: Lanes) -> Any:
    if isinstance(given, Lanes):
        return value
    blank = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    first = builder.insert_element(
        blank, context.cast(builder, value, given, lanes.dtype), _INDEX(0)
    )
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, arguments[0]).data
    vectors = builder.bitcast(data, context.get_value_type(Lanes(array.dtype)).as_pointer())
    return builder.gep(vectors, [context.cast(builder, arguments[1], index, types.intp)])


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    """Value number ``index`` of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return Lanes(array.dtype)(array, index), generate


@intrinsic
def store(_typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Set value number ``index`` of a contiguous array. A plain number fills every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _widened(context, builder, arguments[2], value, Lanes(array.dtype))
        builder.store(vector, _address(context, builder, signature, arguments), align=4)

    return types.none(array, index, value), generate


@intrinsic
def filled(_typing: Any, array: Any, number: Any) -> Any:
    """``number`` in every lane, at the precision of ``array``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _widened(context, builder, arguments[1], number, signature.return_type)

    return Lanes(array.dtype)(array, number), generate


@intrinsic
def where_above(_typing: Any, value: Any, limit: Any, above: Any, otherwise: Any) -> Any:
    """``above`` in the lanes where ``value > limit``, else ``otherwise``. NaN is not above."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right, yes, no = (
            _widened(context, builder, argument, given, value)
            for argument, given in zip(arguments, signature.args, strict=True)
        )
        return builder.select(builder.fcmp_ordered(">", left, right), yes, no)

    return value(value, limit, above, otherwise), generate


@intrinsic
def total(_typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        for shift in (8, 4, 2, 1):
            order = [(lane + shift) % WIDTH for lane in range(WIDTH)]
            mask = ir.Constant(ir.VectorType(_INDEX, WIDTH), order)
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, mask))
        return builder.extract_element(vector, _INDEX(0))

    return value.dtype(value), generate


@intrinsic
def _decay(_typing: Any, value: Any) -> Any:
    """exp(−value) for value ≥ 0, to the type's precision; 0 for NaN and near underflow.

    With −value = k ln 2 + r, it is 2^k (written into the exponent bits) times exp(r)'s series.
    """
    single = value.dtype == types.float32
    mantissa, bias, degree, limit = (23, 127, 6, 61) if single else (52, 1023, 12, 600)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x = arguments[0]
        bits = ir.VectorType(ir.IntType(value.dtype.bitwidth), WIDTH)

        def constant(number: float, kind: Any = x.type) -> Any:
            return ir.Constant(kind, [number] * WIDTH)

        def multiply_add(a: Any, b: Any, c: Any) -> Any:
            return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])

        in_range = builder.fcmp_ordered("<", x, constant(limit))
        x = builder.select(in_range, x, constant(0.0))
        # Adding this rounds to a whole number, and leaves k + bias in the lowest bits.
        rounder = constant(1.5 * 2.0**mantissa + bias)
        shifted = multiply_add(x, constant(-1 / math.log(2)), rounder)
        minus_r = multiply_add(builder.fsub(shifted, rounder), constant(math.log(2)), x)
        series = constant((-1) ** degree / math.factorial(degree))
        for power in reversed(range(degree)):
            series = multiply_add(series, minus_r, constant((-1) ** power / math.factorial(power)))
        scale = builder.shl(builder.bitcast(shifted, bits), constant(mantissa, bits))
        result = builder.fmul(series, builder.bitcast(scale, x.type))
        return builder.select(in_range, result, constant(0.0))

    return value(value), generate


def _for_lanes(function: Any, implementation: Callable[[Any], Any]) -> None:
    extending.overload(function, jit_options={"forceinline": True})(
        lambda value: implementation if isinstance(value, Lanes) else None
    )


def _define(function: Any, build: Callable[[Any, Any, Any], Any]) -> None:
    def typer(_typing: Any) -> Any:
        return lambda left, right: next((t for t in (left, right) if isinstance(t, Lanes)), None)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = (
            _widened(context, builder, argument, given, signature.return_type)
            for argument, given in zip(arguments, signature.args, strict=True)
        )
        return build(builder, left, right)

    type_callable(function)(typer)
    for operands in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *operands)(generate)


# "contract" lets a product and a sum fuse into one instruction.
_define(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define(operator.iadd, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define(np.maximum, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(np.minimum, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_for_lanes(operator.neg, lambda value: value * -1)
_for_lanes(abs, lambda value: np.maximum(value, -value))
_for_lanes(np.exp, lambda value: _decay(-value))  # Only for values up to 0; NaN gives 0.
