"""Direction as mapping and modelling tools write it, row by row."""

import pyarrow as pa
import pytest

from tests.extract.advice import advised
from tests.extract.helpers import arcs, read, refusal, rows, table

TRIANGLE = {(1, 2): 100, (2, 1): 100, (2, 3): 120, (3, 1): 50}


def triangle(name, *words, **others):
    return table([1, 2, 1], [2, 3, 3], [100, 120, 50], **{name: words}, **others)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("oneway", ("no", "yes", "-1")),
        ("oneway", (None, "True", "reverse")),
        ("one_way", (0, 1, -1)),
        ("oneway", (None, 1.0, -1.0)),
        ("oneway", (float("nan"), 1.0, -1.0)),
        ("oneway", ("reversible", "t", "-1")),
        ("oneway", ("<NA>", "yes", "-1")),
        ("oneway", (["no", "no"], ["yes"], ["-1"])),
        ("dir", ("B", "FT", "TF")),
        ("oneway", ("B", "F", "T")),
        ("ONEWAY", ("", "FT", "TF")),
        ("Direction", ("Both", "forward", "backward")),
    ],
)
def test_streets_listed_once(name, words):
    assert arcs(read(triangle(name, *words))) == TRIANGLE


def test_a_column_of_two_way_flags():
    assert arcs(read(table([1, 2], [2, 3], bidirectional=[True, False]))).keys() == {(1, 2), (2, 1), (2, 3)}


def test_a_direction_is_no_candidate_for_the_weight():
    assert len(rows(read(table([1, 2], [2, 3], oneway=[0, 1])))) == 3


def test_a_roundabout_is_one_way_without_saying_so():
    assert arcs(read(triangle("oneway", None, None, "-1", junction=[None, "roundabout", None]))) == TRIANGLE


@pytest.mark.parametrize("directed", [None, True])
def test_streets_listed_twice_keep_their_own_costs(said, directed):
    listed = [(1, 2, 100), (2, 1, 130), (2, 3, 120), (3, 1, 50), (3, 3, 9)]
    edges = read(table(*zip(*listed, strict=True), oneway=["no", "no", "[False, True]", "-1", "no"]), directed=directed)
    assert (rows(edges), edges.directed) == (listed, True)
    assert [each.partition(" that")[0] for each in said("WARNING")] == ["Read as listed: 1 row"]


def test_osmnx_tables_stay_as_listed_when_a_row_is_taken_out(said):
    listed = [(1, 2, 10), (2, 1, 30), (2, 3, 5)]
    assert rows(read(table(*zip(*listed, strict=True), key=[0] * 3, oneway=[False] * 3))) == listed
    assert said("WARNING")[0].startswith("Left one-way: 1 street")


@pytest.mark.parametrize(
    "tags",
    [
        ['{"name": "Mill Lane"}', '{"oneway": "yes"}', '{"oneway": "-1"}'],
        [None, '"lanes"=>"2","oneway"=>"yes"', '"oneway"=>"-1"'],
        [{"oneway": None}, {"oneway": "yes"}, {"oneway": "-1"}],
        pa.array([[], [("oneway", "yes")], [("oneway", "-1")]], pa.map_(pa.string(), pa.string())),
    ],
)
def test_oneway_among_the_tags(tags):
    assert arcs(read(table([1, 2, 1], [2, 3, 3], [100, 120, 50], tags=tags))) == TRIANGLE


def test_a_timetables_outbound_and_inbound_are_no_directions(said):
    assert rows(read(table([1, 2], [2, 1], [4, 5], direction=[0, 1]))) == [(1, 2, 4), (2, 1, 5)]
    assert not said("WARNING")
    assert rows(read(table([1, 3], [2, 1], [4, 5], direction=[0, 1], route_id=[7, 7]))) == [(1, 2, 4), (3, 1, 5)]


@pytest.mark.parametrize(("words", "warnings"), [((0, 1, 2), 1), ("BFT", 1), ("NSE", 0), ((0, 90, 180), 0)])
def test_unused_codes_of_direction_are_mentioned(said, words, warnings):
    assert len(rows(read(triangle("direction", *words)))) == 3
    assert len(said("WARNING")) == warnings


def test_two_streets_between_the_same_corners_are_not_one_listed_twice():
    chain = [(vertex, vertex + 1, 10) for vertex in range(10)]
    edges = read(table(*zip(*chain, (1, 0, 30), strict=True), oneway=["no"] * 11))
    assert arcs(edges)[1, 0] == arcs(edges)[10, 9] == 10


def test_a_table_that_lists_some_streets_twice_is_asked_about():
    streets = table([1, 2, 2], [2, 1, 3], [10, 30, 5], oneway=["no"] * 3)
    assert arcs(advised(streets)) == {(1, 2): 10, (2, 1): 10, (2, 3): 5, (3, 2): 5}
    assert arcs(advised(streets, 1)) == {(1, 2): 10, (2, 1): 30, (2, 3): 5}


@pytest.mark.parametrize("options", [{}, {"source_col": "u", "target_col": "v"}])
def test_osmnx_undirected_tables_run_as_from_and_to_say(write, options):
    path = write(
        "u,v,key,length,oneway,from,to\n1,2,0,100,False,2,1\n1,3,0,50,True,3,1\n2,3,0,120,True,2,3\n1,2,1,300,False,1,2\n"
    )
    assert arcs(read(path, **options)) == TRIANGLE


def test_flags_overrule_oneway_aloud(said):
    streets = triangle("oneway", "no", "yes", "-1")
    assert (
        rows(read(streets, directed=True))
        == rows(read(streets, directed=False))
        == [(1, 2, 100), (2, 3, 120), (1, 3, 50)]
    )
    assert [each.partition(" overrules")[0] for each in said("WARNING")] == ["--directed", "--undirected"]
    assert "'sometimes' is not a direction" in refusal(triangle("oneway", "no", "yes", "sometimes"))


LINKS = "link_id,a_node,b_node,direction,distance,time_ab,time_ba\n7,1,2,0,100,2,3\n8,2,3,1,120,4,\n9,1,3,-1,50,,1\n"


@pytest.mark.parametrize("name", ["time_ab", "time_ba", "time"])
def test_aequilibrae(write, name):
    by_distance = read(write(LINKS), sum=(name,))
    assert (arcs(by_distance), by_distance.edge.to_pylist()) == (TRIANGLE, [7, 7, 8, 9])
    assert by_distance.sums[name].tolist() == [2, 3, 4, 1]
    assert arcs(read(write(LINKS), weight_col=name)) == {(1, 2): 2, (2, 1): 3, (2, 3): 4, (3, 1): 1}


def test_undirected_takes_a_backward_links_only_weight(write, said):
    assert read(write(LINKS), weight_col="time", directed=False).weight.tolist() == [2, 4, 1]
    assert said("WARNING")[-1].endswith("and not column 'time_ba'.")


def test_a_two_way_link_needs_both_its_weights(write):
    assert "weight in column 'time_ba'" in refusal(write(LINKS.replace(",2,3\n", ",2,\n")), weight_col="time")


@pytest.mark.parametrize(
    "header", ["from,to,Dir,AB_Cost,BA_Cost", "from,to,note,cost_ab,cost_ba", "from,to,Dir,ABCost,BACost"]
)
def test_weights_for_each_way_under_other_names(write, header):
    assert arcs(read(write(header + "\n1,2,0,2,3\n2,3,1,4,\n1,3,-1,,1\n"))) == {
        (1, 2): 2,
        (2, 1): 3,
        (2, 3): 4,
        (3, 1): 1,
    }


def test_links_that_aequilibrae_has_turned_round_already(write):
    path = write("link_id,a_node,b_node,direction,distance\n7,1,2,1,2\n7,2,1,-1,3\n")
    assert rows(read(path)) == [(1, 2, 2), (2, 1, 3)]


@pytest.mark.parametrize("words", [("N", "SE", "W"), (0, 90, 270), ("inbound", "outbound", "inbound"), (1, 1, 1)])
def test_a_direction_about_something_else(said, words):
    assert rows(read(triangle("direction", *words))) == [(1, 2, 100), (2, 3, 120), (1, 3, 50)]
    assert not said("WARNING")


def test_numbers_that_only_may_be_directions_are_asked_about():
    links = triangle("direction", 0, 1, -1)
    assert arcs(advised(links)) == arcs(read(triangle("flow", 0, 1, -1), direction_col="flow")) == TRIANGLE
    assert rows(advised(links, 1)) == [(1, 2, 100), (2, 3, 120), (1, 3, 50)]
    assert "'S' is not a direction" in refusal(triangle("flow", "S", "E", "W"), direction_col="flow")


def test_capital_t_and_f_are_asked_about():
    assert arcs(advised(table([1, 2], [2, 3], oneway=["T", "F"]))).keys() == {(1, 2), (2, 3), (3, 2)}


@pytest.mark.parametrize("header", ["% sym unweighted\n% 2 3 3\n", "# Undirected graph: a.txt\n# Nodes: 3 Edges: 2\n"])
def test_a_header_that_says_symmetric(write, header):
    path = write(header + "1 2\n2 3\n")
    assert (read(path).directed, read(path, directed=True).directed) == (False, True)
    assert read(write("% asym unweighted\n1 2\n")).directed


@pytest.mark.parametrize(
    ("header", "left", "right"),
    [("% bip unweighted", "left", "right"), (":START_ID(Reader) :END_ID(Book)", "Reader", "Book")],
)
def test_two_sets_of_ids(write, header, left, right):
    path = write(header + "\n1 2\n2 1.0\n3 1\n")
    assert rows(advised(path)) == [(f"{left}:{one}", f"{right}:{other}", 1) for one, other in [(1, 2), (2, 1), (3, 1)]]
    assert advised(path, 1).vertices.to_pylist() == [1, 2, 3]
    assert read(write(header + "\n1 8\n2 8\n")).vertices.to_pylist() == [1, 2, 8]


def test_a_matrix_that_is_not_square_may_be_bipartite(write):
    path = write("%%MatrixMarket matrix coordinate real general\n1 3 2\n1 1 5\n1 3 6\n")
    assert rows(advised(path)) == [("left:1", "right:1", 5), ("left:1", "right:3", 6)]
