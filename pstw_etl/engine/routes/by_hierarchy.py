"""The usual route: climb to the core, cross it, and sweep down."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.compiled.typed import typed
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

ByTables: TypeAlias = tuple[Hierarchy, Merging, Falling, Labels, Scale]  # with one thread's working memory


@dataclass(frozen=True)
class HierarchyRoute:
    hierarchy: Hierarchy
    falling: Falling
    crossing: Crossing
    scale: Scale
    near: FloatSearchRoute | None  # redoes the pairs that are too close for rounded keys

    def new_search(self, vertices: int, targets: Indices, parents: bool = True) -> Search:
        hierarchy, labels = self.hierarchy, new_labels(self.hierarchy.up)
        cross, by_tables = new_crossing(hierarchy, self.crossing), self.by_tables(labels)
        typed_hierarchy, typed_labels, falling, scale = map(typed, (hierarchy, labels, self.falling, self.scale))
        redo_near = self.near.new_search(vertices, targets) if self.near else None
        cells = cells_of(targets, vertices, LANES)
        stack, written = np.empty(hierarchy.down.arcs + 1, np.uint32), np.empty(vertices, np.uint32)

        def search(starts: np.ndarray, trees: Trees, listed: Indices | None = None) -> Indices:
            filled = trees if parents else trees._replace(parent=trees.parent[:0])
            asked = cells[: len(starts) * len(targets)] if listed is None else listed
            has_few_targets = len(asked) < _FEW_TARGETS * trees.distance.size
            if by_tables and not has_few_targets:
                search_by_tables(by_tables, starts, filled)
            else:
                climb(typed_hierarchy, starts, typed_labels)
                cross(labels)
                if has_few_targets:
                    by_target = asked[np.argsort(asked % vertices)]  # a vertex's lanes lie together
                    descend_to(hierarchy.down, starts, by_target, typed_labels, scale, filled, stack, written)
                else:
                    descend(falling, typed_labels)
                    write_trees(typed_labels, scale, starts, filled)
            if redo_near:
                # The near pairs form a tree of their own, so the whole is still a tree with them in place.
                redo_near(starts, trees)
            return asked

        return search

    def by_tables(self, labels: Labels) -> ByTables | None:
        """What `search_by_tables` needs, or None if the core has no tables."""
        if not isinstance(self.crossing, Tables):
            return None
        return typed((self.hierarchy, new_merging(self.hierarchy, self.crossing), self.falling, labels, self.scale))


@kernel
def search_by_tables(by_tables: ByTables, starts: np.ndarray, trees: Trees) -> None:
    """The quickest of searches, where four calls from Python would be much of the time that threads cannot share."""
    hierarchy, merging, falling, labels, scale = by_tables
    climb(hierarchy, starts, labels)
    merge(hierarchy, merging, labels)
    descend(falling, labels)
    write_trees(labels, scale, starts, trees)
