"""Gathers rows into row groups of one size and lays out the file. The numbered fields are those of parquet.thrift."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
from zlib_ng import zlib_ng

from pstw_etl.store.parquet import thrift
from pstw_etl.store.parquet.columns import Chunk, FloatColumn, IdColumn, SourceColumn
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
        self._source = SourceColumn("source", vertices)
        self._columns: list[IdColumn | FloatColumn] = [
            IdColumn("target", vertices),
            FloatColumn("distance"),
            IdColumn("parent", vertices, nullable=True),
            *map(FloatColumn, sum_names),
        ]
        self._declarations = [self._source.declaration(), *(column.declaration() for column in self._columns)]
        self._runs: Counter[int] = Counter()
        self._buffers = [column.buffer(GROUP_ROWS) for column in self._columns]
        self._buffered = 0
        self._groups: list[Struct] = []
        self._write(_MAGIC)

    def append(self, sources: Indices, rows: Rows) -> None:
        first = rows.first[: len(sources) + 1]
        columns: list[np.ndarray] = [rows.target, rows.distance, rows.parent, *rows.sums]
        start, end = int(first[0]), int(first[-1])
        while start < end:
            stop = min(end, start + GROUP_ROWS - self._buffered)
            for source, count in zip(sources.tolist(), np.diff(first.clip(start, stop)).tolist(), strict=True):
                if count:
                    self._runs[source] += count
            for buffer, column in zip(self._buffers, columns, strict=True):
                buffer[self._buffered : self._buffered + stop - start] = column[start:stop]
            self._buffered += stop - start
            start = stop
            if self._buffered == GROUP_ROWS:
                self._write_group()

    def finish(self) -> None:
        if self._buffered:
            self._write_group()
        root: Struct = {4: b"schema", 5: len(self._declarations)}
        natural_order: Struct = {1: {}}  # without it, readers distrust the statistics
        footer = thrift.encode(
            {
                1: 1,
                2: [root, *self._declarations],
                3: Int64(self.rows),
                4: self._groups,
                6: b"pstw-etl version 1.0.0 (build format-1)",
                7: [natural_order] * len(self._declarations),
            }
        )
        self._write(footer + len(footer).to_bytes(4, "little") + _MAGIC)

    def _write_group(self) -> None:
        rows = Int64(self._buffered)
        chunks = [self._source.encode(self._runs)]
        chunks += [column.encode(buffer[:rows]) for column, buffer in zip(self._columns, self._buffers, strict=True)]
        written = [self._write_chunk(*column) for column in zip(self._declarations, chunks, strict=True)]
        self._groups.append({1: written, 2: Int64(sum(chunk.uncompressed_bytes for chunk in chunks)), 3: rows})
        self.rows += rows
        self._buffered = 0
        self._runs.clear()

    def _write_chunk(self, declaration: Struct, chunk: Chunk) -> Struct:
        offsets = []
        for page in chunk.pages:
            offsets.append(Int64(self.bytes))
            self._write(page.header)
            self._write(page.body)
        metadata = chunk.metadata | {
            1: declaration[1],  # the physical type
            3: [declaration[4]],  # the name
            5: Int64(self._buffered),
            6: Int64(chunk.uncompressed_bytes),
            7: Int64(self.bytes - offsets[0]),
            9: offsets[-1],  # of the data
        }
        if len(offsets) > 1:
            metadata[11] = offsets[0]  # of the dictionary
        return {2: Int64(0), 3: metadata}

    def _write(self, data: Any) -> None:
        self.crc32 = zlib_ng.crc32(data, self.crc32)
        self.bytes += self._file.write(data)
