"""Proves a source's distances and sums when no paths were stored.

A search finds the true distances, and with them the tight arcs: those that lie on some shortest path. A sum must be
that of a path of tight arcs. All of a source's paths form one tree, so such a path agrees with every stored row that it
passes. Where paths tie and the vertices between have no rows, only the least and the greatest sum can be known.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pstw_etl.model.types import Floats, Integers
from pstw_etl.results.stored_graph import Graph
from pstw_etl.results.verify.flaws import refuse
from pstw_etl.results.verify.search import Reached, relax
from pstw_etl.results.verify.tolerance import Tolerance

_PATIENCE = 64  # rounds, beyond twice those that reached something new


def prove_distances(
    graph: Graph, tolerance: Tolerance, source: int, targets: Integers, distances: Floats, horizon: float
) -> Reached:
    """No path is followed past a row that it is longer than. If that row is too short, it is never reached."""
    reached, ceiling = Reached.at_first(graph, source), np.full(len(graph.ids), horizon)
    # Where signs cancel, the path that was taken may be of any size, however small its distance.
    cancelled = np.abs(graph.costs[0]).sum() if graph.costs[0].min(initial=0) < 0 else 0
    ceiling[targets] = distances + 1e-8 * (np.abs(distances) + cancelled)
    relax(graph, tolerance, source, reached, ceiling)
    np.maximum(reached.size, cancelled, out=reached.size)
    order = np.argsort(distances, kind="stable")  # one wrong row can hide those behind it
    targets, distances = targets[order], distances[order]
    best = reached.best[targets]
    refuse(graph, np.isinf(best), targets, lambda row: f"has distance {distances[row]}, but no path is that short")
    wrong = np.abs(distances - best) > tolerance.allowance(best, reached.size[targets])
    refuse(graph, wrong, targets, lambda row: f"has distance {distances[row]}, but its shortest path has {best[row]}")
    return reached


def tight_arcs(graph: Graph, tolerance: Tolerance, source: int, targets: Integers, reached: Reached) -> Integers:
    """Those that a stored pair's path may have taken, ascending."""
    best, size, _ = reached
    arcs = graph.arcs_leaving(np.flatnonzero(np.isfinite(best)), source)
    arcs = arcs[np.isfinite(best[graph.head[arcs]])]
    tail, head, weight = graph.tail[arcs], graph.head[arcs], graph.costs[0][arcs]
    magnitude = np.maximum(size[tail] + np.abs(weight), size[targets].max(initial=0))
    arcs = arcs[best[tail] + weight <= best[head] + tolerance.allowance(best[head], magnitude)]
    # An edge of no weight is tight both ways, but no path turns back to the only vertex that it can have come from.
    tail, head = graph.tail[arcs], graph.head[arcs]
    has_one_way_in = np.bincount(head, minlength=len(best)) == 1
    return arcs[~(has_one_way_in[tail] & (reached.before[tail] == head))]


def prove_sums(graph: Graph, names: list[str], source: int, targets: Integers, sums: Floats, tight: Integers) -> int:
    """Carry the least and the greatest sums along the tight arcs. Returns how many rows they only enclose."""
    count, costs = len(graph.ids), graph.costs[1:, tight]
    along = replace(graph, tail=graph.tail[tight], head=graph.head[tight], costs=costs)
    least, most = np.minimum(costs, 0).sum(axis=1, keepdims=True), np.maximum(costs, 0).sum(axis=1, keepdims=True)
    claim, is_row = np.zeros((len(names), count)), np.zeros(count, np.bool_)
    claim[:, targets], is_row[targets] = sums, True
    slack = np.stack([Tolerance.of(c).allowance(v, m) for c, v, m in zip(costs, claim, most - least, strict=True)])
    low, high = np.full(claim.shape, np.inf), np.full(claim.shape, -np.inf)
    low[:, source] = high[:, source] = 0
    is_exact, changed, rounds, patience = np.arange(count) == source, np.array([source]), 0, _PATIENCE
    while len(changed):
        arcs, rounds = along.arcs_leaving(changed, source), rounds + 1
        tail, head = along.tail[arcs], along.head[arcs]
        lows, highs = low[:, tail] + costs[:, arcs], high[:, tail] + costs[:, arcs]
        if rounds > patience:  # a cycle of no weight would move the bounds for ever
            lows[:], highs[:] = least, most
        fits = is_row[head] & (
            (lows - slack[:, head] <= claim[:, head]) & (claim[:, head] <= highs + slack[:, head])
        ).all(0)
        is_exact[head[fits & (highs - lows <= 2 * slack[:, head]).all(0)]] = True
        lows[:, fits] = highs[:, fits] = claim[:, head[fits]]
        widens = (fits | ~is_row[head]) & ((lows < low[:, head]) | (highs > high[:, head])).any(0)
        if rounds <= patience and np.isinf(low[0, head[widens]]).any():
            patience = 2 * rounds + _PATIENCE
        np.minimum.at(low.T, head[widens], lows.T[widens])
        np.maximum.at(high.T, head[widens], highs.T[widens])
        changed = np.unique(head[widens])

    def describe(vertex: int) -> str:
        stored = " and ".join(f"{name} {total}" for name, total in zip(names, claim[:, vertex], strict=True))
        return f"has {stored}, but no shortest path to it adds up to that"

    wrong = is_row & (low != claim).any(0)
    offered = np.arange(count) == source
    offered[along.head[np.isfinite(low[0, along.tail])]] = True  # the rows behind a wrong one may be right
    refuse(graph, wrong & offered if (wrong & offered).any() else wrong, np.arange(count), describe)
    return int(np.count_nonzero(is_row & ~is_exact))
