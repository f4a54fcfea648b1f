"""Tables of edges whose columns were never named, as pandas, R and Polars hand them over."""

import pandas as pd
import pytest

from tests.extract.advice import attempt, follow

ROWS = [(1, 2, 4), (2, 3, 5)]
CHAIN = {(1, 2): 4, (2, 3): 5, (1, 3): 9}


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame(ROWS).to_csv(),
        '"","V1","V2","V3"\n"1",1,2,4\n"2",2,3,5\n',
        '"X1" "X2" "X3"\n"1" 1 2 4\n"2" 2 3 5\n',
        "column_0,column_1,column_2\n1,2,4\n2,3,5\n",
    ],
)
@pytest.mark.parametrize("query", [None, "SELECT * FROM edges"])
def test_they_go_by_their_places(write, text, query):
    outcome = attempt(write(text), query=query)
    assert (outcome.distances, outcome.warnings) == (CHAIN, [])


def test_a_frame_does_too():
    assert attempt(pd.DataFrame(ROWS)).distances == CHAIN


def test_the_index_is_no_weight_and_keeps_its_number(write):
    path = write(pd.DataFrame([("a", "b")]).to_csv())
    assert attempt(path).distances == {("a", "b"): 1}
    assert attempt(path, source_col=3, target_col=2).distances == {("b", "a"): 1}


@pytest.mark.parametrize(
    "rows", [[(0, 5, 0), (0, 0, 7), (0, 0, 0)], [("a", "likes", "b")], [(1, 7, 8), (2, 8, 9), (3, 9, 7)]]
)
def test_other_shapes_are_still_asked_about(rows):
    assert attempt(pd.DataFrame(rows)).error


def test_without_an_index_the_header_could_be_an_edge(write):
    path = write(pd.DataFrame(ROWS).to_csv(index=False))
    assert follow(path).distances == CHAIN
    assert follow(path, choice=1).distances == CHAIN | {(0, 1): 2, (0, 2): 6, (0, 3): 11}
    assert follow(write(pd.DataFrame([(0, 2, 0.5)]).to_csv(index=False))).distances == {(0, 2): 0.5}
    assert attempt(write("0,1,2\n2,0,3\n")).warnings == attempt(write("0,1\n1,2\n")).warnings == []
