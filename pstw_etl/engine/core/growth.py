"""One of PSTw's trees, growing towards a radius. pstw.py has the method.

A vertex is open from when its distance falls until it is expanded. Meanwhile its key is stored with the unused high
bits set, so one read tells a neighbour both. Nearly all the time goes in waiting for memory. So vertices are expanded
in batches, in short loops whose cache misses overlap, and a list is written whether or not the entry stays in it.
"""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.bits import SLACK, bits_between, flip, list_bits
from pstw_etl.engine.compiled.intrinsics import acquire, prefetch, release
from pstw_etl.engine.compiled.jit import helper
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.core.tables import Tables
from pstw_etl.engine.graph import NONE, Graph, unreached
from pstw_etl.model.types import Integers

# Columns of `Forest.state`. A row fills a cache line, so that threads on different sources do not share one.
REACHED = 0  # every vertex nearer than this is final and expanded
BUSY = 1  # a thread is growing this tree
_RADIUS = 2  # `due` lists the open vertices nearer than this
_DUE = 3
COLUMNS = 8

_BATCH, _OFFERS = 256, 4096


class Forest(NamedTuple):
    """What the growing trees need besides their `Tables`, one row per source."""

    first_hop: np.ndarray  # uint16 [source, target]: which of the source's arcs the path starts with
    children: Integers  # [source, word]: bit a + 1 for each arc a in the tree, so that NONE has a bit too
    due: np.ndarray  # uint16 [source, slot]
    state: Integers  # [source * COLUMNS + column]


class Batch(NamedTuple):
    """A thread's vertices in hand."""

    vertex: np.ndarray  # uint32
    neighbour: np.ndarray  # uint32: the one that the path to it starts with
    so_far: Integers
    needed: Integers  # its distance from that neighbour
    offers: Integers  # position in the batch << 32 | arc


def new_forest(graph: Graph) -> Forest:
    count, state = graph.vertices, lanes.table(graph.vertices, np.int64, COLUMNS).ravel()
    state[:] = 0
    children = np.zeros((count, graph.arcs // 64 + 3), np.int64)
    return Forest(np.empty((count, count), np.uint16), children, np.empty((count, count + SLACK), np.uint16), state)


def new_batch(graph: Graph) -> Batch:
    (vertex, neighbour), (so_far, needed) = np.empty((2, _BATCH), np.uint32), np.empty((2, _BATCH), np.int64)
    return Batch(vertex, neighbour, so_far, needed, np.empty(_OFFERS + graph.vertices + SLACK, np.int64))


@helper
def grow(graph: Graph, tables: Tables, forest: Forest, batch: Batch, source: int, radius: int) -> tuple[int, int]:
    """Grow one tree until it reaches `radius` or must wait. Returns whom it waits for, and the children looked at."""
    distance, due, state, row = tables.distance[source], forest.due[source], forest.state, source * COLUMNS
    size, key_bits = state[row + _DUE], unreached(distance)
    if state[row + _RADIUS] < radius:
        state[row + _RADIUS], size = radius, _list_open(distance, forest.first_hop[source], radius, due)
        for word in range(0, forest.children.shape[1], 8):
            prefetch(forest.children[source], word)

    accesses, waiting = 0, 0  # due[:waiting] must wait
    while waiting < size:
        taken = min(size - waiting, _BATCH)
        size -= taken
        for item in range(np.uint64(taken)):
            vertex = due[np.uint64(size) + item]
            so_far, first_arc = distance[vertex] & key_bits, graph.first_out[source] + forest.first_hop[source, vertex]
            neighbour, needed = graph.head[first_arc], so_far - graph.weight[first_arc]
            batch.vertex[item], batch.so_far[item] = vertex, so_far
            batch.neighbour[item], batch.needed[item] = neighbour, needed
            prefetch(tables.distance[neighbour], vertex * (needed >= state[neighbour * COLUMNS + REACHED]))

        ready = np.uint64(0)
        for item in range(np.uint64(taken)):
            vertex, neighbour, so_far = batch.vertex[item], batch.neighbour[item], batch.so_far[item]
            # A neighbour that has come far enough need not be asked: its distance to itself will do.
            asked = vertex if batch.needed[item] >= acquire(state, neighbour * COLUMNS + REACHED) else neighbour
            if np.uint64(acquire(tables.distance[neighbour], asked)) > np.uint64(batch.needed[item]):
                due[size] = due[waiting]
                due[waiting], waiting, size = vertex, waiting + 1, size + 1
            else:
                batch.vertex[ready], batch.neighbour[ready], batch.so_far[ready] = vertex, neighbour, so_far
                ready += np.uint64(1)
                prefetch(forest.children[neighbour], graph.first_out[vertex] + 1 >> 6)
                prefetch(forest.children[neighbour], (graph.first_out[vertex + 1] >> 6) + 1)
                prefetch(graph.head, graph.first_out[vertex] + 1)
                prefetch(graph.weight, graph.first_out[vertex] + 1)
                prefetch(graph.weight, graph.first_out[vertex] + 9)

        expanded, offers = _list_children(graph, forest, batch, ready)
        size = _relax(graph, tables, forest, batch, source, offers, radius, size)
        accesses += offers
        for item in range(ready):
            vertex, so_far = batch.vertex[item], batch.so_far[item]
            if item < expanded and distance[vertex] & key_bits == so_far:
                release(distance, vertex, so_far)
            else:
                due[size], size = vertex, size + 1

    awaited, nearest = NONE, radius
    for vertex in due[:size]:  # only now, since a distance may have fallen while its vertex waited
        if distance[vertex] & key_bits < nearest:
            nearest = distance[vertex] & key_bits
            awaited = int(graph.head[graph.first_out[source] + forest.first_hop[source, vertex]])
    state[row + _DUE] = size
    release(state, row + REACHED, nearest)
    return awaited, accesses


@helper
def _list_open(distance: np.ndarray, first_hop: np.ndarray, radius: int, due: np.ndarray) -> int:
    size, vectors = 0, len(distance) // LANES
    for first in range(0, vectors, 4):
        prefetch(first_hop, first * LANES)
        prefetch(first_hop, first * LANES + 32)
        bits = 0
        for vector in range(first, min(first + 4, vectors)):
            prefetch(distance, (vector + 32) * LANES)
            prefetch(distance, (vector + 32) * LANES + LANES // 2)
            opened = lanes.add(lanes.load(distance, vector), unreached(distance) + 1)  # wraps round if it is open
            bits |= lanes.less(opened, radius) << (vector - first) * LANES
        size = list_bits(bits, first * LANES, due, size)
    return size


@helper
def _list_children(graph: Graph, forest: Forest, batch: Batch, ready: np.uint64) -> tuple[Any, int]:
    """The pruning: list only the arcs in the neighbours' trees. Returns the vertices that had room, and the arcs."""
    offers = 0
    for item in range(ready):
        if offers > _OFFERS:
            return item, offers
        vertex, theirs = batch.vertex[item], forest.children[batch.neighbour[item]]
        start, stop = np.int64(graph.first_out[vertex]), np.int64(graph.first_out[vertex + 1])
        while start < stop:
            marked = bits_between(theirs, start + 1, stop + 1)
            offers = list_bits(marked, (np.int64(item) << 32) + start, batch.offers, offers)
            start += 64
    return ready, offers


@helper
def _relax(
    graph: Graph, tables: Tables, forest: Forest, batch: Batch, source: int, offers: int, radius: int, size: int
) -> int:
    """Take the offers that are better, list the vertices that become due, and return the list's new size."""
    distance, entered_by, first_hop = tables.distance[source], tables.arc[source], forest.first_hop[source]
    key_bits, kept = unreached(distance), np.uint64(0)
    for index in range(np.uint64(offers)):
        child, offer = _offer(graph, batch, batch.offers[index])
        good = offer <= distance[child] & key_bits
        prefetch(entered_by, child * good)
        batch.offers[kept] = batch.offers[index]
        kept += np.uint64(good)
    for index in range(kept):
        arc, (child, offer) = np.int64(np.uint32(batch.offers[index])), _offer(graph, batch, batch.offers[index])
        stored = distance[child]
        if offer < stored & key_bits:
            distance[child] = offer | ~key_bits
            first_hop[child] = first_hop[batch.vertex[np.uint64(batch.offers[index] >> 32)]]
            forest.due[source, np.uint64(size)] = child
            size += (offer < radius) & (stored >= radius | ~key_bits)  # unless it was due already
        elif offer > stored & key_bits or arc >= entered_by[child]:
            continue
        flip(forest.children[source], entered_by[child] + 1)
        flip(forest.children[source], arc + 1)
        entered_by[child] = arc
    return size


@helper
def _offer(graph: Graph, batch: Batch, listed: int) -> tuple[Any, int]:
    arc = np.uint32(listed)
    return graph.head[arc], batch.so_far[np.uint64(listed >> 32)] + graph.weight[arc]
