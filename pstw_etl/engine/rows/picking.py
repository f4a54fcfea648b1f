"""Which of a block's cells are asked for, under --pairs and --nearest."""

import numpy as np

from pstw_etl.engine.compiled.heap import Heap, new_heap, pop, push
from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.trees import Trees
from pstw_etl.model.selection import PairList
from pstw_etl.model.types import Flags, Indices, Integers


def listed_of(listed: PairList, sources: Indices, vertices: int) -> tuple[Integers, Indices]:
    """The positions in the list of these sources' pairs, and the pairs' cells."""
    first = np.searchsorted(listed.source, sources)
    counts = np.searchsorted(listed.source, sources, side="right") - first
    lane = np.repeat(np.arange(len(sources), dtype=np.int32), counts)
    positions = np.arange(len(lane)) + (first - (np.cumsum(counts) - counts))[lane]
    return positions, lane * vertices + listed.target[positions]


def among(cells: Indices, others: Indices) -> Flags:
    """Which of the cells are among the others, which are ascending."""
    if cells is others:
        return np.ones(len(cells), np.bool_)
    return np.searchsorted(others, cells) < np.searchsorted(others, cells, side="right")


def keep_nearest(count: int, sources: Indices, trees: Trees, cells: Indices, is_target: Flags) -> Indices:
    """Each lane's own cell, and those of its `count` nearest other targets. Of equally near ones, the first."""
    count, kept = min(count, len(cells)), np.empty_like(cells)
    first_cell = np.searchsorted(cells, np.arange(len(sources) + 1, dtype=np.int32) * len(is_target))
    heap = new_heap(count + 1, np.float64)
    return kept[: _keep_nearest(count, sources, trees, first_cell, cells, is_target, heap, kept)]


@kernel
def _keep_nearest(
    count: int,
    sources: Indices,
    trees: Trees,
    first_cell: Integers,
    cells: Indices,
    is_target: Flags,
    heap: Heap,
    kept: Indices,
) -> int:
    found = 0
    for lane in range(len(sources)):
        base, own_cells, size = lane * len(is_target), range(first_cell[lane], first_cell[lane + 1]), 0
        for index in own_cells:  # the heap holds minus the least distances so far
            vertex = cells[index] - base
            distance = trees.distance[lane, vertex]
            if is_target[vertex] and vertex != sources[lane] and (size < count or distance < -heap.key[0]):
                size = push(heap, size, -distance, vertex)
                if size > count:
                    size = pop(heap, size)
        farthest, ties = (-heap.key[0] if size else -np.inf), 0
        for position in range(size):
            ties += heap.key[position] == -farthest
        for index in own_cells:
            vertex = cells[index] - base
            distance = trees.distance[lane, vertex]
            is_other = is_target[vertex] and vertex != sources[lane]
            if vertex == sources[lane] or (is_other and (distance < farthest or (distance == farthest and ties > 0))):
                kept[found], found = cells[index], found + 1
                ties -= is_other and distance == farthest
    return found
