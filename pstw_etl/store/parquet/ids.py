"""How the user's vertex ids are declared and spelled in a Parquet file."""

from __future__ import annotations

import json

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.model.arrow import to_numpy
from pstw_etl.model.types import Integers
from pstw_etl.store.parquet.format import ConvertedType, IntType, LogicalType, SchemaElement, Type
from pstw_etl.store.parquet.thrift import Int8, Struct


def is_text(kind: pa.DataType) -> bool:
    return pa.types.is_string(kind) or pa.types.is_large_string(kind)


def physical_type(kind: pa.DataType) -> int:
    return Type.BYTE_ARRAY if is_text(kind) else Type.INT64 if kind.bit_width == 64 else Type.INT32


def declare(name: str, kind: pa.DataType, repetition: int) -> Struct:
    """The SchemaElement of a column of ids."""
    converted, logical = _annotations(kind)
    return SchemaElement(
        type=physical_type(kind),
        repetition_type=repetition,
        name=name.encode(),
        converted_type=converted,
        logical_type=logical,
    )


def exact_in_pandas(name: str, kind: pa.DataType) -> dict[str, bytes]:
    """The note that makes pandas read a column with NULLs as integers. As floats, ids over 2**53 would change."""
    if is_text(kind):
        return {}
    nullable = f"{'' if pa.types.is_signed_integer(kind) else 'U'}Int{kind.bit_width}"
    column = {"name": name, "field_name": name, "pandas_type": str(kind), "numpy_type": nullable, "metadata": None}
    return {"pandas": json.dumps({"index_columns": [], "column_indexes": [], "columns": [column]}).encode()}


def _annotations(kind: pa.DataType) -> tuple[int, Struct]:
    if is_text(kind):
        return ConvertedType.UTF8, LogicalType(string={})
    if pa.types.is_integer(kind):
        signed = pa.types.is_signed_integer(kind)
        converted = (ConvertedType.INT_8 if signed else ConvertedType.UINT_8) + kind.byte_width.bit_length() - 1
        return converted, LogicalType(integer=IntType(bit_width=Int8(kind.bit_width), is_signed=signed))
    raise InputError(f"Vertex ids of type {kind} cannot be stored. Cast them to integers or text.")


def plain(ids: pa.Array) -> tuple[np.ndarray, Integers]:
    """The bytes of the ids in PLAIN encoding, and where each one's start, with the end last."""
    if is_text(ids.type):
        _, offsets, characters = ids.buffers()
        width = np.int32 if pa.types.is_string(ids.type) else np.int64
        bounds = np.frombuffer(offsets, width, ids.offset + len(ids) + 1)[ids.offset :]
        first = bounds - bounds[0] + 4 * np.arange(len(bounds))
        return _prefix_lengths(np.frombuffer(characters, np.uint8)[bounds[0] : bounds[-1]], first), first
    values = to_numpy(ids)
    values = values.astype(f"<{values.dtype.kind}{max(values.itemsize, 4)}")
    return values.view(np.uint8), np.arange(len(ids) + 1) * values.itemsize


def _prefix_lengths(characters: np.ndarray, first: Integers) -> np.ndarray:
    length_at = (first[:-1, None] + np.arange(4)).ravel()
    is_character = np.ones(first[-1], np.bool_)
    is_character[length_at] = False
    encoded = np.empty(len(is_character), np.uint8)
    encoded[length_at] = (np.diff(first) - 4).astype("<u4").view(np.uint8)
    encoded[is_character] = characters
    return encoded
