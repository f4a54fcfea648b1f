"""--query on files and frames."""

import pytest

from tests.extract.advice import advised
from tests.extract.helpers import arcs, read, refusal, rows, table

ROADS = "source,target,length,speed,kind\n1,2,10,5,a\n1,2,12,4,b\n2,3,9,3,a\n"


@pytest.mark.parametrize(
    ("query", "edges", "weights"),
    [
        ("SELECT * FROM edges WHERE edge <> 1;", [2, 3], [12, 9]),
        ("FROM edges WHERE length > 9 ORDER BY length DESC", [2, 1], [12, 10]),
        ("SELECT source, target, length / speed AS weight FROM edges WHERE speed < 5", [2, 3], [3, 3]),
        ("SELECT *, length * 2 AS cost FROM edges WHERE kind = 'a'", [1, 3], [20, 18]),
        ("SELECT * REPLACE (length + 1 AS length) FROM edges WHERE target = 3", [3], [10]),
        ("WITH e AS (SELECT source, target, speed FROM edges) SELECT source, target FROM e WHERE speed = 4", [2], [1]),
        ("SELECT source, target FROM (SELECT source, target FROM edges WHERE kind = 'b')", [2], [1]),
        ("SELECT e.source, e.target, cost FROM (VALUES ('b', 7)) t(kind, cost) JOIN edges e USING (kind)", [2], [7]),
        ("SELECT source, target, length FROM edges WHERE speed = 3 UNION ALL SELECT 3, 1, 5", [3, 4], [9, 5]),
        ("SELECT * FROM edges WHERE speed = 3 UNION ALL VALUES (3, 1, 5, 1, 'c')", [3, 4], [9, 5]),
        ("FROM edges WHERE speed = 3 UNION ALL BY NAME SELECT 3 AS source, 1 AS target, 5 AS length", [3, 4], [9, 5]),
        (
            "SELECT source, target, min(length) AS length, max(edge) AS edge FROM edges GROUP BY ALL ORDER BY 1",
            [2, 3],
            [10, 9],
        ),
    ],
)
def test_edges_keep_their_numbers(write, said, query, edges, weights):
    result = read(write(ROADS), query=query)
    assert (result.edge.to_pylist(), result.weight.tolist(), said("WARNING")) == (edges, weights, [])


@pytest.mark.parametrize(
    "query",
    ["SELECT DISTINCT source, target FROM edges", "SELECT source, target, min(length) AS cost FROM edges GROUP BY ALL"],
)
def test_rows_that_are_merged_cannot(write, said, query):
    assert len(rows(read(write(ROADS), query=query))) == 2
    assert "cannot keep the input's edge numbers" in said("WARNING")[0]


def test_the_files_own_edge_ids_stay():
    links = table([1, 2], [2, 3], link_id=["x", "y"])
    for columns in "*", "source, target":
        assert read(links, query=f"SELECT {columns} FROM edges WHERE source = 2").edge.to_pylist() == ["y"]


def test_text_is_typed_as_it_would_be_read(write):
    path = write("from;to;length\n007;1.10;1,5km\n7;1.1;2km\n8;9;NA\n")
    query = "SELECT * REPLACE (2 * length AS length) FROM edges WHERE length IS NOT NULL"
    assert rows(read(path, query=query)) == [("007", "1.10", 3), ("7", "1.1", 4)]


def test_a_formula_on_a_format_of_numbers(write):
    query = "SELECT * REPLACE (2 * weight AS weight) FROM edges"
    assert rows(read(write("p sp 2 1\na 1 2 3\n"), query=query)) == [(1, 2, 6)]


def test_columns_without_names(write):
    query = "SELECT * FROM edges WHERE source = 2 AND weight > 1"
    assert rows(read(write("1 2 5\n2 3 7\n2 4 1\n"), query=query)) == [(2, 3, 7)]
    query = "SELECT column3 AS source, column5 AS target FROM edges"
    assert rows(read(write("x,1,a,2,b\n"), query=query)) == [("a", "b", 1)]


def test_what_the_format_says_still_holds(write, said):
    path = write("<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 2\n1 3 100 7 4 ;\n3 2 100 8 5 ;\n")
    edges = read(path, query="SELECT *, capacity / 2 AS lanes FROM edges")
    assert (edges.weight.tolist(), edges.zones.tolist()) == ([4, 5], [0, 1])
    assert said("WARNING") == [
        "--query makes column 'lanes', which is not the weight. To use it, pass --weight-col lanes."
    ]
    assert read(path, query="SELECT *, free_flow_time + length AS cost FROM edges").weight.tolist() == [11, 13]
    assert not read(write("% sym unweighted\n1 2\n"), query="FROM edges").directed


def test_a_query_does_not_lose_the_directions_unnoticed():
    streets = table([1, 2], [2, 3], [4, 6], oneway=["no", "yes"])
    query = "SELECT source, target, weight / 2 AS cost{} FROM edges"
    assert refusal(streets, query=query.format("")).startswith("--query leaves out column 'oneway'")
    assert arcs(read(streets, query=query.format(", oneway"))) == {(1, 2): 2, (2, 1): 2, (2, 3): 3}
    assert arcs(advised(streets, query=query.format(""))) == {(1, 2): 2, (2, 3): 3}
    assert len(rows(read(table([1, 2], [2, 1], [4, 6], oneway=["no", "no"]), query=query.format("")))) == 2


def test_the_whole_file_says_how_its_streets_are_listed():
    twice = table([1, 2], [2, 1], oneway=["no", "no"])
    assert arcs(read(twice, query="FROM edges WHERE edge <> 2")) == {(1, 2): 1}
    once = table([*range(10), 1], [*range(1, 11), 0], [*[1] * 10, 9], oneway=["no"] * 11)
    assert arcs(read(once, query="FROM edges WHERE target < 2")) == {(0, 1): 1, (1, 0): 1}


def test_other_columns_that_a_direction_depends_on(said):
    ring = table([1], [2], oneway=[""], junction=["roundabout"])
    assert "leaves out column 'junction'" in refusal(ring, query="SELECT source, target, oneway FROM edges")
    read(table([1], [2], direction=[0], t_ab=[1], t_ba=[2]), query="SELECT *, 2 * t_ab AS cost FROM edges")
    assert said("WARNING")[0].startswith("--query uses column 't_ab' but not column 't_ba'.")


def test_a_formula_on_pgroutings_costs(said):
    links = table([1], [2], cost=[1], reverse_cost=[4])
    read(links, query="SELECT *, 2 * cost AS weight FROM edges")
    assert said("WARNING")[0].endswith("make weight and reverse_weight.")
    query = "SELECT *, 2 * cost AS weight, 2 * reverse_cost AS reverse_weight FROM edges"
    assert arcs(read(links, query=query)) == {(1, 2): 2, (2, 1): 8}


def test_a_matrix_can_be_turned_into_rows(write):
    query = "UNPIVOT edges ON COLUMNS(* EXCLUDE column1) INTO NAME target VALUE weight"
    edges = read(write(",a,b\na,0,4\nb,5,\n"), query=query, header=True, source_col="1")
    assert arcs(edges) == {("a", "a"): 0, ("a", "b"): 4, ("b", "a"): 5}


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT * FROM roads", "The input is the table edges, of 'source', 'target'"),
        ("SELEC", "syntax error"),
        ("SELECT * FROM edges WHERE false", "--query returns no rows"),
        ("COPY edges TO 'copy.csv'", "must be one SELECT"),
        ("SELECT 1; FROM edges", "must be one SELECT"),
    ],
)
def test_refusals(write, query, message):
    assert message in refusal(write(ROADS), query=query)
