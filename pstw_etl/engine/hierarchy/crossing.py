"""Across the core: from the labels that a block's climb left on some core vertices to final labels on all of them."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.heap import Heap, new_heap, pop, push, refill
from pstw_etl.engine.compiled.intrinsics import prefetch_far
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.core.passes import MOST_VISITS, Passes
from pstw_etl.engine.core.tables import Tables
from pstw_etl.engine.graph import arcs_of, unreached
from pstw_etl.engine.hierarchy.contract import Hierarchy
from pstw_etl.engine.hierarchy.labels import Labels, relax
from pstw_etl.model.types import Integers

# What takes a block across the core: its trees, or else passes in the input's numbers, or else a search with a heap.
Crossing: TypeAlias = Tables | Passes | None

_TILE = 16  # squares of LANES targets by LANES sources
_PITCH = LANES + 1  # rows from one square to the next: a power of two would put them all in one cache set


class _Entries(NamedTuple):
    """The core vertices through which a block's paths enter the core, grouped by lane."""

    first: Integers
    vertex: np.ndarray  # uint32
    so_far: Integers
    reached: np.ndarray  # uint32: scratch for those that any lane's climb reached


def new_crossing(hierarchy: Hierarchy, crossing: Crossing) -> Callable[[Labels], None]:
    """A crossing with working memory of its own, for one thread."""
    if isinstance(crossing, Tables):
        return _merging(hierarchy, crossing)
    count, everyone = hierarchy.core.vertices, hierarchy.up.vertices
    queued, heap, changed = np.empty(count, np.int64), new_heap(2 * count), np.empty(everyone, np.uint16)

    def search(labels: Labels) -> None:
        # Passes suited a sample of the sources. The heap finishes a block that they do not suit.
        limit = crossing.tour.work(2 * MOST_VISITS) if crossing else 0
        if not crossing or crossing.label(labels.distance, labels.parent, changed, limit) > limit:
            _search(hierarchy, labels, queued, heap)
            if crossing:  # labels that the passes lowered still lack their parents
                crossing.label(labels.distance, labels.parent, changed)

    return search


def _merging(hierarchy: Hierarchy, tables: Tables) -> Callable[[Labels], None]:
    count, keys = hierarchy.core.vertices, hierarchy.core.weight.dtype
    room = LANES * count + 1
    entries = _Entries(
        np.zeros(LANES + 1, np.int64), np.empty(room, np.uint32), np.empty(room, np.int64), np.empty(count, np.uint32)
    )
    tile = Tables(lanes.table(_TILE * _PITCH, keys), lanes.table(_TILE * _PITCH, np.int32))
    return lambda labels: _merge(hierarchy, tables, labels, entries, tile)


@kernel
def _merge(hierarchy: Hierarchy, tables: Tables, labels: Labels, entries: _Entries, tile: Tables) -> None:
    """For each lane, take the best of its entries' trees. A tile at a time, lanes find shared entries in the cache."""
    names, vectors = hierarchy.core_vertices, tables.distance.shape[1] // LANES
    _find_entries(names, tables, labels, entries)
    for first in range(0, vectors, _TILE):
        squares = min(_TILE, vectors - first)
        for lane in range(LANES):
            for square in range(squares):
                lanes.store(tile.distance, square * _PITCH + lane, unreached(tile.distance))
            for entry in range(np.uint64(entries.first[lane]), np.uint64(entries.first[lane + 1])):
                start, so_far = entries.vertex[entry] * vectors + first, entries.so_far[entry]
                upcoming = entries.vertex[entry + np.uint64(1)] * vectors + first
                for square in range(squares):
                    prefetch_far(tables.distance, (upcoming + square) * LANES)
                    prefetch_far(tables.distance, (upcoming + square) * LANES + LANES // 2)
                    prefetch_far(tables.arc, (upcoming + square) * LANES)
                    row, offer = square * _PITCH + lane, lanes.add(lanes.load(tables.distance, start + square), so_far)
                    best, arc = lanes.load(tile.distance, row), lanes.load(tables.arc, start + square)
                    lanes.store(tile.arc, row, lanes.where(lanes.less(offer, best), arc, lanes.load(tile.arc, row)))
                    lanes.store(tile.distance, row, lanes.minimum(offer, best))
        for square in range(squares):
            lanes.transpose(tile.distance, square * _PITCH)
            lanes.transpose(tile.arc, square * _PITCH)
            target = (first + square) * LANES
            for step in range(min(LANES, len(names) - target)):
                # Only a better offer has an arc: an entry's own label, from the climb, stands.
                vertex, row = names[target + step], square * _PITCH + step
                offer = lanes.load(tile.distance, row)
                better = lanes.less(offer, lanes.load(labels.distance, vertex))
                relax(labels, vertex, offer, lanes.gather(hierarchy.core.parent, lanes.load(tile.arc, row), better))


@helper
def _find_entries(names: np.ndarray, tables: Tables, labels: Labels, entries: _Entries) -> None:
    """Take the nearest core vertex that a lane reached, drop those that its tree reaches as cheaply, and repeat."""
    _, vertices, lengths, reached = entries
    nowhere, count, taken = unreached(labels.distance), np.uint64(0), np.uint64(0)
    for vertex in range(len(names)):
        reached[count] = vertex
        count += np.uint64(lanes.less(lanes.load(labels.distance, names[vertex]), nowhere) != 0)
    for lane in range(LANES):
        end = taken  # the candidates follow those taken; each is written whether or not it stays, to spare a branch
        for vertex in reached[:count]:
            vertices[end], lengths[end] = vertex, labels.distance[names[vertex], lane]
            end += np.uint64(lengths[end] < nowhere)
        while taken < end:
            nearest, so_far = taken, lengths[taken]
            for index in range(taken, end):
                nearest, so_far = (
                    (np.uint64(index) if lengths[index] < so_far else nearest),
                    min(lengths[index], so_far),
                )
            entry = vertices[nearest]
            vertices[nearest], lengths[nearest] = vertices[taken], lengths[taken]
            vertices[taken], lengths[taken] = entry, so_far
            taken += np.uint64(1)
            candidates, end = range(taken, end), taken
            for index in candidates:
                vertices[end], lengths[end] = vertices[index], lengths[index]
                end += np.uint64(lengths[end] < so_far + tables.distance[entry, vertices[end]])
        entries.first[lane + 1] = taken


@kernel
def _search(hierarchy: Hierarchy, labels: Labels, queued: Integers, heap: Heap) -> None:
    """Relax all lanes together until nothing changes, in O(core) memory.

    A vertex is queued by the least of its lanes that changed. That lane is final when it comes out, as in Dijkstra's
    algorithm, so no vertex comes out more than once per lane, and often several lanes settle together.
    """
    core, names, nowhere = hierarchy.core, hierarchy.core_vertices, unreached(labels.distance)
    for vertex in range(len(names)):
        queued[vertex] = lanes.least(lanes.load(labels.distance, names[vertex]))
    size = refill(heap, queued, 0, nowhere)
    while size:
        key, vertex = heap.key[0], heap.vertex[0]
        size = pop(heap, size)
        if key != queued[vertex]:
            continue
        queued[vertex] = nowhere
        so_far = lanes.load(labels.distance, names[vertex])
        for arc in arcs_of(core, vertex):
            head = core.head[arc]
            offer, best = lanes.add(so_far, core.weight[arc]), lanes.load(labels.distance, names[head])
            better = lanes.less(offer, best)
            if better:
                relax(labels, names[head], offer, core.parent[arc])
                key = lanes.least(lanes.where(better, offer, nowhere))
                if key < queued[head]:
                    queued[head] = key
                    size = push(heap, size, key, head)
        if size > len(names):  # keep room for the next vertex's arcs
            size = refill(heap, queued, 0, nowhere)
