"""Writes the pairs, gathered into row groups of about one size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import to_arrow
from pstw_etl.model.blocks import Rows, blank_rows
from pstw_etl.model.types import Indices
from pstw_etl.store.parquet import ids
from pstw_etl.store.parquet.columns import Codes, IdEncoder, Runs
from pstw_etl.store.parquet.doubles import Decimals, double_chunk, encode_decimals
from pstw_etl.store.parquet.file import Chunk, FileWriter, footer_for
from pstw_etl.store.parquet.format import Repetition, SchemaElement, Type
from pstw_etl.store.parquet.group import gather, new_group

# Large enough to pay for its dictionaries, small enough that a query for one source reads little else.
GROUP_ROWS = 1 << 19


class Columns:
    """Those of a run's pairs: source, target, distance, the parent if there are `paths`, and the sums.

    `divisors` are those of `encode_decimals`, for the distance and then each sum. If `numbered`, a target or parent
    is its vertex's number from 1, and not its id.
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
        self.sum_names, self.divisors = sum_names, list(map(float, divisors))
        distance, *sums = (
            SchemaElement(type=Type.DOUBLE, repetition_type=Repetition.REQUIRED, name=name.encode())
            for name in ("distance", *sum_names)
        )
        source = ids.declare("source", vertices.type, Repetition.REQUIRED)
        target = ids.declare("target", self.ends.type, Repetition.REQUIRED)
        parent = [ids.declare("parent", self.ends.type, Repetition.OPTIONAL)] * paths
        notes = ids.exact_in_pandas("parent", self.ends.type) if paths else {}
        self.footer = footer_for([[element] for element in (source, target, distance, *parent, *sums)], **notes)


class RowWriter(FileWriter):
    def __init__(self, file: BinaryIO, columns: Columns) -> None:
        self._columns, self._runs, self._buffered = columns, 0, 0
        self._group = new_group(GROUP_ROWS, columns.sources, columns.ends, columns.paths, columns.divisors)
        super().__init__(file, columns.footer)

    def append(self, sources: Indices, rows: Rows) -> None:
        start = 0
        while start < len(rows.target):
            start = self._gather(sources, rows, start, GROUP_ROWS)

    def finish(self) -> None:
        if self._buffered:  # the last group is full as it is
            self._gather(np.empty(0, np.int32), blank_rows(0, 0, 0, 0), 0, self._buffered)
        super().finish()

    def _gather(self, sources: Indices, rows: Rows, start: int, most: int) -> int:
        at = self._buffered
        stop, self._runs, encoded = gather(self._group, self._runs, at, most, sources, *rows[:4], start)
        self._buffered += stop - start
        if len(rows.sums):
            self._group.doubles[1:, at : self._buffered] = rows.sums[:, start:stop]
        if encoded:
            self.add_group(self._buffered, self._chunks(*encoded))
            self._runs = self._buffered = 0
        return stop

    def _chunks(self, sources: Runs, targets: Codes, parents: Codes, decimals: Decimals) -> list[Chunk]:
        columns, rows, group = self._columns, self._buffered, self._group
        source_page, target_page, parent_page, page = group.pages
        chunks = [
            columns.sources.sources(rows, source_page, sources),
            columns.ends.column("target", rows, target_page, targets),
            double_chunk("distance", group.doubles[0, :rows], group.divisor, page, decimals),
        ]
        if columns.paths:
            chunks.append(columns.ends.column("parent", rows, parent_page, parents))
        for index, name in enumerate(columns.sum_names, 1):  # they take turns in the distances' page
            values, divisor = group.doubles[index, :rows], columns.divisors[index]
            decimals = encode_decimals(values, divisor, group.spare, page)
            chunks.append(double_chunk(name, values, divisor, page, decimals))
        return chunks
