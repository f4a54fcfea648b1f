"""The search within a radius, on both of its ways, and the sorting of what it finds."""

import numba
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pstw_etl.engine.compiled.bits import SLACK, new_sieve, sort_distinct
from pstw_etl.engine.graph import build_graph, tails_of
from pstw_etl.engine.routes.radius import new_scratch, search_within
from tests.graphs import SHAPES, random_edges
from tests.stored import graph as edge_table

search = numba.njit(lambda graph, source, radius, scratch: search_within(graph, source, radius, scratch))


def graph_of(edges, spare):
    """Spare vertices give the queue room, without which it soon leaves the search to the heap."""
    return build_graph(edge_table(edges, isolated=range(spare)), np.empty(0, np.int32))[0]


def check_search(graph, source, radius, scratch):
    """Returns whether the vertices came in the order of their distances, as they do from a heap."""
    reached = scratch.reached[: search(graph, source, radius, scratch)].tolist()
    matrix = csr_array((graph.weight, graph.head, graph.first_out), (graph.vertices,) * 2)
    assert np.array_equal(scratch.distance, dijkstra(matrix, indices=source, limit=radius))
    assert (reached[0], sorted(reached)) == (source, np.flatnonzero(scratch.distance < np.inf).tolist())
    for place, vertex in enumerate(reached[1:], 1):
        arc = scratch.entered_by[vertex]
        parent = tails_of(graph)[arc]
        assert (graph.head[arc], scratch.distance[parent] + graph.weight[arc]) == (vertex, scratch.distance[vertex])
        assert parent in reached[:place]
    in_order = bool((np.diff(scratch.distance[reached]) >= 0).all())
    scratch.distance[reached] = np.inf
    return in_order


@pytest.mark.parametrize("weights", ["ties", "uniform", "zeros", "zeros and floats", "a few huge", "any size"])
def test_it_finds_dijkstras_distances_and_lists_parents_first(weights):
    orders = set()
    for seed, shape in enumerate(SHAPES * 2):
        graph = graph_of(random_edges(seed, shape, 40, weights), 40 if seed < len(SHAPES) else 400)
        scratch = new_scratch(graph)
        for source, radius in zip(range(0, 32, 2), [0.0, 1.0, 3.0, np.inf] * 4, strict=True):
            orders.add(check_search(graph, source, radius, scratch))
    assert orders == {True, False}


def test_a_child_follows_its_parent_when_rounding_swallows_its_gain():
    """Vertex 1 falls from 9 to 3 after 4 was reached through it, and 4 stays at 1e20."""
    graph = graph_of([(0, 1, 9), (0, 2, 1), (1, 4, 1e20), (2, 3, 1), (3, 1, 1)], 50)
    check_search(graph, 0, np.inf, new_scratch(graph))


@pytest.mark.parametrize("limit", [1, 64, 4096, 300_000])
def test_sorting_by_bits(limit):
    sort, sieve = numba.njit(lambda *arguments: sort_distinct(*arguments)), new_sieve(limit)
    for count in 0, 1, 5, 3_000, 2:
        values = np.random.default_rng(count).integers(limit, size=count + SLACK, dtype=np.uint32)
        values[0] = limit - 1
        expected = sorted(set(values[:count].tolist()))
        assert values[: sort(values, count, sieve)].tolist() == expected
