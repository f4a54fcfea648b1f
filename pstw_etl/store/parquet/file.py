"""The layout of a file: its row groups, each a chunk of pages for every column, and then the footer."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, BinaryIO, NamedTuple

from zlib_ng import zlib_ng

from pstw_etl.store.parquet.format import (
    MAGIC,
    Codec,
    ColumnChunk,
    ColumnMetaData,
    ColumnOrder,
    Encoding,
    FileMetaData,
    KeyValue,
    RowGroup,
    SchemaElement,
    Statistics,
)
from pstw_etl.store.parquet.pages import Page
from pstw_etl.store.parquet.thrift import Int64, Struct, Template

_GROUP = Template(RowGroup(columns=list, total_byte_size=Int64, num_rows=Int64))
_ENOUGH_BYTES = 4 << 20
_MOST_PIECES = 1024  # that Linux and macOS take in one call


class Chunk(NamedTuple):
    """One column of one row group."""

    path: tuple[str, ...]  # the names from the column down to its values: one, unless it is nested
    type: int
    values: int  # nulls included
    data: Page
    dictionary: Page | None = None
    nulls: int = 0  # without that count, fastparquet reads integers as floats
    bounds: tuple[bytes, ...] = ()  # the least value and the greatest
    codec: int = Codec.ZSTD


def footer_for(columns: Sequence[list[Struct]], **notes: bytes) -> Template:
    """Each column is its SchemaElements, from the outermost down to its values."""
    root = SchemaElement(name=b"schema", num_children=len(columns))
    metadata = FileMetaData(
        version=1,
        schema=[root, *(element for column in columns for element in column)],
        num_rows=Int64,
        row_groups=list,
        key_value_metadata=[KeyValue(key=key.encode(), value=value) for key, value in notes.items()] or None,
        created_by=b"pstw-etl version 2.0.0 (build format-2)",
        column_orders=[ColumnOrder(type_order={})] * len(columns),  # or readers distrust the statistics
    )
    return Template(metadata)


class FileWriter:
    """Counts the rows, bytes and CRC-32 that it has written, which leave out the row groups that are still waiting.

    Those wait until there are some megabytes of them. After a kernel, Python runs slowly until its own data is back in
    the processor's cache, and so the bookkeeping for several groups holds the GIL hardly longer than that for one.
    """

    def __init__(self, file: BinaryIO, footer: Template) -> None:
        self.rows = self.bytes = self.crc32 = 0
        self._file, self._footer = file, footer
        self._waiting: list[tuple[int, Sequence[Chunk]]] = []
        self._waiting_bytes = 0
        self._groups: list[bytearray] = []  # as the footer describes them
        self._write([MAGIC])

    def add_group(self, rows: int, chunks: Sequence[Chunk]) -> None:
        self._waiting.append((rows, chunks))
        can_wait = True
        for chunk in chunks:
            self._waiting_bytes += len(chunk.data[-1]) + (len(chunk.dictionary[-1]) if chunk.dictionary else 0)
            can_wait &= chunk.codec != Codec.UNCOMPRESSED  # such a body is the caller's memory
        if self._waiting_bytes >= _ENOUGH_BYTES or not can_wait:
            self.write_groups()

    def write_groups(self) -> None:
        pieces: list[Any] = []
        end = self.bytes
        for rows, chunks in self._waiting:
            total, described = 0, []
            for path, kind, values, data, dictionary, nulls, bounds, codec in chunks:
                size, offsets = 0, []
                for template, plain, count, body in (dictionary, data) if dictionary else (data,):
                    header = template.fill(plain, len(body), count)
                    pieces += header, body
                    offsets.append(end)
                    size, end = size + len(header) + plain, end + len(header) + len(body)
                template = _chunk_template(path, kind, codec, bool(dictionary), bool(bounds))
                described.append(template.fill(values, size, end - offsets[0], *offsets[::-1], nulls, *bounds[::-1]))
                total += size
            self._groups.append(_GROUP.fill(described, total, rows))
            self.rows += rows
        self._waiting, self._waiting_bytes = [], 0
        self._write(pieces)

    def finish(self) -> None:
        self.write_groups()
        footer = self._footer.fill(self.rows, self._groups)
        self._write([footer, len(footer).to_bytes(4, "little"), MAGIC])

    def _write(self, pieces: list[Any]) -> None:
        """In one call to the system, where it can: after each, the thread must take the GIL again."""
        size = sum(map(len, pieces))
        written = os.writev(self._file.fileno(), pieces[:_MOST_PIECES]) if size and hasattr(os, "writev") else 0
        if written < size:  # on a full disk, this raises the error
            self._file.write(b"".join(pieces)[written:])
            self._file.flush()
        self.bytes += size
        for piece in pieces:
            self.crc32 = zlib_ng.crc32(piece, self.crc32)


@lru_cache(maxsize=256)
def _chunk_template(path: tuple[str, ...], kind: int, codec: int, has_dictionary: bool, has_bounds: bool) -> Template:
    bound = bytes if has_bounds else None
    metadata = ColumnMetaData(
        type=kind,
        encodings=[Encoding.PLAIN, Encoding.RLE, Encoding.RLE_DICTIONARY] if has_dictionary else [Encoding.PLAIN],
        path_in_schema=[name.encode() for name in path],
        codec=codec,
        num_values=Int64,
        total_uncompressed_size=Int64,
        total_compressed_size=Int64,
        data_page_offset=Int64,
        dictionary_page_offset=Int64 if has_dictionary else None,
        statistics=Statistics(null_count=Int64, max_value=bound, min_value=bound),
    )
    return Template(ColumnChunk(file_offset=Int64(0), meta_data=metadata))
