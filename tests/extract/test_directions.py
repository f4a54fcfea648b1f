from math import inf

import pytest

from tests.extract.helpers import read, refusal, rows, table


def pgrouting(**others):
    return table(
        [1, 2, 3, 4], [2, 3, 4, 5], id=[10, 20, 30, 40], cost=[1, -1, 0, -1], reverse_cost=[2, 3, -1, -1], **others
    )


@pytest.mark.parametrize(("asked", "directed"), [(None, True), (True, True), (False, False)])
def test_the_flag_keeps_one_edge_per_row(asked, directed):
    edges = read(table([1], [2], type=["road"]), directed=asked)
    assert (rows(edges), edges.directed) == ([(1, 2, 1)], directed)


@pytest.mark.parametrize(
    ("name", "one_way", "both_ways"),
    [
        ("Type", "Directed", "Undirected"),
        ("type", None, "UNDIRECTED"),
        ("directed", True, False),
        ("directed", 1, 0),
        ("Directed", "TRUE", "false"),
    ],
)
def test_a_column_that_states_direction(name, one_way, both_ways):
    def stating(*words):
        edges = read(table([1, 2], [2, 3], [5, 6], km=[7, 8], **{name: words}), sum=("km",))
        return edges.directed, rows(edges), edges.edge.to_pylist(), edges.sums["km"].tolist()

    assert stating(one_way, one_way) == (True, [(1, 2, 5), (2, 3, 6)], [1, 2], [7, 8])
    assert stating(both_ways, both_ways) == (False, [(1, 2, 5), (2, 3, 6)], [1, 2], [7, 8])
    assert stating(both_ways, one_way) == (True, [(1, 2, 5), (2, 1, 5), (2, 3, 6)], [1, 1, 2], [7, 7, 8])


def test_a_flag_overrules_the_column_aloud(said):
    edges = table([1, 2], [2, 3], Type=["Directed", "Undirected"])
    assert [(each.directed, len(each.tail)) for each in (read(edges, directed=True), read(edges, directed=False))] == [
        (True, 2),
        (False, 2),
    ]
    assert said("WARNING") == [
        "--directed overrules column 'Type', which marks 1 row as undirected.",
        "--undirected overrules column 'Type', which marks 1 row as directed.",
    ]


def test_an_unknown_direction_is_refused():
    assert "'Undirectd' is not a direction" in refusal(table([1, 2], [2, 3], Type=["Directed", "Undirectd"]))


def test_mixed_directions_with_dropped_and_absent_rows():
    edges = read(table([None, 1, 2], [9, 2, 3], [1, inf, 4], directed=[True, False, False]), skip_invalid=True)
    assert (rows(edges), edges.edge.to_pylist()) == ([(2, 3, 4), (3, 2, 4)], [3, 3])
    assert (edges.skipped_rows, edges.absent_edges) == (1, 1)


@pytest.mark.parametrize("directed", [None, False])
def test_pgrouting(said, directed):
    edges = read(pgrouting(length=[9, 9, 9, 9]), directed=directed)
    assert rows(edges) == [(1, 2, 1), (2, 1, 2), (3, 2, 3), (3, 4, 0)]
    assert (edges.edge.to_pylist(), edges.vertices.to_pylist()) == ([10, 10, 20, 30], [1, 2, 3, 4, 5])
    assert (edges.directed, edges.absent_edges) == (directed is None, 4)
    assert said()[1:] == [
        "As in pgRouting, column 'reverse_cost' is the way back, and a negative cost means no edge that way.",
        "Left out 4 edges with a negative or infinite cost.",
    ]


@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ({"unweighted": True}, [1, 1, 1, 1]),
        ({"weight_col": "km"}, [5, 5, 6, 7]),
        ({"weight_col": "cost_s"}, [10, 20, 30, 0]),
    ],
)
def test_pgrouting_keeps_its_one_way_streets_under_another_weight(options, weights):
    edges = read(
        pgrouting(km=[5, 6, 7, None], cost_s=[10, -9, 0, -9], reverse_cost_s=[20, 30, -9, -9]), sum=("cost",), **options
    )
    assert rows(edges) == list(zip([1, 2, 3, 3], [2, 1, 2, 4], weights, strict=True))
    assert edges.sums["cost"].tolist() == [1, 2, 3, 0]


def test_a_missing_reverse_cost_is_invalid():
    assert "cost in column 'reverse_cost'" in refusal(table([1, 2], [2, 3], cost=[1, 1], reverse_cost=[1, None]))


def test_without_reverse_cost_a_negative_cost_is_a_weight():
    assert rows(read(table([1], [2], cost=[-1]))) == [(1, 2, -1)]
