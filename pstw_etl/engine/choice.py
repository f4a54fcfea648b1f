"""Choosing between PSTu and the hierarchy, and what solves the hierarchy's core, for a graph in keys."""

import logging
import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.core import dijkstra, floyd, passes, peng, pstu, pstw
from pstw_etl.engine.core.tables import table_bytes
from pstw_etl.engine.costs import SEARCH, Costs
from pstw_etl.engine.graph import Graph
from pstw_etl.engine.hierarchy.contract import Hierarchy, contract
from pstw_etl.engine.hierarchy.crossing import Crossing
from pstw_etl.engine.hierarchy.narrow import fits_narrow, narrow, narrowed
from pstw_etl.engine.hierarchy.sweep import Falling
from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.routes.by_hierarchy import HierarchyRoute
from pstw_etl.engine.routes.by_levels import LevelRoute
from pstw_etl.engine.routes.protocol import Route
from pstw_etl.engine.weights import Scale

log = logging.getLogger(__name__)

CORE_SOLVERS = {"pstw": pstw, "dijkstra": dijkstra, "peng": peng, "floyd": floyd, "passes": passes}


@dataclass(frozen=True)
class Method:
    """How to solve. Unlike the number of threads, these can change which of several equally short paths is picked."""

    algorithm: str = "pstw"
    contract: bool = True
    table_bytes: int = 2**62  # the most that solving the core may take
    sketch: bool = False  # leave the core unsolved: quick to make, and enough for estimates


@dataclass
class Stats:
    """How a graph was solved."""

    core_solver: str  # the algorithm asked for, or what took its place: docs/algorithm.md lists them
    core_vertices: int
    alpha: float | None = None  # arcs that the core's solver looked at, per pair of core vertices
    core_bytes: int = 0  # the most that the core's solver could have needed
    seconds: dict[str, float] = field(default_factory=dict)  # by stage


class Choice(NamedTuple):
    route: Route
    stats: Stats
    table_bytes: int = 0  # what the route holds while blocks are solved
    thread_bytes: int = 0  # what each thread needs for it, beyond the usual


class _Sample(NamedTuple):
    """Of PSTu."""

    graph: Graph
    cost: float
    alpha: float


def choose(
    graph: Graph, scale: Scale, near: FloatSearchRoute | None, starts: np.ndarray, method: Method, threads: Threads
) -> Choice:
    began, is_narrow = time.perf_counter(), near is None and fits_narrow(graph, threads)
    costs = Costs(graph.vertices, len(starts), method.algorithm, method.table_bytes, 4 if is_narrow else 8)
    sample = _sample_levels(graph, starts, costs) if _allows_levels(graph, method, costs) else None

    hierarchy = None
    if not (sample and sample.cost < costs.least_contracted(graph.arcs)):
        hierarchy = contract(graph, costs if method.contract else None, threads)
    contracted = time.perf_counter()
    if sample and (not hierarchy or sample.cost < _cost_of(hierarchy, costs)):
        stats, size = Stats("pstu", graph.vertices, sample.alpha), pstu.level_bytes(graph.vertices, costs.key_bytes)
        choice = Choice(LevelRoute(sample.graph, starts, scale, near), stats, thread_bytes=size)
    else:
        assert hierarchy
        hierarchy = narrowed(hierarchy) if is_narrow else hierarchy
        crossing, stats = _solve_core(hierarchy, costs, method, threads)
        if stats.core_solver == method.algorithm == "pstw" and method.contract:
            _mention_auto(graph, hierarchy, costs, threads)
        size = 0 if stats.core_solver == SEARCH else table_bytes(stats.core_vertices, costs.key_bytes)
        falling = Falling.of(hierarchy.down, hierarchy.order)
        choice = Choice(HierarchyRoute(hierarchy, falling, crossing, scale, near), stats, size)
    stats.seconds = {"contract": contracted - began, "core": time.perf_counter() - contracted}
    return choice


def _allows_levels(graph: Graph, method: Method, costs: Costs) -> bool:
    wanted = method.algorithm == "auto" or (method.algorithm == "pstw" and method.contract)
    fits = pstu.level_bytes(graph.vertices, costs.key_bytes) <= costs.memory
    return wanted and fits and graph.arcs > 0 and bool(graph.weight.min() == graph.weight.max())


def _sample_levels(graph: Graph, starts: np.ndarray, costs: Costs) -> _Sample | None:
    """Run PSTu from a word of sources spread among them all. None if it is hopeless."""
    graph = narrow(graph) if costs.key_bytes == 4 else graph
    sample = starts[np.unique(np.arange(pstu.WORD) * len(starts) // pstu.WORD)]
    limit = pstu.MOST_LEVELS * pstu.level_work(graph)
    work, accesses = pstu.grow(graph, sample, pstu.new_levels(graph), limit)
    return _Sample(graph, costs.levels(work), accesses / len(sample) / graph.vertices) if work <= limit else None


def _cost_of(hierarchy: Hierarchy, costs: Costs) -> float:
    return costs.best_core(hierarchy.core.vertices, hierarchy.core.arcs) + costs.sweep(hierarchy.down.arcs)


def _solve_core(hierarchy: Hierarchy, costs: Costs, method: Method, threads: Threads) -> tuple[Crossing, Stats]:
    core = hierarchy.core
    arranged, size = None, (core.vertices, core.arcs)
    solver = costs.solver(*size)
    if solver in (SEARCH, "passes"):  # on the supposition that passes suit this core
        arranged, visits = passes.arrange(core, threads)
        solver = replace(costs, visits=visits).solver(*size)
    elif method.sketch:
        arranged, _ = passes.arrange(core, threads)
    if solver == SEARCH and method.algorithm != "auto":
        _explain_search(core, costs)
    stats = Stats(solver, core.vertices, core_bytes=costs.core_bytes(solver, *size))
    if solver == SEARCH or method.sketch:
        return arranged and arranged.renamed(hierarchy.core_vertices), stats
    tables, accesses = CORE_SOLVERS[solver].solve_core(core, threads)
    stats.alpha = accesses / core.vertices**2
    return tables, stats


def _explain_search(core: Graph, costs: Costs) -> None:
    reason = "Few sources are asked for"
    if 2 * costs.sources >= core.vertices and not costs.fits(costs.algorithm, core.vertices, core.arcs):
        reason = "The solver's tables would take too much memory"
    log.info("%s: using a vectorised search per block instead of %s.", reason, costs.algorithm)


def _mention_auto(graph: Graph, hierarchy: Hierarchy, costs: Costs, threads: Threads) -> None:
    now, auto = _cost_of(hierarchy, costs), replace(costs, algorithm="auto")
    if not costs.saves_much(now, 0):
        return
    uncontracted = replace(auto, visits=passes.expected_visits(graph, threads)).best_core(graph.vertices, graph.arcs)
    if costs.saves_much(now, min(_cost_of(hierarchy, auto), uncontracted)):
        log.info("--algorithm auto would solve this graph sooner.")
