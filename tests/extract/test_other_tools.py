"""Files as other tools write them, by those tools where they can be installed."""

import gzip
import sys
import zipfile

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from deltalake import DeltaTable, write_deltalake

from pstw_etl.extract import limits
from tests.extract.advice import advised
from tests.extract.helpers import arcs, read, refusal, rows, table

ROADS = [("Zürich", "A&B", 4), ("Zürich", "Cedar", 20), ("A&B", "Cedar", 0.5)]
FRAME = pd.DataFrame(ROADS, columns=["source", "target", "weight"])


def network(kind):
    graph = kind()
    graph.add_weighted_edges_from(ROADS, name="High St, {west}")
    graph.add_node("Alone")
    if graph.is_multigraph():
        graph.add_edge("Zürich", "Cedar", weight=7)
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("save", [None, nx.write_graphml, nx.write_gml, nx.write_pajek])
def test_networkx_graphs(tmp_path, kind, save):
    source = graph = network(kind)
    if save:
        save(graph, source := tmp_path / "graph.gz")
    edges = read(source)
    assert (edges.directed, set(edges.vertices.to_pylist())) == (graph.is_directed(), set(graph))
    assert arcs(edges) == arcs(read(nx.to_pandas_edgelist(graph), directed=graph.is_directed()))


@pytest.mark.parametrize("form", ["graphml", "gml", "pajek"])
def test_igraph_files(tmp_path, form):
    graph = igraph.Graph.TupleList(ROADS, directed=True, weights=True)
    graph.write(str(tmp_path / "graph"), form)
    assert rows(read(tmp_path / "graph")) == ROADS


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";", "|"])
def test_networkx_edge_lists(tmp_path, delimiter):
    graph = network(nx.DiGraph)
    graph["A&B"]["Cedar"].update(weight=np.float64(0.5), limit=np.inf, shape=object())
    nx.write_edgelist(graph, path := tmp_path / "edges", delimiter=delimiter)
    assert rows(read(path)) == ROADS


def test_networkx_attributes_are_columns(tmp_path):
    grid = nx.grid_2d_graph(1, 2)
    nx.write_edgelist(grid, path := tmp_path / "edges")
    assert rows(read(path)) == rows(read(grid)) == [("(0, 0)", "(0, 1)", 1)]
    nx.write_edgelist(nx.Graph([(1, 2, {"minutes": 3, "source": "survey"})]), path)
    assert rows(advised(path)) == [(1, 2, 3)]
    nx.write_edgelist(partly := nx.Graph([(1, 2, {"weight": 3}), (2, 3)]), path)
    assert rows(read(path)) == rows(read(partly)) == [(1, 2, 3), (2, 3, 1)]
    nx.write_edgelist(nx.Graph([("Den Haag", "Delft")]), path)
    assert refusal(path).endswith("such as a tab.")
    assert "read the same as text" in refusal(nx.Graph([(1, "1")]))


GRAPHML = """<graphml><key id="w" for="all" attr.name="weight" attr.type="double"><default>3</default></key>
<key id="x" for="node" attr.type="int"/><graph edgedefault="undirected"><node id="1"><data key="x">8</data></node>
<edge source="2" target="1" directed="true"/><edge source="2" target="3"><data key="w">5</data></edge>
</graph></graphml>"""
PAJEK = '% towns\n*Vertices 4\n\n*Arcs :1 "x"\n2 1 3\n*Edges\n2 3 5\n*Arcslist\n4 1 2\n'


def test_arcs_and_edges_in_one_file(write):
    edges = read(write(GRAPHML))
    assert (arcs(edges), edges.attributes["x"].to_pylist()) == ({(2, 1): 3, (2, 3): 5, (3, 2): 5}, [8, None, None])
    assert arcs(read(write(PAJEK))) == arcs(edges) | {(4, 1): 1, (4, 2): 1}


VISUM = """$VISION
* a remark
$VERSION:VERSNR;FILETYPE;LANGUAGE;UNIT
13.000;Net;ENG;KM

$NODE:NO;XCOORD
10;0

* Table: Links
$LINK:NO;FROMNODENO;TONODENO;TSYSSET;LENGTH
7;10;20;B,C;1.400km
7;20;10;;1.400km

$TURN:FROMNODENO;VIANODENO;TONODENO
10;20;10
"""
FLOW = [(1, 2, 6.5), (2, 1, 7)]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.sif", "a pp b c\nd\n", [("a", "b", 1), ("a", "c", 1)]),
        ("a.sif", "a 1\tbinds to\tb\n", [("a 1", "b", 1)]),
        ("a.net", VISUM, [(10, 20, 1.4)]),
        ("a.col", "c x\np edge 3 2\nn 1 9\ne 1 2\ne 2 3\n", [(1, 2, 1), (2, 3, 1)]),
        ("a.gml", 'Creator "x"\ngraph\n[ node [ id 5 ] node [ id 9 ] edge [ source 5 target 9 ] ]', [(5, 9, 1)]),
        ("a.jsonl", FRAME.to_json(orient="records", lines=True), ROADS),
        ("a.jsonl", "// roads\n" + FRAME.to_json(orient="records", lines=True), ROADS),
        ("a.json", FRAME.to_json(orient="records", indent=1), ROADS),
        ("a.jsonl", '{"u": "2020-01-01", "v": 1}\n\n{"v": "x", "u": "b"}', [("2020-01-01", "1", 1), ("b", "x", 1)]),
        ("a.tntp", "From \tTo \tVolume \tCost \n1 \t2 \t900 \t6.5 \n2 \t1 \t80 \t7 \n", FLOW),
        ("a.txt", "From \tTo \tVolume \tCapacity \tCost \n1 \t2 \t900 \t6.5 \n2 \t1 \t80 \t7 \n", FLOW),
        ("a.dat", "<NUMBER OF LINKS> 2\n\n~ Tail Head : Volume Cost ;\n1 2 : 900 6.5 ;\n2 1 : 80 7 ;\n", FLOW),
    ],
)
def test_text_formats(write, name, text, expected):
    assert rows(read(write(text, name))) == expected


def test_a_table_that_is_only_called_sif(write):
    assert rows(read(write("a pp b\n", "a.sif"), source_col="1", target_col="3")) == [("a", "b", 1)]
    assert rows(advised(write("a pp b 2\nb pp c 3\n", "a.sif"))) == [("a", "b", 2), ("b", "c", 3)]


def test_matrix_market_repeats_are_mentioned(write, said):
    read(write("%%MatrixMarket matrix coordinate real general\n2 2 3\n1 2 5\n2 1 5\n1 2 6\n"))
    assert said("WARNING")[0].startswith("Found 1 repeated entry, such as row 1, column 2.")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE g [<!ENTITY a "1">]>' + GRAPHML.replace(">5<", ">&a;<"), "declares XML entities"),
        (GRAPHML[:-20], "truncated or damaged"),
        (GRAPHML.replace(">5<", ">five<"), "bad key or value"),
        (GRAPHML.replace("</graph>", "</graph><graph/>"), "It has '1', '2'."),
        ("graph [ node [ id 1 ", "truncated or damaged"),
        (PAJEK.replace("Vertices 4", "Vertices 2000000000"), "over the limit"),
        (PAJEK.replace("*Edges", "*Egdes"), "no section '*Egdes'"),
        ('{"u": 1, "v": 2}\n{"u": 1, "v"', "truncated or damaged"),
        (FRAME.to_json(), "JSON of another shape"),
        (gzip.compress(b"a.csv".ljust(257, b"\0") + b"ustar", mtime=0), "tar archive"),
    ],
)
def test_refusals(write, text, message):
    assert message in refusal(write(text))


def test_a_missing_library_names_its_extra(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    assert refusal(write(PAJEK)).endswith('pip install ".[formats]"')


def zipped(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_zip_archives(tmp_path, monkeypatch):
    path = zipped(tmp_path / "a.zip", **{"x/a.parquet": FRAME.to_parquet(), "README.txt": "x", "__MACOSX/a": "x"})
    assert rows(read(path)) == ROADS
    zipped(path, **{"towns.csv": "id\n1\n", "roads.csv": FRAME.to_csv()})
    assert refusal(path) == f"It has 'roads.csv', 'towns.csv'. To say which, pass --input {path}#roads.csv or the like."
    assert rows(read(path, table="roads.csv")) == ROADS
    assert "shapefile" in refusal(zipped(path, **{"a.shp": "", "a.dbf": ""}))
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 1000)
    assert "over the limit" in refusal(zipped(path, a="1,2\n" * 1000))


def test_workbooks(tmp_path, monkeypatch):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx", engine="openpyxl") as writer:
        FRAME.to_excel(writer, sheet_name="Roads", startrow=2, startcol=1, index=False)
        writer.sheets["Roads"]["A1"] = "Roads, 2024"
        writer.book.create_sheet("Empty")
    assert rows(read(path)) == rows(read(path, decimal="comma")) == ROADS
    book = openpyxl.load_workbook(path)
    for row in ("from", "to", "cost"), ("007", 8.0, pd.Timedelta(minutes=2)):
        book["Empty"].append(row)
    book.save(path)
    assert refusal(path).startswith("It has 'Roads', 'Empty'.")
    assert rows(read(path, table="empty")) == [("007", "8", 120)]
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = b'<!DOCTYPE s [<!ENTITY a "1">]>' + members[sheet]
    assert "declares XML entities" in refusal(zipped(tmp_path / "b.xlsx", **members), table="roads")
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    assert "rows are over the limit" in refusal(path, table="roads")


@pytest.mark.parametrize("features", [{}, {"delta.enableDeletionVectors": "true"}])
def test_a_delta_table_is_read_as_it_is_now(tmp_path, features):
    write_deltalake(tmp_path, table([1], [3], [1]), partition_by=["source"], configuration=features)
    write_deltalake(tmp_path, table([1, 2, 2], [2, 3, 4], [6, 5, 1]), mode="overwrite")
    DeltaTable(tmp_path).delete("target = 4")
    assert rows(read(tmp_path)) == [(1, 2, 6), (2, 3, 5)]
    for part in tmp_path / "source=1", tmp_path / "**" / "*.parquet":
        assert refusal(part).endswith("Pass the table's own folder, and its current version is read.")


@pytest.mark.parametrize(
    ("mark", "name"), [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/hoodie.properties", "Hudi")]
)
def test_other_folders_that_are_tables(write, tmp_path, mark, name):
    write("{}", f"roads/{mark}")
    write(FRAME.to_parquet(), "roads/data/a.parquet")
    for source in tmp_path, tmp_path / "roads", tmp_path / "roads" / "data":
        assert f"{name} table, whose files also hold removed rows. Export" in refusal(source)
