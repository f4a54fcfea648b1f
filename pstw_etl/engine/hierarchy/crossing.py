"""Across the core: from the labels that a block's climb left on some core vertices to final labels on all of them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.heap import Heap, new_heap, pop, push, refill
from pstw_etl.engine.compiled.intrinsics import prefetch
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.core.passes import MOST_VISITS, Passes
from pstw_etl.engine.core.tables import Tables
from pstw_etl.engine.graph import arcs_of, unreached
from pstw_etl.engine.hierarchy.contract import Hierarchy
from pstw_etl.engine.hierarchy.labels import Labels, relax
from pstw_etl.model.types import Indices, Integers

# What takes a block across the core: its trees, or else passes in the input's numbers, or else a search with a heap.
Crossing: TypeAlias = Tables | Passes | None

_TILE = 16  # squares of LANES targets by LANES sources
_PITCH = LANES + 1  # rows from one square to the next: a power of two would put them all in one cache set


class Merging(NamedTuple):
    """The core's trees, and one thread's memory for merging them. An entry is where a lane's paths enter the core."""

    distance: np.ndarray  # these two are the `Tables`
    arc: Indices
    tile_distance: np.ndarray
    tile_arc: Indices
    first: Integers  # of each lane's entries
    entry: np.ndarray  # uint32
    so_far: Integers
    reached: np.ndarray  # uint32: scratch for the core vertices that any lane's climb reached


def new_crossing(hierarchy: Hierarchy, crossing: Crossing) -> Callable[[Labels], None]:
    """A crossing with working memory of its own, for one thread."""
    if isinstance(crossing, Tables):
        return partial(merge, hierarchy, new_merging(hierarchy, crossing))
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


def new_merging(hierarchy: Hierarchy, tables: Tables) -> Merging:
    count, room = hierarchy.core.vertices, LANES * hierarchy.core.vertices + 1
    tile = lanes.table(_TILE * _PITCH, tables.distance.dtype), lanes.table(_TILE * _PITCH, np.int32)
    entry, reached = np.empty(room, np.uint32), np.empty(count, np.uint32)
    return Merging(*tables, *tile, np.zeros(LANES + 1, np.int64), entry, np.empty(room, np.int64), reached)


@kernel
def merge(hierarchy: Hierarchy, merging: Merging, labels: Labels) -> None:
    """For each lane, take the best of its entries' trees. A tile at a time, lanes find shared entries in the cache."""
    tables, tile = Tables(merging.distance, merging.arc), Tables(merging.tile_distance, merging.tile_arc)
    names, vectors = hierarchy.core_vertices, tables.distance.shape[1] // LANES
    _find_entries(names, merging, labels)
    for first in range(0, vectors, _TILE):
        squares = min(_TILE, vectors - first)
        for lane in range(LANES):
            for square in range(squares):
                lanes.store(tile.distance, square * _PITCH + lane, unreached(tile.distance))
            for entry in range(np.uint64(merging.first[lane]), np.uint64(merging.first[lane + 1])):
                start, so_far = merging.entry[entry] * vectors + first, merging.so_far[entry]
                upcoming = merging.entry[entry + np.uint64(1)] * vectors + first
                for square in range(squares):
                    prefetch(tables.distance, (upcoming + square) * LANES)
                    prefetch(tables.distance, (upcoming + square) * LANES + LANES // 2)
                    prefetch(tables.arc, (upcoming + square) * LANES)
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
def _find_entries(names: np.ndarray, merging: Merging, labels: Labels) -> None:
    """Take the nearest core vertex that a lane reached, drop those that its tree reaches as cheaply, and repeat."""
    vertices, lengths, reached = merging.entry, merging.so_far, merging.reached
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
                end += np.uint64(lengths[end] < so_far + merging.distance[entry, vertices[end]])
        merging.first[lane + 1] = taken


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
