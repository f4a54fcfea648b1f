"""The usual route: climb to the core, cross it, and sweep down."""

from dataclasses import dataclass

import numpy as np

from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.hierarchy.contract import Hierarchy
from pstw_etl.engine.hierarchy.crossing import Crossing, new_crossing
from pstw_etl.engine.hierarchy.labels import new_labels, write_trees
from pstw_etl.engine.hierarchy.sweep import Falling, climb, descend, descend_to
from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.routes.protocol import Search, cells_of
from pstw_etl.engine.trees import Trees
from pstw_etl.engine.weights import Scale
from pstw_etl.model.types import Indices

_FEW_TARGETS = 1 / 150  # of the vertices: the paths to more cover so much that a whole sweep is quicker


@dataclass(frozen=True)
class HierarchyRoute:
    hierarchy: Hierarchy
    falling: Falling
    crossing: Crossing
    scale: Scale
    near: FloatSearchRoute | None  # redoes the pairs that are too close for rounded keys

    def new_search(self, vertices: int, targets: Indices, parents: bool = True) -> Search:
        hierarchy = self.hierarchy
        labels = new_labels(hierarchy.up)
        cross = new_crossing(hierarchy, self.crossing)
        redo_near = self.near.new_search(vertices, targets) if self.near else None
        cells = cells_of(targets, vertices, LANES)
        stack, written = np.empty(hierarchy.down.arcs + 1, np.uint32), np.empty(vertices, np.uint32)

        def search(starts: np.ndarray, trees: Trees, listed: Indices | None = None) -> Indices:
            climb(hierarchy, starts, labels)
            cross(labels)
            filled = trees if parents else trees._replace(parent=trees.parent[:0])
            asked = cells[: len(starts) * len(targets)] if listed is None else listed
            if len(asked) < _FEW_TARGETS * trees.distance.size:
                by_target = asked[np.argsort(asked % vertices)]  # a vertex's lanes lie together
                descend_to(hierarchy.down, starts, by_target, labels, self.scale, filled, stack, written)
            else:
                descend(self.falling, labels)
                write_trees(labels, self.scale, starts, filled)
            if redo_near:
                # The near pairs form a tree of their own, so the whole is still a tree with them in place.
                redo_near(starts, trees)
            return asked

        return search
