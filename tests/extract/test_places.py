"""Columns and lines that are not what their place suggests."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from tests.extract.advice import advised
from tests.extract.helpers import read, refusal, rows, table

FACTS = [("Wren", "Oakby", 1), ("Oakby", "Norshire", 1)]


@pytest.mark.parametrize(
    "text",
    [
        "head,relation,tail\nWren,lives_in,Oakby\nOakby,part_of,Norshire\n",
        "Head,Tail,Relation\nWren,Oakby,lives_in\nOakby,Norshire,part_of\n",
        "subject,predicate,object\nWren,lives_in,Oakby\nOakby,part_of,Norshire\n",
        "Wren\tlives in\tOakby\nOakby\tpart of\tNorshire\n",
        "Wren in Oakby .\nOakby in Norshire .\n",
        "tail,head\nWren,Oakby\nOakby,Norshire\n",
        "Wren Oakby home\nOakby Norshire county\n",
    ],
)
def test_triples_and_their_like(write, text):
    assert rows(read(write(text))) == FACTS


@pytest.mark.parametrize(
    ("text", "options", "expected", "otherwise"),
    [
        ("head,tail\na,b\n", {}, ("a", "b", 1), ("b", "a", 1)),
        ("a treats x\nb treats y\n", {}, ("a", "x", 1), ("a", "treats", 1)),
        ("1 pp 2\n2 pp 3\n", {"unweighted": True}, (1, 2, 1), ("1", "pp", 1)),
        ("0 0 1 2.5\n1 0 3 9.5\n2 1 2 1.5\n3 2 3 1\n", {"weight_col": "4"}, (0, 1, 2.5), (0, 0, 2.5)),
        ("0 1 2 2.5\n1 2 3 9.5\n2 3 4 1\n", {"weight_col": "4"}, (1, 2, 2.5), (0, 1, 2.5)),
        ("7 1 2 2.5\n7 2 3 9.5\n8 1 3 1\n", {"weight_col": "4"}, (1, 2, 2.5), (7, 1, 2.5)),
        ("901 7 8 2.5\n417 5 6 1\n", {"weight_col": "4"}, (7, 8, 2.5), (901, 7, 2.5)),
        ("1,10,20\n2,20,30\n3,10,30\n", {}, (10, 20, 1), (1, 10, 20)),
        ("1 1 2\n2 2 3\n3 3 4\n", {}, (1, 2, 1), (1, 1, 2)),
        ("0 2 1\n1 3 0\n2 1 2\n", {}, (2, 1, 1), (0, 2, 1)),
        ("e1 a b\ne2 b c\ne3 a c\n", {}, ("a", "b", 1), ("e1", "a", 1)),
    ],
)
def test_ends_in_doubt_are_asked_for(write, text, options, expected, otherwise):
    path = write(text)
    assert (rows(advised(path, **options))[0], rows(advised(path, 1, **options))[0]) == (expected, otherwise)


@pytest.mark.parametrize(
    ("text", "first", "warning"),
    [
        ("head,tail,cost\n1,2,7\n", (2, 1, 7), "Each arc leads from its tail"),
        ("0 1 5\n1 2 4\n2 0 1\n3 0 2\n", (0, 1, 5), "Column 1 is the source"),
        ("9 3\n1 2\n2 3\n3 4\n", (9, 3, 1), "It is read as an edge"),
        ("3 4\n1 2\n2 3\n1 4\n", (3, 4, 1), "It is read as an edge"),
    ],
)
def test_a_far_less_likely_reading_is_only_mentioned(write, said, text, first, warning):
    assert rows(read(write(text)))[0] == first
    assert warning in said("WARNING")[0]


def test_a_third_column_with_units_is_the_weight(write, said):
    assert (rows(read(write("a,b,5km\nb,c,4km\n"))), said("WARNING")) == ([("a", "b", 5), ("b", "c", 4)], [])
    assert read(write("a,b,5km\nb,c,0\n")).weight.tolist() == [5, 0]


def test_a_comment_of_one_word_makes_a_list_undirected(write):
    assert not read(write("# undirected\n1 2\n2 3\n")).directed
    assert read(write("# undirected once, but no more\n1 2\n2 3\n")).directed


def test_the_advice_for_a_leading_id_names_the_weight_too(write):
    assert rows(advised(write("1,5,6,2.5\n2,6,7,1.5\n3,5,7,1\n")))[0] == (5, 6, 2.5)


def test_a_weight_before_the_ends(write):
    path = write("0.5 1 2\n0.5 2 3\n1.5 1 3\n")
    assert refusal(path).startswith("Column 1 could be an edge's id or weight")
    assert rows(advised(path, weight_col="1"))[2] == (1, 3, 1.5)


def test_ordinary_lists_raise_no_question(write):
    random = np.random.default_rng(1)
    for size in 5, 12, 40, 300:
        vertex = np.arange(1, size + 1)
        shapes = [
            (vertex, vertex + 1),
            (vertex, vertex % size + 1),
            (vertex, vertex // 2),
            (vertex, 0 * vertex),
            random.integers(size, size=(2, 3 * size)),
        ]
        for tail, head in shapes:
            weight = random.integers(1, 10, len(tail))
            listed = list(zip(tail, head, weight, strict=True))
            assert rows(read(write("".join(f"{a} {b} {c}\n" for a, b, c in listed)))) == listed


@pytest.mark.parametrize(
    "text",
    [
        "4,3\n10,20\n20,30\n30,40\n",
        "4 3 2\n1 2 10\n2 3 10\n3 4 10\n",
        "% roads\n5 4\n1 2\n2 3\n\n3 4\n1 5\n",
        "4,4,3\n0,1,7\n1,2,7\n2,3,7\n",
    ],
)
def test_a_first_line_of_counts_is_asked_about(write, text):
    path = write(text)
    assert rows(advised(path)) == rows(advised(path, 1))[1:]


def test_counts_that_cannot_be_an_edge_are_skipped_aloud(write, said):
    assert rows(read(write("3 2\n1 2 5\n2 3 7\n"))) == [(1, 2, 5), (2, 3, 7)]
    assert said("WARNING") == ["Skipped line 1, '3 2', which counts the vertices and edges."]
    assert rows(read(write("9 2\n1 2 5\n2 3 7\n"), unweighted=True)) == [(1, 2, 1), (2, 3, 1)]


@pytest.mark.parametrize(
    "source",
    [
        "from,to,data\n1,2,\"{'weight': 4, 'at': <POINT (1 2)>}\"\n",
        'from\tto\tdata\n1\t2\t{"weight": 4}\n',
        '1,2,"{""weight"": 4}"\n',
        table([1], [2], data=[{"weight": 4}]),
    ],
)
def test_a_weight_inside_another_column(write, source):
    assert rows(read(write(source) if isinstance(source, str) else source)) == [(1, 2, 4)]


@pytest.mark.parametrize(
    ("source", "name"),
    [
        (",a,b\na,0,4\nb,4,0\n", "a square matrix"),
        (",1,2,3\n1,0,4,9\n2,4,0,5\n3,9,5,0\n", "a square matrix"),
        ("0 4 9\n4 0 5\n9 5 0\n", "a square matrix"),
        ("a,b,c\n0.0,4,9\n4,0.0,5\n9,5,0.0\n", "a square matrix"),
        (pd.DataFrame(np.ones((3, 3)) - np.eye(3)), "a square matrix"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("% path\n3 2 001\n2 5\n1 5 3 7\n2 7\n", "METIS"),
        ("#prog.py\n# GMT Mon\n# \n1 2 3\n", "a NetworkX adjacency list"),
        (pa.table({"id": ["a"], "connectors": [[{"connector_id": "x", "at": 0.0}]]}), "Overture"),
        ("[1, 2]\n[2, 3]\n", "JSON of another shape"),
        ('<?xml version="1.0"?>\n<gexf></gexf>', "GEXF"),
        ("digraph G {\n a -> b\n}\n", "Graphviz DOT"),
    ],
)
def test_what_is_not_read_is_named(write, source, name):
    assert refusal(write(source) if isinstance(source, str | bytes) else source).startswith(f"This looks like {name}")


def test_lgl_is_named(write):
    assert refusal(write("# a\nb 2\n# b\nc 3\n", "graph.lgl")).startswith("This looks like an LGL")
