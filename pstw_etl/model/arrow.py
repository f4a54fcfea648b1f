"""Moving between NumPy and Arrow.

`pa.array`, `pa.scalar` and `to_numpy` import pandas where it is installed, which costs a small run a third of a second.
So does a Python or NumPy argument to a compute function. Ordinary files are read without any of them.
"""

from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pstw_etl.model.types import Flags

Values: TypeAlias = pa.Array | pa.ChunkedArray


def to_arrow(values: NDArray[Any]) -> pa.Array:
    data = np.packbits(values, bitorder="little") if values.dtype == np.bool_ else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)])


def from_texts(texts: list[str]) -> pa.Array:
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(pa.string(), len(texts), [None, *map(pa.py_buffer, (offsets, b"".join(encoded)))])


def to_numpy(values: Values) -> NDArray[Any]:
    """Integers without nulls, or floats, whose nulls become NaN. The result may be a read-only view."""
    array = in_one_piece(values)
    if not array.null_count:
        return np.from_dlpack(array)
    filled = np.full(len(array), np.nan, f"f{array.type.byte_width}")
    filled[to_flags(array.is_valid())] = np.from_dlpack(array.drop_null())
    return filled


def to_flags(values: Values) -> Flags:
    """Nulls become False."""
    return to_numpy(pc.and_kleene(values, values.is_valid()).cast(pa.uint8())) != 0


def in_one_piece(values: Values) -> pa.Array:
    if isinstance(values, pa.Array):
        return values
    return values.chunk(0) if values.num_chunks == 1 else pa.concat_arrays([pa.nulls(0, values.type), *values.chunks])


def matches(text: Values, pattern: str) -> Flags:
    """Which cells match as a whole, in any letter case."""
    return to_flags(pc.match_substring_regex(text, f"^(?:{pattern})$", ignore_case=True))


def keep(values: Values, wanted: Flags) -> Values:
    return values if wanted.all() else values.filter(to_arrow(wanted))


def only(values: Values, wanted: Flags) -> Values:
    """The others become null."""
    return values if wanted.all() else pc.if_else(to_arrow(wanted), values, pa.nulls(1, values.type)[0])


def blank_to_null(text: Values) -> Values:
    return only(text, to_flags(pc.binary_length(text).cast(pa.bool_())))


def plain(values: Values) -> Values:
    """Undo the ways that Arrow can store one thing: all text becomes `pa.string()`, and no column stays coded."""
    kind = values.type
    if pa.types.is_dictionary(kind):
        # Arrow cannot decode a dictionary of string views, which is what Polars makes of its categories.
        decoded = plain(pa.nulls(0, kind.value_type)).type
        return values.cast(pa.dictionary(kind.index_type, decoded)).cast(decoded)
    if pa.types.is_run_end_encoded(kind):
        return plain(pc.run_end_decode(values))
    if kind in (pa.large_string(), pa.string_view(), pa.null()):
        return values.cast(pa.string())
    return values


def from_objects(values: Any) -> pa.Array:
    """A column of Python objects. Where they share no Arrow type, each becomes its text."""
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        return pa.array([None if value is None else str(value) for value in values], pa.string())


def from_text(cells: list[str]) -> pa.Array:
    encoded = [cell.encode() for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(cells), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )
