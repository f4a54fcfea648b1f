"""Builds the labels that others are made from. The rest, about half, are made only as they are written."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.engine.compiled.threads import Threads
from pstw_etl.engine.graph import Graph, arcs_of
from pstw_etl.engine.hubs.labels import ENTRY_BYTES, append
from pstw_etl.engine.hubs.merge import Merger
from pstw_etl.engine.hubs.plan import HubPlan
from pstw_etl.engine.hubs.pruned_search import PLACE_BYTES, label_core
from pstw_etl.engine.hubs.stretches import upward_graphs
from pstw_etl.model.types import Floats, Integers

_LONGEST = 2.5  # times the average label
_SLICE, _SLICES_AT_ONCE = 1_024, 64  # vertices; and so many slices' labels wait to be appended


@dataclass(frozen=True)
class Built:
    upward: list[Graph]
    merger: Merger


def label_bytes(plan: HubPlan) -> int:
    """About the most that `build` holds. While the core is labelled, each label has room for the longest."""
    return int(plan.hubs * max(2 * ENTRY_BYTES * len(_held(plan)), _LONGEST * PLACE_BYTES * plan.core.vertices))


def _held(plan: HubPlan) -> Integers:
    """The core, and the removed vertices that are others' neighbours."""
    is_held = np.arange(len(plan.vertex)) < plan.core.vertices
    for way in plan.removed:
        is_held[way.head] = True
    return np.flatnonzero(is_held)


def build(plan: HubPlan, threads: Threads, afford: Callable[[int], None], report: Callable[[int, int], None]) -> Built:
    """`afford` is told how many bytes the labels are about to take, and may raise. `report` counts vertices."""
    held, done = _held(plan), plan.core.vertices
    core_labels = label_core(plan.core, afford, lambda hubs: report(hubs, len(held)))
    upward, below = upward_graphs(plan, core_labels), (0, len(plan.vertex) - done)
    labels = [way._replace(first=np.pad(way.first, below), size=np.pad(way.size, below)) for way in core_labels]
    merger = Merger(upward, labels)

    for batch in _batches(plan, upward, held[done:]):
        tasks = [(batch[start : start + _SLICE], way) for start in range(0, len(batch), _SLICE) for way in range(2)]
        made = threads.slices(lambda task, _, tasks=tasks: merger.labels_of(*tasks[task]), len(tasks), cost=None)  # type: ignore[misc]
        afford(ENTRY_BYTES * sum(len(some.hub) for some in (*labels, *made, *made)))
        for (vertices, way), more in zip(tasks, made, strict=True):
            append(labels[way], vertices, more)
        done += len(batch)
        report(done, len(held))
    return Built(upward, merger)


def _batches(plan: HubPlan, upward: list[Graph], removed: Integers) -> list[Integers]:
    """The vertices of a batch have all their neighbours in earlier ones."""
    level = np.zeros(len(plan.vertex))
    _levels(upward[0], upward[1], plan.core.vertices, level)
    removed = removed[np.argsort(level[removed], kind="stable")]
    starts = np.flatnonzero(np.diff(level[removed]))
    cuts = np.union1d(starts + 1, np.arange(0, len(removed), _SLICE * _SLICES_AT_ONCE // 2))
    return np.split(removed, cuts)[1:]


@kernel
def _levels(out: Graph, into: Graph, first: int, level: Floats) -> None:
    for vertex in range(first, len(level)):
        for graph in out, into:
            for arc in arcs_of(graph, vertex):
                level[vertex] = max(level[vertex], level[graph.head[arc]] + 1)
