"""Landmarks: a few well-connected vertices. An arc that is longer than the way through one is on no shortest path.

Where paths have few arcs, that rules out most of the shortcuts that a short search for witnesses would miss.
Contraction keeps distances, so landmarks serve for all later rounds, even once they are removed themselves.
"""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.jit import helper
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.core.passes import as_numbered, distances_from
from pstw_etl.engine.graph import UNREACHED, Graph, reverse, tails_of
from pstw_etl.model.types import Flags

_GROUPS, _VISITS = 4, 5  # vectors of landmarks, and the visits to each arc after which their paths are short enough
SEARCHES = 2 * _GROUPS * LANES

_FAR = 2**15 - 1  # or further. Two of these still fit in 16 bits.
_LIGHT_ARCS = 4  # per vertex


class Landmarks(NamedTuple):
    """Lengths of paths as uint16 [vertex, landmark], rounded up to units of 2**shift. Without rows, none is known."""

    to: np.ndarray
    back: np.ndarray
    shift: int

    def of(self, wanted: Flags) -> "Landmarks":
        return Landmarks(self.to[wanted], self.back[wanted], self.shift) if len(self.to) else self


NO_LANDMARKS = Landmarks(np.empty((0, _GROUPS * LANES), np.uint16), np.empty((0, _GROUPS * LANES), np.uint16), 0)


def find_landmarks(graph: Graph, threads: Threads) -> Landmarks:
    """Take the vertices that have the most of the graph's lightest arcs."""
    count, sample = graph.vertices, np.sort(graph.weight[:: graph.arcs // 1000 + 1])
    light = graph.weight <= sample[min(_LIGHT_ARCS * count * len(sample) // graph.arcs, len(sample) - 1)]
    ranked = np.argsort(-np.bincount(tails_of(graph)[light], minlength=count), kind="stable")
    groups = np.resize(ranked, (_GROUPS, LANES))
    ways = as_numbered(reverse(graph)), as_numbered(graph)

    def search(index: int, _: int) -> np.ndarray:
        way = ways[index // _GROUPS]
        return distances_from(way, groups[index % _GROUPS], way.work(_VISITS))[0][:count]

    first = search(_GROUPS, 0)
    typical = int(np.median(first[first < UNREACHED][:: count // 64 + 1]))
    shift = min(8 * typical // _FAR, UNREACHED // _FAR // 2).bit_length()  # so that UNREACHED is still far
    to, back = np.empty((2, count, _GROUPS * LANES), np.uint16)

    def store(index: int, _: int) -> None:
        distance = first if index == _GROUPS else search(index, 0)
        distance += 2**shift - 1
        distance >>= shift
        (to, back)[index // _GROUPS][:, index % _GROUPS * LANES :][:, :LANES] = np.minimum(distance, _FAR, out=distance)

    threads.slices(store, 2 * _GROUPS, cost=None)
    return Landmarks(to, back, shift)


@helper
def is_detour(landmarks: Landmarks, tail: Any, head: Any, weight: int) -> bool:
    """Whether the way through some landmark is surely shorter than `weight`."""
    shorter, units = 0, min((weight - 1 >> landmarks.shift) + 1, _FAR)
    for group in range(_GROUPS):
        to, back = lanes.load(landmarks.to, tail * _GROUPS + group), lanes.load(landmarks.back, head * _GROUPS + group)
        shorter |= lanes.less(lanes.add(to, back), units)
    return shorter != 0
