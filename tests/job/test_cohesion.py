"""The summary's share of pairs without a path, against NetworkX."""

import networkx as nx
import pytest

import pstw_etl
from pstw_etl.engine import reach
from tests.commands import cli

GRAPH = nx.gnm_random_graph(60, 85, seed=3, directed=True)
SOME, OTHERS = list(range(0, 60, 7)), list(range(20, 45))
LISTED = list(zip(SOME * 2, OTHERS, strict=False))


def share_of(pairs):
    return sum(not nx.has_path(GRAPH, *pair) for pair in pairs) / len(pairs)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compact": True},
        {"max_distance": 1},
        {"nearest": 1, "sources": SOME, "targets": OTHERS},
        {"pairs": LISTED},
        {"pairs": LISTED, "max_distance": 1},
        {"dry_run": True},
    ],
    ids=" ".join,
)
def test_pairs_that_are_only_too_far_have_a_path(here, options):
    summary = pstw_etl.run(input=GRAPH, **options)
    every = [(a, b) for a in options.get("sources", GRAPH) for b in options.get("targets", GRAPH)]
    sizes = [len(each) for each in nx.strongly_connected_components(GRAPH)]
    assert summary.no_path_share == pytest.approx(share_of(options.get("pairs", every)))
    assert (summary.components, summary.largest_component) == (len(sizes), max(sizes))


def test_a_sample_stands_for_many_components(here, monkeypatch):
    monkeypatch.setattr(reach, "_SEARCHES", (8, 8))
    summary = pstw_etl.run(input=nx.path_graph(100, nx.DiGraph), dry_run=True)
    assert summary.no_path_share == pytest.approx(99 / 200, abs=0.01)


def test_only_a_notable_share_is_printed(here):
    (here / "edges.csv").write_text("u,v\n1,2\n2,1\n2,3\n")
    assert cli("run", "--input", "edges.csv").stdout.splitlines()[1] == (
        "22% of the pairs asked for have no path. "
        "The largest component, whose vertices all reach each other, has 2 of the 3."
    )
    assert "no path" not in cli("run", "--input", "edges.csv", "--undirected").stdout
