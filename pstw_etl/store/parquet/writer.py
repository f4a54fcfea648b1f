"""Writes the pairs, gathered into row groups of about one size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from pstw_etl.engine.compiled.bisection import count_below
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.model.arrow import to_arrow
from pstw_etl.model.blocks import Rows
from pstw_etl.model.types import Floats, Indices, Integers
from pstw_etl.store.parquet import hybrid, ids
from pstw_etl.store.parquet.columns import IdEncoder
from pstw_etl.store.parquet.doubles import double_chunk
from pstw_etl.store.parquet.file import FileWriter
from pstw_etl.store.parquet.format import Repetition, SchemaElement, Type

# Large enough to pay for its dictionaries, small enough that a query for one source reads little else.
GROUP_ROWS = 1 << 19

_SOURCE, _LENGTH, _TARGET, _PARENT = range(4)  # a row group's integers: two for each source, and two for each row


class Columns:
    """Those of a run's pairs: source, target, distance, the parent if there are `paths`, and the sums.

    `divisors` are those of `double_chunk`, for the distance and then each sum. If `numbered`, a target or parent is its
    vertex's number from 1, and not its id.
    """

    def __init__(
        self,
        vertices: pa.Array,
        sum_names: Sequence[str],
        divisors: Sequence[float],
        paths: bool = True,
        numbered: bool = False,
    ) -> None:
        self.paths, self.sources = paths, IdEncoder(vertices)
        self.ends = IdEncoder(to_arrow(np.arange(1, len(vertices) + 1))) if numbered else self.sources
        self.doubles = list(zip(("distance", *sum_names), map(float, divisors), strict=True))
        distance, *sums = (
            SchemaElement(type=Type.DOUBLE, repetition_type=Repetition.REQUIRED, name=name.encode())
            for name, _ in self.doubles
        )
        source = ids.declare("source", vertices.type, Repetition.REQUIRED)
        target = ids.declare("target", self.ends.type, Repetition.REQUIRED)
        parent = [ids.declare("parent", self.ends.type, Repetition.OPTIONAL)] * paths
        self.schema = [[element] for element in (source, target, distance, *parent, *sums)]
        self.notes = ids.exact_in_pandas("parent", self.ends.type) if paths else {}


class RowWriter(FileWriter):
    def __init__(self, file: BinaryIO, columns: Columns) -> None:
        self._columns, self._sources, self._buffered = columns, 0, 0
        self._integers = np.empty((_PARENT + 1, GROUP_ROWS), np.int32)
        self._doubles = np.empty((len(columns.doubles), GROUP_ROWS))
        self._page = hybrid.new_page(GROUP_ROWS)
        super().__init__(file, columns.schema, **columns.notes)

    def append(self, sources: Indices, rows: Rows) -> None:
        start, end = 0, len(rows.target)
        while start < end:
            at = self._buffered
            stop, self._sources, is_full = _gather(
                sources, *rows[:4], start, self._integers, self._doubles, self._sources, at
            )
            self._buffered += stop - start
            if len(rows.sums):
                self._doubles[1:, at : self._buffered] = rows.sums[:, start:stop]
            if is_full:
                self._flush()
            start = stop

    def finish(self) -> None:
        if self._buffered:
            self._flush()
        super().finish()

    def _flush(self) -> None:
        columns, integers, rows, runs, page = self._columns, self._integers, self._buffered, self._sources, self._page
        chunks = [
            columns.sources.sources(integers[_SOURCE, :runs], integers[_LENGTH, :runs], rows, page),
            columns.ends.column("target", integers[_TARGET, :rows], page),
        ]
        for index, (name, divisor) in enumerate(columns.doubles):
            chunks.append(double_chunk(name, self._doubles[index, :rows], divisor, page))
        if columns.paths:
            chunks.insert(3, columns.ends.column("parent", integers[_PARENT, :rows], page, nullable=True))
        self.write_group(rows, chunks)
        self._sources = self._buffered = 0


@kernel
def _gather(
    sources: Indices,
    first: Integers,
    target: Indices,
    distance: Floats,
    parent: Indices,
    start: int,
    integers: Indices,
    doubles: Floats,
    runs: int,
    at: int,
) -> tuple[int, int, bool]:
    """Add rows from `start` on to a group of so many runs and rows. Returns their end, its runs, and if it is full."""
    room = integers.shape[1]
    full = start + room - at
    stop = min(full, len(target))
    whole = first[count_below(first, stop + 1) - 1]
    if whole >= max(start, stop - room // 8):
        stop = whole  # a group ends with a source, unless that leaves much of it empty
    for lane in range(len(sources)):
        length = min(first[lane + 1], stop) - max(first[lane], start)
        if length > 0:
            integers[_SOURCE, runs], integers[_LENGTH, runs], runs = sources[lane], length, runs + 1
    _copy(target[start:stop], integers[_TARGET, at:])
    _copy(distance[start:stop], doubles[0, at:])
    _copy(parent[start:stop], integers[_PARENT, at:])
    return stop, runs, full <= len(target)


@helper
def _copy(values: np.ndarray, to: np.ndarray) -> None:
    for index in range(len(values)):
        to[index] = values[index]
