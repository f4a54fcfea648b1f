"""Matrices of demand for --pairs."""

import h5py
import numpy as np
import openmatrix
import pandas as pd
import pytest

from tests.extract.advice import attempt, follow
from tests.extract.helpers import refusal, table
from tests.extract.test_list_meaning import LINE, trips

CELLS = np.array([[0, 10, 20.5], [5, 0, 0], [0, 0, 0]])
FRAME = pd.DataFrame(CELLS, [2, 1, 4], [2, 1, 4])
TRIPS = {(2, 1): 10, (2, 4): 20.5, (1, 2): 5}


def zones(outcome):
    return outcome.edges.vertices.take(outcome.selection.zones).to_pylist()


def omx(path, lookups, **matrices):
    with openmatrix.open_file(str(path), "w") as file:
        for name, cells in matrices.items():
            file[name] = cells
        for name, ids in lookups.items():
            file.create_mapping(name, ids)
    return path


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv(),
        FRAME.to_csv(index_label="from/to", sep=";", decimal=","),
        FRAME.replace(0, np.nan).iloc[::-1].to_csv(index_label="origin", sep="\t"),
        FRAME.to_parquet(),
        "Trips, 2024\n\nzone,2,1,4\n2,-,10,20.5\n1,5,-,0\n",
        "0,2,1,4\n2,0,10,20.5\n1,5,0e0,0\n4,0,0,0\n",
        '"","X2","X1","X4"\n"2",0,10,20.5\n"1",5,NA,0\n"4",0,0,0\n',
        '"2" "1" "4"\n"2" 0 10 20.5\n"1" 5 0 0\n"4" 0 0 0\n',
    ],
    ids=range(8),
)
def test_a_wide_table(write, content):
    outcome = attempt(LINE, pairs=write(content))
    assert (trips(outcome), zones(outcome)) == (TRIPS, [1, 2, 4])


def test_a_sheet_and_a_frame_with_their_totals(tmp_path):
    rows = pd.DataFrame([(*pair, demand) for pair, demand in TRIPS.items()], columns=["o", "d", "n"])
    pivot = rows.pivot_table("n", "o", "d", "sum", margins=True)
    with pd.ExcelWriter(path := tmp_path / "demand.xlsx", engine="openpyxl") as writer:
        rows.to_excel(writer, sheet_name="Notes")
        pivot.to_excel(writer, sheet_name="AM #1")
    for source in pivot, f"{path}#am #1":
        outcome = attempt(LINE, pairs=source)
        assert (trips(outcome), outcome.warnings) == (TRIPS, ["Skipped the totals of the matrix in --pairs."])


def test_a_square_frame_needs_no_name_for_its_index():
    assert trips(attempt(LINE, pairs=FRAME)) == TRIPS


def test_a_column_without_an_id_is_not_lost(write):
    assert trips(attempt(LINE, pairs=write("zone,1,,2\n1,0,,3\n2,0,,0\n"))) == {(1, 2): 3}
    assert "with no id" in attempt(LINE, pairs=write("zone,1,,2\n1,0,7,3\n2,0,0,0\n")).error


def test_names_as_ids(write):
    graph = table(["ann", "bob"], ["bob", "cy"])
    for corner in "", "town":
        path = write(f"{corner},ann,bob,cy\nann,0,0,2\nbob,0,0,0\ncy,0,0,0\n")
        assert trips(attempt(graph, pairs=path)) == {("ann", "cy"): 2}


def test_a_list_whose_first_origin_is_wrong_is_no_matrix(write):
    assert "no vertex '99'" in attempt(LINE, pairs=write("99,2,3\n1,2,3\n4,5,1\n")).error
    assert "with no id" in attempt(LINE, pairs=write(",2,3\n1,2,3\n4,5,1\n")).error


def test_what_pandas_writes_of_two_pairs_could_be_a_matrix(write):
    graph, path = table([0, 1, 2], [1, 2, 3]), write(",0,1\n0,1,3\n1,2,3\n")
    assert trips(follow(graph, pairs=path)) == {(1, 3): 1, (2, 3): 1}
    assert trips(follow(graph, pairs=path, choice=1)) == {(0, 0): 1, (0, 1): 3, (1, 0): 2, (1, 1): 3}
    assert trips(attempt(graph, pairs=write(",0,1\n0,0,3\n1,2,0\n"))) == {(0, 1): 3, (1, 0): 2}


def test_a_zone_that_is_no_vertex(write):
    outcome = attempt(LINE, pairs=write("zone,1,2,9\n1,0,3,0\n2,0,0,0\n9,0,0,0\n"))
    assert (zones(outcome), outcome.warnings) == (
        [1, 2],
        ["The graph has no vertex '9', so an exported matrix will lack it."],
    )
    assert "no vertex '9'" in attempt(LINE, pairs=write("zone,1,2,9\n1,0,3,1\n2,0,0,0\n9,0,0,0\n")).error


def test_omx(tmp_path):
    path = omx(tmp_path / "a.omx", {"taz": [2, 1, 4], "same": [2, 1, 4]}, am=CELLS)
    outcome = attempt(LINE, pairs=path)
    assert (trips(outcome), zones(outcome), outcome.warnings) == (TRIPS, [1, 2, 4], [])
    assert "read only as the demand of --pairs" in refusal(path)
    omx(path, {"a": [2, 1, 4], "b": [1, 2, 3]}, am=CELLS, pm=CELLS.T.astype("f4"))
    assert "It has 'am', 'pm'." in attempt(LINE, pairs=path).error
    assert trips(follow(LINE, pairs=f"{path}#am")) == TRIPS
    assert trips(attempt(LINE, pairs=f"{path}#pm#b")) == {(2, 1): 10, (3, 1): 20.5, (1, 2): 5}
    outcome = attempt(LINE, pairs=omx(path, {}, am=CELLS))
    assert (zones(outcome), outcome.warnings) == (
        [1, 2, 3],
        ["The matrix has no lookup, so its zones are taken to be 1 to 3."],
    )
    path.write_bytes(path.read_bytes()[:900])
    assert "This OMX file cannot be read" in attempt(LINE, pairs=path).error


def test_omx_with_other_ids_for_its_columns_and_with_links(tmp_path):
    with h5py.File(path := tmp_path / "a.omx", "w") as file:
        file["data/trips"] = [[0, 3], [0, 0]]
        file["data/elsewhere"] = h5py.ExternalLink(omx(tmp_path / "b.omx", {}, am=CELLS), "data/am")
        for dimension, (name, ids) in enumerate({"rows": [b"a", b"b"], "columns": [b"b", b"c"]}.items()):
            file.create_dataset(f"lookup/{name}", data=np.array(ids)).attrs["DIM"] = dimension
    outcome = attempt(table(["a", "b"], ["b", "c"]), pairs=path)
    assert (trips(outcome), zones(outcome)) == ({("a", "c"): 3}, ["a", "b", "c"])


def test_visums_matrices_are_named(write):
    assert "Visum's $O or $V format" in attempt(LINE, pairs=write("$OR;D2\n* from to\n7.00 8.00\n1.00\n1 2 10\n")).error
