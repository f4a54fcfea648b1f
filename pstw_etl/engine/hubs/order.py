"""Ranks the core by its shortest-path trees, greedily: the next hub is the vertex on most paths that have none yet.

A vertex lies on as many of a tree's paths as its subtree has vertices. Once it is taken, its subtree is cut out of
every tree. Each vertex is cut from each tree once, so the time is that of a few passes over the tables.
"""

import numpy as np

from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.graph import NONE, Graph, tails_of
from pstw_etl.model.types import Indices, Integers

# Of a vertex in a tree. The size is 0 once it is cut out, or if it was never reached.
_SIZE, _PARENT, _CHILD, _SIBLING = range(4)
_FIELDS, _TAKEN = 4, -1
BYTES_PER_PAIR = 2 * _FIELDS


def order_by_trees(core: Graph, entered_by: Indices, threads: Threads) -> Integers:
    """The highest first. `entered_by[source, target]` is the last arc of a path. Vertices must fit in 16 bits."""
    count, tails = core.vertices, tails_of(core)
    trees = np.empty((count, count, _FIELDS), np.int16)

    def plant(start: int, stop: int) -> Integers:
        paths = np.zeros(count, np.int64)
        _plant_all(entered_by, tails, trees, start, stop, paths, np.empty(count, np.int32))
        return paths

    paths = np.sum(threads.slices(plant, count, cost=20 * count), axis=0)
    order, stack = np.empty(count, np.int64), np.empty(count, np.int32)
    for start in range(0, count, 64):  # then Python gets a chance to stop
        _take(trees, paths, order[start : start + 64], stack)
    return order


def order_by_degree(core: Graph) -> Integers:
    """For a core that is too large for tables."""
    through = (np.diff(core.first_out) + 1.0) * (np.bincount(core.head, minlength=core.vertices) + 1)
    return np.lexsort((np.random.default_rng(0).permutation(core.vertices), -through))  # in a row, ties rank badly


@kernel
def _plant_all(
    entered_by: Indices, tails: Integers, trees: np.ndarray, start: int, stop: int, paths: Integers, queue: Indices
) -> None:
    for source in range(start, stop):
        tree = trees[source]
        for vertex in range(len(tree)):
            tree[vertex, _SIZE], tree[vertex, _PARENT], tree[vertex, _CHILD] = 0, NONE, NONE
        for vertex in range(len(tree)):
            if entered_by[source, vertex] != NONE:
                parent = tails[entered_by[source, vertex]]
                tree[vertex, _PARENT], tree[vertex, _SIBLING] = parent, tree[parent, _CHILD]
                tree[parent, _CHILD] = vertex
        for index in range(_list_subtree(tree, source, queue, 0) - 1, -1, -1):
            vertex = queue[index]
            tree[vertex, _SIZE] += 1
            paths[vertex] += tree[vertex, _SIZE]
            if index:
                tree[tree[vertex, _PARENT], _SIZE] += tree[vertex, _SIZE]


@helper
def _list_subtree(tree: np.ndarray, root: int, queue: Indices, least_size: int) -> int:
    """Parents come before their children."""
    queue[0], done, count = root, 0, 1
    while done < count:
        child = tree[queue[done], _CHILD]
        while child != NONE:
            queue[count] = child
            count += tree[child, _SIZE] >= least_size
            child = tree[child, _SIBLING]
        done += 1
    return count


@kernel
def _take(trees: np.ndarray, paths: Integers, order: Integers, queue: Indices) -> None:
    for rank in range(len(order)):
        hub = 0
        for vertex in range(len(paths)):
            if paths[vertex] > paths[hub]:
                hub = vertex
        for source in range(len(trees)):
            tree = trees[source]
            size, above = tree[hub, _SIZE], tree[hub, _PARENT]
            if not size:
                continue
            while above != NONE:
                tree[above, _SIZE] -= size
                paths[above] -= size
                above = tree[above, _PARENT]
            for index in range(_list_subtree(tree, hub, queue, 1)):
                paths[queue[index]] -= tree[queue[index], _SIZE]
                tree[queue[index], _SIZE] = 0
        order[rank], paths[hub] = hub, _TAKEN
