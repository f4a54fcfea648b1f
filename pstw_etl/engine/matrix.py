"""All blocks of a plan, solved into matrices with a row for each source."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.blocks import BlockSolver
from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.core.pstu import WORD
from pstw_etl.engine.plan import Plan
from pstw_etl.engine.routes.by_hierarchy import HierarchyRoute
from pstw_etl.engine.routes.by_levels import LevelRoute
from pstw_etl.engine.trees import Trees
from pstw_etl.model.selection import Selection
from pstw_etl.model.types import NO_PARENT, Floats, Indices, Integers

_SolveRows = Callable[[slice], None]


class Matrices(NamedTuple):
    distance: Floats  # [source, target]; inf where there is no path
    parent: Indices  # [source, vertex], for the vertices on the pairs' paths; no columns without paths
    sums: Floats  # [column, source, target]; NaN where there is no path


def fills_trees(selection: Selection, vertices: int, sums: bool) -> bool:
    """Whether the matrices are the sources' whole trees, which a search can then write in place."""
    return selection.paths and not (sums or selection.leaves_gaps(vertices) or len(selection.no_through))


def solve_matrix(plan: Plan, threads: Threads) -> Matrices:
    selection, columns = plan.selection, len(plan.addends.divisor) if plan.addends else 0
    shape = len(selection.sources), len(selection.targets)
    parent = np.empty((shape[0], plan.vertices * selection.paths), np.int32)
    matrices = Matrices(np.empty(shape), parent, np.empty((columns, *shape)))
    new_solver = _in_place if fills_trees(selection, plan.vertices, columns > 0) else _from_rows
    own, word = threading.local(), WORD if isinstance(plan.route, LevelRoute) else LANES  # sources solved together

    def solve(first_word: int, last_word: int) -> None:
        if not hasattr(own, "solve_rows"):
            own.solve_rows = new_solver(plan, matrices)
        for row in range(first_word * word, min(last_word * word, shape[0]), LANES):
            own.solve_rows(slice(row, row + LANES))

    threads.slices(solve, -(-shape[0] // word), cost=10 * word * plan.vertices)
    return matrices


def _in_place(plan: Plan, matrices: Matrices) -> _SolveRows:
    search = plan.route.new_search(plan.vertices, plan.selection.targets)
    starts = plan.start[plan.selection.sources]

    def solve_rows(rows: slice) -> None:
        trees = Trees(matrices.distance[rows], matrices.parent[rows])
        if not isinstance(plan.route, HierarchyRoute | LevelRoute):  # a search may leave out what it does not reach
            trees.distance[:], trees.parent[:] = np.inf, NO_PARENT
        search(starts[rows], trees)

    return solve_rows


def _from_rows(plan: Plan, matrices: Matrices) -> _SolveRows:
    solver, selection = BlockSolver(plan), plan.selection
    every = np.arange(plan.vertices, dtype=np.int32)
    column_of = np.searchsorted(selection.targets, every).astype(np.int32)

    def solve_rows(rows: slice) -> None:
        matrices.distance[rows], matrices.parent[rows], matrices.sums[:, rows] = np.inf, NO_PARENT, np.nan
        row = rows.start
        for sources, pairs, via, *_ in solver.blocks(selection.sources[rows]):
            own, row = slice(row, row + len(sources)), row + len(sources)
            for values, matrix in zip([pairs.distance, *pairs.sums], [matrices.distance, *matrices.sums], strict=True):
                _scatter(pairs.first, pairs.target, values, column_of, matrix[own])
            for some in (pairs, via) if selection.paths else ():
                _scatter(some.first, some.target, some.parent, every, matrices.parent[own])

    return solve_rows


@kernel
def _scatter(first: Integers, target: Indices, values: np.ndarray, column_of: Indices, matrix: np.ndarray) -> None:
    for lane in range(len(matrix)):
        for row in range(np.uint64(first[lane]), np.uint64(first[lane + 1])):
            matrix[lane, np.uint32(column_of[np.uint32(target[row])])] = values[row]
