"""From labels in memory to their rows as they are stored."""

from typing import NamedTuple

import numpy as np

from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.graph import Graph, arcs_of
from pstw_etl.engine.hubs.build import Built
from pstw_etl.engine.hubs.labels import Labels, UnsuitedError
from pstw_etl.engine.hubs.plan import HubPlan
from pstw_etl.engine.hubs.stretches import Expansion, expand, stretch_between
from pstw_etl.engine.rows.sums import addends_of
from pstw_etl.model.arcs import Arcs
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.label_format import BACK_BITS, IN, LENGTH_BITS, START_BITS, LabelRows
from pstw_etl.model.types import Floats, Indices, Integers


class _Stretches(NamedTuple):
    """Those of one way."""

    upward: Graph
    links: Integers  # without the position of the hub before
    sums: Floats  # [stretch, column]


class RowMaker:
    """Any number of threads may use it."""

    def __init__(self, edges: EdgeTable, arcs: Arcs, plan: HubPlan, built: Built) -> None:
        self._plan, self._merger = plan, built.merger
        expansion = expand(built.upward, plan.vertex, arcs)
        self.hops, self.sum_divisors, sums = expansion.hops, [], np.zeros((len(expansion.start), len(edges.sums)))
        if edges.sums:
            addends = addends_of(edges, arcs)
            self.sum_divisors = addends.divisor.tolist()
            _add_up(expansion, addends.amount, sums)
        if len(self.hops) >> START_BITS or expansion.length.max(initial=0) >> LENGTH_BITS:
            raise UnsuitedError("its paths have too many edges")
        links = (expansion.start << LENGTH_BITS | expansion.length) << BACK_BITS
        by_way = (np.split(values, [built.upward[0].arcs]) for values in (links, sums))
        self._stretches = [_Stretches(*way) for way in zip(built.upward, *by_way, strict=True)]

        # The low bits count a path's edges of no weight, and were made wide enough for all that the graph has.
        self._low = 2**plan.scale.shift - 1
        zeros = sum(_longest_climb(way, way.weight & self._low) for way in built.upward)
        self.shift = min(plan.scale.shift, int(zeros).bit_length())
        whole = sum(_longest_climb(way, way.weight >> plan.scale.shift) for way in built.upward)
        self._units = np.int32 if whole * 2**self.shift + zeros < 2**31 else np.int64

    def rows(self, vertices: Indices, way: int) -> LabelRows:
        """The vertices are numbered as in the input."""
        scale, ranks = self._plan.scale, self._plan.rank[way][vertices]
        labels = self._merger.labels_of(ranks, way)
        entries, stretches = len(labels.hub), self._stretches[way]
        if labels.size.max() > 2**BACK_BITS:
            raise UnsuitedError(f"a label would have {labels.size.max():,} hubs")
        links, depths = np.empty(entries, np.int64), np.empty(entries, np.int32)
        sums = np.empty((stretches.sums.shape[1], entries))
        _follow(labels, stretches, links, depths, sums)
        units = labels.key
        if self.shift < scale.shift:
            units = units >> scale.shift << self.shift | units & self._low
        base, potential = units[labels.first], scale.potential[ranks].astype(np.int64) << self.shift
        units = (units - np.repeat(base, labels.size)).astype(self._units)
        base += potential if way == IN else -potential
        first, depth = np.append(labels.first, entries).astype(np.int32), int(depths.max())
        return LabelRows(first, base, labels.hub, units, links, sums, depth)


def _longest_climb(upward: Graph, weight: Integers) -> float:
    longest = np.zeros(upward.vertices)
    _climb(upward, weight, longest)
    return float(longest.max())


@kernel
def _climb(upward: Graph, weight: Integers, longest: Floats) -> None:
    for vertex in range(len(longest)):
        for arc in arcs_of(upward, vertex):
            longest[vertex] = max(longest[vertex], longest[upward.head[arc]] + weight[arc])


@kernel
def _add_up(expansion: Expansion, amount: Floats, sums: Floats) -> None:
    for stretch in range(len(sums)):
        for arc in expansion.hops[expansion.start[stretch] :][: expansion.length[stretch]]:
            for column in range(sums.shape[1]):
                sums[stretch, column] += amount[arc, column]


@kernel
def _follow(labels: Labels, stretches: _Stretches, links: Integers, depths: Indices, sums: Floats) -> None:
    """From each label's own vertex up, since a hub points back to a lower one."""
    for row in range(len(labels.size)):
        first = labels.first[row]
        own = first + labels.size[row] - 1
        links[own] = depths[own] = 0
        for column in range(len(sums)):
            sums[column, own] = 0
        for entry in range(own - 1, first - 1, -1):
            before = first + labels.back[entry]
            stretch = stretch_between(stretches.upward, labels.hub[before], labels.hub[entry])
            links[entry] = stretches.links[stretch] + before - entry
            depths[entry] = depths[before] + 1
            for column in range(len(sums)):
                sums[column, entry] = sums[column, before] + stretches.sums[stretch, column]
