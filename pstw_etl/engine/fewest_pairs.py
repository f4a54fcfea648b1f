"""A number of pairs that the results surely reach, found with a few searches and no plan."""

from dataclasses import replace

import numpy as np

from pstw_etl.engine.graph import build_graph
from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.trees import Trees
from pstw_etl.engine.weights import Scale
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.model.types import Indices

_HUBS = 3


def fewest_pairs(edges: EdgeTable, selection: Selection) -> int:
    """Every source within half the limit of some hub reaches every target within half the limit beyond it."""
    count = len(edges.vertices)
    links = np.bincount(edges.tail, minlength=count) * np.bincount(edges.head, minlength=count)
    passable = np.delete(np.arange(count, dtype=np.uint32), selection.no_through)
    hubs = passable[np.argsort(links[passable].clip(max=2**16 - 1).astype(np.uint16), kind="stable")[-_HUBS:]]
    trees = Trees(np.empty((len(hubs), count)), np.empty((len(hubs), count), np.int32))

    def within_reach(tail: Indices, head: Indices, wanted: Indices) -> np.ndarray:
        oriented = replace(edges, tail=tail, head=head, weight=np.maximum(edges.weight, 0))
        graph, _ = build_graph(oriented, selection.no_through)
        radius = np.full(graph.vertices, selection.max_distance / 2)
        route = FloatSearchRoute(graph, Scale(0, 1.0, np.zeros(graph.vertices)), radius)
        hub, vertex = np.divmod(route.new_search(count, wanted)(hubs, trees), count)
        return np.bincount(hub[np.isin(vertex, wanted)], minlength=len(hubs))

    sources = within_reach(edges.head, edges.tail, selection.sources)
    targets = within_reach(edges.tail, edges.head, selection.targets)
    return int((sources * targets).max(initial=0))
