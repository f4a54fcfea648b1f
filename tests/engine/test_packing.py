"""Ranks and depth, for one tree after another in the same working memory."""

import random

import numpy as np
import pytest

from pstw_etl.engine.blocks import BlockSolver
from pstw_etl.engine.choice import Method
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.packing.packer import TreePacker
from pstw_etl.engine.plan import make_plan
from pstw_etl.model.arcs import arcs_taken
from pstw_etl.model.tree_format import LISTS, network_of
from tests.graphs import SHAPES, random_edges
from tests.stored import graph, select


def parents_in(block, lane):
    spans = ((rows, slice(*rows.first[lane : lane + 2])) for rows in (block.pairs, block.via))
    return {v: p for rows, span in spans for v, p in zip(rows.target[span], rows.parent[span], strict=True)}


def hops(parents, vertex):
    return 0 if parents[vertex] < 0 else 1 + hops(parents, parents[vertex])


@pytest.mark.parametrize(("targets", "limit", "bits"), [(1, np.inf, 8), (1, 3, 16), (9, np.inf, 32), (4, 5, 8)])
def test_ranks_name_the_parents_and_the_depth_is_exact(targets, limit, bits):
    kinds = set()
    for seed, shape in enumerate(SHAPES):
        rows = random_edges(seed, shape, 95, "ties")
        edges = graph(rows)
        selection = select(edges, targets=edges.vertices.to_pylist()[::targets], max_distance=limit)
        with Threads(1) as threads:
            plan = make_plan(edges, selection, Method(), threads)
        solver, packer = BlockSolver(plan), TreePacker(network_of(edges, plan.precision)._replace(rank_bits=bits))
        entering = [{a for a, b in zip(edges.tail, edges.head, strict=True) if b == v != a} for v in selection.sources]
        for sources in np.split(selection.sources, [1, 2, 5, *range(16, len(selection.sources), 16)]):
            block = solver.solve(sources)
            packed, trees = packer.pack(block), [parents_in(block, lane) for lane in range(len(sources))]
            assert packed.depth == max((hops(tree, vertex) for tree in trees for vertex in tree), default=0)
            for lane, tree in enumerate(trees):
                spans = (slice(*first[lane : lane + 2]) for first in packed.first)
                lists = {name: values[span] for name, values, span in zip(LISTS, packed.lists, spans, strict=True)}
                vertices = lists["vertices"] - 1 if len(lists["vertices"]) else range(packed.places[lane])
                ranks = lists["ranks"].view(f"<u{bits // 8}")[1:][: len(vertices)]
                named = [[-1, *sorted(entering[v])][rank] for v, rank in zip(vertices, ranks, strict=True)]
                assert named == [tree.get(vertex, -1) for vertex in vertices]
                kinds.add(len(vertices) == plan.vertices)
    assert kinds == {True, False}


@pytest.mark.parametrize("directed", [True, False])
def test_of_parallel_edges_the_cheapest_and_earliest_is_taken(directed):
    for seed in range(30):
        rng = random.Random(seed)
        rows = [(rng.randrange(6), rng.randrange(6), rng.randint(1, 2)) for _ in range(seed + 1)]
        expected = {}
        for row, (a, b, _) in sorted(enumerate(rows), key=lambda numbered: numbered[1][2]):
            for tail, head in [(a, b), (b, a)][: 2 - directed] if a != b else []:
                expected.setdefault((head, tail), row)
        arcs = arcs_taken(graph(rows, directed=directed, isolated=range(6)))
        assert list(zip(zip(arcs.head, arcs.tail, strict=True), arcs.row, strict=True)) == sorted(expected.items())
        assert arcs.first_in.tolist() == [sum(head < vertex for head, _ in expected) for vertex in range(7)]
