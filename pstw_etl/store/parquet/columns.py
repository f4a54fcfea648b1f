"""Columns of vertex ids: how a row group's vertex indices become a dictionary and its codes."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pyarrow as pa

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import EVERY_LANE, LANES
from pstw_etl.model.types import NO_PARENT, Indices, Integers
from pstw_etl.store.parquet import hybrid, ids
from pstw_etl.store.parquet.file import Chunk
from pstw_etl.store.parquet.pages import Page, coded_page, dictionary_page


class IdEncoder:
    """Made once for a run's vertices, and shared by its threads."""

    def __init__(self, vertices: pa.Array) -> None:
        self.type, self._physical, self._count = vertices.type, ids.physical_type(vertices.type), len(vertices)
        self._plain, self._first = ids.plain(vertices)
        self._prefix = 4 * ids.is_text(vertices.type)  # statistics have no length before a text

    def sources(self, vertices: Indices, lengths: Indices, rows: int, page: np.ndarray) -> Chunk:
        """Distinct, ascending vertices, each with a run of rows. The bounds let a reader go straight to a source."""
        runs = coded_page(rows, page[: _encode_runs(lengths, page)], len(vertices))
        bounds = self._bound(int(vertices[0])), self._bound(int(vertices[-1]))
        return Chunk(("source",), self._physical, rows, runs, self._dictionary(vertices), bounds=bounds)

    def column(self, name: str, indices: Indices, page: np.ndarray, *, nullable: bool = False) -> Chunk:
        """It overwrites the indices. Unless most vertices occur, the dictionary lists only those that do."""
        rows = len(indices)
        scratch = np.empty((2, self._count), np.int32)
        size, present, entries = _encode_indices(indices, nullable, scratch, page)
        dictionary = self._every_vertex if entries == self._count else self._dictionary(scratch[1, :entries])
        return Chunk((name,), self._physical, rows, coded_page(rows, page[:size], entries), dictionary, rows - present)

    @cached_property
    def _every_vertex(self) -> Page:
        return dictionary_page(self._count, self._plain)

    def _dictionary(self, vertices: Indices) -> Page:
        entries = np.empty_like(self._plain)
        return dictionary_page(len(vertices), entries[: _take(self._plain, self._first, vertices, entries)])

    def _bound(self, vertex: int) -> bytes:
        return self._plain[self._first.item(vertex) + self._prefix : self._first.item(vertex + 1)].tobytes()


@kernel
def _take(plain: np.ndarray, first: Integers, vertices: Indices, taken: np.ndarray) -> int:
    size = np.uint64(0)
    for vertex in vertices:
        for index in range(np.uint64(first[vertex]), np.uint64(first[vertex + 1])):
            taken[size], size = plain[index], size + np.uint64(1)
    return int(np.int64(size))


@kernel
def _encode_runs(lengths: Indices, page: np.ndarray) -> int:
    """The codes 0, 1, 2 and so on, each repeated. A run is twice its length, and then its code."""
    width, at = hybrid.code_bytes(len(lengths)), 1
    page[0] = 8 * width
    for code in range(len(lengths)):
        at = hybrid.put_varint(2 * lengths[code], page, at)
        for byte in range(width):
            page[at], at = code >> 8 * byte & 0xFF, at + 1
    return at


@kernel
def _encode_indices(indices: Indices, nullable: bool, scratch: Indices, page: np.ndarray) -> tuple[int, int, int]:
    """Returns the page's size, the values that are not null, and the dictionary's entries."""
    at, present = 0, len(indices)
    if nullable:
        start, at = hybrid.open_levels(len(indices), page, 0)
        present = _drop_nulls(indices, page, start)
    entries = _renumber(indices[:present], scratch[0], scratch[1])
    return hybrid.all_codes(indices[:present], entries, page, at), present, entries


@helper
def _drop_nulls(indices: Indices, page: np.ndarray, levels: int) -> int:
    kept = 0
    for first in range(0, len(indices), LANES):
        if first + LANES <= len(indices):
            some = lanes.load_from(indices, first)
            if lanes.differ(some, NO_PARENT) == EVERY_LANE:
                lanes.store_from(indices, kept, some)
                kept += LANES
                continue
        for row in range(first, min(first + LANES, len(indices))):
            if indices[row] == NO_PARENT:
                hybrid.clear_level(page, levels, row)
            else:
                indices[kept], kept = indices[row], kept + 1
    return kept


@helper
def _renumber(indices: Indices, code_of: Indices, listed: Indices) -> int:
    """List the vertices that occur and count by those, if they are under half of all. Returns the number counted by."""
    for vertex in range(len(code_of)):
        code_of[vertex] = 0
    code_of[0] = len(indices) == 0  # some readers refuse an empty dictionary
    for index in range(len(indices)):
        code_of[np.uint32(indices[index])] = 1
    count = 0
    for vertex in range(len(code_of)):
        listed[np.uint64(count)] = vertex  # kept only if it occurs: cheaper than a branch
        code_of[vertex], count = count, count + code_of[vertex]
    if 2 * count >= len(code_of):
        return len(code_of)
    for index in range(len(indices)):
        indices[index] = code_of[np.uint32(indices[index])]
    return count
