"""The usual route: climb to the core, cross it, and sweep down."""

from dataclasses import dataclass

import numpy as np

from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.core.tables import Tables
from pstw_etl.engine.hierarchy.contract import Hierarchy
from pstw_etl.engine.hierarchy.crossing import Crossing, Merging, merge, new_crossing, new_merging
from pstw_etl.engine.hierarchy.labels import Labels, new_labels, write_trees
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
        merging = new_merging(hierarchy, self.crossing) if isinstance(self.crossing, Tables) else None
        redo_near = self.near.new_search(vertices, targets) if self.near else None
        cells = cells_of(targets, vertices, LANES)
        stack, written = np.empty(hierarchy.down.arcs + 1, np.uint32), np.empty(vertices, np.uint32)

        def search(starts: np.ndarray, trees: Trees, listed: Indices | None = None) -> Indices:
            filled = trees if parents else trees._replace(parent=trees.parent[:0])
            asked = cells[: len(starts) * len(targets)] if listed is None else listed
            has_few_targets = len(asked) < _FEW_TARGETS * trees.distance.size
            if merging and not has_few_targets:
                _search_by_tables(hierarchy, merging, self.falling, labels, self.scale, starts, filled)
            else:
                climb(hierarchy, starts, labels)
                cross(labels)
                if has_few_targets:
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


@kernel
def _search_by_tables(
    hierarchy: Hierarchy,
    merging: Merging,
    falling: Falling,
    labels: Labels,
    scale: Scale,
    starts: np.ndarray,
    trees: Trees,
) -> None:
    """The quickest of searches, where four calls from Python would be much of the time that threads cannot share."""
    climb(hierarchy, starts, labels)
    merge(hierarchy, merging, labels)
    descend(falling, labels)
    write_trees(labels, scale, starts, trees)
