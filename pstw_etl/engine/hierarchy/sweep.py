"""Up and down the removed vertices, with a block's sources in vector lanes.

Some shortest path between any two vertices climbs through ever later removed vertices, crosses the core, and comes
down through ever earlier ones. So one pass in each direction is enough, with no queue (Delling et al., PHAST, 2011).
Keys are positive, so whichever tight arcs end up as parents, they form a tree.
"""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.intrinsics import prefetch
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.graph import Graph, arcs_of, in_order
from pstw_etl.engine.hierarchy.contract import Hierarchy
from pstw_etl.engine.hierarchy.labels import CLIMBED, FINAL, UNSEEN, Labels, clear, relax, write_cell
from pstw_etl.engine.trees import Trees
from pstw_etl.engine.weights import Scale
from pstw_etl.model.types import NO_PARENT, Indices

_AHEAD = 16  # vertices between asking memory for labels and writing them


class Falling(NamedTuple):
    """The removed vertices that a sweep labels, latest first, and the arcs into them in the same order."""

    order: np.ndarray  # uint32
    down: Graph

    @classmethod
    def of(cls, down: Graph, earliest_first: np.ndarray) -> "Falling":
        order = earliest_first[::-1].copy()
        return cls(order, in_order(down, order))


@kernel
def climb(hierarchy: Hierarchy, starts: np.ndarray, labels: Labels) -> None:
    """Begin a block: label what each start reaches on the way up, as far as the core."""
    for vertex in range(len(labels.state)):
        labels.state[vertex] = UNSEEN
    for vertex in hierarchy.core_vertices:
        clear(labels, vertex, FINAL)
    for lane in range(len(starts)):
        if labels.state[starts[lane]] == UNSEEN:
            clear(labels, starts[lane], CLIMBED)
        labels.distance[starts[lane], lane] = 0
    up = hierarchy.up
    for vertex in hierarchy.order:
        if labels.state[vertex] == CLIMBED:
            for arc in arcs_of(up, vertex):
                if labels.state[up.head[arc]] == UNSEEN:
                    clear(labels, up.head[arc], CLIMBED)
                relax(
                    labels, up.head[arc], lanes.add(lanes.load(labels.distance, vertex), up.weight[arc]), up.parent[arc]
                )


@kernel
def descend(falling: Falling, labels: Labels) -> None:
    """Label the removed vertices of a block whose core is labelled."""
    order, down = falling
    for position in range(len(order)):
        upcoming = np.int64(order[np.uint64(min(position + _AHEAD, len(order) - 1))]) * LANES  # up to three cache lines
        prefetch(labels.distance, upcoming)
        prefetch(labels.distance, upcoming + LANES // 2)
        prefetch(labels.parent, upcoming)
        _finish(down, position, labels, order[position])


@kernel
def descend_to(
    down: Graph,
    starts: np.ndarray,
    cells: Indices,
    labels: Labels,
    scale: Scale,
    trees: Trees,
    stack: np.ndarray,
    written: np.ndarray,
) -> None:
    """As `descend`, but only for some cells and, if the trees have parents, their paths.

    It labels a vertex when it is first needed, and writes the trees too.
    """
    for vertex in range(len(written)):
        written[vertex] = 0  # a bit per lane
    for cell in cells:
        lane, vertex = divmod(cell, len(written))
        while vertex != NO_PARENT and not written[vertex] >> lane & 1:
            written[vertex] |= 1 << lane
            stack[0], size = vertex, 1
            while size:
                top, before = stack[size - 1], size
                if labels.state[top] != FINAL:
                    for arc in arcs_of(down, top):
                        if labels.state[down.head[arc]] != FINAL:
                            stack[size] = down.head[arc]
                            size += 1
                    if size > before:
                        continue
                    _finish(down, top, labels, top)
                size -= 1
            write_cell(labels, scale, scale.potential[starts[lane]], lane, vertex, trees)
            vertex = labels.parent[vertex, lane] if trees.parent.size else NO_PARENT


@helper
def _finish(down: Graph, position: Any, labels: Labels, vertex: Any) -> None:
    """Label a removed vertex from the final labels above it. Its arcs are at `position` in `down`."""
    if labels.state[vertex] == UNSEEN:
        clear(labels, vertex, FINAL)
    best, parent = lanes.load(labels.distance, vertex), lanes.load(labels.parent, vertex)
    for arc in arcs_of(down, position):
        offer = lanes.add(lanes.load(labels.distance, down.head[arc]), down.weight[arc])
        parent = lanes.where(lanes.less(offer, best), down.parent[arc], parent)
        best = lanes.minimum(offer, best)
    lanes.store(labels.distance, vertex, best)
    lanes.store(labels.parent, vertex, parent)
    labels.state[vertex] = FINAL
