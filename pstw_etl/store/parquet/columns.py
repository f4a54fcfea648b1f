"""One column of one row group, as pages. The numbered fields are those of the format's parquet.thrift."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.store.arrays import to_arrow, to_numpy
from pstw_etl.store.parquet import ids, thrift
from pstw_etl.store.parquet.thrift import Int64, Struct
from pstw_etl.tables import NO_PARENT, Floats, Indices

_DOUBLE = 5
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_PLAIN, _RLE, _RLE_DICTIONARY = 0, 3, 8
_UNCOMPRESSED, _ZSTD = 0, 6


class Page(NamedTuple):
    header: bytes
    body: Any  # anything that offers a buffer
    uncompressed_bytes: int  # header included


class Chunk(NamedTuple):
    pages: list[Page]
    metadata: Struct  # the fields of ColumnMetaData that depend on the encoding


@dataclass(frozen=True)
class FloatColumn:
    """Doubles as they are: compressing them costs more than computing them."""

    name: str

    def declaration(self) -> Struct:
        return {1: _DOUBLE, 3: 0, 4: self.name.encode()}

    def encode(self, values: Floats) -> Chunk:
        page = _page(_data_header(len(values), _PLAIN), values.nbytes, values)
        return Chunk([page], {2: [_PLAIN], 4: _UNCOMPRESSED})


@dataclass(frozen=True)
class IdColumn:
    """Takes vertex indices and stores their ids. If it is nullable, NO_PARENT is NULL."""

    name: str
    vertices: pa.Array
    nullable: bool = False

    def declaration(self) -> Struct:
        return ids.declare(self.vertices.type) | {3: int(self.nullable), 4: self.name.encode()}

    def encode(self, indices: Indices) -> Chunk:
        rows, levels = len(indices), b""
        if self.nullable:
            present = indices != NO_PARENT
            run = _packed_run(rows, np.packbits(present, bitorder="little"))
            indices, levels = indices[present], len(run).to_bytes(4, "little") + run
        low, high = (int(indices.min()), int(indices.max())) if len(indices) else (0, 0)
        if high - low <= len(indices) // 2:
            dictionary, codes = self.vertices.slice(low, high - low + 1), indices - np.int32(low)
        else:  # few rows among many vertices: list only the ids that occur
            coded = to_arrow(indices).dictionary_encode()
            dictionary, codes = self.vertices.take(coded.dictionary), to_numpy(coded.indices)
        pages = [
            _compressed_page({1: _DICTIONARY_PAGE, 7: {1: len(dictionary), 2: _PLAIN}}, ids.plain(dictionary)),
            _compressed_page(_data_header(rows, _RLE_DICTIONARY), levels + _whole_byte_codes(codes, len(dictionary))),
        ]
        statistics: Struct = {3: Int64(rows - len(indices))}
        if len(indices):  # vertices ascend, so the extreme indices have the extreme ids
            statistics |= {5: ids.bound(self.vertices, high), 6: ids.bound(self.vertices, low)}
        return Chunk(pages, {2: [_PLAIN, _RLE, _RLE_DICTIONARY], 4: _ZSTD, 12: statistics})


def _whole_byte_codes(codes: Indices, distinct: int) -> bytes:
    """Codes of whole bytes need no packing, and one source's rows repeat the last one's nearly byte for byte."""
    width = 1 if distinct <= 1 << 8 else 2 if distinct <= 1 << 16 else 4
    padded = np.zeros(-(-len(codes) // 8) * 8, f"<u{width}")
    padded[: len(codes)] = codes
    return bytes([8 * width]) + _packed_run(len(codes), padded)


def _packed_run(count: int, packed: np.ndarray) -> bytes:
    """A bit-packed run of the RLE hybrid encoding. Its header counts groups of eight values."""
    return thrift.varint(-(-count // 8) << 1 | 1) + packed.data if count else b""


def _data_header(rows: int, encoding: int) -> Struct:
    return {1: _DATA_PAGE, 5: {1: rows, 2: encoding, 3: _RLE, 4: _RLE}}


def _compressed_page(header: Struct, body: bytes) -> Page:
    return _page(header, len(body), pa.Codec("zstd", 1).compress(body))


def _page(fields: Struct, uncompressed_bytes: int, body: Any) -> Page:
    header = thrift.encode(fields | {2: uncompressed_bytes, 3: memoryview(body).nbytes})
    return Page(header, body, len(header) + uncompressed_bytes)
