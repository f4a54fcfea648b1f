"""Checks the stored components by finding them again. The engine follows Tarjan, and this Kosaraju."""

from __future__ import annotations

import numpy as np

from pstw_etl.model.arrow import to_numpy
from pstw_etl.model.types import Integers
from pstw_etl.results.opening import Results
from pstw_etl.results.stored_graph import Graph


def component_flaws(opened: Results, graph: Graph) -> list[str]:
    """Results of format 1 have none to check."""
    if "components" not in opened.manifest.relations():
        return []
    query = (
        "SELECT coalesce(component, 0), coalesce(size, 0) FROM _vertices LEFT JOIN _components USING (id) ORDER BY id"
    )
    number, size = map(to_numpy, opened.table(query).columns)
    if len(number) != len(graph.ids):
        return ["`components` lists a vertex more than once"]
    _, first, member_of, sizes = np.unique(_roots(graph), return_index=True, return_inverse=True, return_counts=True)
    true_number, true_size = np.argsort(np.lexsort((first, -sizes)))[member_of] + 1, sizes[member_of]
    return [
        f"{graph.name(vertex)} is in component {true_number[vertex]} of size {true_size[vertex]}, "
        f"not in {number[vertex]} of size {size[vertex]}"
        for vertex in np.flatnonzero((number != true_number) | (size != true_size))[:1]
    ]


def _roots(graph: Graph) -> Integers:
    """Going by the last finished in a search along the arcs, a search against them takes one component at a time."""
    count = len(graph.ids)
    _, finished = _search(graph.tail, graph.head, np.arange(count))
    backwards = np.argsort(graph.head, kind="stable")
    return _search(graph.head[backwards], graph.tail[backwards], finished[::-1].copy())[0]


def _search(tails: Integers, heads: Integers, starts: Integers) -> tuple[Integers, Integers]:
    """Depth first: the start from which each vertex was found, and the vertices in the order they were finished."""
    first_out = np.searchsorted(tails, np.arange(len(starts) + 1))
    roots, finished = np.full(len(starts), -1), np.empty(len(starts), np.int64)
    # Python indexes a memoryview nearly as fast as a list, which would take five times the memory.
    head, next_arc, end, root, order = (
        array.data for array in (heads, first_out[:-1].copy(), first_out[1:], roots, finished)
    )
    done = 0
    for start in starts.data:
        if root[start] >= 0:
            continue
        root[start], path = start, [start]
        while path:
            vertex = path[-1]
            for arc in range(next_arc[vertex], end[vertex]):
                if root[neighbour := head[arc]] < 0:
                    root[neighbour], next_arc[vertex] = start, arc + 1
                    path.append(neighbour)
                    break
            else:
                order[done] = path.pop()
                done += 1
    return roots, finished
