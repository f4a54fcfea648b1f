"""The hierarchy, for distances alone to some of the vertices. A block's time follows the targets, not the graph."""

from dataclasses import dataclass

import numpy as np

from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.core.passes import Passes
from pstw_etl.engine.hierarchy.crossing import new_crossing
from pstw_etl.engine.hierarchy.labels import new_labels, write_trees
from pstw_etl.engine.hierarchy.restrict import restrict
from pstw_etl.engine.hierarchy.sweep import climb, descend
from pstw_etl.engine.routes.by_hierarchy import HierarchyRoute
from pstw_etl.engine.routes.protocol import Route, Search, cells_of
from pstw_etl.engine.trees import Trees
from pstw_etl.model.selection import Selection
from pstw_etl.model.types import Indices

_MOST_TARGETS = 1 / 2  # of the vertices: with more, nearly all are needed anyway


def for_distances(route: Route, selection: Selection, start: np.ndarray) -> Route:
    """The same route, or a quicker one if no parents are needed. `start` has each input vertex's."""
    # Listed pairs give each block targets of its own, which the whole hierarchy labels as they come.
    if not isinstance(route, HierarchyRoute) or selection.listed or len(selection.targets) > _MOST_TARGETS * len(start):
        return route
    hierarchy, falling, kept, number = restrict(route.hierarchy, start[selection.sources], selection.targets)
    scale = route.scale._replace(potential=route.scale.potential[kept])
    crossing = route.crossing.renamed(number) if isinstance(route.crossing, Passes) else route.crossing
    return RestrictedRoute(HierarchyRoute(hierarchy, falling, crossing, scale, route.near), number)


@dataclass(frozen=True)
class RestrictedRoute:
    """It serves only the sources and targets that it was made for, and finds no parents."""

    route: HierarchyRoute  # with a hierarchy and a scale in the new numbers
    number: np.ndarray

    def new_search(self, vertices: int, targets: Indices, parents: bool = True) -> Search:
        assert not parents
        route = self.route
        labels, cross = new_labels(route.hierarchy.up), new_crossing(route.hierarchy, route.crossing)
        redo_near = route.near.new_search(vertices, targets) if route.near else None
        found = Trees(np.empty((LANES, len(targets))), np.empty((0, 0), np.int32))
        cells = cells_of(targets, vertices, LANES)
        indices = cells.astype(np.intp)  # NumPy would otherwise widen them for every block

        def search(starts: np.ndarray, trees: Trees, listed: Indices | None = None) -> Indices:
            renumbered, count = self.number[starts], len(starts) * len(targets)
            climb(route.hierarchy, renumbered, labels)
            cross(labels)
            descend(route.falling, labels)
            write_trees(labels, route.scale, renumbered, found)
            trees.distance.ravel()[indices[:count]] = found.distance.ravel()[:count]
            if redo_near:
                redo_near(starts, trees)
            return cells[:count]

        return search
