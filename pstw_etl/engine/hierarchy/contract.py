"""Contraction: remove vertices in rounds while that is estimated to pay, leaving a core with the same distances.

Each round removes vertices of low degree, no two adjacent, so the round is a pass over flat arrays that threads can
share.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.core.passes import expected_visits
from pstw_etl.engine.costs import Costs
from pstw_etl.engine.graph import Graph, arcs_of, group_by_tail, tails_of
from pstw_etl.engine.hierarchy.bypass import Effort, bypass
from pstw_etl.engine.hierarchy.landmarks import NO_LANDMARKS, SEARCHES, find_landmarks
from pstw_etl.model.types import Flags, Integers

# Shortcuts are built before needless ones are dropped. These keep them within the memory budget and 32-bit offsets.
_GROWTH, _FEW_ARCS = 2, 500_000
_ELIGIBLE = 0.6  # the share of the vertices, cheapest first, that a round chooses among
# A depot with arcs to many vertices adds none when it goes. But its neighbours must sit out the round, and its label
# has them all for hubs. So each arc beyond this many counts as an added one.
_CROWD = 256


class Hierarchy(NamedTuple):
    """The removed vertices with the arcs they had when removed, and the core. Vertices keep their input numbers."""

    order: np.ndarray  # uint32: the removed vertices, earliest first
    up: Graph  # arcs out of each removed vertex
    down: Graph  # arcs into each removed vertex, reversed: `head` is where the arc comes from
    core_vertices: np.ndarray  # uint32, ascending
    core: Graph  # numbered by position in `core_vertices`


class _Arcs(NamedTuple):
    owner: np.ndarray
    other: np.ndarray
    weight: np.ndarray
    parent: np.ndarray


def contract(graph: Graph, costs: Costs | None, threads: Threads) -> Hierarchy:
    """Without `costs`, nothing is removed but parallel arcs: the whole graph is the core."""
    total = graph.vertices
    names, nobody = np.arange(total, dtype=np.uint32), np.zeros(total, np.bool_)
    most_arcs = max(_GROWTH * graph.arcs, _FEW_ARCS)
    order = [names[:0]]
    up: list[_Arcs] = []
    down: list[_Arcs] = []
    marks = NO_LANDMARKS
    if costs and costs.landmarks_pay(total, graph.arcs, SEARCHES):
        marks = find_landmarks(graph, threads)
    graph, _ = bypass(graph, nobody, Effort(0, marks, everywhere=True), threads)  # sorts, and merges parallel arcs
    if costs:
        costs, judged = _with_visits(costs, graph, threads), total  # judged again whenever the graph has halved

    while costs and graph.vertices > 1:
        if marks is NO_LANDMARKS and costs.landmarks_pay(graph.vertices, graph.arcs, SEARCHES):
            marks = find_landmarks(graph, threads)
        leaving = np.diff(graph.first_out).astype(np.int64)
        entering = np.bincount(graph.head, minlength=graph.vertices)
        degree = leaving + entering
        removed = _choose(graph, np.maximum(leaving * entering - degree, degree - _CROWD), most_arcs)
        smaller, work = bypass(graph, removed, Effort(costs.witness_arcs(graph.vertices, graph.arcs), marks), threads)
        saved = costs.saving(graph, smaller) - costs.sweep(int(entering[removed].sum()))
        if saved <= 0:
            break
        tail = tails_of(graph)
        for found, owner, other in (up, tail, graph.head), (down, graph.head, tail):
            arcs = np.flatnonzero(removed.take(owner))
            found.append(_Arcs(names[owner[arcs]], names[other[arcs]], graph.weight[arcs], graph.parent[arcs]))
        order.append(names[removed])
        costs = costs.shrunk(smaller.vertices / graph.vertices)
        names, graph, marks = names[~removed], smaller, marks.of(~removed)
        if 2 * graph.vertices < judged:
            costs, judged = _with_visits(costs, graph, threads), graph.vertices
        if saved < costs.round(graph.arcs, work):  # the next round will cost about as much, and save less
            break
    return Hierarchy(np.concatenate(order), _gather(total, up), _gather(total, down), names, graph)


def _with_visits(costs: Costs, graph: Graph, threads: Threads) -> Costs:
    matters = costs.may_use_passes(graph.vertices, graph.arcs)
    return replace(costs, visits=expected_visits(graph, threads)) if matters else costs


def _choose(graph: Graph, added: Integers, most_arcs: int) -> Flags:
    """Vertices whose removal could add the fewest arcs, no two adjacent, and as many as there is room for."""
    rank = np.clip(added + 1, 0, 2**16 - 1).astype(np.uint16)  # narrow, to sort in linear time
    cheapest = np.argsort(rank, kind="stable")
    cheapest = cheapest[: np.count_nonzero(rank <= rank[cheapest[int(_ELIGIBLE * graph.vertices)]])]
    removed = np.zeros(graph.vertices, np.bool_)
    _pick_apart(graph, cheapest, removed, np.zeros_like(removed))
    picked = cheapest[removed[cheapest]]
    removed[picked[graph.arcs + np.cumsum(added[picked].clip(0)) > most_arcs]] = False
    removed[0] &= not removed.all()  # the core is never empty
    return removed


@kernel
def _pick_apart(graph: Graph, candidates: Integers, picked: Flags, blocked: Flags) -> None:
    for vertex in candidates:
        free = not blocked[vertex]
        for arc in arcs_of(graph, vertex):
            free &= not picked[graph.head[arc]]
        if free:
            picked[vertex] = True
            for arc in arcs_of(graph, vertex):
                blocked[graph.head[arc]] = True


def _gather(vertices: int, rounds: list[_Arcs]) -> Graph:
    empty = _Arcs(*(np.empty(0, dtype) for dtype in (np.uint32, np.uint32, np.int64, np.int32)))
    arcs = _Arcs(*map(np.concatenate, zip(empty, *rounds, strict=True)))
    first_out, order = group_by_tail(vertices, arcs.owner)
    return Graph(first_out, arcs.other[order], arcs.weight[order], arcs.parent[order])
