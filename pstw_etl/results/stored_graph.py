"""The stored graph, read back into arrays so that results can be questioned without the engine."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.model.arrow import to_arrow, to_numpy
from pstw_etl.model.types import NO_PARENT, Flags, Floats, Integers
from pstw_etl.results.opening import Results, failure

UNKNOWN = -2  # in place of the index of an id that is no vertex


@dataclass(frozen=True)
class Graph:
    """Arcs are ordered by tail and head. Each is the edge that a path between the two takes; none is a self-loop."""

    ids: pa.Array
    is_source: Flags
    is_target: Flags
    no_through: Flags
    tail: Integers
    head: Integers
    position: Integers  # of the edge, in the input
    costs: Floats  # [column, arc]: the weight, then the summed columns

    @cached_property
    def _keys(self) -> Integers:
        """One for each arc, then one that is above every pair's."""
        return np.append(self.tail * len(self.ids) + self.head, len(self.ids) ** 2)

    @cached_property
    def _first_out(self) -> Integers:
        return np.searchsorted(self.tail, np.arange(len(self.ids) + 1))

    def name(self, vertex: int | np.integer) -> str:
        return repr(self.ids[int(vertex)].as_py())

    def arcs_between(self, tails: Integers, heads: Integers) -> Integers:
        """-1 where there is none."""
        keys = tails * len(self.ids) + heads
        arcs = np.searchsorted(self._keys, keys)
        return np.where(self._keys[arcs] == keys, arcs, -1)

    def arcs_leaving(self, vertices: Integers, source: int) -> Integers:
        """Those that a path from `source` may take."""
        vertices = vertices[~self.no_through[vertices] | (vertices == source)]
        first = self._first_out[vertices]
        degree = self._first_out[vertices + 1] - first
        arcs = np.repeat(first - (np.cumsum(degree) - degree), degree) + np.arange(degree.sum())
        return arcs[self.head[arcs] != source]

    def reachable(self, source: int) -> Flags:
        reached, frontier = np.zeros(len(self.ids), np.bool_), np.array([source])
        while len(frontier):
            reached[frontier] = True
            heads = self.head[self.arcs_leaving(frontier, source)]
            frontier = np.unique(heads[~reached[heads]])
        return reached


def load_graph(opened: Results) -> Graph:
    vertices = opened.table("SELECT * FROM _vertices ORDER BY id")
    edges = opened.table("SELECT * EXCLUDE (edge) FROM _edges")
    ids = vertices["id"].combine_chunks()
    tail, head, position = indices(edges["source"], ids), indices(edges["target"], ids), to_numpy(edges["position"])
    if (tail < 0).any() or (head < 0).any():
        raise failure(opened.path, ["an edge ends at an id that is no vertex"])
    costs = floats(edges, ["weight", *(f"sum_{index}" for index in range(len(opened.manifest.sums)))])
    if not opened.manifest.directed:
        tail, head, position, costs = np.r_[tail, head], np.r_[head, tail], np.tile(position, 2), np.tile(costs, 2)
    order = np.lexsort((position, costs[0], head, tail))
    order = order[tail[order] != head[order]]
    chosen = order[np.diff(tail[order] * len(ids) + head[order], prepend=-1) != 0]
    is_source, is_target, no_through = (
        to_numpy(vertices[name].cast(pa.int8())) != 0 for name in ("is_source", "is_target", "no_through")
    )
    return Graph(ids, is_source, is_target, no_through, tail[chosen], head[chosen], position[chosen], costs[:, chosen])


def indices(column: pa.ChunkedArray, ids: pa.Array) -> Integers:
    """The vertices that a column names: NO_PARENT for NULL, and UNKNOWN for any other id that is not among `ids`."""
    no_parent, unknown = to_arrow(np.array([NO_PARENT, UNKNOWN], np.int32))
    found = pc.coalesce(pc.index_in(column, value_set=ids), pc.if_else(column.is_null(), no_parent, unknown))
    return to_numpy(found).astype(np.int64)


def floats(table: pa.Table, names: list[str]) -> Floats:
    """[column, row], with NaN for NULL."""
    return np.stack([to_numpy(pc.coalesce(table[name], to_arrow(np.array([np.nan]))[0])) for name in names])
