"""Vectors with one lane for each source of a block, so that one instruction relaxes an arc for many sources.

These are LLVM vector values: they stay in registers and use whatever SIMD the processor has, without relying on
the auto-vectoriser. A vector takes the type of the array it came from, so one kernel serves keys of either width.
A row is LANES neighbouring elements of a C-ordered array, whatever its shape. Integers compare as unsigned, so the
sum of two that are not negative never overflows. Where a vector is expected, a number stands for itself in every lane.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from pstw_etl.engine.compiled.intrinsics import checked_element
from pstw_etl.engine.compiled.jit import intrinsic

LANES = 16
EVERY_LANE = 2**LANES - 1

_INDEX = ir.IntType(32)


def table(rows: int, dtype: Any, columns: int = LANES) -> np.ndarray:
    """An uninitialised array that starts on a cache line."""
    size = rows * columns * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(rows, columns)


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"lanes of {dtype}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), LANES))


def _address(context: Any, builder: Any, kind: Any, array: Any, first: Any) -> Any:
    element = checked_element(context, builder, kind, array, first, LANES)
    return builder.bitcast(element, context.get_value_type(_Vector(kind.dtype)).as_pointer())


def _row(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    return _address(context, builder, kind, array, builder.mul(row, row.type(LANES)))


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INDEX, LANES), picks))


def _mask(builder: Any, bits: Any) -> Any:
    return builder.bitcast(builder.trunc(bits, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, dtype: Any) -> Any:
    if isinstance(kind, _Vector):
        return value
    blank = ir.Constant(context.get_value_type(_Vector(dtype)), None)
    first = builder.insert_element(blank, context.cast(builder, value, kind, dtype), _INDEX(0))
    return _shuffle(builder, first, blank, [0] * LANES)


def _loading(locate: Callable[..., Any]) -> Callable[..., Any]:
    def load(_: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(locate(context, builder, array, *arguments), align=1)

        return _Vector(array.dtype)(array, types.intp), emit

    return intrinsic(load)


def _storing(locate: Callable[..., Any]) -> Callable[..., Any]:
    def store(_: Any, array: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            vector = _as_vector(context, builder, arguments[2], value, array.dtype)
            builder.store(vector, locate(context, builder, array, *arguments[:2]), align=1)

        return types.void(array, types.intp, value), emit

    return intrinsic(store)


load, store = _loading(_row), _storing(_row)
load_from, store_from = _loading(_address), _storing(_address)  # from any element on, counted as in `array.flat`


def _lane_by_lane(operate: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def operation(_: Any, vector: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return operate(builder, arguments[0], _as_vector(context, builder, arguments[1], other, vector.dtype))

        return vector(vector, other), emit

    return intrinsic(operation)


add = _lane_by_lane(ir.IRBuilder.add)
shift_right = _lane_by_lane(ir.IRBuilder.lshr)
minimum = _lane_by_lane(lambda builder, a, b: builder.select(builder.icmp_unsigned("<", a, b), a, b))
add_floats = _lane_by_lane(ir.IRBuilder.fadd)
subtract_floats = _lane_by_lane(ir.IRBuilder.fsub)
divide_floats = _lane_by_lane(ir.IRBuilder.fdiv)


@intrinsic
def to_floats(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sitofp(arguments[0], context.get_value_type(signature.return_type))

    return _Vector(types.float64)(vector), emit


def _comparing(relation: str) -> Callable[..., Any]:
    def compare(_: Any, left: Any, right: Any) -> Any:
        """A bit for each lane, set where the relation holds."""

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            test = builder.fcmp_ordered if isinstance(left.dtype, types.Float) else builder.icmp_unsigned
            mask = test(relation, arguments[0], _as_vector(context, builder, arguments[1], right, left.dtype))
            return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(64))

        return types.int64(left, right), emit

    return intrinsic(compare)


less, at_most, differ = _comparing("<"), _comparing("<="), _comparing("!=")


@intrinsic
def counting(_: Any, first: Any) -> Any:
    """`first` and the numbers after it, as int32."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        firsts = _as_vector(context, builder, arguments[0], first, types.int32)
        return builder.add(firsts, firsts.type(list(range(LANES))))

    return _Vector(types.int32)(first), emit


@intrinsic
def where(_: Any, bits: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes whose bit is set, and `otherwise` in the rest. One of the two must be a vector."""
    result = chosen if isinstance(chosen, _Vector) else otherwise

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(
            _mask(builder, arguments[0]),
            _as_vector(context, builder, arguments[1], chosen, result.dtype),
            _as_vector(context, builder, arguments[2], otherwise, result.dtype),
        )

    return result(types.int64, chosen, otherwise), emit


@intrinsic
def gather(_: Any, array: Any, indices: Any, bits: Any) -> Any:
    """`array[indices]` in the lanes whose bit is set, and zero in the rest."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        start = _as_vector(context, builder, builder.ptrtoint(data, cgutils.intp_t), types.intp, types.intp)
        offsets = builder.mul(builder.sext(arguments[1], start.type), start.type([array.dtype.bitwidth // 8] * LANES))
        addresses = builder.inttoptr(builder.add(start, offsets), ir.VectorType(data.type, LANES))
        blank = ir.Constant(context.get_value_type(signature.return_type), None)
        operands = [addresses, _INDEX(4), _mask(builder, arguments[2]), blank]
        kind = ir.FunctionType(blank.type, [operand.type for operand in operands])
        name = f"llvm.masked.gather.v{LANES}i{array.dtype.bitwidth}.v{LANES}p0"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)

    return _Vector(array.dtype)(array, indices, types.int64), emit


@intrinsic
def least(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(arguments[0].type.element, [arguments[0].type])
        name = f"llvm.vector.reduce.umin.v{LANES}i{vector.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return vector.dtype(vector), emit


@intrinsic
def transpose(_: Any, array: Any, first: Any) -> Any:
    """Transpose, in place, the square of LANES rows that begins at row `first`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data, row = arguments
        addresses = [_row(context, builder, array, data, builder.add(row, row.type(step))) for step in range(LANES)]
        rows, half = [builder.load(address, align=4) for address in addresses], LANES // 2
        zips = [[start + lane // 2 + lane % 2 * LANES for lane in range(LANES)] for start in (0, half)]
        for _ in range(half.bit_length()):  # each perfect shuffle moves one bit from the row's number to the lane's
            rows = [_shuffle(builder, rows[at], rows[at + half], picks) for at in range(half) for picks in zips]
        for vector, address in zip(rows, addresses, strict=True):
            builder.store(vector, address, align=4)

    return types.void(array, types.intp), emit
