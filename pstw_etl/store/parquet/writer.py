"""Gathers rows into row groups of one size and lays out the file. The numbered fields are those of parquet.thrift."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from pstw_etl.store.parquet import thrift
from pstw_etl.store.parquet.columns import FloatColumn, IdColumn
from pstw_etl.store.parquet.thrift import Int64, Struct
from pstw_etl.tables import Indices, Rows

# Large enough to pay for its dictionaries, small enough that a query for one source reads little else.
GROUP_ROWS = 1 << 19

_MAGIC = b"PAR1"


class RowWriter:
    """Writes source, target, distance, parent and the sums, counting the rows, bytes and CRC-32 as it goes."""

    def __init__(self, file: BinaryIO, vertices: pa.Array, sum_names: Sequence[str]) -> None:
        self.rows = self.bytes = self.crc32 = 0
        self._file = file
        self._columns: list[IdColumn | FloatColumn] = [
            IdColumn("source", vertices),
            IdColumn("target", vertices),
            FloatColumn("distance"),
            IdColumn("parent", vertices, nullable=True),
            *map(FloatColumn, sum_names),
        ]
        self._declarations = [column.declaration() for column in self._columns]
        self._buffers: list[np.ndarray] = [
            np.empty(GROUP_ROWS, np.int32 if isinstance(column, IdColumn) else np.float64) for column in self._columns
        ]
        self._buffered = 0
        self._groups: list[Struct] = []
        self._write(_MAGIC)

    def append(self, sources: Indices, rows: Rows) -> None:
        first = rows.first[: len(sources) + 1]
        columns: list[np.ndarray] = [rows.target, rows.distance, rows.parent, *rows.sums]
        start, end = int(first[0]), int(first[-1])
        while start < end:
            stop = min(end, start + GROUP_ROWS - self._buffered)
            values = [np.repeat(sources, np.diff(first.clip(start, stop)))]
            values += [column[start:stop] for column in columns]
            for buffer, column in zip(self._buffers, values, strict=True):
                buffer[self._buffered : self._buffered + stop - start] = column
            self._buffered += stop - start
            start = stop
            if self._buffered == GROUP_ROWS:
                self._write_group()

    def finish(self) -> None:
        if self._buffered:
            self._write_group()
        root: Struct = {4: b"schema", 5: len(self._columns)}
        natural_order: Struct = {1: {}}  # without it, readers distrust the statistics
        footer = thrift.encode(
            {
                1: 1,
                2: [root, *self._declarations],
                3: Int64(self.rows),
                4: self._groups,
                6: b"pstw-etl version 1.0.0 (build format-1)",
                7: [natural_order] * len(self._columns),
            }
        )
        self._write(footer + len(footer).to_bytes(4, "little") + _MAGIC)

    def _write_group(self) -> None:
        rows, uncompressed = Int64(self._buffered), 0
        chunks: list[Struct] = []
        for column, declaration, buffer in zip(self._columns, self._declarations, self._buffers, strict=True):
            pages, metadata = column.encode(buffer[:rows])
            offsets = []
            for page in pages:
                offsets.append(Int64(self.bytes))
                self._write(page.header)
                self._write(page.body)
            size = Int64(sum(page.uncompressed_bytes for page in pages))
            metadata |= {1: declaration[1], 3: [column.name.encode()], 5: rows, 6: size}
            metadata |= {7: Int64(self.bytes - offsets[0]), 9: offsets[-1]}
            if len(pages) > 1:
                metadata[11] = offsets[0]  # of the dictionary
            chunks.append({2: Int64(0), 3: metadata})
            uncompressed += size
        self._groups.append({1: chunks, 2: Int64(uncompressed), 3: rows})
        self.rows += self._buffered
        self._buffered = 0

    def _write(self, data: Any) -> None:
        self.crc32 = zlib.crc32(data, self.crc32)
        self.bytes += self._file.write(data)
