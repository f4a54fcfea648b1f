"""Gathers rows into row groups of about one size."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from itertools import zip_longest
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import to_arrow
from pstw_etl.model.blocks import Rows, Rungs
from pstw_etl.model.types import Indices, Integers
from pstw_etl.store.parquet import ids
from pstw_etl.store.parquet.columns import Dictionaries, IdColumn, SourceColumn
from pstw_etl.store.parquet.doubles import DoubleColumn
from pstw_etl.store.parquet.file import FileWriter

# Large enough to pay for its dictionaries, small enough that a query for one source reads little else.
GROUP_ROWS = 1 << 19


class RowWriter(FileWriter):
    """Writes source, target, distance, the parent if there are `paths`, and the sums.

    If `numbered`, a target or parent is its vertex's number from 1, and not its id.
    """

    def __init__(
        self, file: BinaryIO, vertices: pa.Array, sum_names: Sequence[str], paths: bool = True, numbered: bool = False
    ) -> None:
        ends = to_arrow(np.arange(1, len(vertices) + 1)) if numbered else vertices
        shared = Dictionaries(ends)
        self._source, self._target = SourceColumn("source", vertices), IdColumn("target", GROUP_ROWS, shared)
        self._parent = IdColumn("parent", GROUP_ROWS, shared, nullable=True) if paths else None
        self._doubles = distance, *sums = [DoubleColumn(name, GROUP_ROWS) for name in ("distance", *sum_names)]
        self._columns: list[IdColumn | DoubleColumn] = [self._target, distance, *filter(None, [self._parent]), *sums]
        # For each block in this group: its sources, their `first`, and where its rows here start and stop.
        self._runs: list[tuple[Indices, Integers, int, int]] = []
        self._buffered = 0
        declarations = [[column.declaration()] for column in (self._source, *self._columns)]
        super().__init__(file, declarations, **(ids.exact_in_pandas("parent", ends.type) if paths else {}))

    def append(self, sources: Indices, rows: Rows, rungs: Sequence[Rungs | None] = ()) -> None:
        first, names = rows.first[: len(sources) + 1].copy(), sources.copy()
        start, end = int(first[0]), int(first[-1])
        while start < end:
            stop = start + GROUP_ROWS - self._buffered
            if not (is_full := stop <= end):
                stop = end
            elif (whole := int(first[bisect(first, stop) - 1])) >= max(start, stop - GROUP_ROWS // 8):
                stop = whole  # a group ends with a source, unless that leaves much of it empty
            self._runs.append((names, first, start, stop))
            piece = slice(start, stop)
            self._target.put(self._buffered, rows.target[piece])
            if self._parent:
                self._parent.put(self._buffered, rows.parent[piece])
            for column, values, found in zip_longest(self._doubles, [rows.distance, *rows.sums], rungs):
                column.put(self._buffered, values[piece], found and found._replace(integers=found.integers[piece]))
            self._buffered += stop - start
            start = stop
            if is_full:
                self._flush()

    def finish(self) -> None:
        if self._buffered:
            self._flush()
        super().finish()

    def _flush(self) -> None:
        rows = self._buffered
        sources = np.concatenate([names for names, *_ in self._runs])
        bounds = [np.minimum(np.maximum(first, start), stop) for _, first, start, stop in self._runs]
        lengths = np.concatenate([each[1:] - each[:-1] for each in bounds])
        source = self._source.encode(sources[lengths > 0], lengths[lengths > 0])
        self.write_group(rows, [source, *(column.encode(rows) for column in self._columns)])
        self._buffered = 0
        self._runs.clear()
