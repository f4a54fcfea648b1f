"""Searches backwards from all targets at once find every vertex's nearest few, in the plan.

If a target is among a vertex's first k, by distance and then by index, it is among the first k of the next vertex on
the way there. So round k needs only the earlier rounds and one Dijkstra's search, and a block only follows pointers.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled.heap import Heap, new_heap, pop, push
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.graph import NONE, Graph, arcs_of, group_by_tail, tails_of
from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.routes.nearest.forward import originals
from pstw_etl.engine.routes.protocol import Search
from pstw_etl.engine.trees import Trees
from pstw_etl.model.selection import Selection
from pstw_etl.model.types import NO_PARENT, Flags, Floats, Indices


class _Label(NamedTuple):
    """Arrays of [vertex, rank], or of [vertex] for one rank. A vertex with no label of that rank has target NONE."""

    target: Indices
    key: Floats  # the distance, plus the vertex's lift
    arc: Indices  # that leaves the vertex on the way; NONE at the target itself


class _Round(NamedTuple):
    label: _Label
    settled: Flags
    checked: Indices  # [arc]: how many of its head's labels name targets that its tail has already
    heap: Heap
    tied: Heap  # the vertices at the least key, by target


class _Guide(NamedTuple):
    graph: Graph  # with non-negative float weights
    labels: _Label
    lift: Floats  # each vertex's potential over the least
    divisor: float
    original: Indices  # the input vertex that a start stands for
    wanted: int  # targets of each source


@dataclass(frozen=True)
class BackwardRoute:
    guide: _Guide

    @classmethod
    def of(cls, direct: FloatSearchRoute, selection: Selection, wanted: int, ranks: int) -> "BackwardRoute":
        """Label each vertex with its first `ranks` targets, so that each source has the `wanted` besides itself."""
        graph, radius = direct.graph, float(direct.radius.max())
        vertices, room = graph.vertices, graph.vertices + graph.arcs
        first_in, order = group_by_tail(vertices, graph.head)
        # Where a graph has its arcs' parents, this one has their numbers in `graph`.
        reverse = Graph(first_in, tails_of(graph)[order].astype(np.uint32), graph.weight[order], order.astype(np.int32))
        lift, own_key = direct.scale.potential - direct.scale.potential.min(), np.full(vertices, np.inf)
        own_key[selection.targets] = lift[selection.targets]
        labels, label = _new_label(vertices, ranks), _new_label(vertices)
        checked = np.zeros(graph.arcs, np.int32)
        state = _Round(label, np.empty(vertices, np.bool_), checked, new_heap(room, np.float64), new_heap(room))
        for rank in range(ranks):
            _offer_earlier(graph, own_key, radius, labels, rank, state)
            _spread(reverse, radius, labels, rank, state)
            labels.target[:, rank], labels.key[:, rank], labels.arc[:, rank] = label
        return cls(_Guide(graph, labels, lift, direct.scale.divisor, originals(graph, selection), wanted))

    def new_search(self, vertices: int, targets: Indices, parents: bool = True) -> Search:
        cells = np.empty(LANES * (self.guide.wanted + 1), np.int32)
        length, grown = np.full(vertices, np.inf), np.empty(vertices, np.int32)

        def search(starts: np.ndarray, trees: Trees, listed: Indices | None = None) -> Indices:
            return np.sort(cells[: _follow(self.guide, parents, starts, trees, cells, length, grown)])

        return search


def _new_label(*shape: int) -> _Label:
    return _Label(np.empty(shape, np.int32), np.empty(shape), np.empty(shape, np.int32))


@kernel
def _offer_earlier(graph: Graph, own_key: Floats, radius: float, labels: _Label, rank: int, state: _Round) -> None:
    """Start each vertex with the best target that it lacks, among itself and its neighbours' earlier labels."""
    label = state.label
    for vertex in range(len(own_key)):
        label.target[vertex], label.key[vertex], state.settled[vertex] = NONE, np.inf, False
        if own_key[vertex] <= radius and not _has(labels, vertex, rank, vertex):
            _improve(label, vertex, vertex, own_key[vertex], NONE)
        for arc in arcs_of(graph, vertex):
            head, index = graph.head[arc], np.int64(state.checked[arc])
            while index < rank and _has(labels, vertex, rank, labels.target[head, index]):
                index += 1
            state.checked[arc] = index
            if index < rank and labels.key[head, index] + graph.weight[arc] <= radius:
                _improve(label, vertex, labels.target[head, index], labels.key[head, index] + graph.weight[arc], arc)


@kernel
def _spread(reverse: Graph, radius: float, labels: _Label, rank: int, state: _Round) -> None:
    """Settle the round's labels by key and then by target. Only arcs that add nothing make the second order matter."""
    label, settled, _, heap, tied = state
    size, ties, least = 0, 0, 0.0
    for start in range(len(settled)):
        if label.target[start] != NONE:
            size = push(heap, size, label.key[start], start)
    while size or ties:
        if not ties:
            least = heap.key[0]
        while size and heap.key[0] == least:
            if not settled[heap.vertex[0]]:
                ties = push(tied, ties, np.int64(label.target[heap.vertex[0]]), heap.vertex[0])
            size = pop(heap, size)
        if not ties:
            continue
        vertex = tied.vertex[0]
        ties = pop(tied, ties)
        if settled[vertex]:
            continue
        settled[vertex], target = True, label.target[vertex]
        for arc in arcs_of(reverse, vertex):
            tail, offer = reverse.head[arc], least + reverse.weight[arc]
            is_news = not settled[tail] and offer <= radius and not _has(labels, tail, rank, target)
            if is_news and _improve(label, tail, target, offer, reverse.parent[arc]):
                size = push(heap, size, offer, tail)


@kernel
def _follow(
    guide: _Guide, parents: bool, starts: np.ndarray, trees: Trees, cells: Indices, length: Floats, grown: Indices
) -> int:
    """Walk to each lane's targets, nearest first. A vertex keeps its first parent, so the paths form a tree.

    `length` is inf between calls, and holds the tree's keys meanwhile.
    """
    graph, labels, lift, divisor, original, wanted = guide
    width, found = trees.distance.shape[1], 0
    for lane in range(len(starts)):
        start, source = starts[lane], original[starts[lane]]
        trees.distance[lane, source], trees.parent[lane, source], length[source] = 0, NO_PARENT, 0
        cells[found], grown[0] = lane * width + source, source
        found, size, enough = found + 1, 1, found + 1 + wanted
        for rank in range(labels.target.shape[1]):
            target, arc = labels.target[start, rank], labels.arc[start, rank]
            if target == NONE or found == enough:
                break
            if target == source:
                continue
            while parents and arc != NONE:
                parent, vertex = graph.parent[arc], graph.head[arc]
                if length[vertex] == np.inf:
                    length[vertex], grown[size], size = length[parent] + graph.weight[arc], vertex, size + 1
                    trees.distance[lane, vertex] = (length[vertex] + (lift[vertex] - lift[start])) / divisor
                    trees.parent[lane, vertex] = parent
                onward = 0
                while labels.target[vertex, onward] != target:
                    onward += 1
                arc = labels.arc[vertex, onward]
            trees.distance[lane, target] = (labels.key[start, rank] - lift[start]) / divisor
            cells[found], found = lane * width + target, found + 1
        for index in range(size):
            length[grown[index]] = np.inf
    return found


@helper
def _has(labels: _Label, vertex: Any, ranks: int, target: Any) -> bool:
    found = False
    for rank in range(ranks):
        found |= labels.target[vertex, rank] == target
    return found


@helper
def _improve(label: _Label, vertex: Any, target: Any, key: float, arc: Any) -> bool:
    better = key < label.key[vertex] or (key == label.key[vertex] and target < label.target[vertex])
    if better:
        label.target[vertex], label.key[vertex], label.arc[vertex] = target, key, arc
    return better
