"""Every pair of compact results, through SQL, against the exact oracle."""

import math
import random
from collections import defaultdict
from itertools import pairwise

import duckdb
import pyarrow as pa
import pytest

from pstw_etl import InputError, run
from pstw_etl.engine.hubs import plan
from pstw_etl.results.location import Location
from pstw_etl.results.verify.report import verify
from pstw_etl.store import labels
from tests.graphs import NEGATIVE_WEIGHTS, SHAPES, WEIGHTS, negative_edges, random_edges
from tests.oracle import Oracle, edge_table

REFUSED = ["huge integers", "a few tiny", "a few huge", "any size"]
REFUSED_NEGATIVE = ["floats", "huge integers", "any size"]


def all_shapes(make, weights, seed, count=14):
    """Side by side in one graph, since a run costs more than its vertices."""
    pieces = (make(seed + piece, shape, count, weights) for piece, shape in enumerate(SHAPES))
    return [
        (1000 * piece + a, 1000 * piece + b, weight) for piece, edges in enumerate(pieces) for a, b, weight in edges
    ]


def check(edges, seed, folder, monkeypatch, directed):
    rng = random.Random(seed)
    if seed % 2:
        edges = [(f"v{a}", f"v{b}", weight) for a, b, weight in edges]
    vertices = sorted({end for edge in edges for end in edge[:2]})
    lists = {name: rng.sample(vertices, len(vertices) // 3) for name in ("no_through", "sources", "targets")}
    lists = {name: ids for name, ids in lists.items() if rng.random() < 0.4}
    tolls = [rng.randint(-99, 999) for _ in edges]
    monkeypatch.setattr(plan, "CORE_VERTICES", [1, 12, 30, 4096][seed // 2 % 4])
    monkeypatch.setattr(labels, "GROUP_ROWS", 20)
    monkeypatch.setattr(labels, "PART_ROWS", 60)
    table = edge_table(edges).append_column("toll", pa.array([toll / 100 for toll in tolls]))
    summary = run(input=table, output=folder, directed=directed, compact=True, sum="toll", **lists)

    with duckdb.connect(folder / "results.duckdb", read_only=True) as connection:
        distances, parents, paths, steps = (
            connection.execute(f"FROM {view}").fetchall()
            for view in ("distances", "parents", "paths", "path_steps ORDER BY seq")
        )
    oracle = Oracle(edges, directed, lists.get("no_through", ()))
    truth = {(a, b): length for a in lists.get("sources", vertices) for b, length in oracle.distances(a).items()}
    asked = sorted(pair for pair in truth if pair[1] in lists.get("targets", vertices))
    assert sorted(row[:2] for row in distances) == sorted(row[:2] for row in paths) == asked
    assert summary.pairs == len(asked)

    found, trees, steps_of = {row[:2]: row[2:] for row in distances}, defaultdict(dict), defaultdict(list)
    for source, target, parent in parents:
        assert target not in trees[source]
        trees[source][target] = found.get((source, target), [float(truth[source, target])])[0], parent
    for source, tree in trees.items():
        oracle.check_tree(source, tree)
    for row in steps:
        steps_of[row[:2]].append(row[2:])
    cheapest = {}
    for row, (a, b, weight) in reversed(list(enumerate(edges))):
        for ends in [(a, b)] if directed else [(a, b), (b, a)]:
            cheapest[ends] = min(cheapest.get(ends, (math.inf,)), (weight, row))
    for source, target, distance, hops, path in paths:
        assert [trees[source][vertex][1] for vertex in path] == [None, *path[:-1]] and path[-1] == target
        taken = [cheapest[ends] for ends in pairwise(path)]
        assert (distance, sum(tolls[row] for _, row in taken) / 100, len(taken)) == (*found[source, target], hops)
        seqs, nodes, ids, costs, totals = map(list, zip(*steps_of[source, target], strict=True))
        assert (seqs, nodes) == (list(range(1, hops + 2)), path)
        assert (ids, costs) == ([row + 1 for _, row in taken] + [None], [weight for weight, _ in taken] + [0])
        assert totals == pytest.approx([float(truth[source, node]) for node in path], rel=1e-9, abs=0)
    assert {(a, b) for a in trees for b in trees[a]} == {(row[0], node) for row in paths for node in row[4]}


@pytest.mark.parametrize(("seed", "weights"), list(enumerate(name for name in WEIGHTS if name not in REFUSED)))
def test_every_pair(seed, weights, tmp_path, monkeypatch):
    check(all_shapes(random_edges, weights, seed), seed, tmp_path, monkeypatch, directed=seed % 3 > 0)


@pytest.mark.parametrize(("seed", "weights"), [(0, "integers"), (3, "decimals"), (4, "integers")])
def test_negative_weights(seed, weights, tmp_path, monkeypatch):
    check(all_shapes(negative_edges, weights, seed), seed, tmp_path, monkeypatch, directed=True)
    assert verify(Location(tmp_path), every_source=False).pairs_checked > 0


@pytest.mark.parametrize(
    ("make", "weights"),
    [*((random_edges, name) for name in REFUSED), *((negative_edges, name) for name in REFUSED_NEGATIVE)],
)
def test_weights_that_keys_cannot_hold_are_refused(make, weights, tmp_path):
    assert weights in (WEIGHTS if make is random_edges else NEGATIVE_WEIGHTS)
    with pytest.raises(InputError, match=r"compact.* cannot .* Round them"):
        run(input=edge_table(all_shapes(make, weights, 0)), output=tmp_path, compact=True)


def test_an_edge_that_is_too_heavy_to_use_does_not_blunt_the_keys(tmp_path, monkeypatch):
    rng = random.Random(0)
    ring = [(vertex, (vertex + 1) % 30, rng.random() * rng.choice([1e-4, 1])) for vertex in range(30)]
    check([*ring, (3, 17, 1e20), (20, 5, 1e300 / 1e10)], 2, tmp_path, monkeypatch, directed=True)


def test_a_negative_loop_that_paths_may_not_cross_is_left_out(tmp_path):
    table = edge_table([(1, 2, 1), (2, 3, 1), (3, 3, -1)]).append_column("toll", [[1, 2, 4]])
    run(input=table, output=tmp_path, compact=True, sum="toll", no_through=[3])
    with duckdb.connect(tmp_path / "results.duckdb", read_only=True) as connection:
        rows = connection.execute("FROM distances WHERE target = 3 ORDER BY source").fetchall()
    assert rows == [(1, 3, 2, 3), (2, 3, 1, 2), (3, 3, 0, 0)]


def test_a_depot_with_more_neighbours_than_a_label_has_room_for(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "CORE_VERTICES", 100)
    road, depot = [(stop, stop + 1, 2) for stop in range(1, 6000)], [(0, stop, 1) for stop in range(1, 4501)]
    assert run(input=edge_table(road + depot), output=tmp_path, compact=True).core_vertices <= 100
    with duckdb.connect(tmp_path / "results.duckdb", read_only=True) as connection:
        rows = connection.execute("SELECT distance FROM distances WHERE source = 0 ORDER BY target").fetchall()
    assert rows == [(0,), *[(1,)] * 4500, *((distance,) for distance in range(3, 3003, 2))]
