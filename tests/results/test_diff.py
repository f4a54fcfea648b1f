"""`diff` against the difference of SciPy's distances."""

import json
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pstw_etl
from pstw_etl.errors import InputError
from pstw_etl.results.diff.command import diff
from pstw_etl.results.location import Location
from pstw_etl.results.pairs import stream
from tests.commands import PROJECT, cli
from tests.results.networks import ids_of, random_edges, solved, table_of, true_distances
from tests.stored import graph, publish

OLD = random_edges(1)
NEW = [(s, t, weight + (index % 5 == 0) * 3 - (index % 7 == 1) / 2) for index, (s, t, weight) in enumerate(OLD[3:])]
NEW += [(s, t, weight) for s, t, weight in random_edges(2, edges=2)] + [(OLD[5][0], 1000, 1.0)]
NEW = [edge for edge in NEW if 38 not in edge[:2]]
SHARED = sorted({*ids_of(OLD)} & {*ids_of(NEW)})
WAS, NOW = true_distances(OLD), true_distances(NEW)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch, here):
    monkeypatch.setattr(stream, "_BATCH_ROWS", 7)


def assert_changes(old, new, was, now):
    """`was` and `now` hold the distances that must be compared."""
    found = diff(old, new, "changes.parquet")
    expected = [(*pair, was.get(pair), now.get(pair)) for pair in sorted(was | now) if was.get(pair) != now.get(pair)]
    assert [tuple(row.values()) for row in pq.read_table("changes.parquet").to_pylist()] == expected
    kinds = [
        "gained" if a is None else "lost" if b is None else "longer" if b > a else "shorter" for *_, a, b in expected
    ]
    assert Counter(vars(found.pairs) | {"unchanged": 0, "not_compared": 0}) == Counter(kinds)
    assert found.pairs.unchanged == len(was | now) - len(expected)
    moved = sorted((row for row in expected if None not in row), key=lambda row: -abs(row[3] - row[2]))
    assert [tuple(row.values()) for row in found.largest] == moved[:10]
    return found


def only(distances, wanted):
    return {pair: distance for pair, distance in distances.items() if wanted(*pair)}


def as_text(distances):
    return {(str(source), str(target)): distance for (source, target), distance in distances.items()}


def test_the_last_two_runs():
    solved("results", OLD)
    found = assert_changes(None, solved("results", NEW, paths=False), WAS, NOW)
    assert min(found.pairs.longer, found.pairs.shorter, found.pairs.gained, found.pairs.lost) > 0
    assert (found.vertices_added, found.vertices_removed) == (len(ids_of(NEW)) - len(SHARED), 1)
    assert (found.old["run"], found.new["run"], found.notes, found.pairs.not_compared) == (1, 2, [], 0)


def test_two_schemas_of_one_file():
    solved("graph.duckdb", OLD, schema="monday")
    assert_changes(Location("graph.duckdb", "monday"), solved("graph.duckdb", NEW), WAS, NOW)


def test_ids_that_became_text(output):
    text = solved("text", [(str(source), str(target), weight) for source, target, weight in NEW])
    found = assert_changes(solved(output, OLD), text, as_text(WAS), as_text(NOW))
    assert found.notes == ["The runs' ids are of different types, so they are matched as text."]


@pytest.mark.parametrize(("low", "kind", "other"), [(1, pa.int8(), 2**40), (1, pa.int8(), 2**63), (-1, None, 2**63)])
def test_integers_of_different_widths(low, kind, other):
    publish("old", graph([(2, 10, 1), (low, 2, 1)], id_type=kind))
    publish("new", graph([(2, 10, 5), (10, other, 1)], id_type=pa.uint64()))
    pairs = diff(Location("old"), Location("new")).pairs
    assert (pairs.longer, pairs.unchanged, pairs.lost, pairs.gained) == (1, 2, 3, 3)


def test_different_sources_and_targets_are_compared_where_they_overlap():
    old, new = solved("old", OLD, sources=SHARED[:8]), solved("new", NEW, targets=SHARED[2:])
    was, now = (only(distances, lambda s, t: s in SHARED[:8] and t in SHARED[2:]) for distances in (WAS, NOW))
    found = assert_changes(old, new, was, now)
    assert "different pairs (--sources, --targets)" in found.notes[0]
    assert found.pairs.not_compared > 0


def test_a_new_vertex_counts_as_a_new_source():
    old, new = solved("old", OLD, sources=SHARED[:3]), solved("new", NEW, sources=[*SHARED[:3], 1000])
    was, now = (only(distances, lambda s, t: s in (*SHARED[:3], 1000)) for distances in (WAS, NOW))
    assert assert_changes(old, new, was, now).notes == []


def test_different_lists_of_pairs():
    first, second = ({(s, t) for s in SHARED for t in SHARED if (s + t) % step} for step in (2, 3))
    old, new = solved("old", OLD, pairs=table_of(first)), solved("new", NEW, pairs=table_of(second))
    was, now = (only(distances, lambda *pair: pair in first & second) for distances in (WAS, NOW))
    assert "(--pairs)" in assert_changes(old, new, was, now).notes[0]


def test_a_shorter_cutoff_loses_only_what_was_within_it():
    now = only(NOW, lambda *pair: NOW[pair] <= 7)
    was = only(WAS, lambda *pair: WAS[pair] <= 7 or pair in now)
    found = assert_changes(solved("old", OLD), solved("new", NEW, max_distance=7), was, now)
    assert "may only have crossed --max-distance 7" in found.notes[1]


def test_asking_for_less_of_one_graph_is_no_change():
    runs = [solved(f"r{n}", OLD, **options) for n, options in enumerate([{}, {"nearest": 1}, {"nearest": 3}])]
    runs.append(solved("some", OLD, nearest=3, targets=SHARED[::2], max_distance=9))
    for old, new in zip(runs, runs[1:] + runs[:1], strict=True):
        pairs = diff(old, new).pairs
        assert (pairs.longer, pairs.shorter, pairs.gained, pairs.lost) == (0, 0, 0, 0)
        assert min(pairs.unchanged, pairs.not_compared) > 0


def test_a_nearest_target_that_gave_way():
    options = {"sources": ["home"], "nearest": 1}
    solved("results", [("home", "a", 5), ("home", "b", 9)], **options)
    new = solved("results", [("home", "a", 5), ("home", "b", 2)], **options)
    found = assert_changes(None, new, {("home", "home"): 0, ("home", "a"): 5}, {("home", "home"): 0, ("home", "b"): 2})
    assert "joined or left" in found.notes[0]


def compared(old, new, old_options=None, new_options=None):
    publish("old", graph(old, **old_options or {}))
    publish("new", graph(new, **new_options or {}))
    return diff(Location("old"), Location("new"))


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [(0.3, 0.1 + 0.2, 0), (1e-12, 2e-12, 1), (1.5, 1.500001, 1), (10**15, 10**15 + 1, 1), (0, 1e-30, 1)],
)
def test_rounding_noise_is_no_change(old, new, changes):
    found = compared([("a", "b", old)], [("a", "b", new)])
    assert (found.edges.changed, found.pairs.longer) == (changes, changes)


def test_noise_where_weights_cancel():
    found = compared([("a", "b", 0.3), ("b", "c", -0.3)], [("a", "b", 0.1 + 0.2), ("b", "c", -0.3)])
    assert found.pairs.unchanged == 6


UNDIRECTED = {"directed": False}


@pytest.mark.parametrize(
    ("old", "new", "options", "counts"),
    [
        (OLD, [(3, 1000, 1), *OLD[::-1]], [], (1, 0, 0)),
        ([(1, 2, 5), (1, 2, 5), (1, 2, 7)], [(1, 2, 7), (1, 2, 5)], [], (0, 1, 0)),
        ([(1, 2, 5), (1, 2, 7)], [(1, 2, 9), (1, 2, 7), (1, 2, 1)], [], (1, 0, 1)),
        ([(1, 2, 5)], [(2, 1, 5)], [], (1, 1, 0)),
        ([(1, 2, 5), (2, 3, 1)], [(2, 1, 5), (3, 2, 2)], [UNDIRECTED, UNDIRECTED], (0, 0, 1)),
        ([(1, 2, 5), (2, 3, 1), (3, 3, 1)], [(1, 2, 5), (2, 1, 5), (3, 2, 1), (3, 3, 1)], [UNDIRECTED], (0, 1, 0)),
        ([(1, 2, 5, 1, 2), (2, 3, 5, 1, 2)], [(1, 2, 5, 2), (2, 3, 5, 3)], [{"sums": "xy"}, {"sums": "y"}], (0, 0, 1)),
    ],
)
def test_edges_are_matched_by_their_ends(old, new, options, counts):
    edges = compared(old, new, *options).edges
    assert (edges.added, edges.removed, edges.changed) == counts
    assert Counter(example.change for example in edges.examples).total() == sum(counts)


@pytest.mark.parametrize("results", ["results", "graph.duckdb"])
def test_format_1_against_a_new_run(results):
    with zipfile.ZipFile(Path(__file__).parents[1] / "format-1.zip") as archive:
        archive.extractall()
    pstw_etl.run(config=PROJECT / "pipelines" / "towns.toml", output="new")
    found = diff(Location(results), Location("new"))
    assert (found.pairs.unchanged, found.pairs.not_compared, found.edges.examples) == (16, 53 - 16, [])


@pytest.mark.parametrize(("before", "after", "spelt"), [(OLD, NEW, int), (NEW, OLD, str)])
def test_demand_and_cost(before, after, spelt):
    truths = true_distances(before), true_distances(after)
    trips = [{(s, t): (s + t) % 5 + more for s in SHARED for t in SHARED if (s * t + more) % 11} for more in (0, 1)]
    old = solved("old", before, pairs=[(*pair, demand) for pair, demand in trips[0].items()])
    edges = [(spelt(s), spelt(t), weight) for s, t, weight in after]
    found = diff(old, solved("new", edges, pairs=[(*map(spelt, pair), demand) for pair, demand in trips[1].items()]))
    expected, from_distances = Counter(), 0
    for pair in trips[0].keys() & trips[1].keys():
        a, b = (truth.get(pair) for truth in truths)
        if a != b:
            kind = "gained" if a is None else "lost" if b is None else "longer" if b > a else "shorter"
            expected.update(dict.fromkeys([kind, "affected"], trips[1][pair]))
            from_distances += 0 if None in (a, b) else trips[1][pair] * (b - a)
    assert Counter(vars(found.demand)) == Counter(total=sum(trips[1].values()), **expected)
    was, now = (sum(n * d.get(pair, 0) for pair, n in own.items()) for own, d in zip(trips, truths, strict=True))
    assert vars(found.cost) == {"old": was, "new": now, "change": now - was, "from_distances": from_distances}


@pytest.mark.parametrize("directed", [False, True])
def test_loads_follow_their_edges_through_reordered_rows(directed):
    """The toll road closes, and its trips take the parallel free road."""
    names = "source", "target", "weight", "edge_id"
    options = {"pairs": [("a", "c", 5), ("c", "a", 0.3), ("b", "c", 1)], "loads": True}
    roads = [("a", "b", 1, "toll"), ("a", "b", 2, "free"), ("b", "c", 1, "lane")]
    old = solved("old", table_of(roads, names), directed=False, edge_id_col="edge_id", **options)
    roads = [("c", "b", 3, "lane"), ("b", "a", 2, "free")]
    roads += [(t, s, *rest) for s, t, *rest in roads] * directed
    found = diff(old, solved("new", table_of(roads, names), directed=directed, edge_id_col="edge_id", **options))
    assert found.loads.changed == 4
    assert [tuple(row.values()) for row in found.loads.largest] == [
        ("free", "a", "b", 0, 5),
        ("toll", "a", "b", 5, 0),
        ("free", "b", "a", 0, 0.3),
        ("toll", "b", "a", 0.3, 0),
    ]


def test_lost_trips_do_not_pass_for_a_saving():
    options = {"pairs": [("a", "c", 10), ("b", "c", 100)], "loads": True}
    solved("results", [("a", "b", 1), ("b", "c", 1), ("a", "c", 5)], **options)
    solved("results", [("a", "b", 1), ("a", "c", 5)], **options)
    lines = cli("diff").stdout.splitlines()
    assert "demand    110 of 110 affected: 10 longer, 0 shorter, 0 gained, 100 lost" in lines
    assert lines[6].endswith("50 now, a change of -70 (-58.3%): +30 from distances, -100 from trips that came or went")
    summary = json.loads(cli("diff", "--json").stdout)
    assert (summary["demand"]["lost"], summary["cost"]["change"], summary["loads"]["changed"]) == (100, -70, 3)


def test_the_command():
    solved("results", [("a", "b", 1), ("b", "c", 1.1), ("a", "c", 5)])
    solved("results", [("a", "b", 1), ("a", "c", 5)])
    summary = json.loads(cli("diff", "--json").stdout)
    counts = ["longer", "shorter", "gained", "lost", "edges_added", "edges_removed", "edges_changed"]
    assert [summary[name] for name in counts] == [1, 0, 0, 1, 0, 1, 0]
    assert summary["demand"] is summary["cost"] is summary["loads"] is None
    backwards = cli("diff", "--run", "previous", "--old", "results").stdout.splitlines()
    assert "pairs     0 longer, 1 shorter, 1 gained, 0 lost, 4 unchanged" in backwards
    assert ["a", "c", "5", "2.1", "-2.9"] in [line.split() for line in backwards]


def test_nothing_to_compare_with(published):
    with pytest.raises(InputError, match=r"nothing to compare with.*--old"):
        diff(None, Location(published))
    with pytest.raises(InputError, match="one Parquet file"):
        diff(Location(published), Location(published), "changes.csv")
    assert diff(Location(published), Location(published), "none.parquet").pairs.unchanged == 21
    assert np.shape(pq.read_table("none.parquet")) == (0, 4)
