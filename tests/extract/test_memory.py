import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from pstw_etl import solve
from pstw_etl.extract import read_pair_list, read_vertex_list
from pstw_etl.options.reading import Reading
from tests.extract.helpers import read, refusal, rows, table

COLUMNS = {"u": ["b", "a"], "v": ["a", "c"], "length": [1.5, 0.0]}


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS, index=[7, 3]).astype(object),
        pd.DataFrame(COLUMNS).astype({"u": "category", "v": "string", "length": "Float64"}),
        pd.DataFrame(COLUMNS).set_index(["u", "v"]),
        pd.DataFrame(COLUMNS | {"geometry": [object(), None], "mixed": [[1], "x"], "z": [1j, 2j]}),
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).cast({"u": pl.Categorical, "v": pl.Enum(["c", "a"])}),
        pl.LazyFrame(COLUMNS),
        table(*COLUMNS.values()).to_batches()[0],
    ],
    ids=lambda frame: type(frame).__name__,
)
def test_frames(frame):
    assert rows(read(frame)) == [("b", "a", 1.5), ("a", "c", 0)]


@pytest.mark.parametrize("target", [[2, None], pd.array([2, None], "Int64"), pd.Series([2, np.nan], dtype=object)])
def test_what_pandas_calls_missing(target):
    edges = read(pd.DataFrame({"source": [1, 2], "target": target}), skip_invalid=True)
    assert (rows(edges), edges.skipped_rows) == ([(1, 2, 1)], 1)


@pytest.mark.parametrize("form", [sparse.coo_array, sparse.csr_array, sparse.csc_matrix])
def test_a_sparse_matrix_keeps_its_zeros_and_all_its_vertices(form):
    edges = read(form(([0, 2.5], ([0, 2], [1, 0])), shape=(4, 4)))
    assert (rows(edges), edges.vertices.to_pylist()) == ([(0, 1, 0), (2, 0, 2.5)], [0, 1, 2, 3])


def test_repeated_entries_add_up_without_touching_the_matrix(said):
    matrix = sparse.coo_array(([1, 2], ([0, 0], [1, 1])), shape=(2, 2))
    assert (rows(read(matrix)), matrix.nnz) == ([(0, 1, 3)], 2)
    assert said("WARNING") == ["Added up 1 repeated entry, as SciPy does."]


def test_a_matrix_without_entries():
    edges = read(sparse.csr_array((2, 2)))
    assert (rows(edges), edges.vertices.to_pylist()) == ([], [0, 1])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (sparse.csr_array((2, 3)), "The matrix has shape (2, 3)."),
        (sparse.coo_array((2**31, 2**31)), "2,147,483,648 vertices are over the limit"),
        (sparse.csr_array([[1j]]), "The matrix is complex."),
        (object(), "This kind of object cannot be read."),
        (pl.Series([1]), "This is not a table"),
    ],
)
def test_refusals(source, message):
    assert refusal(source).startswith(message)


@pytest.mark.solves
def test_tuples_name_the_nodes_of_a_networkx_graph_everywhere():
    edges = read(grid := nx.grid_2d_graph(1, 3))
    pairs = read_pair_list([((0, 0), (0, 2), 5)], edges, Reading()).pairs
    assert read_vertex_list([(0, 2)], edges, "--sources", Reading()).vertices.tolist() == pairs.target.tolist() == [2]
    assert solve(grid).path((0, 0), (0, 2)) == ["(0, 0)", "(0, 1)", "(0, 2)"]
