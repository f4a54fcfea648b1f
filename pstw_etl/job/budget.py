"""How the memory limit is shared out: a fixed part, the core's tables, and working memory for each thread.

The sizes are upper estimates from the input's counts, so the same job always makes the same choices.
"""

import logging
from dataclasses import dataclass

from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.matrix import fills_trees
from pstw_etl.engine.plan import Plan
from pstw_etl.errors import InputError
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.options.job import Solving
from pstw_etl.system import machine
from pstw_etl.system.text import size_text

log = logging.getLogger(__name__)

_DEFAULT_SHARE = 0.75
_PROCESS = 310_000_000  # Python and its libraries, Numba's compiler included
_PER_ARC = 160  # the edge table, the graph, and the copies that contraction makes
_PER_VERTEX = 150
_WRITER, _WRITER_PER_SUM = 50_000_000, 12_000_000  # a thread's block and row group
_SEARCH_PER_VERTEX = 300  # a thread's labels and queues
_PER_CELL, _VIA_PER_CELL, _SUM_PER_CELL = 36, 4, 9  # a thread's trees and rows, for each vertex and source of a block
_PER_LISTED, _LISTED_IN_BLOCK = 100, 64  # a listed pair, with the copies made to read it, and to find its cell
_LOADS_PER_ARC = 40  # the arcs that paths take, and their total loads
_STRETCHES_PER_ARC, _MERGING_PER_VERTEX = 200, 40  # for --compact
_LOADER = 30  # a thread's loads and queue, for each vertex and arc


@dataclass(frozen=True)
class Budget:
    limit: int
    fixed: int
    per_thread: int
    threads: int  # as many as were asked for

    @classmethod
    def for_run(cls, edges: EdgeTable, selection: Selection, solving: Solving) -> "Budget":
        per_thread = _WRITER + _WRITER_PER_SUM * len(edges.sums) + _block_bytes(edges, selection)
        return cls._of(edges, selection, solving, 0, per_thread)._if_enough()

    @classmethod
    def for_labels(cls, edges: EdgeTable, selection: Selection, solving: Solving) -> "Budget":
        """The labels take the room that the core's tables had."""
        stretches = (_STRETCHES_PER_ARC + 32 * len(edges.sums)) * _arcs(edges)
        per_thread = _WRITER + _MERGING_PER_VERTEX * len(edges.vertices)
        return cls._of(edges, selection, solving, stretches, per_thread)._if_enough()

    def _if_enough(self) -> "Budget":
        if self.table_bytes < 0:
            raise InputError(f"This graph needs {self._shortfall()}. Raise --memory-limit, or use a larger machine.")
        return self

    @classmethod
    def for_matrix(cls, edges: EdgeTable, selection: Selection, solving: Solving) -> "Budget":
        count, sources, targets = len(edges.vertices), len(selection.sources), len(selection.targets)
        matrices = sources * (8 * targets * (1 + len(edges.sums)) + 4 * count * selection.paths)
        per_thread = _SEARCH_PER_VERTEX * count if fills_trees(selection, count, bool(edges.sums)) else 0
        budget = cls._of(edges, selection, solving, matrices, per_thread or _block_bytes(edges, selection))
        if budget.table_bytes < 0:
            subject = (
                f"Matrices for {sources:,} by {targets:,} of" if sources * targets < count**2 else "Whole matrices for"
            )
            lighter = "pass paths=False, " if selection.paths and targets < count else ""
            raise InputError(
                f"{subject} {count:,} vertices need {budget._shortfall()}. "
                f"Use pstw_etl.run, which streams the results to disk, {lighter}or raise memory_limit."
            )
        return budget

    @classmethod
    def _of(cls, edges: EdgeTable, selection: Selection, solving: Solving, extra: int, per_thread: int) -> "Budget":
        per_arc = _PER_ARC + 24 * len(edges.sums) + _LOADS_PER_ARC * selection.loads
        fixed = _PROCESS + per_arc * _arcs(edges) + _PER_VERTEX * len(edges.vertices)
        if selection.listed:
            fixed += _PER_LISTED * selection.most_pairs
        limit = int(_DEFAULT_SHARE * machine.memory()) if solving.memory_limit is None else solving.memory_limit
        return cls(limit, fixed + edges.vertices.nbytes + extra, per_thread, solving.threads or machine.cores())

    @property
    def table_bytes(self) -> int:
        """Room for solving the core. It counts one thread, so that the number of threads never changes a result."""
        return self.limit - self.fixed - self.per_thread

    def threads_for(self, plan: Plan) -> int:
        """How many threads can solve this plan's blocks."""
        return self.threads_beside(plan.table_bytes, plan.thread_bytes)

    def threads_beside(self, shared: int, more_each: int = 0) -> int:
        spare = max(self.table_bytes - shared - more_each, 0)
        threads = min(self.threads, 1 + spare // (self.per_thread + more_each))
        if threads < self.threads:
            log.info(
                "Using %d of %d threads, to stay under the limit of %s.", threads, self.threads, size_text(self.limit)
            )
        return threads

    def peak(self, plan: Plan, threads: int) -> int:
        """The more of what solving the core takes, and of what its tables and the threads take afterwards."""
        blocks = plan.table_bytes + threads * (self.per_thread + plan.thread_bytes)
        return self.fixed + max(plan.stats.core_bytes, blocks)

    def _shortfall(self) -> str:
        return f"about {size_text(self.fixed + self.per_thread)} of memory, and the limit is {size_text(self.limit)}"


def _block_bytes(edges: EdgeTable, selection: Selection) -> int:
    """What a thread needs to solve blocks. It is the same without paths, so that the plan is too."""
    count, lanes = len(edges.vertices) + len(selection.no_through), min(len(selection.sources), LANES)
    per_cell = _PER_CELL + _SUM_PER_CELL * len(edges.sums)
    if selection.leaves_gaps(len(edges.vertices)):
        per_cell += _VIA_PER_CELL
    size = (_SEARCH_PER_VERTEX + per_cell * lanes) * count
    if selection.listed:
        size += _LISTED_IN_BLOCK * min(selection.most_pairs, lanes * count)
    return size + selection.loads * _LOADER * (count + _arcs(edges))


def _arcs(edges: EdgeTable) -> int:
    return len(edges.tail) * (1 if edges.directed else 2)
