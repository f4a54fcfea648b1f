"""Distances and trees against the exact oracle."""

import itertools
import random
from dataclasses import replace

import numba
import numpy as np
import pytest

from pstw_etl import solve
from pstw_etl.engine import plan
from pstw_etl.engine.blocks import BlockSolver
from pstw_etl.engine.choice import Method
from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.costs import Costs
from pstw_etl.engine.hierarchy import bypass, contract
from pstw_etl.extract import read_edges
from pstw_etl.generate import generate
from pstw_etl.model.selection import Selection
from pstw_etl.options.reading import Reading
from tests.graphs import NEGATIVE_WEIGHTS, SHAPES, WEIGHTS, grid, negative_edges, random_edges
from tests.oracle import Oracle, edge_table


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_every_shape_and_core_size(weights, directed, core_share):
    for seed, shape in enumerate(SHAPES):
        edges = random_edges(seed, shape, 50, weights)
        oracle = Oracle(edges, directed)
        sizes = set()
        for share in (1, 0.6, 0.25, 0):
            core_share(share)
            solution = solve(edge_table(edges), directed=directed)
            oracle.check_solution(solution)
            sizes.add(solution.stats.core_vertices)
        assert len(sizes) >= 3 or solution.stats.core_solver == "direct"


@pytest.mark.parametrize("weights", ["ties", "uniform", "zeros", "large integers"])
def test_landmarks_drop_only_needless_arcs(weights, core_share, monkeypatch):
    monkeypatch.setattr(Costs, "witness_arcs", lambda *_: 0)
    core_share(0.4)
    arcs = dict.fromkeys([True, False], 0)
    for (seed, shape), used in itertools.product(enumerate(SHAPES), arcs):
        monkeypatch.setattr(Costs, "landmarks_pay", lambda *_, used=used: used)
        edges = random_edges(seed, shape, 70, weights)
        table = read_edges(Reading(edge_table(edges)))
        with Threads(1) as threads:
            route = plan.make_plan(table, Selection.everything(len(table.vertices)), Method(), threads).route
        arcs[used] += route.hierarchy.down.arcs + route.hierarchy.core.arcs
        if used:
            Oracle(edges).check_solution(solve(edge_table(edges)))
    assert arcs[True] < 0.9 * arcs[False]


@pytest.mark.parametrize("weights", NEGATIVE_WEIGHTS)
def test_negative_weights(weights, core_share):
    solvers = set()
    for seed, shape in enumerate(SHAPES * 2):
        edges = negative_edges(seed, shape, 40, weights)
        core_share(seed % 3 / 2)
        solution = solve(edge_table(edges))
        Oracle(edges).check_solution(solution)
        solvers.add(solution.stats.core_solver)
    assert ("pstw" if weights in ("integers", "decimals") else "wide") in solvers


@pytest.mark.parametrize("weights", ["a few tiny", "a few huge", "any size", "huge integers", "zeros and floats"])
def test_near_pairs_mend_rounded_keys_however_coarse(weights, core_share, monkeypatch):
    monkeypatch.setattr(plan, "_MOSTLY_NEAR", 1)
    core_share(0.5)
    for seed, shape in enumerate(SHAPES):
        edges = random_edges(seed, shape, 50, weights)
        solution = solve(edge_table(edges))
        assert solution.stats.core_solver == "pstw"
        Oracle(edges).check_solution(solution)


def test_a_round_never_builds_many_more_shortcuts_than_there_are_arcs(monkeypatch):
    """Removing one side of a bipartite graph would join nearly all pairs of the other."""
    built, blank_graph = [], bypass.blank_graph
    monkeypatch.setattr(contract, "_FEW_ARCS", 0)
    monkeypatch.setattr(bypass, "blank_graph", lambda *size: built.append(size[1]) or blank_graph(*size))
    rng = random.Random(0)
    edges = [(user, 1000 + item, 1 + user % 2) for user in range(600) for item in rng.sample(range(400), 12)]
    assert solve(edge_table(edges), directed=False).stats.core_vertices < 1000
    assert max(built) <= 2 * 2 * len(edges)


def test_one_huge_weight_does_not_blind_the_exact_search():
    edges = [*random_edges(0, grid, 10_000, "uniform"), (-1, 0, 1e20), (-3, -2, -1 / 3)]
    table = read_edges(Reading(edge_table(edges)))
    selection = replace(Selection.everything(len(table.vertices)), sources=np.array([2, 3], np.int32))
    with Threads(1) as threads:
        block = BlockSolver(plan.make_plan(table, selection, Method(), threads)).solve(selection.sources)
    behind, direct = np.split(block.pairs.parent, block.pairs.first[1:2])
    assert behind[2:].tolist() == direct[1:].tolist()


def test_vector_accesses_are_checked_too():
    store = numba.njit(lambda table, row: lanes.store(table, row, 7))
    store(lanes.table(2, np.int64), 1)
    with pytest.raises(IndexError):
        store(lanes.table(2, np.int64), 2)


def test_the_cost_estimate_contracts_sparse_graphs_and_spares_dense_ones():
    roads = solve(generate("grid", 2500), directed=False).stats
    points = np.random.default_rng(0).random((150, 2))
    flights = [(a, b, np.hypot(*points[a] - points[b])) for a in range(150) for b in range(a)]
    assert roads.core_vertices < 500
    assert solve(edge_table(flights), directed=False).stats.core_vertices > 140
