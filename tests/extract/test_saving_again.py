"""A format that is only named: the library that wrote it saves the graph as the refusal says, and that is read."""

import networkx as nx
import numpy as np
import pytest
import scipy.io

from tests.extract.advice import attempt

igraph = pytest.importorskip("igraph")

GRAPH = nx.DiGraph([("a", "b", {"weight": 4}), ("b", "c", {"weight": 5})])
NAMED = igraph.Graph.TupleList(GRAPH.edges(data="weight"), directed=True, weights=True)
FRAME = nx.to_pandas_edgelist(GRAPH)
MATRIX = nx.to_scipy_sparse_array(GRAPH)


def as_csv(path):
    FRAME.to_csv(path)


@pytest.mark.parametrize(
    ("name", "save", "remedy", "save_again"),
    [
        ("g.gexf", lambda path: nx.write_gexf(GRAPH, path), "as GraphML", lambda path: nx.write_graphml(GRAPH, path)),
        ("g.dot", NAMED.write_dot, "as GraphML", NAMED.write_graphml),
        ("g.lgl", NAMED.write_lgl, "its edges as CSV", as_csv),
        (
            "g.txt",
            lambda path: nx.write_adjlist(GRAPH, path),
            "with write_edgelist",
            lambda path: nx.write_edgelist(GRAPH, path),
        ),
        ("g.json", FRAME.to_json, "as JSON lines", lambda path: FRAME.to_json(path, orient="records", lines=True)),
        ("g.orc", FRAME.to_orc, "as CSV or Parquet", FRAME.to_parquet),
        ("g.npy", lambda path: np.save(path, MATRIX.toarray()), "one row for each edge", as_csv),
        ("g.csv", nx.to_pandas_adjacency(GRAPH).to_csv, "one row for each edge", as_csv),
    ],
    ids=range(8),
)
def test_the_same_distances_come_back(tmp_path, name, save, remedy, save_again):
    save(refused := str(tmp_path / name))
    assert remedy in attempt(refused).error
    save_again(path := str(tmp_path / "again"))
    assert attempt(path).distances == {("a", "b"): 4, ("b", "c"): 5, ("a", "c"): 9}


def test_a_dense_matrix_market_file(tmp_path):
    scipy.io.mmwrite(path := tmp_path / "g.mtx", MATRIX.toarray())
    assert "in coordinate form" in attempt(path).error
    scipy.io.mmwrite(path, MATRIX)
    assert attempt(path).distances == {(1, 2): 4, (2, 3): 5, (1, 3): 9}
