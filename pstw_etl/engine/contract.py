"""Contraction: remove vertices in rounds while that is estimated to pay, leaving a core with the same distances.

Each round removes vertices of low degree, no two adjacent, so the round is a pass over flat arrays that threads can
share. The estimates count operations and never read a clock: the same input always gives the same core.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.bypass import Effort, bypass
from pstw_etl.engine.graph import Graph, arcs_of, group_by_tail, tails_of
from pstw_etl.engine.jit import kernel
from pstw_etl.engine.threads import Threads
from pstw_etl.tables import Flags, Integers

# Rough nanoseconds; only their ratios to the core's cost matter.
_WITNESS_ARC = 4.0
_COPIED_ARC = 15.0
_ROUND = 200_000

_EFFORT = 8
_SHARE = 0.6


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


def contract(graph: Graph, remaining_cost: Callable[[int, int], float] | None, threads: Threads) -> Hierarchy:
    """`remaining_cost(vertices, arcs)` estimates the nanoseconds that a core would cost. Without it, all is core."""
    total = graph.vertices
    names = np.arange(total, dtype=np.uint32)
    order, up, down = [names[:0]], [], []
    nobody = np.zeros(total, np.bool_)
    graph, _ = bypass(graph, nobody, Effort(0, 0, True), threads)
    if remaining_cost:
        graph, _ = bypass(graph, nobody, _effort(graph, remaining_cost, everywhere=True), threads)

    while remaining_cost and graph.vertices > 1:
        removed = _choose(graph)
        smaller, work = bypass(graph, removed, _effort(graph, remaining_cost, everywhere=False), threads)
        saved = remaining_cost(graph.vertices, graph.arcs) - remaining_cost(smaller.vertices, smaller.arcs)
        if saved <= 0:
            break
        tail = tails_of(graph)
        for found, owner, other in (up, tail, graph.head), (down, graph.head, tail):
            arcs = np.flatnonzero(removed[owner])
            found.append(_Arcs(names[owner[arcs]], names[other[arcs]], graph.weight[arcs], graph.parent[arcs]))
        order.append(names[removed])
        names, graph = names[~removed], smaller
        # The next round will cost about as much as this one, and save less.
        if saved < _ROUND + _WITNESS_ARC * work + _COPIED_ARC * graph.arcs:
            break
    return Hierarchy(np.concatenate(order), _gather(total, up), _gather(total, down), names, graph)


def _effort(graph: Graph, remaining_cost: Callable[[int, int], float], *, everywhere: bool) -> Effort:
    """A vertex's witness search may cost a small share of what the vertex would cost in the core."""
    per_vertex = remaining_cost(graph.vertices, graph.arcs) / graph.vertices
    return Effort(_EFFORT, int(per_vertex / _WITNESS_ARC / 8), everywhere)


def _choose(graph: Graph) -> Flags:
    """Vertices whose removal adds the fewest arcs, no two adjacent."""
    leaving = np.diff(graph.first_out).astype(np.int64)
    entering = np.bincount(graph.head, minlength=graph.vertices)
    added = np.clip(leaving * entering - leaving - entering + 1, 0, 2**16 - 1).astype(np.uint16)
    cheapest = np.argsort(added, kind="stable")
    cheapest = cheapest[: np.count_nonzero(added <= added[cheapest[int(_SHARE * graph.vertices)]])]
    removed = np.zeros(graph.vertices, np.bool_)
    _pick_apart(graph, cheapest, removed, np.zeros_like(removed))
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
