"""The part of a hierarchy that lies between some starts and some targets (Delling et al., RPHAST, 2011).

A distance needs only the vertices that its start can climb to, the core, and those that its target can be reached
down from. With few targets that is a small share of a large graph, and renumbered it stays in the cache.
"""

from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.graph import Graph, arcs_of, in_order, only_arcs
from pstw_etl.engine.hierarchy.contract import Hierarchy
from pstw_etl.engine.hierarchy.sweep import Falling
from pstw_etl.model.types import Flags, Indices


class Restricted(NamedTuple):
    """The targets are numbered first, in their order."""

    hierarchy: Hierarchy  # its order has the vertices to climb through
    falling: Falling
    kept: np.ndarray  # the former number of each vertex
    number: np.ndarray  # uint32: the new number of each that was kept


def restrict(hierarchy: Hierarchy, starts: np.ndarray, targets: Indices) -> Restricted:
    order, core_vertices = hierarchy.order, hierarchy.core_vertices
    climbed, swept = np.zeros((2, hierarchy.up.vertices), np.bool_)
    climbed[starts] = swept[targets] = True
    _mark_above(hierarchy.up, order, climbed)
    _mark_above(hierarchy.down, order, swept)
    rising, falling = order[climbed[order]], order[swept[order]]

    others = np.concatenate([core_vertices, falling[::-1], rising[~swept[rising]]])
    kept = np.concatenate([targets, others[~np.isin(others, targets, kind="table")]])
    number = np.zeros(hierarchy.up.vertices, np.uint32)
    number[kept] = np.arange(len(kept))
    smaller = hierarchy._replace(
        order=number[rising],
        up=_arcs_of_some(hierarchy.up, kept, climbed, number),
        down=_arcs_of_some(hierarchy.down, kept, swept, number),
        core_vertices=number[core_vertices],
    )
    return Restricted(smaller, Falling.of(smaller.down, number[falling]), kept, number)


def _arcs_of_some(graph: Graph, kept: np.ndarray, visited: Flags, number: np.ndarray) -> Graph:
    some = in_order(graph, kept)
    some = only_arcs(some, np.repeat(visited[kept], np.diff(some.first_out)))
    return some._replace(head=number[some.head])


@kernel
def _mark_above(graph: Graph, order: np.ndarray, marked: Flags) -> None:
    """Every arc leads to a later vertex, so one pass marks all that the marked ones lead to."""
    for vertex in order:
        if marked[vertex]:
            for arc in arcs_of(graph, vertex):
                marked[graph.head[arc]] = True
