"""Each remedy that a reader gives, followed to the distances. Those that offer FILE#NAME are in test_pointers.py."""

import pytest

from tests.extract.advice import attempt, follow, remedies
from tests.extract.helpers import table

CHAIN = {(1, 2): 4, (2, 3): 5, (1, 3): 9}
GML = "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight {} ] ]\n"
GRAPHML = '<graph id="{0}"><node id="1"/><node id="{1}"/><edge source="1" target="{1}"/></graph>'
PAJEK = "*Network {}\n*Vertices 2\n*Arcs\n1 2 {}\n"


@pytest.mark.parametrize(
    ("content", "choice", "distances"),
    [
        ("3 2\n1 2\n2 3\n", 0, {(1, 2): 1, (2, 3): 1, (1, 3): 2}),  # a line of counts
        ("3 2\n1 2\n2 3\n", 1, {(1, 2): 1, (2, 3): 1, (1, 3): 2, (3, 2): 1}),
        ("9 2\n1 2\n2 3\n", 0, {(1, 2): 1, (2, 3): 1, (1, 3): 2}),
        ("ann,bob\ncy,di\n", 1, {("ann", "bob"): 1, ("cy", "di"): 1}),  # no header after all
        ("from to\n1 2 4\n2 3 5\n", 0, CHAIN),  # a header that is one name short
        ("# An undirected graph\n1 2 4\n", 0, {(1, 2): 4, (2, 1): 4}),
        ("3 3\n2 3\n1 3\n1 2\n", 0, {(2, 3): 1, (1, 3): 1, (1, 2): 1}),  # not METIS after all
        ("%%MatrixMarket matrix coordinate real general\n1 2 1\n1 2 4\n", 0, {("left:1", "right:2"): 4}),
        (GML.format(4) + GML.format(5), 0, {(1, 2): 4}),
        (f"<graphml>{GRAPHML.format('b', 2)}{GRAPHML.format('a', 3)}</graphml>", 0, {(1, 3): 1}),
        (PAJEK.format("towns", 4) + PAJEK.format("roads", 5), 0, {(1, 2): 5}),
    ],
    ids=range(11),
)
def test_a_remedy_that_can_be_pasted(write, content, choice, distances):
    assert follow(write(content), choice=choice).distances == distances


def test_a_header_of_unusual_names_leads_on_to_its_columns(write):
    path = write("ann,bob\ncy,di\n")
    assert "--source-col" in follow(path).error
    assert attempt(path, header=True, source_col="ann", target_col="bob").distances == {("cy", "di"): 1}


@pytest.mark.parametrize(
    ("content", "option", "value"),
    [
        (b"1:2:4\n2:3:5\n", "delimiter", ":"),
        ("from,to,cost,name\n1,2,4,Ба\n2,3,5,Ви\n".encode("cp1251"), "encoding", "cp1251"),
        ("from,to,cost,name\n1,2,4,東京\n2,3,5,ﾂｱ\n".encode("shift_jis"), "encoding", "shift_jis"),
        ("from,to,cost\n1,2,4\n2,3,5\n".encode("utf-32-le"), "encoding", "utf-32-le"),
    ],
    ids=range(4),
)
def test_a_remedy_whose_value_only_the_user_knows(write, content, option, value):
    first = attempt(write(content))
    assert f"pass --{option}" in (first.error or first.warnings[0]).lower()
    assert attempt(write(content), **{option: value}).distances == CHAIN


def test_a_list_is_offered_no_flag_that_is_only_for_the_edges(write):
    for content in "1:3\n2:3\n", "from,to\n1,3\n2,3\n1,2,3\n", "from to\n1 3 7\n2 3 7\n":
        assert "--" not in attempt(table([1, 2], [2, 3]), pairs=write(content)).error.removeprefix("--pairs")


def test_remedies_for_folders(write):
    write("from,to,cost\n1,2,4\n", "parts/a.csv")
    write("from,to,cost\n1,3,1\n", "parts/_old.csv")
    folder = write("from,to,cost\n2,3,5\n", "parts/b.csv").parent
    assert attempt(folder / "*.csv").warnings[0].endswith("pass the folder.")
    assert attempt(folder).distances == CHAIN
    write("id,x\n1,0\n", "parts/towns.csv")
    assert "Pass a glob" in attempt(folder).error
    assert attempt(folder / "?.csv").distances == CHAIN


def test_an_unknown_id_can_be_added(write):
    edges, targets = table([1, 2], [2, 3], [4, 5]), write("3\n9\n")
    assert "--vertices" in (error := attempt(edges, targets=targets).error)
    assert attempt(edges, targets=targets, vertices=targets).distances == {(1, 3): 9, (2, 3): 5}
    assert attempt(edges, targets=targets, **remedies(error)[0]).distances == {(1, 3): 9, (2, 3): 5}


def test_ncol_may_leave_out_a_weight(write):
    outcome = attempt(write("a b 2\nb c\nc d 3\n", "g.ncol"))
    assert (outcome.distances["a", "d"], outcome.warnings) == (6, ["Gave a weight of 1 to 1 edge without one."])
    assert attempt(write("a b\nb c\n", "g.ncol")).warnings == []
