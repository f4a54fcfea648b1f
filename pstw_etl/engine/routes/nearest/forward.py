"""Dijkstra from each source until no nearer target can turn up. It is quick where targets are many or sources few."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled.heap import Heap, new_heap, pop, push
from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.graph import Graph, arcs_of
from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.routes.protocol import Search
from pstw_etl.engine.trees import Trees
from pstw_etl.model.selection import Selection
from pstw_etl.model.types import NO_PARENT, Flags, Floats, Indices

_SAMPLES = 64


class _Goal(NamedTuple):
    graph: Graph  # with non-negative float weights
    lift: Floats  # each vertex's potential over the least
    divisor: float
    radius: Floats  # for a search from each vertex
    original: Indices
    is_target: Flags
    wanted: int  # targets of each source


class _Scratch(NamedTuple):
    key: Floats  # inf between searches
    parent: Indices
    seen: Indices
    heap: Heap


def originals(graph: Graph, selection: Selection) -> Indices:
    """The input vertex that each start stands for."""
    return np.append(np.arange(graph.vertices - len(selection.no_through), dtype=np.int32), selection.no_through)


@dataclass(frozen=True)
class ForwardRoute:
    goal: _Goal

    @classmethod
    def of(cls, direct: FloatSearchRoute, selection: Selection, wanted: int) -> "ForwardRoute":
        graph, potential = direct.graph, direct.scale.potential
        is_target = np.zeros(graph.vertices - len(selection.no_through), np.bool_)
        is_target[selection.targets] = True
        lift, original = potential - potential.min(), originals(graph, selection)
        return cls(_Goal(graph, lift, direct.scale.divisor, direct.radius, original, is_target, wanted))

    def new_search(self, vertices: int, targets: Indices, parents: bool = True) -> Search:
        scratch, cells = self._new_scratch(), np.empty(LANES * vertices, np.int32)

        def search(starts: np.ndarray, trees: Trees, listed: Indices | None = None) -> Indices:
            found, _ = _search_block(self.goal, starts, scratch, trees, cells)
            return np.sort(cells[:found])

        return search

    def settles_over(self, vertices: float, starts: np.ndarray) -> bool:
        """Whether searches from a sample of `starts` come across more vertices than this, on average."""
        width, scratch = len(self.goal.is_target), self._new_scratch()
        trees, cells = Trees(np.empty((1, width)), np.empty((1, width), np.int32)), np.empty(width, np.int32)
        sample = np.unique(np.arange(_SAMPLES) * len(starts) // _SAMPLES)
        allowance = vertices * len(sample)
        for index in sample:
            allowance -= _search_block(self.goal, starts[index : index + 1], scratch, trees, cells)[1]
            if allowance < 0:
                return True
        return False

    def _new_scratch(self) -> _Scratch:
        graph = self.goal.graph
        parent, seen = np.empty((2, graph.vertices), np.int32)
        return _Scratch(np.full(graph.vertices, np.inf), parent, seen, new_heap(graph.arcs + 1, np.float64))


@kernel
def _search_block(goal: _Goal, starts: np.ndarray, scratch: _Scratch, trees: Trees, cells: Indices) -> tuple[int, int]:
    """List each lane's own cell and some targets' that include the nearest. Returns their number, and the work.

    A target's rank goes by its key plus its lift, which is never less than its key. So once enough are settled, the
    greatest such sum among them is as far as the search need go.
    """
    (graph, lift, divisor, radii, original, is_target, wanted), (key, parent, seen, heap) = goal, scratch
    found = work = 0
    for lane in range(len(starts)):
        start, source, radius = starts[lane], original[starts[lane]], radii[starts[lane]]
        trees.distance[lane, source], trees.parent[lane, source] = 0, NO_PARENT
        cells[found], key[start], seen[0] = lane * len(is_target) + source, 0, start
        found, count, enough, farthest, size = found + 1, 1, found + 1 + wanted, 0.0, push(heap, 0, 0.0, start)
        while size and heap.key[0] <= radius:
            so_far, vertex = heap.key[0], heap.vertex[0]
            size = pop(heap, size)
            if so_far > key[vertex]:
                continue
            if original[vertex] != source:
                trees.distance[lane, vertex] = (so_far + (lift[vertex] - lift[start])) / divisor
                trees.parent[lane, vertex] = parent[vertex]
                if is_target[vertex]:
                    cells[found], found = lane * len(is_target) + vertex, found + 1
                    farthest = max(farthest, so_far + lift[vertex])
                    radius = min(radius, farthest) if found == enough else radius
            for arc in arcs_of(graph, vertex):
                head, offer = graph.head[arc], so_far + graph.weight[arc]
                if offer < key[head] and offer <= radius:
                    if key[head] == np.inf:
                        seen[count], count = head, count + 1
                    key[head], parent[head] = offer, graph.parent[arc]
                    size = push(heap, size, offer, head)
        for index in range(count):
            key[seen[index]] = np.inf
        work += count
    return found, work
