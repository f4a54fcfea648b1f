"""Labels the core by a search to and from each hub, highest first (Akiba, Iwata and Yoshida, 2013).

A search goes no further from a vertex that the labels so far already join to the hub as cheaply. So a vertex gets the
hub exactly if no shortest path between the two has a higher vertex. Each search depends on all before it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled.bisection import count_below
from pstw_etl.engine.compiled.heap import Heap, new_heap, pop, push
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.graph import UNREACHED, Graph, arcs_of, reverse
from pstw_etl.engine.hubs.labels import ENTRY_BYTES, Labels, new_labels
from pstw_etl.model.types import Indices, Integers

_WORK_PER_CALL = 30_000_000  # then Python gets a chance to stop
_FIRST_ROOM, _GROWTH = 32, 1.5
PLACE_BYTES = 2 * 16 + ENTRY_BYTES  # both ways of `_Growing`, and a copy of one


class _Growing(NamedTuple):
    """Labels as [vertex, position], with room to spare."""

    size: Indices
    hub: Indices
    key: Integers
    before: Indices  # the hub before this one, which is lower and so has no position yet


class _Scratch(NamedTuple):
    distance: Integers  # UNREACHED between searches, like the next
    opposite: Integers  # the keys in the hub's own label of the other way, by their hubs
    highest: Indices  # on the shortest paths found so far, apart from their ends
    touched: Indices
    heap: Heap


def label_core(core: Graph, afford: Callable[[int], None], report: Callable[[int], None]) -> list[Labels]:
    """Of a core that is numbered by rank. `afford` is told how many bytes are about to be needed, and may raise."""
    count, room, done = core.vertices, 0, 0
    ways = [_new_growing(count, 0) for _ in range(2)]
    keys, vertices = np.full((2, count), UNREACHED, np.int64), np.empty((2, count + 1), np.int32)
    scratch, turned = _Scratch(keys[0], keys[1], vertices[0], vertices[1], new_heap(core.arcs + 1)), reverse(core)
    while done < count:
        if max(way.size.max() for way in ways) == room:
            room = min(max(int(_GROWTH * room), _FIRST_ROOM), count + 1)
            afford(count * room * PLACE_BYTES)
            for way in range(2):
                ways[way] = _widened(ways[way], room)
        done = _search_each(turned, core, ways[0], ways[1], done, scratch)
        report(done)
    return [_finished(ways.pop(0)) for _ in range(2)]


def _new_growing(count: int, room: int) -> _Growing:
    hub, before = np.empty((2, count, room), np.int32)
    return _Growing(np.zeros(count, np.int32), hub, np.empty((count, room), np.int64), before)


def _widened(labels: _Growing, room: int) -> _Growing:
    wider = _new_growing(len(labels.size), room)._replace(size=labels.size)
    held = np.s_[:, : labels.hub.shape[1]]
    wider.hub[held], wider.key[held], wider.before[held] = labels[1:]
    return wider


def _finished(growing: _Growing) -> Labels:
    labels = new_labels(len(growing.size), int(growing.size.sum()))
    labels.first[:], labels.size[:] = np.cumsum(growing.size) - growing.size, growing.size
    _pack(growing, labels)
    return labels


@kernel
def _pack(growing: _Growing, labels: Labels) -> None:
    for vertex in range(len(labels.size)):
        hubs = growing.hub[vertex, : labels.size[vertex]]
        for position in range(len(hubs)):
            entry = labels.first[vertex] + position
            labels.hub[entry], labels.key[entry] = hubs[position], growing.key[vertex, position]
            labels.back[entry] = count_below(hubs, growing.before[vertex, position])


@kernel
def _search_each(turned: Graph, core: Graph, out: _Growing, into: _Growing, hub: int, scratch: _Scratch) -> int:
    """Go on from this hub until a label is full, and return the next."""
    work = 0
    while hub < len(out.size) and work < _WORK_PER_CALL:
        for way in range(2):
            graph, labels, opposite = (core, into, out) if way else (turned, out, into)
            work += _search(graph, labels, opposite, hub, scratch)
        hub += 1
    return hub


@helper
def _search(graph: Graph, labels: _Growing, opposite: _Growing, hub: int, scratch: _Scratch) -> int:
    distance, via, highest, touched, heap = scratch
    for position in range(opposite.size[hub]):
        via[opposite.hub[hub, position]] = opposite.key[hub, position]
    distance[hub], highest[hub], touched[0] = 0, len(distance), hub
    size, seen, work = push(heap, 0, 0, hub), 1, 0
    while size:
        so_far, vertex = heap.key[0], np.int64(heap.vertex[0])
        size = pop(heap, size)
        if so_far > distance[vertex]:
            continue
        position, count = 0, labels.size[vertex]
        while position < count and labels.key[vertex, position] + via[labels.hub[vertex, position]] > so_far:
            position += 1
        work += position + 20
        if position < count:
            continue
        before = min(highest[vertex], vertex)
        labels.hub[vertex, count], labels.key[vertex, count], labels.before[vertex, count] = hub, so_far, before
        labels.size[vertex] += 1
        work += _WORK_PER_CALL * (count + 1 == labels.hub.shape[1])
        before = len(distance) if vertex == hub else before
        for arc in arcs_of(graph, vertex):
            head, offer = graph.head[arc], so_far + graph.weight[arc]
            if head > hub and offer < distance[head]:
                touched[seen] = head
                seen += distance[head] == UNREACHED
                distance[head], highest[head] = offer, before
                size = push(heap, size, offer, head)
            elif offer == distance[head]:
                highest[head] = min(highest[head], before)
    for index in range(seen):
        distance[touched[index]] = UNREACHED
    for position in range(opposite.size[hub]):
        via[opposite.hub[hub, position]] = UNREACHED
    return work
