"""One column of one row group, as pages. The numbered fields are those of the format's parquet.thrift."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.arrays import to_arrow, to_numpy
from pstw_etl.store.parquet import ids, thrift
from pstw_etl.store.parquet.thrift import Int64, Struct
from pstw_etl.tables import NO_PARENT, Floats

_DOUBLE = 5
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_PLAIN, _RLE, _RLE_DICTIONARY = 0, 3, 8
_UNCOMPRESSED, _ZSTD = 0, 6
_REQUIRED, _OPTIONAL = 0, 1
_DICTIONARY_METADATA: Struct = {2: [_PLAIN, _RLE, _RLE_DICTIONARY], 4: _ZSTD}


class Page(NamedTuple):
    header: bytes
    body: Any  # anything that offers a buffer
    uncompressed_bytes: int  # header included


class Chunk(NamedTuple):
    pages: list[Page]
    metadata: Struct  # the fields of ColumnMetaData that depend on the encoding

    @property
    def uncompressed_bytes(self) -> int:
        return sum(page.uncompressed_bytes for page in self.pages)


@dataclass(frozen=True)
class FloatColumn:
    """Doubles as they are: compressing them costs more than computing them."""

    name: str

    def declaration(self) -> Struct:
        return {1: _DOUBLE, 3: _REQUIRED, 4: self.name.encode()}

    def buffer(self, rows: int) -> np.ndarray:
        return np.empty(rows, "<f8")

    def encode(self, values: Floats) -> Chunk:
        page = _page(_data_header(len(values), _PLAIN), values.nbytes, values)
        return Chunk([page], {2: [_PLAIN], 4: _UNCOMPRESSED})


@dataclass(frozen=True)
class SourceColumn:
    """Runs of one id each. Its statistics are what lets a reader go straight to a source."""

    name: str
    vertices: pa.Array

    def declaration(self) -> Struct:
        return ids.declare(self.vertices.type) | {3: _REQUIRED, 4: self.name.encode()}

    def encode(self, runs: Counter[int]) -> Chunk:
        """`runs` counts the rows of each vertex, in ascending order."""
        dictionary = self.vertices.take(to_arrow(np.array(list(runs))))
        width = _code_bytes(len(runs))
        codes = (thrift.varint(rows << 1) + code.to_bytes(width, "little") for code, rows in enumerate(runs.values()))
        page = _compressed_page(_data_header(runs.total(), _RLE_DICTIONARY), bytes([8 * width]), *codes)
        statistics: Struct = {3: Int64(0), 5: ids.bound(dictionary, len(runs) - 1), 6: ids.bound(dictionary, 0)}
        return Chunk([_dictionary_page(dictionary), page], _DICTIONARY_METADATA | {12: statistics})


@dataclass(frozen=True)
class IdColumn:
    """Takes vertex indices and stores their ids. If it is nullable, NO_PARENT is NULL."""

    name: str
    vertices: pa.Array
    nullable: bool = False

    def declaration(self) -> Struct:
        return ids.declare(self.vertices.type) | {3: _OPTIONAL if self.nullable else _REQUIRED, 4: self.name.encode()}

    def buffer(self, rows: int) -> np.ndarray:
        """As narrow as the codes, with the top value to spare: NO_PARENT wraps around to it."""
        return np.empty(rows, f"<u{_code_bytes(len(self.vertices) + 1)}")

    def encode(self, indices: np.ndarray) -> Chunk:
        rows, levels = len(indices), b""
        if self.nullable:
            present = indices != np.array(NO_PARENT).astype(indices.dtype)
            run = _packed_header(rows) + np.packbits(present, bitorder="little").data
            indices, levels = indices[present], len(run).to_bytes(4, "little") + run
        if len(self.vertices) <= rows or not len(indices):
            dictionary, codes = self._every_vertex, indices
        else:  # few rows among many vertices: list only the ids that occur
            coded = to_arrow(indices).dictionary_encode()
            dictionary = _dictionary_page(self.vertices.take(coded.dictionary))
            codes = to_numpy(coded.indices).astype(f"<u{_code_bytes(len(coded.dictionary))}")
        width, padding = bytes([8 * codes.itemsize]), bytes(-len(codes) % 8 * codes.itemsize)
        header = _data_header(rows, _RLE_DICTIONARY)
        page = _compressed_page(header, levels, width, _packed_header(len(codes)), codes.data, padding)
        return Chunk([dictionary, page], _DICTIONARY_METADATA)

    @cached_property
    def _every_vertex(self) -> Page:
        return _dictionary_page(self.vertices)


def _code_bytes(distinct: int) -> int:
    """Codes of whole bytes need no packing, and one source's rows repeat the last one's nearly byte for byte."""
    return 1 if distinct <= 1 << 8 else 2 if distinct <= 1 << 16 else 4


def _packed_header(count: int) -> bytes:
    """Opens a bit-packed run of the RLE hybrid encoding, which counts in groups of eight values."""
    return thrift.varint((count + 7) // 8 << 1 | 1) if count else b""


def _dictionary_page(dictionary: pa.Array) -> Page:
    return _compressed_page({1: _DICTIONARY_PAGE, 7: {1: len(dictionary), 2: _PLAIN}}, ids.plain(dictionary))


def _data_header(rows: int, encoding: int) -> Struct:
    return {1: _DATA_PAGE, 5: {1: rows, 2: encoding, 3: _RLE, 4: _RLE}}


def _compressed_page(header: Struct, *pieces: bytes | memoryview) -> Page:
    body = b"".join(pieces)
    return _page(header, len(body), pa.Codec("zstd", 1).compress(body))


def _page(fields: Struct, uncompressed_bytes: int, body: Any) -> Page:
    header = thrift.encode(fields | {2: uncompressed_bytes, 3: memoryview(body).nbytes})
    return Page(header, body, len(header) + uncompressed_bytes)
