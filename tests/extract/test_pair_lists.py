import pandas as pd
import pytest

from pstw_etl.errors import InputError
from pstw_etl.extract import read_pair_list
from pstw_etl.options.reading import Reading
from tests.extract.helpers import read, refusal, table

GRAPH = table([10, 20], [20, 30])
TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 7.5
<END OF METADATA>
~ a remark: with a colon
Origin \t30
  10 :  2.5;  20 : 0.0;   99 : 0;
Origin 20
Origin 10
  10:1;
  30 : 4
"""


def listed(source, graph=GRAPH, **options):
    edges = read(graph)
    ids = edges.vertices.to_pylist()
    return [
        (ids[a], ids[b], demand)
        for a, b, demand in zip(*read_pair_list(source, edges, Reading(), **options).pairs, strict=True)
    ]


@pytest.mark.parametrize(
    "header", ["", "origin,destination\n", "source,target\n", "o_zone_id,d_zone_id\n", "home,work\n", "# from,to\n"]
)
def test_each_row_counts_one_and_pairs_ascend(write, header, said):
    assert listed(write(header + "30,10\n10,20\n30,10\n")) == [(10, 20, 1), (30, 10, 2)]
    assert not said("WARNING")


def test_names_outweigh_places(write):
    assert listed(write("DTAZ,OTAZ\n10,20\n")) == [(20, 10, 1)]


def test_the_graph_tells_a_header_from_a_pair(write):
    names = table(["ann", "cy"], ["bob", "di"])
    assert listed(write("ann,bob\ncy,di\n"), names) == [("ann", "bob", 1), ("cy", "di", 1)]
    assert listed(write("home,work\ncy,di\n"), names) == [("cy", "di", 1)]


def test_demand_adds_up_and_is_not_passed_over(write, said):
    path = write("origin;destination;trips\n30;10;1,5\n30;10;2\n10;10;0\n")
    assert listed(path, demand_col="Trips") == [(10, 10, 0), (30, 10, 3.5)]
    assert not said("WARNING")
    assert listed(path) == [(10, 10, 1), (30, 10, 2)]
    assert said("WARNING")[0].endswith("If a column holds the demand, pass --demand-col trips.")


def test_from_python():
    assert listed(pd.DataFrame({"to": [10], "from": [30], "n": [4]}), demand_col="n") == [(30, 10, 4)]
    assert listed([(30, 10), ("10", 20)]) == [(10, 20, 1), (30, 10, 1)]
    assert listed([(30, 10, 0.5)]) == [(30, 10, 0.5)]


def test_a_trip_table_has_no_pairs_of_no_trips(write, said):
    assert listed(write(TRIPS, "trips.txt")) == [(10, 10, 1), (10, 30, 4), (30, 10, 2.5)]
    assert not said("WARNING")
    listed(write(TRIPS.replace("30 : 4", "")))
    assert said("WARNING") == ["The header states 7.5 trips, but the cells add up to 3.5. Was it cut short?"]
    assert refusal(write(TRIPS)).endswith("this one as --pairs.")


@pytest.mark.parametrize(
    ("content", "demand_col", "message"),
    [
        ("from,to\n10,99\n", None, "The graph has no vertex '99'."),
        ("from,to\n10,\n20,30\n", None, "Found 1 row with no id"),
        ("from,to\n", None, "It lists no pairs."),
        ("a,b,c\n10,20,30\n", None, "The columns are 'a', 'b', 'c'. Name the origin"),
        ("from,to\n10,20\n", "n", "There is no column 'n' for --demand-col."),
        ("from,to\n10,20\n", "to", "--demand-col is column 'to', which holds ids."),
        *((f"from,to,n\n10,20,{bad}\n", "n", "Found 1 row whose demand") for bad in ("-1", "", "inf", "many")),
        (TRIPS.replace("2.5", "x"), None, "Found 1 row whose demand"),
        (TRIPS.replace(":  2.5", ":"), None, "Origin 30 has a cell that is not"),
        ("<NUMBER OF ZONES> 3\nOrigin 10\n", None, "It lists no pairs."),
    ],
)
def test_refusals(write, content, demand_col, message):
    path = write(content)
    with pytest.raises(InputError) as caught:
        listed(path, demand_col=demand_col)
    assert str(caught.value).startswith(f"--pairs {path}: {message}")
