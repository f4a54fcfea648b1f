"""The engine's graph: arcs grouped by tail in flat arrays."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.types import Flags, Indices, Integers

# Every true key distance is below this, and the sum of two keys up to it still fits in an int64.
UNREACHED = 2**62 - 1
NARROW_UNREACHED = 2**31 - 1  # the same for 32-bit keys, whose sums are taken as unsigned or in 64 bits

NONE = -1  # no vertex, or no arc


class Graph(NamedTuple):
    first_out: np.ndarray  # uint32: the arcs of v are first_out[v] up to first_out[v + 1]
    head: np.ndarray  # uint32
    weight: np.ndarray  # keys: positive int64 or int32, unless stated otherwise
    parent: Indices  # the input vertex just before `head`: for a shortcut, on the path that it stands for

    @property
    def vertices(self) -> int:
        return len(self.first_out) - 1

    @property
    def arcs(self) -> int:
        return len(self.head)


@register_jitable(_nrt=False, forceinline=True)
def unreached(keys: np.ndarray) -> int:
    """What stands for no path among keys of this array's width. In a kernel it is a constant."""
    return NARROW_UNREACHED if np.iinfo(keys.dtype).bits == 32 else UNREACHED


def blank_graph(vertices: int, arcs: int) -> Graph:
    return Graph(
        np.zeros(vertices + 1, np.uint32), np.empty(arcs, np.uint32), np.empty(arcs, np.int64), np.empty(arcs, np.int32)
    )


def build_graph(edges: EdgeTable, no_through: Indices) -> tuple[Graph, np.ndarray]:
    """The graph with the user's float weights, and for each input vertex the one where its searches start.

    A vertex that may not be crossed keeps the arcs that enter it. Those that leave it move to an extra vertex,
    numbered after all the others, that nothing enters.
    """
    count = len(edges.vertices)
    start = np.arange(count, dtype=np.uint32)
    start[no_through] = count + np.arange(len(no_through))
    graph = blank_graph(count + len(no_through) + 1, len(edges.tail) * (1 if edges.directed else 2))
    graph = graph._replace(weight=graph.weight.view(np.float64))
    ends = np.array([edges.tail, edges.head], np.uint32)
    _group_edges(ends, np.array(edges.weight), 1 if edges.directed else 2, start, graph)
    return Graph(graph.first_out[:-1], *(values[: graph.first_out[-1]] for values in graph[1:])), start


@kernel
def _group_edges(ends: np.ndarray, weight: np.ndarray, ways: int, start: np.ndarray, graph: Graph) -> None:
    """A counting sort, as in `group_by_tail`. A loop is left out, unless it is a negative cycle."""
    first_out = graph.first_out
    for way in range(ways):
        for row in range(len(weight)):
            first_out[start[ends[way, row]] + 2] += (ends[0, row] != ends[1, row]) | (weight[row] < 0)
    for vertex in range(2, len(first_out)):
        first_out[vertex] += first_out[vertex - 1]
    for way in range(ways):
        for row in range(len(weight)):
            tail, head = ends[way, row], ends[1 - way, row]
            if tail != head or weight[row] < 0:
                arc = first_out[start[tail] + 1]
                graph.head[arc], graph.weight[arc], graph.parent[arc] = head, weight[row], tail
                first_out[start[tail] + 1] += 1


def tails_of(graph: Graph) -> Integers:
    return np.repeat(np.arange(graph.vertices), np.diff(graph.first_out))


def hub_of(graph: Graph) -> int:
    return int(np.diff(graph.first_out).argmax())


def reverse(graph: Graph) -> Graph:
    first_in, order = group_by_tail(graph.vertices, graph.head)
    return Graph(first_in, tails_of(graph)[order].astype(np.uint32), graph.weight[order], graph.parent[order])


def only_arcs(graph: Graph, wanted: Flags) -> Graph:
    if wanted.all():
        return graph
    kept = np.flatnonzero(wanted)
    first_out = np.searchsorted(kept, graph.first_out).astype(np.uint32)
    return Graph(first_out, graph.head[kept], graph.weight[kept], graph.parent[kept])


def in_order(graph: Graph, order: np.ndarray) -> Graph:
    """The graph whose vertex i has the arcs of `order[i]`, for reading them in one stream. Heads keep their numbers."""
    first = graph.first_out[order].astype(np.int64)
    degree = graph.first_out[order + 1] - first
    first_out = np.append(0, np.cumsum(degree))
    arcs = np.repeat(first - first_out[:-1], degree) + np.arange(first_out[-1])
    return Graph(first_out.astype(np.uint32), graph.head[arcs], graph.weight[arcs], graph.parent[arcs])


def joined(first: Graph, second: Graph) -> Graph:
    """The vertices of one graph and then those of the other. Heads keep their numbers."""
    first_out = np.append(first.first_out[:-1], first.arcs + second.first_out).astype(np.uint32)
    return Graph(first_out, *(np.append(*both) for both in zip(first[1:], second[1:], strict=True)))


def group_by_tail(vertices: int, tail: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`first_out`, and the stable order that groups the arcs by tail."""
    first_out = np.zeros(vertices + 2, np.uint32)
    order = np.empty(len(tail), np.int64)
    _counting_sort(np.array(tail, np.uint32), first_out, order)
    return first_out[:-1], order


@kernel
def _counting_sort(tail: np.ndarray, first_out: np.ndarray, order: np.ndarray) -> None:
    # Counted two places on, each cursor ends up as the start of the next vertex.
    for arc in range(len(tail)):
        first_out[tail[arc] + 2] += 1
    for vertex in range(2, len(first_out)):
        first_out[vertex] += first_out[vertex - 1]
    for arc in range(len(tail)):
        order[first_out[tail[arc] + 1]] = arc
        first_out[tail[arc] + 1] += 1


@helper
def arcs_of(graph: Graph, vertex: Any) -> range:
    index = np.uint64(vertex)
    return range(np.uint64(graph.first_out[index]), np.uint64(graph.first_out[index + np.uint64(1)]))


@helper
def degree_of(graph: Graph, vertex: Any) -> Any:
    return np.int64(graph.first_out[vertex + 1]) - np.int64(graph.first_out[vertex])
