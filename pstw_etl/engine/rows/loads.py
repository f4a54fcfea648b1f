"""Link loads: each pair's demand added to the arcs of its path, by one pass up each tree.

Floats add up differently in another order, so the order is fixed: by source within a part, and then by part.
"""

from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.rows.sums import arc_between
from pstw_etl.model.arcs import Arcs
from pstw_etl.model.blocks import Rows
from pstw_etl.model.decimals import as_integers
from pstw_etl.model.selection import PairList
from pstw_etl.model.types import Floats, Indices, Integers

_ZERO, _ONE = np.uint64(0), np.uint64(1)


class Loading(NamedTuple):
    """The arcs into each vertex, ordered by tail, and what travels on them."""

    first_in: Integers
    tail: Indices
    demand: Floats  # of each listed pair; decimals are scaled to integers, so that their sums are exact
    divisor: float


class _Climb(NamedTuple):
    """A thread's last tree. A vertex's slot is one more than its index, so that slot 0 can be the root's parent.

    Neighbouring sources' trees mostly agree, so a vertex holds on to its flow until its parent changes. Only then is
    the arc looked up.
    """

    above: np.ndarray  # uint32 [slot]
    flow: Floats  # [slot]: the demand that ends at or beyond it
    held: Floats  # [slot]: its flow in earlier trees that had the same parent
    waiting: Indices  # [slot]: children whose flow has yet to be added; 0 between trees
    queue: np.ndarray  # uint32 slots
    former: np.ndarray  # uint32: beside each queued slot whose parent changed, what that was


def loading_of(arcs: Arcs, listed: PairList | None) -> Loading:
    demand = listed.demand if listed else np.empty(0)
    return Loading(arcs.first_in, arcs.tail, *(as_integers(demand) or (demand, 1.0)))


class Loader:
    """One thread's running totals."""

    def __init__(self, loading: Loading) -> None:
        slots = len(loading.first_in)
        above, queue, former = np.zeros((3, slots + 1), np.uint32)
        self._climb = _Climb(above, np.zeros(slots), np.zeros(slots), np.zeros(slots, np.int32), queue, former)
        self._loading, self._loads = loading, np.zeros(len(loading.tail))

    def add(self, pairs: Rows, via: Rows, positions: Integers | None) -> None:
        """`positions` are those of the pairs in the list. Without a list, each pair's demand is 1."""
        demand = np.empty(0) if positions is None else self._loading.demand[positions]
        rows = [(some.first, some.target, some.parent) for some in (pairs, via)]
        _add_loads(self._loading, rows[0], rows[1], demand, self._climb, self._loads)

    def take(self) -> tuple[Indices, Floats]:
        """The arcs that were loaded since the last call, and their loads."""
        _release_all(self._loading, self._climb, self._loads)
        arcs = np.flatnonzero(self._loads).astype(np.int32)
        loads = self._loads[arcs]
        self._loads[arcs] = 0
        return arcs, loads


_Rows = tuple[Integers, Indices, Indices]  # first, target and parent


@kernel
def _add_loads(loading: Loading, pairs: _Rows, via: _Rows, demand: Floats, climb: _Climb, loads: Floats) -> None:
    """A queue is written whether or not the entry is kept, which is cheaper than a branch."""
    above, flow, _, waiting, queue, former = climb
    first, target, _ = pairs
    for lane in range(len(first) - 1):
        changed = _enter(pairs, lane, demand, 1.0, climb, _ZERO)
        for index in range(_enter(via, lane, demand[:0], 0.0, climb, changed)):
            _release(loading, climb, queue[index], former[index], loads)
        waiting[0], done, size = -1, _ZERO, _ZERO
        for row in range(np.uint64(first[lane]), np.uint64(first[lane + 1])):  # every leaf is a pair
            slot = np.uint32(target[row] + 1)
            queue[size] = slot
            size += np.uint64(waiting[slot] == 0)
        while done < size:
            slot, done = queue[done], done + _ONE
            parent = above[slot]
            left = waiting[parent] - 1
            flow[parent], waiting[parent], queue[size] = flow[parent] + flow[slot], left, parent
            size += np.uint64(left == 0)


@kernel
def _release_all(loading: Loading, climb: _Climb, loads: Floats) -> None:
    for slot in range(len(climb.flow)):
        climb.held[slot] += climb.flow[slot]
        _release(loading, climb, slot, climb.above[slot], loads)
        climb.above[slot], climb.flow[slot] = 0, 0


@helper
def _enter(rows: _Rows, lane: int, demand: Floats, otherwise: float, climb: _Climb, changed: np.uint64) -> np.uint64:
    """Put some rows in the place of the last tree's, and queue the slots whose parents change."""
    (first, target, parent), (above, flow, held, waiting, queue, former) = rows, climb
    for row in range(np.uint64(first[lane]), np.uint64(first[lane + 1])):
        slot, new = np.uint32(target[row] + 1), np.uint32(parent[row] + 1)
        old = above[slot]
        queue[changed], former[changed], above[slot] = slot, old, new
        changed += np.uint64(old != new)
        held[slot], flow[slot] = held[slot] + flow[slot], (demand[row] if len(demand) else otherwise)
        waiting[new] += 1
    return changed


@helper
def _release(loading: Loading, climb: _Climb, slot: int, parent: int, loads: Floats) -> None:
    if parent:
        loads[np.uint64(arc_between(loading.first_in, loading.tail, parent - 1, slot - 1))] += climb.held[slot]
    climb.held[slot] = 0
