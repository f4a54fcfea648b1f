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
    first_out, order = group_by_tail(count, tail)
    leader = np.full(count, NONE, np.int32)
    _find_leaders(first_out, head[order].astype(np.int32, copy=False), leader, np.zeros((5, count), np.uint32))
    size = np.bincount(leader, minlength=count)
    number = np.empty(count, np.int32)
    number[np.argsort(-size, kind="stable")] = np.arange(1, count + 1)
    return number[leader]


@kernel
def _find_leaders(first_out: np.ndarray, head: Indices, leader: Indices, scratch: np.ndarray) -> None:
    """A vertex's leader is the first vertex of its component."""
    # `low` is the earliest visit that a vertex leads back to. `waiting` holds the visited that have no leader yet.
    visit, low, next_arc, path, waiting = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    visits = waiters = 0
    for root in range(len(leader)):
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
                if leader[neighbour] == NONE:
                    low[vertex] = min(low[vertex], low[neighbour])
                next_arc[vertex] += 1
                continue
            depth -= 1
            if low[vertex] == visit[vertex]:
                end, first = waiters, vertex
                while waiters and visit[waiting[waiters - 1]] >= visit[vertex]:
                    waiters -= 1
                    first = min(first, waiting[waiters])
                for member in range(waiters, end):
                    leader[waiting[member]] = first
