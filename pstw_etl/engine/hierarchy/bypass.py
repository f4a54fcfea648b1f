"""One round of contraction: join each vertex to what lay beyond its removed neighbours, and drop needless arcs.

An arc is needless if a path through another remaining vertex is no longer. Keys are positive, so each arc of such a
witness is shorter than the arc it replaces, and by induction every distance survives, even when all vertices drop
arcs at once. A search for witnesses may give up early: that only leaves a harmless arc.
"""

from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled.heap import Heap, new_heap, pop, push
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.graph import NONE, UNREACHED, Graph, arcs_of, blank_graph, degree_of
from pstw_etl.engine.hierarchy.landmarks import NO_LANDMARKS, Landmarks, is_detour
from pstw_etl.model.types import Flags, Indices, Integers

_PER_PAIR = 4  # arcs that a search may look at, per pair of candidates
_POP_COST = 8  # a heap operation, in arcs looked at


class Effort(NamedTuple):
    most: int  # arcs that one vertex's search for witnesses may look at
    landmarks: Landmarks = NO_LANDMARKS
    everywhere: bool = False  # search even from vertices that lose no neighbour


class _Scratch(NamedTuple):
    distance: Integers  # UNREACHED between searches
    parent: Indices  # NONE unless the vertex is a candidate that no witness has beaten
    touched: np.ndarray
    heap: Heap


def bypass(graph: Graph, removed: Flags, effort: Effort, threads: Threads) -> tuple[Graph, int]:
    """The graph on the remaining vertices, renumbered in order, and the arcs looked at. No two removed are adjacent.

    Each vertex's arcs come out lightest first, with no loops or parallel arcs. Witness searches need them so on entry.
    """
    room = np.zeros(graph.vertices + 1, np.uint32)
    _make_room(graph, removed, room)
    loose = blank_graph(graph.vertices, int(room[-1]))._replace(first_out=room)
    kept = np.zeros(graph.vertices, np.uint32)
    spare: list[_Scratch] = []

    def rejoin(start: int, stop: int) -> int:
        try:
            scratch = spare.pop()
        except IndexError:
            scratch = _Scratch(
                np.full(graph.vertices, UNREACHED, np.int64),
                np.full(graph.vertices, NONE, np.int32),
                np.empty(graph.vertices, np.uint32),
                new_heap(effort.most + 2 * graph.vertices),
            )
        work = _rejoin_all(graph, removed, effort, start, stop, scratch, loose, kept)
        spare.append(scratch)
        return work

    degree = loose.arcs // graph.vertices + 1
    cost = 40 * degree + 2 * min(_PER_PAIR * degree * degree, effort.most)
    work = sum(threads.slices(rejoin, graph.vertices, cost))
    packed = blank_graph(graph.vertices - int(np.count_nonzero(removed)), int(kept.sum()))
    _pack(loose, kept, removed, np.cumsum(~removed) - 1, packed)
    return packed, work


@kernel
def _make_room(graph: Graph, removed: Flags, first_out: np.ndarray) -> None:
    """Fill `first_out` with room for every candidate arc. The caller keeps their number in bounds."""
    for vertex in range(len(removed)):
        candidates = 0
        if not removed[vertex]:
            for arc in arcs_of(graph, vertex):
                candidates += degree_of(graph, graph.head[arc]) if removed[graph.head[arc]] else 1
        first_out[vertex + 1] = first_out[vertex] + min(candidates, len(removed))


@kernel
def _rejoin_all(
    graph: Graph,
    removed: Flags,
    effort: Effort,
    start: int,
    stop: int,
    scratch: _Scratch,
    out: Graph,
    kept: np.ndarray,
) -> int:
    work = 0
    for vertex in range(start, stop):
        if removed[vertex]:
            continue
        changed = effort.everywhere
        for arc in arcs_of(graph, vertex):
            changed |= removed[graph.head[arc]]
        if changed:
            work += _rejoin(graph, removed, effort, vertex, scratch, out, kept)
            continue
        for arc in arcs_of(graph, vertex):
            _append(out, kept, vertex, graph.head[arc], graph.weight[arc], graph.parent[arc])
    return work


@helper
def _rejoin(
    graph: Graph, removed: Flags, effort: Effort, source: int, scratch: _Scratch, out: Graph, kept: np.ndarray
) -> int:
    distance, parent, touched, heap = scratch
    distance[source] = 0
    candidates = 0
    for arc in arcs_of(graph, source):
        neighbour = graph.head[arc]
        if not removed[neighbour]:
            candidates = _propose(scratch, candidates, neighbour, graph.weight[arc], graph.parent[arc])
            continue
        for onward in arcs_of(graph, neighbour):
            weight = graph.weight[arc] + graph.weight[onward]
            candidates = _propose(scratch, candidates, graph.head[onward], weight, graph.parent[onward])

    size, limit = 0, 0
    for index in range(candidates):
        head = touched[index]
        if len(effort.landmarks.to) and is_detour(effort.landmarks, source, head, distance[head]):
            parent[head] = NONE
        else:
            size, limit = push(heap, size, distance[head], head), max(limit, distance[head])

    # Dijkstra from the candidates. Every relaxation extends a path through a remaining vertex, so each is a witness.
    budget = min(_PER_PAIR * size * size, effort.most)
    work, undecided, seen = candidates, size, candidates
    while undecided:
        so_far, vertex = heap.key[0], heap.vertex[0]
        size = pop(heap, size)
        work += _POP_COST
        if so_far > distance[vertex]:
            continue
        if parent[vertex] != NONE:
            _append(out, kept, source, vertex, so_far, parent[vertex])
            parent[vertex] = NONE
            undecided -= 1
        if work >= budget:
            continue
        for arc in arcs_of(graph, vertex):
            head, offer = graph.head[arc], so_far + graph.weight[arc]
            work += 1
            if offer > limit:
                break
            if offer > distance[head]:
                continue
            if parent[head] != NONE:
                parent[head] = NONE
                undecided -= 1
            if offer < distance[head]:
                if distance[head] == UNREACHED:
                    touched[seen] = head
                    seen += 1
                distance[head] = offer
                if offer < limit:
                    size = push(heap, size, offer, head)

    distance[source] = UNREACHED
    for index in range(seen):
        distance[touched[index]] = UNREACHED
    return work


@helper
def _propose(scratch: _Scratch, count: int, head: int, weight: int, parent: int) -> int:
    if weight < scratch.distance[head]:
        if scratch.distance[head] == UNREACHED:
            scratch.touched[count] = head
            count += 1
        scratch.distance[head], scratch.parent[head] = weight, parent
    return count


@helper
def _append(out: Graph, kept: np.ndarray, tail: int, head: int, weight: int, parent: int) -> None:
    arc = out.first_out[tail] + kept[tail]
    out.head[arc], out.weight[arc], out.parent[arc] = head, weight, parent
    kept[tail] += 1


@kernel
def _pack(loose: Graph, kept: np.ndarray, removed: Flags, renumbered: Integers, packed: Graph) -> None:
    filled = 0
    for vertex in range(len(removed)):
        for arc in range(loose.first_out[vertex], loose.first_out[vertex] + kept[vertex]):
            packed.head[filled] = renumbered[loose.head[arc]]
            packed.weight[filled], packed.parent[filled] = loose.weight[arc], loose.parent[arc]
            filled += 1
        if not removed[vertex]:
            packed.first_out[renumbered[vertex] + 1] = filled
