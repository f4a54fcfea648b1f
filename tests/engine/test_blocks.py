"""Subsets, cutoffs, no-through vertices, sums, listed pairs, nearest targets and loads, on every route."""

import itertools
import random
from collections import Counter
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pyarrow as pa
import pytest

from pstw_etl.engine import blocks, plan
from pstw_etl.engine.blocks import BlockSolver
from pstw_etl.engine.choice import Method
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.fewest_pairs import fewest_pairs
from pstw_etl.engine.plan import make_plan
from pstw_etl.engine.routes import by_hierarchy, by_restricted_hierarchy
from pstw_etl.engine.routes.nearest import choice
from pstw_etl.model.arcs import arcs_taken
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import PairList, Selection
from tests.graphs import SHAPES, grid, negative_edges, random_edges
from tests.oracle import Oracle, exact

ROUTES = ["tables", "lazy", "search", "direct"]
GRAPHS = [(random_edges, name) for name in ("ties", "decimals", "zeros", "a few tiny")]
GRAPHS += [(negative_edges, name) for name in ("decimals", "floats")]


def indices(values):
    return np.array(sorted(values), np.int32)


def table_of(edges, directed, tolls):
    tail, head, weight = zip(*edges, strict=True)
    count = max(*tail, *head) + 1
    arrays = np.array(tail, np.int32), np.array(head, np.int32), np.array(weight, float)
    return EdgeTable(pa.array(range(count)), *arrays, pa.array(range(len(edges))), directed, {"toll": np.array(tolls)})


def rows_of(rows, lane):
    span = slice(rows.first[lane], rows.first[lane + 1])
    targets = rows.target[span].tolist()
    assert targets == sorted(set(targets))
    parents = [None if parent < 0 else parent for parent in rows.parent[span].tolist()]
    return dict(zip(targets, zip(rows.distance[span].tolist(), parents, *rows.sums[:, span], strict=True), strict=True))


@cache
def random_case(seed, make, weights, limits):
    """A table, a selection, an oracle, and the toll of the edge that a path takes between two vertices."""
    rng = random.Random(seed)
    edges = make(seed, SHAPES[seed % len(SHAPES)], 40, weights)
    directed = make is negative_edges or seed % 2 == 0
    tolls = [rng.choice([0.1, 0.2, -0.7, 5]) for _ in edges]
    used = Oracle(edges).vertices
    sources, targets = rng.sample(used, rng.randint(20, len(used))), rng.sample(used, rng.randint(1, len(used)))
    closed = rng.sample(used, rng.choice([0, 6]))
    selection = Selection(indices(sources), indices(targets), indices(closed), rng.choice(limits))
    toll = {}
    for (tail, head, _), amount in sorted(zip(edges, tolls, strict=True), key=lambda row: row[0][2]):
        for arc in [(tail, head)] + [(head, tail)] * (not directed):
            toll.setdefault(arc, exact(amount))
    return table_of(edges, directed, tolls), selection, Oracle(edges, directed, closed), toll


@pytest.fixture
def cases(route, make, weights, core_share, monkeypatch):
    """Call it with a count. Each case comes with a way to make plans that take the test's route."""
    if route != "pstu":
        core_share(0.3)
    monkeypatch.setattr(by_hierarchy, "_FEW_TARGETS", 2 if route == "lazy" else 0)
    monkeypatch.setattr(by_restricted_hierarchy, "_MOST_TARGETS", 0 if route == "lazy" else 1)
    monkeypatch.setattr(blocks, "_MOST_SOURCES", 43)
    monkeypatch.setattr(blocks, "_MOST_VECTORS", 2)
    monkeypatch.setattr(blocks, "_ENOUGH_ROWS", 300)
    monkeypatch.setattr(plan, "_FEW_REACHED", 1 if route == "direct" else -1)
    monkeypatch.setattr(choice, "_SWEPT_PAIR", 0 if route in (*ROUTES, "pstu") else 10**9)
    monkeypatch.setattr(choice, "_SETTLED_ARC", 10**12 if route == "backward" else 1e-9)
    limits, solvers = (0, 0.3, 2, 1e6) + (np.inf,) * 2 * (route != "direct"), set()

    def planned(table, selection):
        with Threads(1) as threads:
            made = make_plan(table, selection, Method(table_bytes=0 if route == "search" else 10**9), threads)
        solvers.add(made.stats.core_solver)
        return made

    yield lambda count: ((planned, *random_case(seed, make, weights, limits)) for seed in range(count))
    named = {"tables": "pstw", "lazy": "pstw", "forward": "nearest", "backward": "nearest"}
    assert ("wide" if weights == "floats" else named.get(route, route)) in solvers


def within(oracle, source, targets, limit):
    truth = oracle.distances(source)
    return {v for v in set(targets) & truth.keys() if limit == np.inf or truth[v] <= exact(limit)}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("make", "weights"), GRAPHS)
def test_any_selection(cases):
    for planned, table, selection, oracle, toll in cases(18):
        limit, total = selection.max_distance, 0
        asked = {source: within(oracle, source, selection.targets.tolist(), limit) for source in selection.sources}
        for block in BlockSolver(planned(table, selection)).blocks(selection.sources):
            check_block(block, oracle, asked, toll)
            total += len(block.pairs.target)
        assert fewest_pairs(table, selection) <= total


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("make", "weights"), GRAPHS)
def test_any_selection_with_loads_and_without_paths(cases):
    for planned, table, selection, oracle, toll in cases(6):
        limit = selection.max_distance
        asked = {source: within(oracle, source, selection.targets.tolist(), limit) for source in selection.sources}
        check_run(planned, table, replace(selection, loads=True), oracle, asked, toll, lambda *_: 1)


@pytest.mark.parametrize("route", ["tables"])
@pytest.mark.parametrize(("make", "weights"), GRAPHS)
def test_whole_trees_without_sums(cases):
    """With nothing closed either, one compiled call solves a block."""
    for planned, table, selection, oracle, _ in cases(8):
        whole = replace(selection, targets=indices(range(len(table.vertices))), max_distance=np.inf)
        found = {}
        for block in BlockSolver(planned(replace(table, sums={}), whole)).blocks(selection.sources):
            found |= {source: rows_of(block.pairs, lane) for lane, source in enumerate(block.sources.tolist())}
        assert list(found) == selection.sources.tolist()
        for source, rows in found.items():
            assert rows.keys() == oracle.distances(source).keys()
            oracle.check_tree(source, rows)


@pytest.mark.parametrize(("route", "make"), [("pstu", random_edges)])
@pytest.mark.parametrize("weights", ["equal", "equal thirds", "all zero"])
@pytest.mark.parametrize("check", [test_any_selection, test_any_selection_with_loads_and_without_paths])
def test_equal_weights_serve_any_selection_too(cases, check):
    check(cases)


@pytest.mark.parametrize("route", [*ROUTES, "forward", "backward"])
@pytest.mark.parametrize(("make", "weights"), [*GRAPHS, (random_edges, "all zero"), (negative_edges, "integers")])
def test_the_nearest_targets(cases):
    for seed, (planned, table, selection, oracle, toll) in enumerate(cases(12)):
        selection = replace(selection, nearest=[1, 2, 3, 7, 10**12][seed % 5], loads=True)
        asked = {}
        for source in selection.sources.tolist():
            truth = oracle.distances(source)
            reached = within(oracle, source, selection.targets.tolist(), selection.max_distance)
            ranked = sorted((truth[target], target) for target in reached - {source})[: selection.nearest + 1]
            # Sums that are rounded cannot tell apart distances that differ only in their last digits.
            is_close = len(ranked) > selection.nearest and 0 < ranked[-1][0] - ranked[-2][0] < 1e-9 * abs(ranked[-1][0])
            asked[source] = (
                None if is_close else {target for _, target in ranked[: selection.nearest]} | reached & {source}
            )
        check_run(planned, table, selection, oracle, asked, toll, lambda *_: 1)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("make", "weights"), GRAPHS)
def test_listed_pairs(cases):
    for seed, (planned, table, selection, oracle, toll) in enumerate(cases(8)):
        rng, every = random.Random(seed), itertools.product(selection.sources.tolist(), selection.targets.tolist())
        demand = {pair: rng.choice([0, 0.1, 0.7, 12]) for pair in every if rng.random() < 0.4}
        listed = PairList(*np.array(list(demand), np.int32).T.copy(), np.array(list(demand.values()), float))
        ends = {"sources": np.unique(listed.source), "targets": np.unique(listed.target)}
        selection = replace(selection, **ends, listed=listed, loads=True)
        asked = {
            source: within(oracle, source, listed.target[listed.source == source].tolist(), selection.max_distance)
            for source in selection.sources
        }
        subtotal = check_run(planned, table, selection, oracle, asked, toll, demand.get)
        unreached = [place for place, (source, target) in enumerate(demand) if target not in asked[source]]
        assert subtotal.unreached.tolist() == unreached


def check_run(planned, table, selection, oracle, asked, toll, demand_of):
    """Rows and loads are right, and the same without paths, sums or both."""
    made, loads = planned(table, selection), Counter()
    solver, lighter = BlockSolver(made), [(table, True), (table, False), (replace(table, sums={}), False)]
    others = [BlockSolver(planned(edges, replace(selection, paths=False, loads=kept))) for edges, kept in lighter]
    for block in solver.blocks(selection.sources):
        check_block(block, oracle, asked, toll)
        for lane, source in enumerate(block.sources.tolist()):
            pairs = rows_of(block.pairs, lane)
            rows = pairs | rows_of(block.via, lane)
            for target in pairs:
                vertex = target
                while (parent := rows[vertex][1]) is not None:
                    loads[parent, vertex] += exact(demand_of((source, target)))
                    vertex = parent
        for other in others:
            [light] = other.blocks(block.sources)
            assert len(light.pairs.parent) == len(light.via.target) == 0
            assert all(
                map(np.array_equal, (*light.pairs[:3], *light.pairs.sums), (*block.pairs[:3], *block.pairs.sums))
            )
            assert np.array_equal(light.reach, block.reach)
    subtotal, arcs = solver.take_subtotal(), arcs_taken(table)
    ends = zip(arcs.tail[subtotal.arc].tolist(), arcs.head[subtotal.arc].tolist(), strict=True)
    assert dict(zip(ends, subtotal.load / made.loading.divisor, strict=True)) == {
        a: float(v) for a, v in loads.items() if v
    }
    assert all(map(np.array_equal, others[0].take_subtotal(), subtotal))
    assert not len(solver.take_subtotal().load)
    return subtotal


def check_block(block, oracle, asked, toll):
    everything = []
    for lane, source in enumerate(block.sources.tolist()):
        pairs, via = rows_of(block.pairs, lane), rows_of(block.via, lane)
        assert asked[source] in (None, pairs.keys())
        rows = pairs | via
        if rows:
            oracle.check_tree(source, {target: row[:2] for target, row in rows.items()})
        needed = set()
        for target in pairs:
            vertex, paid = target, Fraction(0)
            while (parent := rows[vertex][1]) is not None:
                needed.add(parent)
                vertex, paid = parent, paid + toll[parent, vertex]
            assert pairs[target][2] == float(paid)
        assert via.keys() == needed - pairs.keys()

        others = [row[0] for target, row in pairs.items() if target != source]
        assert block.reach["reachable"][lane] == len(others)
        assert block.reach["total"][lane] == pytest.approx(sum(others))
        assert block.reach["farthest"][lane] == max(others, default=-np.inf)
        assert block.reach["harmonic"][lane] == pytest.approx(sum(1 / value for value in others if value > 0))
        everything += others
    bins, counts = np.unique(np.floor(np.array(everything) / block.histogram.width), return_counts=True)
    assert block.histogram.counts == dict(zip(bins.tolist(), counts.tolist(), strict=True))


def test_the_sure_count_of_pairs_is_all_of_them_in_a_connected_graph():
    edges = random_edges(0, grid, 100, "uniform")
    table = table_of(edges, False, [0.0] * len(edges))
    assert fewest_pairs(table, Selection.everything(110)) == 110**2


def planned_grid(selection):
    edges = random_edges(0, grid, 4_000, "decimals")
    with Threads(1) as threads:
        return make_plan(replace(table_of(edges, False, []), sums={}), selection, Method(), threads)


def test_distances_to_few_targets_label_little_of_the_graph():
    ends = indices(range(0, 4_000, 100))
    bare, whole = (planned_grid(Selection(ends + 1, ends, ends[:0], paths=paths)) for paths in (False, True))
    assert len(bare.route.route.falling.order) < len(whole.route.hierarchy.order) / 3
    for one, other in zip(*(BlockSolver(made).blocks(ends + 1) for made in (bare, whole)), strict=True):
        assert np.array_equal(one.pairs.distance, other.pairs.distance)


def test_a_small_cutoff_takes_many_sources_to_a_block(monkeypatch):
    monkeypatch.setattr(blocks, "_ENOUGH_ROWS", 450)  # which makes 300 where there may be via rows
    every = indices(range(4_000))
    solver = BlockSolver(planned_grid(Selection(every, every, every[:0], max_distance=0.3)))
    solved = list(map(deepcopy, solver.blocks(every)))
    assert np.array_equal(np.concatenate([block.sources for block in solved]), every)
    assert all(block.pairs.first[-2] < 300 <= block.pairs.first[-1] for block in solved[:-1])
    for block in solved:
        last = solver.solve(block.sources[-1:]).pairs
        assert all(
            np.array_equal(many[block.pairs.first[-2] :], one)
            for many, one in zip(block.pairs[1:4], last[1:4], strict=True)
        )
