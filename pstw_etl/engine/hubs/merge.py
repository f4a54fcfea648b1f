"""The label of a removed vertex, from those of its upward neighbours.

Its hubs are among theirs. One is dropped if a higher one reaches it as cheaply, which that hub's own label of the
other way shows. Where neighbours tie, the hub before is the highest that any of them has.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled.bits import SLACK, Sieve, new_sieve, sort_distinct
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.graph import UNREACHED, Graph, arcs_of, degree_of
from pstw_etl.engine.hubs.labels import Labels, new_labels
from pstw_etl.model.types import Indices, Integers


class _Scratch(NamedTuple):
    key: Integers  # by hub; UNREACHED between vertices
    before: Indices  # by hub
    position: Indices  # by hub
    hubs: Indices
    sieve: Sieve


class Merger:
    """Any number of threads may use it, while none adds to the labels."""

    def __init__(self, upward: list[Graph], labels: list[Labels]) -> None:
        self._upward, self._labels, self._own = upward, labels, threading.local()

    def labels_of(self, vertices: Integers, way: int) -> Labels:
        """Copied if they are there, and else merged. The neighbours' labels must be there."""
        upward, labels = self._upward[way], self._labels[way]
        if not hasattr(self._own, "scratch"):
            count = upward.vertices
            before, position, hubs = np.empty((3, count + SLACK), np.int32)
            self._own.scratch = _Scratch(np.full(count, UNREACHED, np.int64), before, position, hubs, new_sieve(count))
        made = new_labels(len(vertices), _most_entries(upward, labels, vertices))  # untouched memory costs nothing
        entries = _fill(upward, labels, self._labels[1 - way], vertices, made, self._own.scratch)
        return Labels(made.first, made.size, made.hub[:entries], made.key[:entries], made.back[:entries])


@kernel
def _most_entries(upward: Graph, labels: Labels, vertices: Integers) -> int:
    entries = 0
    for vertex in vertices:
        merged = 1
        for arc in arcs_of(upward, vertex):
            merged += labels.size[upward.head[arc]]
        entries += labels.size[vertex] or min(merged, vertex + 1)
    return entries


@kernel
def _fill(upward: Graph, labels: Labels, opposite: Labels, vertices: Integers, made: Labels, scratch: _Scratch) -> int:
    filled = 0
    for row in range(len(vertices)):
        vertex, size = vertices[row], labels.size[vertices[row]]
        if size:
            _copy(labels, vertex, 0, made, filled)
        elif degree_of(upward, vertex) == 1:  # nothing can be dropped
            arc = upward.first_out[vertex]
            size = labels.size[upward.head[arc]] + 1
            _copy(labels, upward.head[arc], upward.weight[arc], made, filled)
            made.back[filled + size - 2] = size - 1
            _put(made, filled + size - 1, vertex, 0, size - 1)
        else:
            size = _merge(upward, labels, opposite, vertex, made, filled, scratch)
        made.first[row], made.size[row] = filled, size
        filled += size
    return filled


@helper
def _put(labels: Labels, entry: int, hub: Any, key: int, back: int) -> None:
    labels.hub[np.uint64(entry)], labels.key[np.uint64(entry)], labels.back[np.uint64(entry)] = hub, key, back


@helper
def _entries(labels: Labels, vertex: Any, less: int) -> range:
    return range(np.uint64(labels.first[vertex]), np.uint64(labels.first[vertex] + labels.size[vertex] - less))


@helper
def _copy(labels: Labels, vertex: int, added: int, made: Labels, filled: int) -> None:
    for entry in _entries(labels, vertex, 0):
        _put(made, filled, labels.hub[entry], labels.key[entry] + added, labels.back[entry])
        filled += 1


@helper
def _merge(
    upward: Graph, labels: Labels, opposite: Labels, vertex: int, made: Labels, filled: int, scratch: _Scratch
) -> int:
    key, before, position, hubs, sieve = scratch
    count = 0
    for arc in arcs_of(upward, vertex):
        neighbour = upward.head[arc]
        for entry in _entries(labels, neighbour, 0):
            hub, offer = np.uint32(labels.hub[entry]), labels.key[entry] + upward.weight[arc]
            last = vertex if hub == neighbour else labels.hub[labels.first[neighbour] + labels.back[entry]]
            if offer < key[hub]:
                hubs[count] = hub
                count += key[hub] == UNREACHED
                key[hub], before[hub] = offer, last
            elif offer == key[hub]:
                before[hub] = min(before[hub], last)

    size = 0
    for index in range(sort_distinct(hubs, count, sieve)):
        hub, is_dropped = np.uint32(hubs[index]), False
        for entry in _entries(opposite, hub, 1):
            if key[np.uint32(opposite.hub[entry])] + opposite.key[entry] <= key[hub]:
                is_dropped = True
                break
        if not is_dropped:
            _put(made, filled + size, hub, key[hub], 0)
            position[hub] = size
            size += 1
    position[vertex] = size
    for entry in range(filled, filled + size):
        made.back[entry] = position[before[made.hub[entry]]]
    _put(made, filled + size, vertex, 0, size)
    for index in range(count):
        key[hubs[index]] = UNREACHED
    return size + 1
