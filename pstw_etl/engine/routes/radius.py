"""The vertices within a radius of one source, in floats.

Near the source few vertices are reached twice, so a plain queue does with little more work than a heap, and with no
branch to guess. Where a search repeats itself too much, it begins again as Dijkstra's. Both give the same distances.
"""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled.bits import SLACK, Sieve, new_sieve
from pstw_etl.engine.compiled.heap import Heap, new_heap
from pstw_etl.engine.compiled.jit import helper
from pstw_etl.engine.core.dijkstra import settle
from pstw_etl.engine.graph import NONE, Graph, arcs_of, degree_of
from pstw_etl.model.types import Floats, Indices

# In arcs looked at: a visit's own cost, what a heap would take for each vertex, and an allowance to begin with.
_VISIT, _SETTLING, _AT_FIRST = 4, 16, 64


class Scratch(NamedTuple):
    distance: Floats  # inf between searches, which is the caller's to restore
    entered_by: Indices
    reached: np.ndarray  # uint32: the queue, and afterwards each vertex once
    latest: np.ndarray  # uint32: the vertex's last position in the queue
    heap: Heap
    sieve: Sieve  # for the caller to sort with


def new_scratch(graph: Graph) -> Scratch:
    reached, latest = np.empty((2, graph.vertices + SLACK + 1), np.uint32)
    distance, entered_by = np.full(graph.vertices, np.inf), np.empty(graph.vertices, np.int32)
    return Scratch(
        distance, entered_by, reached, latest, new_heap(graph.arcs + 1, np.float64), new_sieve(len(distance))
    )


@helper
def search_within(graph: Graph, source: Any, radius: float, scratch: Scratch) -> int:
    """Label the vertices within the radius, list them in `reached` with parents first, and return their number."""
    distance, entered_by, reached, latest, heap, _ = scratch
    distance[source], entered_by[source], reached[0], latest[source] = 0, NONE, source, 0
    done, size, allowance = np.uint64(0), np.uint64(1), _AT_FIRST
    while done < size:
        tail, done = reached[done], done + np.uint64(1)
        allowance -= _VISIT + degree_of(graph, tail)
        if allowance < 0 or np.int64(size) + degree_of(graph, tail) >= len(reached):
            for index in range(size):
                distance[reached[index]] = np.inf
            distance[source] = 0
            return settle(graph, source, radius, distance, entered_by, reached, heap)
        so_far = distance[tail]
        for arc in arcs_of(graph, tail):
            head, offer = graph.head[arc], so_far + graph.weight[arc]
            old, old_arc, position = distance[head], entered_by[head], latest[head]
            # A child is taken again even if rounding swallows its gain, so that it still comes after its parent.
            taken = (offer <= radius) & ((offer < old) | (old_arc == np.int32(arc)))
            is_new = old == np.inf
            queued = taken & (is_new | (position < done))
            distance[head] = min(old, offer if offer <= radius else np.inf)
            entered_by[head] = old_arc + taken * (np.int32(arc) - old_arc)
            latest[head] = position + queued * (np.int64(size) - position)
            reached[size], size = head, size + np.uint64(queued)
            allowance += _SETTLING * (taken & is_new)
    count = np.uint64(0)
    for index in range(size):
        reached[count] = vertex = reached[index]
        count += np.uint64(latest[vertex] == index)
    return int(np.int64(count))
