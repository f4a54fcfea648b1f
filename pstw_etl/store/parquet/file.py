"""The layout of a file: its row groups, each a chunk of pages for every column, and then the footer."""

from __future__ import annotations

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
from pstw_etl.store.parquet.thrift import Encoded, Int64, Struct, Template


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


class FileWriter:
    """Counts the rows, bytes and CRC-32 as it goes."""

    def __init__(self, file: BinaryIO, columns: Sequence[list[Struct]], **notes: bytes) -> None:
        """Each column is its SchemaElements, from the outermost down to its values. Notes go in the footer."""
        self.rows = self.bytes = self.crc32 = 0
        self._file = file
        self._schema = columns
        self._notes = [KeyValue(key=key.encode(), value=value) for key, value in notes.items()]
        self._groups: list[tuple[int, int, list[tuple[Template, tuple[Any, ...]]]]] = []  # rows, bytes and chunks
        self._write(MAGIC)

    def write_group(self, rows: int, chunks: Sequence[Chunk]) -> None:
        """All the bookkeeping comes first, while its code is in the processor's cache."""
        total, described, pieces, end = 0, [], [], self.bytes
        for path, kind, values, data, dictionary, nulls, bounds, codec in chunks:
            size, offsets = 0, []
            for template, sizes, body in (dictionary, data) if dictionary else (data,):
                header = template.fill(*sizes)
                pieces += [header, body]
                offsets.append(end)
                size, end = size + len(header) + sizes[0], end + len(header) + sizes[1]
            fields = values, size, end - offsets[0], *offsets[::-1], nulls, *bounds[::-1]
            described.append((_chunk_template(path, kind, codec, bool(dictionary), bool(bounds)), fields))
            total += size
        self._groups.append((rows, total, described))
        self.rows += rows
        self._write(*pieces)

    def finish(self) -> None:
        root = SchemaElement(name=b"schema", num_children=len(self._schema))
        groups = [
            RowGroup(columns=_filled(chunks), total_byte_size=Int64(size), num_rows=Int64(rows))
            for rows, size, chunks in self._groups
        ]
        metadata = FileMetaData(
            version=1,
            schema=[root, *(element for column in self._schema for element in column)],
            num_rows=Int64(self.rows),
            row_groups=groups,
            key_value_metadata=self._notes or None,
            created_by=b"pstw-etl version 2.0.0 (build format-2)",
            column_orders=[ColumnOrder(type_order={})] * len(self._schema),  # or readers distrust the statistics
        )
        footer = Template(metadata).fill()
        self._write(footer + len(footer).to_bytes(4, "little") + MAGIC)

    def _write(self, *pieces: Any) -> None:
        for piece in pieces:
            self.crc32 = zlib_ng.crc32(piece, self.crc32)
            self.bytes += self._file.write(piece)


def _filled(chunks: list[tuple[Template, tuple[Any, ...]]]) -> list[Encoded]:
    return [template.fill(*fields) for template, fields in chunks]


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
