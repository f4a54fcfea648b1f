"""Solving sources into blocks of rows.

Each block costs some calls from Python, which only one thread at a time can make. So a block takes sources, a vector
of them at a time, until it has many rows.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.hierarchy.labels import new_labels
from pstw_etl.engine.plan import Plan
from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.routes.by_hierarchy import ByTables, HierarchyRoute
from pstw_etl.engine.routes.protocol import Search, cells_of
from pstw_etl.engine.routes.radius import new_scratch
from pstw_etl.engine.rows.collecting import (
    collect_extras,
    collect_pairs,
    new_extras,
    search_and_collect,
    sweep_and_collect,
)
from pstw_etl.engine.rows.loads import Loader
from pstw_etl.engine.rows.picking import among, keep_nearest, listed_of
from pstw_etl.engine.rows.statistics import Summariser
from pstw_etl.engine.rows.sums import NO_ADDENDS
from pstw_etl.engine.trees import Trees
from pstw_etl.model.blocks import Block, Rows, Subtotal, blank_rows
from pstw_etl.model.types import NO_PARENT, Indices, Integers

_ENOUGH_ROWS = 1_500_000  # fewer with sums or via rows, which take more memory
_MOST_VECTORS = 32  # few rows can still take long, and a run is stopped only between blocks
_MOST_SOURCES = 1 << 13  # of those that are searched one at a time
_FINITE = float(np.finfo(np.float64).max)


class BlockSolver:
    """One thread's working memory. A block depends on nothing but the plan and its own sources."""

    def __init__(self, plan: Plan) -> None:
        selection, count, addends = plan.selection, plan.vertices, plan.addends or NO_ADDENDS
        self._plan, self._limit = plan, min(plan.cutoff, _FINITE)
        self._trees = Trees(np.empty((LANES, count)), np.empty((LANES, count), np.int32))
        self._is_target = np.zeros(count, np.uint8)
        self._is_target[selection.targets] = True
        keeps_parents = selection.paths or selection.loads
        needs_via, self._direct = keeps_parents and selection.leaves_gaps(count), None
        if isinstance(route := plan.route, FloatSearchRoute) and selection.listed is None and selection.nearest is None:
            self._direct = (route.graph, route.scale, route.radius), new_scratch(route.graph), plan.start
            # Only a negative weight puts a vertex that is too far on the path to one that is not.
            needs_via &= len(selection.targets) < count or bool(route.scale.potential.any())
        self._sweep = _whole_sweep(plan)
        self._extras = new_extras(count, needs_via, addends)
        self._enough = _ENOUGH_ROWS * 2 // (2 + len(addends.divisor) + needs_via)
        room = self._enough + LANES * count  # pages that no row reaches are never touched
        self._pairs = blank_rows(_MOST_SOURCES, room, room * keeps_parents, len(addends.divisor))
        self._via = blank_rows(_MOST_SOURCES, room * needs_via, room * needs_via, 0)
        self._loader = Loader(plan.loading) if plan.loading else None
        self._summariser = Summariser()
        self._unreached: list[Integers] = []

    def blocks(self, sources: Indices) -> Iterator[Block]:
        """Solve any number of sources. A block's arrays last until the next is asked for."""
        while len(sources):
            yield (block := self.solve(sources))
            sources = sources[len(block.sources) :]

    def solve(self, sources: Indices) -> Block:
        """Solve the first of the sources, as many as make a block. Its arrays last until the next call."""
        sources = np.array(sources[: _MOST_SOURCES if self._direct else _MOST_VECTORS * LANES], np.int32)
        positions: list[Integers] = []  # in the list of pairs, if there is one
        if self._direct:
            done = self._search_each(sources)
        else:
            done = self._sweep_vectors(sources) if self._sweep else self._search_vectors(sources, positions)
        sources, pairs, via = sources[:done], _first_rows(self._pairs, done), _first_rows(self._via, done)
        if self._loader:
            self._loader.add(pairs, via, np.concatenate(positions) if positions else None)
            if not self._plan.selection.paths:
                pairs, via = pairs._replace(parent=pairs.parent[:0]), blank_rows(done, 0, 0, 0)
        return Block(sources, pairs, via, *self._summariser.of(sources, pairs))

    def take_subtotal(self) -> Subtotal:
        """What the blocks since the last call add up to."""
        unreached, self._unreached = np.concatenate([np.empty(0, np.int64), *self._unreached]), []
        return Subtotal(unreached, *(self._loader.take() if self._loader else (np.empty(0, np.int32), np.empty(0))))

    def _search_each(self, sources: Indices) -> int:
        """Like the next two, it returns how many of the sources it took."""
        assert self._direct
        tree = Trees(self._trees.distance[:1], self._trees.parent[:1])
        asked = self._is_target, self._limit, self._extras
        return search_and_collect(*self._direct, sources, tree, *asked, self._pairs, self._via, self._enough)

    def _sweep_vectors(self, sources: Indices) -> int:
        assert self._sweep
        trees = self._trees if len(self._pairs.parent) else self._trees._replace(parent=self._trees.parent[:0])
        return sweep_and_collect(*self._sweep, sources, trees, self._is_target, self._limit, self._pairs, self._enough)

    @cached_property
    def _search(self) -> Search:
        plan, selection = self._plan, self._plan.selection
        return plan.route.new_search(plan.vertices, selection.targets, selection.needs_parents(bool(plan.addends)))

    def _search_vectors(self, sources: Indices, positions: list[Integers]) -> int:
        starts = self._plan.start[sources] if len(self._plan.selection.no_through) else sources.view(np.uint32)
        for done in range(0, len(sources), LANES):
            vector = slice(done, done + LANES)
            if self._add_rows(sources[vector], starts[vector], done, positions) >= self._enough:
                break
        return min(done + LANES, len(sources))

    def _add_rows(self, sources: Indices, starts: np.ndarray, before: int, positions: list[Integers]) -> int:
        """Solve a vector of sources that follow so many others in their block, and return its rows so far."""
        plan, selection, trees, pairs = self._plan, self._plan.selection, self._trees, self._pairs
        if len(sources) < LANES:
            trees = Trees(trees.distance[: len(sources)], trees.parent[: len(sources)])
        position, listed = listed_of(selection.listed, sources, plan.vertices) if selection.listed else (None, None)
        cells = self._search(starts, trees, listed)
        if len(selection.no_through):
            cells = _put_roots(sources, trees, cells)
        if position is not None and listed is not None:
            found = among(listed, cells) & (trees.distance.ravel()[listed] <= self._limit)
            self._unreached.append(position[~found])
            positions.append(position[found])
            cells = listed[found]
        elif selection.nearest is not None:
            cells = keep_nearest(selection.nearest, sources, trees, cells, self._is_target.view(np.bool_))
        rows = pairs.first[before:], pairs.target, pairs.distance, pairs.parent
        size = collect_pairs(trees.distance, trees.parent, cells, self._is_target, self._limit, *rows)
        if self._extras.needs_via or plan.addends:
            size += collect_extras(self._extras, sources, trees, pairs, self._via, before)
        return size


def _whole_sweep(plan: Plan) -> tuple[ByTables, Indices] | None:
    """What `sweep_and_collect` needs, if the rows are whole trees as the core's tables give them."""
    route, selection = plan.route, plan.selection
    if not isinstance(route, HierarchyRoute) or route.near or plan.addends:
        return None
    if selection.leaves_gaps(plan.vertices) or len(selection.no_through):
        return None
    by_tables = route.by_tables(new_labels(route.hierarchy.up))
    return (by_tables, cells_of(selection.targets, plan.vertices, LANES)) if by_tables else None


def _first_rows(rows: Rows, sources: int) -> Rows:
    first, target, distance, parent, sums = rows
    end = first.item(sources)
    return Rows(first[: sources + 1], target[:end], distance[:end], parent[:end], sums[:, :end])


def _put_roots(sources: Indices, trees: Trees, cells: Indices) -> Indices:
    """A source that may not be crossed searched from its double, and found itself only by a round trip, if at all."""
    roots = np.arange(len(sources), dtype=np.int32) * trees.distance.shape[1] + sources
    trees.distance.flat[roots], trees.parent.flat[roots] = 0, NO_PARENT
    positions = np.searchsorted(cells, roots)
    missing = positions == np.searchsorted(cells, roots, side="right")
    return np.insert(cells, positions[missing], roots[missing]) if missing.any() else cells
