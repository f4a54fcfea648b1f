"""Writes trees, one to a row: the source, its number of places, its root, and the lists of `tree_format.py`."""

from __future__ import annotations

from functools import cache
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.model.tree_format import LISTS, PackedTrees
from pstw_etl.model.types import Indices, Integers
from pstw_etl.store.parquet import hybrid, ids
from pstw_etl.store.parquet.columns import IdEncoder, encode_sources
from pstw_etl.store.parquet.file import Chunk, FileWriter, footer_for
from pstw_etl.store.parquet.format import ConvertedType, LogicalType, Repetition, SchemaElement, Type
from pstw_etl.store.parquet.pages import plain_page
from pstw_etl.store.parquet.thrift import Struct, Template

# A query for one source reads a whole group, and a query for many pays some milliseconds for each.
_GROUP_VALUES = 1 << 19

_TYPES = {np.int32: Type.INT32, np.int64: Type.INT64, np.float64: Type.DOUBLE}
_NUMBERS = "places", "root"


class TreeWriter(FileWriter):
    def __init__(self, file: BinaryIO, sources: IdEncoder) -> None:
        self.depth, self._encoder = 0, sources
        self._heads: list[np.ndarray] = []  # for each block, [column, tree]: source, _NUMBERS, the lists' lengths
        self._values: list[list[np.ndarray]] = [[] for _ in LISTS]
        self._buffered = 0
        super().__init__(file, _footer(sources.type))

    def append(self, sources: Indices, trees: PackedTrees) -> None:
        self.depth, start = max(self.depth, trees.depth), 0
        while start < len(sources):  # a block of large trees fills several groups
            heads = np.empty((3 + len(LISTS), len(sources) - start), np.int32)
            stop, count = _gather(sources, *trees[:3], start, _GROUP_VALUES - self._buffered, heads)
            self._heads.append(heads[:, :count])
            spans = trees.first[:, start].tolist(), trees.first[:, stop].tolist()
            for pieces, values, low, high in zip(self._values, trees.lists, *spans, strict=True):
                if low < high:
                    pieces.append(values[low:high].copy())
                    self._buffered += high - low
            if self._buffered >= _GROUP_VALUES:
                self._flush()
            start = stop

    def finish(self) -> None:
        if self._buffered:
            self._flush()
        super().finish()

    def _flush(self) -> None:
        sources, places, root, *lengths = np.concatenate(self._heads, axis=1)
        rows = len(sources)
        page = np.empty(self._encoder.room(rows), np.uint8)
        runs = encode_sources(self._encoder.ids, sources, np.ones(rows, np.int32), page)
        chunks = [self._encoder.sources(rows, page, runs)]
        for name, values in zip(_NUMBERS, (places, root), strict=True):
            chunks.append(Chunk((name,), Type.INT32, rows, plain_page(rows, values)))
        self.add_group(rows, [*chunks, *map(_list_chunk, LISTS, lengths, self._values)])
        self._heads, self._values, self._buffered = [], [[] for _ in LISTS], 0


@kernel
def _gather(
    sources: Indices, places: Indices, root: Indices, first: Integers, start: int, room: int, heads: Indices
) -> tuple[int, int]:
    """Take trees from `start` on until they fill the room. Returns their end, and the number that are not empty."""
    lane, count = start, 0
    while lane < len(sources) and room > 0:
        heads[0, count], heads[1, count], heads[2, count] = sources[lane], places[lane], root[lane]
        for index in range(len(first)):
            heads[3 + index, count] = first[index, lane + 1] - first[index, lane]
            room -= heads[3 + index, count]
        lane, count = lane + 1, count + (places[lane] > 0)
    return lane, count


@cache
def _footer(kind: pa.DataType) -> Template:
    numbers = ([_required(name, Type.INT32)] for name in _NUMBERS)
    return footer_for([[ids.declare("source", kind, Repetition.REQUIRED)], *numbers, *map(_list_declaration, LISTS)])


def _required(name: str, kind: int) -> Struct:
    return SchemaElement(type=kind, repetition_type=Repetition.REQUIRED, name=name.encode())


def _list_declaration(name: str) -> list[Struct]:
    outer = SchemaElement(
        repetition_type=Repetition.REQUIRED,
        name=name.encode(),
        num_children=1,
        converted_type=ConvertedType.LIST,
        logical_type=LogicalType(list={}),
    )
    repeated = SchemaElement(repetition_type=Repetition.REPEATED, name=b"list", num_children=1)
    return [outer, repeated, _required("element", _TYPES[LISTS[name]])]


def _list_chunk(name: str, lengths: Indices, pieces: list[np.ndarray]) -> Chunk:
    kind, levels = _TYPES[LISTS[name]], np.empty(len(lengths) + sum(map(len, pieces)) // 4 + 32, np.uint8)
    count, size = _encode_levels(lengths, levels)
    plain = np.concatenate([levels[:size], *(piece.view(np.uint8) for piece in pieces)])
    return Chunk((name, "list", "element"), kind, count, plain_page(count, plain))


@kernel
def _encode_levels(lengths: Indices, page: np.ndarray) -> tuple[int, int]:
    """Those of lists of these lengths, in which an empty list takes one. Returns their number and their size."""
    count = empty = 0
    for length in lengths:
        count, empty = count + max(length, 1), empty + (length == 0)
    repetition, at = hybrid.open_levels(count, page, 0)
    definition, at = hybrid.open_levels(count, page, at) if empty else (0, hybrid.put_ones(count, page, at))
    level = 0
    for length in lengths:
        hybrid.clear_level(page, repetition, level)
        if not length:
            hybrid.clear_level(page, definition, level)
        level += max(length, 1)
    return count, at
