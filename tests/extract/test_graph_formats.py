import gzip

import pytest

import pstw_etl
from tests.extract.helpers import read, refusal, rows

TNTP = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4\t\t
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 2
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\ttoll\t;
\t1\t9\t100\t7\t0.5\t0\t;
~ a remark
\t9\t2\t100\t8\t0\t3\t;
"""
DIMACS = "c roads\np sp 4 2\nc arcs\na 1 2 7\nc more\na 2 3 -1\n"
MATRIX = "%%MatrixMarket matrix coordinate real general\n% note\n4 4 2\n2 1 0.5\n3 3 0\n"


@pytest.mark.parametrize(
    "text",
    [
        TNTP,
        TNTP.replace(";", ""),
        TNTP.replace("\t", "  "),
        TNTP.replace("\n", "\r\n"),
        TNTP.replace("init_node", "Init node ").replace("free_flow_time", "Free Flow Time (min)"),
        TNTP.replace("free_flow_time", "ftime"),
        "".join(line for line in TNTP.splitlines(keepends=True) if not line.startswith("~")),
    ],
)
def test_tntp(write, text, said):
    edges = read(write(text, "net.txt"), sum=("length",))
    assert (rows(edges), edges.sums["length"].tolist()) == ([(1, 9, 0.5), (9, 2, 0)], [7, 8])
    assert (edges.vertices.to_pylist(), edges.zones.tolist()) == ([1, 2, 9], [0, 1])
    assert said("WARNING") == ["The header counts 1 node that no link touches. To keep any, pass --vertices."]


def test_tntp_options(write):
    assert read(write(TNTP), weight_col="toll").weight.tolist() == [0, 3]
    open_zones = read(write(TNTP.replace("NODE> 3", "NODE> 1")))
    assert (open_zones.zones.tolist(), open_zones.zones_crossable, read(write(TNTP)).zones_crossable) == (
        [0, 1],
        True,
        False,
    )
    assert read(write(TNTP), vertices=[0]).zones.tolist() == [1, 2]


def test_dimacs_has_every_vertex_that_it_declares(write):
    edges = read(write(gzip.compress(DIMACS.encode()), "roads.gr.gz"))
    assert (rows(edges), edges.vertices.to_pylist(), edges.directed) == ([(1, 2, 7), (2, 3, -1)], [1, 2, 3, 4], True)
    assert read(write("p sp 1 0\n")).vertices.to_pylist() == [1]


def test_undirected_overrules_a_directed_format_aloud(write, said):
    assert not read(write(DIMACS), directed=False).directed
    assert said("WARNING")[0] == "The file's format is directed, but with --undirected every edge leads both ways."


def test_matrix_market(write):
    edges = read(write(MATRIX))
    assert (rows(edges), edges.vertices.to_pylist(), edges.directed) == ([(2, 1, 0.5), (3, 3, 0)], [1, 2, 3, 4], True)


def test_a_symmetric_pattern_is_undirected_and_unweighted(write):
    path = write("%%MatrixMarket matrix coordinate pattern Symmetric\n2 2 1\n2 1\n")
    assert (rows(read(path)), read(path).directed) == ([(2, 1, 1)], False)
    assert refusal(path, directed=True).endswith("Leave out --directed.")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TNTP.replace("LINKS> 2", "LINKS> 3"), "The header states 3 links, but the file has 2."),
        (TNTP.replace("NODES> 4", "NODES> 2000000000"), "2,000,000,000 vertices are over the limit"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n", "A TNTP network states its <NUMBER OF LINKS>"),
        (DIMACS.replace("4 2", "4 3"), "The header states 3 arcs, but the file has 2."),
        (DIMACS.replace("4 2", "2000000000 2"), "2,000,000,000 vertices are over the limit"),
        (DIMACS.replace("4 2", "4 9000000000"), "9,000,000,000 rows are over the limit"),
        (DIMACS.replace("a 2 3", "a 2 5"), "Row 2 names vertex '5', but the header allows 1 to 4."),
        (DIMACS.replace("a 2 3", "e 2 3"), "A line starts with 'e'"),
        (DIMACS.replace("3 -1", "3 -1 9"), "Line 6 has 5 cells"),
        (DIMACS.replace(" -1", ""), "Found 1 row with a missing or non-numeric weight"),
        (MATRIX.replace("4 4 2", "4 4 1"), "The header states 1 entry, but the file has 2."),
        (MATRIX.replace("4 4 2", "2000000000 2000000000 2"), "2,000,000,000 vertices are over the limit"),
        (MATRIX.replace("4 4 2", "4 5 2"), "The matrix is 4 by 5."),
        (MATRIX.replace("4 4 2\n", ""), "The line 'ROWS COLUMNS ENTRIES' is missing"),
        (MATRIX.replace("2 1 0.5", "0 1 0.5"), "Row 1 names vertex '0'"),
        (MATRIX.replace("real", "complex"), "The matrix is 'coordinate complex general'"),
        (MATRIX.replace("coordinate", "array"), "The matrix is 'array real general'"),
        (MATRIX.replace("general", "skew-symmetric"), "The matrix is 'coordinate real skew-symmetric'"),
    ],
)
def test_refusals(write, text, message):
    assert refusal(write(text)).startswith(message)


@pytest.mark.solves
@pytest.mark.parametrize(("first_through", "across"), [(1, 2), (4, 50)])
def test_zones_may_be_crossed_where_the_first_node_is_a_through_node(write, first_through, across):
    links = "".join(f"{a} {b} 0 0 {time}\n" for a, b, time in [(1, 2, 1), (2, 3, 1), (1, 4, 25), (4, 3, 25)])
    path = write(f"<NUMBER OF ZONES> 3\n<FIRST THRU NODE> {first_through}\n<NUMBER OF LINKS> 4\n{links}")
    distances = pstw_etl.solve(path, zones=True).distances
    assert (distances.shape, distances[0, 2]) == ((3, 3), across)
