"""The edge that a path takes between two vertices: the cheapest, and of those the earliest in the input."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.types import Flags, Floats, Indices, Integers


class Arcs(NamedTuple):
    """One for each direction in which two different vertices are joined, ordered by head and then tail."""

    first_in: Integers  # the arcs into v are first_in[v] up to first_in[v + 1]
    tail: Indices
    head: Indices
    row: Integers  # of the edge table


_found: WeakKeyDictionary[EdgeTable, Arcs] = WeakKeyDictionary()


def arcs_taken(edges: EdgeTable) -> Arcs:
    """Found once for each table, whichever stage asks first."""
    if edges not in _found:
        _found[edges] = _find(edges)
    return _found[edges]


def _find(edges: EdgeTable) -> Arcs:
    row = np.flatnonzero(edges.tail != edges.head)
    tail, head = edges.tail[row], edges.head[row]
    if not edges.directed:
        tail, head, row = np.concatenate([tail, head]), np.concatenate([head, tail]), np.concatenate([row, row])
    count = len(edges.vertices)
    ends = head.astype(np.int64) * count + tail
    order = np.argsort(ends, kind="stable")  # which makes use of any order that the input has
    order = order[_one_of_each(ends[order], row[order], edges.weight)]
    tail, head = tail[order], head[order]
    return Arcs(np.append(0, np.bincount(head, minlength=count).cumsum()), tail, head, row[order])


def _one_of_each(ends: Integers, row: Integers, weight: Floats) -> Flags:
    """Which of the arcs to keep. Those with the same ends lie together, and are usually few."""
    kept = np.ones(len(ends), np.bool_)
    repeats = np.flatnonzero(ends[1:] == ends[:-1])
    kept[repeats] = kept[repeats + 1] = False
    if len(repeats):
        parallel = np.flatnonzero(~kept)
        row, weight, starts = row[parallel], weight[row[parallel]], np.diff(ends[parallel], prepend=-1) != 0
        run, starts = starts.cumsum() - 1, np.flatnonzero(starts)
        cheapest = weight == np.minimum.reduceat(weight, starts)[run]
        kept[parallel] = row == np.minimum.reduceat(np.where(cheapest, row, row.max()), starts)[run]
    return kept
