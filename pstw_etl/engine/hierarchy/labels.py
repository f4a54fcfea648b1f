"""A block's labels while it passes through the hierarchy, a vector of lanes per vertex, and how they become trees."""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.intrinsics import prefetch
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.graph import Graph, unreached
from pstw_etl.engine.trees import Trees
from pstw_etl.engine.weights import Scale
from pstw_etl.model.types import NO_PARENT, Indices

UNSEEN, CLIMBED, FINAL = 0, 1, 2

_AHEAD = 4 * LANES  # cells between asking memory for a tree and writing it


class Labels(NamedTuple):
    distance: np.ndarray  # [vertex, lane], in keys as wide as the graph's
    parent: Indices  # [vertex, lane]
    state: np.ndarray  # uint8 [vertex]; an UNSEEN vertex still has what the last block left


def new_labels(graph: Graph) -> Labels:
    count = graph.vertices
    return Labels(lanes.table(count, graph.weight.dtype), lanes.table(count, np.int32), np.zeros(count, np.uint8))


@helper
def clear(labels: Labels, vertex: Any, state: int) -> None:
    lanes.store(labels.distance, vertex, unreached(labels.distance))
    lanes.store(labels.parent, vertex, NO_PARENT)
    labels.state[vertex] = state


@helper
def relax(labels: Labels, vertex: Any, offer: Any, parent: Any) -> None:
    best = lanes.load(labels.distance, vertex)
    lanes.store(labels.parent, vertex, lanes.where(lanes.less(offer, best), parent, lanes.load(labels.parent, vertex)))
    lanes.store(labels.distance, vertex, lanes.minimum(offer, best))


@kernel
def write_trees(labels: Labels, scale: Scale, starts: np.ndarray, trees: Trees) -> None:
    """Write whole trees from final labels, which this leaves scrambled. Parents are skipped if they have no room."""
    width, parents = trees.distance.shape[1], trees.parent.size > 0
    for square in range(width // LANES):
        first = square * LANES
        lanes.transpose(labels.distance, first)
        if parents:
            lanes.transpose(labels.parent, first)
        potential = lanes.load(scale.potential, square)
        for lane in range(len(starts)):
            cell = lane * width + first
            prefetch(trees.distance, cell + _AHEAD)  # the processor cannot foresee so many streams at once
            prefetch(trees.distance, cell + _AHEAD + LANES // 2)
            upcoming = (first + lane + _AHEAD) * LANES
            prefetch(labels.distance, upcoming)
            prefetch(labels.distance, upcoming + LANES // 2)
            prefetch(labels.parent, upcoming)
            keys = lanes.load(labels.distance, first + lane)
            lift = lanes.subtract_floats(potential, scale.potential[starts[lane]])
            total = lanes.add_floats(lanes.to_floats(lanes.shift_right(keys, scale.shift)), lift)
            reached = lanes.less(keys, unreached(labels.distance))
            lanes.store_from(
                trees.distance, cell, lanes.where(reached, lanes.divide_floats(total, scale.divisor), np.inf)
            )
            if parents:
                prefetch(trees.parent, cell + _AHEAD)
                lanes.store_from(trees.parent, cell, lanes.load(labels.parent, first + lane))
    for vertex in range(width - width % LANES, width):
        for lane in range(len(starts)):
            write_cell(labels, scale, scale.potential[starts[lane]], lane, vertex, trees)


@helper
def write_cell(labels: Labels, scale: Scale, start_potential: float, lane: Any, vertex: Any, trees: Trees) -> None:
    key = labels.distance[vertex, lane]
    distance = ((key >> scale.shift) + (scale.potential[vertex] - start_potential)) / scale.divisor
    trees.distance[lane, vertex] = distance if key < unreached(labels.distance) else np.inf
    if trees.parent.size:
        trees.parent[lane, vertex] = labels.parent[vertex, lane]
