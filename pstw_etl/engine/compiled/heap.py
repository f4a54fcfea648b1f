"""A 4-ary min-heap of vertices in two flat arrays. The caller keeps the size, and skips entries gone stale."""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled.jit import helper

# Unsigned indices spare Numba's test for negative ones, and any signed operand would make them signed again.
_ONE, _TWO, _THREE = np.uint64(1), np.uint64(2), np.uint64(3)


class Heap(NamedTuple):
    key: np.ndarray  # int64 or float64; the least is at 0
    vertex: np.ndarray  # uint32


def new_heap(capacity: int, dtype: type[np.generic] = np.int64) -> Heap:
    return Heap(np.empty(capacity + SLACK, dtype), np.empty(capacity + SLACK, np.uint32))


SLACK = 4  # `pop` reads a whole group of four, even at the end


@helper
def push(heap: Heap, size: int, key: Any, vertex: Any) -> int:
    hole = np.uint64(size)
    while hole:
        above = (hole - _ONE) >> _TWO
        if heap.key[above] <= key:
            break
        heap.key[hole], heap.vertex[hole] = heap.key[above], heap.vertex[above]
        hole = above
    heap.key[hole], heap.vertex[hole] = key, vertex
    return size + 1


@helper
def pop(heap: Heap, size: int) -> int:
    """Remove the least entry."""
    last = np.uint64(size - 1)
    key, vertex = heap.key[last], heap.vertex[last]
    # Padded with the key being placed, a short last group needs no special case.
    heap.key[last + _ONE] = heap.key[last + _TWO] = key
    hole, group = np.uint64(0), _ONE
    while group < last:
        a, b, c, d = heap.key[group], heap.key[group + _ONE], heap.key[group + _TWO], heap.key[group + _THREE]
        left, right = (b if b < a else a), (d if d < c else c)
        least = right if right < left else left
        if key <= least:
            break
        below = group + (_TWO + np.uint64(d < c) if right < left else np.uint64(b < a))
        heap.key[hole], heap.vertex[hole] = least, heap.vertex[below]
        hole, group = below, (below << _TWO) + _ONE
    heap.key[hole], heap.vertex[hole] = key, vertex
    return size - 1


@helper
def refill(heap: Heap, keys: np.ndarray, low: Any, high: Any) -> int:
    """Start afresh with every vertex whose key is in [low, high). This also empties a full heap of stale entries."""
    size = 0
    for vertex in range(np.uint64(len(keys))):
        key = keys[vertex]
        heap.key[np.uint64(size)], heap.vertex[np.uint64(size)] = key, vertex  # kept only if wanted: no branch
        size += (key >= low) & (key < high)
    for filled in range(size):
        push(heap, filled, heap.key[filled], heap.vertex[filled])
    return size
