"""Columns that may limit travel: read rightly, or named in one warning whose remedy gives the right distances."""

import sqlite3

import duckdb
import pandas as pd
import pyarrow as pa
import pytest

from tests.extract.advice import attempt, follow, remedies

# A street from 1 to 2 both ways, one from 2 to 3 forwards, and one from 1 to 3 backwards.
RING = {(1, 2): 10, (2, 1): 10, (2, 3): 20, (3, 1): 40, (1, 3): 30, (3, 2): 50}
WALK = {(1, 2): 10, (2, 1): 10, (2, 3): 20, (3, 2): 20, (1, 3): 30, (3, 1): 30}
WITHOUT_THE_SECOND = {(1, 2): 10, (1, 3): 40}


def streets(names, *cells):
    rows = zip(("1,2,10", "2,3,20", "1,3,40"), cells, strict=True)
    return f"u,v,length,{names}\n" + "".join(f"{row},{cell}\n" for row, cell in rows)


# Each is the table, the column that the warning must name, and the distances once its first remedy is followed.
WARNED = {
    "a city's letters": (streets("TrafDir", "T", "W", "A"), "TrafDir", RING),
    "a city's pairs of letters": (streets("TRAFDIR", "TW", "FT", "TF"), "TRAFDIR", RING),
    "words under any name": (streets("flow", "both", "forward", "backward"), "flow", RING),
    "phrases": (streets("rule", "bothDirections", "inDirection", "inOppositeDirection"), "rule", RING),
    "numbers under any name": (streets("verso", 0, 1, -1), "verso", RING),
    "German": (streets("Fahrtrichtung", 0, 1, 2), "Fahrtrichtung", RING),
    "French": (streets("SENS", "Double sens", "Sens direct", "Sens inverse"), "SENS", RING),
    "signs": (streets("Travel Dir", "", "+", "-"), "Travel Dir", RING),
    "a flag for each way": (streets("car_forward,car_backward", "yes,yes", "yes,no", "no,yes"), "car_backward", RING),
    "a class for each way": (
        streets("car_fwd,car_bwd", "Primary,Primary", "Trunk,Forbidden", "Forbidden,Trunk"),
        "car_bwd",
        RING,
    ),
    "two flags in a cell": (streets("car_access", "true|true", "true|false", "false|true"), "car_access", RING),
    "a flag and its reverse": (streets("car,car_reverse", "1,1", "1,0", "0,1"), "car_reverse", RING),
    "flags that are only named for the ways": (streets("forward,backward", "Y,Y", "Y,N", "N,Y"), "backward", RING),
    "no lanes one way": (streets("lanes_ab,lanes_ba", "1,2", "2,0", "0,1"), "lanes_ba", RING),
    "arrows": (streets("rule", "<->", "->", "<-"), "rule", RING),
    "access for a kind of vehicle": (
        streets("motor_vehicle", "", "private", "destination"),
        "motor_vehicle",
        WITHOUT_THE_SECOND,
    ),
    "access for others than cars": (streets("allow", "all", "bus", "all"), "allow", WITHOUT_THE_SECOND),
    "a flag for buses only": (streets("bus_only", 0, 1, 0), "bus_only", WITHOUT_THE_SECOND),
    "subtotals": (
        "u,v,length\na,b,3\na Total,-,3\nb,Total,4\nc,d,1\nTotal (km),-,8\n",
        "u",
        {("a", "b"): 3, ("c", "d"): 1},
    ),
    "bicycles": (streets("oneway,oneway:bicycle", "yes,no", "yes,", "-1,"), "oneway:bicycle", RING),
    "bicycles on a roundabout": (
        streets("oneway,junction,oneway_bike", "yes,,no", ",roundabout,", "-1,,"),
        "oneway_bike",
        RING,
    ),
    "bicycles, with a row for each way": (
        "u,v,length,oneway,oneway:bicycle\n1,2,10,True,no\n2,3,20,False,\n3,2,25,False,\n",
        "oneway:bicycle",
        {(1, 2): 10, (2, 1): 10, (2, 3): 20, (3, 2): 25, (1, 3): 30, (3, 1): 35},
    ),
    "walkers": (streets("highway,oneway", "residential,yes", "footway,", "steps,"), "highway", WALK),
    "a path beside a motorway": (streets("fclass", "motorway", "footway", "primary"), "fclass", WITHOUT_THE_SECOND),
    "letters for modes": (streets("modes", "cw", "wb", "c"), "modes", WITHOUT_THE_SECOND),
    "lists of modes": (streets("allowed_uses", "auto;walk", "walk;bike", ""), "allowed_uses", WITHOUT_THE_SECOND),
    "modes under any name": (streets("net", "car", "rail", "car bus"), "net", WITHOUT_THE_SECOND),
    "modes that are barred": (streets("disallow", "foot", "car truck", ""), "disallow", WITHOUT_THE_SECOND),
    "a flag for lines in service": (streets("in_service", True, False, True), "in_service", WITHOUT_THE_SECOND),
    "transport systems": (streets("TSYSSET", '"B,C"', "W", "C"), "TSYSSET", WITHOUT_THE_SECOND),
    "access": (streets("access", "", "private", "permissive"), "access", WITHOUT_THE_SECOND),
    "a flag for cars": (streets("AR_AUTO", "Y", "N", "Y"), "AR_AUTO", WITHOUT_THE_SECOND),
    "a flag for closures": (streets("isClosed", 0, 1, 0), "isClosed", WITHOUT_THE_SECOND),
    "a status": (streets("stage", "Built", "Engineer's $ Proposed", "Built"), "stage", WITHOUT_THE_SECOND),
    "a weight back": (
        "u,v,length,length_back\n1,2,3,4\n",
        "length_back",
        {(1, 2): 3, (2, 1): 4},
    ),
    "a vast cost": ("source,target,cost,reverse_cost\n1,2,1,1000000\n", "reverse_cost", {(1, 2): 1}),
    "a cost of -1": ("u,v,FT_Cost,TF_Cost\n1,2,1,-1\n", "TF_Cost", {(1, 2): 1}),
    "one-way beside costs that close others": (
        "source,target,cost,reverse_cost,oneway\n1,2,1,1,yes\n3,4,2,-1,\n",
        "oneway",
        {(1, 2): 1, (3, 4): 2},
    ),
    "totals under the ids too": ("id,u,v,length\n7,1,2,3\n8,1,3,4\nTotal,2,5,7\n", "id", {(1, 2): 3, (1, 3): 4}),
    "a row of totals": ("u,v,length\n1,2,3\n2,3,4\nTotal,-,7\n", "u", {(1, 2): 3, (2, 3): 4, (1, 3): 7}),
}


@pytest.mark.parametrize("layout", WARNED)
def test_one_warning_and_its_remedy(write, layout):
    text, column, distances = WARNED[layout]
    after = follow(write(text), saying=f"column '{column}'")
    assert after.distances == distances
    assert [each for each in after.warnings if " overrules " not in each and "Left out" not in each] == []


@pytest.mark.parametrize("layout", ["a city's letters", "bicycles", "access", "a vast cost", "a weight back"])
@pytest.mark.parametrize("kind", ["sqlite", "duckdb"])
def test_the_remedy_is_in_a_databases_own_terms(write, tmp_path, layout, kind):
    text, column, distances = WARNED[layout]
    frame, file = pd.read_csv(write(text)), tmp_path / f"roads.{kind}"
    if kind == "sqlite":
        frame.to_sql("My links", connection := sqlite3.connect(file))
    else:
        (connection := duckdb.connect(file)).from_df(frame).create('"My links"')
    connection.close()
    assert follow(file, saying=f"'{column}'", table="My links").distances == distances


def test_remedies_build_on_each_other(write):
    file = write(streets("TrafDir,modes", "T,c", "W,w", "A,c"))
    [warning] = attempt(file).warnings
    assert warning.endswith(" Check 'modes' too.")
    after = follow(file, "'modes'", **remedies(warning)[0])
    assert (after.distances, after.warnings) == ({(1, 2): 10, (2, 1): 10, (3, 1): 40, (3, 2): 50}, [])


def test_a_query_for_one_mode_leaves_the_others_in_peace(write):
    assert follow(write(streets("car,foot", "yes,no", "no,yes", "yes,yes"))).warnings == []


def test_a_query_does_not_hide_a_column_of_directions(write):
    [warning] = attempt(write(WARNED["a city's letters"][0]), query="SELECT u, v, length FROM edges").warnings
    assert warning.startswith("--query leaves out column 'TrafDir'")


def test_a_blind_guess_is_called_one(write):
    assert "The meaning of '2' is a blind guess" in attempt(write(WARNED["German"][0])).warnings[0]


def test_other_ways_to_the_same_remedy(write):
    file = write(WARNED["a city's letters"][0])
    assert follow(file, directed=False).distances == RING
    assert follow(file, saying="is not a direction", direction_col="TrafDir").distances == RING
    assert follow(file, query="SELECT u, v, TrafDir, length FROM edges -- all").distances == RING
    assert follow(write(WARNED["walkers"][0]), choice=1).distances == {(1, 2): 10}
    lists = pa.table({"u": [1, 2, 1], "v": [2, 3, 3], "cost": [10, 20, 40], "modes": [["c", "w"], ["w"], ["c"]]})
    assert follow(lists).distances == WITHOUT_THE_SECOND
    assert follow(write("a b 1\nSum x 1\n")).distances == {("a", "b"): 1}


def test_a_vast_cost_closes_the_way_under_another_weight(write):
    file = write("source,target,km,cost,reverse_cost\n1,2,1,0.02,1000000\n2,3,2,0.04,0.04\n3,1,4,0.08,0.08\n")
    assert follow(file, weight_col="km").distances[2, 1] == 6


@pytest.mark.parametrize(
    "text",
    [
        streets("modes,closed,TrafDir", "c,0,T", "c,0,T", "c,0,T"),
        streets("allowed_uses", "auto", "all", ""),
        streets("vehicles,mutual_friends,construction_year", "12,3,98", "30,0,99", "7,1,"),
        streets("oneway,lanes_ab,lanes_ba", "no,1,1", "yes,2,0", "no,1,1"),
        streets("direction,pre_dir,dir_deg", "NB,N,0", "SB,,90", "EB,W,180"),
        streets("direction_id,route_id,dir", "0,7,1", "1,7,2", "0,8,1"),
        streets("walk_time,bike_lanes,car_share,layer,bridge", "1,0,0.5,0,yes", "2,1,0.2,1,no", "0,0,0,-1,no"),
        streets("name,sidewalk,model", "Private Road,both,a", "Mill Path,left,b", "Closed Lane,no,c"),
        streets("access,highway", "yes,footway", "permissive,residential", ",steps"),
        streets("oneway,oneway:bicycle", "yes,yes", "no,", "no,no"),
        streets("DIR_TRAVEL,ONEWAY_DIR", "B,", "F,N", "T,E"),
        "source,target,cost,reverse_cost,one_way\n1,2,1,1,0\n2,3,2,2,2\n3,4,1,1,3\n",
        "u,v,length,from_biway\n1,2,5,1\n2,1,6,1\n2,3,4,0\n",
        "source,target,cost,reverse_cost,oneway\n1,2,1,1,no\n2,3,2,3,\n",
    ],
)
def test_no_warning_where_nothing_limits_travel(write, text):
    assert attempt(write(text)).warnings == []


@pytest.mark.parametrize("name", ["is_bidirectional", "TwoWay", "both_dirs", "allow_reverse", "not_oneway"])
def test_a_two_way_flag_is_never_turned_upside_down(write, name):
    file, expected = write(f"u,v,length,{name}\n1,2,10,1\n3,4,20,0\n"), {(1, 2): 10, (2, 1): 10, (3, 4): 20}
    assert attempt(file, direction_col=name).distances == expected
    assert (follow(file) if attempt(file).warnings else attempt(file)).distances == expected


MINUTES = {(1, 2): 2, (2, 1): 9, (2, 3): 3, (1, 3): 5}


@pytest.mark.parametrize("names", ["FT_Minutes,TF_Minutes", "time_forward,time_backward", "cost,reverse_cost"])
def test_a_weight_for_each_way_beside_one_way_streets(write, names):
    file = write(f"u,v,Oneway,{names}\n1,2,,2,9\n2,3,FT,3,3\n")
    assert attempt(file, weight_col=names.split(",")[0]).distances == MINUTES


def test_costs_can_be_made_to_outweigh_a_column(write):
    text = "u,v,Oneway,cost,reverse_cost\n1,2,,2,{}\n2,3,FT,3,3\n"
    assert follow(write(text.format(9))).distances[3, 1] == 12
    assert attempt(write(text.format(2))).distances[3, 1] == 5  # the costs are copies, as for walkers


def test_edge_ids_that_repeat(write):
    file = write("id,u,v,length\n70,1,2,10\n71,4,5,5\n70,2,3,20\n")
    after = follow(file, saying="70 has 2 rows")
    assert (after.edges.edge.to_pylist(), after.warnings) == ([1, 2, 3], [])


def test_a_sum_with_a_name_that_the_results_use(write, said):
    edges = attempt(write("u,v,Distance,minutes\n1,2,400,1\n"), weight_col="minutes", sum="distance").edges
    assert edges.sums["sum_distance"].tolist() == [400]
    assert said()[0].startswith("The sum of column 'Distance' is called sum_distance")
