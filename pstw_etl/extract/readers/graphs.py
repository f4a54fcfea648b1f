"""Vertices and edges with attributes, as graph libraries hold them, to columns."""

import logging
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from pstw_etl.extract.ids import from_labels
from pstw_etl.extract.limits import check_size
from pstw_etl.extract.nested import Record, columns_of
from pstw_etl.extract.raw import RawTable
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

Edge = tuple[Any, Any, Record]


def graph_table(
    edges: Sequence[Edge], nodes: Sequence[tuple[Any, Record]], directed: bool | None, untyped: bool
) -> RawTable:
    """`directed` is None where the file does not say, or each edge says so itself in an attribute of that name."""
    check_size(rows=len(edges), vertices=len(nodes))
    # One column of them all, so that the three agree on a type.
    column = from_labels([edge[0] for edge in edges] + [edge[1] for edge in edges] + [node[0] for node in nodes])
    size = len(edges)
    table = _beside({"source": column[:size], "target": column[size : 2 * size]}, [edge[2] for edge in edges])
    return RawTable(
        table,
        untyped=untyped,
        ends=("source", "target"),
        directed=directed,
        unordered=directed is False,
        nodes=_beside({"id": column[2 * size :]}, [node[1] for node in nodes]) if nodes else None,
    )


def weighing_one(edges: Sequence[Edge]) -> Sequence[Edge]:
    """In NetworkX and Pajek, an edge that has no weight among edges that do weighs 1."""
    if (bare := sum("weight" not in record for *_, record in edges)) in (0, len(edges)):
        return edges
    log.warning("Gave a weight of 1 to %s without one.", count(bare, "edge"))
    return [(tail, head, {"weight": 1, **record}) for tail, head, record in edges]


def names_of(ids: Sequence[Any], nodes: Sequence[Record], attribute: str) -> Sequence[Any]:
    """Where a format numbers the vertices itself, people know them by their labels, if those tell them apart."""
    labels = [node.get(attribute) for node in nodes]
    if not any(label not in (None, "") for label in labels):
        return ids
    if len(set(labels) - {None, ""}) < len(labels):
        log.warning("Vertices go by their numbers, since not every one has its own %s.", attribute)
        return ids
    log.info("Vertices go by their %s.", attribute)
    return labels


def _beside(own: dict[str, pa.Array], records: Sequence[Record]) -> pa.Table:
    return pa.table(own | {name + "_2" * (name in own): values for name, values in columns_of(records).items()})
