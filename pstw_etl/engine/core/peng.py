"""Peng's algorithm, the paper's second baseline (Peng, Hu, Zhao and Su, 2012).

Sources go in falling order of degree. A search that meets a vertex whose own tree is finished takes that whole tree
and goes no further that way. Alpha counts the arcs looked at, not the rows merged, as the paper does.

Which trees are finished depends on the threads. The result does not: on a tie the lowest arc always wins.
"""

import numpy as np

from pstw_etl.engine.compiled.heap import Heap, new_heap, pop, push
from pstw_etl.engine.compiled.intrinsics import acquire, release
from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.core.tables import Tables, new_tables, plant
from pstw_etl.engine.graph import Graph, arcs_of, degree_of, unreached
from pstw_etl.model.types import Integers


def solve_core(graph: Graph, threads: Threads) -> tuple[Tables, int]:
    """Every tree, and the number of arcs looked at."""
    tables = new_tables(graph.vertices, graph)
    order = np.argsort(-np.diff(graph.first_out).astype(np.int64), kind="stable")
    finished = np.zeros(graph.vertices, np.int64)

    def solve(start: int, _: int) -> int:
        return _search(graph, order[start], tables, finished, new_heap(graph.arcs + 1))

    return tables, sum(threads.slices(solve, graph.vertices, cost=None))


@kernel
def _search(graph: Graph, source: int, tables: Tables, finished: Integers, heap: Heap) -> int:
    plant(tables, source, source)
    distance, entered_by = tables.distance[source], tables.arc[source]
    accesses = 0
    size = push(heap, 0, 0, source)
    while size:
        so_far, vertex = heap.key[0], heap.vertex[0]
        size = pop(heap, size)
        if so_far > distance[vertex]:
            continue
        if acquire(finished, vertex):
            own = entered_by[vertex]
            for target in range(len(distance)):
                offer, last = so_far + tables.distance[vertex, target], tables.arc[vertex, target]
                better = (offer < distance[target]) | ((offer == distance[target]) & (last < entered_by[target]))
                distance[target] = min(offer, distance[target])
                entered_by[target] = last if better else entered_by[target]
            entered_by[vertex] = own
            continue
        accesses += degree_of(graph, vertex)
        for arc in arcs_of(graph, vertex):
            head, offer = graph.head[arc], so_far + graph.weight[arc]
            if offer < distance[head]:
                distance[head], entered_by[head] = offer, arc
                size = push(heap, size, offer, head)
            elif offer == distance[head] and offer < unreached(distance):
                entered_by[head] = min(entered_by[head], np.int32(arc))
    release(finished, source, 1)
    return accesses
