"""Strongly connected components, by Tarjan's depth-first search (1972) with a stack of its own, in linear time."""

import numpy as np

from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.graph import NONE, group_by_tail
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.types import Indices


def strong_components(edges: EdgeTable) -> Indices:
    """Each vertex's, numbered from 1 by falling size, and then by first vertex. No-through vertices are like any."""
    count, tail, head = len(edges.vertices), edges.tail, edges.head
    if not edges.directed:
        tail, head = np.concatenate([tail, head]), np.concatenate([head, tail])
    component = components_of(count, tail, head)
    size = np.bincount(component)
    first = np.full(len(size), count)
    np.minimum.at(first, component, np.arange(count))
    number = np.empty(len(size), np.int32)
    number[np.lexsort((first, -size))] = np.arange(1, len(size) + 1)
    return number[component]


def components_of(vertices: int, tail: np.ndarray, head: np.ndarray) -> Indices:
    """Each vertex's, numbered from 0 so that no arc leads to a higher number."""
    first_out, order = group_by_tail(vertices, tail)
    component = np.full(vertices, NONE, np.int32)
    _search(first_out, head[order].astype(np.int32, copy=False), component, np.zeros((5, vertices), np.uint32))
    return component


@kernel
def _search(first_out: np.ndarray, head: Indices, component: Indices, scratch: np.ndarray) -> None:
    # `low` is the earliest visit that a vertex leads back to. `waiting` holds the visited that have no component.
    visit, low, next_arc, path, waiting = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    visits = waiters = found = 0
    for root in range(len(component)):
        path[0] = root
        depth = 0 if visit[root] else 1
        while depth:
            vertex = path[depth - 1]
            if not visit[vertex]:
                visits += 1
                visit[vertex] = low[vertex] = visits
                next_arc[vertex] = first_out[vertex]
                waiting[waiters] = vertex
                waiters += 1
            if next_arc[vertex] < first_out[vertex + 1]:
                neighbour = head[next_arc[vertex]]
                if not visit[neighbour]:  # its arc is looked at again on the way back
                    path[depth] = neighbour
                    depth += 1
                    continue
                if component[neighbour] == NONE:
                    low[vertex] = min(low[vertex], low[neighbour])
                next_arc[vertex] += 1
                continue
            depth -= 1
            if low[vertex] == visit[vertex]:
                while waiters and visit[waiting[waiters - 1]] >= visit[vertex]:
                    waiters -= 1
                    component[waiting[waiters]] = found
                found += 1
