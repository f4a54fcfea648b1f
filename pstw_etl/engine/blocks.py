"""From a block's trees to the rows that were asked for, and the rows that connect them."""

from collections.abc import Iterator

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.bisection import count_below
from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.compiled.lanes import EVERY_LANE, LANES
from pstw_etl.engine.plan import Plan
from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.rows.balls import BallSolver
from pstw_etl.engine.rows.joining import ENOUGH_ROWS, MOST_PIECES, Piece, joined
from pstw_etl.engine.rows.loads import Loader
from pstw_etl.engine.rows.picking import among, keep_nearest, listed_of
from pstw_etl.engine.rows.statistics import statistics_of
from pstw_etl.engine.rows.sums import add_up, new_totals
from pstw_etl.engine.trees import Trees
from pstw_etl.model.blocks import Block, Rows, Tally
from pstw_etl.model.types import NO_PARENT, Flags, Floats, Indices, Integers

_FINITE = float(np.finfo(np.float64).max)


class BlockSolver:
    """One thread's working memory. A block depends on nothing but the plan and its own sources."""

    def __init__(self, plan: Plan) -> None:
        selection, count, cells = plan.selection, plan.vertices, LANES * plan.vertices
        self._plan = plan
        self._search = plan.route.new_search(count, selection.targets, selection.needs_parents(bool(plan.addends)))
        self._trees = Trees(np.empty((LANES, count)), np.empty((LANES, count), np.int32))
        self._is_target = np.zeros(count, np.bool_)
        self._is_target[selection.targets] = True
        self._columns = len(plan.addends.divisor) if plan.addends else 0
        self._totals = new_totals(count, self._columns)
        self._keeps_parents = selection.paths or selection.loads
        self._needs_via = self._keeps_parents and selection.leaves_gaps(count)
        # A cell becomes at most one row. Pages that no row reaches are never touched.
        self._target = np.empty(cells, np.int32)
        if self._needs_via or self._columns:
            self._distance, self._parent = np.empty(cells), np.empty(cells, np.int32)
        else:  # nothing reads the trees again, so the rows close up within them, which spares the cache
            self._distance, self._parent = self._trees.distance.ravel(), self._trees.parent.ravel()
        self._sums = np.empty(cells * self._columns)
        self._stored, self._via_cells = np.zeros(count, np.bool_), np.empty(cells, np.int32)
        self._anywhere = np.ones(count, np.bool_)
        self._loader = Loader(plan.loading) if plan.loading else None
        self._unreached: list[Integers] = []
        self._limit, self._balls = min(plan.cutoff, _FINITE), None
        if isinstance(plan.route, FloatSearchRoute) and selection.listed is None and selection.nearest is None:
            self._balls = BallSolver(
                plan.route, plan.start, self._is_target, self._limit, plan.addends, self._needs_via
            )

    def blocks(self, sources: Indices) -> Iterator[Block]:
        """Solve any number of sources. A block's arrays last until the next is asked for."""
        while len(sources):
            block = self._finish(Piece(*self._balls.solve(sources)) if self._balls else self._enough(sources))
            yield block
            sources = sources[len(block.sources) :]

    def solve(self, sources: Indices) -> Block:
        """Solve up to LANES sources. The block's arrays last until the next call."""
        return self._finish(self._piece(sources))

    def _enough(self, sources: Indices) -> Piece:
        """The first of the sources, as many as make a block."""
        pieces: list[Piece] = []
        size = 0
        for start in range(0, len(sources), LANES)[:MOST_PIECES]:
            piece = self._piece(sources[start : start + LANES])
            if (size := size + piece.size) >= ENOUGH_ROWS:
                return joined([*pieces, piece])
            pieces.append(piece.copy())
        return joined(pieces)

    def _piece(self, sources: Indices) -> Piece:
        plan, selection = self._plan, self._plan.selection
        sources, limit = np.array(sources, np.int32), self._limit
        trees = Trees(self._trees.distance[: len(sources)], self._trees.parent[: len(sources)])
        places, listed = listed_of(selection.listed, sources, plan.vertices) if selection.listed else (None, None)
        cells = self._search(plan.start[sources], trees, listed)
        if len(selection.no_through):
            cells = _put_roots(sources, trees, cells)
        if places is not None and listed is not None:
            found = among(listed, cells) & (trees.distance.ravel()[listed] <= limit)
            self._unreached.append(places[~found])
            places, cells = places[found], listed[found]
        elif selection.nearest is not None:
            cells = keep_nearest(selection.nearest, sources, trees, cells, self._is_target)

        pairs = self._rows(sources, trees, cells, self._is_target, limit, skip=0)
        via = _no_rows(pairs)
        if self._needs_via:
            count = _find_via(trees.parent, pairs.first, pairs.target, self._stored, self._via_cells)
            via_cells = np.sort(self._via_cells[:count])
            via = self._rows(sources, trees, via_cells, self._anywhere, _FINITE, skip=len(pairs.target))
        return Piece(sources, pairs, via, places)

    def take_tally(self) -> Tally:
        """What the blocks since the last call add up to."""
        unreached, self._unreached = np.concatenate([np.empty(0, np.int64), *self._unreached]), []
        return Tally(unreached, *(self._loader.take() if self._loader else (np.empty(0, np.int32), np.empty(0))))

    def _finish(self, piece: Piece) -> Block:
        sources, pairs, via, places = piece
        if self._loader:
            self._loader.add(pairs, via, places)
        if not self._plan.selection.paths:
            pairs, via = pairs._replace(parent=pairs.parent[:0]), _no_rows(via)
        return Block(sources, pairs, via, *statistics_of(sources, pairs))

    def _rows(self, sources: Indices, trees: Trees, cells: Indices, wanted: Flags, limit: float, skip: int) -> Rows:
        """The rows of the wanted cells, placed after the first `skip` in the buffers."""
        first = np.zeros(len(sources) + 1, np.int64)
        target, distance, parent = self._target[skip:], self._distance[skip:], self._parent[skip:]
        kept = parent if self._keeps_parents else parent[:0]
        _collect(trees, cells, wanted.view(np.uint8), limit, first, target, distance, kept)
        count = int(first[-1])
        sums = self._sums[skip * self._columns :][: count * self._columns].reshape(self._columns, count)
        if self._plan.addends and count:
            add_up(self._plan.addends, sources, trees.parent, first, target, sums, self._totals)
        return Rows(first, target[:count], distance[:count], parent[:count], sums)


def _no_rows(rows: Rows) -> Rows:
    return Rows(
        np.zeros(len(rows.first), np.int64), rows.target[:0], rows.distance[:0], rows.parent[:0], rows.sums[:, :0]
    )


def _put_roots(sources: Indices, trees: Trees, cells: Indices) -> Indices:
    """A source that may not be crossed searched from its double, and found itself only by a round trip, if at all."""
    roots = np.arange(len(sources), dtype=np.int32) * trees.distance.shape[1] + sources
    trees.distance.flat[roots], trees.parent.flat[roots] = 0, NO_PARENT
    places = np.searchsorted(cells, roots)
    missing = places == np.searchsorted(cells, roots, side="right")
    return np.insert(cells, places[missing], roots[missing]) if missing.any() else cells


@kernel
def _collect(
    trees: Trees,
    cells: Indices,
    wanted: np.ndarray,
    limit: float,
    first: Integers,
    target: Indices,
    distance: Floats,
    parent: Indices,
) -> None:
    row, end = np.uint64(0), 0
    for lane in range(len(first) - 1):
        base, begin, end = lane * len(wanted), end, count_below(cells, (lane + 1) * len(wanted))
        for start in range(begin, end, LANES):
            cell, stop = np.int64(cells[start]), min(start + LANES, end)
            if stop - start == LANES and cells[stop - 1] - cell == LANES - 1:  # neighbours, which mostly all stay
                lengths, asked = lanes.load_from(trees.distance, cell), lanes.load_from(wanted, cell - base)
                if lanes.differ(asked, 0) & lanes.at_most(lengths, limit) == EVERY_LANE:
                    lanes.store_from(target, row, lanes.counting(cell - base))
                    lanes.store_from(distance, row, lengths)
                    if len(parent):
                        lanes.store_from(parent, row, lanes.load_from(trees.parent, cell))
                    row += np.uint64(LANES)
                    continue
            for index in range(np.uint64(start), np.uint64(stop)):
                vertex = np.uint64(cells[index] - base)
                # Written whether wanted or not, and then overwritten: cheaper than a branch.
                length = trees.distance[lane, vertex]
                target[row], distance[row] = vertex, length
                if len(parent):
                    parent[row] = trees.parent[lane, vertex]
                row += np.uint64((wanted[vertex] != 0) & (length <= limit))
        first[lane + 1] = row


@kernel
def _find_via(parents: Indices, first: Integers, target: Indices, stored: Flags, via: Indices) -> int:
    """List the cells that lie on the pairs' paths and are not pairs. `stored` is all false before and after."""
    count = 0
    for lane in range(len(first) - 1):
        base, rows, earlier = lane * parents.shape[1], range(first[lane], first[lane + 1]), count
        for row in rows:
            stored[target[row]] = True
        # A queue, and not a walk up each path, so that the processor need not wait for one parent to find the next.
        row, done = first[lane], count
        while row < first[lane + 1] or done < count:
            if row < first[lane + 1]:
                child, row = target[row], row + 1
            else:
                child, done = via[np.uint64(done)] - base, done + 1
            vertex = parents[lane, np.uint32(child)]
            if vertex != NO_PARENT:
                via[np.uint64(count)] = base + vertex  # kept only if it is new: cheaper than a branch
                count += not stored[np.uint32(vertex)]
                stored[np.uint32(vertex)] = True
        for row in rows:
            stored[target[row]] = False
        for index in range(earlier, count):
            stored[via[index] - base] = False
    return count
