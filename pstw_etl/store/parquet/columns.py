"""Columns of vertex ids: how a row group's vertex indices become a dictionary and its codes."""

from __future__ import annotations

from functools import cached_property
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import EVERY_LANE, LANES
from pstw_etl.model.types import NO_PARENT, Indices, Integers
from pstw_etl.store.parquet import hybrid, ids
from pstw_etl.store.parquet.file import Chunk
from pstw_etl.store.parquet.pages import Page, coded_page, dictionary_page

# The vertices' ids in PLAIN encoding, and where each starts, with the end last.
Ids: TypeAlias = tuple[np.ndarray, Integers]
# A page holds the codes and then the dictionary. These give its entries, their start and their end, and then:
Codes: TypeAlias = tuple[int, int, int, int]  # the number of nulls
Runs: TypeAlias = tuple[int, int, int, int, int]  # where the second entry starts, and the last


class IdEncoder:
    """Made once for a run's vertices, and shared by its threads. It makes chunks of the pages encoded below."""

    def __init__(self, vertices: pa.Array) -> None:
        self.type, self._physical, self.count = vertices.type, ids.physical_type(vertices.type), len(vertices)
        self.ids = ids.plain(vertices)
        self._prefix = 4 * ids.is_text(vertices.type)  # statistics have no length before a text

    def room(self, rows: int) -> int:
        """The bytes that the kernels may need: a page of codes, and then the dictionary."""
        return hybrid.room(rows) + len(self.ids[0])

    def sources(self, rows: int, page: np.ndarray, runs: Runs) -> Chunk:
        """The bounds let a reader go straight to a source."""
        entries, start, end, second, last = runs
        bounds = page[start + self._prefix : second].tobytes(), page[last + self._prefix : end].tobytes()
        codes, dictionary = coded_page(rows, page[:start], entries), dictionary_page(entries, page[start:end])
        return Chunk(("source",), self._physical, rows, codes, dictionary, 0, bounds)

    def column(self, name: str, rows: int, page: np.ndarray, codes: Codes) -> Chunk:
        entries, start, end, nulls = codes
        dictionary = self._every_vertex if entries == self.count else dictionary_page(entries, page[start:end])
        return Chunk((name,), self._physical, rows, coded_page(rows, page[:start], entries), dictionary, nulls)

    @cached_property
    def _every_vertex(self) -> Page:
        return dictionary_page(self.count, self.ids[0])


@kernel
def encode_sources(ids: Ids, vertices: Indices, lengths: Indices, page: np.ndarray) -> Runs:
    """Distinct, ascending vertices, each with a run of rows. A run is twice its length, and then its code."""
    first, width, at = ids[1], hybrid.code_bytes(len(lengths)), 1
    page[0] = 8 * width
    for code in range(len(lengths)):
        at = hybrid.put_varint(2 * lengths[code], page, at)
        for byte in range(width):
            page[at], at = code >> 8 * byte & 0xFF, at + 1
    least, greatest, end = vertices[0], vertices[-1], _put_ids(ids, vertices, page, at)
    return len(vertices), at, end, at + first[least + 1] - first[least], end - first[greatest + 1] + first[greatest]


@helper
def encode_indices(ids: Ids, indices: Indices, nullable: np.bool_, spare: Indices, page: np.ndarray) -> Codes:
    """It overwrites the indices, and two spare integers for each vertex.

    The dictionary lists the vertices that occur. If those are most, it has them all, and is not written here.
    """
    at, present, count = 0, len(indices), len(ids[1]) - 1
    if nullable:
        start, at = hybrid.open_levels(len(indices), page, 0)
        present = _drop_nulls(indices, page, start)
    entries = _renumber(indices[:present], spare[count : 2 * count], spare)
    at = hybrid.all_codes(indices[:present], entries, page, at)
    return entries, at, _put_ids(ids, spare[:entries], page, at) if entries < count else at, len(indices) - present


@helper
def _put_ids(ids: Ids, vertices: Indices, page: np.ndarray, at: int) -> int:
    (plain, first), end = ids, np.uint64(at)
    for vertex in vertices:
        for index in range(np.uint64(first[vertex]), np.uint64(first[vertex + 1])):
            page[end], end = plain[index], end + np.uint64(1)
    return int(np.int64(end))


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
