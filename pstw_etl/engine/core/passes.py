"""Passes: Bellman-Ford with a source in each lane. Every vertex that changed relaxes its arcs, until none changes.

With no heap and no branch in the inner loop, a visit to an arc costs a few instructions for all lanes. The number of
visits grows with the arcs on a path, so `arrange` counts them on a sample, and tries two ways to spare many: labels
wait for a horizon to reach them, and the heaviest arcs, which hardly any path takes, wait for the last passes. Those
also mark the parents. The loops are in `visits.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.core.dijkstra import distances_of, trees_of
from pstw_etl.engine.core.tables import Tables, new_tables, padded
from pstw_etl.engine.core.visits import CHUNK, Tour, advance, finish, improve
from pstw_etl.engine.graph import NONE, UNREACHED, Graph, hub_of, in_order, only_arcs, reverse, unreached
from pstw_etl.model.types import Indices

MOST_VISITS = 48  # to each arc: with more, a heap is quicker

_CACHED = 1_500_000  # bytes of labels that stay near the processor
_SCATTERED = 1.8  # what it costs to visit more than that against the input's order, where neighbours are often close
_LEAST_VISITS, _VISITS_PER_HOP, _SAMPLED_PATHS = 2, 0.35, 64
_LIGHT_SHARE, _STRIDE = 0.997, 0.7  # of the arcs in a sample tree; and of their median
_CLEARLY = 0.8  # of the work: waiting must leave less, since its visits are dearer


class Passes(NamedTuple):
    tour: Tour
    entering: Graph  # the tour's graph reversed, in the same order
    light: Tour | None = None  # all but the heaviest arcs, if waiting pays
    stride: int = 0  # of the horizon

    def label(self, distance: np.ndarray, parent: Indices, changed: np.ndarray, limit: int = UNREACHED) -> int:
        """Make the labels final and mark their parents, unless the work that this returns is over `limit`."""
        if self.light:
            work = advance(self.light, self.stride, np.empty(CHUNK, np.uint32), distance, changed, limit)
        else:
            work = improve(self.tour, distance, changed, limit)
        return work + finish(self.tour, self.entering, distance, parent, changed, limit - work)

    def renamed(self, names: np.ndarray) -> "Passes":
        """For labels that are kept under other numbers."""
        entering = self.entering._replace(head=names[self.entering.head])
        return Passes(self.tour.renamed(names), entering, self.light and self.light.renamed(names), self.stride)


def as_numbered(graph: Graph) -> Tour:
    return Tour(np.arange(graph.vertices, dtype=np.uint32), graph, False)


def expected_visits(graph: Graph, threads: Threads) -> float:
    """To each arc, judged by the number of arcs on some paths from a hub: far cheaper than a trial."""
    entered_by = trees_of(graph, np.array([hub_of(graph)]), threads)[0].arc[0]
    arcs = entered_by[entered_by != NONE]
    arcs = arcs[:: len(arcs) // _SAMPLED_PATHS + 1]
    paths, visits = len(arcs), float(_LEAST_VISITS)
    while len(arcs) and visits < 10 * MOST_VISITS:
        visits += _VISITS_PER_HOP * len(arcs) / paths
        arcs = entered_by[np.searchsorted(graph.first_out, arcs.astype(np.uint32), side="right") - 1]
        arcs = arcs[arcs != NONE]
    return visits


def arrange(graph: Graph, threads: Threads) -> tuple[Passes | None, float]:
    """A good order for the passes, and the visits to each arc that a sample took. None if a heap would be quicker.

    Shortest paths tend to run towards the middle of a graph and out again, so passes in and out do well. At first a
    hub stands for the middle, and then whatever is nearest to the sample.
    """
    if expected_visits(graph, threads) > 2 * MOST_VISITS:
        return None, math.inf
    choices = [_in_and_out(graph, distances_of(graph, hub_of(graph), threads))]
    if graph.vertices * LANES * graph.weight.itemsize > _CACHED:
        choices.append(as_numbered(graph))
    sample, limit = np.arange(LANES) * graph.vertices // LANES, choices[0].work(MOST_VISITS)
    trials = threads.slices(lambda index, _: distances_from(choices[index], sample, limit), len(choices), cost=None)
    (distance, work), (_, numbered_work) = trials[0], trials[-1]
    if len(choices) > 1 and numbered_work <= min(_SCATTERED * work, limit):
        tour, (distance, work) = choices[1], trials[1]
    elif work <= limit:
        tour = _in_and_out(graph, distance[: graph.vertices].mean(axis=1))
    else:
        return None, math.inf
    passes = Passes(tour, in_order(reverse(graph), tour.order))
    waiting, enough = _waiting(passes, distance), int(_CLEARLY * work) + tour.work(1)
    del trials, distance
    if (waiting_work := _trees_from(waiting, sample, enough)[1]) <= enough:
        return waiting, max(waiting_work / tour.work(1) - 1, 1)
    return passes, work / tour.work(1)


def _in_and_out(graph: Graph, remoteness: np.ndarray) -> Tour:
    order = np.argsort(remoteness, kind="stable")[::-1].astype(np.uint32)
    return Tour(order, in_order(graph, order), True)


def _waiting(passes: Passes, sample: np.ndarray) -> Passes:
    """With a horizon and light arcs that suit the largest tree among a sample's distances."""
    order, graph, _ = passes.tour
    distance = sample[:, (sample < unreached(sample)).sum(axis=0).argmax()].copy()
    so_far = np.repeat(distance[order], np.diff(graph.first_out))
    taken = np.sort(graph.weight[distance[graph.head] - so_far == graph.weight])
    if not len(taken):
        return passes
    light = passes.tour._replace(graph=only_arcs(graph, graph.weight <= taken[int(_LIGHT_SHARE * len(taken))]))
    return passes._replace(light=light, stride=math.ceil(_STRIDE * taken[len(taken) // 2]))


def _begin(graph: Graph, sources: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `distance` and `changed` of a search from some sources."""
    distance = lanes.table(padded(graph.vertices), graph.weight.dtype)
    distance[:] = unreached(distance)
    distance[sources, np.arange(len(sources))] = 0
    return distance, np.empty(graph.vertices, np.uint16)


def distances_from(tour: Tour, sources: np.ndarray, limit: int) -> tuple[np.ndarray, int]:
    """Distances as [vertex, lane], and the work done. If that is over `limit`, they are only the lengths of paths."""
    distance, changed = _begin(tour.graph, sources)
    return distance, improve(tour, distance, changed, limit)


def _trees_from(passes: Passes, sources: np.ndarray, limit: int = UNREACHED) -> tuple[Tables, int]:
    """The same with parents."""
    distance, changed = _begin(passes.entering, sources)
    parent = lanes.table(len(distance), np.int32)
    parent[:] = NONE
    return Tables(distance, parent), passes.label(distance, parent, changed, limit)


def solve_core(graph: Graph, threads: Threads) -> tuple[Tables, int]:
    """Every tree, and the number of arcs looked at, each for all the lanes of a vector."""
    graph = graph._replace(parent=np.arange(graph.arcs, dtype=np.int32))  # tables hold arcs
    passes = arrange(graph, threads)[0] or Passes(as_numbered(graph), reverse(graph))
    tables, every = new_tables(graph.vertices, graph), np.arange(graph.vertices, dtype=np.uint32)

    def solve(block: int, _: int) -> int:
        sources = every[block * LANES :][:LANES]
        trees, work = _trees_from(passes, sources)
        _copy_trees(trees, sources, tables)
        return work

    return tables, sum(threads.slices(solve, -(-graph.vertices // LANES), cost=None))


@kernel
def _copy_trees(found: Tables, sources: np.ndarray, tables: Tables) -> None:
    """From [vertex, lane] to [source, target]."""
    vectors = tables.distance.shape[1] // LANES
    for square in range(vectors):
        lanes.transpose(found.distance, square * LANES)
        lanes.transpose(found.arc, square * LANES)
        for lane in range(len(sources)):
            row = sources[lane] * vectors + square
            lanes.store(tables.distance, row, lanes.load(found.distance, square * LANES + lane))
            lanes.store(tables.arc, row, lanes.load(found.arc, square * LANES + lane))
