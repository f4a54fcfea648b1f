"""A search in floats from each source, out to a radius. Its time follows the vertices reached, not the graph's size.

It solves blocks alone under a small --max-distance or when keys are too coarse, and otherwise redoes the near pairs.
Floats without negative weights cannot cancel, so a sum of n weights is within n * 2**-53 of the truth, relatively.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pstw_etl.engine.compiled.bits import sort_distinct
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.graph import Graph
from pstw_etl.engine.routes.protocol import Search
from pstw_etl.engine.routes.radius import Scratch, new_scratch, search_within
from pstw_etl.engine.trees import Trees
from pstw_etl.engine.weights import Scale
from pstw_etl.model.types import NO_PARENT, Floats, Indices

_SAMPLES = 32


@dataclass(frozen=True)
class FloatSearchRoute:
    graph: Graph  # with non-negative float weights
    scale: Scale
    radius: Floats  # for a search from each vertex

    def new_search(self, vertices: int, targets: Indices, parents: bool = True) -> Search:
        scratch, cells = new_scratch(self.graph), np.empty(LANES * vertices, np.int32)

        def search(starts: np.ndarray, trees: Trees, listed: Indices | None = None) -> Indices:
            return cells[: _search_block(self.graph, self.scale, self.radius, starts, scratch, trees, cells)]

        return search

    def reaches_over(self, share: float, starts: np.ndarray) -> bool:
        """Whether searches from a sample of `starts` settle more than this share of the vertices, on average."""
        count = self.graph.vertices
        search = self.new_search(count, np.empty(0, np.int32))
        trees = Trees(np.empty((1, count)), np.empty((1, count), np.int32))
        sample = np.unique(np.arange(_SAMPLES) * len(starts) // _SAMPLES)
        allowance = share * count * len(sample)
        for index in sample:
            allowance -= len(search(starts[index : index + 1], trees))
            if allowance < 0:
                return True
        return False


@kernel
def _search_block(
    graph: Graph, scale: Scale, radius: Floats, starts: np.ndarray, scratch: Scratch, trees: Trees, cells: Indices
) -> int:
    width, found = trees.distance.shape[1], 0
    for lane in range(len(starts)):
        count = search_tree(graph, scale, radius, starts[lane], scratch, trees.distance[lane], trees.parent[lane])
        for index in range(sort_distinct(scratch.reached, count, scratch.sieve)):
            cells[found], found = lane * width + scratch.reached[index], found + 1
    return found


@helper
def search_tree(
    graph: Graph, scale: Scale, radius: Floats, start: Any, scratch: Scratch, distance: Floats, parent: Indices
) -> int:
    """Fill in one tree, list its vertices in `scratch.reached` and return their number."""
    key, reached, count = scratch.distance, scratch.reached, np.uint64(0)
    for index in range(search_within(graph, start, radius[start], scratch)):
        vertex = reached[index]
        # A start beyond the input vertices is the double of one, whose number its arcs carry.
        if vertex < len(distance):
            distance[vertex] = (key[vertex] + (scale.potential[vertex] - scale.potential[start])) / scale.divisor
            parent[vertex] = graph.parent[np.uint32(scratch.entered_by[vertex])] if index else NO_PARENT
            reached[count], count = vertex, count + np.uint64(1)
        key[vertex] = np.inf
    return int(np.int64(count))
