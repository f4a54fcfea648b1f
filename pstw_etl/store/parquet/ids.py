"""How the user's vertex ids are declared and spelled in a Parquet file."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from pstw_etl.arrays import to_numpy
from pstw_etl.errors import InputError
from pstw_etl.store.parquet.thrift import Int8, Struct

# Physical types, then the older annotations that some readers still go by.
_INT32, _INT64, _BYTE_ARRAY = 1, 2, 6
_UTF8, _UINT_8, _INT_8 = 0, 11, 15


def is_text(kind: pa.DataType) -> bool:
    return pa.types.is_string(kind) or pa.types.is_large_string(kind)


def declare(kind: pa.DataType) -> Struct:
    """The fields of a SchemaElement that give its type: 1 is the physical type and 10 the logical one."""
    if is_text(kind):
        return {1: _BYTE_ARRAY, 6: _UTF8, 10: {1: {}}}
    if pa.types.is_integer(kind):
        signed = pa.types.is_signed_integer(kind)
        return {
            1: _INT64 if kind.bit_width == 64 else _INT32,
            6: (_INT_8 if signed else _UINT_8) + kind.byte_width.bit_length() - 1,
            10: {10: {1: Int8(kind.bit_width), 2: signed}},
        }
    raise InputError(f"Vertex ids of type {kind} cannot be stored. Cast them to integers or text.")


def plain(ids: pa.Array) -> bytes:
    """The ids in PLAIN encoding."""
    if is_text(ids.type):
        _, offsets, characters = ids.buffers()
        width = np.int32 if pa.types.is_string(ids.type) else np.int64
        bounds = np.frombuffer(offsets, width, ids.offset + len(ids) + 1)[ids.offset :]
        return _prefix_lengths(np.frombuffer(characters, np.uint8)[bounds[0] : bounds[-1]], bounds - bounds[0])
    values = to_numpy(ids)
    return values.astype(f"<{values.dtype.kind}{max(values.itemsize, 4)}", copy=False).tobytes()


def bound(ids: pa.Array, index: int) -> bytes:
    """One id as statistics spell it: PLAIN, but text has no length before it."""
    return plain(ids.slice(index, 1))[4 if is_text(ids.type) else 0 :]


def _prefix_lengths(characters: np.ndarray, bounds: np.ndarray) -> bytes:
    count = len(bounds) - 1
    length_at = ((bounds[:-1] + 4 * np.arange(count))[:, None] + np.arange(4)).ravel()
    is_character = np.ones(len(characters) + 4 * count, np.bool_)
    is_character[length_at] = False
    encoded = np.empty(len(is_character), np.uint8)
    encoded[length_at] = np.diff(bounds).astype("<u4").view(np.uint8)
    encoded[is_character] = characters
    return encoded.tobytes()
