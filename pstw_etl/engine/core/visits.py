"""The loops of the passes: Bellman-Ford with a source in each lane, which visits vertices until no label changes.

`changed` has room for a bit per label and lane. Each loop returns its work, in arcs and vertices visited, and gives up
once that is over `limit`. Labels are then only the lengths of paths.
"""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.graph import Graph, arcs_of, degree_of, unreached
from pstw_etl.model.types import Indices

CHUNK = 128  # vertices among which `advance` picks at once

_SKIPS_PER_VISIT = 4  # a pass skips this many unchanged vertices in the time of a visit


class Tour(NamedTuple):
    order: np.ndarray  # uint32: the vertices, as a pass takes them
    graph: Graph  # the arcs of `order[i]` are those of its vertex i; heads keep their numbers
    alternate: bool  # every other pass runs backwards

    def work(self, visits: float) -> int:
        """That of so many visits to each arc."""
        return int(visits * (self.graph.arcs + self.graph.vertices))

    def renamed(self, names: np.ndarray) -> "Tour":
        return Tour(names[self.order], self.graph._replace(head=names[self.graph.head]), self.alternate)


@kernel
def improve(tour: Tour, distance: np.ndarray, changed: np.ndarray, limit: int) -> int:
    """Every vertex that changed relaxes its arcs."""
    _flag_reached(tour, distance, changed)
    work, backwards, count = 0, False, len(tour.order)
    while work <= limit:
        before = work
        for step in range(count):
            position = np.uint64(count - 1 - step if backwards else step)
            if changed[tour.order[position]]:
                work += _relax(tour, position, distance, changed)
        if work == before:
            break
        work, backwards = work + count // _SKIPS_PER_VISIT, backwards != tour.alternate
    return work


@kernel
def advance(tour: Tour, stride: int, due: np.ndarray, distance: np.ndarray, changed: np.ndarray, limit: int) -> int:
    """As `improve`, but a vertex waits until one of its changes is within a horizon, which each pass moves a stride.

    Labels further out would mostly fall again (Meyer and Sanders, delta-stepping, 2003). The processor could not guess
    which vertices are due, so they are listed without a branch, a CHUNK at a time.
    """
    _flag_reached(tour, distance, changed)
    work, backwards, count, horizon = 0, False, len(tour.order), min(stride, unreached(distance))
    while work <= limit:
        before, waiting = work, 0
        for first in range(0, count, CHUNK):
            listed = kept = np.uint64(0)
            for step in range(first, min(first + CHUNK, count)):
                due[listed] = position = np.uint64(count - 1 - step if backwards else step)
                listed += np.uint64(changed[tour.order[position]] != 0)
            for index in range(listed):
                due[kept] = position = np.uint64(due[index])
                vertex = tour.order[position]
                kept += np.uint64(changed[vertex] & lanes.less(lanes.load(distance, vertex), horizon) != 0)
            for index in range(kept):
                work += _relax(tour, np.uint64(due[index]), distance, changed)
            waiting += int(np.int64(listed - kept))
        if work == before and not waiting:
            break
        # However far some labels lie, the number of passes that it takes to get there is logarithmic.
        horizon = min(horizon + max(stride, horizon >> 4 if work > before else horizon), unreached(distance))
        work, backwards = work + (count + waiting) // _SKIPS_PER_VISIT, backwards != tour.alternate
    return work


@kernel
def finish(
    tour: Tour,
    entering: Graph,
    distance: np.ndarray,
    parent: Indices,
    changed: np.ndarray,
    limit: int,
) -> int:
    """Every vertex takes the best offer of the arcs `entering` it, and the parent of the last that is as good.

    A label that no arc explains keeps its parent. If the labels were final, one pass is enough.
    """
    order, graph, alternate = tour
    for vertex in tour.order:
        changed[vertex] = 1
    work, backwards, lowered = 0, False, True
    while lowered and work <= limit:
        lowered = False
        for step in range(len(order)):
            position = np.uint64(len(order) - 1 - step if backwards else step)
            if changed[order[position]]:
                changed[order[position]] = 0
                work += 1 + degree_of(entering, np.int64(position))
                if _take_best(entering, position, order[position], distance, parent):
                    lowered, so_far = True, lanes.load(distance, order[position])
                    for arc in arcs_of(graph, position):
                        head, offer = graph.head[arc], lanes.add(so_far, graph.weight[arc])
                        changed[head] |= lanes.less(offer, lanes.load(distance, head))
        work, backwards = work + len(order) // _SKIPS_PER_VISIT, backwards != alternate
    return work


@helper
def _flag_reached(tour: Tour, distance: np.ndarray, changed: np.ndarray) -> None:
    for vertex in tour.order:
        changed[vertex] = lanes.less(lanes.load(distance, vertex), unreached(distance))


@helper
def _relax(tour: Tour, position: Any, distance: np.ndarray, changed: np.ndarray) -> int:
    graph, vertex = tour.graph, tour.order[position]
    so_far, changed[vertex] = lanes.load(distance, vertex), 0
    for arc in arcs_of(graph, position):
        head, offer = graph.head[arc], lanes.add(so_far, graph.weight[arc])
        best = lanes.load(distance, head)
        lanes.store(distance, head, lanes.minimum(offer, best))
        changed[head] |= lanes.less(offer, best)
    return 1 + degree_of(graph, np.int64(position))


@helper
def _take_best(entering: Graph, position: Any, vertex: Any, distance: np.ndarray, parent: Indices) -> bool:
    """Returns whether the label fell."""
    best, chosen = lanes.load(distance, vertex), lanes.load(parent, vertex)
    for arc in arcs_of(entering, position):
        offer = lanes.add(lanes.load(distance, entering.head[arc]), entering.weight[arc])
        best, chosen = lanes.minimum(offer, best), lanes.where(lanes.less(best, offer), chosen, entering.parent[arc])
    lanes.store(parent, vertex, chosen)
    fell = lanes.less(best, lanes.load(distance, vertex)) != 0
    if fell:
        lanes.store(distance, vertex, best)
    return fell
