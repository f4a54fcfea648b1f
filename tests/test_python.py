"""What a caller in Python can hand over, is told and gets back."""

import pickle
from collections import namedtuple
from math import inf

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import pstw_etl
from pstw_etl import InputError, solve
from pstw_etl.options.spelling import as_arguments

ROADS = [("a", "b", 4), ("b", "c", 0.5), ("a", "c", 9)]
Road = namedtuple("Road", "u v length")


@pytest.mark.parametrize(
    "edges",
    [
        ROADS,
        [list(road) for road in ROADS],
        [Road(*road) for road in ROADS],
        [Road(*road)._asdict() for road in ROADS],
        [(u, v, {"length": length}) for u, v, length in ROADS],
        [(u, v, 0, {"length": length}) for u, v, length in ROADS],
        igraph.Graph.TupleList(ROADS, directed=True, weights=True),
    ],
)
def test_lists_and_graphs(edges):
    solution = solve(edges)
    assert (solution.distance("a", "c"), solution.distance("c", "a")) == (4.5, inf)


def test_an_igraph_without_names_keeps_its_numbers_and_its_lone_vertices():
    graph = igraph.Graph(4, [(0, 1), (2, 1)])
    assert solve(graph).distances.tolist() == graph.distances()


def test_a_row_that_is_no_edge_is_shown():
    with pytest.raises(InputError, match=r"\(1, 2, 3, 4\) is not an edge"):
        solve([(1, 2), (1, 2, 3, 4)])


@pytest.mark.parametrize("form", [np.array, list])
def test_a_dense_array_is_told_both_ways_on(form):
    array = form([[0, 2, 7], [1, 0, 3], [2, 1, 0]])
    with pytest.raises(InputError) as caught:
        solve(array)
    offers = [offer.partition(". ")[0].rstrip(".") for offer in str(caught.value).split(" pass ")[1:]]
    as_matrix, as_rows = (solve(eval(offer, {"array": array, "scipy": scipy})) for offer in offers)
    assert (as_matrix.distance(0, 2), as_rows.distance(0, 2)) == (5, 7)


def test_a_solution_as_a_frame():
    graph = nx.DiGraph([(1, 2, {"cost": 2, "km": 5}), (2, 3, {"cost": 1, "km": 7})])
    solution = solve(graph, sources=[3, 1], targets=[2, 3], sum="km")
    expected = {"source": [1, 1, 3], "target": [2, 3, 3], "distance": [2.0, 3, 0], "km": [5.0, 12, 0]}
    pd.testing.assert_frame_equal(solution.to_frame(), pd.DataFrame(expected))
    assert repr(solution) == "<Solution: 2 sources by 2 targets, weight 'cost', sums 'km'>"
    with pytest.raises(InputError, match="2 is not among this solution's sources"):
        solution.distance(2, 3)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("Pass --weight-col 'ride time', or --unweighted.", "Pass weight_col='ride time', or unweighted=True."),
        ("Pass --source-col from --target-col to if so.", "Pass source_col='from', target_col='to' if so."),
        ("Pass --source-col and --target-col.", "Pass `source_col` and `target_col`."),
        ("Pass --vertices to add ids.", "Pass `vertices` to add ids."),
        ("Pass --targets a.csv#node. --sum names it.", "Pass targets='a.csv#node'. `sum` names it."),
        ("Pass --nearest 2 --no-header or --undirected.", "Pass nearest=2, header=False or directed=False."),
        ("""Pass --query "FROM e WHERE \\"a\\" = 1".""", """Pass query='FROM e WHERE "a" = 1'."""),
        ("The run's id 'a --sum' in a--loads. See `pstw-etl run --help`, or: pstw-etl info --run 2",) * 2,
    ],
)
def test_flags_are_respelled(flags, arguments):
    assert as_arguments(flags) == arguments


def test_errors_and_warnings_name_arguments(caplog):
    with pytest.raises(InputError, match="Pass weight_col='minutes', or unweighted=True"):
        pstw_etl.run(input=[{"u": 1, "v": 2, "minutes": 3}], dry_run=True)
    solve(nx.DiGraph([(1, 2)]), directed=False)
    assert "but with directed=False every edge" in caplog.text
    assert pickle.loads(pickle.dumps(solve)) is solve


def test_a_remedy_can_be_pasted_into_python(caplog):
    streets = [(1, 2, {"cost": 3, "Traf Dir": "T"}), (2, 3, {"cost": 4, "Traf Dir": "A"})]
    assert solve(streets).distance(3, 1) == inf
    arguments = caplog.messages[-1].partition(" pass ")[2].rstrip(".")
    assert eval(f"solve(streets, {arguments})").distance(3, 1) == 7
