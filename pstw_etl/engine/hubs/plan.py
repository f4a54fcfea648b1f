"""What is settled before any label is made: the keys, the ranks, and from a sample how large the labels will be."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.choice import CORE_SOLVERS, Method, Stats
from pstw_etl.engine.compiled.heap import Heap, new_heap
from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.core.dijkstra import settle
from pstw_etl.engine.costs import Costs
from pstw_etl.engine.graph import UNREACHED, Graph, arcs_of, build_graph, in_order, joined, only_arcs, reverse
from pstw_etl.engine.hierarchy.contract import Hierarchy, contract
from pstw_etl.engine.hubs import order
from pstw_etl.engine.hubs.keys import keys_for
from pstw_etl.engine.hubs.reach import count_pairs
from pstw_etl.engine.plan import explaining_cycles
from pstw_etl.engine.weights import Scale
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.model.types import Indices, Integers

CORE_VERTICES = 4_096  # a larger core gives smaller labels, but its trees take their square in time and memory
_WITNESS_ARCS = 2_000
_LEAST_PROGRESS = 0.02  # of the vertices, in a round
_SAMPLE = 32


class HubPlan(NamedTuple):
    core: Graph  # numbered by rank, like the next
    removed: list[Graph]  # by way: the arcs between each vertex below the core and its higher neighbours
    vertex: Indices  # by rank: the input's vertex
    rank: list[Integers]  # by way and input vertex. The two differ where paths may not cross it
    scale: Scale  # with its potentials by rank
    pairs: int  # of those asked for, that have a path
    hubs: float  # in a label, on average: an estimate that errs upwards
    stats: Stats


@dataclass(frozen=True)
class _UntilSmall(Costs):
    """Contracts until the core has this many vertices, or has grown too dense to lose many more."""

    wanted: int = 0

    def saving(self, before: Graph, after: Graph) -> float:
        is_stuck = after.vertices > (1 - _LEAST_PROGRESS) * before.vertices
        return 0 if before.vertices <= self.wanted or is_stuck else np.inf

    def witness_arcs(self, vertices: int, arcs: int) -> int:
        return _WITNESS_ARCS


def plan_hubs(edges: EdgeTable, selection: Selection, method: Method, threads: Threads) -> HubPlan:
    graph, start = build_graph(edges, selection.no_through)
    with explaining_cycles(edges):
        keys, scale = keys_for(graph)
    # A loop can still be here if it is negative and paths may not cross its vertex. No path takes it.
    graph = only_arcs(graph._replace(weight=keys), graph.parent != graph.head)
    solver = "pstw" if method.algorithm == "auto" else method.algorithm
    costs = _UntilSmall(graph.vertices, graph.vertices, solver, method.table_bytes, wanted=CORE_VERTICES)
    while costs.wanted > 1 and _ranking_bytes(costs, costs.wanted, 64 * costs.wanted) > costs.memory:
        costs = replace(costs, wanted=costs.wanted // 2)
    hierarchy = contract(graph, costs if method.contract else None, threads)

    ranked, stats = _rank_core(hierarchy, costs, threads)
    count, by_rank = len(ranked), np.concatenate([hierarchy.core_vertices[ranked], hierarchy.order[::-1]])
    rank = np.empty(graph.vertices, np.int64)
    rank[by_rank] = np.arange(graph.vertices)
    core = _renamed(in_order(hierarchy.core, ranked), rank[hierarchy.core_vertices])
    removed = [_renamed(in_order(way, by_rank[count:]), rank) for way in (hierarchy.up, hierarchy.down)]
    vertex = np.append(np.arange(len(start), dtype=np.int32), selection.no_through)[by_rank]
    ways = [joined(core, removed[0]), joined(reverse(core), removed[1])]
    return HubPlan(
        core,
        removed,
        vertex,
        [rank[start], rank[: len(start)]],
        scale._replace(potential=scale.potential[by_rank]),
        count_pairs(graph, start, selection, threads),
        float(np.mean(threads.slices(lambda way, _: _sample_hubs(ways[way]), 2, cost=None))),
        stats,
    )


def _ranking_bytes(costs: Costs, vertices: int, arcs: int) -> int:
    return costs.core_bytes(costs.algorithm, vertices, arcs) + order.BYTES_PER_PAIR * vertices**2


def _rank_core(hierarchy: Hierarchy, costs: Costs, threads: Threads) -> tuple[Integers, Stats]:
    core = hierarchy.core
    size = _ranking_bytes(costs, core.vertices, core.arcs)
    if size > costs.memory or core.vertices > 2 * CORE_VERTICES:
        return order.order_by_degree(core), Stats("degree", core.vertices)
    tables, accesses = CORE_SOLVERS[costs.algorithm].solve_core(core, threads)
    stats = Stats(costs.algorithm, core.vertices, accesses / core.vertices**2, size)
    return order.order_by_trees(core, tables.arc, threads), stats


def _renamed(graph: Graph, names: Integers) -> Graph:
    return graph._replace(head=names[graph.head].astype(np.uint32))


def _sample_hubs(graph: Graph) -> float:
    """Below the core the graph has only upward arcs, so a few vertices count that a label would drop."""
    count = graph.vertices
    sample = np.unique(np.linspace(0, count, 2 * _SAMPLE, endpoint=False)[1::2].astype(np.int64))
    scratch = np.empty(count, np.int32), np.full(count, count, np.int32), np.empty(count, np.uint32)
    distance, heap = np.full(count, UNREACHED, np.int64), new_heap(graph.arcs + 1)
    return float(np.mean([_count_hubs(graph, vertex, distance, *scratch, heap) for vertex in sample]))


@kernel
def _count_hubs(
    graph: Graph,
    source: int,
    distance: Integers,
    entered_by: Indices,
    highest: Indices,
    settled: np.ndarray,
    heap: Heap,
) -> int:
    """The vertices that are the highest on all shortest paths to them."""
    distance[source], hubs = 0, 0
    reached = settled[: settle(graph, source, UNREACHED, distance, entered_by, settled, heap)]
    for vertex in reached:
        hubs += vertex < highest[vertex]
        for arc in arcs_of(graph, vertex):
            head = graph.head[arc]
            if distance[vertex] + graph.weight[arc] == distance[head]:
                highest[head] = min(highest[head], highest[vertex], vertex)
    for vertex in reached:
        distance[vertex], highest[vertex] = UNREACHED, len(distance)
    return hubs
