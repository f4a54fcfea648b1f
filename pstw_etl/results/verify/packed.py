"""Reads the stored trees as the SQL does, and checks that they say what the pairs and the edges say."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import to_arrow, to_numpy
from pstw_etl.model.tree_format import TreeShape
from pstw_etl.model.types import NO_PARENT, Flags, Floats, Integers
from pstw_etl.results.opening import Results, failure
from pstw_etl.results.stored_graph import Graph
from pstw_etl.results.verify.flaws import FlawError
from pstw_etl.results.verify.proof import Tree

Packed = Mapping[str, np.ndarray]  # a row of `_trees`, less its source


class Unpacker:
    def __init__(self, opened: Results, graph: Graph, shape: TreeShape) -> None:
        """Raises if the network is not the graph's arcs, each vertex's led by one from itself that has no edge."""
        self._graph, self._shape = graph, shape
        count, order = len(graph.ids), np.lexsort((graph.tail, graph.head))
        starts = np.searchsorted(graph.head[order], np.arange(count))
        self._degree, self._first = np.diff(starts, append=len(order)), starts + np.arange(count)
        self._tails = np.insert(graph.tail[order], starts, np.arange(count))
        edges = opened.table("SELECT edge FROM _edges ORDER BY position")["edge"]
        rows = np.insert(graph.position[order], starts, len(edges))
        expected = {
            "ids": graph.ids,
            "first_in": to_arrow(self._first + 1),
            "tails": to_arrow(self._tails + 1),
            "weights": to_arrow(np.insert(graph.costs[0][order], starts, 0)),
            "edges": pa.concat_arrays([*edges.chunks, pa.nulls(1, edges.type)]).take(to_arrow(rows)),
        }
        network = opened.table("FROM _network").combine_chunks()
        stored = {name: network[name].chunk(0).flatten() for name in network.column_names if len(network) == 1}
        wrong = [name for name, values in expected.items() if name not in stored or not stored[name].equals(values)]
        if wrong or len(stored["units"]) != len(rows):
            raise failure(
                opened.path, [f"the {(*wrong, 'units')[0]} that paths are rebuilt from do not match the edges"]
            )
        self._units = to_numpy(stored["units"])

    def unpack(self, source: int, packed: Packed | None, columns: int) -> Tree:
        """Rows of ascending targets, with no sums and no statistics."""
        nothing = np.empty(0, np.int64)
        if packed is None:
            return Tree(source, nothing, nothing, nothing > 0, np.empty((columns, 0)), np.empty(0))
        try:
            vertex, arc, up, asked = self._places(source, packed)
            distance = self._distances(packed, arc, up)
        except (IndexError, ValueError):
            raise FlawError("its stored tree is malformed") from None
        is_root = vertex == source
        present = is_root | asked | (arc != self._first[vertex])
        parent = np.where(up == np.arange(len(up)), NO_PARENT, vertex[up])
        totals = np.zeros((columns, present.sum()))
        totals[0] = distance[present]
        return Tree(source, vertex[present], parent[present], asked[present], totals, np.empty(0))

    def _places(self, source: int, packed: Packed) -> tuple[Integers, Integers, Integers, Flags]:
        """By place, from 0: the vertex, the arc into it, the parent's place, and whether the pair was asked for."""
        cut, places = len(packed["vertices"]) > 0, np.arange(int(packed["places"]))
        vertex = packed["vertices"].astype(np.int64) - 1 if cut else np.arange(len(self._first))
        rank = packed["ranks"].view(f"<u{self._shape.rank_bits // 8}")[places + 1]
        arc = self._first[vertex] + rank
        up = places + packed["parents"] if cut else self._tails[arc]
        bounds = np.column_stack([packed["starts"], packed["stops"]]).ravel() - 1
        sound = (
            (np.diff(vertex, prepend=-1) > 0).all()
            and (rank <= self._degree[vertex]).all()
            and (cut or not len(packed["parents"]))
            and min(up.min(), packed["root"] - 1) >= 0
            and (vertex[up] == self._tails[arc]).all()
            and vertex[packed["root"] - 1] == source
            and (np.diff(bounds, prepend=-1, append=len(places) + 1) > 0).all()
            and {len(packed["corrections"]), len(packed["distances"])} <= {0, len(places)}
        )
        if not sound:
            raise ValueError
        return vertex, arc, up, np.searchsorted(bounds, places, side="right") % 2 == 1

    def _distances(self, packed: Packed, arc: Integers, up: Integers) -> Floats:
        """Level by level, so that each total is added up in the order of its path."""
        hops, above = (up != np.arange(len(up))).astype(np.int64), up
        for _ in range(self._shape.depth.bit_length() + 1):
            hops, above = hops + hops[above], above[above]
        hops[up[above] != above] = 0  # on a cycle, which the proof names; or too deep, and then its distance is wrong
        if hops.max() > self._shape.depth:
            raise FlawError("its stored tree is deeper than the views can climb")
        if len(packed["distances"]):
            return packed["distances"]
        corrections = packed["corrections"] if len(packed["corrections"]) else np.zeros(len(up))
        order, total = np.argsort(hops), np.zeros(len(up))
        for level in np.split(order, np.cumsum(np.bincount(hops))[:-1])[1:]:
            total[level] = total[up[level]] + self._units[arc[level]] + corrections[level]
        return total / self._shape.divisor


def with_via(pairs: Tree, stored: Tree) -> Tree:
    """The pairs, and the vertices between them that only the stored tree has."""
    via = ~stored.asked & ~np.isin(stored.target, pairs.target)
    return pairs._replace(
        target=np.hstack([pairs.target, stored.target[via]]),
        parent=np.hstack([pairs.parent, stored.parent[via]]),
        asked=np.hstack([pairs.asked, stored.asked[via]]),
        totals=np.hstack([pairs.totals, stored.totals[:, via]]),
    )


def check_agreement(graph: Graph, pairs: Tree, stored: Tree) -> None:
    order = np.argsort(pairs.target)
    target, asked = pairs.target[order], stored.asked
    if not np.array_equal(target, stored.target[asked]):
        raise FlawError("`paths` and `distances` have different targets")
    for name, one, other in ("parent", pairs.parent, stored.parent), ("distance", pairs.totals[0], stored.totals[0]):
        if (wrong := one[order] != other[asked]).any():
            raise FlawError(
                f"{graph.name(target[wrong.argmax()])} has another {name} in the stored tree than in the pairs"
            )
