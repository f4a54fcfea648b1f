"""Reading an input and looking at the result in the user's own ids."""

import pyarrow as pa
import pytest

from pstw_etl.errors import InputError
from pstw_etl.extract import read_edges
from pstw_etl.options.reading import Reading


def read(source, **options):
    return read_edges(Reading(input=source, **options))


def rows(edges):
    ids = edges.vertices.to_pylist()
    return [
        (ids[tail], ids[head], weight) for tail, head, weight in zip(edges.tail, edges.head, edges.weight, strict=True)
    ]


def refusal(source, **options):
    """The error's message, after the name of the input that opens it."""
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return str(caught.value).partition(": ")[2]


def table(source, target, weight=None, **others):
    weights = {} if weight is None else {"weight": weight}
    return pa.table({"source": source, "target": target, **weights, **others})


def arcs(edges):
    """The least weight from each vertex to each neighbour, however the rows and their direction put it."""
    least = {}
    for tail, head, weight in rows(edges):
        for arc in [(tail, head)] if edges.directed else [(tail, head), (head, tail)]:
            least[arc] = min(weight, least.get(arc, weight))
    return least
