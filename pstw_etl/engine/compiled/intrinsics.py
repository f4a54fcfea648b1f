"""Instructions that kernels need and Numba does not offer: atomics, prefetching, a bit scan and unaligned stores."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from pstw_etl.engine.compiled.jit import helper, intrinsic


def checked_element(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int = 1) -> Any:
    """The address of `array.flat[index]`, from which `count` elements are about to be used."""
    array = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for used in index, builder.add(index, index.type(count - 1)):
            cgutils.do_boundscheck(context, builder, used, array.nitems)
    return builder.gep(array.data, [index])


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return checked_element(context, builder, signature.args[0], *arguments[:2])


@intrinsic
def acquire(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, along with everything its writer did before `release`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element = _element(context, builder, signature, arguments)
        return builder.load_atomic(element, "acquire", array.dtype.bitwidth // 8)

    return array.dtype(array, types.intp), emit


@intrinsic
def release(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Set `array[index]`, after every earlier write."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        element = _element(context, builder, signature, arguments)
        builder.store_atomic(arguments[2], element, "release", array.dtype.bitwidth // 8)

    return types.void(array, types.intp, array.dtype), emit


@intrinsic
def exchange(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Set `array[index]` and return what it held, in one step."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.atomic_rmw("xchg", _element(context, builder, signature, arguments), arguments[2], "acq_rel")

    return types.int64(array, types.intp, types.int64), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start fetching `array.flat[index]` into the cache. An index past the end does no harm."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        hints = [cgutils.int32_t(value) for value in (0, 3, 1)]  # to be read, and kept near, as data
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in (address, *hints)])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *hints])

    return types.void(array, types.intp), emit


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word, or 64 if it has none."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.int64), emit


@intrinsic
def store_bytes(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Put an integer, as wide as its type, into an array of bytes at any index."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        element = checked_element(context, builder, array, arguments[0], arguments[1], value.bitwidth // 8)
        builder.store(arguments[2], builder.bitcast(element, arguments[2].type.as_pointer()), align=1)

    return types.void(array, types.intp, value), emit


@helper
def put_integers(values: np.ndarray, width: int, array: np.ndarray, at: int) -> int:
    """Put int32 values into an array of bytes, from one to four bytes each, and return their end."""
    if width == 1:
        for index in range(len(values)):
            store_bytes(array, at + index, np.uint8(values[index]))
    elif width == 2:
        for index in range(len(values)):
            store_bytes(array, at + 2 * index, np.uint16(values[index]))
    else:  # of three, each word covers the last one's empty top byte
        for index in range(len(values)):
            store_bytes(array, at + width * index, values[index])
    return at + width * len(values)
