"""The work that all sources share: choose a route, contract the graph, and solve the core."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from pstw_etl.engine.choice import Choice, Method, Stats, choose
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.core import pstw
from pstw_etl.engine.graph import Graph, build_graph
from pstw_etl.engine.potentials import NegativeCycle
from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.routes.by_hierarchy import HierarchyRoute
from pstw_etl.engine.routes.by_levels import LevelRoute
from pstw_etl.engine.routes.by_long_integers import LongIntegerRoute
from pstw_etl.engine.routes.by_restricted_hierarchy import for_distances
from pstw_etl.engine.routes.nearest.choice import nearest_route
from pstw_etl.engine.routes.protocol import Route
from pstw_etl.engine.rows.loads import Loading, loading_of
from pstw_etl.engine.rows.sums import Addends, addends_of
from pstw_etl.engine.weights import Weights, encode, inclusive
from pstw_etl.errors import InputError
from pstw_etl.model.arcs import arcs_taken
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.model.tree_format import Precision

log = logging.getLogger(__name__)

_FEW_REACHED = 1 / 30  # of the vertices: a search settles one vertex in the time that a sweep labels thirty
_MOSTLY_NEAR = 0.8  # of the vertices: redoing this many would leave the keys nothing to gain


@dataclass(frozen=True)
class Plan:
    """All that a block needs, as plain arrays."""

    vertices: int
    selection: Selection
    cutoff: float  # the largest computed distance that counts as within --max-distance
    start: np.ndarray  # where each input vertex's search starts
    route: Route
    addends: Addends | None
    loading: Loading | None
    stats: Stats
    precision: Precision
    table_bytes: int  # what the route holds while blocks are solved
    thread_bytes: int  # what each thread needs for it, beyond the usual


def make_plan(edges: EdgeTable, selection: Selection, method: Method, threads: Threads) -> Plan:
    began = time.perf_counter()
    graph, start = build_graph(edges, selection.no_through)
    with explaining_cycles(edges):
        weights = encode(graph)
        route, stats, *sizes = _choose_route(graph, weights, start[selection.sources], selection, method, threads)
    if not selection.needs_parents(bool(edges.sums)):
        route = for_distances(route, selection, start)
    cutoff = inclusive(selection.max_distance, graph, weights)
    arcs = arcs_taken(edges) if edges.sums or selection.loads else None
    addends = addends_of(edges, arcs) if arcs and edges.sums else None
    loading = loading_of(arcs, selection.listed) if arcs and selection.loads else None
    stats.seconds = {"prepare": time.perf_counter() - began - sum(stats.seconds.values()), **stats.seconds}
    return Plan(
        len(edges.vertices),
        selection,
        cutoff,
        start,
        route,
        addends,
        loading,
        stats,
        _precision(weights, route),
        *sizes,
    )


def _precision(weights: Weights | None, route: Route) -> Precision:
    if weights is None or not (weights.near is None or isinstance(route, HierarchyRoute | LevelRoute)):
        return Precision()
    return Precision(weights.key_scale.divisor, whole=True, exact=weights.near is None, near=weights.near or 0.0)


def _choose_route(
    graph: Graph, weights: Weights | None, starts: np.ndarray, selection: Selection, method: Method, threads: Threads
) -> Choice:
    if weights is None:
        wide = LongIntegerRoute.of(graph)
        log.info("Negative weights with this many digits need exact long sums: using a slower search per source.")
        return Choice(wide, Stats("wide", graph.vertices))

    floats, scale = graph._replace(weight=weights.floats), weights.float_scale
    # Generous, since rows are filtered exactly afterwards.
    radius = (selection.max_distance * scale.divisor + scale.potential - scale.potential.min()) * (1 + 1e-9)
    direct = FloatSearchRoute(floats, scale, radius)
    near = None if weights.near is None else FloatSearchRoute(floats, scale, weights.near_radius(radius))
    if nearest := nearest_route(direct, selection, starts, method.table_bytes):
        return Choice(nearest.route, Stats("nearest", graph.vertices, core_bytes=nearest.bytes), nearest.bytes)
    may_reach_few = np.isfinite(selection.max_distance) or graph.vertices > pstw.MAX_VERTICES
    if may_reach_few and not direct.reaches_over(_FEW_REACHED, starts):
        log.info("Each source reaches few vertices: using a search per source.")
        return Choice(direct, Stats("direct", graph.vertices))
    if near and near.reaches_over(_MOSTLY_NEAR, starts):
        log.info("The weights span too wide a range for 62-bit keys: using a slower search per source.")
        return Choice(direct, Stats("direct", graph.vertices))
    return choose(graph._replace(weight=weights.keys), weights.key_scale, near, starts, method, threads)


@contextmanager
def explaining_cycles(edges: EdgeTable) -> Iterator[None]:
    try:
        yield
    except NegativeCycle as cycle:
        raise InputError(_describe(cycle, edges)) from None


def _describe(cycle: NegativeCycle, edges: EdgeTable) -> str:
    names = ", ".join(str(edges.vertices[vertex].as_py()) for vertex in cycle.vertices)
    remedy = "Correct or remove one of its edges."
    if not edges.directed:
        remedy = "In an undirected graph any negative edge is one: correct the weight, or read the graph as directed."
    return f"The edges form a negative cycle, so no path through it is shortest: {names}. {remedy}"
