"""Every solver of the core, with keys of both widths, against the exact oracle."""

import itertools
import random

import numpy as np
import pytest

from pstw_etl import solve
from pstw_etl.engine import choice
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.core import passes, pstw
from pstw_etl.engine.costs import Costs
from pstw_etl.engine.graph import build_graph
from pstw_etl.engine.hierarchy import crossing
from pstw_etl.engine.hierarchy.narrow import fits_narrow, narrowed
from pstw_etl.extract import read_edges
from pstw_etl.options.reading import Reading
from tests.graphs import SHAPES, WEIGHTS, chain, grid, hypercube, random_edges
from tests.oracle import Oracle, edge_table, shared_oracle

SEARCHES = ["search", "search with a heap", "search that waits"]


@pytest.fixture(params=["pstw", "dijkstra", "peng", "floyd", "passes", "passes that wait", *SEARCHES])
def solver(request, monkeypatch):
    """Each way to solve a core, whatever the estimates say."""
    name = request.param.split()[0]
    monkeypatch.setattr(Costs, "solver", lambda *_: name)
    monkeypatch.setattr(passes, "_CLEARLY", 1000 if "wait" in request.param else -1)
    monkeypatch.setattr(passes, "_LIGHT_SHARE", 0.7)  # which leaves the last passes much to mend
    if "heap" in request.param:
        monkeypatch.setattr(passes, "arrange", lambda *_: (None, np.inf))
    return name


@pytest.mark.parametrize("weights", WEIGHTS)
def test_every_solver_on_the_whole_graph(weights, solver, tiny_slices):
    for seed, (shape, count) in enumerate((shape, count) for shape in SHAPES for count in (1, 2, 3, 17, 33)):
        edges = random_edges(seed, shape, count, weights)
        solution = solve(edge_table(edges), directed=seed % 2 == 0, contract=False, threads=3)
        shared_oracle(tuple(edges), seed % 2 == 0).check_solution(solution)
        assert solution.stats.core_vertices == len(solution.vertices)
        assert solution.stats.core_solver in (solver, "direct")


@pytest.mark.parametrize("longest", [2**31 - 2, 2**31 - 1, 2**31, 2**32 - 2, 2**32 + 5])
def test_distances_at_the_edge_of_32_bits(longest, solver, core_share, monkeypatch):
    """Two clusters, a bridge between them and one back, so that the sums of labels and arcs go far past the edge."""
    widths = set()
    monkeypatch.setattr(choice, "narrowed", lambda hierarchy: widths.add(32) or narrowed(hierarchy))
    for seed, shape in enumerate(SHAPES):
        near = random_edges(seed, shape, 12, "ties") + [(vertex, (vertex + 1) % 20, 3) for vertex in range(20)]
        near += [(a + 20, b + 20, weight) for a, b, weight in near] + [(3, 4, 2**31 - 2), (5, 6, 2**33)]
        bridge = longest - shared_oracle((*near, (0, 20, 1))).longest(range(20)) + 1
        edges = (*near, (0, 20, int(bridge)), (21, 1, 2**30))
        oracle = shared_oracle(edges)
        assert oracle.longest(range(40)) == longest
        for share in 1, 0.4:
            core_share(share)
            oracle.check_solution(solve(edge_table(edges)))
            with (
                monkeypatch.context() as patch
            ):  # the bound is cautious, and the kernels must hold right up to the edge
                patch.setattr(choice, "fits_narrow", lambda *_: longest < 2**31 - 1)
                oracle.check_solution(solve(edge_table(edges)))
    assert bool(widths) == (longest < 2**31 - 1)


def test_keys_are_narrow_only_if_every_distance_fits():
    verdicts = []
    for seed, shape in enumerate(SHAPES * 30):
        rng = random.Random(seed)
        edges = [(a, b, rng.randint(1, 2 ** rng.randint(26, 30))) for a, b in shape(rng, rng.randint(2, 20))]
        oracle, table = Oracle(edges), read_edges(Reading(edge_table(edges)))
        graph, _ = build_graph(table, np.empty(0, np.int32))
        with Threads(1) as threads:
            fits = fits_narrow(graph._replace(weight=graph.weight.astype(np.int64)), threads)
        verdicts.append((fits, oracle.longest(oracle.vertices) < 2**31 - 1))
    assert set(verdicts) == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize("weight", [1, 0, 2.5, 1 / 3, 2**30 - 1, 2**30, 1e300])
def test_pstu_on_every_shape(weight, tiny_slices):
    for seed, (shape, count) in enumerate((shape, count) for shape in SHAPES for count in (2, 17, 64, 85)):
        edges = [
            (a, b, weight) for a, b, _ in random_edges(seed, shape, min(count, 20 if shape is chain else 99), "equal")
        ]
        solution = solve(edge_table(edges), directed=seed % 2 == 0, threads=3)
        Oracle(edges, seed % 2 == 0).check_solution(solution)
        assert count == 2 or (solution.stats.core_solver == "pstu" and solution.stats.alpha > 0)


@pytest.mark.parametrize("solver", ["search", "search that waits"], indirect=True)
@pytest.mark.parametrize("visits", [0.2, 1, 2])
def test_the_heap_finishes_a_block_that_passes_give_up(solver, visits, monkeypatch):
    monkeypatch.setattr(crossing, "MOST_VISITS", visits)
    for seed, shape in enumerate(SHAPES):
        edges = random_edges(seed, shape, 50, "ties")
        Oracle(edges).check_solution(solve(edge_table(edges), contract=False))


@pytest.mark.parametrize("solver", SEARCHES, indirect=True)
def test_a_searched_core_serves_distances_alone_to_few_targets(solver, core_share):
    """Those take a hierarchy that is renumbered."""
    core_share(0.5)
    for seed, shape in enumerate(SHAPES):
        edges = random_edges(seed, shape, 60, "ties")
        oracle = Oracle(edges)
        targets = oracle.vertices[3::7]
        expected = [[oracle.distances(a).get(b, np.inf) for b in targets] for a in oracle.vertices]
        assert solve(edge_table(edges), targets=targets, paths=False).distances.tolist() == expected


def test_passes_wait_only_where_that_spares_visits():
    def arranged(edges):
        graph, _ = build_graph(read_edges(Reading(edge_table(edges), directed=False)), np.empty(0, np.int32))
        with Threads(1) as threads:
            return passes.arrange(graph._replace(weight=(graph.weight * 1e9).astype(np.int64) + 1), threads)[0]

    cube = arranged(random_edges(0, hypercube, 1024, "uniform"))
    assert cube.light.graph.arcs < 0.8 * cube.tour.graph.arcs
    assert arranged([(vertex, vertex + 1, 1) for vertex in range(100)]).light is None


@pytest.mark.parametrize("weights", ["equal", "ties", "decimals", "thirds"])
def test_ties_never_prune_a_vertex_from_both_neighbours(weights):
    for seed in range(20):
        edges = random_edges(seed, hypercube if seed % 2 else grid, 64, weights)
        solution = solve(edge_table(edges), directed=False, contract=False)
        assert solution.stats.core_solver == "pstw"
        Oracle(edges, directed=False).check_solution(solution)


def assert_threads_change_nothing(table, **options):
    alone, *shared = (solve(table, threads=count, **options) for count in (1, 2, 5))
    for solution in shared:
        assert np.array_equal(solution.distances, alone.distances)
        assert np.array_equal(solution.parents, alone.parents)
    return alone.stats.core_solver


@pytest.mark.parametrize("contracted", [True, False])
def test_threads_never_change_a_result(solver, contracted, tiny_slices):
    assert assert_threads_change_nothing(edge_table(random_edges(1, grid, 500, "zeros")), contract=contracted) == solver


def test_threads_never_change_which_path_pstu_picks(tiny_slices):
    assert assert_threads_change_nothing(edge_table(random_edges(1, hypercube, 512, "equal"))) == "pstu"


@pytest.mark.parametrize("steps", [1, 4])
def test_more_children_than_a_batch_has_room_for(steps, monkeypatch):
    """Early on in a complete graph, every arc is in every neighbour's tree."""
    monkeypatch.setattr(pstw, "_STEPS", steps)
    for weights in "equal", "uniform", "zeros":
        edges = random_edges(0, lambda rng, count: list(itertools.permutations(range(count), 2)), 70, weights)
        Oracle(edges).check_solution(solve(edge_table(edges), contract=False))
    count = 90  # every vertex of one side has all of the next as children of some neighbour
    edges = [
        (side * count + a, side * count + count + b, 1 if a == b else 2)
        for side in (0, 1)
        for a in range(count)
        for b in range(count)
    ]
    Oracle(edges).check_solution(solve(edge_table(edges), contract=False))
