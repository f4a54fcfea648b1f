"""The EdgeTable itself, and rows that cannot be edges."""

import subprocess
import sys
from math import inf, nan

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pstw_etl.errors import InputError
from pstw_etl.extract import limits
from tests.extract.helpers import read, refusal, rows, table
from tests.shared_data import GRAPHS, needs_data


def test_every_field():
    edges = read(
        table([30, 10, 10, 20], [10, 20, 20, 20], [0, 9, -2, 5], id=[7, 10, 11, 12], km=[1, 2, 3, 4]), sum=("KM",)
    )
    assert edges.vertices.equals(pa.array([10, 20, 30]))
    assert edges.edge.equals(pa.array([7, 10, 11, 12]))
    assert list(edges.sums) == ["km"]
    for array, values, dtype in (
        (edges.tail, [2, 0, 0, 1], np.int32),
        (edges.head, [0, 1, 1, 1], np.int32),
        (edges.weight, [0, 9, -2, 5], np.float64),
        (edges.sums["km"], [1, 2, 3, 4], np.float64),
    ):
        assert (array.tolist(), array.dtype) == (values, dtype)
        assert array.flags.writeable and array.flags.c_contiguous
    assert (edges.directed, edges.zones, edges.skipped_rows, edges.absent_edges) == (True, None, 0, 0)
    assert edges.origin == "pyarrow.Table"


def test_chunks_and_slices_read_as_one_table():
    whole = table([9, 1, 2, 3], [9, 2, 3, 1], [9.0, 1.0, None, 3.0])
    pieces = pa.concat_tables([whole[1:2], whole[:0], whole[2:]])
    assert rows(read(pieces, skip_invalid=True)) == [(1, 2, 1), (3, 1, 3)]


@pytest.mark.parametrize(
    ("weight", "shown"), [([1.0, None, None], "null"), ([1.0, nan, nan], "nan"), (["1", "far", ""], "'far'")]
)
def test_a_bad_weight_names_the_column_the_count_and_a_row(weight, shown):
    assert refusal(table(["a", "b", "c"], ["b", "c", "d"], weight)) == (
        "Found 2 rows with a missing or non-numeric weight in column 'weight', "
        f"such as row 2 (from 'b' to 'c'), which has {shown}. "
        "Correct the input, or pass --skip-invalid to drop such rows."
    )


@pytest.mark.parametrize("target", [[2, None], [2.0, nan], ["2", ""], ["2", None]])
def test_a_missing_id_is_an_error(target):
    assert refusal(table([1, 2], target, [1, 1])).startswith(
        "Found 1 row with a missing id in column 'target', such as row 2"
    )


def test_skipped_rows_are_counted_once_and_leave_no_vertex(said):
    edges = read(table([1, None, 7, 2], [2, 8, 9, 3], [1, None, None, 4]), skip_invalid=True)
    assert rows(edges) == [(1, 2, 1), (2, 3, 4)]
    assert (edges.vertices.to_pylist(), edges.edge.to_pylist(), edges.skipped_rows) == ([1, 2, 3], [1, 4], 2)
    assert said("WARNING") == [
        "Dropped 1 row with a missing id in column 'source', such as row 2 (from null to 8), which has null.",
        "Dropped 1 row with a missing or non-numeric weight in column 'weight', "
        "such as row 3 (from 7 to 9), which has null.",
    ]


def test_skipping_every_row_is_an_error():
    assert refusal(table([1], [2], [nan]), skip_invalid=True).startswith("There are no edges left")


def test_an_infinite_weight_is_no_edge_but_its_ends_are_vertices(said):
    edges = read(table([1, 2], [2, 3], [inf, 1], km=[None, 2]), sum=("km",))
    assert rows(edges) == [(2, 3, 1)]
    assert (edges.vertices.to_pylist(), edges.edge.to_pylist(), edges.absent_edges) == ([1, 2, 3], [2], 1)
    assert edges.sums["km"].tolist() == [2]
    assert said("WARNING") == ["Left out 1 edge with an infinite weight."]


def test_minus_infinity_is_invalid():
    assert "1 row with a weight of minus infinity" in refusal(table([1], [2], [-inf]))


@pytest.mark.parametrize("km", [None, nan, inf])
def test_sums_are_finite(km):
    assert "no finite number to add up in column 'km'" in refusal(
        table([1, 2], [2, 3], [1, 1], km=[1, km]), sum=("km",)
    )


@pytest.mark.parametrize(
    "content", ["source,target,weight\n", "source,target,weight", "a,b,c\n", "", "\n\n", "# none\n"]
)
def test_no_rows(write, content):
    assert refusal(write(content), header=True).startswith("There are no edges")


def test_no_rows_in_a_table_or_under_a_detected_header(write):
    assert refusal(table([1], [2])[:0]) == "There are no edges: it has no rows. Check the step that makes it."
    assert refusal(write("from,to,cost\n")).startswith("There are no edges")


@pytest.mark.parametrize("source", [None, ""])
def test_no_input(source):
    with pytest.raises(InputError, match="Pass --input"):
        read(source)


@pytest.mark.parametrize(("limit", "message"), [("MAX_ROWS", "3 rows"), ("MAX_VERTICES", "4 vertices")])
def test_limits(monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 2)
    assert refusal(table([1, 2, 3], [2, 3, 4])).startswith(f"{message} are over the limit of 2.")


def test_files_load_no_heavy_library(tmp_path, write):
    pq.write_table(table(["a", "b"], ["b", "c"], [1.5, None]), tmp_path / "text.parquet")
    pq.write_table(table([1, 2**60], [2, 3], [1, 2]), tmp_path / "integers.parquet")
    files = [*tmp_path.iterdir(), write("from;to;cost\n1;2;0,5\n"), write("p sp 2 1\na 1 2 3\n", "g.gr")]
    script = """
import sys
from pstw_etl.extract import read_edges
from pstw_etl.options.reading import Reading
for path in sys.argv[1:]:
    read_edges(Reading(input=path, skip_invalid=True))
print(sorted({"pandas", "duckdb", "sqlalchemy", "scipy", "numba", "pyarrow.dataset"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script, *files], text=True) == "[]\n"


@needs_data
@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_public_graphs_load(graph):
    edges = read(graph.path, **graph.options)
    assert (len(edges.vertices), len(edges.tail)) == (graph.vertices, graph.edges)
