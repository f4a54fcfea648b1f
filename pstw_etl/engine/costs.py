"""Estimates that decide how far to contract and what solves the core.

Times are rough nanoseconds on one thread, of which only the ratios matter. They come from counts and never from a
clock, so the same input always gives the same plan.
"""

from dataclasses import dataclass, replace
from typing import Self

from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.core import pstu, pstw
from pstw_etl.engine.core.tables import table_bytes
from pstw_etl.engine.graph import Graph

SEARCH = "search"  # no tables: each block searches the core

_FEW_VISITS = 5.0  # what passes make to each arc where paths are short
_AUTO = SEARCH, "passes", "floyd", "pstw"
_PSTW_PAIR, _PSTW_ARC, _PSTW_CHILD = 55, 1.2, 3  # per pair, per source and arc, and per child of a source's neighbour
_VISIT, _VISITED_VERTEX = 0.36, 4  # per byte of a key, for all lanes; and a vertex's own share, in arcs
_SEARCHED_VERTEX, _SEARCHED_ARC = 100, 5  # with a heap, per source
_CACHE, _MOST_UNCACHED = 8e6, 4  # bytes of labels beyond which a heap waits ever longer for them, up to so many times
_FLOYD_STEP = 0.025  # per byte of a key
_TABLE_BYTE = 0.8  # to get from the system and fill
_MERGED_TARGET, _MERGED_BYTE = 1.5, 0.2  # per source
_ENTRIES = 1 / 3  # the trees that a removed source merges, as a share of the core's degree
_SWEPT_ARC = 0.6  # per source
_LEVEL_WORK, _LEVEL_PAIR = 1.2, 1.0
_ROUND, _REBUILT_ARC, _WITNESS_ARC = 1_000_000, 60, 4
_WITNESS_SHARE = 0.01  # of what a vertex would cost in the core
_LANDMARK_SHARE, _LANDMARK_DEGREE = 0.2, 8  # of what the core would cost; arcs per vertex
_UNNOTICED, _WORTH_MENTIONING = 20e6, 150e6


@dataclass(frozen=True)
class Costs:
    vertices: int  # before contraction
    sources: int
    algorithm: str
    memory: int  # bytes that solving the core may take
    key_bytes: int = 8
    visits: float = _FEW_VISITS

    def solver(self, vertices: int, arcs: int) -> str:
        """What should solve a core of this size."""
        if self.algorithm == "auto":
            possible = (solver for solver in _AUTO if self.fits(solver, vertices, arcs))
            return min(possible, key=lambda solver: self.core(solver, vertices, arcs))
        if 2 * self.sources < vertices or not self.fits(self.algorithm, vertices, arcs):
            return SEARCH
        extra = self.core(self.algorithm, vertices, arcs) - self.core(SEARCH, vertices, arcs)
        return self.algorithm if 2 * self.sources >= self.vertices or extra < _UNNOTICED else SEARCH

    def may_use_passes(self, vertices: int, arcs: int) -> bool:
        return self.algorithm == "auto" or 2 * self.sources < self.vertices or self.solver(vertices, arcs) == SEARCH

    def shrunk(self, share: float) -> Self:
        """Once only this share of the vertices is left, shortcuts have shortened the paths, and so the passes."""
        return replace(self, visits=max(self.visits * share**0.5, min(self.visits, _FEW_VISITS)))

    def saving(self, before: Graph, after: Graph) -> float:
        """On the core. The solver is held fixed if that is better, so that a change of solver ends nothing early."""
        solver, then = self.solver(before.vertices, before.arcs), self.shrunk(after.vertices / before.vertices)
        left = min(then.core(solver, after.vertices, after.arcs), then.best_core(after.vertices, after.arcs))
        return self.core(solver, before.vertices, before.arcs) - left

    def fits(self, solver: str, vertices: int, arcs: int) -> bool:
        size = self.core_bytes(solver, vertices, arcs)
        return solver == SEARCH or (size <= self.memory and vertices <= pstw.MAX_VERTICES)

    def core_bytes(self, solver: str, vertices: int, arcs: int) -> int:
        if solver == SEARCH:
            return 0
        return table_bytes(vertices, self.key_bytes) + (pstw.forest_bytes(vertices, arcs) if solver == "pstw" else 0)

    def core(self, solver: str, vertices: int, arcs: int) -> float:
        """Of solving the core, and of taking every source across it."""
        if solver == SEARCH:
            uncached = min(max(LANES * (self.key_bytes + 4) * vertices / _CACHE, 1), _MOST_UNCACHED)
            with_heap = (_SEARCHED_VERTEX * vertices + _SEARCHED_ARC * arcs) * uncached
            return self.sources * min(self._passes(self.visits, vertices, arcs), with_heap)
        if solver == "passes":
            trees = vertices * self._passes(self.visits, vertices, arcs)
        elif solver == "floyd":
            trees = _FLOYD_STEP * self.key_bytes * vertices**3
        else:  # degree matters in the bits to scan, and in the neighbours' own neighbours, which are never pruned
            trees = _PSTW_PAIR * vertices**2 + _PSTW_ARC * vertices * arcs + _PSTW_CHILD * arcs**2 / vertices
        entries = 1 + _ENTRIES * arcs / vertices * (1 - vertices / self.vertices)
        merging = self.sources * vertices * (_MERGED_TARGET + _MERGED_BYTE * (self.key_bytes + 4) * entries)
        return trees + _TABLE_BYTE * table_bytes(vertices, self.key_bytes) + merging

    def _passes(self, visits: float, vertices: int, arcs: int) -> float:
        return _VISIT * self.key_bytes * (visits + 1) * (arcs + _VISITED_VERTEX * vertices) / LANES

    def best_core(self, vertices: int, arcs: int) -> float:
        return self.core(self.solver(vertices, arcs), vertices, arcs)

    def sweep(self, arcs: int) -> float:
        """Of carrying every source along arcs that were removed."""
        return _SWEPT_ARC * self.sources * arcs

    def round(self, arcs: int, witness_arcs: int) -> float:
        return _ROUND + _REBUILT_ARC * arcs + _WITNESS_ARC * witness_arcs

    def witness_arcs(self, vertices: int, arcs: int) -> int:
        """The most that one vertex's search for witnesses may look at."""
        return int(_WITNESS_SHARE * self.best_core(vertices, arcs) / vertices / _WITNESS_ARC)

    def landmarks_pay(self, vertices: int, arcs: int, searches: int) -> bool:
        cost = searches * self._passes(_FEW_VISITS, vertices, arcs) + self.round(arcs, 0)
        return arcs >= _LANDMARK_DEGREE * vertices and cost < _LANDMARK_SHARE * self.best_core(vertices, arcs)

    def levels(self, work: float) -> float:
        """Of PSTu, if a word of sources takes this much work."""
        return -(-self.sources // pstu.WORD) * (_LEVEL_WORK * work + _LEVEL_PAIR * pstu.WORD * self.vertices)

    def least_contracted(self, arcs: int) -> float:
        """What the hierarchy costs on a graph that contracts well."""
        return 10 * self.round(arcs, 4 * arcs) + self.sweep(arcs + 8 * self.vertices)

    def saves_much(self, slow: float, quick: float) -> bool:
        return slow > max(1.3 * quick, quick + _WORTH_MENTIONING)
