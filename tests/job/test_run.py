"""`run` from end to end."""

import json
import os
import shutil
from collections import namedtuple
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sqlalchemy import text

import pstw_etl
from pstw_etl import InputError, PstwError, run
from pstw_etl.job import work
from pstw_etl.results.location import Location
from pstw_etl.results.verify.report import verify
from tests.commands import digest, sql, write_grid
from tests.graphs import SHAPES, negative_edges, random_edges
from tests.oracle import Oracle, edge_table

pytestmark = pytest.mark.usefixtures("here")

TNTP = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<NUMBER OF LINKS> 4
<FIRST THRU NODE> 4
<END OF METADATA>
~ init_node term_node capacity length free_flow_time ;
1 2 9 1 1 ;
2 3 9 1 1 ;
1 4 9 2 5 ;
4 3 9 3 5 ;
"""


@pytest.mark.parametrize("seed", range(12))
def test_the_views_hold_the_oracles_answer(seed, monkeypatch):
    monkeypatch.setattr(work, "_SMALL_PART", 1)
    make, weights = [(random_edges, "zeros"), (random_edges, "a few tiny"), (negative_edges, "decimals")][seed % 3]
    name = (lambda vertex: f"v'{vertex}") if seed % 2 else (lambda vertex: vertex * 2**50 - 7)
    edges = [(name(a), name(b), weight) for a, b, weight in make(seed, SHAPES[seed // 2], 40, weights)]
    directed = make is negative_edges or seed < 6
    oracle = Oracle(edges, directed)
    assert run(input=edge_table(edges), directed=directed).parts > 1

    trees = {source: {} for source in oracle.vertices}
    for source, target, *row in sql("SELECT source, target, distance, parent FROM distances NATURAL JOIN parents"):
        trees[source][target] = tuple(row)
    for source, rows in trees.items():
        assert rows.keys() == oracle.distances(source).keys()
        oracle.check_tree(source, rows)
    for source, target, hops, path in sql("SELECT source, target, hops, path FROM paths"):
        assert [trees[source][vertex][1] for vertex in path] == [None, *path[:-1]]
        assert (path[-1], len(path)) == (target, hops + 1)
    assert verify(Location("results"), every_source=True).sources_checked == len(trees)


def test_the_path_names_the_cheapest_parallel_edge():
    run(input=pa.table({"id": [10, 11], "from": ["a", "a"], "to": ["b", "b"], "cost": [9, 2]}))
    steps = "SELECT seq, node, edge, cost, agg_cost FROM path_steps WHERE target = 'b' AND source = 'a' ORDER BY seq"
    assert sql(steps) == [(1, "a", 11, 2, 0), (2, "b", None, 0, 2)]


def test_subsets_keep_whole_paths():
    edges = edge_table([("a", "b", 5), ("b", "c", -4), ("c", "d", 1), ("d", "e", 0.1), ("e", "f", 0.2)])
    run(input=edges, sources=["a", "d"], targets=["c", "f"], max_distance=1)
    assert sql("SELECT source, target, distance, path FROM paths ORDER BY ALL") == [
        ("a", "c", 1, ["a", "b", "c"]),
        ("d", "f", 0.3, ["d", "e", "f"]),
    ]
    assert sql("SELECT id, reachable, eccentricity FROM vertex_stats ORDER BY id") == [("a", 1, 1), ("d", 1, 0.3)]
    assert verify(Location("results"), every_source=True).pairs_checked == 2


@pytest.mark.parametrize(
    ("weight", "other", "limit", "kept"),
    [
        (80, 1e20, 70, False),
        (80.5, 1e20, 70, False),
        (1.2e-9, 2e9, 1e-9, False),
        (10**12 + 1, 1e20, 10**12, False),
        (0.3, 10_000 / 3, 0.3, True),
        (0.3, -0.1 / 3, 0.3, True),
    ],
)
def test_the_cutoff_goes_by_the_true_distance_however_keys_round(weight, other, limit, kept):
    run(input=edge_table([("a", "b", weight), ("c", "d", other)]), max_distance=limit)
    assert sql("SELECT count(*) FROM distances WHERE source = 'a' AND target = 'b'") == [(kept,)]
    assert verify(Location("results"), every_source=True).sources_checked == 4


def test_no_pair_at_all_is_still_a_result():
    assert run(input=edge_table([(1, 2, 1)]), sources=[2], targets=[1]).pairs == 0
    assert sql("SELECT count(*) FROM paths") == [(0,)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": [1, 99]}, "`sources`.*no vertex '99'"),
        ({"targets": []}, "`targets`"),
        ({"zones": True}, "zones=True needs a TNTP network"),
        ({"max_distance": -1}, "0 or more"),
        ({"memory_limit": "10MB"}, "limit is 10 MB. Raise `memory_limit`"),
        ({"undirected": True}, "negative cycle"),
    ],
)
def test_a_refused_run_leaves_nothing(options, message):
    with pytest.raises(InputError, match=message):
        run(input=edge_table([(1, 2, -1)]), **options)
    assert not Path("results").exists()


def test_zones_are_offered_and_never_crossed(caplog):
    Path("net.tntp").write_text(TNTP)
    run(input="net.tntp")
    assert "has 3 zones" in caplog.text
    assert sql("SELECT path FROM paths WHERE source = 1 AND target = 3") == [([1, 2, 3],)]
    run(input="net.tntp", zones=True, sum="length")
    assert sql("SELECT path FROM paths WHERE source = 1 AND target = 3") == [([1, 4, 3],)]
    assert sql("SELECT * FROM distances WHERE source <> target ORDER BY ALL") == [
        (1, 2, 1, 1),
        (1, 3, 10, 5),
        (2, 3, 1, 1),
    ]
    assert verify(Location("results"), every_source=True).pairs_checked == 6


def test_only_a_change_of_content_is_solved_again():
    Path("edges.csv").write_text("from,to,cost,km\na,b,1,1\nb,c,2,1\n")
    first = {"input": "edges.csv", "weight_col": "cost"}
    assert run(**first).status == "published"
    Path("copy.tsv").write_text("FROM\tTO\tcost\na\tb\t1.0\nb\tc\t2\n")
    unchanged = run(input="copy.tsv", threads=1)
    assert (unchanged.status, unchanged.pairs) == ("unchanged", 6)
    assert run(**first, force=True).status == "published"

    changes = {
        "undirected": True,
        "sum": "km",
        "max_distance": 9,
        "sources": ["a"],
        "targets": ["a"],
        "no_through": ["b"],
    }
    for name, value in (changes | {"algorithm": "peng", "contract": False}).items():
        first[name] = value
        assert [run(**first).status for _ in range(2)] == ["published", "unchanged"], name
    for old, new in ("a,b,1,1", "a,b,3,1"), ("a,b,3,1", "a,b,3,2"), ("b,c", "b,d"), ("b,d", "d,b"):
        before = Path("edges.csv").stat()
        Path("edges.csv").write_text(Path("edges.csv").read_text().replace(old, new))
        os.utime("edges.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
        assert run(**first).status == "published", new


def test_rows_do_not_depend_on_the_threads():
    write_grid("grid.parquet", 1600)
    for threads in 1, 4:
        assert run(input="grid.parquet", undirected=True, output=f"on-{threads}", threads=threads).parts > 1
    assert digest("on-1") == digest("on-4")


def test_an_output_that_would_become_input_is_refused():
    Path("edges").mkdir()
    write_grid("edges/grid.parquet", 4)
    with pytest.raises(InputError, match="inside the input folder"):
        run(input="edges", output="edges/results")
    assert [run(input="edges", output="edges/_results").status for _ in range(2)] == ["published", "unchanged"]


@pytest.mark.parametrize("file", ["graph.duckdb", "graph.db"])
def test_results_can_go_back_into_the_input_database(file):
    with duckdb.connect(file) as database:
        database.execute("CREATE TABLE roads AS FROM (VALUES (1, 2, 1.5), (2, 3, 2.5)) AS t(source, target, cost)")
    assert [run(input=file, output=file).status for _ in range(2)] == ["published", "unchanged"]
    with pstw_etl.connect(file).connect() as connection:
        assert connection.execute(text("SELECT distance, path FROM paths WHERE hops = 2")).all() == [(4, [1, 2, 3])]
        assert connection.execute(text("SELECT count(*) FROM main.roads")).scalar() == 2
    assert os.listdir() == [file]  # noqa: PTH208


def test_a_dry_run_estimates_and_writes_nothing():
    options = {"input": write_grid("grid.parquet", 900), "undirected": True, "max_distance": 12}
    guess = run(**options, dry_run=True)
    assert not Path("results").exists()
    with pytest.raises(PstwError, match="could not write"):
        run(**options, dry_run=True, output="grid.parquet/results")
    real = run(**options)
    assert guess.pairs == pytest.approx(real.pairs, rel=0.15)
    assert guess.bytes == pytest.approx(real.bytes, rel=0.4)
    assert (guess.status, guess.memory_bytes) == ("dry-run", real.memory_bytes)


def test_only_a_run_that_surely_cannot_fit_is_refused(monkeypatch):
    size = run(input=write_grid("grid.parquet", 900), undirected=True, output="roomy").bytes
    monkeypatch.setattr(shutil, "disk_usage", lambda path: namedtuple("Usage", "free")(size))
    assert run(input="grid.parquet", undirected=True, output="tight").bytes == size < 2 * 810_000
    monkeypatch.setattr(shutil, "disk_usage", lambda path: namedtuple("Usage", "free")(size // 5))
    with pytest.raises(PstwError, match=r"At least 810,000 pairs would take over .* has .* free"):
        run(input="grid.parquet", undirected=True)
    assert run(input="grid.parquet", undirected=True, max_distance=3).pairs < 100_000
    assert run(input="grid.parquet").pairs == (30 * 31 // 2) ** 2


def test_counts_past_two_billion_pairs():
    star = pa.table({"source": [0] * 69_999, "target": range(1, 70_000), "weight": [1] * 69_999})
    assert run(input=star, undirected=True, dry_run=True).pairs == 70_000**2
    pq.write_table(star, "star.parquet")
    run(input="star.parquet", undirected=True, sources=[69_999], targets=[69_998])
    assert sql("SELECT path FROM paths") == [([69_999, 0, 69_998],)]


def test_the_run_view_records_the_options():
    run(input=edge_table([(1, 2, 1)]), undirected=True, sources=[1], memory_limit="1GB", algorithm="dijkstra")
    [(options, *rest)] = sql("SELECT options, vertices, edges, pairs, algorithm, format_version FROM run")
    assert json.loads(options) == {
        "directed": False,
        "sources": "1 id",
        "algorithm": "dijkstra",
        "memory_limit": 10**9,
    }
    assert rest == [2, 1, 2, "dijkstra", 2]
