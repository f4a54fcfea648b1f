"""Dijkstra's algorithm: the paper's first baseline on keys, and what the searches in floats fall back on."""

from typing import Any

import numpy as np

from pstw_etl.engine.compiled.heap import Heap, new_heap, pop, push
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.core.tables import Tables, new_tables, plant
from pstw_etl.engine.graph import UNREACHED, Graph, arcs_of, degree_of
from pstw_etl.model.types import Indices, Integers


@helper
def settle(
    graph: Graph, source: Any, radius: Any, distance: np.ndarray, entered_by: Indices, settled: np.ndarray, heap: Heap
) -> int:
    """Settle the vertices within `radius`, list them in `settled` and return their number. No other label is touched.

    `distance` comes in as 0 at the source and unreached elsewhere. The heap has room for one entry per arc, plus one.
    """
    count = 0
    size = push(heap, 0, distance[source], source)
    while size:
        so_far, vertex = heap.key[0], heap.vertex[0]
        size = pop(heap, size)
        if so_far > distance[vertex]:
            continue
        settled[count] = vertex
        count += 1
        for arc in arcs_of(graph, vertex):
            head, offer = graph.head[arc], so_far + graph.weight[arc]
            if offer < distance[head] and offer <= radius:
                distance[head], entered_by[head] = offer, arc
                size = push(heap, size, offer, head)
    return count


def trees_of(graph: Graph, sources: np.ndarray, threads: Threads) -> tuple[Tables, int]:
    """The trees of some sources, and the number of arcs looked at."""
    tables = new_tables(len(sources), graph)

    def solve(start: int, stop: int) -> int:
        settled = np.empty(graph.vertices, np.uint32)
        return _search_each(graph, sources, start, stop, tables, settled, new_heap(graph.arcs + 1))

    return tables, sum(threads.slices(solve, len(sources), cost=30 * graph.vertices + graph.arcs))


def distances_of(graph: Graph, source: int, threads: Threads) -> np.ndarray:
    return trees_of(graph, np.array([source]), threads)[0].distance[0, : graph.vertices]


def solve_core(graph: Graph, threads: Threads) -> tuple[Tables, int]:
    return trees_of(graph, np.arange(graph.vertices), threads)


@kernel
def _search_each(
    graph: Graph, sources: Integers, start: int, stop: int, tables: Tables, settled: np.ndarray, heap: Heap
) -> int:
    accesses = 0
    for row in range(start, stop):
        plant(tables, row, sources[row])
        for index in range(
            settle(graph, sources[row], UNREACHED, tables.distance[row], tables.arc[row], settled, heap)
        ):
            accesses += degree_of(graph, settled[index])
    return accesses
