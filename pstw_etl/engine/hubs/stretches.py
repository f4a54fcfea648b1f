"""The stretches, and the input's arcs along each.

They are the arcs that removed vertices had, and in the core the hubs that a label reaches with no other before. A
stretch that is no arc of the input is made of two that meet at a lower vertex. Where several would do, the highest
wins, as it does among hubs. So of all equally short paths, labels give the one whose vertices are highest, and that
is a rule by which every part of a chosen path is itself the chosen path between its ends.
"""

from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled.bisection import count_below
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.graph import NONE, Graph, joined, reverse, tails_of
from pstw_etl.engine.hubs.labels import Labels
from pstw_etl.engine.hubs.plan import HubPlan
from pstw_etl.model.arcs import Arcs
from pstw_etl.model.types import Flags, Indices, Integers


class Expansion(NamedTuple):
    """By stretch, which are numbered as the arcs of OUT's upward graph and then of IN's."""

    start: Integers  # its arcs are hops[start : start + length], in the order of travel
    length: Integers
    hops: Indices


def upward_graphs(plan: HubPlan, core_labels: list[Labels]) -> list[Graph]:
    """By way, the stretches between each vertex and higher ones, by ascending hub."""
    graphs = []
    for labels, removed in zip(core_labels, plan.removed, strict=True):
        owner = np.repeat(np.arange(len(labels.size), dtype=np.int32), labels.size)
        direct = np.flatnonzero((labels.back == (labels.size - 1)[owner]) & (labels.hub != owner))
        first_out = np.searchsorted(direct, np.append(labels.first, len(owner))).astype(np.uint32)
        core = Graph(first_out, labels.hub[direct].astype(np.uint32), labels.key[direct], owner[direct])
        graphs.append(reverse(reverse(joined(core, removed))))  # which sorts each vertex's arcs
    return graphs


@helper
def stretch_between(upward: Graph, vertex: int, hub: int) -> int:
    first = np.int64(upward.first_out[vertex])
    hubs = upward.head[first : upward.first_out[vertex + 1]]
    position = count_below(hubs, hub)
    return int(first + position) if position < len(hubs) and hubs[position] == hub else NONE


def expand(upward: list[Graph], vertex: Indices, arcs: Arcs) -> Expansion:
    """A stretch that is half of another shares its hops."""
    out, into = upward
    halves, length = np.full((out.arcs + into.arcs, 2), NONE, np.int32), np.ones(out.arcs + into.arcs, np.int64)
    _find_halves(out, into, halves, length)
    is_arc = halves[:, 0] == NONE
    tail, head = (
        vertex[np.append(*ends)[is_arc]].astype(np.int64)
        for ends in ((tails_of(out), into.head), (out.head, tails_of(into)))
    )
    count = len(arcs.first_in)
    halves[is_arc, 1] = np.searchsorted(arcs.head.astype(np.int64) * count + arcs.tail, head * count + tail)
    is_whole = np.ones(len(length), np.bool_)
    is_whole[halves[~is_arc]] = False
    expansion = Expansion(np.zeros(len(length), np.int64), length, np.empty(length[is_whole].sum(), np.int32))
    _write_hops(halves, is_whole, expansion, np.empty(length.max(initial=0) + 1, np.int32))
    return expansion


@kernel
def _find_halves(out: Graph, into: Graph, halves: Indices, length: Integers) -> None:
    """From the lowest vertex up, so that a half is final before it is used."""
    offset = len(out.head)
    for middle in range(len(out.first_out) - 2, -1, -1):
        for first in range(into.first_out[middle], into.first_out[middle + 1]):
            for second in range(out.first_out[middle], out.first_out[middle + 1]):
                tail, head, key = into.head[first], out.head[second], into.weight[first] + out.weight[second]
                graph, shift = (out, 0) if tail > head else (into, offset)
                whole = stretch_between(graph, max(tail, head), min(tail, head))
                if whole != NONE and graph.weight[whole] == key:
                    halves[shift + whole, 0], halves[shift + whole, 1] = offset + first, second
                    length[shift + whole] = length[offset + first] + length[second]


@kernel
def _write_hops(halves: Indices, is_whole: Flags, expansion: Expansion, stack: Indices) -> None:
    filled = 0
    for whole in range(len(halves)):
        stack[0], size = whole, int(is_whole[whole])
        while size:
            stretch, size = stack[size - 1], size - 1
            expansion.start[stretch] = filled
            if halves[stretch, 0] == NONE:
                expansion.hops[filled] = halves[stretch, 1]
                filled += 1
            else:
                stack[size], stack[size + 1] = halves[stretch, 1], halves[stretch, 0]
                size += 2
