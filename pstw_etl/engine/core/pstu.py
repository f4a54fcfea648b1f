"""PSTu, the sibling of PSTw for equal weights, in bit-parallel form.

All trees grow one level at a time, so nobody waits, and a tree's next level is the union of its neighbours' last
levels, less what it has seen. The trees here are those of the paths into each vertex, and a level is a set of sources
with a bit for each. The neighbour that a source comes from is then the parent, and each word of sources is independent
of the others: memory is in proportion to the vertices, not the pairs.

A vertex hands on each level at which it has some source, so the cost grows with the graph's diameter. The lowest arc
wins a tie, so the result does not depend on which sources share a word.
"""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.graph import Graph, arcs_of, degree_of, unreached
from pstw_etl.model.types import NO_PARENT, Indices, Integers

WORD = 64  # sources
GROUPS = WORD // LANES
MOST_LEVELS = 24  # that each vertex hands on: with more, contraction is sure to do better

_HITS = 512  # arcs that brought something new are noted first and followed up in batches, which avoids a branch
_VERTEX_WORK, _SKIPS_PER_ARC = 16, 2  # in arcs looked at: handing on a vertex's level, and finding that it has none


class Levels(NamedTuple):
    """One thread's trees for a word of sources."""

    distance: np.ndarray  # [group, vertex, lane], in keys
    parent: Indices  # [group, vertex, lane]
    seen: Integers  # [vertex]: the sources that have reached it
    earlier: Integers  # [vertex]: those that had before the last level
    frontier: np.ndarray  # uint32: the vertices whose last level is not empty
    last: Integers  # those levels
    hit_arc: Integers  # an arc that brought new sources, as its parent << 32 | its head
    hit_sources: Integers


def level_bytes(vertices: int, key_bytes: int) -> int:
    return vertices * (WORD * (key_bytes + 4) + 40)


def level_work(graph: Graph) -> int:
    """In the units of `grow`, that of every vertex handing on one level."""
    return graph.arcs + _VERTEX_WORK * graph.vertices


def new_levels(graph: Graph) -> Levels:
    count, hits = graph.vertices, _HITS + int(np.diff(graph.first_out).max()) + 1
    labels = (
        lanes.table(GROUPS * count, kind).reshape(GROUPS, count, LANES) for kind in (graph.weight.dtype, np.int32)
    )
    distance, parent = labels
    seen, earlier, last = np.empty((3, count + 1), np.int64)
    return Levels(distance, parent, seen, earlier, np.empty(count + 1, np.uint32), last, *np.empty((2, hits), np.int64))


@kernel
def grow(graph: Graph, starts: np.ndarray, levels: Levels, limit: int) -> tuple[int, int]:
    """Label every vertex from up to WORD starts, unless the work passes `limit`. Returns it and the arcs looked at."""
    seen, earlier, count = levels.seen, levels.earlier, levels.distance.shape[1]
    for vertex in range(count):
        seen[vertex] = earlier[vertex] = 0
    everyone = 0
    for bit in range(len(starts)):
        everyone |= 1 << bit
        seen[starts[bit]] |= 1 << bit
        _set(levels.parent, starts[bit], 1 << bit, NO_PARENT)

    key, finished, work, accesses = 0, 0, 0, 0  # the first `finished` vertices have seen everyone
    while work <= limit:
        size = np.uint64(0)
        for vertex in range(count):
            levels.frontier[size], levels.last[size] = vertex, seen[vertex] ^ earlier[vertex]
            size += np.uint64(seen[vertex] != earlier[vertex])
            earlier[vertex] = seen[vertex]
        hits, before = np.uint64(0), accesses
        for index in range(size):
            tail, last = levels.frontier[index], levels.last[index]
            _set(levels.distance, tail, last, key)
            while finished < count and seen[finished] == everyone:
                finished += 1
            if finished == count or not degree_of(graph, tail):
                continue
            parent = np.int64(graph.parent[graph.first_out[tail]]) << 32
            for arc in arcs_of(graph, tail):
                head = graph.head[arc]
                new = last & ~seen[head]
                seen[head] |= last
                levels.hit_arc[hits], levels.hit_sources[hits] = parent | head, new
                hits += np.uint64(new != 0)
            accesses += degree_of(graph, tail)
            if hits >= _HITS:
                hits = _follow(levels, hits)
        _follow(levels, hits)
        work += accesses - before + _VERTEX_WORK * np.int64(size) + count // _SKIPS_PER_ARC
        if accesses == before:
            break
        key += graph.weight[0]

    for vertex in range(finished, count):
        if seen[vertex] != everyone:
            _set(levels.distance, vertex, ~seen[vertex], unreached(levels.distance))
            _set(levels.parent, vertex, ~seen[vertex], NO_PARENT)
    return work, accesses


@helper
def _follow(levels: Levels, hits: np.uint64) -> np.uint64:
    for hit in range(hits):
        arc = levels.hit_arc[hit]
        _set(levels.parent, np.uint32(arc), levels.hit_sources[hit], arc >> 32)
    return np.uint64(0)


@helper
def _set(labels: np.ndarray, vertex: Any, sources: Any, value: Any) -> None:
    for group in range(GROUPS):
        row = group * labels.shape[1] + np.int64(vertex)
        lanes.store(labels, row, lanes.where(sources >> group * LANES, value, lanes.load(labels, row)))
