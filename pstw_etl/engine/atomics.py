"""Instructions that kernels need and Numba does not offer: atomics on int64 arrays, and a bit scan."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of `array[index]`, for an intrinsic whose first two arguments are those."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


@intrinsic
def acquire(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, along with everything its writer did before `release`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(element(context, builder, signature, arguments), "acquire", 8)

    return types.int64(array, types.intp), emit


@intrinsic
def release(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Set `array[index]`, after every earlier write."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store_atomic(arguments[2], element(context, builder, signature, arguments), "release", 8)

    return types.void(array, types.intp, types.int64), emit


@intrinsic
def exchange(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Set `array[index]` and return what it held, in one step."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.atomic_rmw("xchg", element(context, builder, signature, arguments), arguments[2], "acq_rel")

    return types.int64(array, types.intp, types.int64), emit


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 1))

    return types.int64(types.int64), emit
