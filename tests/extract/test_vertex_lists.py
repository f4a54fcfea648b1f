import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pstw_etl.errors import InputError
from pstw_etl.extract import read_vertex_list
from pstw_etl.options.reading import Reading
from tests.extract.helpers import read, refusal, rows, table

INTEGERS = table(pa.array([10, 20], pa.int32()), pa.array([20, 30], pa.int32()))
NAMES = table(["007", "7", "id", "NA"], ["Den Haag", "Washington, DC", "#tag", "NA"])


def listed(source, graph=INTEGERS):
    edges = read(graph)
    indices = read_vertex_list(source, edges, "--sources", Reading()).vertices
    assert indices.dtype == np.int32
    return edges.vertices.take(indices).to_pylist()


@pytest.mark.parametrize(
    "content",
    [
        "30\n10\n30",
        "id\n30\n10\n",
        "sep=,\nid\n30\n10\n",
        "# depots\n\nZone ID\r\n 30 \r\n\r\n10.0\r\n",
        '"node"\n"30"\n"10"\n',
        "30\n10\n".encode("utf-16"),
        "name;node_id;x\na;30;0,5\nb;10;1\n",
        ",id\n0,30\n1,10\n",
    ],
)
def test_text_lists(write, content):
    assert listed(write(content)) == [10, 30]


@pytest.mark.parametrize(
    "source",
    [
        [30, 10],
        {"30", "10"},
        range(10, 40, 20),
        np.array([30.0, 10.0]),
        pa.chunked_array([[30], [10]]),
        pa.table({"anything": [30, 10]}),
        pd.Series([30, 10]),
        pd.DataFrame({"depot": [30, 10]}),
        pl.Series([30, 10]),
    ],
    ids=lambda source: type(source).__name__,
)
def test_lists_from_python(source):
    assert listed(source) == [10, 30]


def test_a_parquet_list(tmp_path):
    pq.write_table(pa.table({"depot": [30, 10]}), tmp_path / "depots.parquet")
    assert listed(str(tmp_path / "depots.parquet")) == [10, 30]


@pytest.mark.parametrize("name", ["007", "7", "id", "NA", "Den Haag", "Washington, DC", "#tag"])
def test_a_line_is_one_id_as_typed(write, name):
    assert listed(write(f"{name}\n"), NAMES) == listed(write(f'vertex\n"{name}"\n'), NAMES) == [name]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("10\n99\n99\n010\n", "The graph has no vertex '99', '010'."),
        ("1O\n20\n", "The graph has no vertex '1O'."),
        ("id\n", "The list is empty."),
        ("", "The list is empty."),
        ("source,target\n10,20\n", "The vertices could be in column 'source' or column 'target'."),
        ("id,x\n10,1\n,2\n", "Found 1 row with no id, such as row 2."),
    ],
)
def test_refusals_name_the_flag_and_the_file(write, content, message):
    path = write(content)
    with pytest.raises(InputError) as caught:
        listed(path)
    assert str(caught.value).startswith(f"--sources {path}: {message}")


def test_accents_match_however_they_are_composed():
    assert listed(["Zu\N{COMBINING DIAERESIS}rich"], table(["Zürich"], ["Bern"])) == ["Zürich"]


def test_a_missing_list(tmp_path):
    with pytest.raises(InputError, match="No file matches"):
        listed(tmp_path / "absent.txt")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("id\n15\n10\n15\n", pa.array([10, 15, 20, 30], pa.int32())),
        ("20\n", pa.array([10, 20, 30], pa.int32())),
        ("-9000000000\n", pa.array([-9000000000, 10, 20, 30])),
    ],
)
def test_added_vertices_keep_the_edges_and_where_possible_their_type(write, content, expected):
    edges = read(INTEGERS, vertices=write(content))
    assert edges.vertices.equals(expected)
    assert rows(edges) == [(10, 20, 1), (20, 30, 1)]


def test_added_text_turns_integers_to_text_aloud(write, said):
    assert read(INTEGERS, vertices=write("depot 4\n")).vertices.to_pylist() == ["10", "20", "30", "depot 4"]
    assert said("WARNING") == ["The ids are kept as text, since 'depot 4' is not a plain integer."]


def test_added_integers_do_not_retype_text():
    assert read(table(["1"], ["2"]), vertices=[10]).vertices.to_pylist() == ["1", "10", "2"]


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("id,x,name\n30,0.5,End\n10,2,007\n40,NULL,\n", ["x", "name"]),
        ("Node\tX\tName\n30\t0.5\tEnd\n10\t2\t007\n40\t\t\n", ["X", "Name"]),
        ("Depots, 2024\n\nid,x,name\n30,0.5,End\n10,2,007\n40,,\n", ["x", "name"]),
        ("Zone,Place,\nid,x,name\n30,0.5,End\n10,2,007\n40,,\n", ["x", "name"]),
        ("depot;x;ID x\n30;0,5;End\n10;2;007\n40;;\n", ["x", "ID x"]),
        ("30,0.5,End\n10,2,007\n40,,\n", ["column2", "column3"]),
    ],
)
def test_a_table_of_vertices_keeps_its_other_columns(write, content, names):
    attributes = read(INTEGERS, vertices=write(content)).attributes
    assert attributes.schema == pa.schema({"id": "int32", names[0]: "float64", names[1]: "string"})
    assert [column.to_pylist() for column in attributes] == [
        [10, 20, 30, 40],
        [2, None, 0.5, None],
        ["007", None, "End", None],
    ]


@pytest.mark.parametrize("content", ["node\tX\tY\t;\n10\t1\t-2.5\t;\n20\t3\t4\t;\n", "10 1 -2.5 ;\n20 3 4 ;\n"])
def test_a_tntp_node_file(write, said, content):
    attributes = read(INTEGERS, vertices=(path := write(content, "town_node.tntp"))).attributes
    assert not said("WARNING")
    assert refusal(path).endswith("this one as --vertices.")
    assert [name.lower() for name in attributes.column_names] == ["id", "x", "y"]
    assert attributes[2].to_pylist() == [-2.5, 4, None]


def test_the_ids_are_in_the_column_that_the_edges_use(said):
    towns = pd.DataFrame({"id": [1, 2, 3], "town": ["b", "a", "c"], "Town": [7, 8, 9]})
    edges = read(table(["a"], ["b"]), vertices=towns)
    assert edges.attributes.to_pydict() == {"id": ["a", "b", "c"], "id_2": [2, 1, 3], "Town": [8, 7, 9]}


def test_a_vertex_listed_twice_keeps_its_first_row_aloud(write, said):
    assert read(INTEGERS, vertices=write("id,x\n10,1\n10,2\n")).attributes["x"].to_pylist() == [1, None, None]
    assert said("WARNING") == ["Found 1 more row for a vertex that is listed already. Its first row counts."]


def test_attributes_that_parquet_cannot_hold_become_text():
    towns = pa.table({"id": [20], "tags": [{"a": {}}], "at": [[1.5, 2]]})
    assert read(INTEGERS, vertices=towns).attributes.to_pylist()[1] == {"id": 20, "tags": "{'a': {}}", "at": [1.5, 2]}


def test_a_list_of_ids_alone_has_no_attributes(write):
    edges = read(table(["Depot"], ["Washington"]), vertices=write("Depot 4\nDepot 5\n"))
    assert (edges.attributes, len(edges.vertices)) == (None, 4)
