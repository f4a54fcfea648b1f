"""Columns of vertex ids: how each is declared, and how a row group's vertices become its chunk."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import to_arrow
from pstw_etl.model.types import NO_PARENT, Indices
from pstw_etl.store.parquet import ids
from pstw_etl.store.parquet.file import Chunk
from pstw_etl.store.parquet.format import Repetition, Statistics
from pstw_etl.store.parquet.pages import (
    QUICK,
    TIGHT,
    Page,
    code_bytes,
    coded_page,
    dictionary_page,
    ones_except,
    page_of_runs,
)
from pstw_etl.store.parquet.thrift import Int64, Struct

_FEW_NULLS = 1000  # rows to each
_GLANCE = 4096  # rows that tell most row groups apart
_LIGHT_DICTIONARY = 1 / 8  # entries per row: too few to be worth weeding out


class SourceColumn:
    """Runs of one id each. Its statistics are what lets a reader go straight to a source."""

    def __init__(self, name: str, vertices: pa.Array) -> None:
        self.name, self.vertices = name, vertices
        self._pages: dict[bytes, Page] = {}  # the last, by its runs' lengths

    def declaration(self) -> Struct:
        return ids.declare(self.name, self.vertices.type, Repetition.REQUIRED)

    def encode(self, vertices: np.ndarray, lengths: np.ndarray) -> Chunk:
        """The vertices are distinct and ascending, and each has a run of one row or more."""
        first, count, key = int(vertices[0]), len(vertices), lengths.tobytes()
        are_neighbours = vertices[-1] - first == count - 1
        sources = self.vertices.slice(first, count) if are_neighbours else self.vertices.take(to_arrow(vertices))
        self._pages = {key: self._pages.get(key) or page_of_runs(lengths)}
        bounds = {"min_value": ids.bound(sources, 0), "max_value": ids.bound(sources, count - 1)}
        kind, statistics = ids.physical_type(sources.type), Statistics(null_count=Int64(0), **bounds)
        rows = int(lengths.sum())
        return Chunk([self.name], kind, rows, self._pages[key], _id_dictionary(sources), statistics=statistics)


class Dictionaries:
    """Those of the columns that hold these vertices. Unless most vertices occur, one lists only those that do."""

    def __init__(self, vertices: pa.Array) -> None:
        self.vertices = vertices
        self._weeded: tuple[Page, int, np.ndarray] | None = None  # the last, its length, and each vertex's code

    def code(self, stretches: list[np.ndarray], *, like_last: bool) -> tuple[Page, int, list[np.ndarray]]:
        """A dictionary, its length, and the codes. `like_last` says that the last dictionary may well do."""
        count, rows = len(self.vertices), sum(map(len, stretches))
        weeded, self._weeded = self._weeded, None
        if count > _LIGHT_DICTIONARY * rows:
            indices = np.concatenate(stretches, dtype=np.intp)
            if weeded and like_last and (codes := weeded[2].take(indices)).max(initial=0) < weeded[1]:
                return *weeded[:2], [codes]
            occurs = np.zeros(count, np.bool_)
            occurs[indices if rows else 0] = True  # some readers refuse an empty dictionary
            listed = np.flatnonzero(occurs)
            if 2 * len(listed) < count:
                code_of = np.full(count, len(listed), np.min_scalar_type(len(listed)))
                code_of[listed] = np.arange(len(listed))
                self._weeded = _id_dictionary(self.vertices.take(to_arrow(listed))), len(listed), code_of
                return *self._weeded[:2], [code_of.take(indices)]
        return self._every_vertex, count, stretches

    @cached_property
    def _every_vertex(self) -> Page:
        return _id_dictionary(self.vertices)


class IdColumn:
    """Takes vertex indices and stores their ids. The nullable one has parents, which are mostly among the targets."""

    def __init__(self, name: str, most_rows: int, dictionaries: Dictionaries, *, nullable: bool = False) -> None:
        self.name, self.vertices, self.nullable = name, dictionaries.vertices, nullable
        self._dictionaries = dictionaries
        # As narrow as the indices allow, with the top value to spare: NO_PARENT wraps around to it.
        self._indices, self._earlier = np.empty((2, most_rows), np.min_scalar_type(len(self.vertices)))
        self._last: Chunk | None = None  # made of the `_earlier` indices

    def declaration(self) -> Struct:
        return ids.declare(self.name, self.vertices.type, Repetition.OPTIONAL if self.nullable else Repetition.REQUIRED)

    def put(self, row: int, indices: Indices) -> None:
        self._indices[row : row + len(indices)] = indices

    def encode(self, rows: int) -> Chunk:
        """Where sources reach the same targets, one row group's chunk serves the next."""
        indices, earlier = self._indices[:rows], self._earlier[:rows]
        if not (self._last and self._last.values == rows and _are_equal(indices, earlier)):
            self._last = self._chunk(indices)
            self._indices, self._earlier = self._earlier, self._indices
        return self._last

    def _chunk(self, indices: np.ndarray) -> Chunk:
        rows, stretches, defined = len(indices), [indices], b""
        if self.nullable:
            absent = indices == np.array(NO_PARENT).astype(indices.dtype)
            nulls = np.flatnonzero(absent)
            defined = ones_except(nulls, rows)
            if _FEW_NULLS * len(nulls) < rows:  # copying the stretches between them is far quicker than a mask
                stretches = [indices[a + 1 : b] for a, b in pairwise([-1, *nulls.tolist(), rows])]
            else:
                stretches = [indices[~absent]]
        present = sum(map(len, stretches))
        dictionary, entries, stretches = self._dictionaries.code(stretches, like_last=self.nullable)
        page = coded_page(rows, stretches, entries, TIGHT if code_bytes(entries) == 1 else QUICK, defined)
        kind = ids.physical_type(self.vertices.type)
        return Chunk([self.name], kind, rows, page, dictionary, statistics=Statistics(null_count=Int64(rows - present)))


def _are_equal(one: np.ndarray, other: np.ndarray) -> bool:
    return one[-_GLANCE:].tobytes() == other[-_GLANCE:].tobytes() and not np.count_nonzero(one != other)


def _id_dictionary(entries: pa.Array) -> Page:
    return dictionary_page(len(entries), ids.plain(entries))
