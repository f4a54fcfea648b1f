"""Which column of a list holds the vertices, which rows count, and where each remedy leads."""

import numpy as np
import pandas as pd
import pytest

from tests.extract.advice import attempt, follow
from tests.extract.helpers import table

LINE = table([1, 2, 3, 4], [2, 3, 4, 5], [1, 2, 4, 8])
FROM_1 = {"sources": [1]}
TO_4_AND_5 = {(1, 4): 7, (1, 5): 15}
NODES = "node_id,zone_id\n1,\n2,\n3,1\n4,2\n"


def trips(outcome):
    assert outcome.error is None
    ids = outcome.edges.vertices.to_pylist()
    return {(ids[a], ids[b]): demand for a, b, demand in zip(*outcome.selection.listed, strict=True)}


@pytest.mark.parametrize(
    "content",
    [
        "id,name,nearest_node\n1,North,4\n2,South,5\n",
        "zone_id,centroid\n1,4\n2,5\n",
        "name;ID;Snapped Vertex, 2024\na;1;4\nb;2;5\n",
        "site_id,stop_id,osmid_x\n1,4,0\n2,5,0\n",
        "a,b\n4,1\n5,1\n",
        "id,district_node\n1,4\n2,5\n",
        ",0\n4,0.25\n5,0.5\n",
        "name,place\nNorth,4\nSouth,5\n",
    ],
)
def test_another_column_that_could_be_the_vertex_is_asked_about(write, content):
    path = write(content, "the clinics.csv")
    assert attempt(LINE, targets=path).error
    outcome = follow(LINE, targets=path, **FROM_1)
    assert (outcome.distances, outcome.warnings) == (TO_4_AND_5, [])


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("id,name,beds\n4,North,1\n5,South,2\n", "id"),
        ("id,node_count,nearest_dist,is_centroid\n4,1,2,1\n5,2,3,1\n", "id"),
        ("id,stops,linear\n4,1,2\n5,2,3\n", "id"),
        ("id,nodes,station_capacity,intersection_legs\n4,1,2,3\n5,2,3,4\n", "id"),
        (",id\n1,4\n3,5\n", "id"),
        ("id,station\n4,1\n5,1\n", "id"),
        ("id,node\n4,4\n5,5\n", "id"),
        ("id,nearest_node\n4,70\n5,80\n", "id"),
        ("node_id,zone_id,parent_node_id,x,y\n4,1,2,0,0\n5,2,3,1,1\n", "node_id"),
        ("id,nearest_node\n101,4\n102,5\n", "nearest_node"),
        ("name,centroid\nNorth,4\nSouth,5\n", "centroid"),
    ],
)
def test_a_plain_list_is_read_without_a_word_but_its_column(write, said, content, column):
    outcome = attempt(LINE, targets=write(content), **FROM_1)
    assert (outcome.distances, outcome.warnings) == (TO_4_AND_5, [])
    assert f"--targets lists 2 vertices in column '{column}'." in said()


@pytest.mark.parametrize(
    "content", ["id,site_id\n1,4\n2,5\n", "1,4\n2,5\n", "id,node_walk\n1,4\n2,5\n", ",count\n4,2\n5,1\n"]
)
def test_a_column_that_fits_by_its_values_alone_is_warned_of(write, content):
    assert attempt(LINE, targets=write(content), **FROM_1).distances == {(1, 2): 1}
    assert follow(LINE, targets=write(content), **FROM_1).distances == TO_4_AND_5
    assert follow(LINE, choice=1, targets=write(content), **FROM_1).warnings == []


@pytest.mark.parametrize("content", ["id,town\n1,Brook\n", "town,people\nBrook,7\n", '"","x"\n"1","Brook"\n'])
def test_the_only_column_of_the_graphs_names_is_taken(write, content):
    assert attempt(table(["Ash", "Ash"], ["Brook", "x"]), targets=write(content)).distances == {("Ash", "Brook"): 1}


def test_the_header_that_r_writes_is_no_new_vertex(write):
    assert attempt(LINE, vertices=write('"x"\n9\n')).edges.vertices.to_pylist() == [1, 2, 3, 4, 5, 9]


def test_pairs_lead_the_way_that_their_names_say(write):
    assert trips(attempt(LINE, pairs=write("to_place,from_place\n4,1\n"))) == {(1, 4): 1}
    turned = write("destination,1,2,3\n1,0,0,0\n2,0,0,0\n3,7,0,0\n")
    assert trips(attempt(LINE, pairs=turned)) == {(3, 1): 7}
    assert trips(follow(LINE, pairs=turned)) == {(1, 3): 7}


@pytest.mark.parametrize(
    ("nodes", "pair"),
    [
        ("id,TAZ1454\n3,1\n4,2\n", (3, 4)),
        ("id,model_zone\n3,1\n4,2\n", (3, 4)),
        ("id,fare_zone\n3,1\n4,2\n5,2\n", (1, 2)),
    ],
)
def test_zones_under_a_longer_name_have_one_vertex_each(write, nodes, pair):
    assert trips(attempt(LINE, vertices=write(nodes, "nodes.csv"), pairs=write("o_zone,d_zone\n1,2\n"))) == {pair: 1}


def test_a_bare_list_beside_zones_is_warned_of(write):
    zones = {"vertices": write(NODES, "nodes.csv"), "zones": True}
    assert attempt(LINE, targets=write("2\n"), **zones).warnings[0].endswith("call their column zone_id.")
    outcome = attempt(LINE, targets=write("zone_id\n2\n"), **zones)
    assert (outcome.distances, outcome.warnings) == ({(3, 4): 4}, [])


def test_a_dictionary_of_pairs_holds_their_demand():
    assert trips(attempt(LINE, pairs={(1, 4): 7, (2, 3): 0.5})) == {(1, 4): 7, (2, 3): 0.5}


def test_a_matrix_without_ids_is_told_to_add_them(tmp_path):
    demand = pd.DataFrame(7 * np.eye(4, k=3), range(1, 5), range(1, 5))
    np.savetxt(path := tmp_path / "trips.csv", demand)
    assert "Put their ids in its first row and column" in attempt(LINE, pairs=path).error
    demand.to_csv(path)
    assert trips(attempt(LINE, pairs=path)) == {(1, 4): 7}


def test_the_ids_of_vertices_are_asked_about_too(write):
    outcome = follow(LINE, vertices=write("id,node,name\n1,4,North\n2,5,South\n"))
    assert outcome.edges.attributes["name"].to_pylist() == [None, None, None, "North", "South"]
    assert attempt(LINE, vertices=write("stop_id,stop_code\n1,5\n2,60\n3,70\n")).error is None


def test_coordinates_that_are_not_the_vertices_own_are_warned_of(write):
    homes = {"targets": write("id,latitude,longitude\n4,60.171,24.941\n5,60.162,24.952\n", "homes.csv"), **FROM_1}
    own = write("id;lon;lat\n5;24.952;60.162\n4;24.941;60.171\n", "own.csv")
    assert attempt(LINE, vertices=own, **homes).warnings == []
    for vertices in None, write("id,lon,lat\n4,24.9,60.1\n5,24.952,60.162\n"):
        [warning] = attempt(LINE, vertices=vertices, **homes).warnings
        assert "pass --snap" in warning
    outcome = follow(LINE, choice=-1, **homes)
    assert (outcome.distances, outcome.warnings) == (TO_4_AND_5, [])


@pytest.mark.parametrize(
    "save",
    [
        lambda path: pd.Series([4, 5]).to_csv(path),
        lambda path: pd.Series([4, 5]).to_csv(path, index=False),
        lambda path: pd.Series([4, 5], [2, 3], name="clinic").to_csv(path),
        lambda path: pd.Series([4, 5]).to_excel(path.with_suffix(".xlsx")) or path.with_suffix(".xlsx").rename(path),
        lambda path: np.savetxt(path, [4, 5]),
        lambda path: np.save(path, [4, 5]),
        lambda path: path.write_text('"","x"\n"1",4\n"2",5\n'),  # R's write.csv
        lambda path: path.write_text('"x"\n4\n5\n'),
        lambda path: path.write_text('"x"\n"1" 4\n"2" 5\n'),  # write.table
        lambda path: path.write_text("4 5\n"),  # write
    ],
)
def test_lists_as_pandas_numpy_and_r_write_them(tmp_path, save):
    save(path := tmp_path / "list.npy")
    assert attempt(LINE, targets=path.rename(tmp_path / "list"), **FROM_1).distances == TO_4_AND_5


@pytest.mark.parametrize(
    "save",
    [
        lambda path: pd.DataFrame([(1, 4), (1, 5), (1, 4)]).to_csv(path),
        lambda path: pd.DataFrame([(1, 4), (1, 5)]).to_csv(path),
        lambda path: pd.DataFrame([(1, 4), (1, 5)]).to_csv(path, index=False),
        lambda path: np.savetxt(path, [(1, 4), (1, 5)]),
        lambda path: np.save(path, [(1, 4), (1, 5)]),
        lambda path: path.write_text('"","V1","V2"\n"1",1,4\n"2",1,5\n'),
        lambda path: path.write_text('"","X1","X2"\n"1",1,4\n"2",1,5\n'),
        lambda path: path.write_text('"home" "work"\n"1" 1 4\n"2" 1 5\n'),
    ],
)
def test_pairs_as_pandas_numpy_and_r_write_them(tmp_path, save):
    save(path := tmp_path / "list.npy")
    assert attempt(LINE, pairs=path.rename(tmp_path / "list")).distances == TO_4_AND_5


def test_ids_with_an_exponent_are_whole_unless_digits_were_lost(write, tmp_path):
    np.savetxt(path := tmp_path / "edges.txt", [(7, 100000, 0.5), (100000, 3, 2)])
    assert attempt(path, targets=write("3\n1e+05\n"), sources=[7]).distances == {(7, 100000): 0.5, (7, 3): 2.5}
    assert "no vertex '1.23457e+06'" in attempt(table([1], [1234570]), targets=write("1\n1.23457e+06\n")).error


@pytest.mark.parametrize(
    "content",
    [
        "home,work,people\n1,3,7\n",
        "people,id,home,work\n7,2,1,3\n",
        "origin,destination,o_node,d_node,people\n4,5,1,3,7\n",
    ],
)
def test_the_columns_of_pairs_can_be_named(write, content):
    assert trips(follow(LINE, pairs=write(content), demand_col="people")) == {(1, 3): 7}


def test_names_after_the_file_find_its_header_and_set_the_order(write):
    path = write("Survey 2024\nb,a,2024\n3,1,7\n")
    assert trips(attempt(LINE, pairs=f"{path}#a,b", demand_col="2024")) == {(1, 3): 7}
    assert "names 1 column. Name 2" in attempt(LINE, pairs=f"{path}#a,a").error


def test_an_unused_demand_is_offered(write):
    assert trips(follow(LINE, pairs=write("from,to,all trips\n1,3,7\n"))) == {(1, 3): 7}


@pytest.mark.parametrize("row", ["1,2,", "1,2,-1", ",2,3", "1,99,3"])
def test_skip_invalid_covers_pairs(write, row):
    outcome = follow(LINE, pairs=write(f"origin,destination,n\n{row}\n1,3,7\n"), demand_col="n")
    assert (trips(outcome), outcome.selection.skipped_rows) == ({(1, 3): 7}, 1)
    assert outcome.warnings[0].startswith("Dropped 1 row of --pairs")
    assert "Nothing is left" in follow(LINE, pairs=write(f"origin,destination,n\n{row}\n"), demand_col="n").error


def test_skip_invalid_covers_lists_of_vertices(write):
    outcome = follow(LINE, targets=write("id,beds\n4,1\n,2\n99,3\n5,4\n"), **FROM_1)
    assert (outcome.distances, outcome.selection.skipped_rows) == (TO_4_AND_5, 2)
    edges = follow(LINE, vertices=write("id,beds\n,2\n6,3\n")).edges
    assert (edges.skipped_rows, edges.attributes.to_pylist()[-1]) == (1, {"id": 6, "beds": 3})


@pytest.mark.parametrize(
    ("option", "content"),
    [
        ("vertices", "id,beds\n4,10\n5,20\nTotal,30\n"),
        ("targets", "id,beds\n4,10\n5,20\nGrand Total,30\n"),
        ("pairs", "from,to\n1,4\n1,5\nTOTAL,\n"),
    ],
)
def test_a_total_is_no_vertex(write, option, content):
    outcome = attempt(LINE, **{option: write(content)})
    assert outcome.edges.vertices.to_pylist() == [1, 2, 3, 4, 5]
    assert TO_4_AND_5.items() <= outcome.distances.items()
    assert [warning[:23] for warning in outcome.warnings] == ["Skipped 1 row of totals"]


def test_a_vertex_may_be_called_total(write):
    assert attempt(table(["a"], ["Total"]), targets=write("a\nTotal\n")).distances == {("a", "Total"): 1}


@pytest.mark.parametrize("content", ["o_zone_id,d_zone_id,n\n1,2,50\n", "zone,1,2\n1,0,50\n2,0,0\n"])
def test_zones_are_where_the_vertices_say(write, content):
    options = {"pairs": write(content), "demand_col": "n" if ",n" in content else None}
    assert trips(attempt(LINE, vertices=write(NODES, "node.csv"), **options)) == {(3, 4): 50}
    assert trips(attempt(LINE, vertices=write("id,taz\n1,1\n2,2\n3,1\n4,2\n", "node.csv"), **options)) == {(1, 2): 50}
    several = write(NODES + "5,2\n", "node.csv")
    assert "'2' has several vertices" in attempt(LINE, vertices=several, **options).error
    assert trips(follow(LINE, vertices=several, **options)) == {(1, 2): 50}


def test_ids_that_could_be_zones(write):
    nodes = write(NODES, "node.csv")
    assert trips(attempt(LINE, vertices=nodes, pairs=write("origin,destination\n1,2\n"))) == {(1, 2): 1}
    assert trips(follow(LINE, vertices=nodes, pairs=write("origin,destination\n1,2\n"))) == {(3, 4): 1}
    assert attempt(LINE, vertices=nodes, pairs=write("from_node,to_node\n1,2\n")).warnings == []
    assert attempt(LINE, vertices=nodes, targets=write("zone_id\n2\n"), **FROM_1).distances == {(1, 4): 7}
    assert attempt(LINE, vertices=nodes, zones=True).distances == {(3, 4): 4}
    assert "has no zone '5'" in attempt(LINE, vertices=nodes, pairs=write("otaz,dtaz\n1,5\n")).error
