"""Proves one source's rows right, or names the first thing that is wrong with them.

The parents must form a tree of edges, and each stored total must be that of its path, so every distance can be had.
Then edges are relaxed, starting from the tree, until none improves anything. With all targets stored that takes one
pass. With only some it is a whole Bellman-Ford search. Either way it ends with the true distances.
Results without paths are proved by `unpathed`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pstw_etl.model.types import NO_PARENT, Flags, Floats, Integers
from pstw_etl.results.stored_graph import UNKNOWN
from pstw_etl.results.verify.flaws import FlawError, refuse
from pstw_etl.results.verify.loads import LoadProver
from pstw_etl.results.verify.question import Question
from pstw_etl.results.verify.search import Reached, relax
from pstw_etl.results.verify.tolerance import Tolerance
from pstw_etl.results.verify.unpathed import prove_distances, prove_sums, tight_arcs
from pstw_etl.store.manifest import Manifest


class Tree(NamedTuple):
    """A source's stored rows, via rows included."""

    source: int
    target: Integers
    parent: Integers  # all NO_PARENT in results without paths
    asked: Flags
    totals: Floats  # [column, row]: the distance, then the sums
    stats: Floats | None  # reachable, total, farthest, harmonic; None in compact results


class Prover:
    def __init__(self, question: Question, manifest: Manifest) -> None:
        self._question, self._graph, self._has_paths = question, question.graph, manifest.paths
        self._has_via_totals = not manifest.labels  # without them, a NaN is never found wrong
        self._columns = ["distance", *manifest.sums]
        self._tolerances = [Tolerance.of(costs) for costs in self._graph.costs]
        self.loads = LoadProver(self._graph) if manifest.loads else None
        self.pairs_bounded = 0  # whose sums could only be shown to lie between those of tied paths

    def prove(self, tree: Tree) -> None:
        self._check_rows(tree)
        question, targets, distances = self._question, tree.target[tree.asked], tree.totals[0][tree.asked]
        question.refuse_strays(tree.source, targets, distances)
        horizon, tolerance = question.horizon(tree.source, targets, distances), self._tolerances[0]
        if self._has_paths:
            totals, magnitudes = self._add_up_paths(tree)
            for column in range(len(self._columns)):
                self._check_totals(tree, column, totals[column], magnitudes[column])
            reached = self._check_shortest(tree, totals[0], magnitudes[0], horizon)
        else:
            reached = prove_distances(self._graph, tolerance, tree.source, targets, distances, horizon)
        question.refuse_missing(tree.source, targets, distances, reached.best, reached.at_most(tolerance))
        if not self._has_paths:
            self._check_along_tight_arcs(tree, reached)
        elif self.loads:
            demand = np.zeros(len(tree.target))
            demand[tree.asked] = question.demand(tree.source, targets)
            self.loads.carry(tree.target, np.where(tree.parent == NO_PARENT, tree.target, tree.parent), demand)
        if tree.stats is not None:
            self._check_stats(tree, tree.stats)

    def _check_rows(self, tree: Tree) -> None:
        if (tree.target < 0).any() or (tree.parent == UNKNOWN).any():
            raise FlawError("a row names an id that is no vertex")
        ordered = np.sort(tree.target)
        refuse(self._graph, ordered[1:] == ordered[:-1], ordered, lambda _: "has more than one row")
        refuse(
            self._graph,
            (np.count_nonzero(~np.isfinite(tree.totals), axis=0) > 0) & (tree.asked | self._has_via_totals),
            tree.target,
            lambda _: "has a value that is not a number",
        )

    def _add_up_paths(self, tree: Tree) -> tuple[Floats, Floats]:
        """Each row's costs along its parents, with and without their signs."""
        graph, is_root, rows = self._graph, tree.target == tree.source, np.arange(len(tree.target))

        def refuse_parent(wrong: Flags, flaw: str) -> None:
            refuse(
                self._graph, wrong, tree.target, lambda row: f"has the parent {graph.name(tree.parent[row])}, {flaw}"
            )

        refuse(self._graph, ~is_root & (tree.parent == NO_PARENT), tree.target, lambda _: "has no parent")
        refuse_parent(is_root & (tree.parent != NO_PARENT), "though it is the source")
        row_of = np.full(len(graph.ids), -1)
        row_of[tree.target] = rows
        above = np.where(is_root, rows, row_of[tree.parent])
        refuse_parent(above < 0, "whose row is missing")
        arcs = graph.arcs_between(tree.parent, tree.target)
        refuse_parent(~is_root & (arcs < 0), "but no edge from it")
        refuse_parent(
            ~is_root & graph.no_through[tree.parent] & (tree.parent != tree.source), "which no path may cross"
        )

        totals = np.zeros_like(tree.totals)
        totals[:, ~is_root] = graph.costs[:, arcs[~is_root]]
        both = np.concatenate([totals, np.abs(totals)])
        for _ in range(len(rows).bit_length()):  # each turn doubles the stretch of path that a row has added up
            if is_root[above].all():
                break
            both += both.take(above, axis=1)
            above = above[above]
        refuse_parent(~is_root[above], "by which it never reaches the source")
        return both[: len(totals)], both[len(totals) :]

    def _check_totals(self, tree: Tree, column: int, total: Floats, magnitude: Floats) -> None:
        name, stored = self._columns[column], tree.totals[column]
        wrong = np.abs(stored - total) > self._tolerances[column].allowance(total, magnitude)
        wrong &= tree.asked | (column == 0)  # no view shows the sums of a via row
        refuse(
            self._graph,
            wrong,
            tree.target,
            lambda row: f"has {name} {stored[row]}, but its parents' edges add up to {total[row]}",
        )

    def _check_shortest(self, tree: Tree, total: Floats, magnitude: Floats, horizon: float) -> Reached:
        """Only of the pairs: a rounded sum cannot notice a slightly longer way to a much nearer vertex in between."""
        graph, tolerance = self._graph, self._tolerances[0]
        best, size, before = reached = Reached.at_first(graph, tree.source)
        best[tree.target], size[tree.target] = total, magnitude
        relax(graph, tolerance, tree.source, reached, np.full(len(best), horizon))
        is_longer = tree.totals[0] > reached.at_most(tolerance)[tree.target]
        refuse(
            self._graph,
            tree.asked & is_longer & (before[tree.target] != tree.target),
            tree.target,
            lambda row: (
                f"has distance {tree.totals[0, row]}, but the edge from {graph.name(before[tree.target[row]])} "
                f"improves it to {best[tree.target[row]]}"
            ),
        )
        return reached

    def _check_along_tight_arcs(self, tree: Tree, reached: Reached) -> None:
        graph, sums = self._graph, self._columns[1:]
        if not (sums or self.loads):
            return
        tight = tight_arcs(graph, self._tolerances[0], tree.source, tree.target, reached)
        if sums:
            self.pairs_bounded += prove_sums(graph, sums, tree.source, tree.target, tree.totals[1:], tight)
        if self.loads:
            vertices, demand = np.flatnonzero(np.isfinite(reached.best)), np.zeros(len(graph.ids))
            demand[tree.target] = self._question.demand(tree.source, tree.target)
            self.loads.carry(vertices, reached.before[vertices], demand[vertices], tight)

    def _check_stats(self, tree: Tree, stats: Floats) -> None:
        distances = tree.totals[0][tree.asked & (tree.target != tree.source)]
        with np.errstate(over="ignore"):
            harmonic = (1 / distances[distances > 0]).sum()
            counted = [len(distances), distances.sum(), distances.max(initial=-np.inf), harmonic]
            cancelled = np.array([0, np.abs(distances).sum(), 0, 0])
        if not np.isclose(stats, counted, rtol=1e-9, atol=1e-9 * cancelled).all():
            raise FlawError("its vertex_stats do not match its rows")
