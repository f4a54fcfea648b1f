import pyarrow as pa
import pytest

from tests.extract.helpers import read, refusal, rows, table


@pytest.mark.parametrize(
    "header",
    [
        "source,target,weight",
        "SRC,Dst,COST",
        "From,To,Length (km)",
        "u,v,distance",
        "from_node_id,to_node_id,length",
        "~from,~to,dist:int",
        ":START_ID,:END_ID,weight:float",
        "city:START_ID(City),:END_ID(City),cost",
        "Source ID,Target ID,weight",
    ],
)
def test_usual_names_in_any_order(header, said):
    source, target, weight = header.split(",")
    assert rows(read(pa.table({weight: [5], "lanes": [3], target: [2], source: [1]}))) == [(1, 2, 5)]
    assert said() == [f"Edges go from column '{source}' to column '{target}'; the weight is column '{weight}'."]


def test_flags_take_a_name_in_any_case_or_a_number():
    edges = read(
        pa.table({"A": [1], "a": [2], "Minutes": [3], "weight": [9], "code": ["x"]}),
        source_col="a",
        target_col="1",
        weight_col="minutes",
        edge_id_col="CODE",
    )
    assert (rows(edges), edges.edge.to_pylist()) == ([(2, 1, 3)], ["x"])


def test_a_whole_pair_outweighs_a_stray_name():
    assert rows(read(pa.table({"source": ["survey"], "from": [1], "to": [2]}))) == [(1, 2, 1)]


@pytest.mark.parametrize(
    ("others", "options", "message"),
    [
        ({"u": [1], "v": [2]}, {}, "Several columns could be the source: 'source', 'u'. Pass --source-col"),
        ({"cost": [1], "length": [2]}, {}, "Several columns could be the weight: 'cost', 'length'. Pass --weight-col"),
        ({"edge_id": [1], "link_id": [2]}, {}, "Several columns could be the edge id"),
        ({}, {"weight_col": "w"}, "There is no column 'w' for --weight-col. The columns are 'source', 'target'."),
        ({}, {"sum": ("km",)}, "There is no column 'km' for --sum."),
        ({}, {"source_col": "target"}, "The source and the target are both column 'target'."),
        ({"w": [1]}, {"weight_col": "w", "unweighted": True}, "--unweighted and --weight-col contradict each other."),
        ({"cost": [1], "km": [1], "KM": [2]}, {"sum": ("km", "KM")}, "--sum names 'KM' twice."),
    ],
)
def test_a_doubt_names_the_flag(others, options, message):
    assert refusal(table([1], [2], **others), **options).startswith(message)


def test_unusual_ends_are_asked_for():
    assert refusal(pa.table({"a": [1], "b": [2]})) == (
        "No column has a usual name for the source. The columns are 'a', 'b'. Pass --source-col and --target-col."
    )


@pytest.mark.parametrize("values", [[1], [1.5], ["7"], ["7 min"], ["$7"]])
def test_hops_are_not_counted_while_a_column_might_be_the_weight(values):
    edges = table([1], [2], **{"ride time": values})
    assert refusal(edges).endswith("Pass --weight-col 'ride time', or --unweighted to count hops.")
    assert rows(read(edges, unweighted=True)) == [(1, 2, 1)]


def test_a_weight_that_is_mostly_blank_or_words_is_still_a_candidate():
    toll = pa.array([""] * 2000 + [None, "free", "free", "3"], pa.string_view())
    assert "it might be column 'toll'" in refusal(table([1] * 2004, [2] * 2004, toll=toll))


def test_hops_are_counted_when_nothing_could_be_the_weight(said):
    assert rows(read(table([1], [2], id=[4], label=["A1"], open=[True], **{"Unnamed: 0": [0]}))) == [(1, 2, 1)]
    assert said() == ["Edges go from column 'source' to column 'target'; each weighs 1; the edge id is column 'id'."]


def test_the_weight_can_be_summed_too():
    assert read(table([1], [2], cost=[3]), sum=("cost",)).sums["cost"].tolist() == [3]


def test_a_gap_in_edge_ids_is_an_error_only_if_they_were_asked_for(said):
    edges = table([1, 2], [2, 3], id=[10, None])
    assert read(edges).edge.to_pylist() == [1, 2]
    assert said("WARNING") == ["Edges go by row number after all, since column 'id' does not give every row an id."]
    assert "a missing id in column 'id'" in refusal(edges, edge_id_col="id")


def test_a_repeated_name_is_settled_by_number(write):
    path = write("from,to,cost,cost\na,b,1,2\n")
    assert "or its number from 1" in refusal(path, weight_col="cost")
    assert rows(read(path, weight_col="4")) == [("a", "b", 2)]


def test_without_a_header_only_three_columns_go_by_position(write):
    assert rows(read(write("1,2,3\n"))) == [(1, 2, 3)]
    assert "it might be column 3 or column 4" in refusal(write("1,2,3,1700000000\n"))
    wide = write("x,1,a,2,b\n")
    assert "The first row is 'x', '1', 'a', '2', 'b'. Pass --source-col" in refusal(wide)
    assert rows(read(wide, source_col="3", target_col="5", weight_col="4")) == [("a", "b", 2)]
