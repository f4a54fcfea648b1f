"""Writes trees, one to a row: the source, its number of places, its root, and the lists of `tree_format.py`."""

from __future__ import annotations

from bisect import bisect_left
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from pstw_etl.model.tree_format import LISTS, PackedTrees
from pstw_etl.model.types import Indices
from pstw_etl.store.parquet.columns import SourceColumn
from pstw_etl.store.parquet.file import Chunk, FileWriter
from pstw_etl.store.parquet.format import ConvertedType, Encoding, LogicalType, Repetition, SchemaElement, Type
from pstw_etl.store.parquet.pages import QUICK, TIGHT, coded_page, data_page, dictionary_page, ones_except
from pstw_etl.store.parquet.thrift import Struct

# A query for one source reads a whole group, and a query for many pays some milliseconds for each.
_GROUP_VALUES = 1 << 19
_FEW_NUMBERS = 1 << 12  # as in the places of small trees, whose codes compress far quicker than they do

_TYPES = {np.int32: Type.INT32, np.int64: Type.INT64, np.float64: Type.DOUBLE}
_NUMBERS = "places", "root"


class TreeWriter(FileWriter):
    def __init__(self, file: BinaryIO, vertices: pa.Array) -> None:
        self.depth = 0
        self._source = SourceColumn("source", vertices)
        self._heads: list[np.ndarray] = []  # for each block, [column, tree]: source, _NUMBERS, the lists' lengths
        self._values = _no_values()
        self._buffered = 0
        numbers = ([_required(name, Type.INT32)] for name in _NUMBERS)
        super().__init__(file, [[self._source.declaration()], *numbers, *map(_list_declaration, LISTS)])

    def append(self, sources: Indices, trees: PackedTrees) -> None:
        self.depth = max(self.depth, trees.depth)
        before, start = trees.first.sum(axis=0), 0  # the values of the trees before each
        while start < len(sources):
            stop = len(sources)
            if before[stop] - before[start] > 2 * _GROUP_VALUES:  # a block of large trees fills several groups
                stop = bisect_left(before, before[start] + _GROUP_VALUES)
            first = trees.first[:, start : stop + 1]
            numbers = [sources[start:stop], trees.places[start:stop], trees.root[start:stop]]
            self._heads.append(np.concatenate([numbers, first[:, 1:] - first[:, :-1]]))
            for pieces, values, (low, high) in zip(self._values, trees.lists, first[:, [0, -1]].tolist(), strict=True):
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
        heads = np.hstack(self._heads)
        sources, places, root, *lengths = heads[:, heads[1] > 0]
        numbers = (
            Chunk([name], Type.INT32, len(values), data_page(len(values), Encoding.PLAIN, values.astype("<i4").data))
            for name, values in zip(_NUMBERS, (places, root), strict=True)
        )
        lists: list[Chunk] = []
        levels: dict[bytes, tuple[int, bytes]] = {}  # by the lists' lengths, which several columns share
        for name, some, pieces in zip(LISTS, lengths, self._values, strict=True):
            key = some.tobytes()
            levels[key] = levels.get(key) or _levels_of(some)
            lists.append(_list_chunk(name, *levels[key], pieces))
        self.write_group(len(sources), [self._source.encode(sources, np.ones_like(sources)), *numbers, *lists])
        self._heads, self._values, self._buffered = [], _no_values(), 0


def _no_values() -> list[list[np.ndarray]]:
    return [[np.empty(0, kind)] for kind in LISTS.values()]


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


def _levels_of(lengths: np.ndarray) -> tuple[int, bytes]:
    """The number of entries in the levels of lists of these lengths, and the levels. An empty list takes one."""
    ends = np.maximum(lengths, 1).cumsum()
    count, starts = int(ends[-1]), np.append(0, ends[:-1])
    return count, ones_except(starts, count) + ones_except(starts[lengths == 0], count)


def _list_chunk(name: str, count: int, before: bytes, pieces: list[np.ndarray]) -> Chunk:
    path, kind, numbers = [name, "list", "element"], _TYPES[LISTS[name]], np.concatenate(pieces)
    if kind == Type.INT32 and len(numbers) > _FEW_NUMBERS:
        low, high = int(numbers.min()), int(numbers.max()) + 1
        if high - low <= _FEW_NUMBERS:
            dictionary = dictionary_page(high - low, np.arange(low, high, dtype="<i4").data)
            return Chunk(path, kind, count, coded_page(count, [numbers - low], high - low, QUICK, before), dictionary)
    level = QUICK if kind == Type.INT32 else TIGHT
    return Chunk(path, kind, count, data_page(count, Encoding.PLAIN, before, numbers.data, level=level))
