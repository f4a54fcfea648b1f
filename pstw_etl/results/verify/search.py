"""Bellman-Ford from one source, a whole frontier at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pstw_etl.model.types import Floats, Integers
from pstw_etl.results.stored_graph import Graph
from pstw_etl.results.verify.flaws import FlawError
from pstw_etl.results.verify.tolerance import Tolerance


class Reached(NamedTuple):
    """The best path known to each vertex."""

    best: Floats  # its distance; inf if there is none
    size: Floats  # the total of its weights without their signs
    before: Integers  # the vertex that it comes from, or the vertex itself if `relax` did not improve it

    @classmethod
    def at_first(cls, graph: Graph, source: int) -> Reached:
        count = len(graph.ids)
        reached = cls(np.full(count, np.inf), np.zeros(count), np.arange(count))
        reached.best[source] = 0
        return reached

    def at_most(self, tolerance: Tolerance) -> Floats:
        return self.best + tolerance.allowance(np.where(np.isfinite(self.best), self.best, 0), self.size)


def relax(graph: Graph, tolerance: Tolerance, source: int, reached: Reached, ceiling: Floats) -> None:
    """Improve the paths until they are shortest. One that passes a vertex's `ceiling` is not followed."""
    best, size, before = reached
    changed = np.flatnonzero(np.isfinite(best))
    for _ in range(len(best) + 1):
        if not len(changed):
            return
        arcs = graph.arcs_leaving(changed, source)
        offer, head = best[graph.tail[arcs]] + graph.costs[0][arcs], graph.head[arcs]
        better = (offer < best[head]) & (offer <= ceiling[head])
        arcs, offer, head = arcs[better], offer[better], head[better]
        tail = graph.tail[arcs]
        offer_size = size[tail] + np.abs(graph.costs[0][arcs])
        real = offer < best[head] - tolerance.noise(np.maximum(offer_size, size[head]))
        np.minimum.at(best, head[real], offer[real])
        won = np.flatnonzero(real & (offer == best[head]))
        changed, first = np.unique(head[won], return_index=True)
        size[changed], before[changed] = offer_size[won[first]], tail[won[first]]
    raise FlawError("the edges hold a negative cycle")
