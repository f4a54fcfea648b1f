"""The remedies about columns, numbers and rows, each followed to the distances."""

import pytest

from tests.extract.advice import follow

CHAIN = {(1, 2): 3, (2, 3): 4, (1, 3): 7}
HOPS = {("a", "b"): 1, ("b", "c"): 1, ("a", "c"): 2}


@pytest.mark.parametrize(
    ("text", "options", "saying", "choice", "distances"),
    [
        ("u,v,ride time\n1,2,3\n2,3,4\n", {}, "usual name for the weight", 0, CHAIN),
        ("u,v,year\na,b,1999\nb,c,2001\n", {}, "usual name for the weight", 1, HOPS),
        ("u,v,cost\n1,2,3\n2,3,4\n3,4,\n", {}, "missing or non-numeric", 0, CHAIN),
        ("u,v,cost\n1,2,3\n2,3,4\n3,4,-1\n", {}, "negative weight", 0, CHAIN),
        ('u,v,cost\n1,2,"3,000"\n2,3,4\n', {}, "decimals or thousands", 1, CHAIN),
        ('u,v,cost\n1,2,"3,000"\n', {}, "decimals or thousands", 0, {(1, 2): 3000}),
        ("head,tail,cost\n1,2,3\n2,3,4\n", {}, "from its tail to its head", 0, CHAIN),
        ("head,tail\na,b\nb,c\n", {}, "knowledge graph", 0, HOPS),
        ("u,v,length\n1,2,6\n2,3,8\n", {"query": "SELECT *, length / 2 AS t FROM edges"}, "not the weight", 0, CHAIN),
        ("u,v,cost,oneway\n1,2,3,yes\n2,3,4,yse\n", {}, "is not a direction", 1, CHAIN),
        (
            "u,v,cost,oneway\n1,2,3,no\n2,1,3,no\n3,2,4,-1\n",
            {},
            "Read as listed",
            0,
            CHAIN | {(2, 1): 3},
        ),
    ],
)
def test_remedies(write, text, options, saying, choice, distances):
    assert follow(write(text), saying, choice, **options).distances == distances
