"""What compact results need besides the proof of each source's rows.

Those rows use every target's label but only the source's own, so a few targets are proved from all sources as well.
And a tree has only the last hop of each path, so some whole paths are compared with it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import to_arrow, to_numpy
from pstw_etl.model.types import NO_PARENT, Integers
from pstw_etl.results.opening import Results
from pstw_etl.results.stored_graph import Graph, floats, indices
from pstw_etl.results.verify.flaws import FlawError, refuse
from pstw_etl.results.verify.proof import Tree
from pstw_etl.results.verify.tolerance import Tolerance
from pstw_etl.results.verify.trees import among
from pstw_etl.results.verify.unpathed import prove_distances

_PATHS = 256  # of each source


def check_paths(opened: Results, graph: Graph, edge_ids: pa.ChunkedArray, tree: Tree) -> None:
    """The tree has been proved. The edges' ids are in the order of the input."""
    rows = np.flatnonzero(tree.asked)
    rows = rows[np.argsort(tree.target[rows])][:: max(-(-len(rows) // _PATHS), 1)]
    ends = [graph.ids.take(to_arrow(end)) for end in (np.full(len(rows), tree.source), tree.target[rows])]
    opened.connection.register("_sample", pa.Table.from_arrays(ends, ["source", "target"]))
    steps = opened.table("FROM path_steps_for('_sample') ORDER BY target, seq")
    target, node = (indices(steps[name], graph.ids) for name in ("target", "node"))
    if not np.array_equal(np.unique(target), tree.target[rows]):
        raise FlawError("a pair has a distance but no path")
    parent = np.arange(len(graph.ids))  # outside the tree, none that a path could have
    parent[tree.target] = tree.parent
    is_first, is_last = np.diff(target, prepend=-1) != 0, np.diff(target, append=-1) != 0
    before = np.where(is_first, NO_PARENT, np.roll(node, 1))
    astray = (node < 0) | (parent[node] != before) | (is_last & (node != target))
    refuse(graph, astray, target, lambda _: "has a path that leaves the tree of `parents`")

    arcs, (cost, so_far) = graph.arcs_between(node, np.roll(node, -1))[~is_last], floats(steps, ["cost", "agg_cost"])
    edges = edge_ids.take(to_arrow(graph.position[arcs]))
    if not (edges.equals(steps["edge"].filter(to_arrow(~is_last))) and (cost[~is_last] == graph.costs[0][arcs]).all()):
        raise FlawError("a path has a step whose edge or cost is not that of the graph")
    size = np.abs(so_far) + np.abs(cost) + np.abs(np.roll(so_far, -1))
    wrong = ~is_last & ~(np.abs(so_far + cost - np.roll(so_far, -1)) <= 1e-9 * size) | is_first & (so_far != 0)
    refuse(graph, wrong, target, lambda _: "has a path whose agg_cost does not add up")


def target_flaws(opened: Results, graph: Graph, targets: Integers) -> list[str]:
    """The same search as from a source, with every arc turned round."""
    order = np.lexsort((graph.tail, graph.head))
    turned = replace(graph, tail=graph.head[order], head=graph.tail[order], costs=graph.costs[:, order])
    flaws, tolerance = [], Tolerance.of(graph.costs[0])
    for target in targets.tolist():
        chosen = among(graph.ids.slice(target, 1))
        rows = opened.table(f"SELECT source, distance FROM distances WHERE target IN {chosen}")
        sources = indices(rows["source"], graph.ids)
        try:
            best = prove_distances(turned, tolerance, target, sources, to_numpy(rows["distance"]), np.inf).best
            best[sources] = np.inf
            refuse(graph, graph.is_source & np.isfinite(best), np.arange(len(best)), lambda _: "is missing")
        except FlawError as flaw:
            flaws.append(f"to {graph.name(target)}: {flaw}")
    return flaws
